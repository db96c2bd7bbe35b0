"""Quick proofs that a case is infeasible, worded so that the user knows where to look."""

import numpy as np

from ceedopt.arrays import HIGH, LOW, Arrays, build_arrays
from ceedopt.case import Case
from ceedopt.schedule import Floats

_ROUNDING_MW = 1e-7
_LONGEST_STRETCH = 48


def find_shortfall(case: Case, arrays: Arrays | None = None) -> str | None:
    """Why no schedule can exist, or None. These tests are sufficient, not necessary."""
    arrays = build_arrays(case) if arrays is None else arrays
    return _stranded_unit(case, arrays) or _out_of_range(case, arrays) or _too_steep(case, arrays)


def _stranded_unit(case: Case, arrays: Arrays) -> str | None:
    owner = np.repeat(np.arange(len(case.units)), np.diff(arrays.first_piece))
    initial = [index for index, unit in enumerate(case.units) if unit.p_initial is not None]
    for index in initial:
        pieces = arrays.pieces[owner == index]
        low, high = arrays.low_mw[0, index], arrays.high_mw[0, index]
        distance = (np.maximum(pieces[:, LOW], low) - np.minimum(pieces[:, HIGH], high)).min()
        if distance > _ROUNDING_MW:
            unit = case.units[index]
            return (
                f"period {case.periods[0].name}: unit {unit.name} cannot ramp from p_initial "
                f"{unit.p_initial:g} MW to any allowed output; it falls {distance:g} MW short"
            )
    return None


def _out_of_range(case: Case, arrays: Arrays) -> str | None:
    renewable = _most_renewable_mw(arrays)
    least_yield, _ = _marginal_yield(arrays)
    # Net output is greatest at the upper limits unless a unit can lose more than it adds.
    slack = (arrays.high_mw - arrays.low_mw) @ np.maximum(0, -least_yield)
    most = _net_mw(arrays, arrays.high_mw) + slack + renewable
    least = _net_mw(arrays, arrays.low_mw) - slack
    net = " net of losses" if case.losses else ""
    for period, top, bottom in zip(case.periods, most, least, strict=True):
        opening = f"period {period.name}: demand is {period.demand_mw:g} MW, but"
        if period.demand_mw > top + _ROUNDING_MW:
            missing = period.demand_mw - top
            return f"{opening} at most {top:g} MW can be supplied{net}; the shortfall is {missing:g} MW"
        if period.demand_mw < bottom - _ROUNDING_MW:
            excess = bottom - period.demand_mw
            return f"{opening} the units give at least {bottom:g} MW{net}; demand falls {excess:g} MW short"
    return None


def _too_steep(case: Case, arrays: Arrays) -> str | None:
    renewable, demand = _most_renewable_mw(arrays), arrays.demand_mw
    least_yield, most_yield = _marginal_yield(arrays)
    rise, fall = np.zeros_like(arrays.rise_mw), np.zeros_like(arrays.fall_mw)
    for span in range(1, min(len(demand), _LONGEST_STRETCH + 1)):
        rise, fall = rise[:-1] + arrays.rise_mw[span:], fall[:-1] + arrays.fall_mw[span:]
        up = np.clip(arrays.high_mw[span:] - arrays.low_mw[:-span], 0, rise)
        down = np.clip(arrays.high_mw[:-span] - arrays.low_mw[span:], 0, fall)
        change = demand[span:] - demand[:-span]
        for verb, step, reach in (
            ("rises", change, np.maximum(up * most_yield, -down * least_yield).sum(1) + renewable[span:]),
            ("falls", -change, np.maximum(down * most_yield, -up * least_yield).sum(1) + renewable[:-span]),
        ):
            for start in np.flatnonzero(step > reach + _ROUNDING_MW):
                return (
                    f"period {case.periods[start + span].name}: demand {verb} {step[start]:g} MW from period "
                    f"{case.periods[start].name}, but the ramps can follow at most {reach[start]:g} MW; "
                    f"the shortfall is {step[start] - reach[start]:g} MW"
                )
    return None


def _most_renewable_mw(arrays: Arrays) -> Floats:
    pv, wind = np.hsplit(arrays.renewable_mw, [arrays.pv_count])
    return np.asarray(np.minimum(pv.sum(axis=1), arrays.pv_cap_mw) + wind.sum(axis=1))


def _net_mw(arrays: Arrays, output: Floats) -> Floats:
    quadratic = ((output @ arrays.loss_b) * output).sum(axis=1) if arrays.has_losses else 0.0
    return np.asarray(output @ (1 - arrays.loss_b0) - quadratic - arrays.loss_b00)


def _marginal_yield(arrays: Arrays) -> tuple[Floats, Floats]:
    """The least and the most net output that one more MW of each unit can give, within the limits."""
    direct = 1 - arrays.loss_b0
    if not arrays.has_losses:
        return direct, direct
    ends = [2 * arrays.loss_b * arrays.low_mw.min(axis=0), 2 * arrays.loss_b * arrays.high_mw.max(axis=0)]
    return direct - np.max(ends, axis=0).sum(axis=1), direct - np.min(ends, axis=0).sum(axis=1)
