from dataclasses import replace

import pandas as pd
import pytest

from ceedopt.files.export import export_case
from ceedopt.files.load import load_case
from ceedopt.files.schedules import read_schedule
from ceedopt.validator import validate
from support.random_cases import ADDED, random_case


def test_files_json_and_scores_agree(cli, tmp_path):
    out, plot, schedule = tmp_path / "f.csv", tmp_path / "f.pdf", tmp_path / "s.csv"
    files = ("--out", out, "--plot", plot, "--schedule", schedule)
    assert "compromise" in cli("pareto", "ieee30_6", "--points", 5, *files).out
    assert plot.read_bytes().startswith(b"%PDF")
    rivals = ("--score", out, "--algorithms", "$x=pso", "--param", "$x.population=10", "--budget", 500)
    document = cli("pareto", "ieee30_6", "--points", 5, *rivals, "--plot", tmp_path / "f.svg", "--json").json
    assert [point["cost"] for point in document["points"]] == pytest.approx(pd.read_csv(out)["cost"].tolist())
    assert [score["name"] for score in document["scores"]] == ["f.csv", "$x"]
    assert document["scores"][0]["hypervolume_ratio"] == pytest.approx(1)
    case = load_case("ieee30_6")
    best = document["points"][document["compromise"]]
    assert validate(case, read_schedule(case, schedule)).cost == pytest.approx(best["cost"])


@pytest.mark.filterwarnings("ignore::ceedopt.errors.CaseWarning")
def test_the_methods_agree_on_a_case_with_every_added_feature(cli, tmp_path):
    case, _ = random_case(4, 2, 2, {"losses"}, ADDED)
    export_case(case, tmp_path / "case")
    command = ("pareto", tmp_path / "case", "--json", "--method")
    solved = cli(*command, "both", "--points", 3, "--gap", 1e-3, "--out", tmp_path / "f.csv").json
    files = ("--score", tmp_path / "f.csv", "--schedule", tmp_path / "s.csv")
    enclosed = cli(*command, "enclose", "--front-gap", 0.05, *files).json
    assert {answer["status"] for answer in solved["answers"]} == {enclosed["status"]} == {"optimal"}
    assert enclosed["scores"][0]["impossible"] == []
    for point in solved["points"]:
        cleaner = [own["cost"] for own in enclosed["points"] if own["emission"] <= point["emission"]]
        assert point["cost_bound"] <= min(cleaner, default=point["cost"]) * (1 + 1e-9)
    assert validate(case, read_schedule(case, tmp_path / "s.csv")).feasible


@pytest.mark.slow
def test_hourly_compromises_make_a_feasible_day(cli, tmp_path):
    day = load_case("salim6")
    day = replace(day, periods=day.periods[4:7])
    export_case(day, tmp_path / "day")
    command = ("pareto", tmp_path / "day", "--hourly", "--points", 3)
    files = ("--out", tmp_path / "f.xlsx", "--schedule", tmp_path / "s.csv", "--plot", tmp_path / "f.png")
    shown = cli(*command, *files).out
    frame = pd.read_excel(tmp_path / "f.xlsx")
    check = validate(day, read_schedule(day, tmp_path / "s.csv"))
    assert check.feasible
    assert check.period_cost == pytest.approx(frame.loc[frame["compromise"].astype(str) == "True", "cost"])
    assert f"{check.cost:.4f}" in shown
    periods = cli(*command, "--score", tmp_path / "f.xlsx", "--json").json["periods"]
    assert [(own["period"], own["scores"][0]["igd_plus"]) for own in periods] == [
        ("5", 0),
        ("6", 0),
        ("7", 0),
    ]
    assert "add --hourly" in cli("pareto", tmp_path / "day", "--score", tmp_path / "f.xlsx").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--points", 1], "at least 2"),
        (["--method", "nsga"], "unknown method"),
        (["--weight", 0.5], "every weight"),
        (["--front-gap", 0.01], "belongs to the method enclose"),
        (["--method", "enclose", "--front-gap", 0], "front's gap"),
        (["--method", "enclose", "--gap", 0.01], "set the front gap"),
        (["--method", "enclose", "--solver", "highs"], "caps only"),
        (["--penalty", 0], "no weight"),
        (["--time-limit", 0], "time limit"),
        (["--solver", "highs"], "caps only"),
        (["--plot", "f.gif"], ".png, .svg or .pdf"),
        (["--score", "missing.csv"], "cannot read"),
        (["--score", "bad.csv"], "row 2, column 2"),
        (["--score", "bare.csv"], "needs a header"),
        (["--score", "bad.csv", "--out", "bad.csv"], "named twice"),
        (["--algorithms", "nothing"], "nothing"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.csv").write_text("cost,emission\n610.5,x\n")
    (tmp_path / "bare.csv").write_text("610.5,0.2\n")
    outcome = cli("pareto", "ieee30_6", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_an_infeasible_case_is_a_no(cli):
    outcome = cli("pareto", "ieee30_6", "--demand", 5000)
    assert (outcome.status, "period 1" in outcome.err) == (1, True)


def test_an_enclosure_prints_a_few_points_and_writes_them_all(cli, tmp_path):
    out, plot, schedule = tmp_path / "f.csv", tmp_path / "f.svg", tmp_path / "s.csv"
    # At its own demand the case has a bundled enclosure, and this one is to be computed.
    command = ("pareto", "kumar6", "--demand", 901, "--method", "enclose", "--front-gap", 0.004)
    shown = cli(*command, "--out", out, "--plot", plot, "--schedule", schedule).out
    assert len(shown.splitlines()) < 25 and "Computed in" in shown and "emission (kg/h)" in shown
    assert plot.stat().st_size > 0
    document = cli(
        *command, "--score", out, "--algorithms", "de", "--budget", 300, "--points", 3, "--json"
    ).json
    assert (document["origin"], document["status"], document["answers"]) == ("cached", "optimal", [])
    assert len(document["points"]) == len(pd.read_csv(out)) > 50
    own, rival = document["scores"]
    assert 1 - own["proven_ratio"] == pytest.approx(document["front_gap"]) and document["front_gap"] <= 0.004
    assert rival["proven_ratio"] < rival["hypervolume_ratio"] < 1
    case = load_case("kumar6", demand_mw=900)
    best = document["points"][document["compromise"]]
    assert validate(case, read_schedule(case, schedule)).cost == pytest.approx(best["cost"])
    assert cli(*command, "--fresh", "--json").json["origin"] == "computed"


def test_hourly_enclosures_make_a_feasible_day(cli, tmp_path):
    day = load_case("salim6")
    day = replace(day, periods=day.periods[4:7])
    export_case(day, tmp_path / "day")
    command = ("pareto", tmp_path / "day", "--hourly", "--method", "enclose", "--front-gap", 0.01)
    shown = cli(*command, "--schedule", tmp_path / "s.csv", "--plot", tmp_path / "f.svg").out
    check = validate(day, read_schedule(day, tmp_path / "s.csv"))
    assert check.feasible and f"{check.emission:.4f} kg." in shown
    assert [own["front_gap"] <= 0.01 for own in cli(*command, "--json").json["periods"]] == [True] * 3
