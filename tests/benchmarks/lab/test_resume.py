import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from ceedopt.benchmarks.lab.benchmark import Display, benchmark
from ceedopt.benchmarks.lab.results import load_results
from ceedopt.errors import CeedoptError, InputError
from ceedopt.files.load import load_case
from ceedopt.validator import validate

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")

# While the file `hold` exists, the third run starts a child and sticks in C code, holding the GIL.
STICKS = """
    with open(HERE / "calls", "a") as calls:
        calls.write("x")
    if (HERE / "hold").exists() and (HERE / "calls").stat().st_size > 2:
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(900)"])
        (HERE / "stuck").touch()
        sum(range(10**15))
    sample(problem)
"""


def values(results):
    return results.runs[["case", "algorithm", "run", "seed", "value", "gap"]].to_numpy().tolist()


@posix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_experiment_leaves_no_process_and_resumes(
    stop, status, cli, plugin, start, wait_until, have_ended, tmp_path
):
    spec, out = plugin("sticks", STICKS), tmp_path / "out"
    command = ("bench", "walters3", "--algorithms", spec, "--runs", 5, "--jobs", 1, "--out", out)
    (tmp_path / "hold").touch()
    process = start(
        *("-m", "ceedopt", *command, "--timeout", 900),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: (tmp_path / "stuck").exists() or process.poll() is not None)
    wait_until(lambda: len(load_results(out).runs) == 2)
    second = cli(*command)
    assert second.status == 2 and "another ceedopt is writing" in second.err

    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 2
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    wait_until(lambda: have_ended(family))

    (tmp_path / "hold").unlink()
    assert cli(*command).status == 0
    assert (tmp_path / "calls").stat().st_size == 3 + 3
    assert values(load_results(out)) == values(benchmark("walters3", spec, runs=5, jobs=1))


@posix_only
@pytest.mark.slow
def test_a_full_disk_loses_nothing(cli, start, tmp_path):
    import resource

    command = ("bench", "walters3", "--algorithms", "de", "--budget", 300, "--jobs", 1, "--out", tmp_path)
    assert cli(*command, "--runs", 1).status == 0
    room = (tmp_path / "runs.sqlite").stat().st_size + 8192
    process = start(
        *("-m", "ceedopt", *command, "--runs", 60),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    complaint = process.communicate()[1]
    assert process.returncode == 2 and "free space" in complaint and "Traceback" not in complaint
    assert 1 < len(load_results(tmp_path).runs) < 60
    assert cli(*command, "--runs", 60).status == 0
    assert values(load_results(tmp_path)) == values(benchmark("walters3", "de", runs=60, budget=300, jobs=1))


def test_a_workers_full_disk_is_not_held_against_the_algorithm(plugin, tmp_path):
    spec = plugin("logs", "import errno\nraise OSError(errno.ENOSPC, 'No space left on device')")
    with pytest.raises(CeedoptError, match="no space"):
        benchmark("walters3", spec, runs=1, out=tmp_path)
    assert load_results(tmp_path).runs.empty


def test_more_runs_cases_and_algorithms_extend_a_folder(tmp_path):
    settings = {"budget": 300, "jobs": 1}
    first = benchmark("walters3", "de", runs=1, out=tmp_path, **settings)
    benchmark(["walters3", "sinha13"], "de", runs=2, out=tmp_path, **settings)
    extended = benchmark(["sinha13", "walters3"], "pso", runs=2, out=tmp_path, **settings)
    assert extended.runs["seconds"][0] == first.runs["seconds"][0]
    assert values(extended) == values(benchmark(["walters3", "sinha13"], ["de", "pso"], runs=2, **settings))


def test_changes_are_never_mixed_with_stored_runs(plugin, tmp_path):
    case = load_case("ieee30_6")
    algorithms = ["de", plugin("mine", "sample(problem)")]
    base = {"cases": case, "algorithms": algorithms, "runs": 1, "budget": 300, "jobs": 1, "out": tmp_path}
    before = benchmark(**base)
    for change, reason in [
        ({"budget": 400}, "budget was 300 and is now 400"),
        ({"seconds": 5}, "seconds was unset"),
        ({"seed": 1}, "seed was 0"),
        ({"objective": "emission"}, "objective of ieee30_6 was cost"),
        ({"cases": replace(case, losses=None)}, "numbers of ieee30_6"),
        ({"parameters": {"de": {"population": 9}}}, r"de\.population was \d+ and is now 9"),
        ({"algorithms": {"de": "pso"}}, "code of de"),
    ]:
        with pytest.raises(InputError, match=reason):
            benchmark(**base | change)
    plugin("mine", "sample(problem); sample(problem)")
    with pytest.raises(InputError, match="code of mine"):
        benchmark(**base)
    assert values(load_results(tmp_path)) == values(before)

    after = benchmark(**base, replace=True).runs
    assert after["evaluations"].tolist() == [300, 100]
    assert after["seconds"][0] == before.runs["seconds"][0]


@pytest.mark.slow
def test_failed_runs_are_kept_until_retried_or_the_code_is_mended(plugin, tmp_path):
    def errors(spec, **options):
        return benchmark("walters3", spec, runs=1, out=tmp_path / "out", **options).runs["error"].count()

    assert errors(plugin("mine", "1 / 0")) == 1
    spec = plugin("mine", "(HERE / 'licence').read_text(); sample(problem)")
    assert "FileNotFoundError" in benchmark("walters3", spec, runs=1, out=tmp_path / "out").runs["error"][0]
    (tmp_path / "licence").touch()
    assert errors(spec) == 1
    assert errors(spec, retry_failed=True) == 0


def restore_format_1(folder, extra=""):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as connection:
        connection.executescript(Path(__file__).with_name("store_format_1.sql").read_text("utf-8") + extra)


def test_a_format_1_store_stays_readable(tmp_path):
    restore_format_1(tmp_path)
    results = load_results(tmp_path)
    reference = results.references["walters3"]
    assert reference.value == pytest.approx(8234.0717, abs=1e-4)
    assert results.gap_table[["algorithm", "feasible_runs", "failed_runs"]].to_numpy().tolist() == [
        ["random", 2, 0],
        ["broken", 0, 2],
    ]
    key = ("walters3", "random", 1)
    assert validate(reference.case, results.schedules[key]).value == pytest.approx(results.runs["value"][0])
    assert results.traces[key][-1, 2] == results.runs["value"][0]
    assert results.settings["budget"] == 20


def test_a_format_1_folder_reports_unchanged_and_takes_a_new_algorithm(
    cli, with_report, monkeypatch, tmp_path
):
    monkeypatch.setattr("ceedopt.benchmarks.reports.report.draw_plots", lambda *_: ())
    restore_format_1(tmp_path)
    stored, before = (tmp_path / "runs.sqlite").read_bytes(), load_results(tmp_path)
    assert cli("report", tmp_path).status == 0 and (tmp_path / "schedules/walters3/random.csv").exists()
    assert (tmp_path / "runs.sqlite").read_bytes() == stored

    settings = {"runs": 2, "budget": 20, "jobs": 1, "out": tmp_path}
    with pytest.raises(InputError, match="the code of random has changed"):
        benchmark("walters3", "random", **settings | {"runs": 3})
    said = []
    after = benchmark("walters3", ["random", "de"], **settings, progress=Display(notice=said.append))
    assert "another version of ceedopt ran them: random" in said[0]
    assert after.settings["algorithms"]["random"] == before.settings["algorithms"]["random"]
    assert after.algorithms == ["random", "broken", "de"] and after.runs["feasible"].sum() == 4
    assert after.runs["value"][:2].tolist() == before.runs["value"][:2].tolist()


def test_other_files_are_refused_and_left_alone(tmp_path):
    store = tmp_path / "runs.sqlite"
    with pytest.raises(InputError, match="holds no experiment"):
        load_results(tmp_path)
    for spoil, complaint in [
        (lambda: restore_format_1(tmp_path, "PRAGMA user_version = 99;"), "format 99"),
        (lambda: restore_format_1(tmp_path, "PRAGMA application_id = 0;"), "another program"),
        (lambda: store.write_text("some notes, " * 20), "damaged"),
    ]:
        spoil()
        content = store.read_bytes()
        with pytest.raises(InputError, match=complaint):
            load_results(tmp_path)
        with pytest.raises(InputError, match=complaint):
            benchmark("walters3", "de", out=tmp_path)
        assert store.read_bytes() == content
        store.unlink()
