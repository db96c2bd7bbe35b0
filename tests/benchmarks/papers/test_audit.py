from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ceedopt import Schedule, audit, check, load_case, solve
from ceedopt.benchmarks.papers.judging import judge_claim
from ceedopt.benchmarks.papers.published import Claim, Printed, claimed_cases
from ceedopt.benchmarks.papers.setups import Setup
from ceedopt.benchmarks.papers.verdicts import References, judge_value
from ceedopt.validator import validate

WALTERS_OPTIMUM = [300.2669, 400.0, 149.7331]
RESERVED = Setup(case="walters3", reserve_fraction=0.05)


def judge(value=None, outputs=None, **rest):
    printed, schedule = value and Printed(value), outputs and Schedule(outputs)
    claim = Claim(setup=Setup(case="walters3"), method="m", source="s", printed=printed, schedule=schedule)
    return judge_claim(replace(claim, **rest), References(60))


@pytest.mark.parametrize(
    ("claimed", "verdict"),
    [
        *((text, "optimal") for text in ("8234.0717", "8234.07", "8234", "8.2e3", "8234.00")),
        *((text, "below the proven bound") for text in ("8233.90", "8233", "-1")),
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


@pytest.mark.parametrize(
    ("case", "objective", "explained", "too_low"),
    [
        ("gaing6", "cost", "15449.882", "15449.80"),
        ("sinha40", "emission", "176682.2541", "176670.0"),
        ("ded5", "cost", "42984.3", "42980.0"),
    ],
)
def test_a_bare_value_gets_the_allowance_that_its_schedule_would(case, objective, explained, too_low):
    verdict = judge_value(case, explained, objective)
    assert (verdict.verdict, "0.005 MW allowed" in verdict.reason) == ("optimal", True)
    assert judge_value(case, too_low, objective).refuted


def test_a_value_that_passes_with_its_schedule_is_not_refuted_without_it():
    outputs = np.add(WALTERS_OPTIMUM, [-0.0096, 0.0048, 0])
    found = check("walters3", Schedule(outputs))
    assert found.feasible and found.value < 8233.99
    assert not judge_value("walters3", f"{found.value:.4f}").refuted


@pytest.mark.slow
def test_check_and_the_audit_read_every_bundled_schedule_alike():
    findings = [each for each in audit().findings if each.claim.schedule and each.claim.printed]
    for claim, verdict in ((each.claim, each.verdict) for each in findings):
        if claim.printed.scale == 1 and verdict.verdict != "not comparable":
            setup = claim.setup
            found = check(setup.build(), claim.schedule, setup.objective, claimed=claim.printed.text)
            assert found.passed != verdict.refuted, (setup.case, claim.method)
    assert len(findings) > 20


def test_rounding_excuses_a_miss_only_in_a_printed_claim():
    rounded, whole = Schedule([300.3, 400, 149.6]), Schedule([300, 400, 149])
    assert check("walters3", rounded, claimed="8234.07").passed
    assert not check("walters3", rounded).feasible
    assert not check("walters3", rounded, claimed="8234.07", tolerance_mw=0.005).feasible
    assert not check("walters3", whole, claimed="8234.07").feasible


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
        ({"value": "8300", "setup": RESERVED}, "above the optimum", "The optimum is 8234.07"),
        ({"value": "8200", "setup": RESERVED}, "below the proven bound", "under the bound"),
        ({"value": "8200", "differs": "Other units."}, "not comparable", "Other units."),
        ({"value": "8200", "kind": "bound"}, "bound confirmed", "no higher"),
        ({"value": "8300", "kind": "bound"}, "bound above a feasible value", "lies under"),
        (
            {"outputs": WALTERS_OPTIMUM, "setup": replace(RESERVED, reserve_fraction=0.5)},
            "schedule infeasible",
            "reserve",
        ),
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


def test_claims_with_a_reserve_are_set_against_schedules_that_keep_it():
    findings = [f for f in audit(["ded5", "ded10"]).findings if f.claim.setup.reserve_fraction]
    assert len(findings) == 9
    for finding in findings:
        case, reference = finding.claim.setup.build(), finding.verdict.reference
        assert finding.verdict.verdict != "not comparable"
        assert reference is None or (reference.case == case and validate(case, reference.schedule).feasible)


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
