"""What the store keeps about a run and about an algorithm."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ceedopt.heuristics.space.handling import Handling
from ceedopt.schedule import Floats, Schedule

RunKey = tuple[str, str, int]


@dataclass(frozen=True, kw_only=True, eq=False)
class RunRecord:
    """One finished run, counted from 1.

    A feasible run has a `value` and a `schedule`, a failed one has an `error`, and an infeasible one
    has neither. `note` names the file of a schedule made elsewhere, and what was wrong with it.

    A run on two objectives has a `front`. Its value is the hypervolume gap, as is its trace's, and its
    schedule is the best compromise. `stack` and `snapshots` are as a `Run` has them, until it is judged.
    So are `point`, `seen_value`, `seen_front` and `miss_mw`, which are kept.
    """

    case: str
    algorithm: str
    run: int
    seed: int | None = None
    evaluations: int | None = None
    seconds: float | None = None
    value: float | None = None
    error: str | None = None
    note: str | None = None
    schedule: Schedule | None = None
    trace: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    front: Floats | None = None
    stack: Floats | None = None
    snapshots: tuple[tuple[int, float, Floats], ...] = ()
    point: Floats | None = None
    seen_value: float | None = None
    seen_front: Floats | None = None
    miss_mw: float | None = None
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def key(self) -> RunKey:
        return self.case, self.algorithm, self.run


@dataclass(frozen=True)
class AlgorithmRecord:
    """`source` is the name of the code that ran. Schedules made elsewhere have an empty `code_hash`."""

    name: str
    source: str
    code_hash: str
    parameters: dict[str, Any]
    handling: Handling = field(default_factory=Handling)
