"""The books for a search of cost and emission at once, and for one weighted sum within such a search."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.schedule import Floats

from ..space.direct import Direct
from ..space.encoding import build_encoding, load_table
from ..space.pairs import Priced, blend, evaluate_pairs, price_pair
from .archive import Archive, most_points
from .gauge import Gauge
from .meter import Meter

_SNAPSHOT_RATIO = 1.3


class Snapshot(NamedTuple):
    evaluations: int
    seconds: float
    front: Floats


class FrontMeter(Meter):
    """Every feasible schedule goes to the archive. The best schedule and the trace are those of the cost."""

    objectives = 2

    def __init__(
        self,
        cost: Arrays,
        emission: Arrays,
        budget: int | None,
        seconds: float | None,
        gauge: Gauge | None = None,
    ) -> None:
        super().__init__(cost, budget, seconds, gauge)
        with self.paused():
            self.priced = Priced(cost, self.encoding), Priced(emission, build_encoding(emission))
            shape = self.best_table.shape
            self.archive = Archive(
                shape, most_points(self.dimension), self.slice_points, self.encoding.ceiling
            )
            self.snapshots: list[Snapshot] = []
            self._evaluate_pairs = Direct(evaluate_pairs)

    def offer(self, value: float, table: Floats) -> None:
        load_table(self.work, table)
        pairs, tables = self.archive.room(1)
        price_pair(*self.priced, self.work, pairs[0], tables[0])
        self._note(pairs, tables)

    def score(self, points: Floats, values: Floats) -> None:
        pairs, tables = self.archive.room(len(points))
        self._evaluate_pairs(*self.priced, self.work, points, pairs, tables)
        values[:] = pairs
        self.spend(len(points) * self.dimension)
        if len(points):
            self._note(pairs, tables)

    def _note(self, pairs: Floats, tables: Floats) -> None:
        if (cost := float(pairs[row := pairs[:, 0].argmin(), 0])) < self.best_value:
            self.best_value, self.best_table[:] = cost, tables[row]
            if cost < self.encoding.ceiling:
                self.trace.append((self.evaluations, self.elapsed, cost))
        if self.trace and self.is_snapshot_due:
            self.take_snapshot(self.archive.front()[0].copy())

    @property
    def is_snapshot_due(self) -> bool:
        return not self.snapshots or self.evaluations >= _SNAPSHOT_RATIO * self.snapshots[-1].evaluations

    def take_snapshot(self, front: Floats) -> None:
        self.snapshots.append(Snapshot(self.evaluations, self.elapsed, front))


class WeightedMeter(Meter):
    """A one-objective search with a share of a front's budget. All that it evaluates counts for the front."""

    def __init__(self, whole: FrontMeter, weights: Floats, budget: int | None, seconds: float | None) -> None:
        cost, emission = whole.priced
        super().__init__(blend(cost.arrays, emission.arrays, *weights), budget, seconds, whole.gauge)
        self._whole, self._weights, self.work = whole, weights, whole.work
        self.encoding = self.encoding._replace(
            ceiling=float(weights @ [cost.encoding.ceiling, emission.encoding.ceiling])
        )

    @contextmanager
    def paused(self) -> Iterator[Callable[[], None]]:
        with super().paused(), self._whole.paused() as show_life:
            yield show_life

    def spend(self, terms: int) -> None:
        self.terms += terms
        self._whole.spend(terms)

    def offer(self, value: float, table: Floats) -> None:
        self._whole.offer(value, table)

    def score(self, points: Floats, values: Floats) -> None:
        pairs = np.empty((len(points), 2))
        self._whole.score(points, pairs)
        values[:] = self.combined(pairs)
        self.terms += len(points) * self.dimension

    def combined(self, totals: Floats) -> Floats:
        # A weight of 0 on an infinity would give a NaN.
        used = self._weights > 0
        return totals[:, used] @ self._weights[used]
