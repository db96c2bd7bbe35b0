"""`bench cec2011`, and the harness's penalty beside the competition's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ceedopt import benchmark, load_results
from ceedopt.benchmarks.cec.problems import NUMBERS, cec2011
from ceedopt.benchmarks.lab.competition import function_reference, point_schedule
from ceedopt.benchmarks.lab.records import RunRecord
from ceedopt.benchmarks.lab.yardsticks import judged, require_above_bound
from ceedopt.errors import BoundError, InputError
from ceedopt.heuristics import Handling, run_algorithm


def test_the_protocol_reads_the_best_value_at_three_counts_of_evaluations(cli, plugin, tmp_path):
    # Evaluations 50,000, 50,001 and 150,000 each improve on all before them.
    spec = plugin(
        "steps",
        """
        for count, gene in ((49_999, 0.0), (1, 0.1), (1, 0.2), (99_998, 0.0), (1, 0.4), (1, 0.42)):
            problem.evaluate(numpy.full((count, problem.dimension), gene))
        """,
        "import numpy",
    )
    done = cli("bench", "cec2011_4", "--algorithms", spec, "--runs", 1, "--jobs", 1, "--json")
    function = cec2011(4)
    expected = [
        function(function.lower + gene * (function.upper - function.lower)) for gene in (0.1, 0.2, 0.4)
    ]
    assert [row["evaluations"] for row in done.json["readings"]] == [50_000, 100_000, 150_000]
    assert [row["median"] for row in done.json["readings"]] == pytest.approx(expected, rel=1e-12)
    (run,) = done.json["runs"]
    assert run["gap"] == pytest.approx(expected[-1] / function.lower_bound - 1) and run["handling"] == "none"


def test_runs_are_stored_resumed_and_reported(cli, with_report, monkeypatch, tmp_path):
    monkeypatch.setattr("ceedopt.benchmarks.reports.report.draw_plots", lambda *_: ())
    benchmark("cec2011_3", "de", runs=2, budget=300, jobs=1, out=tmp_path)
    done = cli("bench", "cec2011_3", "--algorithms", "de", "--budget", 300, "--jobs", 1, "--out", tmp_path)
    assert "2 of these runs are already stored" in done.err and "departs from the competition" in done.out
    results, (row,) = load_results(tmp_path), pd.read_csv(tmp_path / "readings.csv").to_dict("records")
    values = [cec2011(3)(schedule.thermal_mw.ravel()) for schedule in results.schedules.values()]
    assert list(results.runs["value"]) == values and len(values) == 25
    assert [row[name] for name in ("best", "median", "worst", "mean", "std")] == pytest.approx(
        [min(values), np.median(values), max(values), np.mean(values), np.std(values, ddof=1)]
    )
    for name in ("report.html", "results.tex"):
        text = (tmp_path / name).read_text("utf-8")
        assert "readings" in text and "never repaired" in text and "validator" not in text
    with pytest.raises(InputError, match="cec2011_3 is a CEC 2011 function and walters3 has one objective"):
        benchmark("walters3", "de", budget=300, out=tmp_path)
    with pytest.raises(InputError, match="the numbers of cec2011_3 have changed"):
        benchmark({"cec2011_3": cec2011(3, round_inputs=True)}, "de", budget=300, out=tmp_path)


def test_the_parent_prices_a_point_itself_and_a_value_under_the_bound_stops_all():
    reference = function_reference(function := cec2011(3))
    record = judged(
        RunRecord(case="c", algorithm="a", run=1, value=1.0, point=function.best_point), reference
    )
    assert record.value == function.best_value and 0 < record.miss_mw < 1e-3
    with pytest.raises(BoundError):
        require_above_bound(record, replace(reference, lower_bound=record.value + 1e-6))
    assert np.array_equal(
        record.schedule.thermal_mw, point_schedule(function, function.best_point).thermal_mw
    )


@pytest.mark.parametrize("number", NUMBERS)
def test_the_penalty_handling_gives_the_competitions_values_with_its_weights(number):
    function, pairs = cec2011(number), []
    weights = function.penalties
    handling = Handling(
        "penalty", {"balance": weights.balance, "ramps": weights.ramp, "zones": weights.zones}
    )

    def compare(problem):
        found = problem.measure(problem.rng.random((50, problem.dimension)))
        pairs.extend([found.value, function(found.outputs.reshape(50, -1))])

    run_algorithm(function.case, compare, budget=50, seed=0, handling=handling)
    # The competition rounds each hour's loss.
    rounding = weights.balance * 5e-5 * len(function.case.periods) * (weights.loss_decimals is not None)
    assert pairs[0] == pytest.approx(pairs[1], rel=1e-12, abs=rounding)


@pytest.mark.parametrize(
    "flags",
    [
        *("--handling repair", "--hourly", "--seconds 1", "--gap 1e-6", "--time-limit 60", "--fresh"),
        *("--objective emission", "--no-losses", "--demand 900", "--schedules x=y", "--front-gap 0.1"),
    ],
)
def test_flags_that_make_no_sense_are_refused_by_name(cli, flags):
    done = cli("bench", "cec2011", *flags.split())
    assert done.status == 2 and f"{flags.split()[0]} cannot be used with the CEC 2011" in done.err


def test_other_commands_show_a_function_or_say_what_to_do(cli):
    assert "ceedopt show cec2011_4" in cli("solve", "cec2011_4").err
    assert "hydro" in cli("bench", "cec2011_9").err
    assert "plain function" in cli("bench", "cec2011", "--algorithms", "memetic").err
    assert cli("show", "cec2011").out.count("cec2011_") == 7
    assert repr(float(cec2011(4).best_point[0])) in cli("show", "cec2011_4").out
    assert cli("show", "cec2011_4", "--json").json["lower_bound"] == cec2011(4).lower_bound
