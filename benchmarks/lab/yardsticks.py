"""A run before its case's reference or enclosure. This process has the last word, and not the worker."""

from dataclasses import replace

import numpy as np

from ceedopt.errors import BoundError
from ceedopt.formatting import format_gap, format_total
from ceedopt.heuristics import FRONT
from ceedopt.heuristics.harness.diagnosis import NONE_VALID
from ceedopt.heuristics.harness.outcome import miss_mw
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.reference import Reference, require_bound_holds
from ceedopt.schedule import Floats
from ceedopt.stacks import as_schedule, validated_front
from ceedopt.staircase import satisfactions
from ceedopt.validator import validate

from .competition import FunctionReference, point_schedule
from .experiment import Entry
from .records import RunRecord

Yardstick = Reference | Enclosure


def entry_of(label: str, yardstick: Yardstick) -> Entry:
    if isinstance(yardstick, Enclosure):
        return Entry(label, yardstick.case, FRONT)
    function = yardstick.function if isinstance(yardstick, FunctionReference) else None
    return Entry(label, yardstick.case, yardstick.objective, function)


def format_score(value: float | None, yardstick: Yardstick) -> str:
    """A run's value with its unit."""
    if isinstance(yardstick, Enclosure):
        return format_gap(value)
    return format_total(value, yardstick.case, yardstick.objective)


def judged(record: RunRecord, yardstick: Yardstick) -> RunRecord:
    """The worker's validator shared its process with the algorithm, so every schedule is priced again."""
    if isinstance(yardstick, Enclosure):
        return record if record.stack is None else _judged_front(record, record.stack, yardstick)
    if isinstance(yardstick, FunctionReference) and record.point is not None:
        return _judged_point(record, record.point, yardstick)
    if record.schedule is None:
        return record
    check = validate(yardstick.case, record.schedule, yardstick.objective)
    if check.feasible:
        return replace(record, value=check.value)
    return replace(record, value=None, schedule=None, trace=record.trace[:0], note=str(check.violations[0]))


def _judged_point(record: RunRecord, point: Floats, reference: FunctionReference) -> RunRecord:
    value, schedule = reference.function(point), point_schedule(reference.function, point)
    missed = miss_mw(reference.case, schedule.thermal_mw)
    return replace(record, value=value, schedule=schedule, point=None, seen_value=value, miss_mw=missed)


def _judged_front(record: RunRecord, stack: Floats, enclosure: Enclosure) -> RunRecord:
    front, stack = validated_front(enclosure.case, stack)
    bare = replace(record, value=None, schedule=None, stack=None, snapshots=())
    if not len(front):
        return replace(bare, note=NONE_VALID)
    gap = enclosure.hypervolume_gap(front)
    end = (record.evaluations or 0, record.seconds or 0, gap)
    rows = [
        (spent, seconds, enclosure.hypervolume_gap(points))
        for spent, seconds, points in record.snapshots
        if spent < end[0]
    ]
    trace = np.array([*rows, end] if record.snapshots else []).reshape(-1, 3)
    # Thinning the archive can cost a little hypervolume, and the front that was kept is what counts.
    trace[:, 2] = np.maximum(np.minimum.accumulate(trace[:, 2]), gap)
    compromise = as_schedule(enclosure.case, stack[satisfactions(front).argmax()])
    return replace(bare, value=gap, schedule=compromise, front=front, trace=trace)


def rescored(record: RunRecord, yardstick: Yardstick) -> RunRecord:
    """A front against the enclosure as it is now, which may be tighter than when the run was stored."""
    if not isinstance(yardstick, Enclosure) or record.front is None or record.value is None:
        return record
    if record.schedule is None and (fault := ruled_out(record.front, yardstick)):
        return replace(record, value=None, front=None, note=f"{record.note}; {fault}")
    gap, trace = yardstick.hypervolume_gap(record.front), record.trace.copy()
    if gap != record.value and len(trace):
        # The earlier fronts are not stored, so each keeps its share of the last one's hypervolume.
        shares = (1 - trace[:, 2]) / (1 - record.value) if record.value < 1 else 0.0
        trace[:, 2] = np.maximum(1 - shares * (1 - gap), gap)
        trace[-1, 2] = gap
    return replace(record, value=gap, trace=trace)


def ruled_out(points: Floats, enclosure: Enclosure) -> str:
    """Why points that come without schedules cannot be true, or nothing. They cannot refute the bound."""
    try:
        enclosure.require_holds(points)
    except BoundError:
        under = (points[:, 0] < enclosure.bound(points[:, 1])).sum()
        return f"{under} of {len(points)} points lie under the bound, so no schedule has them"
    return ""


def require_above_bound(record: RunRecord, yardstick: Yardstick) -> None:
    if record.schedule is None or record.value is None:
        return
    if isinstance(yardstick, Enclosure):
        yardstick.require_holds(record.front if record.front is not None else [])
    elif isinstance(yardstick, FunctionReference):
        if yardstick.lower_bound is not None and record.value < yardstick.lower_bound:
            raise BoundError(
                f"run {record.run} of {record.algorithm} reaches {record.value!r} on {record.case}, "
                f"under the bound {yardstick.lower_bound!r}, so that bound is false"
            )
    elif yardstick.lower_bound is not None:
        require_bound_holds(
            yardstick.case, yardstick.objective, yardstick.lower_bound, record.schedule, record.value
        )
