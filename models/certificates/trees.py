"""A box search that remembers every cut and every leaf, and writes them as the lines of a proof."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor

import numpy as np

from ceedopt.schedule import Bools, Floats, Ints

from ..boxes.arcs import PIECE_HIGH, PIECE_LOW
from ..boxes.balance import BOTTOM, TOP
from ..boxes.bound import COST
from ..boxes.dual import new_scratch
from ..boxes.horizon import HorizonSearch
from ..boxes.layer import AFTER, BEFORE, ORDER_AXIS, ORDER_MW, RANK, Layer
from ..boxes.model import Model
from ..boxes.tolls import AXIS, SIDE
from .hints import ANCHOR, CUT, EMPTY, HINT_PRICE, RENT, WORD, WORDS, bound_with_hints

# Columns of a cut, in a table of hints. Its lower half is the node LOWER, and its upper half the next.
_AXIS, _MW, _LOWER = range(1, 4)
# Digits of an anchor, counted from the capacity's first. Its rounding costs only the square of that.
_ANCHOR_DIGITS = 6
_CUT_DECIMALS = 9


def line(word: str, numbers: Iterable[float] = ()) -> str:
    return " ".join([word, *(repr(float(number)).removesuffix(".0") for number in numbers)]) + "\n"


class Ledger:
    """One period's tree. Node 0 is the root; `nodes` and `hints` belong to the layer's open boxes."""

    def __init__(self, anchors: int) -> None:
        self.count, self.nodes, self.hints = 1, np.zeros(1, np.int64), np.zeros((1, ANCHOR + anchors))
        self._closed: list[tuple[Ints, Floats]] = []

    def close(self, is_leaf: Bools) -> None:
        leaves = np.flatnonzero(is_leaf)
        self._closed.append((self.nodes[leaves], self.hints[leaves]))
        self.nodes, self.hints = np.delete(self.nodes, leaves), np.delete(self.hints, leaves, axis=0)

    def cut(self, parents: Ints, lower: Ints, axes: Ints, cuts_mw: Floats) -> None:
        """`parents` is each new box's old row, and `lower` the new rows of the lower halves."""
        self.nodes, self.hints = self.nodes[parents], self.hints[parents]
        first = self.count + 2 * np.arange(len(lower))
        self._closed.append((self.nodes[lower], np.column_stack([0 * axes + CUT, axes, cuts_mw, first])))
        self.nodes[lower], self.nodes[lower + 1], self.count = first, first + 1, self.count + 2 * len(lower)

    def lines(self) -> Iterator[str]:
        """Each cut, then its lower half, then its upper half."""
        anchors = self.hints.shape[1] - ANCHOR
        table = np.zeros((self.count, ANCHOR + max(anchors, 1)))
        for nodes, rows in (*self._closed, (self.nodes, self.hints)):
            table[nodes, : rows.shape[1]] = rows
        waiting = [0]
        while waiting:
            row = table[waiting.pop()].tolist()
            if row[WORD] == CUT:
                waiting += [int(row[_LOWER]) + 1, int(row[_LOWER])]
                yield line("cut", (row[_AXIS] + 1, row[_MW]))
            elif row[WORD] == EMPTY:
                yield "empty\n"
            else:
                # A dual's margin allows for a hundred times this rounding of its prices.
                word = f"{WORDS[int(row[WORD])]} {row[HINT_PRICE]:.14g} {row[RENT]:.14g}"
                yield line(word, row[ANCHOR : ANCHOR + anchors])


class RecordingSearch(HorizonSearch):
    """The tilt must be settled before the first cut, since all leaves are checked under one.

    A path through a dropped box was too long when the first of its boxes went, and cuts only lengthen paths.
    So one shortest path through all the leaves gives the bound, with no word of when each was dropped.
    """

    def __init__(self, model: Model, pool: Executor, anchors: int) -> None:
        super().__init__(model, pool, lambda: False)
        self.ledgers = [Ledger(anchors) for _ in self.periods]
        self._edges = np.append(np.unique(model.arcs[:, [PIECE_LOW, PIECE_HIGH]]), math.inf)
        capacity_mw = float(np.abs(model.high_mw).sum(axis=1).max()) or 1.0
        self._anchor_steps = 10.0 ** (_ANCHOR_DIGITS - math.floor(math.log10(capacity_mw)))

    @property
    def leaves(self) -> int:
        return sum(ledger.count + 1 for ledger in self.ledgers) // 2

    def retilt(self, multipliers: Floats) -> None:
        assert self.leaves == len(self.periods)
        super().retilt(multipliers)
        for period, layer in enumerate(self.layers):
            layer.records[:, COST] = -math.inf
            self._bound(period, np.zeros(1, np.int64))

    def lines(self, units: int) -> Iterator[str]:
        yield line("twins", self.model.twin[:units] + 1)
        for step in self._steps[1:]:
            for toll, (axis, side) in enumerate(step.tolls.ramps[:, [AXIS, SIDE]].tolist()):
                knots, values = step.tolls.curve(toll)
                yield line(("rise", "fall")[side], (axis + 1, len(knots)))
                slopes = np.append(np.maximum(np.diff(values), 0) / np.diff(knots), 0)
                yield line("knots", np.column_stack([knots, slopes]).flat)
            yield "end\n"
        for ledger in self.ledgers:
            yield from ledger.lines()

    def _bound(self, period: int, rows: Ints) -> None:
        layer, precision = self.layers[period], (self._tolerance, self._anchor_steps)
        tables = (layer.boxes, layer.records, self.ledgers[period].hints)
        model = self._priced
        bound_with_hints(model, period, self._tilt[period], precision, rows, tables, new_scratch(model))

    def _cut(self, orders: list[Floats], rank_limit: float, incumbent: float) -> None:
        """Make the halves here, where each can be followed, and leave the dropping to the plain search."""
        first_rows = self._each(lambda t: self._halve(t, orders[t], rank_limit))
        for period, layer in enumerate(self.layers):
            for direction, other in ((BEFORE, period - 1), (AFTER, period + 1)):
                if other in self.periods:
                    layer.neighbour[direction] = first_rows[other][layer.neighbour[direction]]
            is_leaf = layer.through() >= incumbent
            layer.records[is_leaf, COST] = math.inf
            self.ledgers[period].close(is_leaf)
        super()._cut([np.full((len(layer.boxes), 3), math.inf) for layer in self.layers], 0.0, math.inf)

    def _shortened(self, cuts_mw: Floats) -> Floats:
        """Cuts with fewer digits. None is a hair from a change of fuel: the checker would not see that."""
        short, hair = cuts_mw.round(_CUT_DECIMALS), 10.0**-_CUT_DECIMALS
        edge = self._edges[np.searchsorted(self._edges, short - hair)]
        return np.where(edge <= short + hair, edge, short)

    def _halve(self, period: int, orders: Floats, rank_limit: float) -> Ints:
        """Returns the new row of each old box, or of its lower half, and then −1 for no box."""
        old, is_cut = self.layers[period], orders[:, RANK] <= rank_limit
        parents = np.repeat(np.arange(len(orders)), 1 + is_cut)
        first_rows = np.arange(len(orders)) + np.cumsum(is_cut) - is_cut
        lower, axes = first_rows[is_cut], orders[is_cut, ORDER_AXIS].astype(np.int64)
        rest, neighbour = old.rest.take(parents, axis=1), old.neighbour.take(parents, axis=1)
        new = Layer(old.boxes[parents], old.records[parents], rest, neighbour, old.parted[parents])
        short = self._shortened(orders[is_cut, ORDER_MW])
        is_inside = (new.boxes[lower, BOTTOM, axes] < short) & (short < new.boxes[lower, TOP, axes])
        cuts_mw = np.where(is_inside, short, orders[is_cut, ORDER_MW])
        new.boxes[lower, TOP, axes] = new.boxes[lower + 1, BOTTOM, axes] = cuts_mw
        new.parted[lower + 1] = self._round + 1
        self.layers[period] = new
        self.ledgers[period].cut(parents, lower, axes, cuts_mw)
        self._bound(period, np.concatenate([lower, lower + 1]))
        return np.append(first_rows, -1)
