"""The Lagrangian dual of one box: put a price on the balance and let each axis choose alone.

For any price, Σᵢ minₓ (costᵢ(x) − price·rowᵢ·x) + price·side is at most the cost of every balanced
point in the box. So the search for the best price decides how tight the bound is, never whether it holds.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import HIGH, LOW
from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .arcs import (
    CONVEX,
    COST_HIGH,
    COST_LOW,
    SLOPE_HIGH,
    SLOPE_LOW,
    evaluate,
    first_reaching,
)
from .balance import BOTTOM, ENOUGH, NOT_MORE, POINT, TOP
from .model import MARGIN, Model

_MOST_PRICES = 200
_MOST_NEWTON_STEPS = 80
_NEAR_ZERO = 1e-200


@by_reference
class Scratch(NamedTuple):
    """Working space for one thread."""

    span: Ints  # [axis, 2]: the first and the last arc within the box
    ends: Floats  # [axis, 4]: cost and slope at the bottom, then at the top
    rows: Floats
    anchor: Floats
    marginal: Floats
    choice: Floats  # [3, axis]: the choices at a price too low, a price too high and the latest price
    flattered: (
        Floats  # [3, axis]: the MW that were taken back from the row at those choices, at last at the point
    )
    least: Floats  # [2, axis]: each axis's minimum at the best price and at the latest
    kept: Floats  # [3, axis]: what the search for the reserve's price remembers


def new_scratch(model: Model) -> Scratch:
    axes = model.low_mw.shape[1]
    return Scratch(
        np.zeros((axes, 2), dtype=np.int64),
        np.zeros((axes, 4)),
        np.zeros((2, axes + 1)),
        np.zeros(axes),
        np.zeros(axes),
        np.zeros((3, axes)),
        np.zeros((3, axes)),
        np.zeros((2, axes)),
        np.zeros((3, axes)),
    )


@bare_kernel
def find_arcs(model: Model, period: int, box: Floats, scratch: Scratch) -> bool:
    """Move each interval's ends inward to allowed outputs. False if an interval holds none."""
    arcs, ends = model.arcs, scratch.ends
    for axis in range(box.shape[1]):
        end = model.end_arc[period, axis]
        first = first_reaching(arcs, model.first_arc[period, axis], end, box[BOTTOM, axis])
        if first == end or max(box[BOTTOM, axis], arcs[first, LOW]) > box[TOP, axis]:
            return False
        last = first
        while last + 1 < end and arcs[last + 1, LOW] <= box[TOP, axis]:
            last += 1
        scratch.span[axis, 0], scratch.span[axis, 1] = first, last
        if box[BOTTOM, axis] <= arcs[first, LOW]:
            box[BOTTOM, axis] = arcs[first, LOW]
            ends[axis, 0], ends[axis, 1] = arcs[first, COST_LOW], arcs[first, SLOPE_LOW]
        else:
            ends[axis, 0], ends[axis, 1], _ = evaluate(arcs, first, box[BOTTOM, axis])
        if box[TOP, axis] >= arcs[last, HIGH]:
            box[TOP, axis] = arcs[last, HIGH]
            ends[axis, 2], ends[axis, 3] = arcs[last, COST_HIGH], arcs[last, SLOPE_HIGH]
        else:
            ends[axis, 2], ends[axis, 3], _ = evaluate(arcs, last, box[TOP, axis])
    return True


@bare_kernel
def _inside_convex_arc(
    arcs: Floats, arc: int, price: float, left: float, right: float, guess: float
) -> tuple[float, float]:
    """Newton's method, kept to a bracket. The value is the tangent's least on that bracket."""
    last_step = right - left
    output, value = guess, -math.inf
    for _ in range(_MOST_NEWTON_STEPS):
        output = guess
        cost, slope, bend = evaluate(arcs, arc, output)
        if slope < price:
            left = output
        else:
            right = output
        doubt = abs(slope - price) * (right - left)
        value = cost - price * output - doubt
        if doubt <= MARGIN * (abs(cost) + abs(price * output)):
            break
        guess = output - (slope - price) / bend
        if not left < guess < right or abs(guess - output) > last_step / 2:
            guess = (left + right) / 2
        last_step = abs(guess - output)
    return output, value


@bare_kernel
def price_box(
    model: Model, box: Floats, tilt: Floats, price: float, rent: float, scratch: Scratch
) -> tuple[float, float]:
    """The dual's value and slope at one price.

    A row flatters an output x by sag·(x − bottom)·(top − x), the height of its chord over δ². Priced, that
    is concave, so each arc can take back its own chord of it, which is all of it at a valve point.
    """
    arcs, knee_mw, axes, ends = model.arcs, model.knee_mw, box.shape[1], scratch.ends
    row = ENOUGH if price >= 0 else NOT_MORE
    missing = scratch.rows[row, axes]
    value = price * missing
    for axis in range(axes):
        paid = price * scratch.rows[row, axis] - tilt[axis]
        first, last = scratch.span[axis, 0], scratch.span[axis, 1]
        least, choice, start, stop = math.inf, 0.0, first, last + 1
        bottom, top, sag, flattered = box[BOTTOM, axis], box[TOP, axis], model.loss_sag[row, axis], 0.0
        while rent > 0 and stop > first and arcs[stop - 1, LOW] >= knee_mw[axis]:
            stop -= 1
        # The arcs up to the knee, and then those beyond it.
        while True:
            for arc in range(start, stop):
                left, left_cost, left_slope = arcs[arc, LOW], arcs[arc, COST_LOW], arcs[arc, SLOPE_LOW]
                right, right_cost, right_slope = arcs[arc, HIGH], arcs[arc, COST_HIGH], arcs[arc, SLOPE_HIGH]
                if arc == first:
                    left, left_cost, left_slope = bottom, ends[axis, 0], ends[axis, 1]
                if arc == last:
                    right, right_cost, right_slope = top, ends[axis, 2], ends[axis, 3]
                at_zero, per_mw = sag * (left * right - bottom * top), sag * (bottom + top - left - right)
                own = paid - price * per_mw
                output, net = left, left_cost - own * left
                if left_slope < own < right_slope and arcs[arc, CONVEX] == 1:
                    guess = left + (right - left) * (own - left_slope) / (right_slope - left_slope)
                    output, net = _inside_convex_arc(arcs, arc, own, left, right, guess)
                elif right_cost - own * right < net:
                    output, net = right, right_cost - own * right
                if net + price * at_zero < least:
                    least, choice, flattered = net + price * at_zero, output, at_zero + per_mw * output
            if stop > last:
                break
            paid, least, start, stop = paid - rent, least + rent * knee_mw[axis], stop, last + 1
        if rent > 0 and arcs[last, LOW] >= knee_mw[axis]:
            least -= rent * knee_mw[axis]
        scratch.choice[2, axis], scratch.least[1, axis] = choice, least
        scratch.flattered[2, axis] = flattered
        value += least
        missing -= scratch.rows[row, axis] * choice - flattered
    return value, missing


@bare_kernel
def maximise_dual(
    model: Model, box: Floats, tilt: Floats, price: float, rent: float, tolerance: float, scratch: Scratch
) -> tuple[float, float]:
    """The best bound per hour, less its margin, and its price. Sets the box's point.

    Each MW beyond a knee pays `rent`, the price of the reserve.
    The dual is concave: bracket its peak, then try the price at which the two tangents cross.
    """
    axes = box.shape[1]
    best, best_price, margin = -math.inf, price, 0.0
    low_price, low_value, low_slope = -math.inf, 0.0, 0.0
    high_price, high_value, high_slope = math.inf, 0.0, 0.0
    step = 0.1 * max(model.price_scale, abs(price))
    for _ in range(_MOST_PRICES):
        value, slope = price_box(model, box, tilt, price, rent, scratch)
        size = model.fixed_size
        for axis in range(axes):
            scratch.choice[0 if slope > 0 else 1, axis] = scratch.choice[2, axis]
            scratch.flattered[0 if slope > 0 else 1, axis] = scratch.flattered[2, axis]
            per_mw = model.size_per_mw[axis] + abs(price) + abs(tilt[axis]) + 2 * rent
            size += abs(scratch.least[1, axis]) + per_mw * abs(scratch.choice[2, axis])
        if value - MARGIN * size > best:
            best, best_price, margin = value - MARGIN * size, price, MARGIN * size
            for axis in range(axes):
                scratch.least[0, axis] = scratch.least[1, axis]
        if slope > 0:
            low_price, low_value, low_slope = price, value, slope
        else:
            high_price, high_value, high_slope = price, value, slope
        if high_price - low_price == math.inf:
            price += step if slope > 0 else -step
            step *= 4
            continue
        # The peak is often at zero, where the rows change over and a unit that costs nothing jumps.
        if low_price < _NEAR_ZERO < high_price or low_price < -_NEAR_ZERO < high_price:
            price = _NEAR_ZERO if high_price > _NEAR_ZERO else -_NEAR_ZERO
            continue
        rise = (high_value - low_value - high_slope * (high_price - low_price)) / (low_slope - high_slope)
        price = low_price + rise
        if (
            low_value + low_slope * rise - best <= tolerance + 2 * margin
            or not low_price < price < high_price
        ):
            break
    start, goal = (0 if low_price > -math.inf else 1), (1 if high_price < math.inf else 0)
    _blend(box, scratch.rows[ENOUGH if best_price >= 0 else NOT_MORE], start, goal, scratch)
    return best, best_price


@bare_kernel
def _blend(box: Floats, row: Floats, start: int, goal: int, scratch: Scratch) -> None:
    """Move axes across one at a time until the row is met, so that at most one stops between choices."""
    axes, choice, flattered = box.shape[1], scratch.choice, scratch.flattered
    missing = row[axes]
    for axis in range(axes):
        missing -= row[axis] * choice[start, axis] - flattered[start, axis]
    for axis in range(axes):
        move = choice[goal, axis] - choice[start, axis]
        gain = row[axis] * move - (flattered[goal, axis] - flattered[start, axis])
        share = 0.0 if missing <= 0 else 1.0 if gain <= missing else missing / gain
        box[POINT, axis] = choice[goal, axis] if share == 1 else choice[start, axis] + share * move
        flattered[2, axis] = flattered[start, axis] + share * (flattered[goal, axis] - flattered[start, axis])
        missing -= gain
