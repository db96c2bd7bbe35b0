from dataclasses import replace

import pyomo.environ as pyo
import pytest

from ceedopt import solve
from ceedopt.errors import InputError
from ceedopt.files.load import load_case
from ceedopt.models import build_model, solve_model


def with_limit(case, index, p_max):
    units = list(case.units)
    units[index] = replace(units[index], curves=(replace(units[index].curves[0], p_max=p_max),))
    return replace(case, units=tuple(units))


@pytest.mark.parametrize(
    ("name", "method"), [("walters3", "piecewise"), ("basu10", "piecewise"), ("walters3", "minlp")]
)
def test_an_added_limit_gives_the_optimum_of_the_case_with_that_limit(name, method):
    case = load_case(name)
    limit = solve(case).schedule.thermal_mw[0, 1] - 20
    model = build_model(case, method=method)
    output = model.thermal_mw[1, case.units[1].name]
    model.limit = pyo.Constraint(expr=output <= limit if method == "piecewise" else output**2 <= limit**2)
    reference, expected = solve_model(model, time_limit=600), solve(with_limit(case, 1, limit), gap=1e-9)
    assert reference.status == "optimal"
    assert reference.value == pytest.approx(expected.value, rel=1e-6)
    assert reference.lower_bound <= expected.value
    assert output.value == pytest.approx(reference.schedule.thermal_mw[0, 1], abs=1e-6)
    assert output.value <= limit + 1e-6


def test_identical_units_are_not_ordered_against_a_constraint():
    case = load_case("walters3", copies=2, valve_points=False)
    model = build_model(case)
    first, twin = (model.thermal_mw[1, case.units[index].name] for index in (0, 3))
    model.apart = pyo.Constraint(expr=twin == first + 50)
    assert solve_model(model).status == "optimal"
    assert twin.value - first.value == pytest.approx(50)
    first.fix(600)
    assert solve_model(model).status == "infeasible"


def test_what_would_be_ignored_is_refused():
    model = build_model("walters3")
    model.formulation.mine = pyo.Constraint(expr=next(iter(model.thermal_mw.values())) <= 200)
    with pytest.raises(InputError, match="mine relies on"):
        solve_model(model)
    model.formulation.objective.deactivate()
    with pytest.raises(InputError, match="objectives"):
        solve_model(model)
    with pytest.raises(InputError, match="build_model"):
        solve_model(pyo.ConcreteModel())
