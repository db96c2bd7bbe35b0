import math
from dataclasses import replace

import numpy as np
import pytest

from ceedopt.benchmarks.lab.records import RunRecord
from ceedopt.benchmarks.lab.results import build_results
from ceedopt.benchmarks.lab.summary import summarise
from ceedopt.errors import BoundError, InputError
from ceedopt.files.load import load_case
from ceedopt.models.reference import Reference
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule
from ceedopt.validator import validate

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


@pytest.mark.parametrize("name", ["abid5", "abdullahi20", "chiang10_multifuel"])
def test_cost_and_emission_are_the_validators_for_each_run(name, monkeypatch):
    monkeypatch.setattr("ceedopt.benchmarks.lab.totals._OUTPUTS_AT_ONCE", 1000)
    case, rng = load_case(name), np.random.default_rng(0)
    low, high = np.array([(unit.p_min, unit.p_max) for unit in case.units]).T
    schedules = [
        Schedule(
            rng.uniform(low, high, (len(case.periods), len(low))),
            *(rng.integers(0, 2, (len(case.periods), len(own))) for own in (case.pv_plants, case.wind_farms)),
        )
        for _ in range(5)
    ]
    records = [
        RunRecord(case="c", algorithm="a", run=i, value=1e9, schedule=s) for i, s in enumerate(schedules)
    ]
    records.append(RunRecord(case="c", algorithm="a", run=9))
    runs = build_results(records, {"c": replace(OPEN, case=case)}, {}).runs
    checks = [validate(case, schedule) for schedule in schedules]
    emissions = [check.emission if case.has_emission else math.nan for check in checks]
    assert list(runs.columns[10:16]) == ["error", "note", "cost", "emission", "hypervolume_gap", "igd_plus"]
    assert runs[["hypervolume_gap", "igd_plus"]].isna().all(axis=None)
    assert list(runs["cost"]) == pytest.approx([*(c.cost for c in checks), math.nan], rel=1e-14, nan_ok=True)
    assert list(runs["emission"]) == pytest.approx([*emissions, math.nan], rel=1e-14, nan_ok=True)


def test_a_selection_keeps_its_order_and_the_best_known_value():
    results = results_of([8200.0])
    assert results.select(algorithms=["b", "a"]).algorithms == ["b", "a"]
    alone = results.select(cases="c", algorithms="b")
    assert (list(alone.traces), alone.schedules) == ([("c", "b", 1)], {})
    assert alone.gap_table["best_known"].tolist() == [8200.0]
    with pytest.raises(InputError, match="no algorithm 'x'; it has a; b"):
        results.select(algorithms=["x"])


def test_results_print_briefly():
    results = results_of([8200.0])
    assert repr(results) == "<Results cases: c, algorithms: a, b, runs: 4, feasible: 1>"
    assert "mean_gap" in str(results) and "<td>8200.0000 $/h</td>" in results._repr_html_()


def test_summary_says_when_the_reference_is_open_and_why_runs_were_lost():
    (block,) = summarise(results_of([8200.0]), 80)
    assert "not closed" in block.heading[-1] and "8200.0000" in block.heading[-1]
    assert "mean vs best" in block.tables[-1].headers
    never = "1 infeasible: no feasible schedule was evaluated"
    assert block.remarks == [f"a: {never}", "a: 1 failed: ValueError: boom", f"b: {never}"]
    assert block.heading[0] == "c: cost in $/h" and block.notes[0].startswith("Source: Walters")
    (closed,) = summarise(results_of([8400.0], replace(OPEN, status="optimal", origin="bundled")), 100)
    assert "vs best" not in str(closed) and "stored" in closed.heading[-1]
