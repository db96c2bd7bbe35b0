"""What lies between two schedules. None of this is a bound."""

import math

from ceedopt.arrays import HIGH, LOW
from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats

from ..boxes.arcs import PIECE_HIGH, PIECE_LOW, first_reaching
from ..boxes.balance import shortage, step_to_supply
from ..boxes.model import TOLERATED, Model
from ..boxes.reserve import given_up, reserve_missing
from ..boxes.stores import PER_CHARGE, PER_DISCHARGE
from .curves import Curves, allowed, price_period, rates
from .probes import Probes, point_depth

# In units of the slack: outputs closer than this are not worth parting.
_NARROWEST = 50.0
_BALANCED_MW = 1e-10
_INSIDE = 0.05
_MOST_AIMS = 12
# What a blended store gives beyond the chord usually saves fuel, so it is seldom the cause of a dent.
_STORE_BLAME = 0.1


@bare_kernel
def _between(curves: Curves, period: int, axis: int, start: float, stop: float, share: float) -> float:
    """The allowed output nearest to this share of the way from one to the other.

    A store goes that share of the way in the energy that it draws, so a blend keeps the limits on its level.
    """
    output, store = start + share * (stop - start), _store_of(curves, axis)
    if store >= 0 and start * stop < 0:
        charge, discharge = (
            curves.stores[period, store, PER_CHARGE],
            curves.stores[period, store, PER_DISCHARGE],
        )
        drawn = (1 - share) * start * (discharge if start > 0 else charge)
        drawn += share * stop * (discharge if stop > 0 else charge)
        output = drawn / (discharge if drawn > 0 else charge)
    return allowed(curves, period, axis, output)


@bare_kernel
def _store_of(curves: Curves, axis: int) -> int:
    """Negative for an axis of another kind."""
    return int(axis - curves.first_arc.shape[1] + curves.stores.shape[1])


@bare_kernel
def _room(model: Model, outputs: Floats, period: int, axis: int, last: int) -> tuple[float, float]:
    """What the limits allow, and the ramps to the periods on either side, up to the last."""
    low, high = model.low_mw[period, axis], model.high_mw[period, axis]
    if period > 0:
        low = max(low, outputs[period - 1, axis] - model.fall_mw[period, axis])
        high = min(high, outputs[period - 1, axis] + model.rise_mw[period, axis])
    if period < last:
        low = max(low, outputs[period + 1, axis] - model.rise_mw[period + 1, axis])
        high = min(high, outputs[period + 1, axis] + model.fall_mw[period + 1, axis])
    return low, high


@bare_kernel
def _balance(
    model: Model, curves: Curves, weights: tuple[float, float], outputs: Floats, period: int, marginal: Floats
) -> bool:
    """Meet the demand, within the reserve, on the unit or plant where that costs least. False if none can.

    A move to another piece is the last resort, since a jump would carry the point far from its ray.
    """
    own, room_mw = outputs[period], TOLERATED * model.slack_mw
    missing, spare = shortage(model, period, own, marginal), room_mw - reserve_missing(model, period, own)
    if abs(missing) <= _BALANCED_MW:
        return spare >= 0
    least, has_to_jump, chosen, chosen_output = math.inf, True, 0, own[0]
    for axis in range(len(own) - curves.stores.shape[1]):
        moved = own[axis] + step_to_supply(model, axis, marginal[axis], missing)
        low, high = _room(model, outputs, period, axis, len(outputs) - 1)
        keeps_reserve = given_up(model, axis, moved) - given_up(model, axis, own[axis]) <= spare
        if keeps_reserve and low - model.slack_mw <= moved <= high + model.slack_mw:
            after, before = rates(curves, period, axis, moved), rates(curves, period, axis, own[axis])
            extra = weights[0] * (after[0] - before[0]) + weights[1] * (after[1] - before[1])
            ends = min(own[axis], moved), max(own[axis], moved)
            if extra < math.inf:
                jumps = not math.isnan(_gap_between(curves, period, axis, ends[0], own[axis], ends[1]))
                if (extra < least and jumps == has_to_jump) or (has_to_jump and not jumps):
                    least, has_to_jump, chosen, chosen_output = extra, jumps, axis, moved
    own[chosen] = chosen_output
    return least < math.inf or (abs(missing) <= room_mw and spare >= 0)


@bare_kernel
def settle_blend(
    model: Model,
    curves: Curves,
    weights: tuple[float, float],
    ends: tuple[Floats, Floats],
    share: float,
    outputs: Floats,
    marginal: Floats,
) -> tuple[float, float]:
    """Write the outputs this share of the way between the ends, balanced. Their point, or inf."""
    cost, emission, room_mw = 0.0, 0.0, TOLERATED * model.slack_mw
    for period in range(len(outputs)):
        for axis in range(outputs.shape[1]):
            start, stop = ends[0][period, axis], ends[1][period, axis]
            outputs[period, axis] = _between(curves, period, axis, start, stop, share)
    for period in range(len(outputs)):
        feasible = _balance(model, curves, weights, outputs, period, marginal)
        for axis in range(outputs.shape[1]):
            low, high = _room(model, outputs, period, axis, period)
            feasible = feasible and max(low - outputs[period, axis], outputs[period, axis] - high) <= room_mw
        own = price_period(curves, period, outputs[period]) if feasible else (math.inf, math.inf)
        cost, emission = cost + own[0], emission + own[1]
    return cost, emission


@bare_kernel
def aim_blend(
    model: Model,
    curves: Curves,
    probes: Probes,
    aim: tuple[float, float, float],
    ends: tuple[Floats, Floats],
    misses: tuple[float, float],
    outputs: Floats,
    marginal: Floats,
) -> tuple[float, float]:
    """Write the least deep blend that false position finds on a ray, and return its point.

    `aim` is the ray's side, an angle and the depth to beat. The ends miss that side by `misses`, the
    first below 0. Rounding must not put a blend over a cap, so the aim is a hair to the clean side.
    """
    side, angle, depth = aim
    weights, hair = (1 - angle, angle * probes.price), 1e-13 * abs(side)
    to_beat = weights[0] * depth + weights[1] * (probes.slope * depth - side)
    low, high, low_miss, high_miss = 0.0, 1.0, misses[0], misses[1]
    least, best, share, moved = math.inf, 1.0, 1.0, 0
    for _ in range(_MOST_AIMS if probes.slope == 0 else 2):
        share = low + (high - low) * low_miss / (low_miss - high_miss)
        cost, emission = settle_blend(model, curves, weights, ends, share, outputs, marginal)
        if not weights[0] * cost + weights[1] * emission < to_beat:
            if least == math.inf:
                return cost, emission
            break
        own = point_depth(probes, side, cost, emission)
        if own < least:
            least, best = own, share
        miss = probes.slope * cost - emission - side - hair
        if abs(miss) <= hair:
            break
        # An end that stays twice has its miss halved, or it would stay for ever.
        if miss < 0:
            low, low_miss, high_miss, moved = share, miss, high_miss / (2 if moved < 0 else 1), -1
        else:
            high, high_miss, low_miss, moved = share, miss, low_miss / (2 if moved > 0 else 1), 1
    return settle_blend(model, curves, weights, ends, best, outputs, marginal)


@bare_kernel
def parting_cut(
    curves: Curves, weights: tuple[float, float], period: int, ends: tuple[Floats, Floats], share: float
) -> tuple[float, int, float]:
    """The axis on which a blend of two allowed dispatches is furthest above their chord.

    Returns that error, the axis and a cut between the two. The error is 0 if nothing can part them.
    """
    worst, worst_axis, worst_cut = 0.0, 0, 0.0
    for axis in range(len(ends[0])):
        start, stop = ends[0][axis], ends[1][axis]
        low, high = min(start, stop), max(start, stop)
        if low == high:
            continue
        output = _between(curves, period, axis, start, stop, share)
        one, other = rates(curves, period, axis, start), rates(curves, period, axis, stop)
        cost, emission = rates(curves, period, axis, output)
        cost = weights[0] * (cost - one[0] - share * (other[0] - one[0]))
        emission = weights[1] * (emission - one[1] - share * (other[1] - one[1]))
        # A jump along the chord leaves the sum alone, and losses bend the front where no curve does.
        error = max(cost + emission, 0.0) + 0.1 * max(cost, emission, 0.0)
        off_chord, cut = abs(start + share * (stop - start) - output), 0.0
        if _store_of(curves, axis) >= 0 and low < 0 < high:
            off_chord *= _STORE_BLAME
        else:
            cut = _gap_between(curves, period, axis, low, output, high)
        error += curves.price_scale * (off_chord + 1e-9 * (high - low))
        if math.isnan(cut) and high - low > _NARROWEST * curves.slack_mw:
            cut = start + min(max(share, _INSIDE), 1 - _INSIDE) * (stop - start)
        if error > worst and low < cut < high:
            worst, worst_axis, worst_cut = error, axis, cut
    return worst * curves.hours[period], worst_axis, worst_cut


@bare_kernel
def _gap_between(curves: Curves, period: int, axis: int, low: float, output: float, high: float) -> float:
    """The middle of the gap between pieces that is nearest to an output, or nan if there is none."""
    arcs, first, end = curves.arcs, curves.first_arc[period, axis], curves.end_arc[period, axis]
    arc = first_reaching(arcs, first, end, output)
    bottom, top = arcs[arc, PIECE_LOW], arcs[arc, PIECE_HIGH]
    if low < bottom and (high <= top or output - bottom <= top - output):
        return float(bottom + arcs[first_reaching(arcs, first, end, bottom) - 1, HIGH]) / 2
    if high > top:
        while arcs[arc, LOW] <= top:
            arc += 1
        return float(top + arcs[arc, LOW]) / 2
    return math.nan
