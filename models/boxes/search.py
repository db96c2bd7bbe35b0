"""The method `boxes`."""

import functools
import math

import numpy as np

from ceedopt.arrays import Arrays, build_arrays, periods_are_linked
from ceedopt.case import Case, Curve, Period, Unit
from ceedopt.features import require_supported
from ceedopt.objective import Objective

from ..clock import pause_for_kernels
from ..tracker import Tracker
from .model import Problem, build_problem
from .period import PeriodSearch
from .stops import explain_stop, is_at_rounding, is_never_negative

# The keys of `features.FEATURES` that the search takes. `auto` leaves other cases to Pyomo.
SUPPORTED = ("cubic", "curtailable", "storage", "reserve")

# What Python, numba and HiGHS hold besides the boxes.
_OVERHEAD_BYTES = 0.35e9
_LEAST_BYTES = 1e5
# A joint tree's work multiplies from period to period, so it only gets turns on a small horizon.
_MOST_JOINT_OUTPUTS = 100


def run_boxes(tracker: Tracker, *, memory_limit_gb: float) -> None:
    """Report schedules and bounds to the tracker until it is done or no box can be cut."""
    require_supported(tracker.case, "the box search", SUPPORTED)
    arrays = build_arrays(tracker.case, tracker.objective)
    load_box_kernels(arrays)
    tracker.restart_clock()
    problem = build_problem(arrays)
    had_room = search_problem(problem, tracker, bytes_for_boxes(memory_limit_gb))
    if not tracker.done:
        at_memory = f"the search stopped at the memory limit of {memory_limit_gb:g} GB"
        tracker.message = explain_stop(problem.model, tracker) if had_room else at_memory


def bytes_for_boxes(memory_limit_gb: float) -> float:
    return max(_LEAST_BYTES, memory_limit_gb * 1e9 - min(_OVERHEAD_BYTES, 0.9e9 * memory_limit_gb))


def search_problem(problem: Problem, tracker: Tracker, spare_bytes: float) -> bool:
    """False if memory was what stopped it."""
    if is_never_negative(problem):
        # Every other bound has a margin, which no relative gap could close at an optimum of zero.
        tracker.raise_bound(0.0)
    if not periods_are_linked(problem.arrays):
        return _search_apart(problem, tracker, spare_bytes)
    return _search_linked(problem, tracker, spare_bytes, jointly=_needs_joint_tree(problem.arrays))


def _needs_joint_tree(arrays: Arrays) -> bool:
    """Only that tree keeps a store's level exactly, so a store needs it on any horizon."""
    return arrays.low_mw.size <= _MOST_JOINT_OUTPUTS or bool(len(arrays.stores))


def _search_linked(problem: Problem, tracker: Tracker, spare_bytes: float, *, jointly: bool = False) -> bool:
    # HiGHS and scipy take longer to import than a one-period case takes to solve.
    from .linked import search_linked

    return search_linked(problem, tracker, spare_bytes, jointly=jointly)


def _search_apart(problem: Problem, tracker: Tracker, spare_bytes: float) -> bool:
    """Search each period on its own. False if memory was what stopped it."""
    searches = [PeriodSearch(problem.model, period) for period in range(len(problem.model.hours))]
    most_cuts = max(
        8, 2_000_000 // (len(problem.arrays.pieces) + len(problem.model.arcs) // len(searches) + 100)
    )
    gap, cuts, offered, had_room = tracker.target_gap / 2, min(64, most_cuts), math.inf, True
    while True:
        busy = [search for search in searches if not search.is_within(gap)]
        moved = False
        for search in busy:
            # Every period gets one turn whatever the clock says: without it there is no bound at all.
            if tracker.seconds_left > 0 or search.lower_bound == -math.inf:
                advanced = search.advance(cuts, gap, spare_bytes / len(searches))
                moved, had_room = moved or advanced, had_room and advanced
            if search.lower_bound == math.inf:
                name = tracker.case.periods[search.period].name
                tracker.prove_infeasible(f"period {name}: no allowed outputs add up to the demand")
                return True
        if (value := math.fsum(search.value for search in searches)) < offered:
            offered = value
            tracker.offer(problem.schedule(np.array([search.outputs for search in searches])))
        tracker.raise_bound(math.fsum(search.lower_bound for search in searches))
        if tracker.done or is_at_rounding(problem.model, tracker):
            return True
        if not moved and (busy or gap == 0):
            return had_room
        # Periods of opposite sign can each be within the gap while their sum is not.
        gap, cuts = gap if busy else 0.0, min(2 * cuts, most_cuts)


@functools.cache
def _compile_for(units: int, periods: int, jointly: bool) -> None:
    """Solve a toy, which compiles or loads the kernels that a case of its kind will need."""
    curve = Curve(
        p_min=0.0, p_max=9.0, cost_const=1.0, cost_lin=1.0, cost_quad=0.1, valve_amp=2.0, valve_freq=1.0
    )
    case = Case(
        name="toy",
        units=tuple(Unit(name=str(index), curves=(curve,), ramp_up=2.0) for index in range(units)),
        periods=tuple(
            Period(name=str(index), demand_mw=units * (2.3 + 1.7 * index)) for index in range(periods)
        ),
    )
    tracker = Tracker(case, Objective(), gap=0.0, time_limit=math.inf)
    problem = build_problem(build_arrays(case))
    (_search_linked if periods > 1 else _search_apart)(problem, tracker, 1e4)
    if jointly:
        from .joint import compile_joint

        compile_joint(problem.model)


def load_box_kernels(arrays: Arrays) -> None:
    """Those that only a long search needs come later, and stop the clock."""
    pause_for_kernels()
    if not periods_are_linked(arrays):
        return _compile_for(2, 1, False)
    from .linked import MANY_UNITS

    axes = arrays.low_mw.shape[1] + 1 + arrays.plants.shape[1] + len(arrays.stores)
    return _compile_for(MANY_UNITS if axes >= MANY_UNITS else 2, 2, _needs_joint_tree(arrays))
