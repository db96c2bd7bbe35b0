"""The state that every method reports to: the best schedule, the best bound and the clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ceedopt.case import Case
from ceedopt.cores import core_count
from ceedopt.errors import BoundError
from ceedopt.objective import Objective, relative_gap
from ceedopt.schedule import Schedule
from ceedopt.validator import validate

from . import clock
from .reference import Reference, Status, require_bound_holds


@dataclass(frozen=True)
class Progress:
    """A search's standing. The value is inf until a schedule is found, the bound −inf until proved."""

    seconds: float
    value: float
    lower_bound: float
    gap: float


class Tracker:
    """Keeps only validated schedules and refuses a bound that one of them beats.

    It is consistent after every call, so a search can be abandoned at any moment.
    """

    def __init__(
        self,
        case: Case,
        objective: Objective,
        *,
        gap: float,
        time_limit: float,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.case = case
        self.objective = objective
        self.target_gap = gap
        self.time_limit = time_limit
        self.threads = core_count()
        self.lower_bound = -math.inf
        self.message = ""
        self.interrupted = False
        self._best: tuple[float, Schedule | None] = (math.inf, None)
        self._progress = progress
        self._started = clock.now()

    @property
    def value(self) -> float:
        return self._best[0]

    @property
    def schedule(self) -> Schedule | None:
        return self._best[1]

    @property
    def seconds(self) -> float:
        return clock.now() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    @property
    def gap(self) -> float:
        return max(0.0, relative_gap(self.value, self.lower_bound))

    @property
    def closed(self) -> bool:
        return self.lower_bound == math.inf or self.gap <= self.target_gap

    @property
    def done(self) -> bool:
        return self.closed or self.interrupted or self.seconds_left == 0

    def restart_clock(self) -> None:
        """Called once kernels are compiled, which is no part of the search's time."""
        self._started = clock.now()

    def offer(self, schedule: Schedule) -> bool:
        """Keep the schedule if the validator passes it and it is the best so far."""
        check = validate(self.case, schedule, self.objective)
        if not check.feasible or check.value >= self.value:
            return False
        require_bound_holds(self.case, self.objective, self.lower_bound, schedule, check.value)
        self._best = (check.value, schedule)
        self.report()
        return True

    def raise_bound(self, lower_bound: float) -> None:
        if lower_bound > self.lower_bound:
            if self.schedule is not None:
                require_bound_holds(self.case, self.objective, lower_bound, self.schedule, self.value)
            self.lower_bound = float(lower_bound)
        self.report()

    def prove_infeasible(self, reason: str) -> None:
        if self.schedule is not None:
            raise BoundError(f"{self.case.label} was called infeasible, yet it has a validated schedule")
        self.lower_bound, self.message = math.inf, reason

    def report(self) -> None:
        if self._progress is not None:
            self._progress(Progress(self.seconds, self.value, min(self.lower_bound, self.value), self.gap))

    def result(self, method: str) -> Reference:
        status: Status = "optimal" if self.closed else "bounded"
        if self.schedule is None:
            status = "infeasible" if self.lower_bound == math.inf else "no_solution"
        return Reference(
            case=self.case,
            objective=self.objective,
            status=status,
            value=None if self.schedule is None else self.value,
            lower_bound=min(self.lower_bound, self.value) if math.isfinite(self.lower_bound) else None,
            schedule=self.schedule,
            method=method,
            seconds=self.seconds,
            message=self.message,
            interrupted=self.interrupted,
        )
