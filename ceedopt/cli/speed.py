"""`ceedopt speed`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ceedopt.cli.options import JsonFlag
from ceedopt.cli.output import print_json, print_table
from ceedopt.cli.progress import count_progress
from ceedopt.formatting import format_gap, format_value

if TYPE_CHECKING:
    import pandas as pd


class Subject(StrEnum):
    references = "references"
    heuristics = "heuristics"
    fronts = "fronts"
    cec2011 = "cec2011"


def speed(
    subject: Annotated[Subject, typer.Argument(help="What to time.")],
    case: Annotated[
        list[str] | None, typer.Option(help="references, fronts, cec2011: only the trials on this case.")
    ] = None,
    peer_time_limit: Annotated[
        float, typer.Option(min=0, metavar="S", help="references: seconds for each peer; 0 for no peers.")
    ] = 30.0,
    mealpy_python: Annotated[
        Path | None, typer.Option(help="heuristics: the Python of an environment that has mealpy.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Time the box search, the heuristics, fronts or the CEC 2011 functions, each beside its peers."""
    with count_progress("Timing") as progress:
        if subject is Subject.references:
            from ceedopt.benchmarks.speed.references import compare_references

            trials = compare_references(case or (), peer_time_limit=peer_time_limit, progress=progress)
            tables = {"trials": trials}
        elif subject is Subject.fronts:
            from ceedopt.benchmarks.speed.fronts import time_fronts

            tables = {"enclosures": time_fronts(case or (), progress=progress)}
        elif subject is Subject.cec2011:
            from ceedopt.benchmarks.speed.cec import compare_cec2011

            tables = {"functions": compare_cec2011(case or (), progress=progress)}
        else:
            from ceedopt.benchmarks.speed.heuristics import compare_heuristics

            tables = compare_heuristics(mealpy_python=mealpy_python, progress=progress)._asdict()
    if as_json:
        print_json({name: table.to_dict("records") for name, table in tables.items()})
        return
    for table in tables.values():
        _print_frame(table)
        print()


def _print_frame(frame: "pd.DataFrame") -> None:
    rows = [[_cell(str(name), value) for name, value in row.items()] for row in frame.to_dict("records")]
    print_table([name.replace("_", " ") for name in frame.columns], rows)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str | int):
        return str(value)
    if column.endswith("gap"):
        return format_gap(value)
    if column in ("value", "lower_bound") or value is None or value != value:
        return format_value(value)
    return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
