import subprocess
import sys
import textwrap
import time

import psutil
import pytest

PATIENCE_SECONDS = 600


@pytest.fixture(autouse=True)
def no_report(request, monkeypatch):
    """Drawing the report takes seconds, so only tests that use `with_report` pay for it."""
    if "with_report" not in request.fixturenames:
        monkeypatch.setattr("ceedopt.benchmarks.reports.report.write_report", lambda *_: None)


@pytest.fixture
def with_report():
    pass


@pytest.fixture
def plugin(tmp_path):
    """Write `def NAME(problem): BODY` to a file and return its spec."""

    def write(name, body, preamble=""):
        path = tmp_path / f"{name}_plugin.py"
        head = (
            f"import os, pathlib, subprocess, sys, time\nHERE = pathlib.Path(__file__).parent\n{preamble}\n"
        )
        sample = "def sample(problem):\n    problem.evaluate(problem.rng.random((50, problem.dimension)))\n"
        function = f"def {name}(problem):\n{textwrap.indent(textwrap.dedent(body), '    ')}\n"
        path.write_text(head + sample + function, encoding="utf-8")
        return f"{path}:{name}"

    return write


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (answer := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.05)
        return answer

    return wait


@pytest.fixture
def start():
    """Start a Python process, which is killed when the test ends."""
    started = []

    def launch(*arguments, **options):
        process = subprocess.Popen([sys.executable, *map(str, arguments)], text=True, **options)
        started.append(process)
        return process

    yield launch
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def have_ended():
    def check(processes):
        try:
            return all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in processes)
        except psutil.NoSuchProcess:
            return False

    return check
