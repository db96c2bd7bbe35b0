"""The harness's books for one search: evaluations, time, the best schedule and its trace."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.errors import UnsupportedError
from ceedopt.schedule import Bools, Floats, Ints

from ..space.direct import Direct
from ..space.encoding import binary_genes, build_encoding, new_workspace, table_of
from ..space.evaluation import evaluate_points
from .gauge import Gauge

# The clock is read between slices of a batch. One slice takes about a millisecond.
_GENES_PER_SLICE = 100_000


class BudgetSpent(BaseException):
    """Ends a run. It is no `Exception`, so that an algorithm's `except Exception` lets it through."""


class Ledger(ABC):
    """Work is counted in terms, each one source in one period, so that fractions add up exactly.

    One evaluation is `dimension` terms. The clock starts when the ledger is made.
    """

    objectives = 1
    gauge: Gauge | None = None  # only a search of a case has one

    def __init__(self, dimension: int, budget: int | None, seconds: float | None) -> None:
        self.dimension = dimension
        self.tally: Ints = np.zeros(2, np.int64)
        self.slice_points = _GENES_PER_SLICE // self.dimension + 1
        self.best_value = math.inf
        self.trace: list[tuple[float, float, float]] = []
        self.terms = 0
        self.signs_of_life = 0
        self.budget = budget
        self.seconds = seconds
        self.seconds_used = 0.0  # set when the search ends
        self._started = perf_counter()

    @property
    def evaluations(self) -> int:
        """A started evaluation counts in full."""
        return -(-self.terms // self.dimension)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._started

    @property
    def progress(self) -> float:
        counted = 0.0 if self.budget is None else self.terms / (self.budget * self.dimension)
        return counted if self.seconds is None else min(1.0, max(counted, self.elapsed / self.seconds))

    @property
    def binary(self) -> Bools:
        return np.zeros(self.dimension, np.bool_)

    @property
    def own_gauge(self) -> Gauge:
        if self.gauge is None:
            raise UnsupportedError(
                "this problem is a plain function in a box: it has no case, no violations and no repair"
            )
        return self.gauge

    def ready_gauge(self) -> Gauge:
        if not self.own_gauge.is_warm:
            with self.paused():
                self.own_gauge.warm_up()
        return self.own_gauge

    def combined(self, totals: Floats) -> Floats:
        """[point, objective] in the shape of what `evaluate` returns."""
        return totals[:, 0] if self.objectives == 1 else totals

    @contextmanager
    def paused(self) -> Iterator[Callable[[], None]]:
        """Keep what is no part of the search off the clock. What is yielded shows that nothing hangs."""

        def show_life() -> None:
            self.signs_of_life += 1

        before = perf_counter()
        try:
            yield show_life
        finally:
            self._started += perf_counter() - before

    def spend(self, terms: int) -> None:
        self.terms += terms

    def allow(self, terms: int) -> int:
        """How many of these terms may still be priced. However late, a search gets one evaluation."""
        if self.seconds is not None and self.elapsed >= self.seconds:
            return 0 if self.terms else min(terms, self.dimension)
        return terms if self.budget is None else min(terms, self.budget * self.dimension - self.terms)

    def evaluate(self, points: Floats) -> Floats:
        """Score and count each row."""
        # A kernel takes one kind of array. Any other would compile it again, on the run's clock.
        if not (points.flags.carray and points.dtype == np.float64):
            points = np.array(points, np.float64, order="C")
        values = np.empty(len(points) if self.objectives == 1 else (len(points), self.objectives))
        done = 0
        while True:
            wanted = min(len(points) - done, self.slice_points)
            # An empty batch must end a spent run too.
            allowed = self.allow(max(wanted, 1) * self.dimension) // self.dimension
            if allowed == 0:
                raise BudgetSpent
            stop = done + min(wanted, allowed)
            self.score(points[done:stop], values[done:stop])
            if (done := stop) == len(points):
                return values

    @abstractmethod
    def score(self, points: Floats, values: Floats) -> None:
        """Fill `values` for one slice, which the limits have already allowed, and pay for it."""

    def note_improvements(self, values: Floats, ceiling: float) -> None:
        """For a slice that is not yet paid for. A value at the ceiling or above is not traced."""
        before, now = self.evaluations, self.elapsed
        for row in np.flatnonzero(values < self.best_value).tolist():
            if values[row] < self.best_value:
                self.best_value = float(values[row])
                if self.best_value < ceiling:
                    self.trace.append((before + row + 1, now, self.best_value))


class Meter(Ledger):
    """A search of a case under the repair. The workspace holds the schedule of the last point evaluated.

    Until a feasible schedule is found, the best one is that which the repair left closest to feasible,
    and the trace is empty.
    """

    def __init__(
        self, arrays: Arrays, budget: int | None, seconds: float | None, gauge: Gauge | None = None
    ) -> None:
        self.arrays, self.gauge = arrays, gauge
        self.encoding = build_encoding(arrays)
        self.work = new_workspace(arrays)
        self._best = table_of(self.work)[None]
        self.best_table = self._best[0]  # [period, source]
        super().__init__(self.best_table.size if gauge is None else gauge.dimension, budget, seconds)
        self.tally, self._evaluate = self.work.tally, Direct(evaluate_points)

    @property
    def binary(self) -> Bools:
        return (
            self.gauge.binary if self.gauge and self.gauge.job.slack is not None else binary_genes(self.work)
        )

    def offer(self, value: float, table: Floats) -> None:
        """Note a feasible schedule whose pricing has already been paid for with `spend`."""
        if value < self.best_value:
            self.best_value = value
            self.best_table[:] = table
            self.trace.append((self.evaluations, self.elapsed, value))

    def score(self, points: Floats, values: Floats) -> None:
        if self._evaluate(self.arrays, self.encoding, self.work, points, values, self.best_value, self._best):
            self.note_improvements(values, self.encoding.ceiling)
        self.spend(len(points) * self.dimension)
