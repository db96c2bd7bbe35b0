"""An experiment's runs and references, ready for analysis."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ceedopt.display import html_repr, html_table, short_repr
from ceedopt.errors import InputError
from ceedopt.formatting import format_gap, format_value
from ceedopt.heuristics import FRONT
from ceedopt.heuristics.space.handling import Handling
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.schedule import Floats, Schedule

from .competition import FunctionReference, readings_within
from .gap_table import best_known, build_gap_table, keys_of, value_and_bound, with_gaps, with_indicators
from .records import RunKey, RunRecord
from .seen import SEEN_COLUMNS, build_readings, with_readings, with_seen
from .store import Store, reading
from .totals import with_totals
from .yardsticks import Yardstick, entry_of, format_score, require_above_bound, rescored

_RUN_COLUMNS = (
    *("case", "algorithm", "run", "seed", "evaluations", "seconds", "feasible", "value", "gap"),
    *("gap_to_best", "error", "note", "cost", "emission", "hypervolume_gap", "igd_plus"),
    *SEEN_COLUMNS,
)
# The handling of a competition's function, which has its penalties within it.
_NO_HANDLING = "none"


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """`runs` has a row per run, with NaN for whatever a run lacks, `error` included.

    `references` is keyed by case label, and the others by (case, algorithm, run). Every run has a
    trace, with rows of (evaluations, seconds, best value) and perhaps none; feasible runs have a schedule.
    `whole` is the experiment that `select` took these from.

    Under the objective `front` a reference is an enclosure, a value is a hypervolume gap and a schedule
    is the best compromise. `fronts` has each feasible run's rows of (cost, emission), cheapest first.
    Points that were imported without their schedules have a front and no schedule.

    Under `slack` and `penalty`, `points` has each run's best point before the repair, as [period, source].
    """

    runs: pd.DataFrame
    references: dict[str, Yardstick]
    traces: dict[RunKey, Floats]
    schedules: dict[RunKey, Schedule]
    settings: dict[str, Any]
    fronts: dict[RunKey, Floats] = field(default_factory=dict, kw_only=True)
    points: dict[RunKey, Floats] = field(default_factory=dict, kw_only=True)
    whole: "Results | None" = field(default=None, kw_only=True)

    @cached_property
    def gap_table(self) -> pd.DataFrame:
        """Leaving an algorithm out does not make its schedules unknown, so they still set `best_known`."""
        known = best_known((self.whole or self).runs, self.references)
        return build_gap_table(self.runs, self.references, known, self.fronts)

    @cached_property
    def readings(self) -> pd.DataFrame:
        """The competition's statistics at each count of evaluations. It is empty for other experiments."""
        return build_readings(
            self.runs, {label: value_and_bound(r)[1] for label, r in self.references.items()}
        )

    @cached_property
    def handlings(self) -> dict[str, Handling]:
        """Of each algorithm that ran here on a case."""
        return {} if self.is_function else _handlings(self.settings)

    @property
    def is_function(self) -> bool:
        """Whether the cases are a competition's functions, which are never mixed with others."""
        return _are_functions(self.references)

    @property
    def scored_word(self) -> str:
        """For a count of the runs that have a value. A function has no constraints to be feasible by."""
        return "scored" if self.is_function else "feasible"

    @property
    def is_front(self) -> bool:
        """An experiment is of fronts on all its cases or on none."""
        return any(isinstance(reference, Enclosure) for reference in self.references.values())

    @property
    def cases(self) -> list[str]:
        """The labels that have runs. An unfinished experiment may hold references of others."""
        return list(self.runs["case"].unique())

    @property
    def algorithms(self) -> list[str]:
        return list(self.runs["algorithm"].unique())

    @cached_property
    def imported(self) -> frozenset[str]:
        """The algorithms whose runs were made elsewhere, under another or an unknown budget."""
        described = self.settings.get("algorithms", {})
        return frozenset(name for name, entry in described.items() if not entry["code_hash"])

    def select(
        self, *, cases: str | Iterable[str] | None = None, algorithms: str | Iterable[str] | None = None
    ) -> "Results":
        """These cases and algorithms alone, in the order given. None keeps them all."""
        if cases is None and algorithms is None:
            return self
        order = {
            "case": _chosen(cases, self.cases, "case"),
            "algorithm": _chosen(algorithms, self.algorithms, "algorithm"),
        }
        runs = self.runs[
            self.runs["case"].isin(order["case"]) & self.runs["algorithm"].isin(order["algorithm"])
        ]
        if runs.empty:
            raise InputError("none of the chosen algorithms was run on the chosen cases")
        runs = runs.sort_values(list(order), key=lambda column: column.map(order[str(column.name)].index))
        keys = keys_of(runs)
        labels, names = runs["case"].unique(), runs["algorithm"].unique()
        settings = dict(self.settings)
        for key, kept in (("algorithms", names), ("fingerprints", labels)):
            if key in settings:
                settings[key] = {name: settings[key][name] for name in kept}
        return replace(
            self,
            runs=runs.reset_index(drop=True),
            references={label: self.references[label] for label in labels},
            traces={key: self.traces[key] for key in keys},
            schedules={key: self.schedules[key] for key in keys if key in self.schedules},
            fronts={key: self.fronts[key] for key in keys if key in self.fronts},
            points={key: self.points[key] for key in keys if key in self.points},
            settings=settings,
            whole=self.whole or self,
        )

    def best_runs(self, label: str) -> dict[str, RunKey]:
        """Each algorithm's feasible run of least value on a case; of equals, by IGD+ and then by run."""
        runs = self.runs[(self.runs["case"] == label) & self.runs["feasible"]]
        best = runs.sort_values(["value", "igd_plus", "run"]).drop_duplicates("algorithm")
        found = {key[1]: key for key in keys_of(best)}
        return {name: found[name] for name in runs["algorithm"].unique()}

    def _facts(self) -> dict[str, object]:
        return {
            "cases": ", ".join(self.cases),
            "objective": FRONT if self.is_front else None,
            "algorithms": ", ".join(self.algorithms),
            "runs": len(self.runs),
            self.scored_word: int(self.runs["feasible"].sum()),
            "budget": self.settings.get("budget"),
            "seconds": self.settings.get("seconds"),
        }

    @property
    def _scores(self) -> list[str]:
        gaps = ["best_gap", "mean_gap"]
        scores = [*gaps, "best_igd_plus", "mean_igd_plus"] if self.is_front else ["best", "mean", *gaps]
        has_misses = not all(handling.repairs for handling in self.handlings.values())
        return scores + ["handling", "least_seen", "mean_miss_mw"] * has_misses

    def __repr__(self) -> str:
        return short_repr(self, self._facts())

    def _repr_html_(self) -> str:
        rows = []
        for row in self.gap_table.to_dict("records"):
            reference = self.references[row["case"]]
            score = partial(format_score, yardstick=reference)
            shows: dict[str, Callable[[Any], str]] = {
                **{"": score, "seen": score, "handling": str},
                "gap": format_gap,
            }
            cells = [
                shows.get(key, shows.get(key.partition("_")[2], format_value))(row[key])
                for key in self._scores
            ]
            rows.append([row["case"], row["algorithm"], f"{row['feasible_runs']}/{row['runs']}", *cells])
        names = (key.replace("igd_plus", "IGD+").replace("_", " ") for key in self._scores)
        headers = ["case", "algorithm", self.scored_word, *names]
        return html_repr(self, self._facts()) + html_table(headers, rows)

    def __str__(self) -> str:
        shown = ["case", "algorithm", "runs", "feasible_runs", *self._scores]
        return self.gap_table[shown].to_string(index=False)

    def to_dict(self) -> dict[str, Any]:
        """The document that `bench --json` prints."""
        references = {
            label: {**_described(reference), "origin": reference.origin}
            for label, reference in self.references.items()
        }
        return {
            "settings": self.settings,
            "references": references,
            "gap_table": _rows(self.gap_table),
            "runs": _rows(with_whole_numbers(self.runs)),
            **({"readings": _rows(self.readings)} if self.is_function else {}),
        }


def load_results(folder: str | Path) -> Results:
    """Everything stored in an experiment's folder, finished or not."""
    with reading(Path(folder)) as store:
        return read_results(store)


def read_results(store: Store) -> Results:
    with store.transaction():
        references, records = store.references(), store.runs()
        settings, algorithms = store.settings(), store.algorithms()
    settings["runs"] = max((record.run for record in records if record.seed is not None), default=0)
    settings["algorithms"] = {
        name: {"source": entry.source, "parameters": entry.parameters, "code_hash": entry.code_hash}
        | (
            {"handling": entry.handling.to_dict()}
            if entry.code_hash and not _are_functions(references)
            else {}
        )
        for name, entry in algorithms.items()
    }
    settings["fingerprints"] = {label: entry_of(label, r).fingerprint for label, r in references.items()}
    used = sorted({pair for record in records for pair in record.versions.items()})
    settings["versions"] = {name: ", ".join(v for n, v in used if n == name) for name, _ in used}
    return build_results(records, references, settings)


def build_results(
    records: Sequence[RunRecord], references: Mapping[str, Yardstick], settings: Mapping[str, Any]
) -> Results:
    """Raises BoundError if a run beats its reference's bound."""
    records = [rescored(record, references[record.case]) for record in records]
    for record in records:
        require_above_bound(record, references[record.case])
    kept = ["case", "algorithm", "run", "seed", "evaluations", "seconds", "value", "error", "note"]
    runs = pd.DataFrame([[getattr(record, name) for name in kept] for record in records], columns=kept)
    runs = runs.astype({"run": int, "seconds": float, "value": float})
    for name in ("seed", "evaluations"):
        runs[name] = pd.to_numeric(runs[name])
    runs["feasible"] = runs["value"].notna()
    schedules = {record.key: record.schedule for record in records if record.schedule is not None}
    fronts = {record.key: record.front for record in records if record.front is not None}
    runs = with_totals(with_gaps(runs, references), references, schedules)
    traces = {record.key: record.trace for record in records}
    is_function = _are_functions(references)
    handlings = {name: _NO_HANDLING if is_function else h.name for name, h in _handlings(settings).items()}
    runs = with_seen(with_indicators(runs, references, fronts), records, references, handlings)
    runs = runs[list(_RUN_COLUMNS)]
    return Results(
        runs=with_readings(runs, traces, readings_within(settings["budget"])) if is_function else runs,
        references=dict(references),
        traces=traces,
        schedules=schedules,
        fronts=fronts,
        points={record.key: record.point for record in records if record.point is not None},
        settings=dict(settings),
    )


def with_whole_numbers(runs: pd.DataFrame) -> pd.DataFrame:
    """For output: one missing count would otherwise turn its whole column into decimals."""
    return runs.astype({"seed": "Int64", "evaluations": "Int64"})


def _handlings(settings: Mapping[str, Any]) -> dict[str, Handling]:
    described = settings.get("algorithms", {})
    return {name: Handling(**own.get("handling", {})) for name, own in described.items() if own["code_hash"]}


def _are_functions(references: Mapping[str, Yardstick]) -> bool:
    return any(isinstance(reference, FunctionReference) for reference in references.values())


def _described(reference: Yardstick) -> dict[str, Any]:
    if not isinstance(reference, Enclosure):
        return reference.to_dict()
    corners = {name: getattr(reference, name).tolist() for name in ("ideal", "nadir", "compromise")}
    return {"case": reference.case.name, "objective": FRONT, **corners, **reference.to_document()}


def _chosen(given: str | Iterable[str] | None, known: list[str], what: str) -> list[str]:
    names = known if given is None else [given] if isinstance(given, str) else list(given)
    for name in names:
        if name not in known:
            raise InputError(f"the experiment has no {what} {name!r}; it has {'; '.join(known) or 'none'}")
    return names


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = frame.to_dict("records")
    return [{key: None if pd.isna(value) else value for key, value in row.items()} for row in rows]
