"""What the five papers' own tables give when they are priced again."""

import numpy as np
import pytest

from ceedopt import Objective, audit, load_case, solve
from ceedopt.benchmarks.papers.published import read_claims
from ceedopt.validator import validate

PAPER_CASES = ("abdullahi20", "abid5", "abid6", "abid15", "abid26", "abid40", "kumar6", "nigeria7", "salim6")


def repriced(name, objective):
    claims = [c for c in read_claims(name) if c.schedule is not None and c.setup.objective.name == objective]
    return [validate(claim.setup.build(), claim.schedule, objective) for claim in claims]


def test_salims_totals_are_2_0_and_1_2_percent_above_the_optima():
    cost, emission, *_ = audit("salim6").findings
    assert (cost.verdict.verdict, emission.verdict.verdict) == ("above the optimum",) * 2
    assert (round(100 * cost.verdict.gap, 1), round(100 * emission.verdict.gap, 1)) == (2.0, 1.2)


def test_salims_table_3_confirms_the_coefficients_and_the_sign_of_the_heat_term():
    (check,) = repriced("salim6", "emission")
    assert check.period_fuel_cost[0] == pytest.approx(54581, abs=0.5)
    assert check.emission == pytest.approx(808.67, abs=0.005)
    assert check.pv_mw[0] == pytest.approx(111.789, abs=0.001)


def test_abdullahis_units_11_and_12_are_under_p_min_in_every_block():
    checks = repriced("abdullahi20", "cost")
    under = [{v.unit for v in check.violations if v.kind == "p_min"} for check in checks]
    assert under == [{"11", "12"}] * 4
    assert checks[0].period_fuel_cost[0] / 6 == pytest.approx(43007, abs=0.5)
    assert sum(unit.curves[0].cost_const for unit in load_case("abdullahi20").units) == pytest.approx(13635)
    assert audit("abdullahi20").counts == {"schedule infeasible": 4}


def test_kumars_dispatches_emit_more_than_stated():
    emissions = [check.emission for check in repriced("kumar6", "emission")]
    assert emissions == pytest.approx([849.6, 470.6], abs=0.05)
    verdicts = audit("kumar6").to_frame().query("objective == 'emission'")["verdict"]
    assert list(verdicts) == ["value not that of its schedule"] * 2


def test_kumars_corrected_coefficient_gives_the_fuel_costs_and_the_usual_b_gives_33_mw():
    checks = repriced("kumar6", "cost")
    assert [check.cost for check in checks] == pytest.approx([49296.79, 35588.84], abs=2)
    assert checks[0].loss_mw[0] == pytest.approx(33, abs=0.5)


@pytest.mark.parametrize("name", ["abid5", "abid6", "abid15", "abid26", "abid40", "nigeria7"])
def test_nothing_is_refuted_on_assumed_data(name):
    assert set(audit(name).counts) == {"not comparable"}


@pytest.mark.parametrize("name", PAPER_CASES)
def test_each_papers_case_closes_and_says_what_is_assumed(name, cli):
    case = load_case(name)
    assert solve(case, "combined" if case.has_emission else "cost", gap=1e-4).status == "optimal"
    assert case.assumed
    assert "assumed" in cli("show", name).out.lower()


@pytest.mark.parametrize(
    ("method", "objective"), [("piecewise", "emission"), ("piecewise", "combined"), ("minlp", "emission")]
)
def test_the_huge_exponential_breaks_no_solver(method, objective):
    case = load_case("abdullahi20")
    curve = case.units[0].curves[0]
    assert curve.em_exp_amp * np.exp(curve.em_exp_rate * curve.p_max) > 1e14
    ours = solve(case, Objective(objective))
    theirs = solve(case, Objective(objective), method=method, gap=1e-2, time_limit=300)
    assert theirs.status == "optimal"
    assert theirs.lower_bound <= ours.value and ours.lower_bound <= theirs.value
