"""The method `boxes` as a whole, against brute force, SCIP and published values."""

import _thread
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ceedopt import Case, load_case, solve
from ceedopt.arrays import build_arrays
from ceedopt.case import Curve, Losses, Period, PvPlant, Unit
from ceedopt.errors import UnsupportedError
from ceedopt.files.load import bundled_names
from ceedopt.models.boxes.lagrangian import Decomposition
from ceedopt.models.boxes.model import build_problem
from ceedopt.validator import validate
from support.brute_force import brute_force
from support.random_cases import random_case, random_objective
from support.seeds import seeds

LONG = 600


def boxes(case, objective="cost", **settings):
    return solve(case, objective, method="boxes", **{"time_limit": LONG} | settings)


@pytest.mark.parametrize("seed", seeds(8, 200))
def test_agrees_with_brute_force(seed):
    units, periods = ((3, 1), (2, 3), (2, 2), (2, 1))[seed // 2 % 4]
    (case, _), objective = random_case(1000 + seed, units, periods), random_objective(seed // 3)
    ours, (value, _) = boxes(case, objective), brute_force(case, objective)
    assert ours.status == "optimal"
    assert ours.lower_bound <= value + 1e-9 * abs(value)
    assert ours.value == pytest.approx(value, rel=2e-6)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_agrees_with_scip(seed):
    units, periods = ((5, 1), (3, 2), (3, 3), (2, 4))[seed % 4]
    (case, _), objective = random_case(2000 + seed, units, periods), random_objective(seed // 4)
    ours = boxes(case, objective, time_limit=20)
    theirs = solve(case, objective, method="minlp", time_limit=LONG)
    assert theirs.status == "optimal"
    assert ours.lower_bound <= theirs.value + 1e-8 * abs(theirs.value)
    assert theirs.lower_bound <= ours.value
    assert ours.value == pytest.approx(theirs.value, rel=2e-6 if ours.status == "optimal" else ours.gap)


@pytest.mark.slow
@pytest.mark.parametrize("losses", [False, True])
@pytest.mark.parametrize("start", range(0, 24, 3))
def test_agrees_with_scip_on_three_hours_of_the_five_unit_day(start, losses):
    case = load_case("ded5", losses=losses)
    case = replace(case, periods=case.periods[start : start + 3])
    ours, theirs = boxes(case), solve(case, method="minlp", time_limit=LONG)
    assert ours.status == theirs.status == "optimal"
    assert ours.lower_bound <= theirs.value
    assert ours.value == pytest.approx(theirs.value, rel=2e-6)


@pytest.mark.parametrize("seed", seeds(5, 100))
def test_the_priced_balance_never_exceeds_a_feasible_value(seed):
    (case, _), objective = random_case(3000 + seed, 4, 3), random_objective(seed)
    best, model = boxes(case, objective, gap=1e-3), build_problem(build_arrays(case, objective)).model
    prices = np.random.default_rng(seed).uniform(-0.2, 2, 3) * model.price_scale
    with ThreadPoolExecutor(1) as pool:
        decomposition = Decomposition(model, (model.low_mw + model.high_mw) / 2, prices, pool)
        bounds = list(decomposition.ascend(2000, model.price_scale, 1e-7))
    assert bounds[0] < max(bounds) <= best.value


def test_the_priced_balance_counts_the_constants_in_which_twins_differ():
    case = load_case("ded5", copies=4, valve_points=False)
    cheaper = replace(case.units[-1], curves=(replace(case.units[-1].curves[0], cost_const=-500.0),))
    case = replace(case, units=(*case.units[:-1], cheaper), periods=case.periods[:4])
    model = build_problem(build_arrays(case)).model
    with ThreadPoolExecutor(1) as pool:
        bound = max(Decomposition(model, model.low_mw, np.full(4, 2.0), pool).ascend(4000, 1.0, 1e-8))
    optimum = solve(case, method="miqp").value
    assert optimum * (1 - 1e-5) <= bound <= optimum


@pytest.mark.parametrize("name", [name for name in bundled_names() if len(load_case(name).periods) == 1])
def test_closes_every_bundled_period(name):
    case = load_case(name)
    for objective in ("cost", "emission") if case.has_emission else ("cost",):
        assert boxes(case, objective, gap=1e-7).status == "optimal"


def test_the_multi_fuel_system_is_just_under_its_published_dispatch():
    assert 623.82 < boxes("chiang10_multifuel").lower_bound < 623.836063


def test_closes_the_five_unit_day_at_its_published_record():
    reference = boxes(load_case("ded5", losses=False))
    assert reference.status == "optimal"
    assert reference.lower_bound <= 42524.2785
    assert reference.value == pytest.approx(42524.2785, rel=1e-6)


def test_closes_the_five_unit_day_with_losses_between_the_published_bound_and_record():
    reference = boxes("ded5")
    assert reference.status == "optimal"
    assert 42527.85 < reference.lower_bound <= reference.value < 43018


def test_a_convex_day_closes_on_its_multipliers():
    reference = boxes("deed10", "emission", memory_limit_gb=1e-3)
    assert reference.status == "optimal"
    assert reference.value == pytest.approx(291816.09, abs=0.005)


def test_many_units_get_a_bound_under_copies_of_a_feasible_day():
    reference = boxes(load_case("ded10", copies=10), gap=2e-3)
    assert reference.status == "optimal"
    assert reference.lower_bound < 10 * 1016119.03


def test_the_memory_limit_stops_the_search_with_a_valid_bound():
    reference = boxes(load_case("ded10", losses=False), memory_limit_gb=0.02, time_limit=30)
    assert (reference.status, "memory limit" in reference.message) == ("bounded", True)
    assert 1_000_000 < reference.lower_bound <= 1016119.03


def test_the_memory_limit_holds_within_one_period():
    reference = boxes(load_case("sinha40", copies=12), gap=0, memory_limit_gb=1e-3)
    assert (reference.status, "memory limit" in reference.message) == ("bounded", True)
    assert reference.lower_bound <= 12 * 121412.5356


def test_ctrl_c_keeps_the_bound_and_the_schedule():
    sent = []

    def interrupt_once(progress):
        if progress.gap < 3e-3 and not sent:
            sent.append(_thread.interrupt_main())

    reference = boxes(load_case("ded10", losses=False), progress=interrupt_once)
    assert (reference.status, reference.interrupted) == ("bounded", True)
    assert reference.lower_bound <= 1016119.03
    assert validate(reference.case, reference.schedule).value == reference.value


def unit(name, low=0.0, high=100.0, quad=0.01, **limits):
    curve = Curve(p_min=low, p_max=high, cost_const=0.0, cost_lin=10.0, cost_quad=quad)
    return Unit(name=name, curves=(curve,), **limits)


def case_of(units, *demands, **rest):
    periods = tuple(
        Period(name=str(t + 1), demand_mw=mw, irradiance_w_m2=1000.0) for t, mw in enumerate(demands)
    )
    return Case(name="small", units=tuple(units), periods=periods, **rest)


@pytest.mark.parametrize(
    ("case", "value"),
    [
        (case_of([unit("A"), unit("B")], 200.0), 2200),
        (case_of([unit("A", 10.0), unit("B", 20.0)], 30.0), 305),
        (case_of([unit("A", 50.0, 50.0)], 50.0), 525),
        (case_of([unit("A", quad=-0.01), unit("B", quad=-0.01)], 120.0), 1096),
        (case_of([unit("A", quad=0.0), unit("B", quad=0.0)], 120.0), 1200),
        (case_of([unit("A", zones=((0.0, 100.0),)), unit("B", high=30.0)], 110.0), 1201),
        (case_of([unit("A", ramp_up=0.0, ramp_down=0.0), unit("B")], 40.0, 80.0), 1244),
        (case_of([unit("A", ramp_up=10.0), unit("B", ramp_up=10.0)], 40.0, 60.0), 1026),
        (case_of([unit("A", ramp_up=5.0, p_initial=10.0), unit("B")], 100.0), 1074.5),
        # So lossy that more output delivers less: 16 MW arrive from 20 MW, and again from 80.
        (case_of([unit("A", 30.0)], 16.0, losses=Losses(b=((0.01,),))), 864),
    ],
)
def test_corner_cases_worked_on_paper(case, value):
    reference = boxes(case, gap=1e-8)
    assert reference.status == "optimal"
    assert reference.lower_bound <= value
    assert reference.value == pytest.approx(value, rel=1e-8)


def test_an_optimum_of_zero_closes_where_no_term_is_negative():
    reference = boxes(case_of([unit("A"), unit("B")], 0.0))
    assert (reference.status, reference.value, reference.lower_bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("ramp", [None, 10.0])
def test_terms_that_cancel_to_zero_stop_at_the_margin_and_say_so(ramp):
    curve = Curve(p_min=0.0, p_max=100.0, cost_const=2500.0, cost_lin=-100.0, cost_quad=1.0)
    reference = boxes(
        case_of([Unit(name=name, curves=(curve,), ramp_up=ramp) for name in "AB"], 100.0, 100.0)
    )
    assert reference.value == pytest.approx(0, abs=1e-6)
    assert -1e-5 < reference.lower_bound <= 0
    assert "margin for rounding" in reference.message and "near zero" in reference.message


def test_a_gap_of_zero_stops_at_the_margin_for_rounding():
    reference = boxes("walters3", gap=0)
    assert (reference.status, "margin for rounding" in reference.message) == ("bounded", True)
    assert reference.gap < 1e-9 and "near zero" not in reference.message


@pytest.mark.parametrize(
    "case",
    [
        case_of([unit("A", zones=((10.0, 90.0),)), unit("B", high=20.0)], 15.0, 50.0),
        case_of([unit("A", zones=((40.0, 60.0),), ramp_up=15.0), unit("B", high=20.0)], 45.0, 70.0),
    ],
)
def test_zones_that_leave_no_schedule_are_proved_infeasible(case):
    reference = boxes(case)
    assert reference.status == "infeasible"
    assert "period 2" in reference.message


def test_too_many_pv_totals_are_refused_and_auto_goes_elsewhere():
    sizes = np.random.default_rng(0).uniform(1, 2, 18)
    plants = tuple(PvPlant(name=f"PV{i}", rated_mw=mw, price_per_mwh=1.0) for i, mw in enumerate(sizes))
    case = case_of([unit("A", quad=0.0)], 80.0, pv_plants=plants)
    with pytest.raises(UnsupportedError, match="every total"):
        boxes(case)
    assert solve(case).value == pytest.approx(800 - 9 * sizes.sum())
