"""One unit's cheapest ramp-limited path at given prices, bounded from below on a grid of cells.

A cell is a short stretch of one arc. Its cost less price·P is at least the lesser of its two ends
minus its sag. A true path visits one cell in each period, and a ramp joins each of them to the
next, so the cheapest path of cells is a lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import HIGH, LOW
from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .arcs import CONVEX, evaluate
from .layer import Indices
from .model import Model

# Columns of a cell. The costs have the sag taken off.
_LEFT, _RIGHT, _LEFT_COST, _RIGHT_COST = range(4)


@by_reference
class Grid(NamedTuple):
    cells: Floats
    first: Ints  # [period, axis]
    end: Ints


def build_grid(model: Model, axes: Ints, cells_per_axis: int) -> Grid:
    counts = np.zeros(len(model.arcs), dtype=np.int64)
    for axis in axes:
        own = slice(model.first_arc[:, axis].min(), model.end_arc[:, axis].max())
        widths = model.arcs[own, HIGH] - model.arcs[own, LOW]
        counts[own] = 1 + (cells_per_axis * widths / (widths.sum() or 1.0)).astype(np.int64)
    edges = np.concatenate([[0], counts.cumsum()])
    cells = np.empty((edges[-1], 4))
    _fill(model.arcs, edges, cells)
    return Grid(cells, edges[model.first_arc], edges[model.end_arc])


def cheapest_path(model: Model, grid: Grid, axis: int, paid: Floats) -> tuple[float, Floats]:
    """A bound on the least of Σ hours·(cost − paid·P), inf if there is no path, and the outputs."""
    most = int((grid.end[:, axis] - grid.first[:, axis]).max())
    outputs, came_from = np.empty(len(paid)), np.empty((len(paid) + 1, most), dtype=np.int32)
    return _cheapest(model, grid, axis, paid, outputs, np.empty((2, most)), came_from), outputs


@bare_kernel
def _fill(arcs: Floats, edges: Ints, cells: Floats) -> None:
    for arc in range(len(arcs)):
        count, right = edges[arc + 1] - edges[arc], arcs[arc, LOW]
        right_cost, right_slope, _ = evaluate(arcs, arc, right)
        for index in range(count):
            left, left_cost, left_slope = right, right_cost, right_slope
            right = arcs[arc, HIGH] - (arcs[arc, HIGH] - arcs[arc, LOW]) * (count - 1 - index) / count
            right_cost, right_slope, _ = evaluate(arcs, arc, right)
            # A convex curve stays above its end tangents, which cross at most this far under the chord.
            sag = arcs[arc, CONVEX] * max(0.0, right_slope - left_slope) * (right - left) / 4
            cell = cells[edges[arc] + index]
            cell[_LEFT], cell[_RIGHT] = left, right
            cell[_LEFT_COST], cell[_RIGHT_COST] = left_cost - sag, right_cost - sag


@bare_kernel
def _better_end(cell: Floats, paid: float) -> tuple[float, float]:
    left, right = cell[_LEFT_COST] - paid * cell[_LEFT], cell[_RIGHT_COST] - paid * cell[_RIGHT]
    return (left, cell[_LEFT]) if left <= right else (right, cell[_RIGHT])


@bare_kernel
def _cheapest(
    model: Model, grid: Grid, axis: int, paid: Floats, outputs: Floats, totals: Floats, came_from: Indices
) -> float:
    """The window of reachable cells only moves up, so a queue of rising totals holds its minimum."""
    slack, queue, last = model.slack_mw, came_from[-1], len(paid) - 1
    cells = grid.cells[:0]
    for period in range(last + 1):
        earlier, cells = cells, grid.cells[grid.first[period, axis] : grid.end[period, axis]]
        before, now = totals[1 - period % 2], totals[period % 2]
        rise, fall = model.rise_mw[period, axis] + slack, model.fall_mw[period, axis] + slack
        low, high = model.low_mw[period, axis] - slack, model.high_mw[period, axis] + slack
        head = tail = entering = 0
        for index in range(len(cells)):
            left, right = cells[index, _LEFT], cells[index, _RIGHT]
            while entering < len(earlier) and earlier[entering, _LEFT] <= right + fall:
                while tail > head and before[queue[tail - 1]] >= before[entering]:
                    tail -= 1
                queue[tail] = entering
                tail, entering = tail + 1, entering + 1
            while head < tail and earlier[queue[head], _RIGHT] < left - rise:
                head += 1
            now[index] = math.inf
            if left <= high and right >= low and (period == 0 or head < tail):
                now[index] = model.hours[period] * _better_end(cells[index], paid[period])[0]
                if period > 0:
                    now[index], came_from[period, index] = now[index] + before[queue[head]], queue[head]
    best = 0
    for index in range(len(cells)):
        if totals[last % 2, index] < totals[last % 2, best]:
            best = index
    total = float(totals[last % 2, best])
    for period in range(last if total < math.inf else -1, -1, -1):
        outputs[period] = _better_end(grid.cells[grid.first[period, axis] + best], paid[period])[1]
        best = came_from[period, best]
    return total
