"""Everything that a report puts in an experiment's folder."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib

from ceedopt.errors import InputError
from ceedopt.files.atomic import replacing, write_text

from ..lab.results import Results, with_whole_numbers
from .analysis import Analysis, analyse
from .axes import PLOT_SETTINGS
from .contents import gather_contents
from .dispatch import write_schedules
from .figures import FORMATS, render_figure, save_figure
from .front_files import write_fronts
from .gallery import Plot, draw_plots
from .iohprofiler import write_iohprofiler
from .latex import latex_document
from .markup import Block, markdown_document
from .notes import all_notes
from .outputs import remove_outdated
from .page import render_page
from .scores import detail_tables, front_tables, reference_table, score_table
from .section import is_shown, write_section
from .sheets import write_blocks
from .tables import write_csv, write_sheets

PAGE = "report.html"


def write_report(
    results: Results,
    folder: str | Path,
    *,
    targets: Iterable[float] | None = None,
    alpha: float = 0.05,
    formats: Iterable[str] = (),
    cases: str | Iterable[str] | None = None,
    algorithms: str | Iterable[str] | None = None,
    against: str | None = None,
) -> Analysis:
    """Write the tables, plots, best schedules, any fronts, results section, IOHprofiler archive and page.

    `cases` and `algorithms` pick what is shown, and in which order. `against` is the algorithm that
    the +/=/− table is about. Plots are SVG, and also in `formats` and in any format that the folder
    already has them in.
    """
    folder, formats = Path(folder), {formats} if isinstance(formats, str) else set(formats)
    if unknown := sorted(formats - set(FORMATS)):
        raise InputError(f"unknown plot format {unknown[0]!r}; choose from {', '.join(FORMATS)}")
    results = results.select(cases=cases, algorithms=algorithms)
    analysis = analyse(results, targets=targets, alpha=alpha, against=against)
    contents = gather_contents(results, analysis)

    frames, sheets = analysis.frames(), contents.paper_sheets()
    for name, frame in frames.items():
        write_csv(frame, folder / "statistics" / f"{name}.csv")
    write_sheets(frames, folder / "statistics/all.xlsx")
    _write_documents("Statistics", contents.statistics(), folder / "statistics/all")
    write_blocks(sheets, folder / "tables/all.xlsx")
    _write_documents("Tables", [block for own in sheets.values() for block in own], folder / "tables/all")
    write_schedules(results, folder / "schedules")
    write_fronts(results, folder)
    write_iohprofiler(results, [own[0] for own in analysis.gaps.values() if own], folder / "iohprofiler.zip")

    pictures = []
    with matplotlib.rc_context(PLOT_SETTINGS):
        for plot in draw_plots(results, analysis):
            if svg := _write_plot(plot, folder / "plots", formats):
                pictures.append((plot if is_shown(plot, results) else replace(plot, figure=None), svg))
        write_section(results, analysis, contents, [plot for plot, _ in pictures if plot.figure], folder)
    write_text(folder / PAGE, render_page(results, contents, pictures))
    return analysis


def write_outputs(results: Results, folder: Path) -> None:
    """All that `bench` writes beside its store."""
    write_run_tables(results, folder)
    write_report(results, folder)


def write_run_tables(results: Results, folder: Path) -> None:
    """runs.csv, with every run whatever was picked; gap_table.csv and .xlsx, and .md and .tex for reading."""
    write_csv(with_whole_numbers((results.whole or results).runs), folder / "runs.csv")
    write_csv(results.gap_table, folder / "gap_table.csv")
    sheets = {"gap_table": results.gap_table}
    if results.is_function:
        write_csv(results.readings, folder / "readings.csv")
        sheets["readings"] = results.readings
    write_sheets(sheets, folder / "gap_table.xlsx")
    tables = [reference_table(results)]
    for label in results.cases:
        tables += [score_table(results, label), *front_tables(results, label), *detail_tables(results, label)]
    _write_documents("Gap table", [*tables, *all_notes(results)], folder / "gap_table")


def _write_documents(title: str, blocks: Sequence[Block], stem: Path) -> None:
    write_text(stem.with_suffix(".md"), markdown_document(title, blocks))
    write_text(stem.with_suffix(".tex"), latex_document(blocks))


def _write_plot(plot: Plot, folder: Path, formats: set[str]) -> bytes | None:
    """No copy of the plot is left that shows other runs than the folder's. Returns the SVG."""
    paths = {kind: folder / f"{plot.stem}.{kind}" for kind in FORMATS}
    if plot.figure is None:
        for path in paths.values():
            remove_outdated(path)
        return None
    svg = render_figure(plot.figure, "svg")
    with replacing(paths.pop("svg")) as scratch:
        scratch.write_bytes(svg)
    for kind, path in paths.items():
        if kind in formats or path.exists():
            save_figure(plot.figure, path)
    return svg
