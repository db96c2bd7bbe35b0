"""The second search: given a schedule and a bound to reach, find the cuts and prices that prove it."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import HIGH, LOW, build_arrays, periods_are_linked
from ceedopt.schedule import Floats, Schedule

from ..boxes.bound import PRICE
from ..boxes.crew import Crew
from ..boxes.descent import descend
from ..boxes.errands import sort_twins
from ..boxes.lagrangian import Decomposition
from ..boxes.linked import MANY_UNITS
from ..boxes.model import MARGIN, Problem, build_problem
from ..boxes.search import bytes_for_boxes, load_box_kernels
from ..boxes.states import group_twins, list_states
from ..boxes.stops import rounding_margin
from ..boxes.tilting import gains_from_a_fit, smooth_axes
from ..boxes.toll_fit import TollFit
from ..tracker import Tracker
from . import check
from .trees import RecordingSearch, line

# Once the bound is good enough, the leaves may double and grow by this many.
_FEW_LEAVES = 2000
# The cuts that each tilt gets before one is chosen. Only a horizon of few outputs runs the last two heats.
_HEATS, _FEW_OUTPUTS = (0, 300, 2000, 8000, 30000), 100
# What each tilt's remaining gap counts for. One on units with valve points flatters the first bounds.
_ON_SMOOTH, _UNTILTED, _ON_ALL = 1.0, 2.0, 8.0
# Boxes get no more time if they leave a gap this many times that of the priced balance.
_OUTCLASSED = 2.0
# The checker needs no margin for rounding, so a bound this many margins short may be enough for it.
_MARGINS = 2.0
_CELLS = (256, 2048)
# The checker prices some 40,000 cells a second, and finer ones gain little.
_MOST_CELLS = 1_000_000
# A shift that outweighs any coupling. It is for units with one allowed output, whose δ is nil.
_RIGID = 1e14


class Goal(NamedTuple):
    """The search goes for `aim`, but from `enough` on only for a while. For infeasibility both are inf."""

    aim: float
    enough: float


def search_proof(tracker: Tracker, exact: check.Problem, goal: Goal, memory_limit_gb: float) -> Iterator[str]:
    """The lines of the best proof found before the tracker's time is up. It holds the schedule, if any."""
    arrays = build_arrays(tracker.case, tracker.objective)
    load_box_kernels(arrays)
    problem, anchors = _as_checked(build_problem(arrays), exact), len(exact.b)
    outputs = None if tracker.schedule is None else _outputs(problem, tracker.schedule)
    goal = Goal(goal.aim, min(goal.enough, goal.aim - _MARGINS * rounding_margin(problem.model, tracker)))
    with Crew(tracker.threads) as pool:

        def start(multipliers: Floats) -> RecordingSearch:
            search = RecordingSearch(problem.model, pool, anchors)
            search.retilt(multipliers)
            return search

        search, paths, by_paths = start(np.zeros_like(problem.model.low_mw)), list[str](), -math.inf
        tracker.restart_clock()
        prices = np.array([layer.records[0, PRICE] for layer in search.layers])
        if outputs is not None and periods_are_linked(problem.arrays):
            is_fitted = gains_from_a_fit(problem.model, bytes_for_boxes(memory_limit_gb))
            search = search if is_fitted else _race(search, start, outputs, tracker, goal)
            if outputs.shape[1] >= MANY_UNITS and search.lower_bound < goal.enough:
                paths, by_paths = _price_balance(problem, outputs, prices, pool, tracker, goal, anchors)
            if is_fitted and by_paths < goal.enough:
                _fit_tolls(search, outputs, prices, pool, tracker, goal)
        is_outclassed = _OUTCLASSED * (goal.enough - by_paths) <= max(0, goal.enough - search.lower_bound)
        if not paths or search.curves or not is_outclassed:
            per_leaf = search.bytes_per_box + 16 * (anchors + 8)
            most = min(int(bytes_for_boxes(memory_limit_gb) / per_leaf), check.MOST_INTERVALS // exact.width)
            _refine(search, tracker, goal, most)
        use_paths = by_paths > search.lower_bound
    yield line("paths" if use_paths else "boxes")
    yield from _shifts(problem, anchors)
    yield from paths if use_paths else search.lines(len(tracker.case.units))


def _as_checked(problem: Problem, exact: check.Problem) -> Problem:
    """The format keeps to the linear rows, and units that are equal as doubles need not be as decimals."""
    twins = [j if j >= 0 and exact.kind(j) == exact.kind(i) else -1 for i, j in enumerate(problem.model.twin)]
    model = problem.model._replace(twin=np.array(twins, dtype=np.int64), loss_sag=0 * problem.model.loss_sag)
    return problem._replace(model=model)


def _outputs(problem: Problem, schedule: Schedule) -> Floats:
    """[period, axis], with twins in falling order."""
    switched = problem.arrays.renewable_mw * np.hstack([schedule.pv_on, schedule.wind_on])
    totals = switched.sum(axis=1, keepdims=True)[:, : len(problem.menus)]
    outputs = np.hstack([schedule.thermal_mw, totals, schedule.curtailable_mw])
    return sort_twins(group_twins(problem.model)[1], outputs)


def _fit_tolls(
    search: RecordingSearch, outputs: Floats, prices: Floats, pool: Executor, tracker: Tracker, goal: Goal
) -> None:
    model, bound = search.model, search.propagate(goal.aim)
    if bound < min(goal.aim, tracker.value):
        fit = TollFit(model, list_states(model), outputs, prices, pool)
        if fit.anneal((tracker.value - bound) / outputs.size, lambda: tracker.seconds_left == 0):
            search.curves = fit.curves()
            search.retilt(search.multipliers)
            if search.propagate(goal.aim) < bound:
                # No mix of the fit's states kept the ramps, so its tolls grew without end.
                search.curves = {}
                search.retilt(search.multipliers)


def _race(
    untilted: RecordingSearch,
    start: Callable[[Floats], RecordingSearch],
    outputs: Floats,
    tracker: Tracker,
    goal: Goal,
) -> RecordingSearch:
    """Try the schedule's multipliers on the smooth units, on none and on all, and go on with the best."""
    model, smooth = untilted.model, smooth_axes(untilted.model)
    is_hopeless = len(smooth) >= MANY_UNITS and not smooth[: len(tracker.case.units)].any()
    field = [(untilted, _UNTILTED)]
    if untilted.propagate(goal.aim) < goal.aim and not is_hopeless:
        found = descend(model, outputs, fine=True, seconds_left=lambda: tracker.seconds_left)
        if found is not None and (found.multipliers * smooth).any():
            field.append((start(found.multipliers * smooth), _ON_SMOOTH))
        if found is not None and (found.multipliers * ~smooth).any():
            field.append((start(found.multipliers), _ON_ALL))
    for cuts in _HEATS if outputs.size <= _FEW_OUTPUTS else _HEATS[:-2]:
        for search, _ in field:
            if _refine(search, tracker, goal, len(outputs) + cuts) >= goal.aim:
                return search
        leader = max((search for search, _ in field), key=lambda search: search.lower_bound)
        if leader.lower_bound >= goal.enough and cuts:
            return leader
    return min(field, key=lambda entry: entry[1] * (goal.aim - entry[0].lower_bound))[0]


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
    problem: Problem,
    outputs: Floats,
    prices: Floats,
    pool: Executor,
    tracker: Tracker,
    goal: Goal,
    anchors: int,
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
        lines += [
            line("prices", [p, *a[:anchors]]) for p, a in zip(decomposition.prices, outputs, strict=True)
        ]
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
