"""Ties, jumps, zeros and extreme scales: cases with known values, then random ones of the same kinds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ceedopt import load_case, solve
from ceedopt.arrays import build_arrays
from ceedopt.errors import BoundError
from ceedopt.models.boxes import linked
from ceedopt.models.boxes.giants import trim_giants
from ceedopt.models.reference import require_bound_holds
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule
from ceedopt.validator import validate
from support.awkward_cases import KINDS, awkward_case
from support.brute_force import brute_force
from support.seeds import seeds
from support.sweep import fault, settle

pytestmark = pytest.mark.filterwarnings("ignore::ceedopt.errors.CaseWarning")

CASES = Path(__file__).parent / "cases"
# About 2 s of work.
MOST_REPORTS = 900
# With losses, and ramps that are zero or tight.
TOO_MUCH_WORK = (3446, 12_763, 14_704)


@pytest.mark.parametrize(
    ("name", "objective", "value"),
    [
        ("float32_overflow", "emission", 3.86271e44),
        ("near_tie_crash", "cost", 1926.1471),
        ("decimal_tie", "cost", 704.5),
        ("zone_at_fuel_change", "cost", 450),
        ("zero_price_losses", "cost", 91.01997),
        ("ramp_stall", "cost", 2364.3027),
        ("tilt_stall", "cost", 6154.3484),
        ("zero_optimum", "emission", 0),
        ("big_slack_unit", "cost", 8234.0717),
    ],
)
def test_closes_at_the_known_value(name, objective, value):
    reports = []
    reference = solve(CASES / name, objective, method="boxes", progress=reports.append)
    assert (reference.status, reference.message) == ("optimal", "")
    assert reference.value == pytest.approx(value, rel=1e-6, abs=0)
    assert len(reports) <= MOST_REPORTS


def test_multipliers_beyond_single_precision_leave_the_bound_under_a_witness():
    case = load_case(CASES / "float32_overflow")
    outputs = np.loadtxt(CASES / "float32_overflow.witness.csv", delimiter=",", skiprows=1)[:, 1:]
    check = validate(case, thermal(outputs), "emission", tolerance_mw=1e-9)
    assert check.feasible
    assert solve(case, "emission", method="boxes").lower_bound <= check.value


def test_zones_that_leave_a_demand_out_of_reach_are_proved_infeasible():
    reference = solve(CASES / "infeasible_unproved", method="boxes")
    assert (reference.status, reference.lower_bound) == ("infeasible", None)
    assert reference.message.startswith("period 1")


def thermal(outputs):
    return Schedule(np.array(outputs, dtype=float), *np.zeros((2, len(outputs), 0)))


def test_only_a_schedule_that_needs_the_tolerance_may_lie_far_under_a_bound():
    case, schedule = load_case(CASES / "near_tie_crash"), thermal([[50, 20, 0]] * 2)
    assert validate(case, schedule).value == 1258
    require_bound_holds(case, Objective(), 1926.0, schedule, 1258.0)
    for demand_mw in (70.0, 69.9999995):
        periods = tuple(replace(period, demand_mw=demand_mw) for period in case.periods)
        with pytest.raises(BoundError):
            require_bound_holds(replace(case, periods=periods), Objective(), 1926.0, schedule, 1258.0)


@pytest.mark.parametrize(("size_mw", "price"), [(1e12, 1e4), (1e6, 1e7)])
def test_an_idle_unit_of_any_size_and_price_leaves_the_optimum_alone(size_mw, price):
    case = load_case(CASES / "big_slack_unit")
    shed = replace(case.units[-1], curves=(replace(case.units[-1].curves[0], p_max=size_mw, cost_lin=price),))
    reference = solve(replace(case, units=(*case.units[:-1], shed)), method="boxes")
    assert (reference.status, reference.value) == ("optimal", pytest.approx(8234.0717))


def test_trimming_a_giant_keeps_all_that_it_could_supply():
    case = load_case(CASES / "big_slack_unit")
    high = trim_giants(build_arrays(case)).high_mw[0]
    assert high[:3].tolist() == [600, 400, 200]
    assert 850 - 250 <= high[3] < 1e4


def test_a_few_seeds_hold_every_kind_and_their_witnesses_are_feasible():
    cases = [awkward_case(seed) for seed in range(60)]
    assert set().union(*(awkward.kinds for awkward in cases)) == set(KINDS)
    for awkward in cases:
        assert awkward.witness is None or validate(awkward.case, awkward.witness, tolerance_mw=1e-9).feasible


@pytest.mark.parametrize("block", seeds(1, 50))
def test_every_awkward_case_closes_or_is_proved_infeasible(block):
    for seed in sorted(set(range(10_000 + 100 * block, 10_100 + 100 * block)) - set(TOO_MUCH_WORK)):
        awkward = awkward_case(seed)
        reference, reports = settle(awkward)
        assert fault(awkward, reference) is None, seed
        assert reports <= MOST_REPORTS, seed


@pytest.mark.slow
@pytest.mark.xfail(reason="the errors of the relaxed losses do not cancel between tied periods")
@pytest.mark.parametrize("seed", TOO_MUCH_WORK)
def test_losses_between_tied_periods_are_settled(seed):
    awkward = awkward_case(seed)
    reference, reports = settle(awkward)
    assert (fault(awkward, reference), reports <= MOST_REPORTS) == (None, True)


@pytest.mark.parametrize("seed", [3000, 3430])
def test_ramps_that_follow_the_demand_to_within_a_hair_are_settled(seed):
    awkward = awkward_case(seed)
    reference, reports = settle(awkward)
    assert (fault(awkward, reference), reports <= MOST_REPORTS) == (None, True)


@pytest.mark.parametrize("seed", seeds(12, 240))
def test_agrees_with_brute_force(seed):
    awkward = awkward_case(100_000 + seed, *((3, 1), (2, 3), (2, 2), (3, 2))[seed % 4])
    (reference, _), (value, _) = settle(awkward), brute_force(awkward.case, awkward.objective)
    assert fault(awkward, reference) is None
    if value < np.inf:
        # Its outputs can be a rounding error under 0 MW, and its value then under an optimum of 0.
        value += 1e-12
        assert reference.lower_bound <= value + 1e-9 * abs(value)
        assert reference.value <= value + 2e-6 * abs(value)


@pytest.mark.parametrize("seed", seeds(0, 160))
def test_agrees_with_scip(seed):
    awkward = awkward_case(200_000 + seed, 3, 2 + seed % 3)
    ours, theirs = settle(awkward)[0], solve(awkward.case, awkward.objective, method="minlp", time_limit=3)
    assert fault(awkward, ours) is None
    if theirs.schedule is not None and ours.status == "infeasible":
        assert not validate(awkward.case, theirs.schedule, tolerance_mw=1e-9).feasible
    elif theirs.schedule is not None:
        require_bound_holds(awkward.case, ours.objective, ours.lower_bound, theirs.schedule, theirs.value)


@pytest.mark.parametrize("seed", seeds(15, 300))
def test_the_joint_tree_alone_stays_under_the_best_schedule(seed, monkeypatch):
    """With no descent to find the optimum for it, a corridor that is dropped in error shows in the bound."""
    awkward = awkward_case(300_000 + seed, 3, 3)
    usual, _ = settle(awkward)
    monkeypatch.setattr(linked, "_ROUNDS_ALONE", 0)
    monkeypatch.setattr(linked, "_NODES_PER_ROUND", 10**6)
    monkeypatch.setattr(linked.Incumbent, "descend_from", lambda self, outputs: None)
    alone, _ = settle(awkward)
    assert alone.status == usual.status
    if usual.status == "optimal":
        assert alone.lower_bound <= usual.value + 1e-8 * abs(usual.value)
        assert usual.lower_bound <= alone.value + 1e-8 * abs(alone.value)


def test_a_reference_prints_in_a_line():
    reference = solve("walters3")
    assert repr(reference).startswith(
        "<Reference case: walters3, objective: cost, status: optimal, value: 8234.07"
    )
    assert len(repr(reference)) < 160
    assert "<td" in reference._repr_html_() and "boxes" in reference._repr_html_()
