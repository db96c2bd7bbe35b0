"""One run of one algorithm: the harness counts, stops and scores it, and trusts nothing it says."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ceedopt.arrays import Arrays, build_arrays, periods_are_linked
from ceedopt.case import Case, Curve, Period, Unit
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.files.load import as_case
from ceedopt.objective import Objective

from .. import FRONT
from ..registry import Algorithm, require_black_box, resolve_algorithm
from ..space.handling import Handling
from .diagnosis import DEAD_END
from .front_meter import FrontMeter
from .function import Function, FunctionMeter
from .gauge import Gauge, Job
from .meter import Ledger, Meter
from .outcome import Run, judge, judge_function, with_front
from .parts import HOURLY_FRONT, bring_into_reach, count_parts, next_period
from .problem import search_until_spent
from .soft_meter import SoftFrontMeter, SoftMeter

_warmed_up: set[tuple[str, str]] = set()


def run_algorithm(
    case: Case | str | Path,
    algorithm: Algorithm | str | Callable[..., Any],
    objective: Objective | str = "cost",
    *,
    budget: int | None,
    seconds: float | None = None,
    seed: int,
    hourly: bool = False,
    handling: Handling | str | None = None,
) -> Run:
    """Run until `budget` evaluations or `seconds` are spent, whichever comes first.

    Periods that no ramp links are searched one after another, each with an equal share of the
    budget. A candidate for one such period counts as a whole evaluation. With `hourly`, linked periods
    are searched so too, each within ramping distance of the best outputs of the one before.

    The objective `front` is cost and emission at once. A one-objective built-in then sweeps their weights.
    `handling` takes the place of the algorithm's own, which is by default the repair.
    """
    case, algorithm = as_case(case), resolve_algorithm(algorithm, front=objective == FRONT, handling=handling)
    run = search_case(case, algorithm, objective, budget=budget, seconds=seconds, seed=seed, hourly=hourly)
    return with_front(case, run)


def search_case(
    case: Case,
    algorithm: Algorithm,
    objective: Objective | str,
    *,
    budget: int | None,
    seconds: float | None = None,
    seed: int,
    hourly: bool = False,
) -> Run:
    """`run_algorithm`, short of validating a front."""
    _require_limits(budget, seconds, seed)
    is_front = objective == FRONT
    job, priced = _prepared(case, objective, algorithm.handling)
    count = count_parts(priced[0], budget, hourly=hourly)
    in_turn, dead_ends = count > 1 and periods_are_linked(priced[0]), 0
    if in_turn and is_front:
        raise UnsupportedError(HOURLY_FRONT)
    meters: list[Meter] = []
    with algorithm.code.opened(algorithm.parameters) as search:
        _warm_up(
            algorithm, search, algorithm.handling.name, partial(_small_case, is_front, job.handling.name)
        )
        with _seeded_globals(int(seed)):
            for index in range(count):
                dead_ends += in_turn and bring_into_reach(priced[0], meters)
                part = priced if count == 1 else [next_period(arrays, meters) for arrays in priced]
                share = None if budget is None else (int(budget) + index) // count
                meters.append(_meter(job, part, index, share, None if seconds is None else seconds / count))
                search_until_spent(search, meters[-1], _generator(seed, index))
    run = judge(job, priced[0], meters, in_turn=in_turn)
    notes = [run.note or DEAD_END * bool(dead_ends), *sorted(job.remarks)]
    return replace(run, note="; ".join(filter(None, notes)) or None)


def run_function(
    function: Function,
    algorithm: Algorithm | str | Callable[..., Any],
    *,
    budget: int | None,
    seconds: float | None = None,
    seed: int,
) -> Run:
    """`run_algorithm` for a plain function, which takes rows of points between its `lower` and `upper`."""
    _require_limits(budget, seconds, seed)
    algorithm = resolve_algorithm(algorithm, front=False)
    require_black_box(algorithm.code, "a plain function")
    if not algorithm.handling.repairs:
        raise UnsupportedError(
            f"a plain function has no constraints for the handling {algorithm.handling.name}"
        )
    with algorithm.code.opened(algorithm.parameters) as search:
        _warm_up(algorithm, search, "function", partial(FunctionMeter, function, 250, None))
        with _seeded_globals(int(seed)):
            meter = FunctionMeter(function, None if budget is None else int(budget), seconds)
            search_until_spent(search, meter, _generator(seed, 0))
    return judge_function(meter)


def _prepared(case: Case, objective: Objective | str, handling: Handling) -> tuple[Job, list[Arrays]]:
    job = Job(case, ("cost", "emission") if objective == FRONT else (objective,), handling)
    return job, [build_arrays(case, each) for each in job.objectives]


def _meter(job: Job, priced: list[Arrays], period: int, budget: int | None, seconds: float | None) -> Meter:
    gauge, repairs = Gauge(job, priced[0], period), job.handling.repairs
    if len(priced) == 1:
        return (Meter if repairs else SoftMeter)(priced[0], budget, seconds, gauge)
    return (FrontMeter if repairs else SoftFrontMeter)(priced[0], priced[1], budget, seconds, gauge)


def _generator(seed: int, search: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([int(seed), search]))


def _require_limits(budget: object, seconds: object, seed: object) -> None:
    if budget is None and seconds is None:
        raise InputError("a run needs a budget of evaluations, of seconds, or both")
    if budget is not None and not (isinstance(budget, Integral) and int(budget) >= 1):
        raise InputError(f"the budget is {budget!r}; it must be a whole number of evaluations, at least 1")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"the time is {seconds!r} seconds; it must be finite and above 0")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"the seed is {seed!r}; it must be a whole number, at least 0")


def _warm_up(
    algorithm: Algorithm, search: Callable[..., Any], kind: str, meter: Callable[[], Ledger]
) -> None:
    """A throwaway run on the first problem of each kind, so that compiling and imports stay off the clock."""
    if algorithm.code.warms_up and (algorithm.code_hash, kind) not in _warmed_up:
        search_until_spent(search, meter(), np.random.default_rng(0))
        _warmed_up.add((algorithm.code_hash, kind))


def _small_case(is_front: bool, handling: str) -> Meter:
    curve = Curve(p_min=0.0, p_max=1.0, cost_const=0.0, cost_lin=1.0, cost_quad=1.0, em_quad=1.0)
    units = tuple(Unit(name=name, curves=(replace(curve, em_lin=-rank),)) for rank, name in enumerate("ABC"))
    case = Case(name="warm-up", units=units, periods=(Period(name="1", demand_mw=1.0),))
    # Each weight of a sweep must get past its first population.
    budget = 2500 if is_front else 250
    return _meter(*_prepared(case, FRONT if is_front else "cost", Handling(handling)), 0, budget, None)


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Make code that draws from `random` or `np.random` repeatable too, and leave both as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(random.getrandbits(32))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
