"""A plain function in a box, which has no constraints for the harness to know of."""

import math
from typing import Any, Protocol

import numpy as np

from ceedopt.schedule import Floats

from ..space.box import Box
from .meter import Ledger


class Function(Protocol):
    """Called with a point in each row, it gives their values."""

    @property
    def lower(self) -> Floats: ...

    @property
    def upper(self) -> Floats: ...

    def __call__(self, points: Floats, /) -> Any: ...


class FunctionMeter(Ledger):
    """Algorithms search the unit cube here too. `best_point` is in the function's own box."""

    def __init__(self, function: Function, budget: int | None, seconds: float | None) -> None:
        self._function = function
        self.box = Box(np.array(function.lower, np.float64), np.array(function.upper, np.float64))
        self.best_point = self.box.lower.copy()
        super().__init__(len(self.best_point), budget, seconds)

    def score(self, points: Floats, values: Floats) -> None:
        if not len(points):
            return
        places, unreadable = self.box.decode(points, self.tally)
        values[:] = self._function(places)
        values[unreadable | np.isnan(values)] = math.inf
        if values[row := values.argmin()] < self.best_value:
            self.best_point[:] = places[row]
            self.note_improvements(values, math.inf)
        self.spend(len(points) * self.dimension)
