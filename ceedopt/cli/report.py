"""`ceedopt report`, and the results that `ceedopt bench` prints."""

import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ceedopt.cli.options import JsonFlag
from ceedopt.cli.output import print_json, print_line, print_table, print_wrapped, text_width
from ceedopt.errors import InputError

if TYPE_CHECKING:
    from ceedopt.benchmarks.lab.results import Results


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `bench --out` wrote.")],
    targets: Annotated[
        str | None,
        typer.Option(
            metavar="G,G",
            help="Target gaps, such as 1%,1e-4. Default: 1%,0.1%,0.01%,0.001%; for fronts 10%,5%,1%,0.5%.",
        ),
    ] = None,
    alpha: Annotated[float, typer.Option(help="The level of the tests; intervals cover 1 - alpha.")] = 0.05,
    formats: Annotated[
        list[str] | None, typer.Option("--format", metavar="png,pdf", help="Plots in these, beside SVG.")
    ] = None,
    algorithms: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Only these algorithms, in this order.")
    ] = None,
    cases: Annotated[
        list[str] | None, typer.Option(metavar="CASE,CASE", help="Only these cases, in this order.")
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="A", help="Test this algorithm against each other one. Default: your own."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report here instead.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild tables, statistics, plots, the HTML page and the LaTeX section from stored runs."""
    from ceedopt.benchmarks.lab.results import load_results
    from ceedopt.benchmarks.reports.notes import all_notes
    from ceedopt.benchmarks.reports.readable import rank_tables, sign_tables
    from ceedopt.benchmarks.reports.report import PAGE, write_report, write_run_tables
    from ceedopt.benchmarks.reports.section import PAPER, SECTION

    gaps = None if targets is None else [_gap(text) for text in targets.split(",")]
    results, out = load_results(folder), out or folder
    results = results.select(
        cases=_names(cases, results.cases), algorithms=_names(algorithms, results.algorithms)
    )
    kinds = [kind.strip().lower() for text in formats or [] for kind in text.split(",")]
    analysis = write_report(results, out, targets=gaps, alpha=alpha, formats=kinds, against=against)
    write_run_tables(results, out)
    notes = all_notes(results)
    if as_json:
        tables = {name: frame.to_dict("records") for name, frame in analysis.frames().items()}
        said = {each.title: each.lines for each in notes}
        print_json({"page": str(out / PAGE), "alpha": alpha, **tables, "notes": said})
        return
    for each in notes:
        print_wrapped(f"{each.title}:")
        _print_notes(each.lines)
        print()
    for table in (*sign_tables(results, analysis), *rank_tables(results, analysis)):
        print_wrapped(f"{table.title}:")
        print_table(table.headers, [list(map(_typed, row)) for row in table.rows])
        print_wrapped(_typed(table.note))
        print()
    print_line(f"The report is {out / PAGE}; its tables and plots are beside it.")
    print_line(f"{out / SECTION} is a results section in LaTeX, and {PAPER} there compiles it.")


def _names(texts: list[str] | None, known: list[str]) -> list[str] | None:
    """Split at commas, but not at those within a known name, as in `ded5 (no losses, no ramps)`."""
    if not texts:
        return None
    whole = "".join(f"{re.escape(name)}|" for name in sorted(known, key=len, reverse=True))
    return [name for text in texts for name in re.findall(rf"\s*({whole}[^,]+?)\s*(?:,|$)", text)]


def _gap(text: str) -> float:
    number = text.strip()
    try:
        return float(number[:-1]) / 100 if number.endswith("%") else float(number)
    except ValueError as error:
        raise InputError(f"cannot read the target {text!r}; write a gap such as 1e-4 or 0.01%") from error


def print_results(results: "Results", out: Path | None) -> None:
    from ceedopt.benchmarks.lab.summary import describe_settings, summarise
    from ceedopt.benchmarks.reports.notes import experiment_notes

    for block in summarise(results, text_width()):
        for line in block.heading:
            print_wrapped(line)
        for table in block.tables:
            print()
            if table.title:
                print_wrapped(table.title)
            print_table(table.headers, table.rows, text_columns=table.text_columns)
        for line in block.remarks:
            print_wrapped(line)
        print()
        _print_notes(block.notes)
        print()
    print_wrapped(describe_settings(results))
    _print_notes(experiment_notes(results))
    print_wrapped(f"Runs, tables and the report are in {out}." if out else "Add --out DIR to keep the runs.")


def _print_notes(lines: Iterable[str]) -> None:
    wrapper = textwrap.TextWrapper(text_width(), "- ", "  ", break_long_words=False, break_on_hyphens=False)
    for line in lines:
        print(wrapper.fill(_typed(line)))


def _typed(text: str) -> str:
    """A console without Unicode would print a question mark for the minus of +/=/−."""
    return text.replace("−", "-")
