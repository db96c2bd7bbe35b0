"""The tutorial's commands, run as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.programs import needs

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_algorithm_is_the_example_and_has_15_lines():
    assert blocks("matlab") == [(ROOT / "examples/jaya.m").read_text()]
    assert len(blocks("matlab")[0].splitlines()) == 15


@needs("octave-cli")
@needs("pdflatex")
@pytest.mark.slow
def test_its_commands_end_in_a_compiled_section(tmp_path):
    (tmp_path / "jaya.m").write_text(blocks("matlab")[0])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-c", "".join(blocks("sh"))],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    assert len(re.findall(r"^jaya +10/10 ", done.stdout, re.MULTILINE)) == 4
    assert (tmp_path / "results/paper.pdf").read_bytes().startswith(b"%PDF")
    log = (tmp_path / "results/paper.log").read_text(errors="replace")
    assert not re.search("undefined|Overfull", log)
    assert "population" in (tmp_path / "results/results.tex").read_text()
