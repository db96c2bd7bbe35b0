"""Each step of the proof, checked against sampling or a plain loop."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ceedopt import load_case, pricing
from ceedopt.arrays import HIGH, LOW, build_arrays
from ceedopt.models.boxes import arcs
from ceedopt.models.boxes.balance import BOTTOM, ENOUGH, NOT_MORE, TOP, linearise
from ceedopt.models.boxes.bound import COST, RECORD_COLUMNS, bound_box
from ceedopt.models.boxes.cells import build_grid, cheapest_path
from ceedopt.models.boxes.dual import new_scratch
from ceedopt.models.boxes.horizon import HorizonSearch
from ceedopt.models.boxes.model import build_problem
from ceedopt.models.boxes.pairs import replan_pairs
from ceedopt.models.boxes.renewables import build_menu
from ceedopt.objective import resolve_objective
from ceedopt.validator import validate
from support.random_cases import FEATURES, random_case, random_objective

THERMAL = FEATURES - {"pv", "wind", "twins"}


def true_cost(case, objective, index, outputs):
    on_cost, on_emission = pricing.objective_weights(case, resolve_objective(case, objective))
    fuel, emission = pricing.unit_rates(case.units[index], outputs, on_cost, on_emission[index])
    return on_cost * fuel + on_emission[index] * emission


@pytest.mark.parametrize("seed", range(40))
def test_arcs_match_the_validator_and_bend_as_they_say(seed):
    (case, _), objective = random_case(seed, features=FEATURES | {"cubic", "reserve"}), random_objective(seed)
    model = build_problem(build_arrays(case, objective)).model
    for index in range(len(case.units)):
        for arc in range(model.first_arc[0, index], model.end_arc[0, index]):
            outputs = np.linspace(model.arcs[arc, LOW], model.arcs[arc, HIGH], 41)[1:-1]
            cost = true_cost(case, objective, index, outputs)
            assert [arcs.evaluate(model.arcs, arc, x)[0] for x in outputs] == pytest.approx(cost, rel=1e-12)
            sign = 1 if model.arcs[arc, arcs.CONVEX] else -1
            assert (sign * np.diff(cost, 2)).min() > -1e-9


def test_an_arch_with_a_negative_exponential_changes_its_bend_three_times():
    piece = np.array([[0, math.pi, 0, 0, 0.4, -1e-17, 12.0, 1.0, 1.0, 0, 0]])
    cut, _ = arcs.cut_into_arcs(piece)
    assert cut[:, arcs.CONVEX].tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("seed", range(30))
def test_the_linear_rows_enclose_the_true_balance(seed):
    case, _ = random_case(seed, 4, features=THERMAL)
    model, rng = build_problem(build_arrays(case)).model, np.random.default_rng(seed)
    box = np.sort(rng.uniform(model.low_mw[0], model.high_mw[0], (2, 4)), axis=0)
    rows = np.empty((2, 5))
    linearise(model, 0, box, rng.uniform(*box), rows)
    points = np.vstack([rng.uniform(*box, (500, 4)), list(itertools.product(*box.T))])
    surplus = points.sum(axis=1) - pricing.loss_mw(case, points) - case.periods[0].demand_mw
    assert (points @ rows[ENOUGH, :4] - rows[ENOUGH, 4] >= surplus).all()
    assert (points @ rows[NOT_MORE, :4] - rows[NOT_MORE, 4] <= surplus).all()


def test_each_unit_gets_its_own_dip_and_far_less_than_the_least_eigenvalue():
    model = build_problem(build_arrays(load_case("ded10"))).model
    matrix, dip = model.loss_b[:9, :9], model.loss_dip[:9]
    assert np.linalg.eigvalsh(matrix + np.diag(dip))[0] > 0
    assert 0 < dip.mean() < -np.linalg.eigvalsh(matrix)[0] / 2


@pytest.mark.parametrize("seed", range(60))
def test_a_box_keeps_a_feasible_point_and_stays_under_its_cost(seed):
    (case, witness), objective = random_case(seed, 4, features=THERMAL), random_objective(seed)
    model, rng = build_problem(build_arrays(case, objective)).model, np.random.default_rng(seed)
    point, value = witness.thermal_mw[0], validate(case, witness, objective).value
    for width in (100, 10, 1, 1e-4):
        box = np.array([point - width * rng.random(4), point + width * rng.random(4), point + width])
        tilt, record = rng.normal(0, 5, 4), np.zeros(RECORD_COLUMNS)
        record[COST] = -math.inf
        bound_box(model, 0, tilt, 0.0, box, record, new_scratch(model))
        tilted = value + model.hours[0] * tilt @ point
        assert record[COST] <= tilted
        assert (box[BOTTOM] <= point).all() and (point <= box[TOP]).all()
    assert record[COST] == pytest.approx(tilted, abs=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_the_tree_finds_the_path_that_all_pairs_give(seed):
    case, _ = random_case(seed, 3, 4, features=THERMAL)
    model, rng = build_problem(build_arrays(case)).model, np.random.default_rng(seed)
    rise, fall = (np.minimum(limit, 1e9) for limit in (model.rise_mw, model.fall_mw))
    multipliers = rng.normal(0, 2, rise.shape) * (rise < 30) * (seed % 2)
    with ThreadPoolExecutor(2) as pool:
        search = HorizonSearch(model, pool, lambda: False)
        search.retilt(multipliers)
        for _ in range(12):
            search.propagate(math.inf)
            search.refine(math.inf, math.inf, 600)
        bound = search.propagate(math.inf)
    total = search.layers[0].records[:, COST]
    for period, (earlier, later) in enumerate(itertools.pairwise(search.layers), start=1):
        least = later.boxes[:, None, BOTTOM] - earlier.boxes[None, :, TOP]
        most = later.boxes[:, None, TOP] - earlier.boxes[None, :, BOTTOM]
        joined = ((least <= rise[period] + 2e-9) & (-most <= fall[period] + 2e-9)).all(axis=2)
        up, down = np.maximum(multipliers[period], 0), np.maximum(-multipliers[period], 0)
        link = -np.minimum(most, rise[period]) @ up - np.minimum(-least, fall[period]) @ down
        total = np.where(joined, total + link, math.inf).min(axis=1) + later.records[:, COST]
    assert bound == pytest.approx(total.min(), rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_units_path_bound_is_just_under_a_grid_of_true_paths(seed):
    (case, _), objective = random_case(seed, 1, 4, features=THERMAL), random_objective(seed)
    model, unit = build_problem(build_arrays(case, objective)).model, case.units[0]
    paid = np.random.default_rng(seed).uniform(0, 2 * model.price_scale, 4)
    outputs = np.linspace(unit.p_min, unit.p_max, 900)
    for low, high in unit.zones:
        outputs = outputs[(outputs <= low) | (outputs >= high)]
    cost, change, total = true_cost(case, objective, 0, outputs), outputs[:, None] - outputs, 0.0
    for period in range(4):
        joined = (change <= model.rise_mw[period, 0]) & (-change <= model.fall_mw[period, 0])
        reached = (model.low_mw[period, 0] <= outputs) & (outputs <= model.high_mw[period, 0])
        own = np.where(reached, model.hours[period] * (cost - paid[period] * outputs), math.inf)
        total = np.where(joined, total, math.inf).min(axis=1) + own
    coarse, fine = (cheapest_path(model, build_grid(model, [0], cells), 0, paid)[0] for cells in (8, 4000))
    assert coarse <= total.min()
    assert total.min() - 3 * model.price_scale <= fine <= total.min()


@pytest.mark.parametrize("seed", range(20))
def test_the_menu_holds_the_cheapest_way_to_every_allowed_total(seed):
    arrays = build_arrays(random_case(seed)[0])
    menu, output, cost = build_menu(arrays, 0), arrays.renewable_mw[0], arrays.renewable_cost[0]
    expected = {}
    for on in map(np.array, itertools.product((0, 1), repeat=len(output))):
        if (on * output)[: arrays.pv_count].sum() <= arrays.pv_cap_mw[0]:
            expected[round(on @ output, 8)] = min(on @ cost, expected.get(round(on @ output, 8), math.inf))
    assert dict(zip(menu.total_mw.round(8), menu.cost, strict=True)) == pytest.approx(expected)
    assert menu.on @ output == pytest.approx(menu.total_mw)


@pytest.mark.parametrize("seed", range(20))
def test_replanning_pairs_keeps_a_schedule_feasible_and_improves_a_random_one(seed):
    case, witness = random_case(seed, 4, 5, features=THERMAL)
    problem = build_problem(build_arrays(case))
    outputs = replan_pairs(problem.model, witness.thermal_mw.copy(), 30, np.random.default_rng(0))
    check = validate(case, problem.schedule(outputs))
    assert check.feasible
    assert check.value < validate(case, witness).value
