"""Prices on ramps that vary with the output.

A ramp limit ties a *lead*, which must be high enough, to a *follower*: follower − limit ≤ lead. On a rise the
lead is the earlier output, and on a fall the later. So for any function M that never falls, the *toll*
M(lead) − M(follower − limit) is at least 0. Its two terms are taken out of their periods' costs, and the link
between two boxes is charged the least toll that they allow. A multiplier μ is the straight line M(c) = μ·c.
"""

from typing import NamedTuple

import numpy as np

from ceedopt.arrays import CONST, HIGH, LIN, LOW
from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .arcs import fill_ends
from .balance import BOTTOM, TOP
from .model import Model

# The two limits of a ramp. Each is also the place of its lead in (earlier, later).
RISE, FALL = range(2)
# Columns of `Tolls.ramps`.
PERIOD, AXIS, SIDE, FIRST, END = range(5)
# The tolls' terms count in the margin with this share of their size: some 450 rounding errors.
_WEIGHED = 0.01


@by_reference
class Tolls(NamedTuple):
    """Each M is straight between its knots and level beyond them."""

    ramps: Ints  # [toll, column], in the order of the periods that the ramps lead into
    limit_mw: Floats
    knots_mw: Floats
    values: Floats

    def into(self, period: int) -> "Tolls":
        own = slice(*np.searchsorted(self.ramps[:, PERIOD], [period, period + 1]))
        return self._replace(ramps=self.ramps[own], limit_mw=self.limit_mw[own])

    def curve(self, toll: int) -> Floats:
        own = slice(self.ramps[toll, FIRST], self.ramps[toll, END])
        return np.array([self.knots_mw[own], self.values[own]])


# [knots or values, knot] of M, by the period, axis and side of its ramp.
Curves = dict[tuple[int, int, int], Floats]


def gather_tolls(model: Model, curves: Curves) -> Tolls:
    keys = np.array(sorted(curves), dtype=np.int64).reshape(-1, 3)
    tables = [curves[period, axis, side] for period, axis, side in keys.tolist()]
    edges = np.cumsum([0, *(table.shape[1] for table in tables)])
    limits = np.array([model.rise_mw, model.fall_mw])[keys[:, SIDE], keys[:, PERIOD], keys[:, AXIS]]
    knots, values = np.hstack([np.zeros((2, 0)), *tables])
    return Tolls(np.column_stack([keys, edges[:-1], edges[1:]]), limits, knots, values)


def straight_curves(model: Model, multipliers: Floats) -> Curves:
    """The tolls of [period, axis] multipliers: above 0 on a rise, and below 0 on a fall."""
    curves = {}
    for period, axis in np.argwhere(multipliers).tolist():
        side = RISE if multipliers[period, axis] > 0 else FALL
        limit = (model.rise_mw, model.fall_mw)[side][period, axis]
        ends = np.array([model.low_mw[:, axis].min() - limit - 1, model.high_mw[:, axis].max() + 1])
        curves[period, axis, side] = np.array([ends, abs(multipliers[period, axis]) * ends])
    return curves


def take_tolls(model: Model, tolls: Tolls) -> Model:
    """The model whose costs, summed over the periods, are the true ones less the tolls."""
    terms: dict[tuple[int, int], list[Floats]] = {}
    for toll, (period, axis, side) in enumerate(tolls.ramps[:, :FIRST].tolist()):
        knots, values = tolls.curve(toll)
        terms.setdefault((period - 1 + side, axis), []).append(np.array([knots, -values]))
        terms.setdefault((period - side, axis), []).append(np.array([knots + tolls.limit_mw[toll], values]))
    if not terms:
        return model
    parts, sizes = [], np.zeros(model.low_mw.shape)
    for (period, axis), own in terms.items():
        own = [np.array([knots, values / model.hours[period]]) for knots, values in own]
        parts.append(
            _with_terms(model.arcs[model.first_arc[period, axis] : model.end_arc[period, axis]], own)
        )
        # Rounding moves a knot, and so the cost by the steepest slope times that.
        sizes[period, axis] = sum(
            np.abs(values).max() + np.abs(np.diff(values) / np.diff(knots)).max() * np.abs(knots).max()
            for knots, values in own
        )
    # The new arcs go first, since those of the stores are known by being last.
    edges, places = np.cumsum([0, *map(len, parts)]), tuple(np.array(list(terms)).T)
    arcs, first, end = (
        np.concatenate([*parts, model.arcs]),
        model.first_arc + edges[-1],
        model.end_arc + edges[-1],
    )
    first[places], end[places] = edges[:-1], edges[1:]
    fill_ends(arcs[: edges[-1]])
    fixed_size = model.fixed_size + _WEIGHED * float(sizes.sum(axis=1).max())
    return model._replace(arcs=arcs, first_arc=first, end_arc=end, fixed_size=fixed_size)


def _with_terms(arcs: Floats, terms: list[Floats]) -> Floats:
    """The arcs of one axis, cut at every knot, with the piecewise-linear terms added."""
    knots = np.unique(np.concatenate([term[0] for term in terms]))
    values = np.sum([np.interp(knots, *term) for term in terms], axis=0)
    slopes = np.concatenate([[0.0], np.diff(values) / np.diff(knots), [0.0]])
    start = np.searchsorted(knots, arcs[:, LOW], side="right")
    counts = 1 + np.maximum(np.searchsorted(knots, arcs[:, HIGH]) - start, 0)
    split = np.repeat(arcs, counts, axis=0)
    stretch = np.arange(len(split)) + np.repeat(start - (counts.cumsum() - counts), counts)
    edges = np.concatenate([[-np.inf], knots, [np.inf]])
    split[:, LOW] = np.maximum(split[:, LOW], edges[stretch])
    split[:, HIGH] = np.minimum(split[:, HIGH], edges[stretch + 1])
    base = np.maximum(stretch - 1, 0)
    split[:, CONST] += values[base] - slopes[stretch] * knots[base]
    split[:, LIN] += slopes[stretch]
    return split


@bare_kernel
def knot_after(tolls: Tolls, toll: int, position: float) -> int:
    """The row of the first knot above the position, or the toll's END."""
    first, end = tolls.ramps[toll, FIRST], tolls.ramps[toll, END]
    while first < end:
        middle = (first + end) // 2
        if tolls.knots_mw[middle] <= position:
            first = middle + 1
        else:
            end = middle
    return int(first)


@bare_kernel
def toll_at(tolls: Tolls, toll: int, position: float) -> float:
    knots, values, after = tolls.knots_mw, tolls.values, knot_after(tolls, toll, position)
    if after == tolls.ramps[toll, FIRST]:
        return float(values[after])
    if after == tolls.ramps[toll, END]:
        return float(values[after - 1])
    share = (position - knots[after - 1]) / (knots[after] - knots[after - 1])
    return float(values[after - 1] + share * (values[after] - values[after - 1]))


@bare_kernel
def fill_shares(tolls: Tolls, place: int, boxes: Floats, shares: Floats) -> None:
    """[box, toll]: the least that the earlier (0) or the later (1) box of a link adds to each toll."""
    for toll in range(len(tolls.ramps)):
        axis, leads = tolls.ramps[toll, AXIS], tolls.ramps[toll, SIDE] == place
        row, shift, sign = (BOTTOM, 0.0, 1.0) if leads else (TOP, tolls.limit_mw[toll], -1.0)
        edge, share = np.nan, 0.0
        for box in range(len(boxes)):
            # Boxes next to each other in a layer have most of their edges in common.
            if boxes[box, row, axis] != edge:
                edge = boxes[box, row, axis]
                share = sign * toll_at(tolls, toll, edge - shift)
            shares[box, toll] = share


def straighten_near(
    model: Model, curves: Curves, outputs: Floats, multipliers: Floats, radius_mw: float
) -> Curves:
    """The curves with a schedule's own multipliers as their slopes near it, and as they were further off."""
    changed = dict(curves)
    for key in curves.keys() | straight_curves(model, multipliers).keys():
        period, axis, side = key
        lead = outputs[period - 1 + side, axis]
        follower = outputs[period - side, axis] - (model.rise_mw, model.fall_mw)[side][period, axis]
        slope = max(0.0, (1 - 2 * side) * multipliers[period, axis])
        curve = curves.get(key, np.array([[lead], [0.0]]))
        spans = (
            [(follower, follower), (lead, lead)]
            if lead - follower > 3 * radius_mw
            else [sorted((follower, lead))]
        )
        for low, high in spans:
            curve = _straightened(curve, low - radius_mw, high + radius_mw, slope, radius_mw / 2)
        changed[key] = curve
    return changed


def _straightened(curve: Floats, low: float, high: float, slope: float, edge_mw: float) -> Floats:
    ends = np.array([low, high])
    line = np.interp(ends.mean(), *curve) + slope * (ends - ends.mean())
    below = np.append(curve[0, curve[0] < low - 1.01 * edge_mw], low - edge_mw)
    above = np.append(high + edge_mw, curve[0, curve[0] > high + 1.01 * edge_mw])
    values = [
        np.minimum(np.interp(below, *curve), line[0]),
        line,
        np.maximum(np.interp(above, *curve), line[1]),
    ]
    return np.array([np.concatenate([below, ends, above]), np.concatenate(values)])
