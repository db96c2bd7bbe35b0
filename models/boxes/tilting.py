"""When the search changes its multipliers and tolls, and to what. Any choice is valid; it sets the pace."""

import math
from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from ceedopt.arrays import VALVE_AMP
from ceedopt.schedule import Bools, Floats

from ..tracker import Tracker
from .arcs import CONVEX
from .horizon import HorizonSearch
from .incumbent import Incumbent
from .model import Model
from .states import States, list_states
from .stores import of_stores
from .toll_fit import BYTES_PER_OUTPUT, TollFit
from .tolls import Curves, straighten_near
from .worth import Ascent

# A new tilt that multiplies the gap by more than this is taken back.
_HARMFUL_TILT, _HARMFUL_STRAIGHTENING, _HARMFUL_FIT = 4.0, 2.0, 1.2
# With fewer units on ramps, boxes alone are as quick as with fitted tolls, and their last digits quicker.
_UNITS_FOR_A_FIT = 6
# Tolls are straightened within this share of a typical unit's range, once the gap is under this share of
# what they could add there.
_NEAR, _RIPE = 0.005, 0.1


class Tilting:
    """Made while each period has one box. `prices` are the best known prices of the balance."""

    def __init__(
        self, search: HorizonSearch, incumbent: Incumbent, tracker: Tracker, pool: Executor, prices: Floats
    ) -> None:
        self._search, self._incumbent, self._tracker, self._pool = search, incumbent, tracker, pool
        self._model, self.prices, self._first_bound = search.model, prices, search.lower_bound
        self.smooth = smooth_axes(search.model)
        self._fitted: Curves = {}
        self._ascent, self._next_round, self._straightened_at = Ascent(), 0, math.inf
        # What to go back to, its bound, and by what the gap may grow.
        self._earlier: tuple[Floats, Curves, float, float] | None
        self._earlier = (np.zeros_like(search.multipliers), {}, search.lower_bound, _HARMFUL_TILT)

    @cached_property
    def states(self) -> States:
        return list_states(self._model)

    @property
    def typical_excess(self) -> float:
        """What ramps and valve points add to the cost of one output, going by the best schedule."""
        return max(0.0, self._incumbent.value - self._first_bound) / self._model.low_mw.size

    def would_fit(self, spare_bytes: float) -> bool:
        return gains_from_a_fit(self._model, spare_bytes)

    def fit_tolls(self) -> None:
        best, search = self._incumbent.best, self._search
        if best is None or self.typical_excess == 0:
            return
        fit = TollFit(self._model, self.states, best.outputs, self.prices, self._pool)
        if fit.anneal(self.typical_excess, lambda: self._tracker.done):
            self._earlier = (search.multipliers, {}, search.lower_bound, _HARMFUL_FIT)
            self.prices, self._fitted = fit.prices, fit.curves()
            search.curves = self._fitted
            search.retilt(np.zeros_like(search.multipliers))

    def takes_back(self, rounds: int) -> bool:
        """Undo the last change if it did harm.

        Where several limits bind at once, multipliers can be huge. So can fitted tolls, if no mix of the
        fit's few states keeps the ramps.
        """
        earlier, self._earlier, value = self._earlier, None, self._tracker.value
        if earlier is None or not value - self._search.lower_bound > earlier[3] * (value - earlier[2]):
            return False
        self._search.curves = earlier[1]
        self._fitted = self._fitted if earlier[1] else {}
        self._search.retilt(earlier[0])
        self._wait(rounds)
        return True

    def renews(self, rounds: int, *, near_best: bool) -> bool:
        """Change to the best schedule's multipliers, if it is time and they differ.

        Smooth axes take them everywhere. With `near_best`, the others take them near that schedule.
        """
        search, best, stores = self._search, self._incumbent.best, self._model.stores
        if best is None or rounds < self._next_round:
            return False
        multipliers, curves = best.multipliers * (self.smooth & (not self._fitted)), search.curves
        if stores.size:
            of_stores(stores, multipliers)[:], paths = self._ascent.step(search, self._tracker)
            for path in paths:
                if not self._tracker.done:
                    self._incumbent.descend_from(path)
            self._wait(rounds)
        if near_best and best.value < self._straightened_at:
            radius_mw = near_mw(self._model)
            others = best.multipliers - multipliers
            if 0 < best.value - search.lower_bound < _RIPE * radius_mw * np.abs(others).sum():
                curves = straighten_near(self._model, self._fitted, best.outputs, others, radius_mw)
                self._straightened_at = best.value
        if curves is search.curves and not search.would_retilt(multipliers):
            return False
        harm = _HARMFUL_TILT if curves is search.curves else _HARMFUL_STRAIGHTENING
        self._earlier = (search.multipliers, search.curves, search.lower_bound, harm)
        if curves is not search.curves:
            search.trim(self._tracker.value)
        search.curves = curves
        search.retilt(multipliers)
        self._wait(rounds)
        return True

    def _wait(self, rounds: int) -> None:
        self._next_round = rounds + 5 + rounds // 4


def gains_from_a_fit(model: Model, spare_bytes: float) -> bool:
    on_ramps = np.isfinite(np.minimum(model.rise_mw, model.fall_mw)).any(axis=0)
    has_room = BYTES_PER_OUTPUT * model.low_mw.size < spare_bytes / 2
    is_rough = on_ramps.sum() >= _UNITS_FOR_A_FIT and (on_ramps & ~smooth_axes(model)).any()
    return bool(has_room and is_rough and not model.stores.size)


def near_mw(model: Model) -> float:
    return _NEAR * float(np.median((model.high_mw - model.low_mw).max(axis=0)))


def smooth_axes(model: Model) -> Bools:
    """Axes that valve points do not pin in place. Only these gain from a straight toll."""
    rough = (model.arcs[:, VALVE_AMP] > 0) & (model.arcs[:, CONVEX] == 0)
    return np.array([not rough[a:b].any() for a, b in zip(model.first_arc[0], model.end_arc[0], strict=True)])
