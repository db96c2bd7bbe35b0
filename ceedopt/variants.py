"""The standard changes that papers make to a test system."""

from dataclasses import replace
from numbers import Integral

from ceedopt import limits
from ceedopt.case import Case, Period
from ceedopt.errors import InputError


def vary_case(
    case: Case,
    *,
    demand_mw: float | None = None,
    copies: int = 1,
    repeat: int = 1,
    losses: bool = True,
    ramps: bool = True,
    valve_points: bool = True,
    renewables: bool = True,
) -> Case:
    """A changed copy of the case, whose `variant` records each change that had an effect.

    `demand_mw` leaves one period. `copies` multiplies the thermal units and the demand and drops
    the losses. `repeat` runs the periods that many times in a row, with ramps across the seams.
    """
    for name, count in (("copies", copies), ("repeat", repeat)):
        if not (isinstance(count, Integral) and 1 <= int(count) <= limits.SOURCE_PERIODS):
            raise InputError(f"{name} is {count}; it must be a whole number from 1, and within the limits")
    if not renewables:
        case = _noted(case, replace(case, pv_plants=(), wind_farms=()), "no renewables")
    if demand_mw is not None:
        case = _noted(case, _at_demand(case, demand_mw), f"{demand_mw:.12g} MW")
    sources = len(case.source_names) + (copies - 1) * len(case.units)
    limits.require_case_size(f"this variant of {case.name}", sources, repeat * len(case.periods))
    if not losses or copies > 1:
        case = _noted(case, replace(case, losses=None), "no losses")
    if not ramps:
        units = tuple(replace(unit, ramp_up=None, ramp_down=None, p_initial=None) for unit in case.units)
        case = _noted(case, replace(case, units=units), "no ramps")
    if not valve_points:
        units = tuple(
            replace(unit, curves=tuple(replace(c, valve_amp=0.0, valve_freq=0.0) for c in unit.curves))
            for unit in case.units
        )
        case = _noted(case, replace(case, units=units), "no valve points")
    if copies > 1:
        units = tuple(
            replace(unit, name=f"{unit.name}_{copy + 1}") for copy in range(copies) for unit in case.units
        )
        periods = tuple(replace(period, demand_mw=period.demand_mw * copies) for period in case.periods)
        case = _noted(case, replace(case, units=units, periods=periods), f"{copies} copies")
    if repeat > 1:
        periods = tuple(replace(p, name=str(index + 1)) for index, p in enumerate(case.periods * repeat))
        case = _noted(case, replace(case, periods=periods), f"repeated {repeat} times")
    return case


def _noted(before: Case, after: Case, change: str) -> Case:
    return before if after == before else replace(after, variant=(*before.variant, change))


def _at_demand(case: Case, demand_mw: float) -> Case:
    if len(case.periods) == 1:
        return replace(case, periods=(replace(case.periods[0], demand_mw=demand_mw),))
    if case.pv_plants or case.wind_farms:
        raise InputError(
            f"one demand leaves one period, but {case.name} has weather for {len(case.periods)}; "
            "add --no-renewables, or export the case and keep the period you mean"
        )
    return replace(case, periods=(Period(name="1", demand_mw=demand_mw),))
