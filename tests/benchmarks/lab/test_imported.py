import pytest

from ceedopt.benchmarks.lab.benchmark import benchmark
from ceedopt.errors import InputError
from ceedopt.files.load import load_case
from ceedopt.validator import validate

CASE = load_case("walters3")


def save(folder, name, row):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(f"{','.join(CASE.source_names)}\n{row}\n")


def test_files_join_the_table_and_rounding_never_beats_the_bound(cli, tmp_path):
    folder = tmp_path / "matlab" / "walters3"
    save(folder, "run1.csv", "300,400,150")
    save(folder, "run2.csv", "300.263,400,149.733")
    save(folder, "run3.csv", "300,400,100")
    save(folder, "run10.csv", "300,400,NaN")
    flags = ("--algorithms", "de", "--runs", 1, "--budget", 300, "--schedules", f"ga={folder.parent}")
    document = cli("bench", "walters3", "sinha13", *flags, "--json").json
    exact, rounded, short, unreadable = [run for run in document["runs"] if run["algorithm"] == "ga"]
    assert exact["value"] == pytest.approx(8234.2209, abs=1e-3) and exact["seconds"] is None
    assert 0 <= rounded["gap"] < 1e-5 and "rounding" in rounded["note"]
    assert not short["feasible"] and "50 MW" in short["note"] and short["error"] is None
    assert unreadable["error"] and unreadable["note"] == "run10.csv"
    assert [(row["algorithm"], row["feasible_runs"]) for row in document["gap_table"][:2]] == [
        ("de", 1),
        ("ga", 2),
    ]


def test_files_are_scored_afresh_each_time(tmp_path):
    folder, out = tmp_path / "ga", tmp_path / "out"
    save(folder, "a.csv", "300,400,150")
    save(folder, "b.csv", "300.004,400,150")
    results = benchmark(CASE, [], schedules=folder, out=out)
    assert validate(CASE, results.schedules["walters3", "ga", 2]).feasible
    (folder / "a.csv").unlink()
    assert benchmark(CASE, [], schedules=folder, out=out).runs["value"].tolist() == [results.runs["value"][1]]


def test_a_folder_without_schedules_is_refused(tmp_path):
    with pytest.raises(InputError, match="subfolder named after its case"):
        benchmark(CASE, [], schedules=tmp_path)
