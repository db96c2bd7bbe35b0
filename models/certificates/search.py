"""The second search: given a schedule and a bound to reach, find the cuts and prices that prove it."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import HIGH, LOW, VALVE_AMP, build_arrays, periods_are_linked
from ceedopt.schedule import Floats, Schedule

from ..boxes.arcs import CONVEX
from ..boxes.bound import PRICE
from ..boxes.descent import descend
from ..boxes.lagrangian import Decomposition
from ..boxes.linked import MANY_UNITS
from ..boxes.model import MARGIN, Problem, build_problem
from ..boxes.search import bytes_for_boxes, load_box_kernels
from ..tracker import Tracker
from . import check
from .trees import RecordingSearch, line

# Once the bound is good enough, or before the balance is priced, the leaves may double and grow by this many.
_FEW_LEAVES = 2000
# A tilt that multiplies the first gap by more than this is left out.
_HARMFUL_TILT = 4.0
# The priced balance is used as it is if it leaves a gap this many times the one to be proved.
_NEAR_ENOUGH = 1.1
_CELLS = (256, 2048, 16384)
# The checker prices every cell in Python.
_MOST_CELLS = 10_000_000
# A shift that outweighs any coupling. It is for units with one allowed output, whose δ is nil.
_RIGID = 1e14


class Goal(NamedTuple):
    """The search works toward `aim`, but from `enough` on only for a while. Both are inf for infeasibility."""

    aim: float
    enough: float


def search_proof(tracker: Tracker, exact: check.Problem, goal: Goal, memory_limit_gb: float) -> Iterator[str]:
    """The lines of the best proof found before the tracker's time is up. It holds the schedule, if any."""
    arrays = build_arrays(tracker.case, tracker.objective)
    load_box_kernels(arrays)
    problem, anchors = _with_confirmed_twins(build_problem(arrays), exact), len(exact.b)
    outputs = None if tracker.schedule is None else _outputs(problem, tracker.schedule)
    with ThreadPoolExecutor(tracker.threads) as pool:
        search = RecordingSearch(problem.model, pool, lambda: False, anchors)
        search.retilt(np.zeros_like(problem.model.low_mw))
        tracker.restart_clock()
        prices = np.array([layer.records[0, PRICE] for layer in search.layers])
        per_leaf = search.bytes_per_box + 16 * (anchors + 8)
        most = min(int(bytes_for_boxes(memory_limit_gb) / per_leaf), check.MOST_LEAVES)
        paths, by_paths = list[str](), -math.inf
        if outputs is not None and periods_are_linked(problem.arrays):
            _choose_tilt(search, outputs, goal, lambda: tracker.seconds_left)
            if outputs.shape[1] >= MANY_UNITS and _refine(search, tracker, goal, _FEW_LEAVES) < goal.enough:
                paths, by_paths = _price_balance(problem, outputs, prices, pool, tracker, goal, anchors)
        is_near = by_paths >= goal.enough - (_NEAR_ENOUGH - 1) * (tracker.value - goal.enough)
        use_paths = bool(paths) and (is_near or _refine(search, tracker, goal, most) < by_paths)
        if not paths:
            _refine(search, tracker, goal, most)
    yield line("paths" if use_paths else "boxes")
    yield from _shifts(problem, anchors)
    yield from paths if use_paths else search.lines(len(tracker.case.units))


def _with_confirmed_twins(problem: Problem, exact: check.Problem) -> Problem:
    """Units that are equal as doubles need not be so as decimals."""
    twins = [j if j >= 0 and exact.kind(j) == exact.kind(i) else -1 for i, j in enumerate(problem.model.twin)]
    return problem._replace(model=problem.model._replace(twin=np.array(twins, dtype=np.int64)))


def _outputs(problem: Problem, schedule: Schedule) -> Floats:
    """[period, axis], with twins in falling order."""
    switched = problem.arrays.renewable_mw * np.hstack([schedule.pv_on, schedule.wind_on])
    totals = switched.sum(axis=1, keepdims=True)[:, : len(problem.menus)]
    outputs, leaders = np.hstack([schedule.thermal_mw, totals, schedule.curtailable_mw]), list[int]()
    for axis, twin in enumerate(problem.model.twin):
        leaders.append(axis if twin < 0 else leaders[twin])
    for leader in set(leaders):
        group = np.equal(leaders, leader)
        outputs[:, group] = -np.sort(-outputs[:, group], axis=1)
    return outputs


def _choose_tilt(
    search: RecordingSearch, outputs: Floats, goal: Goal, seconds_left: Callable[[], float]
) -> None:
    """The schedule's multipliers: on all units if that is enough at once, or else on the smooth ones."""
    model, untilted = search.model, search.propagate(math.inf)
    rough = (model.arcs[:, VALVE_AMP] > 0) & (model.arcs[:, CONVEX] == 0)
    smooth = np.array([not rough[a:b].any() for a, b in zip(model.first_arc[0], model.end_arc[0], strict=True)])
    if untilted >= goal.aim or (len(smooth) >= MANY_UNITS and not smooth.any()):
        return
    if (found := descend(model, outputs, fine=True, seconds_left=seconds_left)) is None:
        return
    for multipliers, wanted in (
        (found.multipliers, max(goal.enough, untilted)),
        (found.multipliers * smooth, found.value - _HARMFUL_TILT * (found.value - untilted)),
        (0 * found.multipliers, -math.inf),
    ):
        search.retilt(multipliers)
        if search.propagate(math.inf) >= wanted:
            return


def _refine(search: RecordingSearch, tracker: Tracker, goal: Goal, most_leaves: int) -> float:
    """Boxes go as soon as they reach the aim, since no better schedule is sought."""
    while (bound := search.propagate(goal.aim)) < goal.aim:
        tracker.raise_bound(bound)
        if bound >= goal.enough:
            most_leaves = min(most_leaves, 2 * search.leaves + _FEW_LEAVES)
        room = most_leaves - search.leaves
        if room <= 0 or tracker.seconds_left == 0:
            break
        if not search.refine(goal.aim, goal.aim, search.box_count + room):
            break
    return bound


def _price_balance(
    problem: Problem, outputs: Floats, prices: Floats, pool: Executor, tracker: Tracker, goal: Goal, anchors: int
) -> tuple[list[str], float]:
    """The lines of the Lagrangian bound on the coarsest grid that reaches the aim, and about its value."""
    model, best, lines = problem.model, -math.inf, list[str]()
    outputs = np.clip(outputs, model.low_mw, model.high_mw)
    decomposition = Decomposition(model, outputs, prices, pool)
    for stage, cells in enumerate(_CELLS):
        if stage and cells * len(decomposition.leaders) * len(prices) > _MOST_CELLS:
            break
        for bound in decomposition.ascend(cells, 0.05 / 7**stage * model.price_scale, 1e-6):
            best = max(best, bound)
            if best >= goal.aim or tracker.seconds_left == 0:
                break
        tracker.raise_bound(min(best, goal.aim))
        # The checker's cells are even, and not cut at valve points. Halving them makes up for that.
        lines = [line("cells", [2 * cells])]
        lines += [line("prices", [p, 0, *a[:anchors]]) for p, a in zip(decomposition.prices, outputs, strict=True)]
        if best >= goal.aim or tracker.seconds_left == 0:
            break
    return lines, best


def _shifts(problem: Problem, anchors: int) -> Iterator[str]:
    """The search's diagonals around B, which leave out the units that cannot move."""
    pieces, first, model = problem.arrays.pieces, problem.arrays.first_piece, problem.model
    is_rigid = (pieces[first[:-1], LOW] == pieces[first[1:] - 1, HIGH])[:anchors]
    size = np.abs(model.loss_b).sum(axis=1).max(initial=0) * is_rigid.any()
    for word, shift in (("under", model.loss_dip), ("over", model.loss_peak)):
        yield line(word, shift[:anchors] + size * np.where(is_rigid, _RIGID, MARGIN))
