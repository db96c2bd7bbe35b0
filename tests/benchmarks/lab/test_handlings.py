"""Handlings in an experiment: flags, files, the store and the reports."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from ceedopt import benchmark, load_results
from ceedopt.benchmarks import read_experiment
from ceedopt.benchmarks.lab.flags import handlings_of, parse_handlings
from ceedopt.benchmarks.reports.notes import run_notes
from ceedopt.errors import InputError
from ceedopt.heuristics import Handling
from ceedopt.stacks import as_schedule
from ceedopt.validator import validate

QUICK = {"runs": 2, "budget": 2000, "jobs": 1}
FLAGS = ("--runs", 2, "--budget", 2000, "--jobs", 1)


def test_one_algorithm_under_three_handlings_in_every_output(cli, with_report, monkeypatch, tmp_path):
    monkeypatch.setattr("ceedopt.benchmarks.reports.report.draw_plots", lambda *_: ())
    handlings = ("--handling", "repair,slack,penalty", "--miss-weight", "1e4,balance=5", "--slack-unit", 2)
    done = cli("bench", "walters3", "--algorithms", "de,memetic", *handlings, *FLAGS, "--out", tmp_path)
    assert done.status == 0 and "memetic slack is left out" in done.err
    runs, results = pd.read_csv(tmp_path / "runs.csv"), load_results(tmp_path)
    assert results.algorithms == ["de repair", "de slack", "de penalty", "memetic repair"]
    assert list(runs["seen_under_bound"]) == list(runs["handling"] == "penalty") and (runs["gap"] > 0).all()
    repaired, cheat = runs[runs["handling"] == "repair"], runs[runs["handling"] == "penalty"].iloc[0]
    assert repaired["seen_value"].equals(repaired["value"]) and not repaired["miss_mw"].any()
    case = results.references["walters3"].case
    check = validate(case, as_schedule(case, results.points["walters3", "de penalty", 1]))
    assert cheat["miss_mw"] == pytest.approx(check.violations[0].amount) and cheat["miss_mw"] > 100
    assert cheat["seen_value"] == pytest.approx(check.value + 5 * cheat["miss_mw"])
    texts = [(tmp_path / name).read_text("utf-8") for name in ("report.html", "results.tex", "gap_table.md")]
    for text in (" ".join(text.split()) for text in (done.out, *texts)):
        assert "under the proven bound" in text and "miss MW" in text and "(10000, balance 5)" in text
        assert f"(unit {case.units[1].name} in walters3)" in text


def test_a_folder_never_mixes_handlings_under_one_name(tmp_path):
    first = benchmark("walters3", "de", handling="penalty", out=tmp_path, **QUICK)
    for other in (None, "slack", Handling("penalty", 999), Handling("penalty", squared=True)):
        with pytest.raises(InputError, match=r"the handling of de was penalty \(weight 1000\) and is now"):
            benchmark("walters3", "de", handling=other, out=tmp_path, **QUICK)
    again = benchmark("walters3", "de", handling=Handling("penalty", {"zones": 1000}), out=tmp_path, **QUICK)
    assert again.runs.equals(first.runs)


def test_a_front_without_the_repair_is_scored_once_repaired():
    results = benchmark("ieee30_6", "nsga2", objective="front", handling=Handling("penalty", 0.001), **QUICK)
    runs = results.runs
    assert runs["seen_under_bound"].all() and (runs["value"] > runs["seen_value"]).all()
    assert (runs["miss_mw"] > 1).all() and "points under the proven bound" in run_notes(results, "ieee30_6")[
        -1
    ]


def test_an_experiment_file_gives_handlings_to_all_or_to_one(tmp_path):
    (path := tmp_path / "study.toml").write_text("""
        cases = ["walters3"]
        handling = { name = "slack", slack_unit = 3 }
        algorithms = ["pso", { algorithm = "de", handling = ["penalty", { name = "penalty", weights = 5 }] }]
    """)
    arguments = read_experiment(path)
    assert benchmark(**arguments, **QUICK).handlings == {
        "pso": Handling("slack", slack_unit="3"),
        "de penalty (weight 1000)": Handling("penalty"),
        "de penalty (weight 5)": Handling("penalty", 5),
    }
    assert set(handlings_of(["de mutation=0.5", "bat"], arguments["handling"])) == {"*", "de mutation=0.5"}
    path.write_text('cases = ["walters3"]\nhandling = { name = "penalty", weight = 5 }')
    with pytest.raises(InputError, match="handling 1: unknown key 'weight'; did you mean weights"):
        read_experiment(path)


def test_flags_go_to_the_handlings_that_take_them():
    assert parse_handlings(["repair, penalty", "slack"], ["ramps=7", "2"], True, "G1") == [
        Handling(),
        Handling("penalty", Handling("penalty", 2).by_kind | {"ramps": 7}, True),
        Handling("slack", Handling("penalty", 2).by_kind | {"ramps": 7}, True, "G1"),
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--miss-weight 5", "--miss-weight needs --handling penalty or slack"),
        ("--handling penalty --slack-unit 1", "--slack-unit needs --handling slack"),
        ("--handling penalty --miss-weight 1,000", "twice"),
        ("--handling penalty --miss-weight much", "cannot read"),
        ("--handling slack --slack-unit G9", "no thermal unit 'G9'"),
        ("--handling slack,slack", "two handlings"),
        ("--handling penalty --algorithms memetic", "memetic moves only"),
        ("--objective front --gap 1e-6", "not --gap"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(cli, tmp_path, flags, words):
    done = cli("bench", "basu10", *flags.split(), "--out", tmp_path / "out")
    assert done.status == 2 and words in done.err and not (tmp_path / "out").exists()


def test_a_format_2_store_counts_as_repaired_and_takes_another_handling(tmp_path):
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as connection:
        connection.executescript(Path(__file__).with_name("store_format_2.sql").read_text("utf-8"))
    before = load_results(tmp_path).runs
    assert list(before["handling"]) == ["repair"] and before["seen_value"].equals(before["value"])
    with pytest.raises(InputError, match="the handling of random was repair"):
        benchmark("walters3", "random", handling="slack", runs=1, budget=20, out=tmp_path)
    after = benchmark("walters3", "de", handling="slack", runs=1, budget=20, jobs=1, out=tmp_path).runs
    assert list(after["handling"]) == ["repair", "slack"] and after["value"][0] == before["value"][0]
