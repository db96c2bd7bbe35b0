"""Compiled code is reused until any source that it depends on changes."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ceedopt.jit_calls import by_reference

CALL = "from ceedopt.probe_outer import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def probe(tmp_path):
    """Three more modules of the package: a kernel that calls a kernel that reads a constant."""
    (folder := tmp_path / "ceedopt").mkdir()
    head = "from ceedopt.jit import kernel\n"
    (folder / "probe_outer.py").write_text(
        f"{head}from .probe_inner import (\n    inner,\n)\n@kernel\ndef outer(x):\n    return inner(x)"
    )
    (folder / "probe_inner.py").write_text(
        f"{head}from ceedopt import probe_step\n@kernel\ndef inner(x):\n    return x + probe_step.STEP"
    )

    def run(step, before="", **variables):
        (folder / "probe_step.py").write_text(f"STEP = {step}")
        path = os.pathsep.join([*sys.path, str(tmp_path)])
        variables = {**os.environ, "PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path), **variables}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", before + CALL], env=variables, text=True
        ).split()

    return run


def test_a_change_two_imports_away_renews_a_kernel(probe, tmp_path):
    assert [probe(1), probe(1), probe(2)] == [["2", "0"], ["2", "1"], ["3", "0"]]
    assert len(list(tmp_path.glob("ceedopt/*/ceedopt.probe_outer/*"))) == 1


def test_kernels_run_where_nothing_can_be_written(probe, tmp_path):
    # Nobody can make a folder inside a file, not even root.
    (blocked := tmp_path / "file").touch()
    before = f"import ceedopt.jit, pathlib; ceedopt.jit._PACKAGE = pathlib.Path({str(blocked)!r}); "
    assert probe(4, before, NUMBA_CACHE_DIR=str(blocked), CEEDOPT_CACHE=str(blocked)) == ["5", "0"]


@by_reference
class Inner(NamedTuple):
    values: np.ndarray
    scale: float


@by_reference
class Outer(NamedTuple):
    inner: Inner
    flag: bool


@pytest.mark.parametrize("counts_references", [True, False])
def test_a_record_by_reference_is_read_and_written_in_place_and_leaks_nothing(counts_references):
    @numba.njit(_nrt=counts_references)
    def scaled(record):
        record.inner.values[0] *= record.inner.scale
        return record.flag

    values = np.ones(2)
    record, before = Outer(Inner(values, 2.0), True), sys.getrefcount(values) + 1
    assert all(scaled(record) for _ in range(5))
    assert values.tolist() == [32, 1]
    assert sys.getrefcount(values) <= before
