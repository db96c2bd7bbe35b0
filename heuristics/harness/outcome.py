"""What a run comes to, once the validator has judged it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.case import Case
from ceedopt.display import Shown
from ceedopt.formatting import format_value
from ceedopt.schedule import Floats, Schedule
from ceedopt.stacks import as_schedule, validated_front
from ceedopt.staircase import non_dominated, satisfactions
from ceedopt.validator import validate

from .archive import add_fronts, add_hulls, most_points
from .diagnosis import NONE_VALID, suspect_points, why_infeasible
from .front_meter import FrontMeter, Snapshot
from .function import FunctionMeter
from .gauge import Gauge, Job
from .meter import Meter
from .parts import joint_trace
from .soft_meter import SoftMeter


@dataclass(frozen=True, eq=False, repr=False)
class Run(Shown):
    """The best schedule that a run evaluated, with the validator's value; None if none was feasible.

    `trace` has a row of (evaluations, seconds, best feasible value so far) for each improvement.
    `note` says why the run is infeasible, or what looks wrong with the points that it evaluated.

    A run on two objectives has no value or trace, and its schedule is the best compromise. `front` has
    the validator's (cost, emission), cheapest first, of the [point, period, source] schedules in `stack`.

    Under `slack` and `penalty`, `point` is the [period, source] table that had the least penalised value,
    `seen_value`. It misses the constraints by `miss_mw`, and the schedule is that point, repaired. For two
    objectives `seen_front` has the penalised pairs, and `point` is the one of them that misses most.
    A run on a plain function has a point and its value, and no schedule.
    """

    schedule: Schedule | None
    feasible: bool
    value: float | None
    evaluations: int
    seconds: float
    trace: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    note: str | None = None
    front: Floats | None = None
    stack: Floats | None = None
    snapshots: tuple[Snapshot, ...] = ()
    point: Floats | None = None
    seen_value: float | None = None
    seen_front: Floats | None = None
    miss_mw: float | None = None

    def _facts(self) -> dict[str, object]:
        return {
            "feasible": self.feasible,
            "value": None if self.value is None else format_value(self.value),
            "seen": None if self.seen_value is None else format_value(self.seen_value),
            "miss": None if self.miss_mw is None else f"{self.miss_mw:.3g} MW",
            "points": None if self.front is None else len(self.front),
            "evaluations": self.evaluations,
            "seconds": f"{self.seconds:.3g}",
            "note": self.note,
        }


def judge(job: Job, arrays: Arrays, meters: list[Meter], *, in_turn: bool) -> Run:
    """`meters` are those of the whole horizon, or of each period; `in_turn` if each starts from the last.

    A front is left as a `stack` for `with_front`, or for whoever else has the last word on it.
    """
    case, note = job.case, suspect_points(meters)
    spent = sum(meter.evaluations for meter in meters), sum(meter.seconds_used for meter in meters)
    fronts = [meter for meter in meters if isinstance(meter, FrontMeter)]
    if fronts and not job.handling.repairs:
        run = Run(None, False, None, *spent, note=note, snapshots=_joined(fronts))
        return _with_repaired_stack(run, Gauge(job, arrays), fronts)
    schedule = as_schedule(case, np.vstack([meter.best_table for meter in meters]))
    check, seen = validate(case, schedule, job.objectives[0]), _seen(case, meters)
    if not (check.feasible and all(meter.trace for meter in meters)):
        return Run(None, False, None, *spent, note=note or why_infeasible(meters, check.violations), **seen)
    if fronts:
        return Run(None, True, None, *spent, note=note, stack=_stack(fronts), snapshots=_joined(fronts))
    trace = joint_trace(meters, check.value, in_turn=in_turn)
    return Run(schedule, True, check.value, *spent, trace, note, **seen)


def judge_function(meter: FunctionMeter) -> Run:
    spent, note = (meter.evaluations, meter.seconds_used), suspect_points([meter])
    if not meter.trace:
        return Run(None, False, None, *spent, note=note or why_infeasible([meter]))
    return Run(None, True, meter.best_value, *spent, np.array(meter.trace), note, point=meter.best_point)


def with_front(case: Case, run: Run) -> Run:
    if run.stack is None:
        return run
    front, stack = validated_front(case, run.stack)
    if not len(front):
        return replace(run, feasible=False, stack=None, note=NONE_VALID)
    compromise = as_schedule(case, stack[satisfactions(front).argmax()])
    return replace(run, schedule=compromise, front=front, stack=stack)


def miss_mw(case: Case, table: Floats) -> float:
    """The sum of all that the validator finds, however small."""
    return math.fsum(each.amount for each in validate(case, as_schedule(case, table), "cost", 0.0).violations)


def _seen(case: Case, meters: list[Meter]) -> dict[str, Any]:
    soft = [meter for meter in meters if isinstance(meter, SoftMeter)]
    if not soft or (value := sum(meter.seen_value for meter in soft)) == math.inf:
        return {}
    point = np.vstack([meter.seen_table for meter in soft])
    return {"point": point, "seen_value": value, "miss_mw": miss_mw(case, point)}


def _stack(meters: list[FrontMeter]) -> Floats:
    most = most_points(sum(meter.best_table.size for meter in meters))
    return add_fronts([meter.archive.front() for meter in meters], most)


def _with_repaired_stack(run: Run, whole: Gauge, meters: list[FrontMeter]) -> Run:
    if empty := [meter for meter in meters if not len(meter.archive.front()[0])]:
        return replace(run, note=run.note or why_infeasible(empty))
    reading = whole.read(stack := _stack(meters))
    point, front = stack[reading.misses.sum(axis=1).argmax()], reading.values[non_dominated(reading.values)]
    run = replace(run, point=point, seen_front=front, miss_mw=miss_mw(whole.job.case, point))
    mended, costs = whole.repaired(stack)
    if not np.isfinite(costs).any():
        return replace(run, note="the repair could make no point of its front feasible")
    return replace(run, feasible=True, stack=mended[np.isfinite(costs)])


def _joined(meters: list[FrontMeter]) -> tuple[Snapshot, ...]:
    """The horizon's front as it grew, as if the periods had taken turns."""
    joined = []
    # The periods' shares of the budget differ by one.
    for turn in max((meter.snapshots for meter in meters), key=len):
        taken = [
            [shot for shot in meter.snapshots if shot.evaluations <= turn.evaluations + 1] for meter in meters
        ]
        if all(taken):
            evaluations, seconds, fronts = zip(*(shots[-1] for shots in taken), strict=True)
            joined.append(Snapshot(sum(evaluations), sum(seconds), add_hulls(list(fronts))))
    return tuple(joined)
