"""A horizon as one case per period, for fronts hour by hour."""

from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from ceedopt.arrays import build_arrays, periods_are_linked
from ceedopt.case import Case, Unit
from ceedopt.errors import InputError
from ceedopt.files.load import as_case


def split_periods(case: Case | str | Path) -> list[Case]:
    """Any choice of one schedule per part is a schedule of the whole, or the case is refused."""
    case = as_case(case)
    if case.stores and len(case.periods) > 1:
        raise InputError(f"a store links the periods of {case.label}, so a period has no front of its own")
    if periods_are_linked(build_arrays(case)):
        raise InputError(
            f"ramps link the periods of {case.label}, so a period has no front of its own; "
            "take the front of the whole horizon, or drop the ramps with --no-ramps"
        )
    elapsed = accumulate(period.hours for period in case.periods)
    return [
        replace(
            case,
            units=tuple(_restarted(unit, hours - period.hours, period.hours) for unit in case.units),
            periods=(period,),
            variant=(*case.variant, f"period {period.name}"),
        )
        for period, hours in zip(case.periods, elapsed, strict=True)
    ]


def join_periods(parts: list[Case]) -> Case:
    """A case with the periods of all parts, whose totals have the units that suit every part."""
    return replace(parts[0], periods=tuple(period for part in parts for period in part.periods))


def _restarted(unit: Unit, hours_before: float, hours: float) -> Unit:
    """A unit that reaches in one period's hours what this one does from p_initial by that period's end.

    `ramp_up` also limits the reserve, so it stays and the start moves up instead.
    """
    if unit.p_initial is None or hours_before == 0:
        return unit
    lift = max(0.0, min((unit.ramp_up or 0.0) * hours_before, unit.p_max - unit.p_initial))
    down = None if unit.ramp_down is None else (lift + unit.ramp_down * (hours_before + hours)) / hours
    return replace(unit, p_initial=unit.p_initial + lift, ramp_down=down)
