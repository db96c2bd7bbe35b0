"""The worth of stored energy at which the shortest path is longest. None of this is a bound.

A schedule's own multipliers suit only its neighbourhood: at those prices, a path through other valve
points can profit by drawing energy that the store does not have. So the best boxes are copied into a small
graph, each with its points at a few prices, and column generation mixes its paths until the levels hold.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ceedopt.schedule import Floats

from ..tracker import Tracker
from .balance import BOTTOM, POINT, TOP
from .bound import COST
from .horizon import HorizonSearch
from .layer import Layer, bound_afresh
from .model import Model
from .programme import Programme
from .stores import AFTER_HIGH, AFTER_LOW, BEFORE_LOW, drawn_mwh, of_stores
from .tilt import level_offset, tilt_by

_MOST_BOXES, _MOST_LINKS, _MOST_PATHS = 120, 4_000_000, 150
_DESCENTS = 4
# The first radius, in gaps for each MWh that a store can hold.
_FIRST_BOLDNESS = 2.0
# In radii: the changes of each store's worth at which a box's point is sampled.
_SAMPLES = (-1.0, -0.35, 0.35, 1.0)


class Ascent:
    """Steps within a radius that shrinks with the gap. One that lowers the bound is taken back."""

    def __init__(self) -> None:
        self._best: tuple[float, Floats] = (-math.inf, np.zeros(0))
        self._boldness = _FIRST_BOLDNESS

    def step(self, search: HorizonSearch, tracker: Tracker) -> tuple[Floats, list[Floats]]:
        """The next [period, store] worth, and paths that are worth a descent."""
        model, (bound, worth) = search.model, self._best
        if search.lower_bound < bound:
            self._best, self._boldness = (-math.inf, worth), self._boldness / 2
            return worth, []
        self._best = (search.lower_bound, of_stores(model.stores, search.multipliers))
        gap = tracker.value - tracker.lower_bound
        room_mwh = (
            float((model.stores[..., AFTER_HIGH] - model.stores[..., AFTER_LOW]).max()) + model.slack_mw
        )
        radius = min(0.5 * model.price_scale, self._boldness * gap / room_mwh)
        worth, paths = _Sketch(search, radius).ascend(0.01 * gap, lambda: tracker.seconds_left)
        return worth, paths[:_DESCENTS]


class _Sketch:
    """Per period, [box, sample] costs with what they draw and their points, and the costs of the links."""

    def __init__(self, search: HorizonSearch, radius: float) -> None:
        self._model, self._radius = (model := search.model), radius
        self._worth = of_stores(model.stores, search.multipliers)
        periods, stores = self._worth.shape
        layers = search.best_boxes(min(_MOST_BOXES, math.isqrt(_MOST_LINKS // periods)))
        self._links = [
            _link_costs(model, period, search.ramp_multipliers[period], earlier.boxes, later.boxes)
            for period, (earlier, later) in enumerate(pairwise(layers), start=1)
        ]
        shifts = [np.zeros(stores), *(radius * share * one for one in np.eye(stores) for share in _SAMPLES)]
        self._costs = [np.empty((len(layer.boxes), len(shifts))) for layer in layers]
        self._points = [np.empty((*cost.shape, len(model.twin))) for cost in self._costs]
        self._drawn = [np.empty((*cost.shape, stores)) for cost in self._costs]
        for sample, shift in enumerate(shifts):
            self._sample(layers, search.ramp_multipliers, sample, self._worth + shift)

    def _sample(self, layers: list[Layer], on_ramps: Floats, sample: int, worth: Floats) -> None:
        table, multipliers = self._model.stores, on_ramps.copy()
        of_stores(table, multipliers)[:] = worth
        tilt = tilt_by(self._model, multipliers)
        for period, layer in enumerate(layers):
            bound_afresh(tilt.model, period, tilt.per_mw[period], 0.01 * self._radius, layer)
            points = self._points[period][:, sample] = layer.boxes[:, POINT]
            drawn = self._drawn[period][:, sample] = drawn_mwh(table[period], of_stores(table, points))
            self._costs[period][:, sample] = layer.records[:, COST] - drawn @ worth[period]

    def ascend(self, precision: float, seconds_left: Callable[[], float]) -> tuple[Floats, list[Floats]]:
        """The best [period, store] worth within the radius, and the paths of the mix, largest share first."""
        scale, worth = self._model.price_scale, self._worth
        master, paths = self._new_master(), []
        fixed, rows = len(master.cost), np.arange(worth.size + 1)[None]
        best, best_worth, shares, base = -math.inf, worth, np.zeros(0), None
        for _ in range(_MOST_PATHS):
            cost, drawn, outputs = self._shortest(worth)
            if cost == math.inf:
                break
            base = cost if base is None else base
            if (value := cost - base + (worth * drawn).sum() - level_offset(self._model, worth)) > best:
                best, best_worth = value, worth
            paths.append(outputs)
            column = (np.array([(cost - base) / scale]), np.array([np.inf]))
            master = master.with_columns(*column, rows, np.append(drawn, 1.0)[None])
            if (solution := master.solve(seconds_left())) is None:
                break
            shares = solution[0][fixed:]
            if scale * (master.cost @ solution[0]) - best <= precision:
                break
            # Halfway to the best so far, which keeps the prices from swinging between the radius's ends.
            aim = -scale * solution[1][:-1].reshape(worth.shape)
            worth = aim if len(paths) % 4 == 0 else (aim + best_worth) / 2
        return best_worth, [paths[index] for index in np.argsort(-shares)[: np.count_nonzero(shares > 1e-6)]]

    def _shortest(self, worth: Floats) -> tuple[float, Floats, Floats]:
        """The cheapest path at these prices: its cost without them, what it draws, and its points."""
        priced = [
            cost + drawn @ own for cost, drawn, own in zip(self._costs, self._drawn, worth, strict=True)
        ]
        totals = [priced[0].min(axis=1)]
        for link, own in zip(self._links, priced[1:], strict=True):
            totals.append((link + totals[-1]).min(axis=1) + own.min(axis=1))
        drawn, outputs, box = np.empty_like(worth), np.empty_like(self._model.low_mw), totals[-1].argmin()
        for period in range(len(totals) - 1, -1, -1):
            pick = (box, priced[period][box].argmin())
            drawn[period], outputs[period] = self._drawn[period][pick], self._points[period][pick]
            if period:
                box = (self._links[period - 1][box] + totals[period - 1]).argmin()
        return float(totals[-1].min() - (worth * drawn).sum()), drawn, outputs

    def _new_master(self) -> Programme:
        """Columns for the levels, and for energy bought and sold at the radius's ends."""
        table, scale = self._model.stores, self._model.price_scale
        low, count, stores = table[..., AFTER_LOW], self._worth.size, table.shape[1]
        sides = np.append(np.concatenate([table[:1, :, BEFORE_LOW], low[:-1]]) - low, 1.0)
        step, one, none = np.arange(count), np.ones(count), np.zeros((0, count + 1))
        master = Programme(np.zeros(0), np.zeros(0), none.astype(np.int64), none, sides, sides)
        master = master.with_columns(
            0 * one,
            np.maximum(table[..., AFTER_HIGH] - low, 0).ravel(),
            np.column_stack([step, np.where(step + stores < count, step + stores, -1)]),
            np.column_stack([one, -one]),
        )
        for sign in (1.0, -1.0):
            master = master.with_spills(step, sign * one, (self._radius - sign * self._worth).ravel() / scale)
        return master


def _link_costs(model: Model, period: int, multipliers: Floats, earlier: Floats, later: Floats) -> Floats:
    """[later, earlier]: what the link of every pair costs under straight tolls, or inf."""
    costs = np.zeros((len(later), len(earlier)))
    for axis, (rise, fall) in enumerate(zip(model.rise_mw[period], model.fall_mw[period], strict=True)):
        least = later[:, None, BOTTOM, axis] - earlier[:, TOP, axis]
        most = later[:, None, TOP, axis] - earlier[:, BOTTOM, axis]
        costs[(least > rise + model.slack_mw) | (-most > fall + model.slack_mw)] = math.inf
        if multipliers[axis]:
            costs += abs(multipliers[axis]) * np.maximum(
                0, rise - most if multipliers[axis] > 0 else fall + least
            )
    return costs
