"""Programs that speak the line protocol."""

import json
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from ceedopt import load_case
from ceedopt.errors import InputError
from ceedopt.files.document import case_from_document
from ceedopt.heuristics import resolve_algorithm, run_algorithm
from ceedopt.heuristics.plugins.program import ProgramError
from support.programs import needs

OPENING = """
import sys
opening = dict(line.split(" ", 1) for line in iter(input, "start"))
"""


@pytest.fixture
def program(tmp_path):
    def write(body):
        (path := tmp_path / "my search.py").write_text(OPENING + textwrap.dedent(body))
        return f"exec:{shlex.join([sys.executable, '-S', str(path)])}"

    return write


def test_a_program_gets_the_values_that_a_plug_in_gets(program, tmp_path):
    points = np.random.default_rng(0).random((7, 13))
    spec = program(f"""
        print("starting up")
        print("evaluate 7")
        for row in {points.tolist()}:
            print(*row)
        lines = [input() for _ in range(8)]
        print("evaluate 1\\n" + "nan " * 13)
        lines += [input(), input()]
        print("evaluate 3\\n" + ("0.5 " * 13 + "\\n") * 3)
        open({str(tmp_path / "heard")!r}, "w").write(repr([opening, lines, input()]))
    """)
    algorithm, values = resolve_algorithm(spec, {"title": "a b"}), []
    run = run_algorithm("sinha13", algorithm, budget=10, seed=0)
    run_algorithm("sinha13", lambda problem: values.extend(problem.evaluate(points)), budget=10, seed=0)
    opening, lines, last = eval((tmp_path / "heard").read_text())
    assert (algorithm.name, run.evaluations, last) == ("my search", 10, "stop")
    assert lines == ["values 0.7", *map(repr, map(float, values)), "values 0.8", "inf"]
    assert int(opening.pop("seed")) >= 0
    assert opening == {
        **{"ceedopt": "1", "dimension": "13", "objectives": "1", "budget": "10"},
        **{"binary": " ".join("0" * 13), "parameter": 'title "a b"'},
    }


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("print('evaluate 1\\n0.5 0.5')", "wrote '0.5 0.5'; a point is 3 numbers"),
        ("print('evaluate 1\\n0,5 0,5 0,5')", "a point is 3 numbers"),
        ("print('evaluate 0.5 0.5 0.5')", "the number of points"),
        ("print('evaluate 2\\n0 0 0')", "after 1 of 2 points"),
        ("1 / 0", "exited with status 1: .*line 4.*ZeroDivisionError"),
    ],
)
def test_a_fault_is_named(program, body, words):
    with pytest.raises(ProgramError, match=words):
        run_algorithm("walters3", program(body), budget=10, seed=0)


def test_the_hash_follows_the_files_in_the_command(program, tmp_path):
    first = resolve_algorithm(program("pass"))
    assert (
        first.code_hash
        == resolve_algorithm(program("pass")).code_hash
        != resolve_algorithm(program("1")).code_hash
    )
    with pytest.raises(ProgramError, match="has changed"):
        run_algorithm("walters3", first, budget=10, seed=0)
    for command, words in (
        ("", "needs a command"),
        ("no-such-thing", "no such program"),
        ("'a", "cannot read"),
        (shlex.quote(str(tmp_path / "my search.py")), "not executable"),
    ):
        with pytest.raises(InputError, match=words):
            resolve_algorithm(f"exec:{command}")


@needs("c++")
def test_the_example_in_cpp_is_benchmarked(cli, tmp_path, monkeypatch):
    source = Path(__file__).parents[2] / "examples" / "evolution_strategy.cpp"
    monkeypatch.chdir(tmp_path)
    subprocess.run(["c++", "-o", "evolve", source], check=True)
    flags = ("--param", "evolve.offspring=20", "--runs", 2, "--budget", 3000, "--jobs", 1, "--json")
    evolve, baseline = cli("bench", "gaing15", "--algorithms", "exec:./evolve --mode=x,random", *flags).json[
        "gap_table"
    ]
    assert (evolve["algorithm"], evolve["feasible_runs"]) == ("evolve", 2)
    assert evolve["worst"] < baseline["best"]


def test_a_program_measures_repairs_and_reads_as_a_plug_in_does(program, tmp_path):
    spec = program(f"""
        import json
        print("repair is my middle name\\ndata")
        heard = [json.loads(input().removeprefix("data "))]
        for word in ("measure", "repair"):
            print(word, "1\\n" + "0.3 " * 6)
            heard += [input(), [float(number) for number in input().split()]]
        json.dump(heard, open({str(tmp_path / "heard")!r}, "w"))
    """)
    twin, x = [], np.full(6, 0.3)
    for each in (
        lambda problem: twin.extend([problem.measure(x), *problem.repair(x), problem.lower_mw]),
        spec,
    ):
        run = run_algorithm("gaing6", each, budget=4, seed=0, handling="penalty")
    data, first, measured, second, repaired = json.loads((tmp_path / "heard").read_text())
    found, mended, value, lower = twin
    assert (first, second, run.evaluations) == ("values 0.25", "values 0.5", 2)
    assert measured == [found.value, found.objective, *found.violations.values(), *found.surplus_mw]
    assert repaired == [value, *mended] and data["lower_mw"] == lower.tolist()
    assert (data["periods"], data["slack"], case_from_document(data["case"])) == ([1], 0, load_case("gaing6"))
