"""`solve`: choose a method, run it and return a reference."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path

from ceedopt.arrays import build_arrays, periods_are_linked
from ceedopt.case import Case
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.features import unsupported_features
from ceedopt.files.load import as_case
from ceedopt.objective import Objective, resolve_objective
from ceedopt.shortfall import find_shortfall

from .capped import CappedTracker, without_fuel_changes
from .reference import Reference
from .tracker import Progress, Tracker

METHODS = ("auto", "boxes", "piecewise", "miqp", "minlp", "smoothed")

_MOST_THREADS = 1024
_POLISH_SHARE = 0.04
_POLISH_SECONDS = 3.0


def solve(
    case: Case | str | Path,
    objective: Objective | str = "cost",
    *,
    method: str = "auto",
    solver: str | None = None,
    gap: float = 1e-6,
    time_limit: float = 60.0,
    memory_limit_gb: float = 4.0,
    emission_cap: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Reference:
    """Compute a validated schedule and a lower bound, never using a stored answer.

    The search ends at the relative `gap`, after `time_limit` seconds or on Ctrl-C (see
    `Reference.interrupted`), with the best of both so far. `solver` names a Pyomo solver.
    `emission_cap` limits the total emission over the horizon. The box search runs on so many `threads`,
    by default one for each core; a search that reaches its gap gives the same answer on any number.
    """
    require_limits(gap, time_limit, memory_limit_gb)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if method == "boxes" and solver is not None:
        raise UnsupportedError("boxes takes no solver; use auto or a Pyomo method")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= _MOST_THREADS):
        raise InputError(
            f"the number of threads is {threads}; it must be a whole number from 1 to {_MOST_THREADS}"
        )
    case = as_case(case)
    objective = resolve_objective(case, objective)
    if method == "auto" and solver is None and _suits_boxes(case, objective):
        method = "boxes"
    if method != "boxes":
        if threads is not None:
            raise UnsupportedError(
                "only boxes takes a number of threads, and this case or method goes to Pyomo"
            )
        from .formulations.methods import choose_method

        method, solver = choose_method(case, objective, method, solver, capped=emission_cap is not None)

    tracker = CappedTracker(case, objective, emission_cap, gap=gap, time_limit=time_limit, progress=progress)
    tracker.threads = int(threads or tracker.threads)
    with interruptible(tracker):
        if shortfall := find_shortfall(case):
            tracker.prove_infeasible(shortfall)
        elif method == "boxes" and emission_cap is not None:
            from .fronts.cap import search_under_cap

            search_under_cap(tracker, emission_cap, memory_limit_gb)
        else:
            _search(tracker, method, solver, memory_limit_gb)
        if emission_cap is not None and method != "boxes" and not tracker.done:
            _search_beside_fuel_changes(tracker, method, solver, memory_limit_gb)
        is_vague = _has_side_constraints(case) or not tracker.message.startswith("period")
        unexplained = tracker.lower_bound == math.inf and is_vague and not shortfall
        if unexplained and emission_cap is None:
            tracker.message = _first_unmet_period(tracker, method, solver) or tracker.message
    return tracker.result(method)


def require_limits(gap: float, time_limit: float, memory_limit_gb: float = math.inf) -> None:
    if not (isinstance(gap, Real) and 0 <= gap < math.inf):
        raise InputError(f"the gap is {gap}; it must be a fraction of at least 0, such as 1e-6")
    if not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"the time limit is {time_limit}; it must be a number of seconds above 0")
    if not (isinstance(memory_limit_gb, Real) and memory_limit_gb > 0):
        raise InputError(f"the memory limit is {memory_limit_gb} GB; it must be a number above 0")


@contextmanager
def interruptible(tracker: Tracker) -> Iterator[None]:
    """End the block quietly on Ctrl-C, and say why a search ended early."""
    try:
        yield
    except KeyboardInterrupt:
        tracker.interrupted = True
    if not (tracker.closed or tracker.message):
        cause = "was interrupted" if tracker.interrupted else "reached the time limit"
        tracker.message = f"the search {cause}"


def _suits_boxes(case: Case, objective: Objective) -> bool:
    from .boxes.renewables import can_list_totals
    from .boxes.search import SUPPORTED

    return not unsupported_features(case, SUPPORTED) and can_list_totals(build_arrays(case, objective))


def _search(tracker: Tracker, method: str, solver: str | None, memory_limit_gb: float) -> None:
    if solver is None:
        _search_boxes(tracker, memory_limit_gb)
    else:
        from .formulations.search import run_formulation

        run_formulation(tracker, method, solver, memory_limit_gb=memory_limit_gb)


def _search_beside_fuel_changes(
    tracker: CappedTracker, method: str, solver: str | None, memory_limit_gb: float
) -> None:
    narrowed = without_fuel_changes(tracker.case)
    if narrowed == tracker.case:
        return
    gap, seconds = tracker.target_gap / 2, tracker.seconds_left
    trial = CappedTracker(narrowed, tracker.objective, tracker.emission_cap, gap=gap, time_limit=seconds)
    _search(trial, method, solver, memory_limit_gb)
    if trial.schedule is not None and tracker.offer(trial.schedule) and tracker.closed:
        tracker.message = ""


def _search_boxes(tracker: Tracker, memory_limit_gb: float) -> None:
    from .boxes.search import run_boxes

    time_limit = tracker.time_limit
    tracker.time_limit -= min(_POLISH_SECONDS, _POLISH_SHARE * time_limit)
    run_boxes(tracker, memory_limit_gb=memory_limit_gb)
    tracker.time_limit = time_limit
    if not tracker.done and tracker.schedule is not None:
        from .formulations.polish import polish

        polish(tracker)
        if tracker.closed:
            tracker.message = ""


def _has_side_constraints(case: Case) -> bool:
    """Whether a period may fail for another reason than its demand."""
    return bool(case.stores) or any(case.reserve_mw)


def _first_unmet_period(tracker: Tracker, method: str, solver: str | None) -> str | None:
    """Bisect on the length of the horizon. None if time runs out."""
    case = tracker.case
    if _has_side_constraints(case):
        from .formulations.unmet import explain_unmet

        return explain_unmet(tracker)
    met, unmet = 0, len(case.periods)
    while unmet - met > 1:
        middle = (met + unmet) // 2
        head = replace(case, periods=case.periods[:middle])
        if tracker.seconds_left == 0:
            return None
        trial = Tracker(head, tracker.objective, gap=1e9, time_limit=tracker.seconds_left)
        trial.threads = tracker.threads
        _search(trial, method, solver, 1.0)
        if trial.schedule is None and not trial.closed:
            return None
        met, unmet = (met, middle) if trial.schedule is None else (middle, unmet)
    linked = unmet > 1 and periods_are_linked(build_arrays(case))
    ramps = " within the ramps, once the periods before it are met" if linked else ""
    return f"period {case.periods[unmet - 1].name}: no allowed outputs add up to the demand{ramps}"
