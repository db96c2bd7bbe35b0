"""For each box, the numbers from which the checker gets its bound: a price, a rent and an anchor."""

import math

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats, Ints

from ..boxes.balance import BOTTOM, ENOUGH, NOT_MORE, TOP, linearise, spare_mw
from ..boxes.bound import COST, ERROR, PRICE, bound_box, trim_box
from ..boxes.dual import Scratch, maximise_dual
from ..boxes.model import Model
from ..boxes.reserve import given_up, maximise_with_reserve

# Columns of a hint. The anchor has one for each unit if B is not zero.
WORD, HINT_PRICE, RENT, ANCHOR = range(4)
# What WORD stands for in the proof.
WORDS = ("leaf", "short", "empty", "cut")
LEAF, SHORT, EMPTY, CUT = range(4)
# The dual tries prices beside zero, but only zero itself can prove a bound of exactly zero.
_NO_PRICE = 1e-100


@bare_kernel
def bound_with_hints(
    model: Model,
    period: int,
    tilt: Floats,
    precision: tuple[float, float],
    chosen: Ints,
    tables: tuple[Floats, Floats, Floats],
    scratch: Scratch,
) -> None:
    """As `bound_box` on the chosen rows of boxes, records and hints, but COST is just what the hint gives.

    `precision` is the tolerance and the anchor's steps per MW. A box that gains nothing keeps its parent's
    hint, which gives at least as much on a part of the parent.
    """
    (tolerance, steps), (boxes, records, hints), hours = precision, tables, model.hours[period]
    for row in chosen:
        box, record, hint = boxes[row], records[row], hints[row]
        inherited = record[COST]
        bound_box(model, period, tilt, tolerance, box, record, scratch)
        if record[COST] == math.inf:
            record[ERROR] = 0.0
            if not trim_box(model, period, box, scratch):
                hint[WORD] = EMPTY
                continue
        if not _write_rows(model, period, steps, box, scratch):
            record[COST], hint[WORD] = math.inf, EMPTY
            continue
        price, rent = record[PRICE], 0.0
        if model.reserve_room_mw[period] == math.inf:
            value, price = maximise_dual(model, box, tilt, price, 0.0, tolerance / hours, scratch)
        else:
            value, price, rent = maximise_with_reserve(
                model, period, box, tilt, price, tolerance / hours, scratch
            )
        if value == math.inf:
            hint[WORD], price, rent = SHORT, _price_of_shortage(model, box, scratch.rows[ENOUGH]), 1.0
        record[COST] = max(inherited, hours * (value + model.fixed_cost[period]))
        if record[COST] > inherited:
            hint[HINT_PRICE], hint[RENT] = price if abs(price) > _NO_PRICE else 0.0, rent
            for axis in range(len(hint) - ANCHOR):
                hint[ANCHOR + axis] = scratch.anchor[axis]


@bare_kernel
def _write_rows(model: Model, period: int, steps: float, box: Floats, scratch: Scratch) -> bool:
    """The balance at the last anchor, rounded so that it is short to write. False if it is out of reach."""
    anchor, rows = scratch.anchor, scratch.rows
    for axis in range(len(anchor)):
        if box[BOTTOM, axis] < box[TOP, axis]:
            anchor[axis] = math.floor(anchor[axis] * steps + 0.5) / steps
        else:
            anchor[axis] = box[TOP, axis]
    linearise(model, period, box, anchor, rows)
    return spare_mw(box, rows, ENOUGH) >= 0 and spare_mw(box, rows, NOT_MORE) >= 0


@bare_kernel
def _price_of_shortage(model: Model, box: Floats, row: Floats) -> float:
    """The price that best shows, at a rent of 1 and no cost, how much reserve the demand takes."""
    axes, most, best = box.shape[1], -math.inf, 0.0
    for marginal in range(-1, axes):
        price = 1 / float(row[marginal]) if marginal >= 0 and row[marginal] > 0 else 0.0
        taken = float(price * row[axes])
        for axis in range(axes):
            paid, bottom, top = price * row[axis], box[BOTTOM, axis], box[TOP, axis]
            output = bottom if paid < 0 else top if paid > 1 else min(max(model.knee_mw[axis], bottom), top)
            taken += float(given_up(model, axis, output) - paid * output)
        if taken > most:
            most, best = taken, price
    return best
