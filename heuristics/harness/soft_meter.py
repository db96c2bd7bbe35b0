"""The books for a search that sees penalised values. The repair touches only its result, off the clock."""

import math

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.schedule import Floats
from ceedopt.staircase import non_dominated

from .front_meter import FrontMeter
from .gauge import Gauge
from .meter import Meter


class SoftMeter(Meter):
    """`seen_table` has the least penalised value, `seen_value`. The best schedule is that table, repaired.

    A better point may be repaired into a worse schedule. So a row of the trace holds the value that the
    repaired best point never exceeded from then on, and the trace falls as any other does.
    """

    gauge: Gauge

    def __init__(self, arrays: Arrays, budget: int | None, seconds: float | None, gauge: Gauge) -> None:
        super().__init__(arrays, budget, seconds, gauge)
        self.seen_value, self.seen_table = math.inf, self.best_table.copy()
        self.ready_gauge()

    def score(self, points: Floats, values: Floats) -> None:
        tables, unreadable = self.gauge.tables(points, self.tally)
        values[:] = self.gauge.read(tables, unreadable).values[:, 0]
        if len(points) and values[row := int(values.argmin())] < self.seen_value:
            self.seen_value, self.seen_table[:] = float(values[row]), tables[row]
            when = (self.evaluations + row + 1, self.elapsed)
            with self.paused():
                self._follow(when)
        self.spend(len(points) * self.dimension)

    def _follow(self, when: tuple[float, float]) -> None:
        tables, values = self.gauge.repaired(self.seen_table[None])
        self.best_value, self.best_table[:] = float(values[0]), tables[0]
        while self.trace and self.trace[-1][2] <= self.best_value:
            when = self.trace.pop()[:2]
        if self.best_value < math.inf:
            self.trace.append((*when, self.best_value))


class SoftFrontMeter(FrontMeter):
    """The archive holds schedules as they were evaluated, by their penalised cost and emission."""

    gauge: Gauge

    def __init__(
        self, cost: Arrays, emission: Arrays, budget: int | None, seconds: float | None, gauge: Gauge
    ) -> None:
        super().__init__(cost, emission, budget, seconds, gauge)
        self.archive.ceiling = math.inf
        self.ready_gauge()

    def score(self, points: Floats, values: Floats) -> None:
        tables, unreadable = self.gauge.tables(points, self.tally)
        pairs, kept = self.archive.room(len(points))
        values[:] = pairs[:] = self.gauge.read(tables, unreadable).values
        kept[:] = tables
        self.spend(len(points) * self.dimension)
        if self.is_snapshot_due:
            with self.paused():
                mended, costs = self.gauge.repaired(self.archive.front()[1])
                front = self.gauge.read(mended[np.isfinite(costs)]).totals
            if len(front):
                self.take_snapshot(front[non_dominated(front)])
