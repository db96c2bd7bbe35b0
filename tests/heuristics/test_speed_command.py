"""The speed comparison compares like with like. No test judges a time."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from ceedopt.arrays import build_arrays
from ceedopt.benchmarks.speed.bridge import has_interpreter
from ceedopt.benchmarks.speed.heuristics import compare_heuristics
from ceedopt.benchmarks.speed.mealpy_peer import numpy_objective
from ceedopt.errors import InputError
from ceedopt.files.load import load_case
from ceedopt.heuristics.harness.meter import Meter


def test_mealpy_is_given_the_same_objective():
    case = load_case("sinha40")
    curves = pd.DataFrame([asdict(unit.curves[0]) for unit in case.units]).to_dict("list")
    points = np.random.default_rng(0).random((20, 40)) ** np.linspace(0.05, 2, 20)[:, None]
    theirs = list(map(numpy_objective(curves, case.periods[0].demand_mw), points))
    assert theirs == pytest.approx(Meter(build_arrays(case), None, None).evaluate(points), rel=1e-12)


@pytest.mark.slow
def test_without_mealpy_every_other_peer_and_size_is_measured(monkeypatch):
    monkeypatch.setattr("ceedopt.benchmarks.speed.heuristics.FRONT_CASES", ["ieee30_6"])
    steps = []
    speed = compare_heuristics(mealpy_python=None, progress=lambda *s: steps.append(s), budget=200)
    assert speed.peers[["algorithm", "target"]].to_numpy().tolist() == [["de", 4]]
    assert speed.scaling[["units", "periods"]].to_numpy().tolist()[-1] == [500, 24]
    assert speed.fronts[["case", "evaluations", "target"]].to_numpy().tolist() == [["ieee30_6", 100, 10]]
    assert len(speed.bridge) == 3 * has_interpreter()
    assert steps[-1] == (sum(map(len, speed)),) * 2


def test_a_wrong_interpreter_is_refused(tmp_path):
    with pytest.raises(InputError, match="pip install mealpy"):
        compare_heuristics(mealpy_python=tmp_path / "python", budget=200)
