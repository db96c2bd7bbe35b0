"""The CEC 2011 functions, against the port in minionpy."""

import pickle

import numpy as np
import pytest

from ceedopt import Schedule, check
from ceedopt.benchmarks import cec2011
from ceedopt.errors import InputError

NUMBERS = range(1, 8)
# Functions 11 to 17 of minionpy 1.9.1 at `fixed_points`.
PORT_VALUES = {
    1: [204926791.20184952, 325416923.9418958, 57922971.89519885],
    2: [15595024.164029077, 20100364.38931605, 26426258.04229343],
    3: [21597640.894427598, 24690321.339209996, 71324966.3645],
    4: [9919577.720175317, 30681758.780441478, 127557642.31562312],
    5: [97457770.99652655, 97046716.93080412, 87774912.805093],
    6: [174908984.82422292, 174976737.2562493, 576423122.3998029],
    7: [35743642807.339355, 36792005917.81669, 188385182264.61157],
}


def fixed_points(f):
    """Two in the box, and one below it."""
    index = np.arange(f.dimension)
    inside = [f.lower + (f.upper - f.lower) * ((index * step + 0.3) % 1) for step in (0.618, 0.37)]
    return np.array([*inside, f.lower - 1 - index % 3])


@pytest.mark.parametrize("number", NUMBERS)
def test_values_are_those_recorded_from_the_port(number):
    f = cec2011(number)
    assert f(fixed_points(f)) == pytest.approx(PORT_VALUES[number], rel=1e-13)


@pytest.mark.parametrize("number", NUMBERS)
def test_values_and_boxes_are_those_of_the_port(number):
    port = pytest.importorskip("minionpy").CEC2011Functions(10 + number)
    f, rng = cec2011(number), np.random.default_rng(number)
    # The port gives a fixed unit 0.1 MW of room, and counts 11.7's outputs above the box once.
    assert (list(f.lower), list(np.where(f.lower == f.upper, f.upper + 0.1, f.upper))) == (port.lb, port.ub)
    for low, high in ((f.lower, f.upper), (f.lower - 30, f.upper + 30 * (number != 7))):
        points = rng.uniform(low, high, (300, f.dimension))
        assert f(points) == pytest.approx(port.evaluate(points), rel=1e-13)


def test_an_output_above_the_box_of_the_largest_problem_counts_140_times():
    f = cec2011(7)
    point = f.upper + np.eye(140)[0]
    fuel = f.terms(point).fuel - f.terms(f.upper).fuel
    assert f(point) - f(f.upper) - fuel == pytest.approx(1e7 + 2 * 1e7 + 140 * 2 * 1e5)


def test_terms_name_each_violation():
    f = cec2011(3)
    # Unit 1 is 4 MW into a zone, unit 2 is 10 MW under its window, and unit 6 is 3 MW over its limit.
    point = [354, 70, 260, 140, 160, 123]
    terms, verdict = f.terms(point), check(f.case, Schedule(point))
    miss = 1263 + round(verdict.loss_mw[0], 4) - sum(point)
    assert terms == pytest.approx((verdict.cost, miss, 13, 4, 0, 3))
    assert f(point) == pytest.approx(verdict.cost + 1e3 * miss + 2e5 * 13 + 1e5 * 4 + 2e3 * 3)
    assert f.terms([point, f.lower - 1]).below_mw.tolist() == [0, 6]


def test_the_wrapper_rounds_each_input_with_halves_away_from_zero():
    plain, wrapped = cec2011(4), cec2011(4, round_inputs=True)
    points = np.random.default_rng(0).uniform(plain.lower, plain.upper, (50, 13))
    assert (wrapped(points) == plain(points.round(4))).all()
    assert (wrapped(points) != plain(points)).all()
    # 1/32 is 312.5 steps exactly.
    assert wrapped(plain.lower + 1 / 32) == plain((plain.lower + 0.0313).round(4))


def test_any_layout_of_the_same_numbers_gives_the_same_value():
    f = cec2011(1)
    points = fixed_points(f).round()
    values = f(points)
    for same in (points.tolist(), np.asfortranarray(points), points.astype(int), points.astype(np.float32)):
        assert (f(same) == values).all()
    assert (type(f(points[0])), f(points[0]), f(points[:0]).shape) == (float, values[0], (0,))


def test_a_function_survives_pickling_and_cannot_be_changed():
    f = cec2011(5, round_inputs=True)
    points = fixed_points(f)
    copy = pickle.loads(pickle.dumps(f))
    assert (copy == f, (copy(points) == f(points)).all()) == (True, True)
    assert repr(copy) == "<CecFunction problem: 11.5, dimension: 15, round_inputs: True>"
    with pytest.raises(ValueError, match="read-only"):
        copy.lower[0] = 0


def test_a_point_too_large_to_price_is_infinitely_bad():
    assert cec2011(3)([1e200, -1e200] * 3) == np.inf


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, 2, 3], r"takes a vector of 6 outputs in MW, or rows of such vectors, not the shape \(3,\)"),
        (np.ones((6, 4)), "transpose it"),
        (np.ones((2, 2, 6)), "not the shape"),
        (5, "not the shape"),
        ([[1] * 6, [1] * 5], "differ in length"),
        (["1"] * 6, "not values of the type str"),
        (np.ones(6) * 1j, "complex128"),
        (None, "object"),
        ([1, 1, np.nan, 1, 1, 1], r"entry \[2\] is nan"),
        ([[1] * 6, [1, 1, 1, 1, 1, -np.inf]], r"entry \[1, 5\] is -inf"),
    ],
)
def test_bad_points_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        cec2011(3)(points)


@pytest.mark.parametrize("number", [0, 11, 11.4, "4", None, True, [1]])
def test_bad_numbers_are_refused(number):
    with pytest.raises(InputError, match="a whole number from 1 to 7"):
        cec2011(number)


def test_the_hydro_problems_are_refused_by_name():
    with pytest.raises(InputError, match=r"11\.9 schedules hydro plants"):
        cec2011(9)
