"""A paper's results section in LaTeX, and a small paper around it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ceedopt.case import Case
from ceedopt.files.atomic import replacing
from ceedopt.formatting import format_gap
from ceedopt.heuristics.harness.archive import MOST_POINTS
from ceedopt.models.reference import Reference

from ..lab.results import Results
from ..lab.yardsticks import entry_of, format_score
from .analysis import Analysis
from .bibliography import OWN_KEY, Bibliography, collect_bibliography
from .contents import CaseContents, Contents
from .escaping import file_stem, latex_text
from .figures import render_pages
from .gallery import Plot
from .handling import by_handling
from .latex import PORTRAIT, latex_notes, latex_prose, latex_table, stand_ins, standalone, within_line
from .markup import Notes, Table
from .notes import conditions
from .origins import source_of, weights_of
from .outputs import remove_outdated, write_unless_edited
from .scores import case_records
from .sweeps import parameter_text

SECTION, PAPER = "results.tex", "paper.tex"

_SHOWN_PLOTS = ("ranks", "sweep", "convergence", "boxes")
_PLACES = {
    1: ("",),
    2: ("Left: ", "Right: "),
    3: ("Left: ", "Right: ", "Below: "),
    4: ("Top left: ", "Top right: ", "Bottom left: ", "Bottom right: "),
}
_VALIDATED = (
    "was checked against every constraint, and priced, by a validator that shares no arithmetic with the "
    "algorithms. A run without a feasible schedule is in no mean, and ranks last."
)
# How a run was judged, and what it is held against.
_FUNCTION_METHOD = (
    "Each run's best point was priced again by the competition's function.",
    "reference: the best point known, and a proven lower bound of the function over its whole box.",
)
_METHOD = (
    f"Each final schedule {_VALIDATED}",
    "reference: the best schedule that an exact method found, and its proven lower bound, under which no "
    "feasible schedule lies.",
)
_FRONT_METHOD = (
    f"A run's front is the non-dominated set of all that it evaluated, thinned to at most {MOST_POINTS:,} "
    f"points. Each of its schedules {_VALIDATED}",
    "enclosure: a reference front of validated schedules, and a proven bound under it. The true front lies "
    "between the two.",
)
_FIGURES, _BIBLIOGRAPHY = "plots/section.pdf", "ceedopt"
_HEAD = rf"""% Load booktabs and graphicx, \input this file, and add {_BIBLIOGRAPHY}.bib to \bibliography.
% From another folder, first give the path to this one: \newcommand{{\ceedoptfolder}}{{results}}
\providecommand{{\ceedoptfolder}}{{.}}
% Lets waiting tables and figures out before the next subsection. In two columns that would waste most
% of a page, so it happens only before LaTeX has too many to hold.
\makeatletter
\providecommand{{\ceedoptbarrier}}{{\par\begingroup\count@=\if@twocolumn-20 \else0 \fi
  \def\@elt##1{{\advance\count@ by 1 }}\@deferlist\expandafter\endgroup\ifnum\count@>0 \clearpage\fi}}
\makeatother"""
_PAPER_BODY = rf"""\input{{{SECTION}}}
\ceedoptbarrier
\bibliographystyle{{unsrt}}
\bibliography{{{_BIBLIOGRAPHY}}}"""
# LaTeX's defaults would give most of these tables a page of their own.
_PAPER_SETTINGS = (
    r"\renewcommand{\textfraction}{0.02}\renewcommand{\floatpagefraction}{0.85}",
    r"\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{16pt}\makeatother",
    r"\setlength{\emergencystretch}{3em}",
)


def is_shown(plot: Plot, results: Results) -> bool:
    return plot.kind in _SHOWN_PLOTS + (
        ("fronts", "distance", "attainment") if results.is_front else ("values",)
    )


def write_section(
    results: Results, analysis: Analysis, contents: Contents, plots: Sequence[Plot], folder: Path
) -> None:
    """`plots` are those to show, each with a figure."""
    bibliography = collect_bibliography(results)
    parts = [r"\section{Results}\label{sec:results}", *_setup(results, contents, bibliography)]
    parts += _comparison(results, analysis, contents, plots)
    for case in contents.cases:
        parts += _case(results, analysis, case, plots, bibliography)
    if contents.cases:
        parts.append(_subsection("Sources and caveats") + r"\label{sec:caveats}")
        parts.append("A table or an equation that these notes name is one of that system's source.")
        parts += (latex_notes(Notes(c.label, [*c.run_notes, *c.case_notes])) for c in contents.cases)
    body, entries = "\n\n".join(parts), bibliography.to_bibtex()
    if not write_unless_edited(
        folder / SECTION, "\n".join([_HEAD, *stand_ins(body + entries), "", body, ""])
    ):
        # An author's version needs the figures and citations that it was written with.
        return
    if figures := [plot.figure for plot in plots if plot.figure]:
        with replacing(folder / _FIGURES) as scratch:
            scratch.write_bytes(render_pages(figures))
    else:
        remove_outdated(folder / _FIGURES)
    write_unless_edited(folder / f"{_BIBLIOGRAPHY}.bib", entries)
    paper = standalone(_PAPER_BODY, "margin=20mm", "booktabs,graphicx", _PAPER_SETTINGS, body + entries)
    write_unless_edited(
        folder / PAPER, f"% Run pdflatex paper, bibtex paper, and pdflatex twice more.\n{paper}"
    )


def _setup(results: Results, contents: Contents, bibliography: Bibliography) -> Iterator[str]:
    yield _subsection("Set-up", is_apart=False)
    seeded = results.settings.get("runs") and "seed" in results.settings
    judged, reference = (
        _FRONT_METHOD if results.is_front else _FUNCTION_METHOD if results.is_function else _METHOD
    )
    yield " ".join(
        [
            rf"The results were scored with ceedopt~\cite{{{OWN_KEY}}}.",
            latex_prose(conditions(results)),
            *([f"The runs' seeds derive from the root seed {results.settings['seed']}."] if seeded else []),
            rf"{judged} Table~\ref{{tab:references}} gives each system's {reference}",
        ]
    )
    if results.algorithms:
        items = (rf"\item {_algorithm(results, name, bibliography)}" for name in results.algorithms)
        opening = r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}\setlength{\parskip}{1pt}"
        yield "\n".join(["The algorithms and their parameters were:", opening, *items, r"\end{itemize}"])
    if contents.notes:
        yield " ".join(map(latex_prose, contents.notes))
    yield latex_table(contents.references, PORTRAIT, "tab:references")


def _algorithm(results: Results, name: str, bibliography: Bibliography) -> str:
    source = source_of(results, name)
    parameters = results.settings["algorithms"][name]["parameters"] if source else {}
    facts = ["runs made elsewhere and imported"] if name in results.imported else []
    facts += [f"the code of {source}"] if source and source not in name.split() else []
    facts += ["as a sweep of weighted sums"] if weights_of(results, name) else []
    if name in results.handlings and by_handling(results, results.algorithms):
        facts.append(f"under the handling {results.handlings[name].label}")
    facts += [f"{key} = {parameter_text(value)}" for key, value in parameters.items()]
    text = latex_prose(", ".join(facts) or "no parameters")
    return rf"\textbf{{{latex_text(name)}}}{_cite(bibliography.algorithms[name])}: {text}."


def _comparison(
    results: Results, analysis: Analysis, contents: Contents, plots: Sequence[Plot]
) -> Iterator[str]:
    sentences, floats = [], []
    for table in contents.signs:
        counts = analysis.signs["sign"].value_counts()
        sentences.append(
            rf"Table~\ref{{tab:signs}} tests {latex_text(str(analysis.against))} against each other "
            f"algorithm on each system. It is significantly better in {counts.get('+', 0)} and worse in "
            f"{counts.get('-', 0)} of {counts.sum()} comparison{'s' * int(counts.sum() > 1)}."
        )
        floats.append(latex_table(table, PORTRAIT, "tab:signs"))
    for table in contents.ranks:
        sentences.append(
            r"Table~\ref{tab:ranks} and Figure~\ref{fig:ranks} rank the algorithms over the systems."
        )
        floats += [latex_table(table, PORTRAIT, "tab:ranks")]
    for number, table in enumerate(contents.sweeps, 1):
        sentences.append(
            rf"Table~\ref{{tab:sweep-{number}}} shows how the results depend on an algorithm's parameters."
        )
        floats.append(latex_table(table, PORTRAIT, f"tab:sweep-{number}"))
    for plot in plots:
        if plot.label is None:
            floats.append(_figure([plot], plots, conditions(results, imported=False), plot.stem))
        if plot.kind == "sweep":
            sentences.append(rf"Figure~\ref{{fig:{plot.stem}}} plots the sweep.")
    if sentences:
        yield from (_subsection("Comparison", is_apart=False), " ".join(sentences), *floats)


def _case(
    results: Results,
    analysis: Analysis,
    case: CaseContents,
    plots: Sequence[Plot],
    bibliography: Bibliography,
) -> Iterator[str]:
    label, stem = case.label, file_stem(case.label)
    reference = results.references[label]
    sentences = [
        f"This system{_cite(bibliography.cases[label])} has {latex_prose(_describe(reference.case))}.",
        f"The objective is {latex_text(entry_of(label, reference).objective_label)}."
        if isinstance(reference, Reference)
        else "The objectives are cost and emission.",
        latex_prose(_leader(results, label)),
    ]
    shown: list[tuple[str, Table, str]] = [("scores", case.scores, "summarises the runs")]
    if case.fronts:
        shown.append(("igd", case.fronts[0], "gives their IGD+"))
        shown.append(("ends", case.fronts[1], "has the ends and the best compromise of the fronts"))
    details = (
        "gives the competition's readings" if results.is_function else "sets what was seen beside its worth"
    )
    shown += [("details", table, details) for table in case.details]
    best = "the dispatch of each compromise" if results.is_front else "each algorithm's best dispatch"
    shown += [("dispatch", table, f"gives {best}") for table in case.dispatch]
    # One schedule by period fills up to two pages, so the others are left to tables/.
    if name := next((n for n in (analysis.against, *case.by_period) if n and n in case.by_period), None):
        shown.append(("periods", case.by_period[name], f"lists that of {latex_text(name)} by period"))
    shown += [("published", table, "sets the results beside published values") for table in case.published]
    pointers = [rf"Table~\ref{{tab:{kind}-{stem}}} {verb}." for kind, _, verb in shown]
    floats = [latex_table(table, PORTRAIT, f"tab:{kind}-{stem}") for kind, table, _ in shown]
    for plot in plots:
        if (plot.label, plot.kind) == (label, "attainment"):
            pointers.insert(1, rf"Figure~\ref{{fig:{plot.stem}}} shows how the fronts vary from run to run.")
            floats.insert(1, _figure([plot], plots, conditions(results, label), plot.stem))
    if own := [plot for plot in plots if plot.label == label and plot.kind != "attainment"]:
        pointers.insert(1, rf"Figure~\ref{{fig:case-{stem}}} plots them.")
        floats.insert(1, _figure(own, plots, conditions(results, label), f"case-{stem}"))
    if case.run_notes:
        pointers.append(r"Section~\ref{sec:caveats} has remarks on these runs.")
    heading = _subsection(label, is_apart=label != results.cases[0])
    yield from (heading, " ".join(filter(None, sentences + pointers)), *floats)


def _describe(case: Case) -> str:
    def counted(things: Sequence[object], name: str) -> list[str]:
        return [f"{len(things)} {name}{'s' * (len(things) > 1)}"] if things else []

    parts = counted(case.units, "thermal unit")
    parts += [part for kind in case.kinds[1:] for part in counted(case.sources(kind), kind.plural[:-1])]
    parts += ["a spinning reserve"] * any(case.reserve_mw)
    parts += ["valve points"] * case.has_valve_points + ["transmission losses"] * (case.losses is not None)
    demands = sorted({period.demand_mw for period in case.periods})
    demand = f"a demand of {demands[0]:.10g}" + f" to {demands[-1]:.10g}" * (len(demands) > 1) + " MW"
    return f"{', '.join(parts)} and {demand}" + f" over {len(case.periods)} periods" * (len(case.periods) > 1)


def _leader(results: Results, label: str) -> str:
    """Only of algorithms that had the same budget and lost no run."""
    reference = results.references[label]
    rivals = [row for row in case_records(results, label) if row["algorithm"] not in results.imported]
    whole = [row for row in rivals if row["feasible_runs"] == row["runs"]]
    if len(rivals) < 2 or not whole:
        return ""
    leader = min(whole, key=lambda row: row["mean"])
    mean = format_score(leader["mean"], reference)
    names = [r["algorithm"] for r in whole if format_score(r["mean"], reference) == mean]
    among = (
        "Of the algorithms that were run here and lost no run, the"
        if len(whole) < len(case_records(results, label))
        else "The"
    )
    if not isinstance(reference, Reference):
        return f"{among} least mean hypervolume gap is that of {' and '.join(names)}: {mean}."
    gap = f", with a gap of {format_gap(leader['mean_gap'])} to the bound" if reference.lower_bound else ""
    return f"{among} least mean is that of {' and '.join(names)}: {mean}{gap}."


def _figure(panels: Sequence[Plot], pages: Sequence[Plot], runs: str, key: str) -> str:
    places = _PLACES[len(panels)]
    caption = [place + plot.description for place, plot in zip(places, panels, strict=True)]
    caption += [*dict.fromkeys(remark for plot in panels for remark in plot.remarks), runs]
    # The diagram of ranks is as wide as its names make it.
    is_cropped = panels[0].kind == "ranks"
    size = "scale=0.75" if is_cropped else r"width=0.49\linewidth,height=0.42\textheight,keepaspectratio"
    if panels[0].kind == "attainment":
        size = r"width=0.55\linewidth,height=0.7\textheight,keepaspectratio"
    images = (
        rf"\includegraphics[page={pages.index(plot) + 1},{size}]{{\ceedoptfolder/{_FIGURES}}}"
        for plot in panels
    )
    # Hung from their tops, so that axes line up whatever the legends under them.
    hung = (within_line(image) if is_cropped else rf"\raisebox{{-\height}}{{{image}}}" for image in images)
    title = f"{panels[0].label}. " if panels[0].label else ""
    lines = [
        r"\begin{figure*}[!htbp]",
        r"\centering",
        *hung,
        rf"\caption{{{latex_prose(title + ' '.join(caption))}}}",
    ]
    return "\n".join([*lines, rf"\label{{fig:{key}}}", r"\end{figure*}"])


def _subsection(title: str, *, is_apart: bool = True) -> str:
    return "\\ceedoptbarrier\n" * is_apart + rf"\subsection{{{latex_text(title)}}}"


def _cite(keys: Sequence[str]) -> str:
    return rf"~\cite{{{','.join(keys)}}}" if keys else ""
