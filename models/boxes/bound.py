"""The bound of one box, and the cut that would most improve it."""

import math

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats

from .arcs import cost_at, middle_of_gap, nearest_allowed
from .balance import BOTTOM, ENOUGH, NOT_MORE, POINT, TOP, linearise, shortage, spare_mw, tighten
from .dual import Scratch, find_arcs, maximise_dual
from .model import Model
from .reserve import given_up, maximise_with_reserve, reserve_missing, trim_to_reserve

# Columns of a box's record. ERROR is how far the bound may be under the cost of the box's point.
COST, PRICE, ERROR, CUT_AXIS, CUT_MW = range(5)
RECORD_COLUMNS = 5

_MOST_LINEARISATIONS = 12
_INSIDE = 0.05


def whole_box(model: Model, period: int) -> Floats:
    """The box of all outputs in a period."""
    low, high = model.low_mw[period], model.high_mw[period]
    return np.array([low - model.slack_mw, high + model.slack_mw, (low + high) / 2])


@bare_kernel
def bound_box(
    model: Model, period: int, tilt: Floats, tolerance: float, box: Floats, record: Floats, scratch: Scratch
) -> None:
    """Shrink the box and fill its record. COST becomes inf if the box holds no balanced point.

    The bound is on hours·(cost + tilt·P). It is the best of the duals of a few linearisations of
    the loss, each valid on its own. COST and PRICE arrive holding the parent's, and COST never falls.
    """
    hours, anchor = model.hours[period], scratch.anchor
    for axis in range(len(anchor)):
        anchor[axis] = box[POINT, axis]
    best, stride, rent = -math.inf, 1.0, 0.0
    for _ in range(_MOST_LINEARISATIONS if model.has_losses else 1):
        if not trim_box(model, period, box, scratch):
            record[COST] = math.inf
            return
        if model.reserve_room_mw[period] == math.inf:
            value, record[PRICE] = maximise_dual(
                model, box, tilt, record[PRICE], 0.0, tolerance / hours, scratch
            )
        else:
            value, record[PRICE], rent = maximise_with_reserve(
                model, period, box, tilt, record[PRICE], tolerance / hours, scratch
            )
        if value == math.inf:
            record[COST] = math.inf
            return
        _cut_at_worst_axis(model, rent, tilt, box, record, scratch)
        if rent > 0:
            _cut_at_knee(model, period, rent, box, record)
        stride *= 1.0 if value > best else 0.4
        best = max(best, value)
        if not model.has_losses:
            break
        envelope_error = record[ERROR]
        drift_error = _cut_for_losses(model, period, box, record, scratch)
        if drift_error <= max(tolerance / hours, 0.2 * envelope_error):
            break
        for axis in range(len(anchor)):
            anchor[axis] += stride * (box[POINT, axis] - anchor[axis])
    record[COST] = max(record[COST], hours * (best + model.fixed_cost[period]))
    record[ERROR] *= hours


@bare_kernel
def trim_box(model: Model, period: int, box: Floats, scratch: Scratch) -> bool:
    """Write the rows at the scratch's anchor and shrink the box to them. False if it cannot meet them."""
    anchor, rows = scratch.anchor, scratch.rows
    _order_twins(model, box)
    if model.reserve_room_mw[period] < math.inf and not trim_to_reserve(model, period, box):
        return False
    for axis in range(len(anchor)):
        anchor[axis] = min(max(anchor[axis], box[BOTTOM, axis]), box[TOP, axis])
    linearise(model, period, box, anchor, rows)
    if not (tighten(box, rows) and find_arcs(model, period, box, scratch)):
        return False
    # Moving the ends out of zones can put a row out of reach, and the dual would then have no peak.
    return spare_mw(box, rows, ENOUGH) >= 0 and spare_mw(box, rows, NOT_MORE) >= 0


@bare_kernel
def _order_twins(model: Model, box: Floats) -> None:
    """Keep only points at which each unit gives no more than its twin before it."""
    axes = box.shape[1]
    for axis in range(axes):
        if model.twin[axis] >= 0:
            box[TOP, axis] = min(box[TOP, axis], box[TOP, model.twin[axis]])
    for axis in range(axes - 1, -1, -1):
        if model.twin[axis] >= 0:
            box[BOTTOM, model.twin[axis]] = max(box[BOTTOM, model.twin[axis]], box[BOTTOM, axis])


@bare_kernel
def _propose(box: Floats, record: Floats, error: float, axis: int, cut: float) -> None:
    bottom, top = box[BOTTOM, axis], box[TOP, axis]
    cut = min(max(cut, bottom + _INSIDE * (top - bottom)), top - _INSIDE * (top - bottom))
    if error > record[ERROR] and bottom < cut < top:
        record[ERROR], record[CUT_AXIS], record[CUT_MW] = error, axis, cut


@bare_kernel
def _cut_at_worst_axis(
    model: Model, rent: float, tilt: Floats, box: Floats, record: Floats, scratch: Scratch
) -> None:
    """Find the axis whose true cost at the point is furthest above what the dual counted."""
    arcs, price = model.arcs, record[PRICE]
    record[ERROR] = 0.0
    for axis in range(box.shape[1]):
        output = box[POINT, axis]
        if scratch.choice[0, axis] == scratch.choice[1, axis]:
            continue
        first, end = scratch.span[axis, 0], scratch.span[axis, 1] + 1
        allowed = nearest_allowed(arcs, first, end, output)[1]
        paid = price * scratch.rows[ENOUGH if price >= 0 else NOT_MORE, axis] - tilt[axis]
        error = cost_at(arcs, first, end, allowed) - paid * allowed - scratch.least[0, axis]
        error += rent * given_up(model, axis, allowed)
        error += price * scratch.flattered[2, axis]
        if allowed == output:
            _propose(box, record, error, axis, output)
            continue
        error = max(error, 0.0) + abs(allowed - output) * model.price_scale
        if error > record[ERROR] and box[BOTTOM, axis] < output < box[TOP, axis]:
            record[ERROR], record[CUT_AXIS] = error, axis
            record[CUT_MW] = middle_of_gap(arcs, first, end, output)


@bare_kernel
def _cut_at_knee(model: Model, period: int, rent: float, box: Floats, record: Floats) -> None:
    """A point between choices on either side of a knee keeps reserve that the dual was paid for."""
    widest, widest_axis = 0.0, 0
    for axis in range(box.shape[1]):
        output, knee = box[POINT, axis], model.knee_mw[axis]
        across = min(box[TOP, axis] - max(output, knee), min(output, knee) - box[BOTTOM, axis])
        if across > widest:
            widest, widest_axis = across, axis
    spare = -reserve_missing(model, period, box[POINT])
    if widest > 0 and spare > 0:
        _propose(box, record, rent * spare, widest_axis, model.knee_mw[widest_axis])


@bare_kernel
def _cut_for_losses(model: Model, period: int, box: Floats, record: Floats, scratch: Scratch) -> float:
    """Price the point's true imbalance. Returns the part of it that a new anchor could remove."""
    missing = shortage(model, period, box[POINT], scratch.marginal)
    error = max(0.0, abs(missing) - 2 * model.slack_mw) * max(abs(record[PRICE]), 0.1 * model.price_scale)
    # The row that let the point through. At a price of zero it need not be the one that was priced.
    shift = model.loss_dip if missing > 0 else model.loss_peak
    worst, worst_axis, cut, all_drift, total = 0.0, 0, 0.0, 0.0, 0.0
    for axis in range(box.shape[1]):
        output, anchor = box[POINT, axis], scratch.anchor[axis]
        chord = shift[axis] * (output - box[BOTTOM, axis]) * (box[TOP, axis] - output)
        if (missing > 0) == (record[PRICE] >= 0):
            chord = max(0.0, chord - abs(scratch.flattered[2, axis]))
        drift = (model.loss_dip[axis] + model.loss_peak[axis]) * (output - anchor) ** 2
        all_drift, total = all_drift + drift, total + drift + chord
        if chord + drift > worst:
            worst, worst_axis, cut = chord + drift, axis, output if chord > drift else (output + anchor) / 2
    if total == 0:
        return 0.0
    _propose(box, record, error, worst_axis, cut)
    return float(error * all_drift / total)


@bare_kernel
def copy_half(box: Floats, axis: int, cut: float, upper: bool, half: Floats) -> None:
    """One side of a cut. Both sides keep the cut itself, so together they cover the box."""
    for row in range(3):
        for column in range(box.shape[1]):
            half[row, column] = box[row, column]
    half[BOTTOM if upper else TOP, axis] = cut
