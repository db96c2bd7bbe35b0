"""From the unit cube that algorithms search to a box of real numbers."""

from typing import NamedTuple

import numpy as np

from ceedopt.schedule import Bools, Floats, Ints

CLIPPED_GENES, UNREADABLE_POINTS = range(2)


class Box(NamedTuple):
    lower: Floats
    upper: Floats

    def decode(self, points: Floats, tally: Ints | None = None) -> tuple[Floats, Bools]:
        """The points, clipped and scaled, and which of them hold a NaN. Those stand at the lower end."""
        inside = points.clip(0.0, 1.0)
        unreadable = np.zeros(len(points), np.bool_)
        if outside := np.count_nonzero(inside != points):
            unknown = np.isnan(points)
            unreadable = np.asarray(unknown.any(axis=1))
            inside[unreadable] = 0.0
            if tally is not None:
                tally[CLIPPED_GENES] += outside - np.count_nonzero(unknown)
                tally[UNREADABLE_POINTS] += np.count_nonzero(unreadable)
        inside *= self.upper - self.lower
        inside += self.lower
        return np.minimum(inside, self.upper, out=inside), unreadable

    def encode(self, values: Floats) -> Floats:
        return np.asarray(
            (values - self.lower) / np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
        )
