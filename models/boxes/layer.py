"""The boxes of one period in a ramp-linked horizon, and how they are cut and dropped."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .balance import BOTTOM, TOP
from .bound import COST, CUT_AXIS, CUT_MW, ERROR, PRICE, RECORD_COLUMNS, bound_box, whole_box
from .dear import trim_dear
from .dual import Scratch, new_scratch
from .model import Model

Indices = NDArray[np.int32]

# The two directions in time. They index `Layer.rest` and `Layer.neighbour`.
BEFORE, AFTER = range(2)
# Columns of a cut order. A lower RANK is cut sooner, and inf never.
RANK, ORDER_AXIS, ORDER_MW = range(3)


@by_reference
class Layer(NamedTuple):
    """Boxes in the order of the tree of cuts that made them, so that neighbours in the list are close.

    Together they hold this period's dispatch of every schedule that beats the incumbent.
    """

    boxes: Floats  # [box, BOTTOM/TOP/POINT, axis]
    records: Floats
    rest: Floats  # [direction, box]: a bound on all earlier, or later, periods of a schedule through the box
    neighbour: Indices  # [direction, box]: where that bound came from, or −1
    parted: Indices  # [box]: the round of the cut that parts the box from the one before it

    def through(self) -> Floats:
        """Per box, a bound on every schedule that passes through it."""
        # An empty box whose other side is still unbounded adds inf to −inf, and counts as inf.
        with np.errstate(invalid="ignore"):
            total: Floats = np.fmin(self.rest[BEFORE] + self.records[:, COST] + self.rest[AFTER], math.inf)
        return total


def first_layer(model: Model, period: int) -> Layer:
    """One box of all outputs, not yet bounded."""
    records = np.zeros((1, RECORD_COLUMNS))
    records[0, PRICE] = model.price_scale
    rest, neighbour = np.full((2, 1), -math.inf), np.full((2, 1), -1, dtype=np.int32)
    return Layer(whole_box(model, period)[None], records, rest, neighbour, np.zeros(1, dtype=np.int32))


def bound_afresh(model: Model, period: int, tilt: Floats, tolerance: float, layer: Layer) -> None:
    """Forget every bound in the layer and bound its boxes under a new tilt."""
    layer.rest[:] = layer.records[:, COST] = -math.inf
    bound_rows(model, period, tilt, tolerance, layer, math.inf, np.arange(len(layer.boxes)))


def bound_rows(
    model: Model, period: int, tilt: Floats, tolerance: float, layer: Layer, incumbent: float, rows: Ints
) -> None:
    """Raise the bounds of these boxes, and shrink them to the outputs that could beat the incumbent."""
    _bound_rows(model, period, tilt, tolerance, layer, incumbent, rows, new_scratch(model))


def cut_layer(
    layer: Layer, orders: Floats, *, rank_limit: float, incumbent: float, round_number: int
) -> tuple[Layer, Indices, Ints]:
    """Carry out the orders up to a rank, and drop the boxes that cannot beat the incumbent.

    Returns the new layer, where each old box or its first half now is, and the rows of the halves. Those
    inherit their parent's bounds, which hold for every part of it.
    """
    is_kept = layer.through() < incumbent
    counts = is_kept + (is_kept & (orders[:, RANK] <= rank_limit)).astype(np.int64)
    parents, first = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - counts
    # A box that follows dropped ones is parted from the last kept one by the earliest cut among them.
    kept, parted = np.flatnonzero(is_kept), np.full(len(parents), round_number, dtype=np.int32)
    if len(kept):
        parted[first[kept]] = np.minimum.reduceat(layer.parted[: kept[-1] + 1], np.append(0, kept[:-1] + 1))
    new = Layer(
        layer.boxes.take(parents, axis=0),
        layer.records.take(parents, axis=0),
        layer.rest.take(parents, axis=1),
        layer.neighbour.take(parents, axis=1),
        parted,
    )
    lower, (axes, cuts_mw) = first[counts == 2], orders[counts == 2][:, [ORDER_AXIS, ORDER_MW]].T
    new.boxes[lower, TOP, axes.astype(np.int64)] = new.boxes[lower + 1, BOTTOM, axes.astype(np.int64)] = (
        cuts_mw
    )
    return new, np.where(is_kept, first, -1).astype(np.int32), np.column_stack([lower, lower + 1]).ravel()


@bare_kernel
def _bound_rows(
    model: Model,
    period: int,
    tilt: Floats,
    tolerance: float,
    layer: Layer,
    incumbent: float,
    rows: Ints,
    scratch: Scratch,
) -> None:
    for row in rows:
        box, record = layer.boxes[row], layer.records[row]
        ceiling = incumbent - layer.rest[BEFORE, row] - layer.rest[AFTER, row]
        for is_first in (True, False):
            bound_box(model, period, tilt, tolerance, box, record, scratch)
            if not (is_first and record[COST] < ceiling < math.inf):
                break
            trim_dear(model, period, tilt, record[PRICE], ceiling, box, scratch)
            axis = int(record[CUT_AXIS])
            # Only a cut that the trimming has overtaken needs another look.
            if record[ERROR] <= 0 or box[BOTTOM, axis] < record[CUT_MW] < box[TOP, axis]:
                break
