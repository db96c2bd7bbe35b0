"""Curved tolls, trimming and rebuilding, against sampled schedules and brute force."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

from ceedopt import load_case, solve
from ceedopt.arrays import build_arrays
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.models import clock
from ceedopt.models.boxes import linked, search, tilting
from ceedopt.models.boxes.balance import BOTTOM, TOP
from ceedopt.models.boxes.crew import Crew, each
from ceedopt.models.boxes.descent import price_outputs
from ceedopt.models.boxes.horizon import HorizonSearch
from ceedopt.models.boxes.model import build_problem
from ceedopt.models.boxes.rebuild import rebuild_window
from ceedopt.models.boxes.states import list_states
from ceedopt.models.boxes.tolls import gather_tolls, straighten_near, take_tolls
from ceedopt.validator import validate
from support.brute_force import brute_force
from support.random_cases import FEATURES, random_case, random_objective
from support.seeds import seeds

THERMAL = FEATURES - {"pv", "wind", "twins"}


def random_curves(model, rng):
    """Steps, slopes and level stretches, on about half of the ramps."""
    curves = {}
    for side, limits in enumerate((model.rise_mw, model.fall_mw)):
        for period, axis in np.argwhere(np.isfinite(limits) & (rng.random(limits.shape) < 0.6)).tolist():
            knots = np.sort(rng.uniform(model.low_mw[0, axis] - 30, model.high_mw[0, axis] + 10, 6))
            knots[3] = knots[2] + 1e-5
            rises = rng.exponential(3 * model.price_scale, 6) * rng.integers(2, size=6)
            curves[period, axis, side] = np.array([knots, rises.cumsum()])
    return curves


def tolls_owed(model, curves, outputs):
    limits = (model.rise_mw, model.fall_mw)
    return [
        np.interp(outputs[t - 1 + side, axis], *curve)
        - np.interp(outputs[t - side, axis] - limits[side][t, axis], *curve)
        for (t, axis, side), curve in curves.items()
    ]


@pytest.mark.parametrize("seed", range(20))
def test_the_tolled_costs_and_the_tolls_add_up_to_the_true_cost(seed):
    (case, witness), objective = random_case(seed, 4, 4, features=THERMAL), random_objective(seed)
    model, rng = build_problem(build_arrays(case, objective)).model, np.random.default_rng(seed)
    outputs, curves = witness.thermal_mw.copy(), random_curves(model, rng)
    if seed % 2:
        curves = straighten_near(
            model, curves, outputs, rng.normal(0, 5, outputs.shape) * (model.rise_mw < 1e9), 2.0
        )
    assert all((np.diff(curve) >= [[1e-9], [0]]).all() for curve in curves.values())
    owed = tolls_owed(model, curves, outputs)
    tolled = price_outputs(take_tolls(model, gather_tolls(model, curves)), outputs)[0].sum()
    assert min(owed, default=0) >= -1e-6
    assert tolled + sum(owed) == pytest.approx(validate(case, witness, objective).value, rel=1e-9)


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_under_any_tolls_a_schedule_below_the_incumbent_keeps_its_boxes(seed):
    (case, _), objective = random_case(seed, 2, 3, features=THERMAL), random_objective(seed)
    model, rng = build_problem(build_arrays(case, objective)).model, np.random.default_rng(seed)
    value, schedule = brute_force(case, objective)
    ceiling, boxes = value + 1e-6 * abs(value), HorizonSearch(model, Crew(1), lambda: False)
    boxes.curves = random_curves(model, rng)
    boxes.retilt(np.zeros_like(model.low_mw))
    for turn in range(25):
        assert boxes.propagate(ceiling) <= value + 1e-8 * abs(value)
        boxes.trim(ceiling) if turn % 8 == 7 else boxes.refine(ceiling, ceiling, 3000)
    for layer, point in zip(boxes.layers, schedule.thermal_mw, strict=True):
        holds = (layer.boxes[:, BOTTOM] - 1e-5 <= point) & (point <= layer.boxes[:, TOP] + 1e-5)
        assert holds.all(axis=1).any()


@pytest.fixture
def as_if_large(monkeypatch):
    """Small cases then take the way of large ones: a fit, errands and straightened tolls."""
    monkeypatch.setattr(search, "_MOST_JOINT_OUTPUTS", 0)
    monkeypatch.setattr(linked, "_BOXES_FOR_ERRANDS", 0)
    monkeypatch.setattr(tilting, "_UNITS_FOR_A_FIT", 1)


@pytest.mark.parametrize("seed", [163, *seeds(8, 160)])
def test_the_search_with_tolls_agrees_with_the_search_without(seed, request):
    """In the first case the fit runs away."""
    features = FEATURES | {"cubic", "reserve", "curtailable"}
    (case, _), objective = random_case(7000 + seed, 3 + seed % 2, 4, features), random_objective(seed)
    plain = solve(case, objective, method="boxes", gap=1e-5)
    request.getfixturevalue("as_if_large")
    tolled = solve(case, objective, method="boxes", gap=1e-5, time_limit=20)
    assert tolled.lower_bound <= plain.value + 1e-9 * abs(plain.value)
    assert plain.lower_bound <= tolled.value <= plain.value + 1e-3 * abs(plain.value)


@pytest.mark.parametrize("seed", range(20))
def test_a_rebuilt_window_is_feasible_and_leaves_the_rest(seed):
    case, witness = random_case(seed, 6, 5, features=THERMAL | {"reserve"})
    problem, rng = build_problem(build_arrays(case)), np.random.default_rng(seed)
    model, states, found = problem.model, list_states(problem.model), 0
    for window in (range(5), range(2), range(1, 4), range(4, 5)):
        outputs, paid = witness.thermal_mw.copy(), np.full((len(window), 6), model.price_scale)
        found += rebuild_window(model, states, outputs, window, paid, rng.permutation(6), math.inf)
        assert validate(case, problem.schedule(outputs)).feasible
        assert (np.delete(outputs - witness.thermal_mw, window, axis=0) == 0).all()
    assert found


def test_any_number_of_threads_gives_the_same_answer():
    case = load_case("ded10", losses=False)
    case = replace(case, periods=case.periods[10:22])
    one, five = (solve(case, gap=2e-5, time_limit=600, threads=threads) for threads in (1, 5))
    assert (one.status, one.value, one.lower_bound) == ("optimal", five.value, five.lower_bound)
    assert (one.schedule.thermal_mw == five.schedule.thermal_mw).all()


def test_threads_are_checked_and_refused_by_pyomo():
    with pytest.raises(InputError, match="number of threads is 0"):
        solve("walters3", threads=0)
    with pytest.raises(UnsupportedError, match="only boxes takes a number of threads"):
        solve("walters3", method="piecewise", threads=2)


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_jobs_can_nest_on_any_number_of_threads(threads):
    with Crew(threads) as pool:
        table = each(pool, lambda row: each(pool, lambda column: row * column, range(5)), range(6))
    assert table == np.outer(range(6), range(5)).tolist()


def test_the_clock_stands_still_while_a_kernel_compiles():
    clock.pause_for_kernels()
    with global_compiler_lock:
        before = clock.now()
        assert numba.njit(lambda: 7)() == 7
        assert clock.now() == before
    assert clock.now() > before
