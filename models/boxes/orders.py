"""Which boxes to cut, and where. Nothing here can make a bound false; it only decides the pace."""

import math

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats

from .balance import BOTTOM, POINT, TOP
from .bound import CUT_AXIS, CUT_MW, ERROR
from .layer import AFTER, BEFORE, ORDER_AXIS, ORDER_MW, RANK, Layer
from .tolls import AXIS, END, FIRST, SIDE, Tolls, knot_after, toll_at
from .tree import Step

_RESOLUTION_MW = 1e-7
# A box that can make up this share of a broken ramp on its own has ample room.
_AMPLE = 0.7


def own_orders(layer: Layer, regret: Floats) -> Floats:
    """Each box's cut for its own error, ranked by regret over error. Regret is inf to leave a box be."""
    orders = np.empty((len(regret), 3))
    with np.errstate(divide="ignore"):
        orders[:, RANK] = regret / layer.records[:, ERROR]
    orders[:, ORDER_AXIS], orders[:, ORDER_MW] = layer.records[:, CUT_AXIS], layer.records[:, CUT_MW]
    return orders


@bare_kernel
def order_link_cuts(
    step: Step,
    move_price: Floats,
    layers: tuple[Layer, Layer],
    regrets: tuple[Floats, Floats],
    orders: tuple[Floats, Floats],
) -> None:
    """Put in a better-ranked cut wherever the link between a box and its best neighbour flatters them.

    Where either could be cut, the neighbour is. Many boxes lean on one wide neighbour, and cutting
    each of them instead would double their number every round and raise no bound.
    """
    for place, direction in ((0, AFTER), (1, BEFORE)):
        for box in range(len(regrets[place])):
            other = layers[place].neighbour[direction, box]
            if regrets[place][box] < math.inf and other >= 0:
                boxes = (layers[place].boxes[box], layers[1 - place].boxes[other])
                pair = (orders[place][box], orders[1 - place][other])
                _order_for_ramps(step, move_price, 1.0 - 2 * place, regrets[place][box], boxes, pair)
                _order_for_tolls(step.tolls, move_price, place, regrets[place][box], boxes, pair)


@bare_kernel
def _order_for_ramps(
    step: Step,
    move_price: Floats,
    forward: float,
    regret: float,
    boxes: tuple[Floats, Floats],
    orders: tuple[Floats, Floats],
) -> None:
    """The pair is a box and its neighbour, which comes later if `forward` is 1 and earlier if it is −1."""
    own, other = boxes
    for index in range(len(step.axes)):
        axis = step.axes[index]
        change = forward * (other[POINT, axis] - own[POINT, axis])
        too_steep = change - step.rise_mw[index]
        distance = max(too_steep, -change - step.fall_mw[index])
        if distance <= 2 * _RESOLUTION_MW:
            continue
        # The way in which the box's own point would move to put the link right.
        toward = forward if too_steep > 0 else -forward
        own_room = min(distance, abs(own[TOP if toward > 0 else BOTTOM, axis] - own[POINT, axis]))
        other_room = min(distance, abs(other[BOTTOM if toward > 0 else TOP, axis] - other[POINT, axis]))
        if own_room + other_room <= 2 * _RESOLUTION_MW:
            continue
        side = 0 if own_room > other_room and other_room <= _AMPLE * distance else 1
        move = (own_room if side == 0 else other_room) / 2
        if min(own_room, other_room) <= _AMPLE * distance:
            # Just short of where the two could meet, which parts them.
            move = distance - min(own_room, other_room) - _RESOLUTION_MW
        error = move_price[axis] * min(own_room + other_room, distance)
        cut = boxes[side][POINT, axis] + (toward if side == 0 else -toward) * move
        _order(boxes[side], orders[side], regret / error, axis, cut)


@bare_kernel
def _order_for_tolls(
    tolls: Tolls,
    move_price: Floats,
    place: int,
    regret: float,
    boxes: tuple[Floats, Floats],
    orders: tuple[Floats, Floats],
) -> None:
    """Where the points owe a toll that their boxes escape. The box itself has this place in the link."""
    for toll in range(len(tolls.ramps)):
        axis, limit = tolls.ramps[toll, AXIS], tolls.limit_mw[toll]
        lead = 0 if tolls.ramps[toll, SIDE] == place else 1
        high, low = boxes[lead][POINT, axis], boxes[1 - lead][POINT, axis] - limit
        if high - low <= 2 * _RESOLUTION_MW:
            continue
        at_high, at_low = toll_at(tolls, toll, high), toll_at(tolls, toll, low)
        owed = at_high - at_low
        if owed <= 0:
            continue
        lead_room = min(owed, at_high - toll_at(tolls, toll, boxes[lead][BOTTOM, axis]))
        follower_room = min(owed, toll_at(tolls, toll, boxes[1 - lead][TOP, axis] - limit) - at_low)
        own_room, other_room = (lead_room, follower_room) if lead == 0 else (follower_room, lead_room)
        side = 0 if own_room > other_room and other_room <= _AMPLE * owed else 1
        error = min(own_room + other_room, owed)
        if regret < orders[side][RANK] * error:
            start, toward, shift = (high, -1, 0.0) if side == lead else (low, 1, limit)
            cut = _toll_cut(
                tolls, toll, start, toward, own_room if side == 0 else other_room, move_price[axis]
            )
            if abs(cut - start) > _RESOLUTION_MW:
                _order(boxes[side], orders[side], regret / error, axis, cut + shift)


@bare_kernel
def _toll_cut(tolls: Tolls, toll: int, start: float, toward: int, room: float, move_price: float) -> float:
    """Where M has used half the room, or a knot before that if both halves of the box then gain more.

    The half with the point gains the room that is left, and the other what moving off the point costs.
    """
    knots, first, end = tolls.knots_mw, tolls.ramps[toll, FIRST], tolls.ramps[toll, END]
    knot, base = knot_after(tolls, toll, start) - (toward < 0), toll_at(tolls, toll, start)
    position, used, best, best_gain = start, 0.0, start, 0.0
    while first <= knot < end and used < room / 2:
        ahead = abs(tolls.values[knot] - base)
        share = (room / 2 - used) / (ahead - used) if ahead > room / 2 else 1.0
        position, used = position + share * (knots[knot] - position), min(ahead, room / 2)
        gain = min(room - used, move_price * abs(position - start))
        if gain >= best_gain:
            best, best_gain = position, gain
        knot += toward
    return best


@bare_kernel
def _order(box: Floats, order: Floats, rank: float, axis: int, cut: float) -> None:
    if rank < order[RANK] and box[BOTTOM, axis] < cut < box[TOP, axis]:
        order[RANK], order[ORDER_AXIS], order[ORDER_MW] = rank, axis, cut
