"""Searches without the repair, judged by the validator."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ceedopt import load_case
from ceedopt.case import Case, Curve, Losses, Period, Unit
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.heuristics import BudgetSpent, Handling, run_algorithm, run_function
from ceedopt.heuristics.built_in import FOR_FRONTS
from ceedopt.heuristics.harness.diagnosis import CASE_READ, REPAIR_USED
from ceedopt.heuristics.space.handling import MISSES
from ceedopt.stacks import as_schedule
from ceedopt.validator import validate
from support.random_cases import ADDED, FEATURES, random_case, random_objective

KINDS = {"p_min": "limits", "p_max": "limits", "ramp_up": "ramps", "ramp_down": "ramps", "zone": "zones"}
KINDS |= dict.fromkeys(("energy_min", "energy_max", "energy_final"), "levels")
WEIGHTS = dict(zip(MISSES, (3, 5, 7, 11, 13, 17, 19), strict=True))
BLACK_BOXES = [name for name in FOR_FRONTS if name != "memetic"]
LINE = Curve(p_min=0.0, p_max=100.0, cost_const=0.0, cost_lin=10.0, cost_quad=0.0)


def probe(case, action, objective="cost", budget=100, **options):
    """The run, and what `action` gave in each search."""
    answers = []
    run = run_algorithm(
        case, lambda p: answers.append(action(p)), objective, budget=budget, seed=0, **options
    )
    return run, answers


def measure_some(problem):
    return problem.periods, problem.measure(problem.rng.uniform(-0.2, 1.2, (3, problem.dimension)))


def violations(case, table, objective="cost"):
    check = validate(case, as_schedule(case, table), objective, 0.0)
    return check, [(KINDS.get(each.kind, each.kind), each.amount) for each in check.violations]


@pytest.mark.parametrize("name", ["penalty", "slack"])
def test_objective_violations_and_penalty_are_the_validators_on_random_cases(name):
    met = Counter()
    for seed in range(80):
        case, _ = random_case(seed, 2 + seed % 3, 1 + seed % 4, FEATURES | ADDED)
        objective, power = random_objective(seed), 1 + seed % 2
        _, answers = probe(case, measure_some, objective, handling=Handling(name, WEIGHTS, power == 2))
        tables = np.concatenate([found.outputs for _, found in answers], axis=1)
        for row, table in enumerate(tables):
            check, broken = violations(case, table, objective)
            assert sum(found.objective[row] for _, found in answers) == pytest.approx(check.value, rel=1e-10)
            surplus = np.concatenate([found.surplus_mw[row] for _, found in answers])
            assert surplus == pytest.approx(check.surplus_mw, abs=1e-9)
            if len(answers) > 1 and name == "slack":
                continue  # beyond its limits, a slack unit can break a ramp between independent periods
            for kind in MISSES:
                total = sum(mw for own, mw in broken if own == kind)
                assert sum(f.violations[kind][row] for _, f in answers) == pytest.approx(total, abs=1e-8)
                met[kind] += total > 1e-6
            penalty = sum(WEIGHTS.get(kind, 0) * mw**power for kind, mw in broken)
            assert sum(f.value[row] for _, f in answers) == pytest.approx(check.value + penalty, rel=1e-10)
    assert set(MISSES) - set(+met) == {"limits" if name == "penalty" else "balance"}


def test_both_objectives_are_the_validators_and_bear_the_same_penalty():
    for seed in range(20):
        case, _ = random_case(seed, 3, 1, FEATURES | ADDED, always=("fuels",))
        _, [(_, found)] = probe(case, measure_some, "front", handling="penalty")
        checks = [violations(case, table)[0] for table in found.outputs]
        assert found.objective == pytest.approx(np.array([(c.cost, c.emission) for c in checks]), rel=1e-10)
        assert found.value == pytest.approx(found.objective + 1000 * found.miss[:, None])


def test_a_weight_under_the_marginal_price_sells_the_shortfall_and_the_repair_buys_it_back():
    units = (Unit(name="A", curves=(LINE,)), Unit(name="B", curves=(replace(LINE, cost_lin=30.0),)))
    case = Case(name="two", units=units, periods=(Period(name="1", demand_mw=150.0),))
    run = run_algorithm(case, "de", budget=3000, seed=0, handling=Handling("penalty", 20))
    assert (run.seen_value, run.miss_mw, run.value) == pytest.approx((1000 + 20 * 50, 50, 1000 + 30 * 50))
    assert run.point == pytest.approx(np.array([[100, 0]]))
    # The square's slope, 2 * 1 * miss, meets B's price at a miss of 15 MW.
    run = run_algorithm(case, "de", budget=3000, seed=0, handling=Handling("penalty", 1, squared=True))
    assert (run.seen_value, run.miss_mw) == pytest.approx((1000 + 30 * 35 + 15**2, 15), rel=1e-5)


@pytest.mark.parametrize(("given", "place"), [(None, 0), ("3", 2), (2, 1)])
def test_the_slack_unit_has_no_gene_and_meets_demand_and_losses(given, place):
    case = load_case("gaing6")
    run, [(slack, (_, found))] = probe(
        case, lambda p: (p.slack, measure_some(p)), handling=Handling("slack", slack_unit=given)
    )
    assert slack == place and found.outputs.shape == (3, 1, 6) and run.evaluations == 3
    assert np.abs(found.surplus_mw).max() < 1e-9


def test_a_slack_unit_that_the_losses_defeat_delivers_its_most():
    units = (Unit(name="A", curves=(LINE,)), Unit(name="B", curves=(LINE,)))
    losses = Losses(b=((0.01, 0.0), (0.0, 0.0)))
    case = Case(name="far", units=units, periods=(Period(name="1", demand_mw=90.0),), losses=losses)
    _, [found] = probe(case, lambda problem: problem.measure([0.0]), handling="slack")
    assert (found.outputs[0, 0], found.violations["balance"]) == pytest.approx((50, 90 - 25))


@pytest.mark.parametrize("handling", ["repair", "slack", "penalty"])
def test_every_call_is_counted_and_a_repaired_point_is_feasible(handling):
    def search(problem):
        points = problem.rng.random((4, problem.dimension))
        assert np.array_equal(problem.measure(points).value, problem.evaluate(points))
        mended, values = problem.repair(points)
        again = problem.measure(mended)
        assert again.miss.max() < 1e-6 and again.objective == pytest.approx(values)
        assert problem.repair(points[0])[0] == pytest.approx(mended[0]) and problem.progress == 17 / 18
        assert problem.measure(np.full(problem.dimension, np.nan)).objective == math.inf
        for call in (problem.measure, problem.repair):
            with pytest.raises(BudgetSpent):
                call(points)
        return values.min()

    run, [least] = probe("deed10_day", search, budget=18, handling=handling)
    assert (run.evaluations, run.value) == (18, pytest.approx(least))
    assert run.note == (None if handling == "repair" else REPAIR_USED)


def test_reading_the_case_is_noted_and_the_ranges_are_in_mw():
    def read(problem):
        return problem.case.periods[problem.periods[0]], problem.upper_mw, problem.evaluate(problem.lower)

    run, answers = probe(case := load_case("salim6"), read, handling="penalty")
    assert [period for period, _, _ in answers] == list(case.periods) and run.note == CASE_READ
    assert answers[5][1].tolist() == [unit.p_max for unit in case.units] + [1] * len(case.pv_plants)


@pytest.mark.parametrize("handling", ["slack", "penalty"])
@pytest.mark.parametrize("algorithm", BLACK_BOXES)
def test_every_black_box_runs_on_one_objective_or_two(algorithm, handling):
    case, _ = random_case(BLACK_BOXES.index(algorithm), 3, 2, FEATURES | ADDED)
    front = run_algorithm(case, algorithm, "front", budget=330, seed=0, handling=handling)
    assert front.evaluations == 330 and validate(case, front.schedule).feasible and len(front.seen_front)
    if algorithm not in ("nsga2", "mopso"):
        run = run_algorithm(case, algorithm, budget=330, seed=0, handling=handling)
        assert run.seen_value == pytest.approx(violations(case, run.point)[0].value + 1000 * run.miss_mw)
        assert run.value == validate(case, run.schedule).value == run.trace[-1, 2]
        assert (np.diff(run.trace[:, 2]) <= 0).all() and (np.diff(run.trace[:, 0]) > 0).all()


@pytest.mark.parametrize("handling", ["slack", "penalty"])
def test_hour_by_hour_each_period_starts_from_the_repaired_one_before(handling):
    case = load_case("deed10_day")
    run = run_algorithm(case, "de", budget=4800, seed=0, hourly=True, handling=handling)
    assert validate(case, run.schedule).feasible and run.trace[-1, 2] == run.value
    assert run.miss_mw == pytest.approx(sum(mw for _, mw in violations(case, run.point)[1]))


def test_a_best_point_that_cannot_be_repaired_keeps_what_was_seen():
    unit = Unit(name="A", curves=(LINE,), zones=((40.0, 60.0),))
    case = Case(name="zoned", units=(unit,), periods=(Period(name="1", demand_mw=45.0),))
    run, _ = probe(case, lambda problem: problem.evaluate([0.45]), handling="penalty")
    assert (run.feasible, run.seen_value, run.miss_mw) == (False, pytest.approx(5450), pytest.approx(5))
    assert "could not make its best point feasible" in run.note
    with pytest.raises(UnsupportedError, match="nothing to search"):
        probe(case, measure_some, handling="slack")


def test_the_example_with_its_own_rules_reaches_the_optimum():
    spec = f"{Path(__file__).parents[2] / 'examples/feasibility_rules.py'}:rules"
    run = run_algorithm("gaing6", spec, budget=8000, seed=0, handling="slack")
    assert run.value == pytest.approx(15449.8995, abs=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Handling("barrier"), "unknown handling"),
        (lambda: Handling("repair", 5), "not to repair"),
        (lambda: Handling("penalty", slack_unit=1), "not to penalty"),
        (lambda: Handling("penalty", {"ramp": 1}), "the kinds are"),
        *((lambda w=w: Handling("slack", w), "the weight") for w in (-1, math.nan, math.inf, "5", True)),
        (lambda: Handling("slack", slack_unit=4).slack_index(load_case("walters3")), "from 1 to 3"),
        (
            lambda: run_algorithm("walters3", "memetic", budget=9, seed=0, handling="slack"),
            "needs the repair",
        ),
        (lambda: run_function(Bowl(), "memetic", budget=9, seed=0), "plain function"),
        (lambda: run_function(Bowl(), lambda p: p.measure(p.lower), budget=9, seed=0), "no violations"),
    ],
)
def test_what_makes_no_sense_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


class Bowl:
    lower, upper = np.array([-5.0, 2.0, 7.0]), np.array([5.0, 4.0, 7.0])

    def __call__(self, points):
        return (points**2).sum(axis=1)


def test_a_plain_function_is_searched_within_its_box():
    run = run_function(Bowl(), "de", budget=4001, seed=0)
    assert (run.value, run.evaluations, run.trace[-1, 2]) == (pytest.approx(53), 4001, run.value)
    assert run.point == pytest.approx([0, 2, 7], abs=1e-4)
    run = run_function(
        Bowl(), lambda p: p.evaluate([[np.nan, 0, 0], [0.5, -9, 9], [1, 1, 1]]), budget=5, seed=0
    )
    assert run.trace[:, ::2].tolist() == [[2, 53]]
    assert "NaN" in run_function(Bowl(), lambda p: p.evaluate(p.lower * np.nan), budget=5, seed=0).note
