import openpyxl
import pytest

from ceedopt import study
from ceedopt.benchmarks.papers.study_plans import study_plans

QUICK = ("--runs", 2, "--evaluations", 120)


@pytest.mark.parametrize("name", [plan.name for plan in study_plans()])
def test_every_study_sets_feasible_runs_beside_the_paper_and_a_bound(name, cli, tmp_path):
    outcome = cli("study", name, *QUICK, "--json", "--out", tmp_path / "study.xlsx")
    tables = outcome.json["tables"]
    minimised = [row for row in tables["comparison"] if row["quantity"] == "objective"]
    assert any(row["paper"] for row in minimised)
    for row in minimised:
        assert row["bound"] <= row["reference"] <= row["bound"] * (1 + 1e-4)
        assert row["ours"] >= row["bound"] * (1 - 1e-9)
    assert {row["feasible"] for row in tables["robustness"]} == {2}
    assert len(openpyxl.load_workbook(tmp_path / "study.xlsx").sheetnames) == len(tables) + 1


def test_the_same_seed_gives_the_same_study():
    first, second, other = (study("nigeria7", runs=1, evaluations=300, seed=seed) for seed in (1, 1, 2))
    assert list(first.tables["comparison"]["ours"]) == list(second.tables["comparison"]["ours"])
    assert list(first.tables["comparison"]["ours"]) != list(other.tables["comparison"]["ours"])


def test_less_sun_raises_the_least_emission_and_hours_add_up():
    tables = study("salim", runs=1, evaluations=40).tables
    changes = tables["changes"].query("quantity == 'emission'")["reference change"]
    assert 0 < changes.iloc[0] < changes.iloc[1]
    hourly = tables["per hour, least emission"]["reference emission"]
    assert hourly.sum() == pytest.approx(23832.08, abs=0.01)


def test_the_command_lists_prints_and_refuses(cli, tmp_path):
    assert [row["study"] for row in cli("study", "--json").json] == [plan.name for plan in study_plans()]
    assert "H-PS-BA" in cli("study", "tijani", *QUICK, "--out", tmp_path / "study.md").out
    assert "robustness" in (tmp_path / "study.md").read_text(encoding="utf-8")
    for arguments in (["nobody"], ["tijani", "--runs", 0], ["tijani", "--out", "study.doc"]):
        assert cli("study", *arguments).status == 2
