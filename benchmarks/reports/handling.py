"""What a report says of how the constraints were met, and of a competition's protocol."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from ceedopt.formatting import format_value
from ceedopt.heuristics.space.handling import SLACK, Handling

from ..lab.competition import READINGS, RUNS
from ..lab.gap_table import value_and_bound
from ..lab.results import Results


def by_handling(results: Results, names: Iterable[str]) -> dict[Handling, list[str]]:
    """Those of these algorithms that ran here. It is empty if all of them had the repair."""
    groups = defaultdict(list)
    for name in filter(results.handlings.__contains__, names):
        groups[results.handlings[name]].append(name)
    return {} if all(handling.repairs for handling in groups) else dict(groups)


def handling_sentence(results: Results, names: Iterable[str]) -> str:
    """For the note of any table."""
    if not (groups := by_handling(results, names)):
        return ""
    parts = (each.label + f" for {', '.join(own)}" * (len(groups) > 1) for each, own in groups.items())
    return f"The handling of constraints was {'; '.join(parts)}. Results are scored once repaired."


def handling_notes(results: Results) -> list[str]:
    """The method, in full."""
    if results.is_function:
        return _protocol_notes(results)
    groups = by_handling(results, results.algorithms)
    notes = [f"For {', '.join(names)}, {_method(results, each)}" for each, names in groups.items()]
    if notes:
        best = "the points that were non-dominated as it saw them" if results.is_front else "its best point"
        curve = (
            "the front as it would have been repaired at the time"
            if results.is_front
            else "the value that the repaired best point never exceeded from then on"
        )
        notes.append(
            f"After a search without the repair, {best} went through the repair once, outside the budget. "
            f"Values, gaps and tests are of what the validator made of that, and a curve shows {curve}."
        )
    return notes


def under_bound_notes(results: Results, label: str) -> list[str]:
    runs, notes = results.runs[results.runs["case"] == label], []
    bound = format_value(value_and_bound(results.references[label])[1])
    for name, own in runs.groupby("algorithm", sort=False):
        if not (count := int(own["seen_under_bound"].sum())):
            continue
        least, opening = least_seen(own[own["seen_under_bound"]]), f"{name}: {count} of {len(own)} runs saw"
        if results.is_front:
            most = own["miss_mw"].max()
            facts = f"points under the proven bound. They miss the constraints by up to {most:.3g} MW"
        else:
            facts = (
                f"a value under the proven bound, {bound}. The least, {format_value(least['seen_value'])}, "
                f"misses the constraints by {least['miss_mw']:.3g} MW"
            )
            facts += f" and is worth {format_value(least['value'])} once repaired" * bool(least["feasible"])
        notes.append(f"{opening} {facts}. That is no record: a miss saved more than its penalty.")
    return notes


def least_seen(runs: pd.DataFrame) -> "pd.Series[float]":
    """The run that its author would quote."""
    return runs.sort_values(["seen_value", "run"]).iloc[0]


def _method(results: Results, handling: Handling) -> str:
    if handling.repairs:
        return "every point was repaired before it was priced."
    miss = "the square of each miss" if handling.squared else "each miss"
    value = "both its objectives were raised by" if results.is_front else "its value was its objective plus"
    penalty = f"{value} {miss} of a constraint, in MW, times a weight ({handling.weights_text})."
    if handling.name != SLACK:
        return f"a point was only clipped to its ranges, and {penalty}"
    units = []
    for label in results.cases:
        case = results.references[label].case
        ran = results.runs.loc[results.runs["case"] == label, "algorithm"].map(results.handlings.get)
        if handling in list(ran):
            units.append(f"unit {case.units[handling.slack_index(case) or 0].name} in {label}")
    return (
        f"a slack unit ({'; '.join(units)}) had no gene and met demand and losses exactly, within its "
        f"limits or not. The rest of a point was only clipped to its ranges, and {penalty}"
    )


def _protocol_notes(results: Results) -> list[str]:
    notes = [
        "These are the CEC 2011 competition's functions: fuel cost plus its own penalties, with its "
        "misprints. Points were clipped to the box and never repaired, so a value need not be that of a "
        "feasible schedule. Each bound is proven for the penalised function itself."
    ]
    counts = results.gap_table["runs"]
    if results.settings.get("budget") != READINGS[-1] or (counts != RUNS).any():
        notes.append(
            f"This departs from the competition's protocol of {RUNS} runs of {READINGS[-1]:,} evaluations."
        )
    return notes
