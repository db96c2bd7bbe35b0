from pathlib import Path

import pytest

from ceedopt.benchmarks.lab.experiment import resolve_entries
from ceedopt.benchmarks.lab.experiment_file import read_experiment

EXPERIMENT = """
format = 1
runs = 3
budget = 3e2
cases = [
    { case = "sinha13", demand_mw = 2520 },
    { case = "ieee30_6", losses = false, name = "lossless" },
    { case = "ieee30_6", objective = "emission" },
]
algorithms = [
    "mine_plugin.py:mine",
    { algorithm = "de", name = "small", parameters = { population = 8 } },
]
"""


def test_a_file_runs_as_written_and_flags_override_it(cli, plugin, tmp_path):
    plugin("mine", "sample(problem)")
    path = tmp_path / "study.toml"
    path.write_text(EXPERIMENT)
    document = cli("bench", path, "--runs", 1, "--jobs", 1, "--json").json
    references = document["references"]
    assert list(references) == ["sinha13 (2520 MW)", "lossless", "ieee30_6 emission"]
    assert references["sinha13 (2520 MW)"]["value"] == pytest.approx(24169.9177, rel=1e-6)
    assert references["lossless"]["value"] == pytest.approx(600.1114, rel=1e-6)
    assert references["ieee30_6 emission"]["objective"] == "emission"
    assert [(run["algorithm"], run["evaluations"]) for run in document["runs"]] == [
        ("mine", 50),
        ("small", 300),
    ] * 3

    chosen = cli("bench", path, "--algorithms", "small", "--runs", 1, "--jobs", 1, "--json").json
    assert [run["value"] for run in chosen["runs"]] == [run["value"] for run in document["runs"][1::2]]
    assert "whole experiment" in cli("bench", path, "--no-losses").err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("runs =", "rusn =", "did you mean runs?"),
        ("demand_mw", "demand", "case 1: unknown key 'demand'; did you mean demand_mw?"),
        ("parameters", "params", "algorithm 2: unknown key"),
        ("losses = false", 'losses = "no"', "must be true or false"),
        ("format = 1", "format = 2\nlater = 1", "format 2"),
        ('case = "sinha13", ', "", "case 1 lacks"),
        ('"small"', '"mine"', "two algorithms"),
        ('"lossless"', '"ieee30_6 emission"', "two cases"),
        ("runs = 3", "runs = ", "not valid TOML"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, old, new, complaint):
    path = tmp_path / "study.toml"
    path.write_text(EXPERIMENT.replace(old, new))
    outcome = cli("bench", path)
    assert outcome.status == 2 and complaint in outcome.err and "study.toml" in outcome.err


@pytest.mark.parametrize("name", ["static", "dynamic"])
def test_the_example_files_load(name):
    arguments = read_experiment(Path(__file__).parents[3] / "examples" / f"{name}.toml")
    assert len(resolve_entries(arguments["cases"], "cost")) >= 4
