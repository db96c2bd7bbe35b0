"""What algorithms saw, beside what their runs are worth: penalised values, and a competition's readings."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ceedopt.heuristics.space.handling import REPAIR
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.objective import relative_gap
from ceedopt.schedule import Floats

from .gap_table import keys_of, spread
from .records import RunKey, RunRecord
from .yardsticks import Yardstick, ruled_out

SEEN_COLUMNS = ("handling", "seen_value", "miss_mw", "seen_under_bound")
READING_STATISTICS = ("best", "median", "worst", "mean", "std")
_READING = "value_at_"
# The kernel's sums and the bound's differ in their last digits.
_ROUNDING = 1e-11


def with_seen(
    runs: pd.DataFrame,
    records: Sequence[RunRecord],
    references: Mapping[str, Yardstick],
    handlings: Mapping[str, str],
) -> pd.DataFrame:
    """`records` are in the order of the runs. `handlings` names that of each algorithm that ran here."""
    rows = [_seen(each, references[each.case], handlings.get(each.algorithm)) for each in records]
    seen = pd.DataFrame(rows, index=runs.index, columns=list(SEEN_COLUMNS))
    return runs.join(seen.astype({"seen_value": float, "miss_mw": float, "seen_under_bound": bool}))


def _seen(
    record: RunRecord, yardstick: Yardstick, handling: str | None
) -> tuple[str | None, float | None, float | None, bool]:
    if handling == REPAIR and record.value is not None:
        return handling, record.value, 0.0, False
    if isinstance(yardstick, Enclosure) and (front := record.seen_front) is not None:
        return handling, yardstick.hypervolume_gap(front), record.miss_mw, bool(ruled_out(front, yardstick))
    bound = None if isinstance(yardstick, Enclosure) else yardstick.lower_bound
    is_under = None not in (bound, record.seen_value) and (
        relative_gap(record.seen_value or 0.0, bound or 0.0) < -_ROUNDING
    )
    return handling, record.seen_value, record.miss_mw, is_under


def with_readings(runs: pd.DataFrame, traces: Mapping[RunKey, Floats], counts: Sequence[int]) -> pd.DataFrame:
    """The runs with the best value within each count of evaluations, as `value_at_50000`."""
    rows = [
        np.append(math.nan, traces[key][:, 2])[np.searchsorted(traces[key][:, 0], counts, side="right")]
        for key in keys_of(runs)
    ]
    columns = [f"{_READING}{count}" for count in counts]
    return runs.join(pd.DataFrame(rows, index=runs.index, columns=columns, dtype=float))


def build_readings(runs: pd.DataFrame, bounds: Mapping[str, float | None]) -> pd.DataFrame:
    """A row for each case, algorithm and reading, over the runs that have a value there."""
    rows = []
    for (label, algorithm), group in runs.groupby(["case", "algorithm"], sort=False):
        bound = bounds[str(label)]
        for column in (name for name in runs.columns if name.startswith(_READING)):
            values = group[column].dropna()
            best, mean, worst, std = spread(values)
            statistics = best, values.median() if len(values) else math.nan, worst, mean, std
            gaps = [relative_gap(v, bound) if bound and len(values) else math.nan for v in (best, mean)]
            rows.append(
                [label, algorithm, int(column.removeprefix(_READING)), len(values), *statistics, *gaps]
            )
    columns = ["case", "algorithm", "evaluations", "runs", *READING_STATISTICS, "best_gap", "mean_gap"]
    return pd.DataFrame(rows, columns=columns)
