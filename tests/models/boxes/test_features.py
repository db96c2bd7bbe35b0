"""Cubic terms, curtailable plants, stores and the reserve in the box search."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ceedopt import pricing, solve
from ceedopt.arrays import build_arrays
from ceedopt.case import Case, CurtailablePlant, Curve, Period, Store, Unit
from ceedopt.models.boxes import linked
from ceedopt.models.boxes.balance import BOTTOM, TOP
from ceedopt.models.boxes.bound import COST, RECORD_COLUMNS, bound_box
from ceedopt.models.boxes.descent import price_outputs
from ceedopt.models.boxes.dual import new_scratch
from ceedopt.models.boxes.lagrangian import Decomposition
from ceedopt.models.boxes.model import build_problem
from ceedopt.models.boxes.pairs import replan_pairs
from ceedopt.models.boxes.search import run_boxes
from ceedopt.models.boxes.stores import follow_levels
from ceedopt.models.boxes.tilt import tilt_by
from ceedopt.models.reference import require_bound_holds
from ceedopt.models.tolerance import rests_on_tolerance
from ceedopt.models.tracker import Tracker
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule
from ceedopt.validator import validate
from support.brute_force import brute_force
from support.feature_cases import LEAST_COSTS, feature_case
from support.random_cases import ADDED, FEATURES, random_case, random_objective
from support.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore::ceedopt.errors.CaseWarning")

UNSWITCHED = (FEATURES | ADDED) - {"pv", "wind", "twins"}


def unit(name, p_max, price, quad=0.0, **more):
    curve = Curve(p_min=0.0, p_max=p_max, cost_const=0.0, cost_lin=price, cost_quad=quad)
    return Unit(name=name, curves=(curve,), **more)


def small_case(units, demands, reserve_mw=0.0):
    periods = (Period(name=str(i), demand_mw=mw, reserve_mw=reserve_mw) for i, mw in enumerate(demands))
    return Case(name="small", units=tuple(units), periods=tuple(periods))


def store(**changes):
    limits = {"energy_min_mwh": 0.0, "energy_max_mwh": 100.0, "energy_initial_mwh": 50.0}
    flows = {"charge_max_mw": 20.0, "discharge_max_mw": 20.0}
    return Store(
        name="B", **limits | flows | {"charge_efficiency": 0.5, "discharge_efficiency": 1.0} | changes
    )


def searched(case):
    """By the search alone, without the quick proofs of infeasibility that `solve` tries first."""
    tracker = Tracker(case, Objective(), gap=1e-7, time_limit=60)
    run_boxes(tracker, memory_limit_gb=1.0)
    return tracker.result("boxes")


def witnessed(seed, units, periods, always):
    case, witness = random_case(seed, units, periods, UNSWITCHED, always)
    problem = build_problem(build_arrays(case, objective := random_objective(seed)))
    outputs = np.hstack([witness.thermal_mw, witness.curtailable_mw, witness.storage_mw])
    return case, problem, outputs, validate(case, witness, objective).value


@pytest.mark.parametrize("name", LEAST_COSTS)
def test_closes_at_the_value_from_scip(name):
    reference = solve(feature_case(name))
    assert (reference.method, reference.status) == ("boxes", "optimal")
    assert reference.value == pytest.approx(LEAST_COSTS[name], rel=1e-6)
    assert reference.lower_bound <= LEAST_COSTS[name] + 1e-3


@pytest.mark.parametrize("seed", range(30))
def test_the_axes_price_a_schedule_as_the_validator_does(seed):
    _, problem, outputs, value = witnessed(seed, 3, 4, {"cubic", "weibull", "beta"})
    cost, miss = price_outputs(problem.model, outputs)
    assert (cost.sum(), miss < 1e-9) == (pytest.approx(value, rel=1e-11), True)


@pytest.mark.parametrize("seed", range(40))
def test_tilted_boxes_keep_a_schedule_and_stay_under_its_cost(seed):
    _, problem, outputs, value = witnessed(seed, 4, 4, {"reserve", "store"})
    rng, plain = np.random.default_rng(seed), problem.model
    model, tilt, _, offset = tilt_by(plain, rng.normal(0, 5, outputs.shape) * (seed % 2))
    for width in (100, 10, 1, 1e-4):
        below, above = width * rng.random((2, *outputs.shape))
        corridor = np.stack([outputs - below, outputs + above, outputs], axis=1)
        follow_levels(model.stores, corridor[:, BOTTOM], corridor[:, TOP], model.slack_mw)
        records = np.zeros((len(outputs), RECORD_COLUMNS))
        records[:, COST] = -math.inf
        for period, (box, record) in enumerate(zip(corridor, records, strict=True)):
            bound_box(model, period, tilt[period], 0.0, box, record, new_scratch(model))
        assert records[:, COST].sum() - offset <= value
        assert (corridor[:, BOTTOM] <= outputs).all() and (outputs <= corridor[:, TOP]).all()
    assert seed % 2 or records[:, COST].sum() == pytest.approx(value, abs=0.5)


@pytest.mark.parametrize("seed", range(12))
def test_replanning_pairs_keeps_the_reserve_and_the_levels(seed):
    case, problem, outputs, _ = witnessed(seed, 4, 5, {"reserve", "store"})
    outputs = replan_pairs(problem.model, outputs, 40, np.random.default_rng(0))
    assert validate(case, problem.schedule(outputs)).feasible


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_the_priced_balance_stays_under_the_optimum(seed):
    case, problem, outputs, _ = witnessed(seed, 3, 3, {"store"})
    best, worth = solve(case, random_objective(seed), gap=1e-3).value, np.full(outputs.shape, seed % 3 * 5.0)
    with ThreadPoolExecutor(1) as pool:
        decomposition = Decomposition(problem.model, outputs, np.full(3, 10.0), pool, worth)
        assert max(decomposition.ascend(256, 1.0, 1e-5)) <= best


@pytest.mark.parametrize("seed", seeds(2, 200))
def test_agrees_with_brute_force(seed):
    case, _ = random_case(seed, *((3, 1), (2, 3), (2, 2), (3, 2))[seed % 4], FEATURES | ADDED)
    objective = random_objective(seed // 4)
    reference, (value, _) = solve(case, objective, method="boxes"), brute_force(case, objective)
    assert reference.status == "optimal"
    assert reference.lower_bound <= value + 1e-9 * abs(value)
    assert reference.value <= value + 2e-6 * abs(value)


@pytest.mark.parametrize("seed", seeds(3, 120))
def test_agrees_with_scip(seed):
    (case, _), objective = random_case(1000 + seed, 3, 1 + seed % 4, FEATURES | ADDED), random_objective(seed)
    ours, theirs = (solve(case, objective, method=method, time_limit=20) for method in ("boxes", "minlp"))
    assert ours.status == "optimal"
    require_bound_holds(case, ours.objective, ours.lower_bound, theirs.schedule, theirs.value)
    require_bound_holds(case, ours.objective, theirs.lower_bound, ours.schedule, ours.value)


@pytest.mark.parametrize("seed", seeds(5, 100))
def test_the_joint_tree_alone_finds_the_same_optimum(seed, monkeypatch):
    case, _ = random_case(2000 + seed, 2, 3, FEATURES | ADDED, {"store", "reserve"})
    usual = solve(case)
    monkeypatch.setattr(linked, "_ROUNDS_ALONE", 0)
    monkeypatch.setattr(linked, "_NODES_PER_ROUND", 10**6)
    monkeypatch.setattr(linked.Incumbent, "descend_from", lambda self, outputs: None)
    alone = solve(case)
    assert (alone.status, alone.value) == ("optimal", pytest.approx(usual.value, rel=2e-6))


def test_many_units_close_with_every_feature():
    case, witness = random_case(3, 15, 4, {"ramps"}, {"ramps", "store", "reserve", "weibull", "cubic"})
    reference = solve(case, gap=1e-4)
    assert reference.status == "optimal"
    assert reference.lower_bound <= validate(case, witness).value


@pytest.mark.parametrize("periods", [2, pytest.param(10, marks=pytest.mark.slow)])
def test_a_store_does_not_waste_energy_by_going_both_ways_at_once(periods):
    """Spilt wind is dear, and each MW charged in one period gives back 0.5 MW in another."""
    wind = CurtailablePlant(name="W", rated_mw=100.0, surplus_price_per_mwh=10.0)
    case = small_case([unit("G", 50.0, 1.0)], [40.0] * periods).add(wind, available_mw=[100.0] * periods)
    reference = searched(case.add(store()))
    wasted_mwh = max(min(10 * charging, 20 * (periods - charging)) for charging in range(periods))
    assert (reference.status, reference.value) == ("optimal", pytest.approx(600 * periods - 10 * wasted_mwh))


def test_two_stores_fill_in_the_order_of_their_efficiency():
    case = small_case([unit("cheap", 100.0, 1.0), unit("dear", 100.0, 10.0)], [70.0, 150.0])
    reference = searched(case.add(store()).add(replace(store(charge_efficiency=0.9), name="C")))
    assert reference.schedule.storage_mw == pytest.approx(np.array([[-10, -20], [5, 18]]))


def test_one_period_takes_a_store_to_its_final_level():
    case = small_case([unit("G", 50.0, 2.0)], [30.0]).add(store(energy_final_mwh=55.0))
    assert searched(case).value == pytest.approx(80)


def test_a_giant_keeps_room_to_charge_a_store():
    case = small_case([unit("G", 1e9, 2.0)], [1.0, 1.0]).add(store(energy_final_mwh=70.0))
    assert searched(case).value == pytest.approx(84)


def test_units_that_differ_only_in_their_reserve_are_not_ordered():
    """In one period a ramp limits nothing but the reserve, so the second unit alone can rise for free."""
    units = [unit("A", 100.0, 5.0, 0.01, ramp_up=60.0), unit("B", 100.0, 5.0, 0.01, ramp_up=10.0)]
    reference = searched(case := small_case(units, [120.0], reserve_mw=65.0))
    assert reference.schedule.thermal_mw == pytest.approx(np.array([[45, 75]]), abs=1e-3)
    assert pricing.reserve_mw(case, reference.schedule.thermal_mw) == pytest.approx([65])


@pytest.mark.parametrize(
    "case",
    [
        small_case([unit("A", 100.0, 1.0), unit("B", 100.0, 2.0)], [150.0], reserve_mw=50.001),
        # Only its zone keeps the first unit from the 60 to 70 MW at which both would keep 10 and 30 MW.
        small_case(
            [unit("A", 100.0, 1.0, ramp_up=30.0, zones=((55.0, 75.0),)), unit("B", 50.0, 2.0, ramp_up=10.0)],
            [100.0, 100.0],
            reserve_mw=40.0,
        ),
        small_case([unit("G", 50.0, 1.0)], [30.0]).add(store(energy_final_mwh=61.0)),
        small_case([unit("G", 50.0, 1.0)], [45.0] * 3).add(store(energy_final_mwh=58.0)),
        small_case([unit("G", 50.0, 1.0)], [45.0] * 12).add(store(energy_final_mwh=81.0)),
        small_case([unit("G", 50.0, 1.0)], [30.0] * 3, reserve_mw=15.0).add(store(energy_final_mwh=58.0)),
    ],
)
def test_an_impossible_reserve_or_level_is_proved_so(case):
    assert searched(case).status == "infeasible"


@pytest.mark.parametrize("miss", [0.0, 5e-7])
@pytest.mark.parametrize("limit", ["reserve", "level"])
def test_a_schedule_can_rest_on_the_tolerance_of_the_reserve_or_a_level(limit, miss):
    case = small_case([unit("G", 50.0, 1.0)], [50.0, 50.0]).add(store(energy_final_mwh=50.0 + miss))
    schedule = Schedule(np.full((2, 1), 50.0), *np.zeros((3, 2, 0)), np.zeros((2, 1)))
    if limit == "reserve":
        case = small_case([unit("G", 60.0, 1.0)], [50.0, 50.0], reserve_mw=10.0 + miss).add(store())
    assert validate(case, schedule).feasible
    assert rests_on_tolerance(build_arrays(case), schedule) == bool(miss)
