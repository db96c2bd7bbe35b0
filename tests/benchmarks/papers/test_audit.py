from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ceedopt import Schedule, audit, load_case, solve
from ceedopt.benchmarks.papers.judging import judge_claim
from ceedopt.benchmarks.papers.published import Claim, Printed, claimed_cases
from ceedopt.benchmarks.papers.setups import Setup
from ceedopt.benchmarks.papers.verdicts import References, judge_value

WALTERS_OPTIMUM = [300.2669, 400.0, 149.7331]


def judge(value=None, outputs=None, **rest):
    printed, schedule = value and Printed(value), outputs and Schedule(outputs)
    claim = Claim(setup=Setup(case="walters3"), method="m", source="s", printed=printed, schedule=schedule)
    return judge_claim(replace(claim, **rest), References(60))


@pytest.mark.parametrize(
    ("claimed", "verdict"),
    [
        *((text, "optimal") for text in ("8234.0717", "8234.07", "8234", "8.2e3")),
        *((text, "below the proven bound") for text in ("8234.06", "8234.00", "8233", "-1")),
        *((text, "above the optimum") for text in ("8234.09", "8235")),
    ],
)
def test_a_bare_value_is_judged_by_its_printed_digits(claimed, verdict):
    assert judge_value("walters3", claimed).verdict == verdict


@pytest.mark.parametrize("seed", range(8))
def test_an_optimum_is_never_refuted_however_it_is_rounded(seed):
    case = load_case("sinha13", demand_mw=np.random.default_rng(seed).uniform(700, 2800))
    value = solve(case, gap=1e-9).value
    assert {judge_value(case, f"{value:.{digits}f}").verdict for digits in range(7)} == {"optimal"}


def test_a_known_variant_is_recognised_by_its_numbers_and_named():
    verdict = judge_value(replace(load_case("gaing6"), name="mine"), "15443.08")
    assert verdict.verdict == "below the proven bound"
    assert "B00 = 0.056" in verdict.reason
    assert "variant" not in judge_value("gaing6", "15400").reason


def test_assumed_data_refutes_nothing():
    case = replace(load_case("walters3"), assumed=("cost_lin: guessed.",))
    assert judge_value(case, "8000").verdict == "not comparable"


@pytest.mark.parametrize(
    ("claim", "verdict", "reason"),
    [
        ({"value": "8234.07", "outputs": WALTERS_OPTIMUM}, "optimal", "feasible"),
        ({"outputs": [400.0001, 300.0, 149.9999]}, "feasible with a gap", "gap to the bound"),
        ({"value": "8100.00", "outputs": WALTERS_OPTIMUM}, "value not that of its schedule", "134.07"),
        ({"outputs": [299.2669, 401.0, 149.7331]}, "schedule infeasible", "1 MW over p_max"),
        ({"outputs": [298.2669, 400.0, 149.7331]}, "schedule infeasible", "by 2 MW"),
        ({"value": "8300", "reserve": 0.05}, "not comparable", "5% spinning reserve"),
        ({"value": "8200", "reserve": 0.05}, "below the proven bound", "under the bound"),
        ({"value": "8200", "differs": "Other units."}, "not comparable", "Other units."),
        ({"value": "8200", "kind": "bound"}, "bound confirmed", "no higher"),
        ({"value": "8300", "kind": "bound"}, "bound above a feasible value", "lies under"),
        ({"value": "8300", "kind": "bound", "reserve": 0.05}, "not comparable", "reserve"),
    ],
)
def test_each_verdict_has_its_reason(claim, verdict, reason):
    found = judge(**claim)
    assert (found.verdict, reason in found.reason) == (verdict, True), found.reason


def test_the_whole_audit_is_sourced_and_uses_the_library_for_long_searches(cli, tmp_path):
    outcome = cli("audit", "--json", "--out", tmp_path / "audit.csv")
    claims = pd.DataFrame(outcome.json["claims"])
    assert outcome.status == 0
    assert len(pd.read_csv(tmp_path / "audit.csv")) == len(claims)
    assert set(claims["case"]) == set(claimed_cases())
    assert claims["source"].str.len().min() > 10 and claims["reason"].str.len().min() > 10
    days = claims[claims["case"].isin(["ded5", "ded10", "deed10"])]
    assert set(days["reference_origin"].dropna()) == {"bundled"}
    assert "bound above a feasible value" not in set(claims["verdict"])


def test_the_often_quoted_six_unit_cost_belongs_to_a_variant():
    (row,) = audit("gaing6").to_frame().query("claimed == '15443.063'").to_dict("records")
    assert (row["verdict"], "B00 = 0.056" in row["reason"]) == ("not comparable", True)


def test_the_command_prints_and_writes_markdown(cli, tmp_path):
    outcome = cli("audit", "sinha40", "rts26", "--out", tmp_path / "audit.md")
    assert "No published claim is bundled for rts26" in outcome.out
    assert "stored with ceedopt" in " ".join(outcome.out.split())
    assert "119737.428" in (tmp_path / "audit.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["sinha14"], "did you mean"), (["--out", "audit.doc"], ".csv or .md")]
)
def test_bad_input_is_refused(cli, arguments, cause):
    outcome = cli("audit", *arguments)
    assert (outcome.status, cause in outcome.err) == (2, True)
