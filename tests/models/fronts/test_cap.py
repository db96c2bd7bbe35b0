import numpy as np
import pytest

from ceedopt.files.load import load_case
from ceedopt.models.solver import solve
from ceedopt.objective import Objective
from ceedopt.validator import validate
from support.awkward_cases import awkward_case
from support.grid_front import grid_front
from support.random_cases import ADDED, FEATURES, random_case, random_objective
from support.seeds import seeds


def capped(case, cap, objective="cost", **options):
    reference = solve(case, objective, emission_cap=cap, **{"time_limit": 300} | options)
    check = validate(reference.case, reference.schedule, objective)
    assert (reference.status, check.feasible, check.value) == ("optimal", True, reference.value)
    assert check.emission <= cap + 1e-9 * abs(cap)
    return reference


def check_against_grid(seed, periods, features=FEATURES):
    case, witness = random_case(seed, units=2 + seed % 2, periods=periods, features=features)
    check = validate(case, witness)
    grid = np.vstack([grid_front(case), (check.cost, check.emission)])
    cap = grid[:, 1].min() + np.random.default_rng(seed).uniform(0.05, 1) * (np.ptp(grid[:, 1]) + 1)
    reference = capped(case, cap)
    assert reference.method == "boxes"
    assert reference.lower_bound <= grid[grid[:, 1] <= cap, 0].min() * (1 + 1e-9)


def check_against_scip(seed, periods, features=FEATURES):
    case, _ = random_case(seed, units=3, periods=periods, features=features)
    objective = random_objective(seed)
    most, least = (validate(case, solve(case, o).schedule, o).emission for o in (objective, "emission"))
    cap = (most + least) / 2 + 1e-3
    ours = capped(case, cap, objective, method="boxes")
    theirs = solve(case, objective, method="minlp", emission_cap=cap, gap=1e-5, time_limit=20)
    assert theirs.lower_bound <= ours.value + 1e-6 * abs(ours.value)
    assert theirs.value is None or ours.lower_bound <= theirs.value + 1e-7 * abs(theirs.value)


@pytest.mark.parametrize(
    ("seed", "periods"), [*((seed, 1) for seed in range(20, 32)), (0, 2), (2, 2), (4, 3)]
)
def test_a_capped_bound_is_under_every_grid_point_that_meets_the_cap(seed, periods):
    check_against_grid(seed, periods)


@pytest.mark.parametrize("seed", range(4))
def test_scip_agrees_under_any_objective(seed):
    check_against_scip(seed, 1)


@pytest.mark.parametrize("seed", seeds(3, 80))
def test_caps_with_the_added_features_against_the_grid(seed):
    check_against_grid(seed, 2 if seed % 4 == 2 else 1, FEATURES | ADDED)


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_caps_with_the_added_features_against_scip(seed):
    check_against_scip(800 + seed, 2 if seed % 4 == 3 else 1, FEATURES | ADDED)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(500, 600))
def test_many_caps_against_the_grid(seed):
    check_against_grid(seed, 2 if seed % 5 == 0 else 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(700, 720))
def test_many_caps_against_scip(seed):
    check_against_scip(seed, 2 if seed % 5 == 0 else 1)


@pytest.mark.parametrize("name", ["ieee30_6", "sinha40", "salim6"])
def test_a_cap_gives_the_point_that_a_price_gives(name):
    case = load_case(name)
    cheap, clean = (validate(case, solve(case, end).schedule) for end in ("cost", "emission"))
    price = (clean.cost - cheap.cost) / (cheap.emission - clean.emission)
    priced = validate(case, solve(case, Objective("combined", penalty=price), gap=1e-9).schedule)
    assert capped(case, priced.emission).value == pytest.approx(priced.cost, rel=2e-6)
    assert capped(case, 2 * cheap.emission).value == pytest.approx(cheap.cost, rel=2e-6)


def test_balancing_does_not_cross_to_the_cheaper_fuel_that_breaks_the_cap():
    assert capped(awkward_case(20, periods=1).case, 505.8).value == pytest.approx(7122.2962, rel=1e-6)


def test_a_cap_at_or_under_the_least_emission():
    least = solve("basu10", "emission", gap=1e-10).value
    under = solve("basu10", emission_cap=least - 1e-3)
    assert (under.status, "emits at least 3932.24" in under.message) == ("infeasible", True)
    at = solve("basu10", emission_cap=least, time_limit=20)
    assert at.gap < 1e-3
    assert at.status == "optimal" or "rounding" in at.message


def test_a_stop_names_its_cause(monkeypatch):
    monkeypatch.setattr("ceedopt.models.fronts.cap.bytes_for_boxes", lambda limit: 0.0)
    for limit, cause in (({}, "memory limit"), ({"time_limit": 1e-6}, "time limit")):
        reference = solve("sinha40", emission_cap=260_000.0, **limit)
        assert (reference.status in ("bounded", "no_solution"), cause in reference.message) == (True, True)
