"""The power balance: exactly, and as two linear rows that every balanced point of a box satisfies."""

import math

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats

from .model import Model

# Rows of a box: one interval per axis, and the point at which its bound is taken.
BOTTOM, TOP, POINT = range(3)
# Rows of the linear balance, each with its right-hand side last: ENOUGH·P ≥ side, NOT_MORE·P ≤ side.
ENOUGH, NOT_MORE = range(2)


@bare_kernel
def shortage(model: Model, period: int, outputs: Floats, marginal: Floats) -> float:
    """Demand plus losses less supply. Fills `marginal` with the net MW of one more MW on each axis."""
    missing = float(model.demand_mw[period])
    for axis in range(len(outputs)):
        coupled = 0.0
        if model.has_losses:
            for other in range(len(outputs)):
                coupled += model.loss_b[axis, other] * outputs[other]
        missing -= (1 - model.loss_b0[axis] - coupled) * outputs[axis]
        marginal[axis] = 1 - model.loss_b0[axis] - 2 * coupled
    return missing


def tangent_rows(model: Model, anchor: Floats) -> tuple[Floats, Floats]:
    """The balance near [period, axis] outputs, as weights·P = side. With losses this is no relaxation."""
    weights = np.empty_like(anchor)
    missing = [shortage(model, period, anchor[period], weights[period]) for period in range(len(anchor))]
    return weights, missing + (weights * anchor).sum(axis=1)


@bare_kernel
def step_to_supply(model: Model, axis: int, marginal: float, missing: float) -> float:
    """The smallest move of one axis that adds `missing` net MW, or nan if there is none."""
    own = model.loss_b[axis, axis] if model.has_losses else 0.0
    discriminant = marginal * marginal - 4 * own * missing
    if discriminant < 0:
        return math.nan
    return float(2 * missing / (marginal + math.copysign(math.sqrt(discriminant), marginal)))


@bare_kernel
def linearise(model: Model, period: int, box: Floats, anchor: Floats, rows: Floats) -> None:
    """Write the two rows, exact but for a remainder that shrinks with the square of the box's width.

    With δ = P − anchor, the loss is its tangent plane plus δᵀBδ. That lies between −Σ dipᵢ·δᵢ² and
    Σ peakᵢ·δᵢ² whatever the signs of B's eigenvalues, and δᵢ² lies under its chord on the interval.
    """
    axes = len(anchor)
    side = shortage(model, period, anchor, rows[ENOUGH])
    for axis in range(axes):
        side += rows[ENOUGH, axis] * anchor[axis]
    rows[ENOUGH, axes], rows[NOT_MORE, axes] = side - model.slack_mw, side + model.slack_mw
    for axis in range(axes):
        under, over = box[BOTTOM, axis] - anchor[axis], box[TOP, axis] - anchor[axis]
        chord_slope = under + over
        chord_const = -chord_slope * anchor[axis] - under * over
        rows[NOT_MORE, axis] = rows[ENOUGH, axis] - model.loss_peak[axis] * chord_slope
        rows[NOT_MORE, axes] += model.loss_peak[axis] * chord_const
        rows[ENOUGH, axis] += model.loss_dip[axis] * chord_slope
        rows[ENOUGH, axes] -= model.loss_dip[axis] * chord_const


@bare_kernel
def spare_mw(box: Floats, rows: Floats, row: int) -> float:
    """By how much the box's best corner for a row meets it; negative if no point of the box does."""
    axes, sign = box.shape[1], 1.0 if row == ENOUGH else -1.0
    spare = -sign * rows[row, axes]
    for axis in range(axes):
        spare += max(sign * rows[row, axis] * box[BOTTOM, axis], sign * rows[row, axis] * box[TOP, axis])
    return float(spare)


@bare_kernel
def tighten(box: Floats, rows: Floats) -> bool:
    """Cut from each interval what the other axes cannot balance. False if nothing can be balanced."""
    axes = box.shape[1]
    for row in range(2):
        sign, spare = 1.0 if row == ENOUGH else -1.0, spare_mw(box, rows, row)
        if spare < 0:
            return False
        for axis in range(axes):
            weight = sign * rows[row, axis]
            if weight > 0:
                box[BOTTOM, axis] = max(box[BOTTOM, axis], box[TOP, axis] - spare / weight)
            elif weight < 0:
                box[TOP, axis] = min(box[TOP, axis], box[BOTTOM, axis] - spare / weight)
    return True
