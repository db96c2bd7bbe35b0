"""The references, and each case's best, mean, worst and deviation, as tables for people."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ceedopt.formatting import format_gap, format_value
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.staircase import satisfactions

from ..lab.gap_table import STATISTICS
from ..lab.results import Results
from ..lab.seen import READING_STATISTICS
from ..lab.yardsticks import Yardstick
from .handling import by_handling, least_seen
from .markup import Table, number_cell, with_least_bold
from .notes import FRONT_SCORES, conditions, headed, marked, score_title, undecided

_ORIGINS = {"computed": "computed", "bundled": "stored with ceedopt", "cached": "stored in the cache"}
_VS_BEST = {"best vs best": "best_gap_to_best", "mean vs best": "mean_gap_to_best"}

# The gap table's columns to show, each with its format.
Shows = Mapping[str, str | Callable[[float], str]]


def reference_table(results: Results) -> Table:
    rows = [
        [
            *(label, *_reference_cells(reference)),
            *(number_cell(reference.gap, format_gap), number_cell(reference.seconds or None, ".3g")),
        ]
        for label, reference in results.references.items()
    ]
    over = "" if results.is_function else "The statistics of an algorithm are over its feasible runs; "
    note = f"{over}std is the sample standard deviation."
    if results.is_front:
        headers = ["case", "status", "origin", "schedules", "undecided", "seconds"]
        note = f"{FRONT_SCORES} 'undecided' is the reference front's own hypervolume gap. {note}"
        return Table("Enclosures of the true fronts", headers, rows, note, text_columns=3)
    headers = ["case", "objective", "status", "origin", "value", "lower bound", "gap", "seconds"]
    return Table("References", headers, rows, f"Every gap is (value - bound)/|bound|. {note}", text_columns=4)


def _reference_cells(reference: Yardstick) -> list[str]:
    standing = [reference.status, _ORIGINS[reference.origin]]
    if isinstance(reference, Enclosure):
        return [*standing, number_cell(len(reference.points), "d")]
    values = (number_cell(value, format_value) for value in (reference.value, reference.lower_bound))
    return [score_title(reference), *standing, *values]


def case_records(results: Results, label: str) -> list[dict[Any, Any]]:
    return results.gap_table[results.gap_table["case"] == label].to_dict("records")


def score_table(results: Results, label: str) -> Table:
    reference, records = results.references[label], case_records(results, label)
    gaps = {} if results.is_front else {"best gap": "best_gap", "mean gap": "mean_gap"}
    gaps |= {} if reference.status == "optimal" else _VS_BEST
    notes = [conditions(results, label), bold_note(results, records)]
    notes += _standing(reference, records[0]["best_known"])
    shows = value_shows(results, list(gaps.values()))
    rows = [
        [
            *(marked(results, row["algorithm"]), feasible_share(row), number_cell(row["failed_runs"], "d")),
            *(*cells, number_cell(row["median_seconds"], ".3g")),
        ]
        for row, cells in zip(records, statistic_cells(results, records, shows), strict=True)
    ]
    headers = ["algorithm", results.scored_word, "failed", *STATISTICS, *gaps, "median s"]
    return Table(f"{label}: {score_title(reference)}", headers, rows, " ".join(filter(None, notes)))


def _standing(reference: Yardstick, best_known: float) -> list[str]:
    if isinstance(reference, Enclosure):
        return [undecided(reference)]
    notes = []
    if reference.lower_bound is not None:
        notes.append(f"Gaps are to the proven lower bound, {format_value(reference.lower_bound)}.")
    if reference.status != "optimal":
        standing = "has no bound" if reference.lower_bound is None else "is not closed"
        known = format_value(best_known)
        notes.append(
            f"The reference {standing}, so 'vs best' gives the gap to the best known schedule ({known})."
        )
    return notes


def detail_tables(results: Results, label: str, show: Callable[[float], str] = format_value) -> list[Table]:
    """A competition's readings, or what was seen without the repair. Other experiments have neither."""
    if results.is_function:
        return [_readings_table(results, label, show)]
    runs = results.runs[results.runs["case"] == label]
    if not by_handling(results, runs["algorithm"].unique()):
        return []
    return [_seen_table(results, label, runs, format_gap if results.is_front else show)]


def _seen_table(results: Results, label: str, runs: pd.DataFrame, show: Callable[[float], str]) -> Table:
    rows, gaps = [], [] if results.is_front else ["gap"]
    for name, own in runs[runs["handling"].notna()].groupby("algorithm", sort=False):
        least = least_seen(own)
        rows.append(
            [
                *(str(name), str(least["handling"]), number_cell(least["seen_value"], show)),
                *(number_cell(least["miss_mw"], ".3g"), number_cell(least["value"], show)),
                *(number_cell(least[gap], format_gap) for gap in gaps),
                f"{own['seen_under_bound'].sum()}/{len(own)}",
                number_cell(own["miss_mw"].mean(), ".3g"),
            ]
        )
    headers = ["algorithm", "handling", "seen", "miss MW", "repaired", *gaps, "under bound", "mean miss"]
    point = "the most that a point of its front" if results.is_front else "the sum of all that its best point"
    note = (
        f"'seen' is the least {score_title(results.references[label])} that any run saw, with its penalty. "
        f"'miss MW' is {point} misses the constraints by, and 'repaired' is that run's validated result. "
        f"The last two columns are over all runs. {conditions(results, label, imported=False)}"
    )
    return Table(f"{label}: the least value seen, and that run once repaired", headers, rows, note, 2)


def _readings_table(results: Results, label: str, show: Callable[[float], str]) -> Table:
    records = results.readings[results.readings["case"] == label].to_dict("records")
    shows = {**dict.fromkeys(READING_STATISTICS, show), "std": _deviation}
    shows |= dict.fromkeys(("best_gap", "mean_gap"), format_gap)
    rows = [
        [row["algorithm"], f"{row['evaluations']:,}", *(number_cell(row[k], how) for k, how in shows.items())]
        for row in records
    ]
    headers = ["algorithm", "evaluations", *(name.replace("_", " ") for name in shows)]
    note = f"Of the best value within so many evaluations. {conditions(results, label)}"
    rules = [index for index in range(1, len(rows)) if rows[index][0] != rows[index - 1][0]]
    return Table(f"{label}: the competition's readings", headers, rows, note, 2, rules)


def _deviation(std: float) -> str:
    return format(std, ".4g" if std < 9999 else ".7g")


def front_tables(results: Results, label: str) -> list[Table]:
    """IGD+, and the points that papers quote. One objective has neither."""
    if not isinstance(enclosure := results.references[label], Enclosure):
        return []
    records = case_records(results, label)
    cells = statistic_cells(results, records, {f"{name}_igd_plus": ".3e" for name in STATISTICS})
    rows = [[marked(results, row["algorithm"]), *own] for row, own in zip(records, cells, strict=True)]
    notes = [conditions(results, label), bold_note(results, records)]
    notes.append(
        "IGD+ is measured from the reference front and not from the bound. That front leaves "
        f"{format_gap(enclosure.gap)} of the hypervolume undecided."
    )
    distances = Table(f"{label}: IGD+", ["algorithm", *STATISTICS], rows, " ".join(filter(None, notes)))
    return [distances, _ends_table(results, label, enclosure)]


def _ends_table(results: Results, label: str, enclosure: Enclosure) -> Table:
    records, best = case_records(results, label), results.best_runs(label)
    least = statistic_cells(results, records, dict.fromkeys(("least_cost", "least_emission"), format_value))

    def cells(*values: float) -> list[str]:
        return [number_cell(value, format_value) for value in values]

    rows = [
        ["proven bound", *cells(*enclosure.floor.min(axis=0), np.nan, np.nan)],
        ["reference", *cells(*enclosure.ideal, *enclosure.compromise)],
    ]
    for row, own in zip(records, least, strict=True):
        front = results.fronts[best[name]] if (name := row["algorithm"]) in best else None
        compromise = (np.nan, np.nan) if front is None else front[satisfactions(front).argmax()]
        rows.append([marked(results, name), *own, *cells(*compromise)])
    headers = [
        headed(enclosure.case, quantity, prefix)
        for prefix in ("least ", "compromise ")
        for quantity in ("cost", "emission")
    ]
    note = (
        f"{conditions(results, label)} The least cost and emission are over all runs, with the best in bold. "
        "The compromise is the point of the best run's front with the largest fuzzy membership over that "
        "front's own range, so compromises are not ranked."
    )
    return Table(f"{label}: ends and best compromise", ["algorithm", *headers], rows, note, rules=[2])


def feasible_share(record: Mapping[str, Any]) -> str:
    return f"{record['feasible_runs']}/{record['runs']}"


def value_shows(results: Results, gaps: Sequence[str]) -> Shows:
    """Best, mean, worst, std and these gaps."""
    if results.is_front:
        return dict.fromkeys((*STATISTICS, *gaps), format_gap)
    return {
        **dict.fromkeys(STATISTICS, format_value),
        "std": _deviation,
        **dict.fromkeys(gaps, format_gap),
    }


def statistic_cells(
    results: Results, records: Sequence[Mapping[str, Any]], shows: Shows
) -> list[Sequence[str]]:
    """A row for each record of the gap table, with the least of a column in bold."""
    equals, whole = _competitors(results, records)
    # Fronts beyond the corner all score 100%, which is no steadiness.
    steady = [
        own and not (results.is_front and row["worst"] == 1) for own, row in zip(whole, records, strict=True)
    ]
    columns = [
        with_least_bold(
            [number_cell(row[name], show) for row in records],
            equals if name.startswith(("best", "least")) else steady if name == "std" else whole,
        )
        for name, show in shows.items()
    ]
    return list(zip(*columns, strict=True))


def bold_note(results: Results, records: Sequence[Mapping[str, Any]]) -> str:
    equals, whole = _competitors(results, records)
    if len(records) < 2 or not any(equals):
        return ""
    note = "The least of a column is in bold" + ", imported runs aside" * (not all(equals))
    return (
        note
        + "; an algorithm that lost more runs than another competes only with its best" * (equals != whole)
        + "."
    )


def _competitors(results: Results, records: Sequence[Mapping[str, Any]]) -> tuple[list[bool], list[bool]]:
    """Who competes for the best value, and who for the rest: losing its bad runs flatters a mean."""
    equals = [row["algorithm"] not in results.imported for row in records]
    shares = [
        row["feasible_runs"] / row["runs"] if equal else -1
        for row, equal in zip(records, equals, strict=True)
    ]
    return equals, [share == max(0, *shares) for share in shares]
