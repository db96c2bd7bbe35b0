"""`bench --objective front`, from the runs to the gap table."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

from ceedopt.benchmarks.lab.benchmark import benchmark
from ceedopt.benchmarks.lab.results import load_results
from ceedopt.benchmarks.lab.store import writing
from ceedopt.benchmarks.reports.front_files import write_fronts
from ceedopt.benchmarks.reports.notes import conditions, experiment_notes, run_notes
from ceedopt.errors import BoundError, InputError, UnsupportedError
from ceedopt.files.load import load_case
from ceedopt.models.fronts.enclose import enclose
from ceedopt.validator import validate

NAME = "ieee30_6"
CASE = load_case(NAME)
SMALL = {"objective": "front", "front_gap": 0.01, "runs": 2, "budget": 400, "jobs": 1}


@pytest.fixture(scope="module")
def enclosure():
    return enclose(CASE, gap=0.01, time_limit=60)


@pytest.fixture(autouse=True)
def enclosed_once(enclosure, monkeypatch):
    monkeypatch.setattr("ceedopt.benchmarks.lab.references.find_enclosure", lambda *_, **__: enclosure)


def area(points, enclosure):
    """The hypervolume, by strips."""
    ideal, nadir = enclosure.points.min(axis=0), enclosure.points.max(axis=0)
    total, lowest = 0.0, 1.1
    for cost, emission in sorted(((points - ideal) / (nadir - ideal)).tolist()):
        if cost < 1.1 and emission < lowest:
            total, lowest = total + (1.1 - cost) * (lowest - emission), emission
    return total


def gap(points, enclosure):
    return 1 - area(points, enclosure) / area(enclosure.floor, enclosure)


def test_scores_agree_with_the_definitions(plugin):
    mine = plugin(
        "mine", "assert problem.evaluate(problem.rng.random((50, problem.dimension))).shape == (50, 2)"
    )
    results = benchmark(NAME, ["nsga2", "de", mine], **SMALL)
    enclosure = results.references[NAME]
    assert results.runs["feasible"].all() and len(results.fronts) == 6
    for run in results.runs.itertuples():
        key = (run.case, run.algorithm, run.run)
        front, trace = results.fronts[key], results.traces[key]
        assert run.gap == run.value == run.hypervolume_gap == pytest.approx(gap(front, enclosure))
        behind = np.maximum(front[:, None] - enclosure.points, 0) / np.ptp(enclosure.points, axis=0)
        assert run.igd_plus == pytest.approx(np.linalg.norm(behind, axis=2).min(axis=0).mean())
        membership = ((front.max(axis=0) - front) / np.ptp(front, axis=0)).sum(axis=1)
        check = validate(CASE, results.schedules[key])
        assert check.feasible and (check.cost, check.emission) == pytest.approx(front[membership.argmax()])
        assert (run.cost, run.emission) == pytest.approx((check.cost, check.emission))
        assert tuple(trace[-1, ::2]) == (run.evaluations, run.gap)
        assert (np.diff(trace[:, 0]) > 0).all() and (np.diff(trace[:, 2]) <= 0).all()

    row, own = results.gap_table.iloc[1], results.runs[results.runs["algorithm"] == "de"]
    assert (row["mean"], row["worst_igd_plus"]) == pytest.approx((own["gap"].mean(), own["igd_plus"].max()))
    assert row["least_cost"] == min(results.fronts[NAME, "de", run][0, 0] for run in (1, 2))
    assert row["reference_value"] == pytest.approx(gap(enclosure.points, enclosure))
    assert "11 weights for de" in experiment_notes(results)[0]
    picked = results.select(algorithms="de")
    assert set(picked.fronts) == {(NAME, "de", 1), (NAME, "de", 2)}
    assert "front" in repr(picked) and "IGD+" in picked._repr_html_() and "mean_igd_plus" in str(picked)


@pytest.mark.slow
def test_the_command_resumes_and_extends_an_experiment_file(cli, tmp_path):
    path, out = tmp_path / "fronts.toml", tmp_path / "out"
    path.write_text(f'cases = ["{NAME}"]\nobjective = "front"\nfront_gap = 0.01\nbudget = 400\n')
    first = cli("bench", path, "--algorithms", "nsga2", "--runs", 1, "--jobs", 1, "--out", out)
    assert all(text in first.out for text in ("hypervolume gap", "IGD+", "undecided", "least emission"))
    again = cli(
        "bench", path, "--algorithms", "nsga2,mopso", "--runs", 2, "--jobs", 1, "--out", out, "--json"
    )
    assert "1 of these runs are already stored" in again.err
    at_once = benchmark(NAME, ["nsga2", "mopso"], **SMALL)
    assert [run["hypervolume_gap"] for run in again.json["runs"]] == at_once.runs["gap"].tolist()
    assert again.json["references"][NAME]["gap"] == at_once.references[NAME].gap
    stored = load_results(out).fronts
    assert all(np.array_equal(stored[key], front) for key, front in at_once.fronts.items())


def test_a_new_enclosure_rescores_the_stored_runs(tmp_path):
    before = benchmark(NAME, "nsga2", **SMALL, out=tmp_path)
    old = before.references[NAME]
    looser = replace(old, floor=old.floor - 0.02 * np.ptp(old.points, axis=0))
    with writing(tmp_path) as store:
        store.put_reference(NAME, looser, 0.01, 60)
    after = load_results(tmp_path)
    for key, trace in after.traces.items():
        assert trace[-1, 2] == after.runs["gap"][key[2] - 1] == pytest.approx(gap(after.fronts[key], looser))
        had = (1 - before.traces[key][:, 2]) * area(old.floor, old)
        assert (1 - trace[:, 2]) * area(looser.floor, looser) == pytest.approx(had)


def test_a_front_under_the_bound_stops_the_experiment(enclosure, monkeypatch, tmp_path):
    lift = 0.3 * np.ptp(enclosure.points, axis=0)
    middle = enclosure.compromise
    # Its own points are those that the false bound allows, so only a run can refute it.
    false = replace(enclosure, points=middle[None], floor=middle[None] - 1e-3 * lift)
    monkeypatch.setattr("ceedopt.benchmarks.lab.references.find_enclosure", lambda *_, **__: false)
    with pytest.raises(BoundError, match="The bound is false"):
        benchmark(NAME, "nsga2", **SMALL, out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as connection:
        assert connection.execute("SELECT count(front) FROM runs").fetchone() == (1,)
    with pytest.raises(BoundError):
        load_results(tmp_path)


def table(rows, header=""):
    return header + "".join(",".join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())


def imported(source, **options):
    return benchmark(NAME, [], schedules={"theirs": source}, **SMALL, **options)


def test_imported_schedules_are_validated(enclosure, tmp_path):
    picks = np.linspace(0, len(enclosure.points) - 1, 8).astype(int)
    rows = np.array([enclosure.schedules[pick].thermal_mw[0] for pick in picks])
    expected = [gap(enclosure.points[own], enclosure) for own in (picks, picks[::2])]
    (tmp_path / "matrix.csv").write_text(table([*rows, rows[0] * 0.9]))
    run = imported(tmp_path / "matrix.csv").runs.iloc[0]
    assert run["gap"] == pytest.approx(expected[0]) and "1 of 9 schedules are infeasible" in run["note"]

    cells = np.empty(2, dtype=object)
    cells[:] = rows, rows[::2]
    savemat(tmp_path / "runs.mat", {"fronts": cells})
    numbered = np.column_stack([[1] * 8 + [2] * 4, np.vstack(cells)])
    (tmp_path / "runs.csv").write_text(table(numbered, f"run,{','.join(CASE.source_names)}\n"))
    for name in ("runs.mat", "runs.csv"):
        results = imported(tmp_path / name)
        assert results.runs["gap"].tolist() == pytest.approx(expected) and len(results.schedules) == 2
        assert "Their schedules were validated" in experiment_notes(results)[-1]


def test_a_slip_in_a_schedule_does_not_earn_its_totals_trust(tmp_path):
    header = f"cost,emission,{','.join(CASE.source_names)}\n"
    (tmp_path / "front.csv").write_text(header + "700,0.3,10,30,5O,100,50,40\n")
    with pytest.raises(InputError, match="5O"):
        imported(tmp_path / "front.csv")
    (tmp_path / "front.csv").write_text("700,0.3\n710,0.25\n")
    with pytest.raises(InputError, match="need the header cost,emission"):
        imported(tmp_path / "front.csv")


def test_bare_points_are_taken_on_trust_unless_impossible(enclosure, tmp_path):
    points, span = enclosure.points[::5], np.ptp(enclosure.points, axis=0)
    folder = tmp_path / "theirs"
    folder.mkdir()
    for name, rows in (
        ("1", points),
        ("2", [*points, enclosure.compromise - 0.1 * span]),
        ("3", points + 5 * span),
    ):
        (folder / f"{name}.csv").write_text(table(rows, "Cost ($/h),Emission (t/h)\n"))
    results = imported(folder)
    fair, impossible, far = results.runs.itertuples()
    assert fair.gap == pytest.approx(gap(points, enclosure), rel=1e-4) and np.isnan(fair.cost)
    assert not impossible.feasible and far.gap == 1 and not results.schedules
    assert "not validated" in experiment_notes(results)[-1] and "on trust" in conditions(results)
    notes = " ".join(run_notes(results, NAME))
    assert f"1 of {len(points) + 1} points lie under the bound" in notes and "score 100%" in notes

    write_fronts(results, tmp_path)
    again = imported(tmp_path / "fronts" / NAME / "theirs.csv")
    assert again.runs["igd_plus"].tolist() == pytest.approx([fair.igd_plus, far.igd_plus])


def test_a_tighter_bound_unmasks_stored_bare_points(enclosure, tmp_path):
    span = np.ptp(enclosure.points, axis=0)
    (tmp_path / "front.csv").write_text(table([enclosure.compromise - 0.05 * span], "cost,emission\n"))
    out = tmp_path / "out"
    with writing(out) as store:
        store.put_reference(NAME, replace(enclosure, floor=enclosure.floor - 0.1 * span), 0.01, 60)
    assert imported(tmp_path / "front.csv", out=out).runs["feasible"].all()
    with writing(out) as store:
        store.put_reference(NAME, enclosure, 0.01, 60)
    (run,) = load_results(out).runs.itertuples()
    assert not run.feasible and "under the bound" in run.note


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("deed10", "--objective", "front", "--hourly"), "deed10"),
        ((NAME, "--objective", "front", "--gap", 0.01), "--front-gap"),
        ((NAME, "--front-gap", 0.01), "belongs to the objective front"),
        ((NAME, "--algorithms", "nsga2"), "needs --objective front"),
        ((NAME, "--objective", "front", "--algorithms", "weighted:nsga2"), "leave out weighted:"),
        (("walters3", "--objective", "front"), "no emission coefficients"),
    ],
)
def test_what_cannot_apply_is_refused(cli, tmp_path, flags, cause):
    outcome = cli("bench", *flags, "--out", tmp_path / "out")
    assert (outcome.status, cause in " ".join(outcome.err.split())) == (2, True)
    assert not (tmp_path / "out").exists()


def test_fronts_and_one_objective_never_share_a_folder(enclosure, tmp_path):
    with pytest.raises(UnsupportedError, match="a folder of its own"):
        benchmark([(NAME, "front"), "walters3"], "de")
    with writing(tmp_path) as store:
        store.put_reference(NAME, enclosure, 0.01, 60)
    with pytest.raises(UnsupportedError, match="a folder of its own"):
        benchmark("walters3", "de", out=tmp_path, replace=True)
