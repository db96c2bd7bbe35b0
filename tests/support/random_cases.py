"""Seeded small cases that mix every feature, each built around a schedule known to be feasible."""

from dataclasses import replace

import numpy as np

from ceedopt import pricing
from ceedopt.case import Case, Curve, Losses, Period, PvPlant, Unit, WindFarm
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule

FEATURES = frozenset(
    {
        "valve",
        "convex",
        "concave",
        "fuels",
        "zones",
        "losses",
        "pv",
        "wind",
        "ramps",
        "initial",
        "hours",
        "twins",
    }
)


def random_case(seed, units=3, periods=1, features=FEATURES):
    """A case and a feasible schedule. Each allowed feature appears in about half of the seeds."""
    rng = np.random.default_rng(seed)
    drawn = {name for name in sorted(FEATURES) if rng.random() < (0.8 if name in ("valve", "ramps") else 0.5)}
    on = drawn & set(features)
    hours = rng.choice([0.5, 1.0, 2.0], periods) if "hours" in on else np.ones(periods)
    fleet = [_unit(rng, f"G{index + 1}", on) for index in range(units)]
    if "twins" in on and units > 1:
        fleet[1] = replace(fleet[0], name="G2")
    witness = Schedule(
        np.array([_walk(rng, unit, hours) for unit in fleet]).T,
        np.zeros((periods, 2 * ("pv" in on))),
        rng.integers(0, 2, (periods, int("wind" in on))),
    )
    case = Case(
        name=f"random{seed}",
        units=tuple(fleet),
        periods=tuple(_period(rng, index, length) for index, length in enumerate(hours)),
        pv_plants=tuple(_plant(rng, index) for index in range(witness.pv_on.shape[1])),
        wind_farms=(_farm(rng),) if "wind" in on else (),
        losses=_losses(rng, units) if "losses" in on else None,
        pv_cap_fraction=rng.uniform(0.03, 0.2) if "pv" in on else None,
        pv_unused_price=rng.choice([0.0, 3.0]),
    )
    wind = (pricing.wind_available_mw(case) * witness.wind_on).sum(axis=1)
    demand = witness.thermal_mw.sum(axis=1) + wind - pricing.loss_mw(case, witness.thermal_mw)
    periods = tuple(replace(p, demand_mw=float(mw)) for p, mw in zip(case.periods, demand, strict=True))
    return replace(case, periods=periods), witness


def random_objective(seed):
    choices = [
        Objective("cost"),
        Objective("cost"),
        Objective("emission"),
        Objective("combined"),
        Objective("combined", 0.7, "min-max"),
        Objective("combined", 0.4, 2.5),
    ]
    return choices[seed % len(choices)]


def _curve(rng, low, high, on):
    quad = rng.uniform(0.001, 0.01)
    if "convex" in on and rng.random() < 0.6:
        quad = rng.uniform(0.03, 0.3)
    elif "concave" in on and rng.random() < 0.4:
        quad = -quad
    return Curve(
        p_min=low,
        p_max=high,
        cost_const=rng.uniform(50, 300),
        cost_lin=rng.uniform(6, 12),
        cost_quad=quad,
        valve_amp=rng.uniform(20, 150) * ("valve" in on),
        valve_freq=rng.uniform(0.03, 0.1),
        em_const=rng.uniform(30, 80),
        em_lin=rng.uniform(-0.5, 0.4),
        em_quad=rng.uniform(0.004, 0.02),
        em_exp_amp=rng.uniform(0, 0.6),
        em_exp_rate=rng.uniform(0.01, 0.03),
    )


def _unit(rng, name, on):
    low = float(rng.integers(15, 60))
    high = low + float(rng.integers(50, 130))
    edges = [low, high]
    if "fuels" in on and rng.random() < 0.5:
        edges.insert(1, round(low + rng.uniform(0.3, 0.7) * (high - low), 1))
    start = low + rng.uniform(0.2, 0.6) * (high - low)
    unit = Unit(
        name=name,
        curves=tuple(_curve(rng, *edges[index : index + 2], on) for index in range(len(edges) - 1)),
        zones=((start, start + rng.uniform(4, 15)),) if "zones" in on and rng.random() < 0.6 else (),
        ramp_up=rng.uniform(8, 40) if "ramps" in on else None,
        ramp_down=rng.uniform(8, 40) if "ramps" in on else None,
    )
    return replace(unit, p_initial=_allowed(rng, unit, low, high)) if "initial" in on else unit


def _allowed(rng, unit, low, high):
    while True:
        output = rng.uniform(max(low, unit.p_min), min(high, unit.p_max))
        if not any(start < output < end for start, end in unit.zones):
            return output


def _walk(rng, unit, hours):
    outputs, last = [], unit.p_initial
    for length in hours:
        if last is None or unit.ramp_up is None:
            last = _allowed(rng, unit, unit.p_min, unit.p_max)
        else:
            last = _allowed(rng, unit, last - unit.ramp_down * length, last + unit.ramp_up * length)
        outputs.append(last)
    return outputs


def _period(rng, index, hours):
    return Period(
        name=str(index + 1),
        demand_mw=0.0,
        hours=float(hours),
        irradiance_w_m2=rng.uniform(0, 1000),
        temperature_c=rng.uniform(10, 40),
        wind_speed_m_s=rng.uniform(2, 22),
        wind_actual_mw=rng.uniform(0, 20),
    )


def _plant(rng, index):
    return PvPlant(
        name=f"PV{index + 1}",
        rated_mw=rng.uniform(10, 35),
        price_per_mwh=rng.uniform(5, 16),
        temp_coeff=-0.004,
    )


def _farm(rng):
    return WindFarm(
        name="W1",
        rated_mw=rng.uniform(10, 25),
        cut_in=3.0,
        rated_speed=12.0,
        cut_out=20.0,
        price_per_mwh=rng.uniform(5, 14),
        shortfall_price_per_mwh=rng.uniform(0, 6),
    )


def _losses(rng, units):
    """Indefinite in most seeds, and not symmetric."""
    matrix = rng.uniform(-1.5e-4, 1.5e-4, (units, units)) + np.diag(rng.uniform(0, 2e-4, units))
    return Losses(
        b=tuple(map(tuple, matrix.tolist())), b0=tuple(rng.uniform(-2e-3, 2e-3, units).tolist()), b00=0.3
    )
