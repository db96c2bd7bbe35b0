import signal
import subprocess
import sys
import threading

import pytest

from ceedopt.files.load import load_case
from ceedopt.files.schedules import read_schedule
from ceedopt.models.formulations import rounds
from ceedopt.validator import validate


@pytest.mark.parametrize(
    "choice", [(), ("--solver", "highs"), ("--solver", "scip"), ("--solver", "appsi_highs")]
)
def test_json_and_the_schedule_file(cli, tmp_path, choice):
    outcome = cli("solve", "walters3", *choice, "--json", "--out", tmp_path / "best.csv")
    assert (outcome.status, outcome.err, outcome.json["status"]) == (0, "", "optimal")
    case = load_case("walters3")
    check = validate(case, read_schedule(case, tmp_path / "best.csv"))
    assert check.feasible
    assert check.value == pytest.approx(8234.0717, rel=1e-6)


def test_the_readable_result(cli):
    assert "15449.89" in cli("solve", "gaing6").out
    assert " off " in cli("solve", "salim6").out


def test_an_infeasible_demand_names_the_shortfall(cli):
    outcome = cli("solve", "walters3", "--demand", 1250, "--json")
    assert (outcome.status, outcome.json["status"]) == (1, "infeasible")
    assert "shortfall is 50 MW" in outcome.json["message"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--method", "simplex"), "unknown method"),
        (("--gap", "nan"), "the gap"),
        (("--time-limit", 0), "time limit"),
        (("--memory-limit", -1), "memory limit"),
        (("--solver", "nothing"), "cannot find"),
        (("--solver", "ipopt"), "local solver"),
        (("--method", "miqp", "--solver", "highs"), "quadratic"),
        (("--method", "boxes", "--solver", "highs"), "takes no solver"),
        (("--emission-cap", 5), "no emission"),
        (("--out", "."), "folder"),
    ],
)
def test_bad_arguments(cli, arguments, words):
    outcome = cli("solve", "walters3", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize("method", ["piecewise", "minlp"])
def test_ctrl_c_inside_the_solver_keeps_the_best_so_far(cli, tmp_path, monkeypatch, method):
    run_solver = rounds.run_solver

    def interrupted_soon(*arguments, **options):
        threading.Timer(1.0, signal.raise_signal, [signal.SIGINT]).start()
        return run_solver(*arguments, **options)

    monkeypatch.setattr(rounds, "run_solver", interrupted_soon)
    out = tmp_path / "best.csv"
    outcome = cli(
        "solve", "ded5", "--no-losses", "--method", method, "--time-limit", 600, "--json", "--out", out
    )
    assert (outcome.status, outcome.json["message"]) == (130, "the search was interrupted")
    assert (outcome.json["lower_bound"] or 0) <= 42524.2785 <= outcome.json["value"]
    assert out.exists()


def test_a_closed_box_search_never_imports_pyomo():
    code = "import sys, ceedopt; ceedopt.solve('walters3'); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
