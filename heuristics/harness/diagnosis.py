"""What went wrong in a run, in words that its author can act on."""

from collections.abc import Sequence

import numpy as np

from ceedopt.validator import Violation

from ..space.box import CLIPPED_GENES, UNREADABLE_POINTS
from .meter import Ledger

DEAD_END = "hour by hour, a period was out of reach of the one before, so the repair moved the earlier ones"
CASE_READ = "it read the case's data, and whatever it computed from them is not counted in its budget"
REPAIR_USED = "it called the repair itself, though its handling has none"
NONE_VALID = "the validator passed none of its schedules"
_NEARLY_ALL = 0.9


def suspect_points(meters: Sequence[Ledger]) -> str | None:
    """The words hold no figure, so that a report can count the runs that share them."""
    tally = np.sum([meter.tally for meter in meters], axis=0)
    if tally[UNREADABLE_POINTS] > _NEARLY_ALL * sum(meter.evaluations for meter in meters):
        return "nearly all its points held a NaN, and so were worth infinity"
    if tally[CLIPPED_GENES] > _NEARLY_ALL * sum(meter.terms for meter in meters):
        return "nearly all its genes were clipped to 0 or 1; a gene is a share of a range, not MW"
    return None


def why_infeasible(meters: Sequence[Ledger], violations: tuple[Violation, ...] = ()) -> str:
    """`violations` are those of the schedule that came closest."""
    failed = next((meter for meter in meters if not meter.trace), meters[0])
    if not failed.evaluations:
        return "it evaluated no point"
    if failed.tally[UNREADABLE_POINTS] >= failed.evaluations:
        return "every point held a NaN"
    if failed.gauge is None:
        return "none of its points had a finite value"
    own = [each for each in violations if len(meters) == 1 or each.period > meters.index(failed)]
    if not failed.gauge.job.handling.repairs:
        return "the repair could not make its best point feasible" + (
            f"; it fails in {own[0]}" if own else ""
        )
    closest = f"; the closest fails in {own[0]}" if own else ""
    return f"the repair made none of its points feasible{closest}"
