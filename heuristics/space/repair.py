"""The one repair. It never looks at a cost, and it leaves a feasible schedule where it is."""

import math

from ceedopt.arrays import HIGH, LOW, Arrays
from ceedopt.jit import bare_kernel, fused_kernel, inline_kernel
from ceedopt.schedule import Floats

from .encoding import Encoding, Workspace, build_encoding, load_table, new_workspace, table_of
from .flows import advance_levels, open_flows, share_among_flows
from .reserve import free_reserve, reserve_shortfall

ROUNDING_MW = 1e-8
_SWEEPS = 12


def mended(arrays: Arrays, table: Floats) -> Floats | None:
    """What the repair makes of one [period, source] schedule, or None if it fails."""
    load_table(work := new_workspace(arrays), table)
    return table_of(work) if _repair_alone(arrays, build_encoding(arrays), work) == 0 else None


@bare_kernel
def _repair_alone(arrays: Arrays, encoding: Encoding, work: Workspace) -> float:
    """Python can pass records only to a bare kernel."""
    return repair(arrays, encoding, work)


# Merged before typing: each level of calls has all the code under it optimised once more.
@inline_kernel
def repair(arrays: Arrays, encoding: Encoding, work: Workspace) -> float:
    """Make the workspace's schedule feasible. Returns 0, or the MW by which the last sweep missed.

    A sweep balances each period within ramping distance of the one before. A period that cannot be
    balanced so is balanced within its limits alone, and the next sweep runs the other way, which
    draws the periods before it into reach. A store's level is carried along a sweep in the same way.
    """
    periods, has_flows = len(arrays.hours), work.flows.mw.shape[1] > 0
    for store in range(len(arrays.stores)):
        work.flows.level_mwh[store] = encoding.flows.corridor_mwh[0, 0, store]
    missed = 0.0
    for sweep in range(_SWEEPS if periods > 1 else 1):
        missed = 0.0
        direction = 1 if sweep % 2 == 0 else -1
        for count in range(periods):
            period = count if direction > 0 else periods - 1 - count
            neighbour = period - direction if count else period
            # A loop, so that the second try adds no second copy of `_settle` to the machine code.
            for is_retry in (False, True):
                miss = 0.0
                if has_flows:
                    miss = open_flows(
                        arrays, encoding.flows, work.flows, period, 0 if is_retry else direction
                    )
                miss += _settle(arrays, encoding, work, period, period if is_retry else neighbour, sweep)
                if miss <= ROUNDING_MW or is_retry:
                    break
                missed += miss
            if has_flows:
                advance_levels(arrays, work.flows, period, direction)
        if missed == 0:
            break
    return missed


@fused_kernel
def step_to_balance(need: float, gain: float, curvature: float) -> float:
    """The root nearest 0 of gain·s − curvature·s² = need; NaN if there is none."""
    return 2 * need / (gain + math.copysign(math.sqrt(gain * gain - 4 * curvature * need), gain))


@fused_kernel
def total(row: Floats) -> float:
    """A sum in four lanes, whose additions need not wait for each other."""
    first = second = third = fourth = 0.0
    for block in range(len(row) // 4):
        first += row[4 * block]
        second += row[4 * block + 1]
        third += row[4 * block + 2]
        fourth += row[4 * block + 3]
    for index in range(len(row) // 4 * 4, len(row)):
        first += row[index]
    return (first + second) + (third + fourth)


@bare_kernel
def _settle(
    arrays: Arrays, encoding: Encoding, work: Workspace, period: int, neighbour: int, turn: int
) -> float:
    """Balance one period within reach of a neighbour (itself, for none). Returns the MW missed."""
    _open_windows(arrays, work, period, neighbour)
    stranded = 0.0
    for unit in encoding.zoned_units:
        stranded += _leave_zone(encoding, work, period, unit)
    if arrays.pv_count:
        _meet_pv_cap(arrays, work, period)
    choices = len(encoding.stretches) - len(work.low) + work.switch.shape[1]
    need = short = 0.0
    for attempt in range(2 * choices + 1):
        # Freeing reserve upsets the balance once, and the second pass cannot use it up again.
        for is_last in (False, True):
            need = _share_out(arrays, work, period)
            if abs(need) > ROUNDING_MW and work.flows.mw.size:
                need = share_among_flows(arrays, work.flows, period, need)
            if arrays.reserve_mw[period] > 0:
                short = max(0.0, reserve_shortfall(arrays, period, work.output_mw[period]))
            if short <= ROUNDING_MW or is_last:
                break
            free_reserve(arrays, short, work.output_mw[period], work.low, work.high)
        if abs(need) + short <= ROUNDING_MW or attempt == 2 * choices:
            break
        # The first choice rotates, so that an overshoot is not mended by undoing it.
        if not (
            _cross_zone(encoding, work, period, need if short <= ROUNDING_MW else -short, turn + attempt)
            or _flip_switch(arrays, work, period, need + short, turn + attempt)
        ):
            break
    return abs(need) + short + stranded


@fused_kernel
def _open_windows(arrays: Arrays, work: Workspace, period: int, neighbour: int) -> None:
    output, beside = work.output_mw[period], work.output_mw[neighbour]
    lowest, highest = arrays.low_mw[period], arrays.high_mw[period]
    # Row 0 of the ramps is infinite.
    link = 0 if period == neighbour else max(period, neighbour)
    up = arrays.rise_mw[link] if neighbour < period else arrays.fall_mw[link]
    down = arrays.fall_mw[link] if neighbour < period else arrays.rise_mw[link]
    window_low, window_high, low, high = work.window_low, work.window_high, work.low, work.high
    for unit in range(len(output)):
        window_low[unit] = low[unit] = max(lowest[unit], beside[unit] - down[unit])
    for unit in range(len(output)):
        window_high[unit] = high[unit] = min(highest[unit], beside[unit] + up[unit])
    for unit in range(len(output)):
        output[unit] = min(max(output[unit], low[unit]), high[unit])


@fused_kernel
def _leave_zone(encoding: Encoding, work: Workspace, period: int, unit: int) -> float:
    """Move to the nearest stretch in the window. Returns 0, or 1 MW if the window holds none."""
    output, nearest = work.output_mw[period, unit], math.inf
    for row in range(encoding.first_stretch[unit], encoding.first_stretch[unit + 1]):
        low, high = _within_window(encoding, work, unit, row)
        distance = max(low - output, output - high)
        if low <= high and distance < nearest:
            nearest = distance
            work.low[unit], work.high[unit] = low, high
    work.output_mw[period, unit] = min(max(output, work.low[unit]), work.high[unit])
    return 0.0 if nearest < math.inf else 1.0


@fused_kernel
def _within_window(encoding: Encoding, work: Workspace, unit: int, row: int) -> tuple[float, float]:
    start, end = encoding.stretches[row, LOW], encoding.stretches[row, HIGH]
    low, high = max(start, work.window_low[unit]), min(end, work.window_high[unit])
    if high < low <= high + ROUNDING_MW:
        low = high = min(low, end)
    return low, high


@bare_kernel
def _meet_pv_cap(arrays: Arrays, work: Workspace, period: int) -> None:
    """Switch off plants, lowest gene first, until the rest fit under the cap."""
    switch = work.switch[period]
    while True:
        in_use, weakest = 0.0, -1
        for plant in range(arrays.pv_count):
            if switch[plant] > 0.5:
                in_use += arrays.renewable_mw[period, plant]
                if weakest < 0 or switch[plant] < switch[weakest]:
                    weakest = plant
        if in_use <= arrays.pv_cap_mw[period] + ROUNDING_MW:
            break
        switch[weakest] = 0.0


@fused_kernel
def _share_out(arrays: Arrays, work: Workspace, period: int) -> float:
    """Move every unit the same fraction of its room toward the balance. Returns the MW still needed."""
    output, room, low, high = work.output_mw[period], work.scratch, work.low, work.high
    units = len(output)
    need = arrays.demand_mw[period] + arrays.loss_b00
    for source in range(work.switch.shape[1]):
        need -= arrays.renewable_mw[period, source] * (work.switch[period, source] > 0.5)
    need -= total(output)
    for flow in range(work.flows.mw.shape[1]):
        need -= work.flows.mw[period, flow]
    if arrays.has_losses:
        for unit in range(units):
            coupling = arrays.loss_b0[unit]
            for other in range(units):
                coupling += arrays.loss_b[unit, other] * output[other]
            need += coupling * output[unit]

    end = high if need > 0 else low
    for unit in range(units):
        room[unit] = end[unit] - output[unit]
    gain, curvature = total(room), 0.0
    if arrays.has_losses:
        for unit in range(units):
            coupling = 0.0
            for other in range(units):
                coupling += arrays.loss_b[unit, other] * room[other]
            gain -= arrays.loss_b0[unit] * room[unit] + 2 * coupling * output[unit]
            curvature += coupling * room[unit]

    fraction = step_to_balance(need, gain, curvature)
    if not 0 <= fraction <= 1:
        fraction = 1.0 if abs(need) > ROUNDING_MW else 0.0
    for unit in range(units):
        output[unit] = min(max(output[unit] + fraction * room[unit], low[unit]), high[unit])
    return float(need - fraction * (gain - fraction * curvature))


@bare_kernel
def _cross_zone(encoding: Encoding, work: Workspace, period: int, need: float, turn: int) -> bool:
    """Move one unit to its next stretch on the side of the need, if any unit can reach one."""
    zoned = encoding.zoned_units
    for count in range(len(zoned)):
        unit = zoned[(turn + count) % len(zoned)]
        first, stop = encoding.first_stretch[unit], encoding.first_stretch[unit + 1]
        for offset in range(stop - first):
            row = first + offset if need > 0 else stop - 1 - offset
            low, high = _within_window(encoding, work, unit, row)
            if low <= high and (low > work.high[unit] if need > 0 else high < work.low[unit]):
                work.low[unit], work.high[unit] = low, high
                work.output_mw[period, unit] = low if need > 0 else high
                return True
    return False


@bare_kernel
def _flip_switch(arrays: Arrays, work: Workspace, period: int, need: float, turn: int) -> bool:
    """Switch one renewable on for a shortfall, within the cap, or off for a surplus."""
    switch, offer = work.switch[period], arrays.renewable_mw[period]
    headroom = arrays.pv_cap_mw[period] + ROUNDING_MW
    for plant in range(arrays.pv_count):
        headroom -= offer[plant] * (switch[plant] > 0.5)
    for count in range(len(switch)):
        source = (turn + count) % len(switch)
        fits = need < 0 or source >= arrays.pv_count or offer[source] <= headroom
        if offer[source] > 0 and fits and (switch[source] > 0.5) == (need < 0):
            switch[source] = 1.0 if need > 0 else 0.0
            return True
    return False
