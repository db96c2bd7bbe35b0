"""The search on one part: solve a relaxation, descend from its solution, tighten it and repeat."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ceedopt.arrays import VALVE_AMP
from ceedopt.objective import relative_gap

from .base import Base, temporary_block
from .costs import Style
from .estimates import Estimates
from .formulate import SCALED_SIZE, formulate
from .local import descend, proportional_start
from .outcome import Outcome
from .part import Point, feasible_value
from .ranges import typical_size
from .solvers import run_solver
from .symmetry import order_identical_units

# A solver's bound holds only to its tolerances, so this share of the objective's size is taken off it.
MARGIN = 1e-8

_COARSEST_GAP = 1e-3
_FEW_BINARIES = 150
# SCIP takes the eigenvalues of a quadratic row, in cubic time and without a look at its time limit.
_MOST_SQUARES_IN_A_ROW = 1000


class Rounds:
    """The best point and bound of one part. `on_change` is called whenever either improves.

    `custom` means that the base model may hold constraints that this search does not know.
    """

    def __init__(
        self, base: Base, method: str, solver: str, on_change: Callable[[], None], *, custom: bool = False
    ) -> None:
        self.base, self.method, self.solver, self.custom = base, method, solver, custom
        self.best: Point | None = None
        self.value, self.lower_bound = math.inf, -math.inf
        self.stalled = ""
        self.best_values: list[tuple[Any, float | None]] = []
        self._on_change = on_change
        self._estimates = Estimates()
        self._precision = _COARSEST_GAP
        self._overhead_seconds = 0.0
        rows = base.model.component_data_objects(pyo.Constraint, active=True) if custom else ()
        self._local_solver = (
            "highs" if all(row.body.polynomial_degree() in (0, 1) for row in rows) else solver
        )

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.lower_bound)

    def start(self, seconds_left: Callable[[], float]) -> None:
        """Look for a first schedule, and learn how long a descent takes."""
        started = time.perf_counter()
        self._descend(proportional_start(self.base.part.arrays), 1.0, seconds_left)
        self._overhead_seconds = time.perf_counter() - started

    def advance(self, gap: float, seconds_left: Callable[[], float], memory_gb: float) -> None:
        """One round. It sets `stalled` if another could gain nothing."""
        arrays, value_before = self.base.part.arrays, self.value
        finest = max(gap / 3, MARGIN / 10)
        self._precision = max(finest, min(self._precision, self.gap / 10))
        typical = typical_size(arrays, arrays.pieces)
        size = typical if self.best is None else max(abs(self.value), typical / 100)
        scale = SCALED_SIZE * len(arrays.hours) / size
        # The smoothing costs at most Σ μ·hours, which is held to the precision of the round.
        rippled = int(np.count_nonzero(arrays.pieces[:, VALVE_AMP]))
        smoothing = self._precision * SCALED_SIZE / max(1, rippled)
        many_squares = len(arrays.hours) * len(arrays.pieces) > _MOST_SQUARES_IN_A_ROW
        apart = self.solver == "scip" and (self.method == "miqp" or many_squares)
        style = Style(self.method, self._estimates, smoothing, apart)
        with temporary_block(self.base) as block:
            formulate(self.base, block, style, scale=scale, best=self.best, best_value=self.value)
            if not self.custom:
                order_identical_units(self.base, block)
            if not (self._estimates.in_use or (self.method == "smoothed" and rippled)):
                self._precision = finest
            seconds = max(seconds_left() - 1.5 * self._overhead_seconds, 0.7 * seconds_left())
            outcome = run_solver(
                self.base.model,
                self.solver,
                gap=self._precision,
                seconds=seconds,
                memory_gb=memory_gb,
                is_small=len(block.binary) <= _FEW_BINARIES and not self.custom,
            )
            refined = outcome.solved and self._estimates.refine()
        self._take(outcome, outcome.bound / scale - MARGIN * size)
        if outcome.solved and self.gap > gap:
            # Long steps would lose the precision of a solution that is nearly optimal.
            self._descend(self.base.read(), min(1 / 16, math.sqrt(self.gap)), seconds_left)
        if not outcome.converged:
            self.stalled = f"{self.solver} stopped with {outcome.reason}" if outcome.reason else ""
        elif not refined and self._precision == finest and self.value >= value_before - MARGIN * size:
            self.stalled = self.stalled or "the search stopped at the solver's tolerance"
        elif not refined:
            self._precision /= 30

    def _take(self, outcome: Outcome, bound: float) -> None:
        if outcome.solved:
            self._consider(self.base.read())
        if bound == math.inf and self.best is not None:
            self.stalled = f"{self.solver} called a feasible model infeasible; try another method"
        elif bound > self.lower_bound:
            self.lower_bound = bound
            self._on_change()
        if outcome.interrupted:
            raise KeyboardInterrupt

    def _descend(self, start: Point, reach: float, seconds_left: Callable[[], float]) -> None:
        for point in descend(
            self.base, start, reach=reach, seconds_left=seconds_left, solver=self._local_solver
        ):
            self._consider(point)

    def _consider(self, point: Point) -> None:
        """The point must be the solution now loaded, so that it meets any constraint of the user's."""
        if (value := feasible_value(self.base.part, point)) < self.value:
            self.best, self.value = point, value
            if self.custom:
                self.best_values = [(v, v.value) for v in self.base.model.component_data_objects(pyo.Var)]
            self._on_change()
