"""The statistics as tables for people."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ceedopt.formatting import format_gap

from ..lab.results import Results
from .analysis import Analysis
from .gaps import BOUND, CaseGaps
from .markup import Table
from .notes import conditions, untested
from .ranks import Ranking


def percent(fraction: float) -> str:
    return f"{100 * fraction:.6g}%"


def gap_name(case: CaseGaps) -> str:
    if case.is_front:
        return "hypervolume gap" + " to the best known front" * (case.basis != BOUND)
    return "gap to the lower bound" if case.basis == BOUND else "gap to the best known value"


def verdict(ranking: Ranking, alpha: float) -> str:
    finding = "the algorithms differ" if ranking.p < alpha else "no difference is shown"
    return f"{ranking.test} test over {len(ranking.ranks)} cases: p = {ranking.p:.3g}, so {finding}"


def rank_tables(results: Results, analysis: Analysis) -> list[Table]:
    if (ranking := analysis.ranking) is None:
        return []
    rows = [[str(name), f"{rank:.2f}"] for name, rank in ranking.mean_ranks.items()]
    note = (
        f"Rank 1 is the least median {'hypervolume gap' if results.is_front else 'value'} on a case. "
        f"The {verdict(ranking, analysis.alpha)} at the level {analysis.alpha:g}. "
        f"Nemenyi's critical difference is {ranking.critical_difference:.2f}."
    )
    if ranking.left_out:
        note += f" Left out for missing runs: {', '.join(ranking.left_out)}."
    return [_stated(Table("Mean ranks", ["algorithm", "mean rank"], rows, note), _tested(results))]


def sign_tables(results: Results, analysis: Analysis) -> list[Table]:
    """A row for each case and a column for each rival of the chosen algorithm."""
    signs, ours = analysis.signs, analysis.against
    if signs.empty:
        return []
    names = list(signs["algorithm"].unique())
    cells = {
        (row["case"], row["algorithm"]): f"{row['sign'].replace('-', '−')} ({row['p_holm']:.2g})"
        for row in signs.to_dict("records")
    }
    rows = [[label, *(cells.get((label, n), "no runs") for n in names)] for label in signs["case"].unique()]
    counts = signs.groupby("algorithm")["sign"].sum()
    rows.append(["+/=/−", *("/".join(str(counts[name].count(sign)) for sign in "+=-") for name in names)])
    note = (
        f"+ where {ours} is better than the column's algorithm, − where it is worse, and = where a two-sided "
        f"rank-sum test shows no difference at the level {analysis.alpha:g}. In brackets is p, with Holm's "
        "correction over the row."
    )
    if not signs["enough_runs"].all():
        note += " There are too few runs for the test to show a difference, so = is no evidence of a tie."
    table = Table(f"{ours} against each other algorithm", ["case", *names], rows, note, rules=[len(rows) - 1])
    return [_stated(table, _tested(results))]


def case_tables(results: Results, analysis: Analysis, label: str) -> list[Table]:
    builders = (partial(_interval_table, results.scored_word), _success_table, _evaluations_table)
    tables = [build(analysis, case) for case in analysis.gaps[label] for build in builders]
    runs = conditions(results, label)
    tables = [_stated(table, runs) for table in tables]
    tables.append(_stated(_comparison_table(analysis, label), _tested(results, label)))
    return [table for table in tables if table.rows]


def _tested(results: Results, label: str | None = None) -> str:
    return f"{conditions(results, label, imported=False)} {untested(results, label)}"


def _stated(table: Table, sentence: str) -> Table:
    return replace(table, note=f"{table.note} {sentence}".strip())


def _records(frame: Any, case: CaseGaps) -> list[dict[str, Any]]:
    return list(frame[(frame["case"] == case.label) & (frame["basis"] == case.basis)].to_dict("records"))


def _interval_table(scored: str, analysis: Analysis, case: CaseGaps) -> Table:
    names = ("mean_gap", "mean_gap_low", "mean_gap_high", "median_gap")
    rows = [
        [row["algorithm"], f"{row['feasible_runs']}/{row['runs']}", *(format_gap(row[n]) for n in names)]
        for row in _records(analysis.intervals, case)
    ]
    note = (
        f"The mean of the {scored} runs, with its {percent(1 - analysis.alpha)} bootstrap interval. "
        f"The median is of all runs, and absent unless more than half are {scored}."
    )
    headers = ["algorithm", scored, "mean gap", "from", "to", "median gap"]
    return Table(f"{case.label}: {'mean ' * case.is_front}{gap_name(case)}", headers, rows, note)


def _target_table(analysis: Analysis, case: CaseGaps, title: str, cells: list[Any], note: str) -> Table:
    """`cells` holds (algorithm, text) in the order of the targets."""
    rows: dict[str, list[str]] = {}
    for algorithm, text in cells:
        rows.setdefault(algorithm, [algorithm]).append(text)
    headers = [percent(target) + "*" * (case.least > target) for target in analysis.targets]
    if case.least > analysis.targets[-1]:
        known = "front" if case.is_front else "schedule"
        note += f" * No known {known} is this close to the bound, so the target may be unattainable."
    title = f"{case.label}: {title} each {gap_name(case)}"
    return Table(title, ["algorithm", *headers], list(rows.values()), note)


def _success_table(analysis: Analysis, case: CaseGaps) -> Table:
    pattern = "{successes}/{runs} ({success_rate_low:.0%} to {success_rate_high:.0%})"
    cells = [(row["algorithm"], pattern.format(**row)) for row in _records(analysis.success, case)]
    note = f"In brackets, the {percent(1 - analysis.alpha)} Wilson interval of the success rate."
    return _target_table(analysis, case, "runs within", cells, note)


def _evaluations_table(analysis: Analysis, case: CaseGaps) -> Table:
    cells = []
    for row in _records(analysis.success, case):
        estimate, low, high = (row[f"expected_evaluations{end}"] for end in ("", "_low", "_high"))
        interval = "" if math.isnan(low) else f" ({low:,.0f} to {high:,.0f})"
        if not math.isnan(estimate):
            cells.append(
                (row["algorithm"], f"{estimate:,.0f}{interval}" if row["successes"] else "not reached")
            )
    note = (
        "Evaluations spent by all runs short of the target, per success, "
        f"with the {percent(1 - analysis.alpha)} bootstrap interval."
    )
    if case.is_front:
        note += " They err on the high side, since a front is scored only after 30% more evaluations."
    return _target_table(analysis, case, "expected evaluations for", cells, note)


def _comparison_table(analysis: Analysis, label: str) -> Table:
    rows = [
        [
            *(row["first"], row["second"], row["better"] if row["p_holm"] < analysis.alpha else "-"),
            *(f"{row['a12']:.2f}", f"{row['p']:.3g}", f"{row['p_holm']:.3g}"),
        ]
        for row in analysis.comparisons[analysis.comparisons["case"] == label].to_dict("records")
    ]
    note = (
        "A12 is the chance that a run of the first ends lower than a run of the second, a tie counting "
        f"half. One is named better where Holm's p is under {analysis.alpha:g}."
    )
    headers = ["first", "second", "better", "A12", "p", "Holm's p"]
    return Table(f"{label}: rank-sum tests", headers, rows, note, text_columns=3)
