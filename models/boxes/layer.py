"""The boxes of one period in a ramp-linked horizon, and how they are cut and dropped."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats

from .balance import BOTTOM, TOP
from .bound import COST, CUT_AXIS, CUT_MW, ERROR, PRICE, RECORD_COLUMNS, bound_box, copy_half, whole_box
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


def _empty_layer(count: int, axes: int) -> Layer:
    return Layer(
        np.empty((count, 3, axes)),
        np.empty((count, RECORD_COLUMNS)),
        np.empty((2, count)),
        np.full((2, count), -1, dtype=np.int32),
        np.zeros(count, dtype=np.int32),
    )


def first_layer(model: Model, period: int) -> Layer:
    """One box of all outputs, not yet bounded."""
    layer = _empty_layer(1, model.low_mw.shape[1])
    layer.boxes[0], layer.records[0] = whole_box(model, period), 0.0
    layer.records[0, PRICE] = model.price_scale
    return layer


def bound_afresh(model: Model, period: int, tilt: Floats, tolerance: float, layer: Layer) -> None:
    """Forget every bound in the layer and bound its boxes under a new tilt."""
    layer.rest[:] = layer.records[:, COST] = -math.inf
    trim_layer(model, period, tilt, tolerance, layer, math.inf)


def trim_layer(
    model: Model, period: int, tilt: Floats, tolerance: float, layer: Layer, incumbent: float
) -> None:
    """Bound every box again, and shrink it to the outputs that could beat the incumbent."""
    _bound_all(model, period, tilt, tolerance, layer, incumbent, new_scratch(model))


def cut_layer(
    model: Model,
    period: int,
    tilt: Floats,
    layer: Layer,
    orders: Floats,
    *,
    rank_limit: float,
    incumbent: float,
    tolerance: float,
    round_number: int,
) -> tuple[Layer, Indices]:
    """Carry out the orders up to a rank, and drop the boxes that cannot beat the incumbent.

    Returns the new layer and where each old box, or its first half, now is.
    """
    room = len(orders) + int(np.count_nonzero(orders[:, RANK] <= rank_limit))
    new, moved = _empty_layer(room, layer.boxes.shape[2]), np.empty(len(orders), dtype=np.int32)
    limits = (rank_limit, incumbent, tolerance)
    count = _cut(model, period, tilt, layer, orders, limits, round_number, new, moved, new_scratch(model))
    rest, neighbour = new.rest[:, :count].copy(), new.neighbour[:, :count].copy()
    return Layer(new.boxes[:count], new.records[:count], rest, neighbour, new.parted[:count]), moved


@bare_kernel
def _bound_all(
    model: Model,
    period: int,
    tilt: Floats,
    tolerance: float,
    layer: Layer,
    incumbent: float,
    scratch: Scratch,
) -> None:
    for box in range(len(layer.boxes)):
        ceiling = incumbent - layer.rest[BEFORE, box] - layer.rest[AFTER, box]
        _bound_and_trim(
            model, period, tilt, tolerance, ceiling, layer.boxes[box], layer.records[box], scratch
        )


@bare_kernel
def _bound_and_trim(
    model: Model,
    period: int,
    tilt: Floats,
    tolerance: float,
    ceiling: float,
    box: Floats,
    record: Floats,
    scratch: Scratch,
) -> None:
    bound_box(model, period, tilt, tolerance, box, record, scratch)
    if record[COST] < ceiling < math.inf:
        trim_dear(model, period, tilt, record[PRICE], ceiling, box, scratch)
        axis = int(record[CUT_AXIS])
        if record[ERROR] > 0 and not box[BOTTOM, axis] < record[CUT_MW] < box[TOP, axis]:
            bound_box(model, period, tilt, tolerance, box, record, scratch)


@bare_kernel
def _cut(
    model: Model,
    period: int,
    tilt: Floats,
    old: Layer,
    orders: Floats,
    limits: tuple[float, float, float],
    round_number: int,
    new: Layer,
    moved: Indices,
    scratch: Scratch,
) -> int:
    """A half inherits its parent's bounds, which hold for every part of the parent."""
    rank_limit, incumbent, tolerance = limits
    count, parted = 0, round_number
    for box in range(len(old.boxes)):
        parted, moved[box] = min(parted, old.parted[box]), -1
        elsewhere = old.rest[BEFORE, box] + old.rest[AFTER, box]
        if not elsewhere + old.records[box, COST] < incumbent:
            continue
        cut = orders[box, RANK] <= rank_limit
        axis = int(orders[box, ORDER_AXIS]) if cut else 0
        position = orders[box, ORDER_MW] if cut else old.boxes[box, TOP, 0]
        for half in range(2 if cut else 1):
            copy_half(old.boxes[box], axis, position, half == 1, new.boxes[count])
            for column in range(RECORD_COLUMNS):
                new.records[count, column] = old.records[box, column]
            if cut:
                ceiling, record = incumbent - elsewhere, new.records[count]
                _bound_and_trim(model, period, tilt, tolerance, ceiling, new.boxes[count], record, scratch)
            if elsewhere + new.records[count, COST] < incumbent:
                for direction in range(2):
                    new.rest[direction, count] = old.rest[direction, box]
                    new.neighbour[direction, count] = old.neighbour[direction, box]
                moved[box] = count if moved[box] < 0 else moved[box]
                new.parted[count], parted = parted, round_number
                count += 1
    return count
