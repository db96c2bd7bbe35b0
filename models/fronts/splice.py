"""The best mixes of several schedules' periods that keep the ramps and levels. None of this is a bound."""

import math

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Bools, Floats

from ..boxes.balance import shortage
from ..boxes.model import TOLERATED, Model
from ..boxes.reserve import reserve_missing
from ..boxes.stores import AFTER_HIGH, AFTER_LOW, BEFORE_LOW, drawn_mwh, of_stores
from .curves import Curves, price_period
from .probes import Probes


def splice(
    model: Model, curves: Curves, probes: Probes, weights: tuple[float, float], rows: Floats, bins: int
) -> tuple[Floats, Floats]:
    """For each of so many stretches of the front, the outputs and the point of about the best mix.

    It is a shortest path through the [period, source] rows, with one label for each row and bin of the side.
    It changes from one source to another only where their stores are at the same levels.
    """
    (periods, sources, axes), table, room = rows.shape, model.stores[:, None], TOLERATED * model.slack_mw
    levels = table[0, ..., BEFORE_LOW] - drawn_mwh(table, of_stores(model.stores, rows)).cumsum(axis=0)
    is_usable = _is_within(rows, model.low_mw[:, None] - room, model.high_mw[:, None] + room)
    is_usable &= _is_within(levels, table[..., AFTER_LOW] - room, table[..., AFTER_HIGH] + room)
    _drop_repeats(np.concatenate([rows, levels], axis=2), is_usable)
    own = np.zeros((periods, sources, 2))
    _price_rows(model, curves, rows, np.empty(axes), is_usable, own)
    if not is_usable.any(axis=1).all():
        return np.zeros((0, periods, axes)), np.zeros((0, 2))
    least = probes.side(own).min(axis=1, where=is_usable, initial=math.inf)
    width = (probes.side(own).max(axis=1, where=is_usable, initial=-math.inf) - least).sum()
    per_side = (bins - 1) / width if width > 0 else 0.0

    # A label is a cost, an emission and their weighted sum. Before the first period there is only one.
    labels, joins = np.zeros((1, 1, 3)), is_usable[0, :, None].copy()
    came_from = np.empty((periods, sources, bins, 2), dtype=np.int32)
    for period, least_side in enumerate(least.cumsum().tolist()):
        if period:
            joins = is_usable[period, :, None] & is_usable[period - 1]
            ramps = (model.rise_mw[period], model.fall_mw[period])
            _keep_joins(rows[period - 1], rows[period], levels[period - 1], ramps, room, joins)
        earlier, labels = labels, np.full((sources, bins, 3), math.inf)
        binning = (probes.slope, least_side, per_side)
        _extend(earlier, own[period], joins, weights, binning, labels, came_from[period])

    place = np.flatnonzero(labels[..., 2].min(axis=0) < math.inf)
    source = labels[:, place, 2].argmin(axis=0)
    outputs, points = np.empty((len(place), periods, axes)), labels[source, place, :2]
    for period in reversed(range(periods)):
        outputs[:, period] = rows[period, source]
        source, place = came_from[period, source, place].T
    return outputs, points


def load_splice_kernels() -> None:
    """Those that `splice` does not reach when it has no usable rows."""
    rows, labels, joins = np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 0), dtype=np.bool_)
    _keep_joins(rows, rows, rows, (np.zeros(0), np.zeros(0)), 0.0, joins)
    _extend(labels, rows, joins, (0.0, 0.0), (0.0, 0.0, 0.0), labels, labels.astype(np.int32))


def _is_within(values: Floats, low: Floats, high: Floats) -> Bools:
    return np.asarray(((low <= values) & (values <= high)).all(axis=2))


@bare_kernel
def _drop_repeats(rows: Floats, is_usable: Bools) -> None:
    periods, sources, columns = rows.shape
    for period in range(periods):
        for source in range(sources):
            for other in range(source):
                column = 0
                while column < columns and rows[period, other, column] == rows[period, source, column]:
                    column += 1
                if column == columns:
                    is_usable[period, source] = False


@bare_kernel
def _price_rows(
    model: Model, curves: Curves, rows: Floats, marginal: Floats, is_usable: Bools, points: Floats
) -> None:
    """A row that misses the balance or the reserve is not usable."""
    for period in range(len(rows)):
        for source in range(rows.shape[1]):
            if is_usable[period, source]:
                row = rows[period, source]
                miss = max(abs(shortage(model, period, row, marginal)), reserve_missing(model, period, row))
                is_usable[period, source] = miss <= TOLERATED * model.slack_mw
                points[period, source, 0], points[period, source, 1] = price_period(curves, period, row)


@bare_kernel
def _keep_joins(
    earlier: Floats, later: Floats, levels: Floats, ramps: tuple[Floats, Floats], room: float, joins: Bools
) -> None:
    """Clear the [later, earlier] pairs of rows that break a ramp, or whose levels differ between the two."""
    for source in range(len(later)):
        for before in range(len(earlier)):
            if joins[source, before]:
                excess = 0.0
                for axis in range(later.shape[1]):
                    change = later[source, axis] - earlier[before, axis]
                    excess = max(excess, change - ramps[0][axis], -change - ramps[1][axis])
                for store in range(levels.shape[1]):
                    excess = max(excess, abs(levels[source, store] - levels[before, store]))
                joins[source, before] = excess <= room


@bare_kernel
def _extend(
    earlier: Floats,
    points: Floats,
    joins: Bools,
    weights: tuple[float, float],
    binning: tuple[float, float, float],
    labels: Floats,
    came_from: NDArray[np.int32],
) -> None:
    """Add each row's point to the labels of the rows that it joins, and keep the best of each bin."""
    slope, least_side, per_side = binning
    for source in range(len(labels)):
        for before in range(len(earlier)):
            for old in range(earlier.shape[1] if joins[source, before] else 0):
                if earlier[before, old, 2] == math.inf:
                    continue
                cost = earlier[before, old, 0] + points[source, 0]
                emission = earlier[before, old, 1] + points[source, 1]
                new = min(max(int((slope * cost - emission - least_side) * per_side), 0), labels.shape[1] - 1)
                value = weights[0] * cost + weights[1] * emission
                if value < labels[source, new, 2]:
                    labels[source, new, 0], labels[source, new, 1] = cost, emission
                    labels[source, new, 2] = value
                    came_from[source, new, 0], came_from[source, new, 1] = before, old
