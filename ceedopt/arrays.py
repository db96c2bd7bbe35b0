"""A case under one objective as flat arrays: the input of every model and compiled kernel.

The formulas are written here a second time on purpose, so that the validator checks them.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.case import Case, Curve, Period, Unit, WindFarm
from ceedopt.errors import InputError
from ceedopt.objective import Objective, resolve_objective
from ceedopt.schedule import Bools, Floats, Ints, Schedule

# Columns of `Arrays.pieces`. On LOW ≤ P ≤ HIGH a unit adds to the objective, per hour,
#   CONST + LIN·P + QUAD·P² + EXP_AMP·exp(EXP_RATE·P) + VALVE_AMP·|sin(VALVE_FREQ·(P − VALVE_ORIGIN))|.
# VALVE_AMP and VALVE_FREQ are both positive or both 0. QUAD and EXP_AMP may have either sign.
LOW, HIGH, CONST, LIN, QUAD, EXP_AMP, EXP_RATE, VALVE_AMP, VALVE_FREQ, VALVE_ORIGIN = range(10)

_LARGEST_EXPONENT = 200.0


class Arrays(NamedTuple):
    """A named tuple, so that numba takes it whole. Costs are weighted by the objective, per hour.

    A piece is a closed stretch of allowed output on one fuel. Unit i owns rows first_piece[i] to
    first_piece[i + 1] − 1, in rising order; zones are the gaps. Where two touch, the cheaper counts.
    Renewables are the PV plants, then the wind farms.
    """

    pieces: Floats
    first_piece: Ints
    low_mw: Floats  # [period, unit]: the limits, narrowed to what ramps can reach from p_initial
    high_mw: Floats
    rise_mw: Floats  # [period, unit]: the largest step into the period; inf for none, and in row 0
    fall_mw: Floats
    hours: Floats
    demand_mw: Floats
    has_losses: bool  # whether loss_b or loss_b0 holds anything; loss_b00 always counts
    loss_b: Floats  # symmetric; 0 by 0 without losses
    loss_b0: Floats
    loss_b00: float
    renewable_mw: Floats  # [period, renewable]: output when on
    renewable_cost: Floats  # [period, renewable]: cost when on, less the charge for leaving it off
    fixed_cost: Floats  # [period]: the charge for leaving all PV off
    pv_count: int
    pv_cap_mw: Floats  # [period]; inf for none


def build_arrays(case: Case, objective: Objective | str = "cost") -> Arrays:
    objective = resolve_objective(case, objective)
    on_cost = {"cost": 1.0, "emission": 0.0}.get(objective.name, objective.weight)
    on_cost = 1.0 if on_cost is None else on_cost
    per_unit = [_pieces(unit, on_cost, _emission_weight(unit, objective)) for unit in case.units]

    hours = np.array([period.hours for period in case.periods], dtype=np.float64)
    demand = np.array([period.demand_mw for period in case.periods], dtype=np.float64)
    rise = np.outer(hours, [math.inf if unit.ramp_up is None else unit.ramp_up for unit in case.units])
    fall = np.outer(hours, [math.inf if unit.ramp_down is None else unit.ramp_down for unit in case.units])
    initial = np.array([math.nan if unit.p_initial is None else unit.p_initial for unit in case.units])
    low = np.fmax([rows[0][LOW] for rows in per_unit], initial - fall.cumsum(axis=0))
    high = np.fmin([rows[-1][HIGH] for rows in per_unit], initial + rise.cumsum(axis=0))
    rise[0] = fall[0] = math.inf

    offers = np.array([_offers(case, period) for period in case.periods], dtype=np.float64)
    offers = offers.reshape(len(hours), len(case.pv_plants) + len(case.wind_farms), 2)
    pv_count = len(case.pv_plants)
    loss_b, loss_b0 = np.zeros((0, 0)), np.zeros(len(case.units))
    has_losses = case.losses is not None and bool(np.any(case.losses.b) or np.any(case.losses.b0))
    if case.losses is not None and has_losses:
        given = np.array(case.losses.b, dtype=np.float64)
        loss_b = np.ascontiguousarray((given + given.T) / 2)
        loss_b0 += case.losses.b0 or 0.0
    return Arrays(
        pieces=np.array([row for rows in per_unit for row in rows], dtype=np.float64),
        first_piece=np.cumsum([0, *map(len, per_unit)], dtype=np.int64),
        low_mw=low,
        high_mw=high,
        rise_mw=rise,
        fall_mw=fall,
        hours=hours,
        demand_mw=demand,
        has_losses=has_losses,
        loss_b=loss_b,
        loss_b0=loss_b0,
        loss_b00=0.0 if case.losses is None else float(case.losses.b00),
        renewable_mw=offers[:, :, 0].copy(),
        renewable_cost=on_cost * offers[:, :, 1],
        fixed_cost=on_cost * case.pv_unused_price * offers[:, :pv_count, 0].sum(axis=1),
        pv_count=pv_count,
        pv_cap_mw=demand + math.inf if case.pv_cap_fraction is None else demand * case.pv_cap_fraction,
    )


def to_schedule(arrays: Arrays, thermal_mw: Floats, renewable_on: Floats | Bools) -> Schedule:
    """A schedule from [period, unit] outputs and [period, renewable] states, which are rounded."""
    on = renewable_on > 0.5
    return Schedule(thermal_mw, on[:, : arrays.pv_count], on[:, arrays.pv_count :])


def periods_are_linked(arrays: Arrays) -> bool:
    """Whether any ramp limit can bind between two periods. If none can, each is a problem of its own."""
    low, high = arrays.low_mw, arrays.high_mw
    return bool(
        (high[1:] - low[:-1] > arrays.rise_mw[1:]).any() or (high[:-1] - low[1:] > arrays.fall_mw[1:]).any()
    )


def select_periods(arrays: Arrays, start: int, stop: int) -> Arrays:
    """Periods start to stop − 1, cut loose from their neighbours."""
    names = ("low_mw", "high_mw", "rise_mw", "fall_mw", "hours", "demand_mw")
    names_of_renewables = ("renewable_mw", "renewable_cost", "fixed_cost", "pv_cap_mw")
    part = arrays._replace(
        **{name: getattr(arrays, name)[start:stop].copy() for name in names + names_of_renewables}
    )
    part.rise_mw[0] = part.fall_mw[0] = math.inf
    return part


def _pieces(unit: Unit, on_cost: float, on_emission: float) -> list[tuple[float, ...]]:
    edges = [-math.inf, *(edge for zone in sorted(unit.zones) for edge in zone), math.inf]
    rows = []
    for curve in unit.curves:
        has_valve = curve.has_valve_points and on_cost > 0
        exp_amp = on_emission * curve.em_exp_amp
        if exp_amp:
            _require_tame(unit, curve)
        terms = (
            on_cost * curve.cost_const + on_emission * curve.em_const,
            on_cost * curve.cost_lin + on_emission * curve.em_lin,
            on_cost * curve.cost_quad + on_emission * curve.em_quad,
            exp_amp,
            curve.em_exp_rate if exp_amp else 0.0,
            on_cost * abs(curve.valve_amp) if has_valve else 0.0,
            abs(curve.valve_freq) if has_valve else 0.0,
            curve.p_min,
        )
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            low, high = max(start, curve.p_min), min(end, curve.p_max)
            if low <= high:
                rows.append((low, high, *terms))
    return sorted(rows, key=lambda row: row[:2])


def _require_tame(unit: Unit, curve: Curve) -> None:
    exponent = max(curve.em_exp_rate * curve.p_min, curve.em_exp_rate * curve.p_max)
    if exponent > _LARGEST_EXPONENT:
        raise InputError(
            f"unit {unit.name}: em_exp_rate·P reaches {exponent:g}, and the limit is {_LARGEST_EXPONENT:g}; "
            "if the rate is per unit, divide it by the base MVA"
        )


def _emission_weight(unit: Unit, objective: Objective) -> float:
    if objective.penalty is None:
        return float(objective.name == "emission")
    share = 1.0 if objective.weight is None else 1 - objective.weight
    if not isinstance(objective.penalty, str):
        return share * objective.penalty
    if not any(curve.has_emission for curve in unit.curves):
        return 0.0
    top, bottom = (
        (unit.curves[0], unit.p_min) if end == "min" else (unit.curves[-1], unit.p_max)
        for end in objective.penalty.split("-")
    )
    curve, output = top
    fuel = (curve.cost_quad * output + curve.cost_lin) * output + curve.cost_const
    fuel += abs(curve.valve_amp * math.sin(curve.valve_freq * (output - curve.p_min)))
    curve, output = bottom
    emission = (curve.em_quad * output + curve.em_lin) * output + curve.em_const
    if curve.em_exp_amp:
        _require_tame(unit, curve)
        emission += curve.em_exp_amp * math.exp(curve.em_exp_rate * output)
    if emission == 0:
        raise InputError(
            f"unit {unit.name}: the {objective.penalty} penalty factor divides by an emission of 0; "
            "choose another rule or a flat price"
        )
    return share * fuel / emission


def _offers(case: Case, period: Period) -> list[tuple[float, float]]:
    """MW and $/h of switching on each renewable."""
    offers = []
    for plant in case.pv_plants:
        derating = 1 + plant.temp_coeff * (period.temperature_c - 25)
        output = plant.rated_mw * derating * period.irradiance_w_m2 / 1000
        offers.append((output, (plant.price_per_mwh - case.pv_unused_price) * output))
    for farm in case.wind_farms:
        output = _wind_mw(farm, period.wind_speed_m_s)
        missing = 0.0 if period.wind_actual_mw is None else max(0.0, output - period.wind_actual_mw)
        offers.append((output, farm.price_per_mwh * output + farm.shortfall_price_per_mwh * missing))
    return offers


def _wind_mw(farm: WindFarm, speed: float) -> float:
    if not farm.cut_in <= speed < farm.cut_out:
        return 0.0
    return farm.rated_mw * min(1.0, (speed - farm.cut_in) / (farm.rated_speed - farm.cut_in))
