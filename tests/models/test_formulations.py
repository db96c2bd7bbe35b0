import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest

from ceedopt.case import Case, Curve, Period, Unit
from ceedopt.files.load import load_case
from ceedopt.models.formulations import rounds
from ceedopt.models.formulations.methods import FORMULATIONS
from ceedopt.models.formulations.polish import polish
from ceedopt.models.formulations.solvers import run_solver
from ceedopt.models.solver import solve
from ceedopt.models.tracker import Tracker
from ceedopt.objective import Objective
from ceedopt.validator import validate
from support.brute_force import brute_force
from support.random_cases import FEATURES, random_case, random_objective

SHAPES = [(3, 1), (2, 2), (2, 1), (2, 3), (3, 2)]


def closed(case, objective="cost", **options):
    reference = solve(case, objective, time_limit=600, **options)
    assert reference.status == "optimal", (options, reference.message)
    assert validate(reference.case, reference.schedule, objective).feasible
    return reference


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 150))
def test_no_bound_exceeds_a_value_that_anything_finds(seed):
    case, _ = random_case(seed, *SHAPES[seed % len(SHAPES)])
    objective = random_objective(seed)
    references = [closed(case, objective, method=method) for method in ("piecewise", "minlp")]
    references += [solve(case, objective, method=method, time_limit=5) for method in ("miqp", "smoothed")]
    best = min(brute_force(case, objective)[0], *(reference.value or math.inf for reference in references))
    for reference in references:
        assert reference.lower_bound is None or reference.lower_bound <= best
        assert reference.status != "optimal" or reference.value == pytest.approx(best, rel=1e-6)


def test_short_segments_do_not_mislead_highs():
    case, _ = random_case(28, 2, 3)
    enumerated, _ = brute_force(case, random_objective(28))
    assert closed(case, random_objective(28), method="piecewise").lower_bound <= enumerated


@pytest.mark.parametrize("seed", range(4))
def test_the_formulations_agree_with_each_other_and_with_brute_force(seed):
    case, _ = random_case(seed, *SHAPES[seed % len(SHAPES)])
    objective = random_objective(seed)
    enumerated, _ = brute_force(case, objective)
    references = [closed(case, objective, method=method) for method in FORMULATIONS]
    best = min(enumerated, *(reference.value for reference in references))
    for reference in references:
        assert reference.lower_bound <= best
        assert reference.value == pytest.approx(best, rel=1e-6)
    assert enumerated == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("method", FORMULATIONS)
def test_a_huge_exponential_breaks_no_bound(method):
    case, _ = random_case(1, 3, 1, features={"valve"})
    unit = case.units[0]
    steep = replace(unit.curves[0], em_exp_amp=1e-6, em_exp_rate=math.log(1e21) / unit.p_max)
    case = replace(case, units=(replace(unit, curves=(steep,)), *case.units[1:]))
    case = replace(case, periods=(Period(name="1", demand_mw=sum(u.p_min for u in case.units) + 70),))
    enumerated, _ = brute_force(case, "emission")
    reference = closed(case, "emission", method=method)
    assert reference.lower_bound <= enumerated
    assert reference.value == pytest.approx(enumerated, rel=1e-6)


@pytest.mark.parametrize("method", FORMULATIONS)
@pytest.mark.parametrize("change", [{"em_exp_amp": -0.5}, {"em_quad": -0.01}, {"valve_freq": 1.1}])
def test_concave_terms_and_dense_valve_points(method, change):
    case, _ = random_case(5, 2, 1, features={"valve"})
    case = replace(
        case, units=tuple(replace(u, curves=(replace(u.curves[0], **change),)) for u in case.units)
    )
    objective = Objective("combined", penalty=1.0)
    enumerated, _ = brute_force(case, objective)
    reference = closed(case, objective, method=method)
    assert reference.lower_bound <= enumerated
    assert reference.value == pytest.approx(enumerated, rel=1e-6)


@pytest.mark.parametrize("method", ["minlp", "smoothed"])
def test_squares_of_either_sign_keep_the_optimum_in_rows_of_their_own(method, monkeypatch):
    case, _ = random_case(5, 3, 1, features={"valve"})
    concave = replace(case.units[0], curves=(replace(case.units[0].curves[0], cost_quad=-0.004),))
    case, degrees = replace(case, units=(concave, *case.units[1:])), set()

    def run_and_record(model, *args, **options):
        degrees.add(next(model.component_data_objects(pyo.Objective, active=True)).polynomial_degree())
        return run_solver(model, *args, **options)

    monkeypatch.setattr(rounds, "_MOST_SQUARES_IN_A_ROW", 2)
    monkeypatch.setattr(rounds, "run_solver", run_and_record)
    reference, (enumerated, _) = closed(case, method=method), brute_force(case, "cost")
    assert degrees == {1}
    assert reference.lower_bound <= enumerated
    assert reference.value == pytest.approx(enumerated, rel=1e-6)


def test_scip_closes_a_case_without_its_nlp_solver(monkeypatch):
    monkeypatch.setattr("ceedopt.models.formulations.solvers._LARGEST_NLP", 0)
    assert closed("walters3", method="minlp").value == pytest.approx(8234.0717, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["minlp", "smoothed", "miqp"])
def test_scip_survives_a_hundred_units(method):
    reference = solve(load_case("ded10", copies=10), method=method, time_limit=30)
    assert validate(reference.case, reference.schedule).feasible
    assert reference.lower_bound is None or reference.lower_bound <= 10 * 1016119.03


@pytest.mark.parametrize("method", FORMULATIONS)
def test_an_emission_cap_gives_the_point_that_a_price_gives(method):
    case, _ = random_case(3, 3, 2, features={"zones", "losses", "pv"})
    priced = closed(case, Objective("combined", penalty=3.0), gap=1e-9)
    check = validate(case, priced.schedule)
    capped = closed(case, method=method, emission_cap=check.emission)
    assert validate(case, capped.schedule).emission <= check.emission * (1 + 1e-9)
    assert capped.lower_bound <= check.cost
    assert capped.value == pytest.approx(check.cost, rel=2e-6)
    assert capped.value > closed(case).value + 1


@pytest.mark.parametrize("method", ["piecewise", "minlp"])
def test_a_cap_under_the_least_emission_is_infeasible(method):
    reference = solve("basu10", method=method, emission_cap=3900.0)
    assert reference.status == "infeasible"
    assert "emission cap of 3900" in reference.message


@pytest.mark.parametrize("method", ["auto", "piecewise", "minlp"])
@pytest.mark.parametrize("ramp", [None, 70.0])
def test_a_demand_inside_a_zone_names_its_period(method, ramp):
    curve = Curve(p_min=0.0, p_max=100.0, cost_const=1.0, cost_lin=2.0, cost_quad=0.1)
    unit = Unit(name="G", curves=(curve,), zones=((40.0, 60.0),), ramp_up=ramp)
    periods = tuple(
        Period(name=name, demand_mw=mw) for name, mw in zip("abcd", (20.0, 70.0, 50.0, 80.0), strict=True)
    )
    reference = solve(Case(name="gap", units=(unit,), periods=periods), method=method)
    assert reference.status == "infeasible"
    assert reference.message.startswith("period c:")


def test_polish_takes_a_convex_case_to_its_optimum():
    case = load_case("ieee30_6")
    tracker = Tracker(case, Objective(), gap=0.0, time_limit=math.inf)
    tracker.offer(closed(case, Objective("combined", penalty=10.0)).schedule)
    before = tracker.value
    polish(tracker)
    assert 605.9983 < tracker.value < before


@pytest.mark.slow
@pytest.mark.parametrize("method", FORMULATIONS)
@pytest.mark.parametrize("losses", [True, False])
@pytest.mark.parametrize(("name", "feasible"), [("ded5", 43018), ("ded10", 1037487), ("deed10", 2466860)])
def test_the_day_long_cases_get_a_schedule_and_a_bound(name, feasible, losses, method):
    if not losses:
        feasible = {"ded5": 42524.2785, "ded10": 1016119.03}.get(name, feasible)
    reference = solve(load_case(name, losses=losses), method=method, time_limit=60)
    assert validate(reference.case, reference.schedule).feasible
    assert 0.8 * feasible < reference.lower_bound <= feasible


@pytest.mark.parametrize("method", ["piecewise", "minlp"])
def test_a_capped_optimum_just_beside_a_change_of_fuel_is_found(method):
    case, _ = random_case(6, units=2, features=FEATURES - {"losses", "pv", "wind", "ramps", "initial"})
    reference = closed(case, method=method, emission_cap=409.237)
    changes = [(i, curve.p_min) for i, unit in enumerate(case.units) for curve in unit.curves[1:]]
    assert min(abs(reference.schedule.thermal_mw[0, i] - mw) for i, mw in changes) < 1e-3
    assert validate(case, reference.schedule).emission <= 409.237
