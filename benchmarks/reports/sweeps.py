"""Parameter sweeps: algorithms that ran the same code under other parameters."""

import json
from collections import defaultdict
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ceedopt.heuristics.space.handling import Handling

from ..lab.results import Results
from .markup import Table
from .notes import conditions, score_title
from .scores import bold_note, case_records, feasible_share, statistic_cells, value_shows


@dataclass(frozen=True)
class Sweep:
    """`values` holds each algorithm's values of the `varied` parameters, as text and in rising order."""

    source: str
    varied: list[str]
    values: dict[str, list[str]]

    @property
    def title(self) -> str:
        return f"{self.source} by {', '.join(self.varied)}"


def find_sweeps(results: Results) -> list[Sweep]:
    families: dict[tuple[str, str, Handling | None], dict[str, dict[str, Any]]] = defaultdict(dict)
    for name in results.algorithms:
        entry = results.settings.get("algorithms", {}).get(name)
        if entry and entry["code_hash"]:
            families[entry["source"], entry["code_hash"], results.handlings.get(name)][name] = entry[
                "parameters"
            ]
    sweeps = []
    for (source, _, _), family in families.items():
        keys = dict.fromkeys(key for parameters in family.values() for key in parameters)
        varied = [key for key in keys if len({_order(own.get(key)) for own in family.values()}) > 1]
        if varied:
            ordered = sorted(family.items(), key=lambda item: [_order(item[1].get(key)) for key in varied])
            values = {
                name: [parameter_text(own[key]) if key in own else "default" for key in varied]
                for name, own in ordered
            }
            sweeps.append(Sweep(source, varied, values))
    return sweeps


def sweep_table(results: Results, sweep: Sweep) -> Table:
    # Two entries may share their parameters, as `pso` does with one of a sweep's.
    is_named = len(set(map(tuple, sweep.values.values()))) < len(sweep.values)
    gaps = [] if results.is_front else ["mean_gap"]
    rows: list[list[str]] = []
    rules, units, notes = [], defaultdict(list), []
    for label in results.cases:
        by_name = {row["algorithm"]: row for row in case_records(results, label)}
        records = [by_name[name] for name in sweep.values if name in by_name]
        if not records:
            continue
        rules.append(len(rows))
        units[score_title(results.references[label])].append(label)
        notes.append(bold_note(results, records).replace("a column", "a column on each case"))
        for row, cells in zip(
            records, statistic_cells(results, records, value_shows(results, gaps)), strict=True
        ):
            name = row["algorithm"]
            rows.append([label, *[name] * is_named, *sweep.values[name], feasible_share(row), *cells])
    leading = ["case", *["algorithm"] * is_named]
    headers = [
        *leading,
        *sweep.varied,
        results.scored_word,
        "best",
        "mean",
        "worst",
        "std",
        *["mean gap"] * len(gaps),
    ]
    values = "; ".join(f"{unit} on {', '.join(labels)}" for unit, labels in units.items())
    runs = conditions(results.select(algorithms=sweep.values))
    note = f"{runs} Values are {values}. {max(notes, key=len)}".strip()
    return Table(f"Parameter sweep: {sweep.title}", headers, rows, note, len(leading), rules[1:])


def parameter_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _order(value: Any) -> tuple[bool, float, str]:
    return (False, float(value), "") if isinstance(value, Real) else (True, 0.0, parameter_text(value))
