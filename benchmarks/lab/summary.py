"""The gap table for a terminal: one block per case, each fitting the width."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ceedopt.formatting import format_gap, format_total, format_value
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.reference import Reference

from ..reports.markup import Table
from ..reports.notes import FRONT_SCORES, budget_text, case_notes, run_notes, score_title, undecided
from ..reports.scores import detail_tables, front_tables, score_table
from .competition import FunctionReference
from .results import Results

_ORIGINS = {"computed": "computed", "bundled": "stored with ceedopt", "cached": "stored in your cache"}
_COLUMN_GAP = 2


@dataclass(frozen=True)
class Block:
    """`remarks` are on the runs, and `notes` on the case."""

    heading: list[str]
    tables: list[Table]
    remarks: list[str]
    notes: list[str]


def summarise(results: Results, width: int) -> list[Block]:
    blocks = []
    for label, rows in results.gap_table.groupby("case", sort=False):
        reference = results.references[str(label)]
        remarks, notes = run_notes(results, str(label)), case_notes(reference.case)
        details = detail_tables(results, str(label), _short_value)
        if isinstance(reference, Enclosure):
            tables = [score_table(results, str(label)), *front_tables(results, str(label)), *details]
            blocks.append(Block(_front_heading(str(label), reference), tables, remarks, notes))
            continue
        heading = [f"{label}: {score_title(reference)}", *_describe(reference)]
        is_closed = reference.status == "optimal"
        if not is_closed:
            known = format_total(rows.iloc[0].best_known, reference.case, reference.objective)
            heading.append(
                "The reference is not closed, so a gap to its bound may overstate a run's distance from the "
                f"optimum. 'vs best' is the gap to the best known schedule, {known}."
            )
        if isinstance(reference, FunctionReference):
            (readings,) = details
            cells = [dict(zip(readings.headers, row, strict=True)) for row in readings.rows]
            blocks.append(Block(heading, _fitted(cells, width, readings.text_columns), remarks, notes))
            continue
        cells = [_cells(row, is_closed) for row in rows.to_dict("records")]
        blocks.append(Block(heading, [*_fitted(cells, width), *details], remarks, notes))
    return blocks


def describe_settings(results: Results) -> str:
    settings = results.settings
    runs = f"Runs of {budget_text(settings)}, seed {settings['seed']}. " if settings["runs"] else ""
    if results.is_front:
        return f"{runs}{FRONT_SCORES} Statistics are over the feasible runs."
    if results.is_function:
        return f"{runs}gap = (value - bound)/|bound|. A reading is the best value within so many evaluations."
    return f"{runs}gap = (value - bound)/|bound|. Statistics are over the feasible runs; time is the median."


def _front_heading(label: str, enclosure: Enclosure) -> list[str]:
    return [
        f"{label}: the front of cost and emission",
        f"enclosure of {len(enclosure.points):,} schedules, {enclosure.status}; "
        f"{_ORIGINS[enclosure.origin]}; it took {enclosure.seconds:.3g} s",
        undecided(enclosure),
    ]


def _describe(reference: Reference) -> list[str]:
    return [
        f"reference {format_value(reference.value)}, bound {format_value(reference.lower_bound)}, "
        f"{reference.status} (gap {format_gap(reference.gap)})",
        _ORIGINS[reference.origin]
        + f"; {reference.method} took {reference.seconds:.3g} s"
        * (not isinstance(reference, FunctionReference)),
    ]


def _cells(row: dict[Any, Any], is_closed: bool) -> dict[str, str]:
    cells = {
        "algorithm": row["algorithm"],
        "feasible": f"{row['feasible_runs']}/{row['runs']}",
        **{name: _short_value(row[name]) for name in ("best", "mean", "worst")},
        "std": "-" if pd.isna(row["std"]) else f"{row['std']:.{3 if row['std'] < 999 else 6}g}",
        "best gap": format_gap(row["best_gap"]),
        "mean gap": format_gap(row["mean_gap"]),
    }
    if not is_closed:
        cells["best vs best"] = format_gap(row["best_gap_to_best"])
        cells["mean vs best"] = format_gap(row["mean_gap_to_best"])
    seconds = row["median_seconds"]
    return cells | {"time s": "-" if pd.isna(seconds) else f"{seconds:.3f}"}


def _short_value(value: float) -> str:
    """Whole cents for a cost; the gaps beside it resolve what is smaller."""
    return f"{value:.2f}" if 1000 <= abs(value) < 1e12 else format_value(value)


def _fitted(rows: list[dict[str, str]], width: int, names: int = 1) -> list[Table]:
    """One table if it fits, and otherwise the values above the gaps, each with the first `names` columns."""
    headers = list(rows[0])
    needed = sum(max(len(name), *(len(row[name]) for row in rows)) + _COLUMN_GAP for name in headers)
    split = headers.index("best gap")
    parts = (
        [headers]
        if needed - _COLUMN_GAP <= width
        else [headers[:split], [*headers[:names], *headers[split:]]]
    )
    return [Table("", part, [[row[name] for name in part] for row in rows], "", names) for part in parts]
