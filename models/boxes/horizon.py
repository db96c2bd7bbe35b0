"""Box search over ramp-linked periods: the shortest path through compatible boxes is a lower bound.

A feasible schedule passes through one box in each period, ramps can join each of those boxes to the
next, and no box's bound exceeds that period's cost. So no schedule costs less than the shortest path.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ceedopt.schedule import Floats, Ints

from .balance import POINT
from .bound import COST, RECORD_COLUMNS
from .crew import each, slices
from .layer import (
    AFTER,
    BEFORE,
    RANK,
    Indices,
    Layer,
    bound_afresh,
    bound_rows,
    cut_layer,
    first_layer,
)
from .model import Model
from .orders import order_link_cuts, own_orders
from .stores import of_stores
from .tilt import tilt_by
from .tolls import Curves, gather_tolls, straight_curves, take_tolls
from .tree import Step, Tree, build_tree, hull_width, relax

_Result = TypeVar("_Result")

# Each round cuts this share of the boxes, or a few per period while there are few.
_SHARE_CUT, _CUTS_PER_PERIOD = 0.05, 20
# Added to every regret, as a share of one period's gap, so that tiny errors wait even on the shortest path.
_REGRET_FLOOR = 0.05
# Under this many axes of boxes a period, or a job, handing work to threads costs more than it saves.
_FEW_AXES, _AXES_PER_JOB = 1500, 2000


class Cover(NamedTuple):
    """Boxes of all periods, with a bound on the schedules through each."""

    boxes: Floats
    through: Floats
    first: Ints  # each period's first row, then the row count


class HorizonSearch:
    """The layers of all periods. A round is `propagate`, which gives a bound, and then `refine`.

    Ramp multipliers tilt the boxes' costs. With slack s ≥ 0 on a ramp, the cost equals the tilted
    cost plus multiplier·s, and each link counts the least slack that its two boxes allow.
    """

    def __init__(self, model: Model, pool: Executor, must_stop: Callable[[], bool]) -> None:
        self.model, self._pool, self._must_stop = model, pool, must_stop
        self.periods = range(len(model.hours))
        low, high = model.low_mw, model.high_mw
        binds = (high[1:] - low[:-1] > model.rise_mw[1:]) | (high[:-1] - low[1:] > model.fall_mw[1:])
        self._axes = np.flatnonzero(binds.any(axis=0))
        self.layers = [first_layer(model, period) for period in self.periods]
        self._trees: list[Tree] = []
        self._steps: list[Step] = []
        self.multipliers = self.ramp_multipliers = self._tilt = np.zeros_like(low)
        self._priced = model
        self.curves: Curves = {}
        self._round, self._tolerance = 0, 0.0
        self._through: list[Floats] = []
        self.lower_bound = -math.inf

    @property
    def box_count(self) -> int:
        return sum(len(layer.boxes) for layer in self.layers)

    @property
    def bytes_per_box(self) -> int:
        """A box, its two tree nodes and its share of a round's working arrays."""
        own = 8 * (3 * self.model.low_mw.shape[1] + RECORD_COLUMNS + 2) + 12
        # Only the two links that the passes are at hold their tolls.
        tolls = 64 * max((len(step.tolls.ramps) for step in self._steps), default=0) / len(self.periods)
        return int(own + 2 * (4 * hull_width(len(self._axes)) + 4) + 80 + tolls)

    def would_retilt(self, multipliers: Floats) -> bool:
        """Whether these multipliers differ enough from those in use to be worth starting the bounds anew."""
        return bool(np.abs(multipliers - self.multipliers).max() > 1e-4 * self.model.price_scale)

    def retilt(self, multipliers: Floats) -> None:
        """Bound every box anew under [period, axis] multipliers, as `tilt` takes them."""
        model, axes = self.model, self._axes
        self.multipliers, used = multipliers, np.zeros_like(multipliers)
        used[:, axes] = multipliers[:, axes]
        of_stores(model.stores, used)[:] = of_stores(model.stores, multipliers)
        curves = self.curves
        for period, axis, _ in curves:
            used[period, axis] = 0.0
        priced, self._tilt, used, offset = tilt_by(model, used)
        self._priced, self.ramp_multipliers = take_tolls(priced, gather_tolls(model, curves)), used
        tolls = gather_tolls(model, straight_curves(model, used) | curves)
        self._steps = [
            Step(axes, model.rise_mw[t, axes], model.fall_mw[t, axes], model.slack_mw, tolls.into(t))
            for t in self.periods
        ]
        self._each(lambda t: bound_afresh(self._priced, t, self._tilt[t], self._tolerance, self.layers[t]))
        self.layers[0].rest[BEFORE], self.layers[-1].rest[AFTER] = -offset, 0.0
        self._trees = self._each(lambda t: build_tree(self.layers[t], axes))
        self.lower_bound = -math.inf

    def trim(self, incumbent: float) -> None:
        """Shrink every box to what could beat the incumbent, which leaves a new tilt less to rule out."""
        self._each(lambda t: self._bound_rows(t, np.arange(len(self.layers[t].boxes)), incumbent))

    def propagate(self, incumbent: float) -> float:
        """Pass the bounds forward and backward, and return the bound on the whole horizon.

        A pass that is stopped leaves older values, which are lower and so still valid.
        """
        if not all((layer.records[:, COST] < math.inf).any() for layer in self.layers):
            self.lower_bound = incumbent
            return incumbent
        ceilings = [
            [_ceiling(layer, direction, incumbent) for layer in self.layers] for direction in (BEFORE, AFTER)
        ]

        def sweep(direction: int) -> None:
            order = self.periods if direction == BEFORE else self.periods[::-1]
            for source, target in pairwise(order):
                step, tree = self._steps[max(source, target)], self._trees[source]
                ceiling = ceilings[direction][target]
                relax(
                    direction,
                    step,
                    self.layers[source],
                    tree,
                    self.layers[target],
                    ceiling,
                    self._pool,
                    self._must_stop,
                )

        self._each(sweep, (BEFORE, AFTER))
        self._through = [layer.through() for layer in self.layers]
        self.lower_bound = min(incumbent, max(float(through.min()) for through in self._through))
        return self.lower_bound

    def refine(self, incumbent: float, good_enough: float, most_boxes: int) -> bool:
        """Cut the boxes that most hold the bound down. False if none can be cut or dropped.

        Boxes at or above `good_enough` stay uncut. Only those that cannot beat the incumbent go.
        """
        gap = min(incumbent - self.lower_bound, 0.01 * abs(self.lower_bound) + self.model.price_scale)
        floor = _REGRET_FLOOR * gap / len(self.periods)
        self._tolerance = 1e-3 * gap / len(self.periods)
        regrets = [
            np.where(through < good_enough, np.maximum(through - self.lower_bound, 0) + floor, math.inf)
            for through in self._through
        ]
        orders = self._each(lambda t: own_orders(self.layers[t], regrets[t]))

        def order_links(t: int) -> None:
            layers, regret = (self.layers[t - 1], self.layers[t]), (regrets[t - 1], regrets[t])
            order_link_cuts(self._steps[t], self.model.move_price, layers, regret, (orders[t - 1], orders[t]))

        # Links that share a layer must not be written at once.
        self._each(order_links, self.periods[1::2])
        self._each(order_links, self.periods[2::2])
        alive = sum(int(np.count_nonzero(through < incumbent)) for through in self._through)
        cuts = min(
            max(int(_SHARE_CUT * alive), min(alive // 2 + 1, _CUTS_PER_PERIOD * len(self.periods))),
            most_boxes - alive,
        )
        ranks = np.concatenate([order[:, RANK] for order in orders])
        cuts = min(cuts, int(np.count_nonzero(ranks < math.inf)))
        if cuts <= 0:
            return False
        rank_limit = float(np.partition(ranks, cuts - 1)[cuts - 1])
        if alive + np.count_nonzero(ranks <= rank_limit) > most_boxes:
            # Ties at the limit would overrun the memory, so only as many as fit keep their rank.
            spare = cuts - int(np.count_nonzero(ranks < rank_limit))
            for order in orders:
                tied = np.flatnonzero(order[:, RANK] == rank_limit)
                order[tied[spare:], RANK], spare = math.inf, max(0, spare - len(tied))
        self._cut(orders, rank_limit, incumbent)
        return True

    def path(self, rng: np.random.Generator | None = None) -> Floats | None:
        """The points of the shortest path or, given a generator, of the shortest through a good box."""
        start = 0 if rng is None else int(rng.integers(len(self.periods)))
        through = self._through[start]
        place = 0 if rng is None else int(min(len(through), 200) ** rng.random()) - 1
        outputs = np.empty_like(self._tilt)
        for direction, order in ((BEFORE, self.periods[start::-1]), (AFTER, self.periods[start:])):
            box = int(np.argpartition(through, place)[place])
            for period in order:
                if box < 0:
                    return None
                outputs[period] = self.layers[period].boxes[box, POINT]
                box = int(self.layers[period].neighbour[direction, box])
        return outputs

    def cover(self, good_enough: float) -> Cover:
        """The boxes through which a schedule under this value could pass, as of the last `propagate`."""
        kept = [through < good_enough for through in self._through]
        return Cover(
            np.concatenate([layer.boxes[keep] for layer, keep in zip(self.layers, kept, strict=True)]),
            np.concatenate([through[keep] for through, keep in zip(self._through, kept, strict=True)]),
            np.cumsum([0, *map(np.count_nonzero, kept)]),
        )

    def best_boxes(self, most: int) -> list[Layer]:
        """Copies of the boxes on the shortest paths, as of the last `propagate`: so many in each period."""
        picks = [np.argsort(through, kind="stable")[:most] for through in self._through]
        return [
            Layer(
                layer.boxes[pick],
                layer.records[pick],
                np.empty((2, len(pick))),
                np.empty((2, len(pick)), np.int32),
                layer.parted[pick],
            )
            for layer, pick in zip(self.layers, picks, strict=True)
        ]

    def _cut(self, orders: list[Floats], rank_limit: float, incumbent: float) -> None:
        self._round += 1
        self._trees = []

        def cut(t: int) -> Indices:
            self.layers[t], moved, halves = cut_layer(
                self.layers[t],
                orders[t],
                rank_limit=rank_limit,
                incumbent=incumbent,
                round_number=self._round,
            )
            self._bound_rows(t, halves, incumbent)
            return np.append(moved, np.int32(-1))

        moved = self._each(cut)

        def relink(t: int) -> Tree:
            layer = self.layers[t]
            for direction, other in ((BEFORE, t - 1), (AFTER, t + 1)):
                if other in self.periods:
                    layer.neighbour[direction] = moved[other][layer.neighbour[direction]]
            return build_tree(layer, self._axes)

        if all(len(layer.boxes) for layer in self.layers):
            self._trees = self._each(relink)

    def _bound_rows(self, t: int, rows: Ints, incumbent: float) -> None:
        job = partial(bound_rows, self._priced, t, self._tilt[t], self._tolerance, self.layers[t], incumbent)
        each(self._pool, job, [rows[own] for own in slices(len(rows), _AXES_PER_JOB // len(self.model.twin))])

    def _each(self, job: Callable[[int], _Result], items: Iterable[int] | None = None) -> list[_Result]:
        items = self.periods if items is None else items
        few = self.box_count * len(self.model.twin) < _FEW_AXES * len(self.periods)
        return list(map(job, items)) if few else each(self._pool, job, items)


def _ceiling(layer: Layer, direction: int, incumbent: float) -> Floats:
    """The bound on one side from which a box can no longer beat the incumbent."""
    with np.errstate(invalid="ignore"):
        ceiling: Floats = np.fmax(incumbent - layer.records[:, COST] - layer.rest[1 - direction], -math.inf)
    return ceiling
