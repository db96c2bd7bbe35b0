"""What a referee must be told. The terminal, the page and every document take their sentences from here."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ceedopt.case import Case
from ceedopt.formatting import format_gap, total_unit
from ceedopt.heuristics.registry import caveat_of
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.fronts.plane import CORNER

from ..lab.gap_table import keys_of
from ..lab.records import RunKey
from ..lab.results import Results
from ..lab.yardsticks import Yardstick, entry_of
from .escaping import shortened
from .handling import handling_notes, handling_sentence, under_bound_notes
from .markup import Notes
from .origins import source_of, weights_of

IMPORTED_MARK = "†"
FRONT_SCORES = (
    "Cost and emission are scaled so that the reference front runs from 0 to 1. The hypervolume gap is the "
    f"share of the proven bound's hypervolume, up to {CORNER:g} in each, that a run's front misses; it "
    "misses no more of the true front's. IGD+ is the mean distance from a point of the reference front to "
    "the region that the run's front dominates."
)

_MOST_REASONS = 3
_LONGEST_REASON = 400
_ALMOST_NONE = 0.1
# Independent runs may well share a first point or two, at a corner of the limits.
_TELLING_STEPS = 3
_NUMBER = re.compile(r"\d+(\.\d+)?(e[-+]?\d+)?")


def score_title(reference: Yardstick) -> str:
    """What a run's value is, with its unit."""
    if isinstance(reference, Enclosure):
        return "hypervolume gap"
    unit = total_unit(reference.case, reference.objective)
    return entry_of("", reference).objective_label + f" in {unit}" * bool(unit)


def headed(case: Case, quantity: str, prefix: str = "") -> str:
    """The name of a total, with its unit if that is known."""
    unit = total_unit(case, quantity)
    return prefix + quantity + f" ({unit})" * bool(unit)


def undecided(enclosure: Enclosure) -> str:
    if enclosure.status == "optimal":
        advice = "so no run can be expected to score much under that."
    else:
        advice = (
            "which is more than was asked, so a gap to its bound may overstate a run's distance from the "
            "true front. 'vs best' is the share that a run misses of the best known front's hypervolume."
        )
    return f"The enclosure leaves {format_gap(enclosure.gap)} of the hypervolume undecided, {advice}"


def marked(results: Results, name: str) -> str:
    return name + IMPORTED_MARK * (name in results.imported)


def budget_text(settings: Mapping[str, Any]) -> str:
    budget, seconds = settings.get("budget"), settings.get("seconds")
    limits = [f"{budget:,} evaluations"] if budget else []
    limits += [f"{seconds:g} s"] if seconds else []
    hourly = ", searching hour by hour" if settings.get("hourly") else ""
    return (" or ".join(limits) or "an unstated budget") + hourly


def conditions(results: Results, label: str | None = None, *, imported: bool = True) -> str:
    """The runs and the budget behind a table of one case, or of all."""
    table = _rows(results, label)
    made_elsewhere = table["algorithm"].isin(results.imported)
    sentences, bare = [], results.fronts.keys() - results.schedules
    if not made_elsewhere.all():
        runs = _counted(table.loc[~made_elsewhere, "runs"])
        sentences.append(f"Each algorithm had {runs} of {budget_text(results.settings)}.")
        sentences += filter(None, [handling_sentence(results, table["algorithm"].unique())])
    for name, own in table[made_elsewhere & imported].groupby("algorithm", sort=False):
        spent = _imported_budget(results, str(name), label)
        if any(key[1] == name and label in (None, key[0]) for key in bare):
            spent += " and points taken on trust"
        sentences.append(f"{name}{IMPORTED_MARK}: {_counted(own['runs'])} imported, with {spent}.")
    return " ".join(sentences)


def untested(results: Results, label: str | None = None) -> str:
    names = [name for name in _rows(results, label)["algorithm"].unique() if name in results.imported]
    return f"Not tested, since their runs were imported: {', '.join(names)}." if names else ""


def experiment_notes(results: Results) -> list[str]:
    """On the algorithms, and on what a selection leaves out."""
    by_source = defaultdict(list)
    for name in results.algorithms:
        by_source[source_of(results, name)].append(name)
    notes = [
        source + f" (run as {'; '.join(names)})" * (names != [source]) + f" {caveat}."
        for source, names in by_source.items()
        if (caveat := caveat_of(source))
    ]
    notes += handling_notes(results)
    notes += _front_notes(results) if results.is_front else []
    for name in filter(results.imported.__contains__, results.algorithms):
        notes.append(
            f"The runs of {name} were made elsewhere, with {_imported_budget(results, name, None)}, so they "
            "are not tested as equals: they are in no rank test and no +/=/− count. "
            + _validation(results, name)
        )
        if any(len(trace) for key, trace in results.traces.items() if key[1] == name):
            notes[-1] += " Their curves are the author's own numbers, which were not."
    if whole := results.whole:
        left_out = [name for name in whole.algorithms if name not in results.algorithms]
        left_out += [label for label in whole.cases if label not in results.cases]
        notes += [f"Also run, but left out of this report: {'; '.join(left_out)}."] if left_out else []
    return notes


def case_notes(case: Case) -> list[str]:
    return [
        f"Source: {case.source.rstrip('.') or 'not stated'}.",
        *([f"Changed from the source: {', '.join(case.variant)}."] if case.variant else []),
        *case.notes,
        *(f"Assumed: {text}" for text in case.assumed),
        *(f"Corrected: {text}" for text in case.corrected),
    ]


def run_notes(results: Results, label: str) -> list[str]:
    """Why runs on a case have no result, and the signs of a fault in an algorithm."""
    notes, beyond = [], []
    for name, runs in results.runs[results.runs["case"] == label].groupby("algorithm", sort=False):
        notes += [f"{name}: {reason}" for reason in _losses(runs[~runs["feasible"]])]
        if count := int((runs["hypervolume_gap"] == 1).sum()):
            beyond.append(f"{name} ({count})")
        if name not in results.imported:
            notes += [f"Warning: {name}: {sign}" for sign in _signs_of_faults(results, runs)]
    notes += under_bound_notes(results, label)
    if beyond:
        notes.append(
            f"Runs with no point within the hypervolume's corner: {', '.join(beyond)}. They score 100% and "
            "tie in the tests, and only IGD+ tells them apart."
        )
    return notes


def all_notes(results: Results) -> list[Notes]:
    """For the end of a document."""
    notes = [Notes("Notes on the comparison", experiment_notes(results))]
    for label in results.cases:
        lines = [*run_notes(results, label), *case_notes(results.references[label].case)]
        notes.append(Notes(f"Notes on {label}", lines))
    return [each for each in notes if each.lines]


def _front_notes(results: Results) -> list[str]:
    by_weights = defaultdict(list)
    for name in results.algorithms:
        if weights := weights_of(results, name):
            by_weights[weights].append(name)
    notes = []
    if by_weights:
        swept = "; ".join(f"{count} weights for {', '.join(names)}" for count, names in by_weights.items())
        notes.append(
            f"One-objective algorithms ran as a sweep of weighted sums, after Salim and Abdullah 2022: "
            f"{swept}. Each weight had a fresh search and an equal share of the one budget. Unlike in that "
            "paper, the two ends set the price of emission, and every schedule that was evaluated could join "
            "the front."
        )
    return [
        *notes,
        "Tests, ranks and targets are of the hypervolume gap, not of IGD+. The published values that ceedopt "
        "holds are of one objective, so none is set beside these fronts.",
    ]


def _validation(results: Results, name: str) -> str:
    own = [key for key in results.fronts if key[1] == name]
    if not (bare := sum(key not in results.schedules for key in own)):
        return "Their schedules were validated."
    which = "The fronts" if bare == len(own) else f"{bare} of the {len(own)} fronts"
    return (
        f"{which} came as costs and emissions without schedules, so they were not validated and are taken "
        "on trust: they were checked only against the bound, each number at the worst that its digits allow."
    ) + " The schedules of the others were validated." * (bare < len(own))


def _rows(results: Results, label: str | None) -> pd.DataFrame:
    table = results.gap_table
    return table if label is None else table[table["case"] == label]


def _counted(runs: "pd.Series[int]") -> str:
    return f"{_span(runs)} run{'s' * int(runs.max() > 1)}"


def _span(counts: "pd.Series[Any]") -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _imported_budget(results: Results, name: str, label: str | None) -> str:
    runs = results.runs[results.runs["algorithm"] == name]
    spent = (runs if label is None else runs[runs["case"] == label])["evaluations"]
    if spent.isna().all():
        return "an unknown budget"
    return f"{_span(spent)} evaluations by the author's own count" + ", where given" * int(spent.isna().any())


def _losses(lost: pd.DataFrame) -> list[str]:
    """Reasons that differ only in their numbers are one reason, shown by its first example."""
    groups = defaultdict(list)
    for error, note in zip(lost["error"], lost["note"], strict=True):
        kind, why = ("failed", error) if pd.notna(error) else ("infeasible", note)
        why = str(why) if pd.notna(why) else "no feasible schedule was evaluated"
        groups[kind, _NUMBER.sub("0", why)].append(why)
    shown = sorted(groups.items(), key=lambda group: -len(group[1]))[:_MOST_REASONS]
    reasons = [
        f"{len(texts)} {kind}{', the first' * (len(set(texts)) > 1)}: {shortened(texts[0], _LONGEST_REASON)}"
        for (kind, _), texts in shown
    ]
    others = len(lost) - sum(len(texts) for _, texts in shown)
    return reasons + [f"{others} more failed or infeasible; see runs.csv"] * (others > 0)


def _course(results: Results, key: RunKey) -> tuple[float, ...]:
    """Without the seconds, which no two runs share; with the front, since poor ones all score 100%."""
    front = results.fronts[key].ravel().tolist() if key in results.fronts else []
    return (*results.traces[key][:, ::2].ravel().tolist(), *front)


def _signs_of_faults(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    for note, count in Counter(runs.loc[runs["feasible"], "note"].dropna()).most_common(_MOST_REASONS):
        yield f"in {count} of {len(runs)} runs: {shortened(note, _LONGEST_REASON)}"

    courses = Counter(_course(results, key) for key in keys_of(runs) if len(results.traces[key]))
    cure = "Draw random numbers from the run's own generator, and set no seed."
    if len(runs) > 1 and list(courses.values()) == [len(runs)]:
        yield f"all {len(runs)} runs are identical, so the tests on them mean nothing. {cure}"
    elif copies := sum(n - 1 for course, n in courses.items() if len(course) >= 2 * _TELLING_STEPS):
        yield f"{copies} of {len(runs)} runs are identical to an earlier one, which skews the tests. {cure}"

    ended = runs[runs["error"].isna()]
    limits = {"evaluations": results.settings.get("budget"), "seconds": results.settings.get("seconds")}
    used = {name: (ended[name].dropna().median(), limit) for name, limit in limits.items() if limit}
    if used and all(spent < _ALMOST_NONE * limit for spent, limit in used.values()):
        shares = " and ".join(
            f"{round(spent, 3):,.10g} of {limit:,.10g} {name}" for name, (spent, limit) in used.items()
        )
        yield f"it spends almost none of its budget: the median run used {shares}."
