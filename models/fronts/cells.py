"""The search within one period: each box is bounded under as many weighted sums as its rays need.

A *cell* is a box, a stretch of rays and a few lines that bound the box's schedules. On every ray, each
schedule that is less deep than the archive lies in a cell that holds the ray. So no schedule is less
deep than the least of the archive's depth and those cells' bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.jit import bare_kernel, inline_kernel
from ceedopt.schedule import Bools, Floats, Ints

from ..boxes.balance import BOTTOM, POINT, TOP
from ..boxes.bound import COST, CUT_AXIS, CUT_MW, ERROR, PRICE, RECORD_COLUMNS, bound_box
from ..boxes.dual import Scratch
from ..boxes.model import Model
from .blends import aim_blend, parting_cut, settle_blend
from .curves import Curves, price_period
from .pinned import model_at
from .probes import Probes, is_rounding, line_depth, point_depth, weight_of_depth

# Columns of `Cells.marks`: the first ray, the one past the last, and the number of lines.
START, STOP, LINES, IS_STUCK = range(4)
MOST_LINES = 8

# Rows of the working boxes: the two whose points lie on either side of the ray, and the latest.
_DIRTY, _CLEAN, _LATEST = range(3)
_CLOSED, _CUT, _WAITING, _STUCK = range(4)


class Cells(NamedTuple):
    boxes: Floats
    lines: Floats  # [cell, line, angle or bound]
    marks: Ints
    hints: Floats  # [cell, angle or price of the balance]: where the next search starts


class Ladder(NamedTuple):
    """The angles in rising order, and where each one's model is pinned."""

    angles: Floats
    addresses: Ints
    can_part: Bools  # [angle]: whether one more may be put between it and the next
    wanted: Bools


class Best(NamedTuple):
    """For each ray, the least depth so far. The rest is written only where the kernel lowers that."""

    depths: Floats
    points: Floats
    outputs: Floats


class Work(NamedTuple):
    boxes: Floats
    records: Floats
    points: Floats
    outputs: Floats  # [_DIRTY/_CLEAN/_LATEST, period, axis]
    no_tilt: Floats
    marginal: Floats
    is_used: Bools


def new_work(axes: int) -> Work:
    shapes = ((3, 3, axes), (3, RECORD_COLUMNS), (3, 2), (3, 1, axes), (axes,), (axes,))
    return Work._make([*map(np.zeros, shapes), np.zeros(MOST_LINES, dtype=np.bool_)])


@bare_kernel
def sweep(
    model: Model,
    ladder: Ladder,
    curves: Curves,
    probes: Probes,
    cells: Cells,
    best: Best,
    work: Work,
    scratch: Scratch,
    state: tuple[int, int],
    limits: tuple[float, int],
) -> tuple[int, int]:
    """Work on each cell from the cursor on until it is open by no more than the tolerance.

    Takes and returns the cursor and the number of cells. A step adds at most one cell. `model` is that
    of any weighted sum, and gives only the constraints.
    """
    (cell, count), (tolerance, steps) = state, limits
    while cell < count and steps > 0:
        ray, still_open = _review(probes, cells, cell, best.depths, work.is_used)
        marks = cells.marks[cell]
        if still_open <= 0:
            count -= 1
            _copy_cell(cells, count, cell)
            continue
        if still_open <= tolerance or marks[IS_STUCK]:
            cell += 1
            continue
        steps -= 1
        if marks[LINES] > MOST_LINES - 3:
            _copy_cell(cells, cell, count)
            marks[STOP] = cells.marks[count, START] = (marks[START] + marks[STOP]) // 2
            count += 1
            continue
        outcome, axis, cut = _settle_ray(
            model, ladder, curves, probes, cells, best, work, scratch, cell, ray, tolerance
        )
        if outcome == _CUT:
            _copy_cell(cells, cell, count)
            cells.boxes[cell, TOP, axis] = cells.boxes[count, BOTTOM, axis] = cut
            count += 1
        elif outcome != _CLOSED:
            marks[IS_STUCK] = outcome == _STUCK
            cell += 1
    return cell, count


@bare_kernel
def lower_to_bounds(probes: Probes, cells: Cells, count: int, depths: Floats) -> None:
    for cell in range(count):
        for ray in range(cells.marks[cell, START], cells.marks[cell, STOP]):
            depths[ray] = min(depths[ray], _bound(probes, cells, cell, ray)[0])


@bare_kernel
def _bound(probes: Probes, cells: Cells, cell: int, ray: int) -> tuple[float, int]:
    """The cell's bound on a ray, and the line that gives it."""
    most, giver = -math.inf, 0
    for line in range(cells.marks[cell, LINES]):
        depth = line_depth(probes, probes.sides[ray], cells.lines[cell, line, 0], cells.lines[cell, line, 1])
        if depth > most:
            most, giver = depth, line
    return most, giver


@bare_kernel
def _review(probes: Probes, cells: Cells, cell: int, depths: Floats, is_used: Bools) -> tuple[int, float]:
    """Drop the closed rays at either end and the idle lines. Returns the worst ray and what is open there."""
    marks = cells.marks[cell]
    first, last, worst, most = -1, -1, 0, 0.0
    for line in range(MOST_LINES):
        is_used[line] = False
    for ray in range(marks[START], marks[STOP]):
        bound, giver = _bound(probes, cells, cell, ray)
        is_used[giver] = True
        if depths[ray] > bound:
            first, last = ray if first < 0 else first, ray
            if depths[ray] - bound > most:
                worst, most = ray, depths[ray] - bound
    lines, marks[START], marks[STOP], marks[LINES] = marks[LINES], first, last + 1, 0
    for line in range(lines):
        if is_used[line]:
            _add_line(cells, cell, cells.lines[cell, line, 0], cells.lines[cell, line, 1])
    return worst, most


@bare_kernel
def _add_line(cells: Cells, cell: int, angle: float, bound: float) -> None:
    line = cells.marks[cell, LINES]
    cells.lines[cell, line, 0], cells.lines[cell, line, 1], cells.marks[cell, LINES] = angle, bound, line + 1


@bare_kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@bare_kernel
def _copy_cell(cells: Cells, source: int, target: int) -> None:
    _copy(cells.boxes[source], cells.boxes[target])
    _copy(cells.lines[source], cells.lines[target])
    _copy(cells.hints[source : source + 1], cells.hints[target : target + 1])
    for column in range(cells.marks.shape[1]):
        cells.marks[target, column] = cells.marks[source, column]


# Each kernel between `sweep` and `bound_box` would compile all of the bound again.
@inline_kernel
def _settle_ray(
    model: Model,
    ladder: Ladder,
    curves: Curves,
    probes: Probes,
    cells: Cells,
    best: Best,
    work: Work,
    scratch: Scratch,
    cell: int,
    ray: int,
    tolerance: float,
) -> tuple[int, int, float]:
    """Find two neighbouring angles whose points lie on either side of the ray, and keep their lines.

    Returns what must happen to the cell, with the axis and the place if that is a cut.
    """
    angles, side, box, record = ladder.angles, probes.sides[ray], work.boxes[_LATEST], work.records[_LATEST]
    dirty, clean, stride = -1, len(angles), 1
    rung = min(_first_reaching(angles, cells.hints[cell, 0]), clean - 1)
    most, best_angle, best_bound = -math.inf, 0.0, -math.inf
    while clean - dirty > 1 and most < best.depths[ray]:
        precision = 0.05 * tolerance * weight_of_depth(probes, angles[rung])
        _load_box(cells, cell, work)
        bound_box(model_at(ladder.addresses[rung], model), 0, work.no_tilt, precision, box, record, scratch)
        bound = _read_box(curves, cells, cell, work)
        depth = line_depth(probes, side, angles[rung], bound)
        if depth > most:
            most, best_angle, best_bound = depth, angles[rung], bound
        # A cap that the least emission does not refute may be met, even if that sum's point misses it.
        is_last = probes.slope == 0 and rung == len(angles) - 1
        if probes.slope * work.points[_LATEST, 0] - work.points[_LATEST, 1] < side and not is_last:
            dirty, rung = rung, rung + stride
            _keep_latest(work, _DIRTY)
        else:
            clean, rung = rung, rung - stride
            _keep_latest(work, _CLEAN)
        stride *= 2
        rung = (
            min(max(rung, 0), len(angles) - 1) if dirty < 0 or clean == len(angles) else (dirty + clean) // 2
        )
    cells.hints[cell, 0] = best_angle
    _add_line(cells, cell, best_angle, best_bound)
    if most >= best.depths[ray]:
        return _CLOSED, 0, 0.0
    places, depths = (cell, dirty, clean, ray), (most, tolerance)
    return _remedy(model, ladder, curves, probes, cells, best, work, places, depths)


@bare_kernel
def _load_box(cells: Cells, cell: int, work: Work) -> None:
    """Make the cell's box the latest, with no bound yet."""
    record = work.records[_LATEST]
    _copy(cells.boxes[cell], work.boxes[_LATEST])
    record[COST], record[PRICE], record[ERROR] = -math.inf, cells.hints[cell, 1], 0.0


@bare_kernel
def _read_box(curves: Curves, cells: Cells, cell: int, work: Work) -> float:
    """Shrink the cell to the latest box, price that box's point, and return its bound."""
    box, record = work.boxes[_LATEST], work.records[_LATEST]
    if record[COST] < math.inf:
        _copy(box, cells.boxes[cell])
        cells.hints[cell, 1] = record[PRICE]
        _copy(box[POINT : POINT + 1], work.outputs[_LATEST])
        point = price_period(curves, 0, work.outputs[_LATEST, 0])
        work.points[_LATEST, 0], work.points[_LATEST, 1] = point
    return float(record[COST])


@bare_kernel
def _keep_latest(work: Work, end: int) -> None:
    _copy(work.outputs[_LATEST], work.outputs[end])
    _copy(work.records[_LATEST:], work.records[end : end + 1])
    _copy(work.points[_LATEST:], work.points[end : end + 1])


@bare_kernel
def _remedy(
    model: Model,
    ladder: Ladder,
    curves: Curves,
    probes: Probes,
    cells: Cells,
    best: Best,
    work: Work,
    places: tuple[int, int, int, int],
    depths: tuple[float, float],
) -> tuple[int, int, float]:
    """Offer the two points and their blend. If the ray is still open, blame the angles' step or an axis."""
    (cell, dirty, clean, ray), (bound, tolerance) = places, depths
    side, points, trial = probes.sides[ray], work.points, work.outputs[_LATEST]
    for end, rung in ((_DIRTY, dirty), (_CLEAN, clean)):
        if 0 <= rung < len(ladder.angles):
            angle, ends = ladder.angles[rung], (work.outputs[end], work.outputs[end])
            _add_line(cells, cell, angle, work.records[end, COST])
            weights = (1 - angle, angle * probes.price)
            _offer(
                probes, best, settle_blend(model, curves, weights, ends, 0.0, trial, work.marginal), trial[0]
            )
    low, high = ladder.angles[max(dirty, 0)], ladder.angles[min(clean, len(ladder.angles) - 1)]
    angle, share, coarseness = (low + high) / 2, 1.0 if dirty < 0 else 0.0, 0.0
    error, axis, cut = 0.0, 0, 0.0
    if low < high:
        misses = (
            probes.slope * points[_DIRTY, 0] - points[_DIRTY, 1] - side,
            max(probes.slope * points[_CLEAN, 0] - points[_CLEAN, 1] - side, 0.0),
        )
        ends, aim = (work.outputs[_DIRTY], work.outputs[_CLEAN]), (side, angle, best.depths[ray])
        point = aim_blend(model, curves, probes, aim, ends, misses, trial, work.marginal)
        _offer(probes, best, point, trial[0])
        share = misses[0] / (misses[0] - misses[1])
        chord = points[_DIRTY, 0] + share * (points[_CLEAN, 0] - points[_DIRTY, 0])
        coarseness = (chord - bound) * weight_of_depth(probes, angle)
        weights = (1 - angle, angle * probes.price)
        error, axis, cut = parting_cut(curves, weights, 0, (ends[0][0], ends[1][0]), share)
    still_open = best.depths[ray] - bound
    if still_open <= tolerance:
        return _CLOSED, 0, 0.0
    if low < high and is_rounding(probes, side, angle, best.depths[ray], bound):
        return _STUCK, 0, 0.0
    for end, weight in ((_DIRTY, 1 - share), (_CLEAN, share)):
        record = work.records[end]
        coarseness -= weight * record[ERROR] if weight > 0 else 0.0
        if weight > 0 and weight * record[ERROR] > error:
            error, axis, cut = weight * record[ERROR], int(record[CUT_AXIS]), record[CUT_MW]
    if coarseness > max(error, 0.1 * still_open * weight_of_depth(probes, angle)) and ladder.can_part[dirty]:
        ladder.wanted[dirty] = True
        return _WAITING, 0, 0.0
    return _CUT if error > 0 else _STUCK, axis, cut


@bare_kernel
def _offer(probes: Probes, best: Best, point: tuple[float, float], outputs: Floats) -> None:
    """A point is the least deep on one stretch of rays, which starts where it lies."""
    if point[0] == math.inf:
        return
    sides = probes.sides
    after = _first_reaching(sides, probes.slope * point[0] - point[1])
    for ray, step in ((after - 1, -1), (after, 1)):
        while 0 <= ray < len(sides):
            depth = point_depth(probes, sides[ray], point[0], point[1])
            if not depth < best.depths[ray]:
                break
            best.depths[ray], best.points[ray, 0], best.points[ray, 1] = depth, point[0], point[1]
            for axis in range(len(outputs)):
                best.outputs[ray, axis] = outputs[axis]
            ray += step


@bare_kernel
def _first_reaching(rising: Floats, value: float) -> int:
    """As `np.searchsorted`, which is slow to compile."""
    first, end = 0, len(rising)
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if rising[middle] < value else (first, middle)
    return first
