"""The moves of `memetic`. Each keeps a schedule feasible, and none looks at a cost.

An anchor is a valve point, a limit, the edge of a zone or a fuel, or the knee above which a unit's
output comes out of the reserve. At an optimum most units sit on one, and a few loose units carry the
balance. A move sends a unit to another anchor, lets others snap to the anchors that best offset it,
and leaves the remainder to a loose unit or a plant. Where that breaks a ramp, the next period is
dragged along and balanced in the same way.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import CAP_MW, HIGH, LOW, MOST_MW, TOP_MW, VALVE_FREQ, VALVE_ORIGIN, Arrays
from ceedopt.jit import bare_kernel, fused_kernel, inline_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Bools, Floats, Ints

from ...space.encoding import new_workspace, table_of
from ...space.repair import ROUNDING_MW, step_to_balance
from ...space.reserve import reserve_shortfall
from .flow_moves import plant_target, store_shift

# Columns of the journal. A SOURCE from the number of units on is a renewable, a plant or a store.
PERIOD, SOURCE, WAS_LOOSE = range(3)
MOST_CHANGES = 64
_MOST_ANCHORS_PER_PIECE = 1000
_LONGEST_SCAN = 48
_ROUNDING_MW = 1e-9

# The chance of each choice within a move.
_MOVE_LOOSE_UNIT = 0.3
_NUDGE_LOOSE_UNIT = 0.9
_GO_TO_RAMP_LIMIT = 0.15
_SKIP_AN_ANCHOR = 0.1
_SNAP_ONE = 0.6
_SNAP_TWO = 0.2
_BALANCE_WITH_LOOSE_UNIT = 0.8
_BALANCE_WITH_PLANT = 0.3
_HEED_BOTH_RAMPS = 0.5
_START_CARRYING = 0.3
_KEEP_CARRYING = 0.6


@by_reference
class Walk(NamedTuple):
    """The schedule being changed, and a journal of the move under trial, from which it is undone."""

    level: Floats  # [period, source]: MW, or 0 or 1 for a switched renewable
    loose: Bools  # [period, source]: whether a unit is off its anchors
    first_plant: int
    first_store: int
    anchors: Floats  # rising; unit i owns those from first_anchor[i]
    first_anchor: Ints
    journal: Ints
    old_level: Floats
    nudge_chance: float  # of a step of random length, in place of one to an anchor


def new_walk(arrays: Arrays) -> Walk:
    anchors = [_anchors(pieces) for pieces in np.split(arrays.pieces, arrays.first_piece[1:-1])]
    if arrays.reserve_mw.any():
        knees = arrays.reserve_units[:, TOP_MW] - arrays.reserve_units[:, CAP_MW]
        anchors = [np.union1d(own, [knee]) for own, knee in zip(anchors, knees, strict=True)]
    shape = table_of(new_workspace(arrays)).shape
    return Walk(
        level=np.zeros(shape),
        loose=np.ones(shape, np.bool_),
        first_plant=shape[1] - len(arrays.stores) - arrays.plants.shape[1],
        first_store=shape[1] - len(arrays.stores),
        anchors=np.concatenate(anchors),
        first_anchor=np.cumsum([0, *map(len, anchors)], dtype=np.int64),
        journal=np.zeros((MOST_CHANGES, 3), np.int64),
        old_level=np.zeros(MOST_CHANGES),
        nudge_chance=0.1 if arrays.pieces[:, VALVE_FREQ].any() else 0.7,
    )


def _anchors(pieces: Floats) -> Floats:
    found = [pieces[:, LOW], pieces[:, HIGH]]
    for low, high, frequency, origin in pieces[:, [LOW, HIGH, VALVE_FREQ, VALVE_ORIGIN]]:
        if frequency > 0:
            first, last = (np.array([low, high]) - origin) * frequency / math.pi
            stride = 1 + (last - first) // _MOST_ANCHORS_PER_PIECE
            valves = origin + np.arange(math.ceil(first), last, stride) * math.pi / frequency
            found.append(valves.clip(low, high))
    return np.unique(np.concatenate(found))


@inline_kernel
def propose(arrays: Arrays, walk: Walk, origin: int) -> tuple[int, bool]:
    """Make a move that starts in a period. Returns the journal's length, and whether it is feasible."""
    periods = len(arrays.hours)
    count, need, feasible = _open_move(arrays, walk, origin)
    period = neighbour = origin
    first, origin_stop, direction, carrying = 0, 0, 1, False
    # A store's move is two changes in two periods. Each is balanced within both ramps, and drags nothing.
    store = walk.journal[0, SOURCE] if count and walk.journal[0, SOURCE] >= walk.first_store else -1
    partner, partner_mw = -1, 0.0
    if store >= 0:
        walk.level[origin, store] = walk.old_level[0]
        mw, partner, partner_mw = store_shift(arrays, walk.level, origin, store)
        walk.level[origin, store], need, feasible = mw, walk.old_level[0] - mw, partner >= 0
    while feasible:
        if count > first:
            count, feasible = _balance(arrays, walk, period, neighbour, first, count, need, store >= 0)
        if store >= 0:
            if period == partner or not feasible:
                break
            period, first, need = partner, count, walk.level[partner, store] - partner_mw
            _record(walk, count, partner, store, partner_mw, True)
            count += 1
            continue
        stop = count
        if period == origin:
            origin_stop, carrying = count, draw() < _START_CARRYING
        if stop == first or not 0 <= period + direction < periods:
            if direction < 0 or origin == 0:
                break
            period, direction, first, stop, carrying = origin, -1, 0, origin_stop, draw() < _START_CARRYING
        neighbour, period = period, period + direction
        # Every change may be dragged along, and balancing adds three more.
        feasible = feasible and count + stop - first + 3 <= len(walk.old_level)
        if feasible:
            entries, first = (first, stop), count
            count, need = _drag(arrays, walk, period, neighbour, entries, count, carrying)
            carrying = carrying and draw() < _KEEP_CARRYING
    for entry in range(count):
        period = walk.journal[entry, PERIOD]
        if feasible and arrays.reserve_mw[period] > 0:
            feasible = reserve_shortfall(arrays, period, walk.level[period]) <= ROUNDING_MW
    return count, feasible


@fused_kernel
def mark_if_loose(walk: Walk, period: int, unit: int) -> None:
    output = walk.level[period, unit]
    walk.loose[period, unit] = abs(_nearest_anchor(walk, unit, output) - output) > _ROUNDING_MW


@fused_kernel
def undo(walk: Walk, count: int) -> None:
    for entry in range(count):
        period, source = walk.journal[entry, PERIOD], walk.journal[entry, SOURCE]
        walk.level[period, source] = walk.old_level[entry]
        walk.loose[period, source] = walk.journal[entry, WAS_LOOSE] != 0


@fused_kernel
def draw() -> float:
    return np.random.random()  # noqa: NPY002


@bare_kernel
def _open_move(arrays: Arrays, walk: Walk, period: int) -> tuple[int, float, bool]:
    """The first change. Returns the journal's length, the MW now needed, and whether the cap holds."""
    units = arrays.low_mw.shape[1]
    source = int(draw() * walk.level.shape[1])
    if source >= walk.first_plant:
        output = target = walk.level[period, source]
        if source < walk.first_store:
            target = plant_target(arrays.plants[period, source - walk.first_plant, MOST_MW], output)
        _record(walk, 0, period, source, target, True)
        return 1, output - target, target != output or source >= walk.first_store
    if source >= units:
        if arrays.renewable_mw[period, source - units] > 0:
            return _flip_switches(arrays, walk, period, source)
        source = int(draw() * units)
    kind = draw()
    if draw() < (_NUDGE_LOOSE_UNIT if kind < walk.nudge_chance else _MOVE_LOOSE_UNIT):
        for _ in range(min(units, _LONGEST_SCAN)):
            if walk.loose[period, source]:
                break
            source = source + 1 if source + 1 < units else 0
    output, low, high = (
        walk.level[period, source],
        arrays.low_mw[period, source],
        arrays.high_mw[period, source],
    )
    upward = output <= low or (output < high and draw() < 0.5)
    loose = True
    if kind < walk.nudge_chance:
        target = output + (high - low) * math.exp(-1 - 10 * draw()) * (1 if upward else -1)
    elif kind > 1 - _GO_TO_RAMP_LIMIT and len(arrays.hours) > 1:
        low, high = _window(arrays, walk, period, source, period - 1, period + 1)
        target = high if upward else low
    else:
        target, loose = _next_anchor(walk, source, output, upward), False
        if draw() < _SKIP_AN_ANCHOR:
            target = _next_anchor(walk, source, target, upward)
    target = min(max(target, low), high)
    if abs(target - output) <= _ROUNDING_MW:
        return 0, 0.0, False
    return 1, -_change(arrays, walk, 0, period, source, target, loose), True


@bare_kernel
def _flip_switches(arrays: Arrays, walk: Walk, period: int, source: int) -> tuple[int, float, bool]:
    """Flip up to three renewables: under a cap, one can often come on only if another goes off."""
    units, renewables = arrays.low_mw.shape[1], arrays.renewable_mw.shape[1]
    count, need = 0, 0.0
    for _ in range(1 + int(3 * draw())):
        if not _is_changed(walk, 0, count, source):
            was_on = walk.level[period, source]
            _record(walk, count, period, source, 1 - was_on, False)
            need += (2 * was_on - 1) * arrays.renewable_mw[period, source - units]
            count += 1
        source = units + int(draw() * renewables)
    in_use = 0.0
    for plant in range(arrays.pv_count):
        in_use += walk.level[period, units + plant] * arrays.renewable_mw[period, plant]
    return count, need, in_use <= arrays.pv_cap_mw[period] + _ROUNDING_MW


@bare_kernel
def _drag(
    arrays: Arrays,
    walk: Walk,
    period: int,
    neighbour: int,
    entries: tuple[int, int],
    count: int,
    carrying: bool,
) -> tuple[int, float]:
    """Bring the units that changed next door within their ramps, or carry their anchors over."""
    need = 0.0
    for entry in range(entries[0], entries[1]):
        unit = walk.journal[entry, SOURCE]
        if unit < arrays.low_mw.shape[1]:
            output, carried = walk.level[period, unit], carrying and not walk.loose[neighbour, unit]
            low, high = _window(arrays, walk, period, unit, neighbour, neighbour)
            target = min(max(walk.level[neighbour, unit] if carried else output, low), high)
            if abs(target - output) > _ROUNDING_MW:
                need -= _change(arrays, walk, count, period, unit, target, not carried)
                count += 1
    return count, need


@bare_kernel
def _balance(
    arrays: Arrays, walk: Walk, period: int, neighbour: int, first: int, count: int, need: float, alone: bool
) -> tuple[int, bool]:
    """Meet the need with units that have not yet changed: up to two snap to anchors, and one is loose."""
    units = arrays.low_mw.shape[1]
    kind = draw()
    snaps = int(kind < _SNAP_ONE) + int(kind < _SNAP_TWO)
    # Heeding the ramps on both sides ends the move here; otherwise it may drag further.
    before, after = (period - 1, period + 1) if alone or draw() < _HEED_BOTH_RAMPS else (neighbour, neighbour)
    wants_loose = draw() < _BALANCE_WITH_LOOSE_UNIT
    unit = int(draw() * units)
    scan = min(units, _LONGEST_SCAN)
    plants = arrays.plants.shape[1]
    plant = int(draw() * plants) if plants and draw() < _BALANCE_WITH_PLANT else -1
    for attempt in range(2 * scan):
        if abs(need) < 1e-12:
            return count, True
        if snaps == 0 and plant >= 0:
            source = walk.first_plant + plant
            target = walk.level[period, source] + need
            if 0 <= target <= arrays.plants[period, plant, MOST_MW] and not _is_changed(
                walk, first, count, source
            ):
                _record(walk, count, period, source, target, True)
                return count + 1, True
            plant = -1
        unit = unit + 1 if unit + 1 < units else 0
        if snaps == 0 and wants_loose and attempt < scan and not walk.loose[period, unit]:
            continue
        if _is_changed(walk, first, count, unit):
            continue
        output = walk.level[period, unit]
        target = output + need
        if snaps:
            target = _nearest_anchor(walk, unit, target)
            if abs(target - output) <= _ROUNDING_MW:
                snaps -= attempt >= 2
                continue
        elif arrays.has_losses:
            target = output + step_to_balance(
                need, _yield(arrays, walk, period, unit), arrays.loss_b[unit, unit]
            )
        low, high = _window(arrays, walk, period, unit, before, after)
        if low <= target <= high:
            need -= _change(arrays, walk, count, period, unit, target, snaps == 0)
            count += 1
            if snaps == 0:
                return count, True
            unit = int(draw() * units)
            snaps -= 1
        elif snaps:
            snaps -= attempt >= 2
    return count, False


@fused_kernel
def _window(
    arrays: Arrays, walk: Walk, period: int, unit: int, before: int, after: int
) -> tuple[float, float]:
    """The limits, cut by the ramps from `before` if it is earlier and to `after` if it is later.

    It ends where the reserve would fall short, as far as those allow.
    """
    low, high = arrays.low_mw[period, unit], arrays.high_mw[period, unit]
    if 0 <= before < period:
        low = max(low, walk.level[before, unit] - arrays.fall_mw[period, unit])
        high = min(high, walk.level[before, unit] + arrays.rise_mw[period, unit])
    if period < after < len(arrays.hours):
        low = max(low, walk.level[after, unit] - arrays.rise_mw[after, unit])
        high = min(high, walk.level[after, unit] + arrays.fall_mw[after, unit])
    if arrays.reserve_mw[period] > 0:
        high = min(high, max(low, _highest_with_reserve(arrays, walk.level[period], period, unit)))
    return low, high


@bare_kernel
def _highest_with_reserve(arrays: Arrays, output: Floats, period: int, unit: int) -> float:
    top, cap = arrays.reserve_units[unit, TOP_MW], arrays.reserve_units[unit, CAP_MW]
    owed = reserve_shortfall(arrays, period, output) + min(top - output[unit], cap)
    return float(top - owed) if owed <= cap + _ROUNDING_MW else -math.inf


@fused_kernel
def _change(
    arrays: Arrays, walk: Walk, entry: int, period: int, unit: int, target: float, loose: bool
) -> float:
    """Set a unit's output. Returns the MW that this adds, net of losses."""
    step = target - walk.level[period, unit]
    if arrays.has_losses:
        step *= _yield(arrays, walk, period, unit) - arrays.loss_b[unit, unit] * step
    _record(walk, entry, period, unit, target, loose)
    return float(step)


@fused_kernel
def _record(walk: Walk, entry: int, period: int, source: int, level: float, loose: bool) -> None:
    walk.journal[entry, PERIOD] = period
    walk.journal[entry, SOURCE] = source
    walk.journal[entry, WAS_LOOSE] = walk.loose[period, source]
    walk.old_level[entry] = walk.level[period, source]
    walk.level[period, source] = level
    walk.loose[period, source] = loose


@fused_kernel
def _yield(arrays: Arrays, walk: Walk, period: int, unit: int) -> float:
    gain = 1 - arrays.loss_b0[unit]
    for other in range(len(arrays.loss_b)):
        gain -= 2 * arrays.loss_b[unit, other] * walk.level[period, other]
    return float(gain)


@fused_kernel
def _is_changed(walk: Walk, first: int, stop: int, source: int) -> bool:
    changed = False
    for entry in range(first, stop):
        changed |= walk.journal[entry, SOURCE] == source
    return changed


@fused_kernel
def _next_anchor(walk: Walk, unit: int, output: float, upward: bool) -> float:
    index = _anchor_above(walk, unit, output + (_ROUNDING_MW if upward else -_ROUNDING_MW))
    return float(walk.anchors[index if upward else max(index - 1, walk.first_anchor[unit])])


@fused_kernel
def _nearest_anchor(walk: Walk, unit: int, output: float) -> float:
    index = _anchor_above(walk, unit, output)
    below, above = walk.anchors[max(index - 1, walk.first_anchor[unit])], walk.anchors[index]
    return float(below if output - below < above - output else above)


@fused_kernel
def _anchor_above(walk: Walk, unit: int, output: float) -> int:
    """The index of the unit's first anchor above this output, or of its last."""
    index = walk.first_anchor[unit]
    for other in range(walk.first_anchor[unit], walk.first_anchor[unit + 1] - 1):
        index += walk.anchors[other] <= output
    return int(index)
