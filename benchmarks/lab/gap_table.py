"""Runs against their references: the gaps of each run, and one row per case and algorithm."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.objective import relative_gap
from ceedopt.schedule import Floats

from .records import RunKey
from .yardsticks import Yardstick, entry_of

COLUMNS = (
    *("case", "algorithm", "runs", "feasible_runs", "failed_runs", "best", "mean", "worst", "std"),
    *("best_gap", "mean_gap", "best_gap_to_best", "mean_gap_to_best", "median_seconds", "objective"),
    *("best_known", "reference_value", "lower_bound", "reference_status", "reference_seconds"),
    "reference_origin",
)
STATISTICS = ("best", "mean", "worst", "std")
_SEEN_COLUMNS = (
    "handling",
    "least_seen",
    "mean_seen",
    "mean_miss_mw",
    "worst_miss_mw",
    "runs_seen_under_bound",
)
_FRONT_COLUMNS = (*(f"{name}_igd_plus" for name in STATISTICS), "least_cost", "least_emission")


def value_and_bound(reference: Yardstick) -> tuple[float | None, float | None]:
    """On the scale of a run's value. A front's is its hypervolume gap, which is 0 at the bound."""
    if isinstance(reference, Enclosure):
        return reference.gap, 0.0
    return reference.value, reference.lower_bound


def gap_unit(reference: Yardstick, base: float) -> float:
    """What a gap over this value is a share of. For a front, that is the hypervolume which the base has."""
    return 1 - base if isinstance(reference, Enclosure) else abs(base)


def best_known(runs: pd.DataFrame, references: Mapping[str, Yardstick]) -> dict[str, float]:
    """Per case, the least value of the reference and of every feasible run; NaN without any."""
    least = runs["value"].groupby(runs["case"]).min()
    return {
        label: float(pd.Series([value_and_bound(reference)[0], least.get(label)], dtype=float).min())
        for label, reference in references.items()
    }


def with_gaps(runs: pd.DataFrame, references: Mapping[str, Yardstick]) -> pd.DataFrame:
    """The runs with `gap`, to the lower bound, and `gap_to_best`, to the best known schedule."""

    def gaps_to(bases: Mapping[str, float | None]) -> "pd.Series[float]":
        pairs = zip(runs["case"], runs["value"], strict=True)
        gaps = [_gap(value, bases[label], references[label]) for label, value in pairs]
        return pd.Series(gaps, index=runs.index, dtype=float)

    bounds = {label: value_and_bound(reference)[1] for label, reference in references.items()}
    return runs.assign(gap=gaps_to(bounds), gap_to_best=gaps_to(best_known(runs, references)))


def with_indicators(
    runs: pd.DataFrame, references: Mapping[str, Yardstick], fronts: Mapping[RunKey, Floats]
) -> pd.DataFrame:
    """The runs with `hypervolume_gap` and `igd_plus`, which are NaN without a front."""
    distances = {
        key: enclosure.igd_plus(front)
        for key, front in fronts.items()
        if isinstance(enclosure := references[key[0]], Enclosure)
    }
    igd_plus = pd.Series([distances.get(key, math.nan) for key in keys_of(runs)], runs.index, dtype=float)
    return runs.assign(hypervolume_gap=runs["value"].where(igd_plus.notna()), igd_plus=igd_plus)


def keys_of(runs: pd.DataFrame) -> list[RunKey]:
    return list(zip(runs["case"], runs["algorithm"], runs["run"], strict=True))


def build_gap_table(
    runs: pd.DataFrame,
    references: Mapping[str, Yardstick],
    known: Mapping[str, float],
    fronts: Mapping[RunKey, Floats],
) -> pd.DataFrame:
    """Every statistic is over the feasible runs alone. `std` is the sample standard deviation."""
    rows = []
    for (label, algorithm), group in runs.groupby(["case", "algorithm"], sort=False):
        reference = references[str(label)]
        value, bound = value_and_bound(reference)
        rows.append(
            {
                "case": label,
                "algorithm": algorithm,
                **_statistics(group),
                **_seen_statistics(group),
                "objective": entry_of(str(label), reference).objective_label,
                "best_known": known[str(label)],
                "reference_value": math.nan if value is None else value,
                "lower_bound": math.nan if bound is None else bound,
                "reference_status": reference.status,
                "reference_seconds": reference.seconds,
                "reference_origin": reference.origin,
            }
        )
        if isinstance(reference, Enclosure):
            rows[-1] |= _front_statistics(group, fronts)
    has_fronts = any(isinstance(reference, Enclosure) for reference in references.values())
    return pd.DataFrame(rows, columns=[*COLUMNS, *_FRONT_COLUMNS * has_fronts, *_SEEN_COLUMNS])


def _statistics(group: pd.DataFrame) -> dict[str, Any]:
    feasible = group[group["feasible"]]
    return {
        "runs": len(group),
        "feasible_runs": len(feasible),
        "failed_runs": int(group["error"].notna().sum()),
        **dict(zip(STATISTICS, spread(feasible["value"]), strict=True)),
        "best_gap": feasible["gap"].min(),
        "mean_gap": feasible["gap"].mean(),
        "best_gap_to_best": feasible["gap_to_best"].min(),
        "mean_gap_to_best": feasible["gap_to_best"].mean(),
        "median_seconds": feasible["seconds"].dropna().median(),
    }


def _seen_statistics(group: pd.DataFrame) -> dict[str, Any]:
    """Over every run that saw a value, whether or not its point could be repaired."""
    seen, missed = group["seen_value"], group["miss_mw"]
    numbers = seen.min(), seen.mean(), missed.mean(), missed.max(), int(group["seen_under_bound"].sum())
    return dict(zip(_SEEN_COLUMNS, (group["handling"].iloc[0], *numbers), strict=True))


def _front_statistics(group: pd.DataFrame, fronts: Mapping[RunKey, Floats]) -> dict[str, float]:
    ideals = [fronts[key].min(axis=0) for key in keys_of(group) if key in fronts]
    least = pd.DataFrame(ideals, columns=["cost", "emission"], dtype=float).min()
    return dict(zip(_FRONT_COLUMNS, (*spread(group["igd_plus"]), *least), strict=True))


def spread(values: "pd.Series[float]") -> tuple[float, ...]:
    # About the least, so that equal values give exactly 0.
    return values.min(), values.mean(), values.max(), (values - values.min()).std()


def _gap(value: float, base: float | None, reference: Yardstick) -> float:
    if base is None or math.isnan(value + base):
        return math.nan
    if isinstance(reference, Enclosure):
        return (value - base) / gap_unit(reference, base)
    return relative_gap(value, base)
