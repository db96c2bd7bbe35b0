from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from ceedopt import pricing
from ceedopt.arrays import build_arrays
from ceedopt.benchmarks.fronts import search
from ceedopt.benchmarks.fronts.compromise import best_compromise, memberships
from ceedopt.benchmarks.fronts.pareto import pareto
from ceedopt.benchmarks.fronts.periods import split_periods
from ceedopt.benchmarks.fronts.rivals import read_front, score_algorithm
from ceedopt.benchmarks.fronts.scores import score_front
from ceedopt.case import Case, Curve, Period, PvPlant, Unit
from ceedopt.errors import BoundError, InputError
from ceedopt.files.load import load_case
from ceedopt.models.fronts.plane import Scale
from ceedopt.models.solver import solve
from ceedopt.schedule import Schedule
from ceedopt.validator import validate
from support.random_cases import FEATURES, random_case


def two_units(first, second, **extra):
    curves = [
        Curve(**{"p_min": 0.0, "p_max": 100.0, "cost_const": 100.0, "cost_quad": 0.0} | c)
        for c in (first, second)
    ]
    units = tuple(Unit(name=f"G{index}", curves=(curve,)) for index, curve in enumerate(curves))
    return Case(
        name="two", units=units, periods=(Period(name="1", demand_mw=100.0, irradiance_w_m2=1000.0),), **extra
    )


# One arch spans the dirty unit's range, so the whole front bulges above the chord between its ends.
DENTED = two_units(
    {"cost_lin": 10.0, "em_lin": 2.0, "valve_amp": 200.0, "valve_freq": np.pi / 100},
    {"cost_lin": 20.0, "em_lin": 1.0},
)
SMOOTH = two_units(
    {"cost_lin": 10.0, "cost_quad": 0.05, "em_quad": 0.03},
    {"cost_lin": 15.0, "cost_quad": 0.05, "em_quad": 0.01},
)


def enumerated(case):
    """(cost, emission) of the feasible dispatches of two lossless units, on a fine grid."""
    first = np.linspace(case.units[0].p_min, case.units[0].p_max, 200_001)
    outputs = [first, case.periods[0].demand_mw - first]
    allowed = np.full(len(first), True)
    for unit, output in zip(case.units, outputs, strict=True):
        allowed &= (unit.p_min <= output) & (output <= unit.p_max)
        for low, high in unit.zones:
            allowed &= (output <= low) | (high <= output)
    rates = [
        pricing.unit_rates(u, output[allowed], 1, 0) for u, output in zip(case.units, outputs, strict=True)
    ]
    return np.sum(rates, axis=0) * case.periods[0].hours


def assert_sound(front):
    for a, b in permutations(front.points, 2):
        assert a.cost < b.cost or a.emission < b.emission
    for point in front.answers:
        check = validate(front.case, point.schedule)
        assert check.feasible
        assert point.lower_bound <= point.value
        assert point.cost_bound <= point.cost


def test_caps_find_the_points_that_weights_skip():
    weighted, capped = pareto(DENTED, points=21), pareto(DENTED, method="epsilon", points=5)
    assert np.array([(p.cost, p.emission) for p in weighted.points]) == pytest.approx(
        np.array([(1200, 200), (2200, 100)])
    )
    dirty_mw = np.array([100, 75, 50, 25, 0])
    assert [p.emission for p in capped.points] == pytest.approx(100 + dirty_mw)
    assert [p.cost for p in capped.points] == pytest.approx(
        2200 - 10 * dirty_mw + 200 * np.sin(np.pi * dirty_mw / 100)
    )
    assert {point.status for point in capped.points} == {"optimal"}
    # The weighted sums still prove the chord.
    assert weighted.bound(150) == pytest.approx(1700, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_points_and_bounds_agree_with_enumeration(seed):
    case, _ = random_case(seed, units=2, features=FEATURES - {"losses", "pv", "wind", "ramps", "initial"})
    front = pareto(case, method="both", points=5, time_limit=120)
    cost, emission = enumerated(case)
    assert_sound(front)
    assert (front.bound(emission) <= cost * (1 + 1e-12)).all()
    for point in front.points:
        assert not ((cost < point.cost * (1 - 1e-5)) & (emission < point.emission * (1 - 1e-5))).any()
    for point in front.answers:
        if point.emission_cap is not None:
            assert point.cost == pytest.approx(cost[emission <= point.emission_cap].min(), rel=1e-4)


def test_a_linked_horizon_with_every_feature_has_a_sound_front():
    case, witness = random_case(3, units=2, periods=2)
    front = pareto(case, method="both", points=4, gap=1e-4, time_limit=120)
    assert_sound(front)
    check = validate(case, witness)
    assert front.bound(check.emission) <= check.cost


def test_each_end_is_the_best_of_its_ties():
    level = {"cost_lin": 10.0, "em_lin": 1.0}
    for pair in permutations([level, level | {"em_lin": 3.0}]):
        (only,) = pareto(two_units(*pair)).points
        assert (only.cost, only.emission) == pytest.approx((1200, 100))
    for prices in permutations([30.0, 50.0]):
        plants = tuple(PvPlant(name=f"PV{p}", rated_mw=20.0, price_per_mwh=p) for p in prices)
        clean = pareto(two_units(level, level, pv_plants=plants, pv_cap_fraction=0.3), points=2).points[-1]
        assert (clean.cost, clean.emission) == pytest.approx((200 + 800 + 600, 80))


def test_the_ends_of_a_published_system():
    front = pareto("basu10", points=3)
    assert (front.points[0].cost, front.points[-1].emission) == pytest.approx(
        (111497.6308, 3932.243), rel=1e-6
    )


def test_factors_per_unit_can_leave_the_front_and_prove_no_cost_bound():
    front = pareto("basu10", penalty="max-max", method="both", points=5)
    assert_sound(front)
    off = next(point for point in front.answers if point.weight == 0.75)
    better = solve("basu10", emission_cap=off.emission, gap=1e-4)
    assert off.status == "optimal"
    assert off.cost_bound <= better.value < off.cost - 100
    assert len(front.points) < len(front.answers)


def test_a_false_bound_is_caught(monkeypatch):
    def lying(case, objective, **options):
        reference = solve(case, objective, **options)
        return (
            replace(reference, lower_bound=reference.value * 1.01) if objective.weight == 0.5 else reference
        )

    monkeypatch.setattr(search, "solve", lying)
    with pytest.raises(BoundError):
        pareto(SMOOTH, points=3)


def test_an_interrupt_keeps_the_points_so_far():
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    front = pareto(SMOOTH, progress=stop)
    assert (front.interrupted, [point.weight for point in front.points]) == (True, [1, 0.9, 0.8, 0])


def test_periods_are_split_only_where_no_ramp_links_them():
    with pytest.raises(InputError, match="--no-ramps"):
        split_periods("deed10")
    parts = split_periods("salim6")
    assert sum(solve(part).value for part in parts) == pytest.approx(1688516.59, rel=1e-6)
    # This unit can only rise, from the top of its range, so it stays there in every period.
    pinned = replace(SMOOTH.units[0], p_initial=100.0, ramp_down=0.0)
    day = replace(SMOOTH, units=(pinned, SMOOTH.units[1]), periods=SMOOTH.periods * 2)
    assert not validate(split_periods(day)[1], Schedule([50, 50])).feasible


@pytest.mark.parametrize("p_initial", [None, 0.0, 20.0])
def test_a_period_keeps_the_reach_and_the_reserve_that_it_has_in_the_day(p_initial):
    """Periods of four hours are free of a ramp of 30 MW an hour, which still limits the reserve."""
    slow = replace(SMOOTH.units[0], p_initial=p_initial, ramp_up=30.0, ramp_down=30.0)
    periods = (replace(SMOOTH.periods[0], hours=4.0),) * 3
    day = replace(SMOOTH, units=(slow, SMOOTH.units[1]), periods=periods, reserve_fraction=0.1)
    whole = build_arrays(day)
    for period, own in enumerate(map(build_arrays, split_periods(day))):
        assert (own.low_mw == whole.low_mw[period]).all() and (own.high_mw == whole.high_mw[period]).all()
        assert (own.reserve_units == whole.reserve_units).all()


def test_the_fuzzy_compromise():
    costs, emissions = [10, 12, 20], [9, 3, 1]
    assert memberships(costs, emissions) == pytest.approx(np.array([1, 0.8 + 0.75, 1]) / 3.55)
    assert (
        best_compromise(costs, emissions),
        best_compromise([5], [5]),
        best_compromise([1, 1], [3, 2]),
    ) == (1, 0, 1)
    for bad in (([], []), ([1], [1, 2]), ([np.nan], [1])):
        with pytest.raises(InputError):
            best_compromise(*bad)


def test_the_middle_weight_is_the_best_compromise_of_the_whole_front():
    front = pareto(SMOOTH)
    cost, emission = enumerated(SMOOTH)
    on_front = (cost <= front.points[-1].cost) & (emission <= front.points[0].emission)
    best = best_compromise(cost[on_front], emission[on_front])
    assert front.compromise.cost == pytest.approx(cost[on_front][best], rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_indicators_agree_with_pymoo(seed):
    their_volume = pytest.importorskip("pymoo.indicators.hv").HV
    their_distance = pytest.importorskip("pymoo.indicators.igd_plus").IGDPlus
    points, reference = np.random.default_rng(seed).uniform(-0.2, 1.4, (2, 15, 2))
    scale = Scale(np.zeros(2), np.ones(2))
    assert scale.hypervolume(points) == pytest.approx(their_volume(ref_point=np.array([1.1, 1.1]))(points))
    assert scale.igd_plus(points, reference) == pytest.approx(their_distance(reference)(points))


def test_scores_against_a_front():
    front = pareto(SMOOTH)
    frame = front.to_frame()
    own = score_front(front, frame["cost"], frame["emission"])
    assert (own.hypervolume_ratio, own.igd_plus, len(own.impossible)) == (1, 0, 0)
    dense = score_front(front, *enumerated(SMOOTH)[:, ::100])
    assert dense.hypervolume_ratio > 1
    assert 0.99 < dense.proven_ratio < 1
    assert own.proven_ratio <= 1 / dense.hypervolume_ratio
    boast = score_front(front, [frame["cost"].min()], [frame["emission"].min()])
    assert (boast.hypervolume_ratio, boast.igd_plus, len(boast.impossible)) == (0, np.inf, 1)


def test_rounding_does_not_refute_a_point_in_a_file(tmp_path):
    front = pareto("ieee30_6")
    (tmp_path / "f.csv").write_text(
        "My front\nCost ($/h);Emission (t/h)\n605,9;0,2207\n605;0,2207\n606,0;0,22\n646,2;0,19\n"
    )
    score = read_front(tmp_path / "f.csv").score(front)
    assert score.impossible[:, 0].tolist() == [605.9, 605]
    assert score.points[:, 0].tolist() == [606, 646.2]


def test_an_algorithm_is_run_over_the_weights():
    front = pareto("ieee30_6", points=5)
    good, poor = (
        score_algorithm(front, name, budget=budget) for name, budget in (("de", 8000), ("random", 5))
    )
    assert (good.given, len(good.impossible)) == (5, 0)
    assert good.hypervolume_ratio == pytest.approx(1, abs=0.01)
    assert poor.igd_plus > 10 * good.igd_plus
    assert score_algorithm(front, lambda problem: None).hypervolume_ratio == 0
    with pytest.raises(InputError, match="failed at the weight 1: ZeroDivisionError"):
        score_algorithm(front, lambda problem: 1 / 0)


def test_a_case_without_emission_has_no_front():
    with pytest.raises(InputError, match="no emission"):
        pareto(load_case("walters3"))
