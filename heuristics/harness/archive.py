"""The non-dominated schedules of a search, kept to a bounded number."""

import numpy as np

from ceedopt.schedule import Floats, Ints
from ceedopt.staircase import non_dominated, thinned

MOST_POINTS = 1000
_LEAST_POINTS = 100
_MOST_NUMBERS = 4_000_000  # in the schedules of one front
_SLACK = 3  # fronts' worth of room, so that filtering is rare
_DIRECTIONS = np.linspace(0, np.pi / 2, MOST_POINTS)


def most_points(genes: int) -> int:
    return min(max(_MOST_NUMBERS // genes, _LEAST_POINTS), MOST_POINTS)


class Archive:
    """New rows are written into the room after the kept ones, and filtered only when that runs out."""

    def __init__(self, shape: tuple[int, ...], most: int, largest_batch: int, ceiling: float) -> None:
        self._most, self.ceiling, self._count = most, ceiling, 0
        self._pairs = np.empty((_SLACK * most + largest_batch, 2))
        self._tables = np.empty((len(self._pairs), *shape))

    def room(self, rows: int) -> tuple[Floats, Floats]:
        """Rows for pairs and for their schedules, which the caller must fill."""
        if self._count + rows > len(self._pairs):
            self.front()
        self._count += rows
        return self._pairs[self._count - rows : self._count], self._tables[self._count - rows : self._count]

    def front(self) -> tuple[Floats, Floats]:
        """Views of the pairs and the schedules, cheapest first, which the next `room` may overwrite."""
        feasible = np.flatnonzero(self._pairs[: self._count, 0] < self.ceiling)
        kept = feasible[_best(self._pairs[feasible], self._most)]
        self._count = count = len(kept)
        self._pairs[:count], self._tables[:count] = self._pairs[kept], self._tables[kept]
        return self._pairs[:count], self._tables[:count]


def add_fronts(fronts: list[tuple[Floats, Floats]], most: int) -> Floats:
    """The schedules of the front of consecutive independent periods, from the front of each."""
    total, steps = np.zeros((1, 2)), []
    for pairs, _ in fronts:
        # The more periods there are, the more finely their sums fill the gaps between each one's points.
        own = thinned(pairs, least_rows=max(_LEAST_POINTS, most // len(fronts)))
        sums = (total[:, None] + pairs[own]).reshape(-1, 2)
        kept = _best(sums, most)
        total = sums[kept]
        steps.append((kept // len(own), own[kept % len(own)]))
    rows, parts = np.arange(len(total)), []
    for (_, tables), (earlier, chosen) in zip(fronts[::-1], steps[::-1], strict=True):
        parts.append(tables[chosen[rows]])
        rows = earlier[rows]
    return np.concatenate(parts[::-1], axis=1)


def add_hulls(fronts: list[Floats]) -> Floats:
    """The sums of the periods' best pairs at many prices: most of `add_fronts`, in far less time."""
    if len(fronts) == 1:
        return fronts[0]
    span = np.sum([np.ptp(pairs, axis=0) for pairs in fronts], axis=0)
    prices = np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)]) / np.where(span > 0, span, 1.0)
    sums = np.sum([pairs[(prices @ pairs.T).argmin(axis=1)] for pairs in fronts], axis=0)
    return np.asarray(sums[non_dominated(sums)])


def _best(pairs: Floats, most: int) -> Ints:
    kept = non_dominated(pairs)
    return kept[thinned(pairs[kept], least_rows=most)]
