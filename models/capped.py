"""A tracker that also holds schedules to a cap on total emission."""

import math
from collections.abc import Callable
from numbers import Real

from ceedopt.case import Case
from ceedopt.errors import InputError
from ceedopt.models.tracker import Progress, Tracker
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule
from ceedopt.validator import validate

CAP_TOLERANCE = 1e-9


class CappedTracker(Tracker):
    def __init__(
        self,
        case: Case,
        objective: Objective,
        emission_cap: float | None,
        *,
        gap: float,
        time_limit: float,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        require_cap(case, emission_cap)
        super().__init__(case, objective, gap=gap, time_limit=time_limit, progress=progress)
        self.emission_cap = emission_cap

    def offer(self, schedule: Schedule) -> bool:
        if (cap := self.emission_cap) is not None:
            emission = validate(self.case, schedule, self.objective).emission
            if emission > cap + CAP_TOLERANCE * abs(cap):
                return False
        return super().offer(schedule)


def require_cap(case: Case, emission_cap: float | None) -> None:
    if emission_cap is None:
        return
    if not (isinstance(emission_cap, Real) and math.isfinite(emission_cap)):
        raise InputError(f"the emission cap is {emission_cap}; it must be a finite number")
    if not case.has_emission:
        raise InputError(f"{case.name} has no emission coefficients, so an emission cap does not apply")
