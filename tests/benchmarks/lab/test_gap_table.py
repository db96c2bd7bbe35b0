import math
from dataclasses import replace

import pytest

from ceedopt.benchmarks.lab.records import RunRecord
from ceedopt.benchmarks.lab.results import build_results
from ceedopt.benchmarks.lab.summary import summarise
from ceedopt.errors import BoundError
from ceedopt.files.load import load_case
from ceedopt.models.reference import Reference
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule

SCHEDULE = Schedule([300.0, 400.0, 150.0])
OPEN = Reference(
    case=load_case("walters3"),
    objective=Objective(),
    status="bounded",
    value=8400.0,
    lower_bound=8000.0,
    schedule=SCHEDULE,
    method="boxes",
    seconds=2.0,
)


def results_of(values, reference=OPEN):
    records = [
        RunRecord(case="c", algorithm="a", run=run, value=value, seconds=float(run), schedule=SCHEDULE)
        for run, value in enumerate(values, start=1)
    ]
    records += [
        RunRecord(case="c", algorithm="a", run=8, seconds=100.0),
        RunRecord(case="c", algorithm="a", run=9, error="ValueError: boom"),
        RunRecord(case="c", algorithm="b", run=1, seconds=1.0),
    ]
    return build_results(records, {"c": reference}, {})


def test_statistics_leave_out_infeasible_and_failed_runs():
    row, hopeless = results_of([8200.0, 8400.0, 8600.0]).gap_table.itertuples()
    assert (row.runs, row.feasible_runs, row.failed_runs) == (5, 3, 1)
    assert (row.best, row.mean, row.worst, row.std, row.median_seconds) == (8200, 8400, 8600, 200, 2)
    assert (row.best_gap, row.mean_gap) == pytest.approx((0.025, 0.05))
    assert hopeless.feasible_runs == 0
    assert all(map(math.isnan, (hopeless.best, hopeless.mean, hopeless.mean_gap, hopeless.median_seconds)))


@pytest.mark.parametrize(("best_run", "known"), [(8200.0, 8200.0), (8500.0, 8400.0)])
def test_best_known_is_the_better_of_reference_and_runs(best_run, known):
    row = results_of([best_run, 8600.0]).gap_table.iloc[0]
    assert row.best_known == known
    assert row.best_gap_to_best == pytest.approx(best_run / known - 1)


def test_without_a_bound_there_is_no_gap():
    results = results_of([8200.0], replace(OPEN, status="no_solution", value=None, lower_bound=None))
    assert results.runs["gap"].isna().all()
    assert results.runs["gap_to_best"][0] == 0


def test_a_run_under_the_bound_raises():
    with pytest.raises(BoundError):
        results_of([7999.0])


def test_summary_says_when_the_reference_is_open_and_why_runs_were_lost():
    (block,) = summarise(results_of([8200.0]), 80)
    assert "not closed" in block.heading[-1] and "8200.0000" in block.heading[-1]
    assert "mean vs best" in block.tables[-1][0]
    assert block.remarks == ["a: 1 infeasible", "a: 1 failed: ValueError: boom", "b: 1 infeasible"]
    (closed,) = summarise(results_of([8400.0], replace(OPEN, status="optimal", origin="bundled")), 100)
    assert "vs best" not in str(closed) and "stored" in closed.heading[-1]
