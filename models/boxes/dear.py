"""Trim from a box the outputs at which no schedule can beat the incumbent.

At any price, a balanced point costs at least the dual plus the excess of any one axis over its least net
cost. So an output whose excess alone fills the room under the incumbent can go.
"""

from ceedopt.arrays import HIGH, LOW
from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats

from .arcs import CONVEX, evaluate
from .balance import BOTTOM, ENOUGH, NOT_MORE, POINT, TOP
from .dual import Scratch, price_box
from .model import MARGIN, Model

_TANGENTS = 3


@bare_kernel
def trim_dear(
    model: Model, period: int, tilt: Floats, price: float, ceiling: float, box: Floats, scratch: Scratch
) -> None:
    """Keep every balanced point that costs under the ceiling. The scratch is as `bound_box` left it."""
    dual = price_box(model, box, tilt, price, 0.0, scratch)[0]
    size = model.fixed_size + abs(ceiling) / model.hours[period]
    for axis in range(box.shape[1]):
        per_mw = model.size_per_mw[axis] + abs(price) + abs(tilt[axis])
        size += abs(scratch.least[1, axis]) + per_mw * max(abs(box[BOTTOM, axis]), abs(box[TOP, axis]))
    room = ceiling / model.hours[period] - model.fixed_cost[period] - dual + MARGIN * size
    for axis in range(box.shape[1]):
        paid = price * scratch.rows[ENOUGH if price >= 0 else NOT_MORE, axis] - tilt[axis]
        limit, point = scratch.least[1, axis] + room, box[POINT, axis]
        first, last = scratch.span[axis, 0], scratch.span[axis, 1]
        box[BOTTOM, axis] = _first_under(model.arcs, first, last, box[BOTTOM, axis], point, paid, limit)
        box[TOP, axis] = _first_under(model.arcs, last, first, box[TOP, axis], point, paid, limit)


@bare_kernel
def _first_under(
    arcs: Floats, arc: int, last: int, start: float, stop: float, paid: float, limit: float
) -> float:
    """Move from `start` toward `stop` while cost − paid·P is surely above the limit."""
    way = 1 if stop > start else -1
    near, far = (LOW, HIGH) if way > 0 else (HIGH, LOW)
    while way * (stop - start) > 0:
        end = arcs[arc, far] if way * (stop - arcs[arc, far]) > 0 else stop
        for _ in range(_TANGENTS):
            cost, slope, _ = evaluate(arcs, arc, start)
            above = cost - paid * start - limit
            if above <= 0:
                return start
            # A convex arc lies above its tangent, and a concave one above its chord.
            fall = (paid - slope) * (end - start)
            if arcs[arc, CONVEX] == 0:
                fall = cost - evaluate(arcs, arc, end)[0] + paid * (end - start)
            if fall < above:
                break
            start += (end - start) * above / fall
        else:
            return start
        if arc == last or end == stop or way * (arcs[arc + way, near] - stop) > 0:
            return end
        arc += way
        start = arcs[arc, near]
    return start
