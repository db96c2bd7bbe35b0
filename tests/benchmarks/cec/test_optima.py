"""The stored optima of the CEC 2011 functions."""

from functools import partial

import numpy as np
import pytest
import typer

from ceedopt import solve
from ceedopt.benchmarks import cec2011
from ceedopt.benchmarks.cec.prove import rebuild
from ceedopt.benchmarks.cec.stored import bundled_optimum, identity, read_optimum

NUMBERS = range(1, 8)
# The best of 175 runs each, from github.com/MostafaMassoud/DT-GSK at b9846e4.
PUBLISHED = {
    1: 50962.111569,
    2: 1068351.5699,
    3: 15444.186309,
    4: 18018.814476,
    5: 32697.387136,
    6: 123563.01326,
    7: 1860363.9567,
}
slow = partial(pytest.param, marks=pytest.mark.slow)


def nearby_points(f):
    """Half move every output, and half move one output and make it up with the next."""
    rng = np.random.default_rng(f.number)
    sizes = 10 ** rng.uniform(-8, 0, (1000, 1))
    single = np.eye(f.dimension)[rng.integers(f.dimension, size=1000)] * rng.choice([-1, 1], (1000, 1))
    moves = np.vstack([sizes * rng.normal(size=single.shape), sizes * (single - np.roll(single, 1, axis=1))])
    return (f.best_point + moves).clip(f.lower, f.upper)


@pytest.mark.parametrize("round_inputs", [False, True])
@pytest.mark.parametrize("number", NUMBERS)
def test_each_stored_point_closes_its_problem(number, round_inputs):
    f = cec2011(number, round_inputs=round_inputs)
    stored = bundled_optimum(f.name)
    assert stored.problem == identity(f.case, f.penalties), "the problem has changed since it was proved"
    assert ((f.lower <= f.best_point) & (f.best_point <= f.upper)).all()
    assert f.best_value == f(f.best_point)
    assert f.best_value == pytest.approx(stored.rounded_value if round_inputs else stored.value, rel=1e-13)
    assert f.lower_bound <= f.best_value <= f.lower_bound * (1 + 1e-5)
    assert f(nearby_points(f)).min() >= f.lower_bound


@pytest.mark.parametrize("number", NUMBERS)
def test_no_published_run_is_better(number):
    assert cec2011(number).best_value <= PUBLISHED[number]


def test_the_hard_optimum_would_be_a_false_bound():
    f = cec2011(3)
    assert f.lower_bound <= PUBLISHED[3] < solve(f.case, gap=1e-9).lower_bound


@pytest.mark.parametrize("number", NUMBERS)
def test_the_port_agrees_at_and_near_the_optimum(number):
    port = pytest.importorskip("minionpy").CEC2011Functions(10 + number)
    f = cec2011(number)
    points = np.vstack([f.best_point, cec2011(number, round_inputs=True).best_point, nearby_points(f)[::10]])
    # The order of a sum moves the miss by a few rounding errors, which the balance weight multiplies.
    noise = f.penalties.balance * 4 * np.spacing(f.best_point.sum())
    assert f(points) == pytest.approx(port.evaluate(points), rel=1e-13, abs=noise)


@pytest.mark.parametrize("number", [slow(1), slow(2), 3, 4, 5, 6, slow(7)])
def test_the_command_proves_what_is_stored(number, tmp_path, capsys):
    f = cec2011(number)
    rebuild([number], tmp_path)
    fresh = read_optimum(tmp_path / f"{f.name}.json")
    assert f(np.ravel(fresh.point)) == fresh.value
    assert max(fresh.lower_bound, f.lower_bound) <= min(fresh.value, f.best_value)
    assert fresh.lower_bound == pytest.approx(f.lower_bound, rel=1e-6 if number < 3 else 1e-9)
    assert fresh.rounded_value <= fresh.lower_bound * (1 + 1e-5)
    assert capsys.readouterr().out.startswith(f"11.{number}: value {fresh.value:.7f}")


def test_the_command_refuses_a_bad_number_before_any_work(tmp_path, capsys):
    with pytest.raises(typer.Exit):
        rebuild([3, 8], tmp_path)
    assert ("hydro" in capsys.readouterr().err, list(tmp_path.iterdir())) == (True, [])
