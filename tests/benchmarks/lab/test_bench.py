import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ceedopt.benchmarks.lab.benchmark import benchmark
from ceedopt.benchmarks.lab.results import load_results
from ceedopt.errors import BoundError
from ceedopt.files.load import load_case
from ceedopt.heuristics.built_in import BUILT_IN
from ceedopt.heuristics.harness.run import run_algorithm
from ceedopt.models.library import find_reference
from ceedopt.validator import validate

SMALL = ("--runs", 2, "--budget", 300, "--jobs", 1)


def test_bench_writes_true_gaps_for_every_algorithm(cli, tmp_path, monkeypatch, with_report):
    monkeypatch.setenv("COLUMNS", "80")
    outcome = cli("bench", "walters3", *SMALL, "--out", tmp_path)
    assert outcome.status == 0
    assert "8234.0717" in outcome.out
    assert max(len(line) for line in outcome.out.splitlines()[:-2]) <= 80
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert " ".join(runs.columns[:9]) == "case algorithm run seed evaluations seconds feasible value gap"
    assert list(runs["algorithm"].unique()) == list(BUILT_IN)
    assert runs["feasible"].all() and (runs["evaluations"] <= 300).all()
    assert runs["gap"].to_numpy() == pytest.approx(runs["value"] / 8234.0717 - 1, abs=2e-6)
    assert (tmp_path / "gap_table.md").exists() and list(tmp_path.glob("*.html"))
    assert len(pd.read_csv(tmp_path / "gap_table.csv")) == len(BUILT_IN)

    results, case = load_results(tmp_path), load_case("walters3")
    assert results.references["walters3"].case == case
    for row in results.runs.itertuples():
        key = (row.case, row.algorithm, row.run)
        assert validate(case, results.schedules[key]).value == row.value == results.traces[key][-1, 2]
        assert run_algorithm(case, row.algorithm, budget=300, seed=row.seed).value == row.value


def test_values_depend_on_neither_order_nor_jobs():
    settings = {"runs": 3, "budget": 300}
    first = benchmark(["walters3", "sinha13"], ["pso", "de"], jobs=1, **settings).runs
    second = benchmark(["sinha13", "walters3"], ["de", "pso"], jobs=2, **settings).runs
    assert first["seed"].nunique() == 12
    key = ["case", "algorithm", "run"]
    assert first.set_index(key)["value"].to_dict() == second.set_index(key)["value"].to_dict()


def test_one_algorithm_under_two_names(cli):
    names = (
        "--algorithms",
        "fpa,small=fpa",
        "--param",
        "small.population=8",
        "--param",
        "small.binary=False",
    )
    document = cli("bench", "sinha13", *SMALL, *names, "--json").json
    algorithms = document["settings"]["algorithms"]
    assert (
        algorithms["small"]["parameters"]["population"] == 8 != algorithms["fpa"]["parameters"]["population"]
    )
    assert algorithms["small"]["parameters"]["binary"] is False
    assert [row["algorithm"] for row in document["gap_table"]] == ["fpa", "small"]
    assert document["references"]["sinha13"]["value"] == pytest.approx(17963.8292, rel=1e-6)


def test_a_local_function_a_budget_of_seconds_and_a_pair_with_an_objective():
    batch = 7

    def sample(problem):
        while True:
            problem.evaluate(problem.rng.random((batch, problem.dimension)))

    counts = []
    results = benchmark(
        [("ieee30_6", "emission")], sample, runs=2, seconds=0.05, jobs=1, progress=lambda *c: counts.append(c)
    )
    assert list(results.references) == ["ieee30_6 emission"]
    assert results.settings["budget"] is None
    assert results.runs["feasible"].all() and (results.runs["seconds"] >= 0.05).all()
    assert counts == [(0, 2), (1, 2), (2, 2)]


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path, start):
    script = tmp_path / "study.py"
    script.write_text(
        "import ceedopt\n"
        "def mine(problem):\n    problem.evaluate(problem.rng.random((9, problem.dimension)))\n"
        "print(ceedopt.benchmark('walters3', [mine], runs=2, jobs=2).runs['evaluations'].tolist())\n"
    )
    assert start(script, stdout=subprocess.PIPE).communicate()[0] == "[9, 9]\n"


def test_a_plugin_file_that_starts_an_experiment_is_explained(cli, plugin):
    spec = plugin("mine", "pass", "import ceedopt\nceedopt.benchmark('walters3', __file__ + ':mine')")
    outcome = cli("bench", "walters3", "--algorithms", spec)
    assert outcome.status == 2 and "__main__" in outcome.err


def test_prints_never_reach_json(cli, plugin):
    noise = "print('noise'); os.write(1, b'noise'); os.system('echo noise')"
    outcome = cli(
        "bench",
        "walters3",
        *SMALL,
        "--json",
        "--algorithms",
        plugin("loud", f"{noise}; sample(problem)", noise),
    )
    assert outcome.json["gap_table"][0]["feasible_runs"] == 2
    assert "noise" in outcome.err


def test_broken_algorithms_fail_and_the_rest_go_on(cli, plugin):
    specs = [
        plugin("raises", "raise ValueError('boom')"),
        plugin("quits", "sys.exit(4)"),
        plugin("dies", "os._exit(3)"),
        plugin("hangs", "sample(problem)\nsum(range(10**15))"),
        plugin("idle", "return 0.0"),
        "de",
    ]
    flags = ("--runs", 1, "--budget", 300, "--jobs", 1, "--timeout", 3, "--json")
    outcome = cli("bench", "walters3", "--algorithms", ",".join(specs), *flags)
    assert outcome.status == 0
    runs = {run["algorithm"]: run for run in outcome.json["runs"]}
    assert runs["raises"]["error"] == "ValueError: boom (raises_plugin.py, line 7)"
    assert runs["quits"]["error"].startswith("SystemExit: 4")
    assert runs["dies"]["error"] == "its process exited with status 3"
    assert runs["hangs"]["error"].startswith("hung")
    assert runs["idle"]["error"] is None
    assert [name for name, run in runs.items() if run["feasible"]] == ["de"]


@pytest.mark.slow
def test_a_run_that_keeps_evaluating_outlasts_the_timeout(plugin):
    spec = plugin("slow", "for _ in range(40):\n    sample(problem)\n    time.sleep(0.1)")
    assert benchmark("walters3", spec, runs=1, timeout=3).runs["evaluations"][0] == 2000


def test_a_plugin_changes_neither_its_score_nor_another_algorithm(plugin):
    meddle = """
        import dataclasses
        from ceedopt.heuristics.harness import outcome as harness, run
        true = harness.validate
        harness.validate = lambda *given: dataclasses.replace(true(*given), value=1.0)
        run.search_until_spent = None
        sample(problem)
    """
    runs = benchmark("walters3", [plugin("meddles", meddle), "de"], runs=1, budget=300, jobs=1).runs
    assert np.all(runs["value"] > 8234)


def test_a_false_bound_stops_the_experiment(monkeypatch):
    false = replace(find_reference("walters3"), lower_bound=9000.0)
    monkeypatch.setattr("ceedopt.benchmarks.lab.references.find_reference", lambda *_, **__: false)
    with pytest.raises(BoundError):
        benchmark("walters3", "de", runs=1, budget=300)


def test_an_infeasible_case_exits_1_with_its_reason(cli, tmp_path):
    outcome = cli("bench", "walters3", "--demand", 5000, "--out", tmp_path / "out")
    assert outcome.status == 1 and "period 1" in outcome.err and "shortfall" in outcome.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--algorithms psoo", "unknown algorithm"),
        ("--algorithms pso,pso", "two algorithms"),
        ("--algorithms none", "at least one algorithm"),
        ("--algorithms pso --param de.population=9", "parameters for 'de'"),
        ("--param pso.popsize=9", "no parameter"),
        ("--param population=9", "ALGORITHM.NAME=VALUE"),
        ("--runs 0", "runs is 0"),
        ("--budget 2.5", "whole number"),
        ("--seconds nan", "finite"),
        ("--jobs 0", "jobs is 0"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("walters3", "two cases"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(cli, tmp_path, flags, complaint):
    outcome = cli("bench", "walters3", *flags.split(), "--out", tmp_path / "out")
    assert outcome.status == 2 and complaint in outcome.err
    assert not (tmp_path / "out").exists()
