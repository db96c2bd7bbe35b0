"""The problem as the box kernels read it."""

from typing import NamedTuple

import numpy as np

from ceedopt.arrays import CAP_MW, CONST, TOP_MW, Arrays, to_schedule
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints, Schedule

from .arcs import SLOPE_HIGH, SLOPE_LOW
from .axes import join_axes, menu_axis, plant_axes, store_axes, unit_axes
from .giants import trim_giants
from .renewables import Menu, build_menu
from .shifts import loss_shifts
from .stores import AFTER_HIGH, output_limits, store_table

# The margins for rounding. Balance and ramps are widened by SLACK_MW plus 1e-13 of the capacity,
# and each bound is lowered by MARGIN times the size of the terms in it: some 45,000 rounding errors.
SLACK_MW = 1e-9
MARGIN = 1e-11
# Outputs that a bound weighs and rejects count for this share of their size: some 450 rounding errors.
_REJECTED = 0.01
# In units of the slack: how far an output is moved onto an edge, and how far a schedule may miss.
# Both exceed 1, so that what the bounds let pass can also be found.
SNAP, TOLERATED = 2.0, 4.0


@by_reference
class Model(NamedTuple):
    """An axis is one source's output. `axes` says which there are."""

    arcs: Floats
    first_arc: Ints  # [period, axis]
    end_arc: Ints
    low_mw: Floats  # [period, axis]
    high_mw: Floats
    rise_mw: Floats  # [period, axis]: the largest step into the period
    fall_mw: Floats
    hours: Floats
    demand_mw: Floats  # with the constant loss
    fixed_cost: Floats
    has_losses: bool
    loss_b: Floats  # [axis, axis], or 0 by 0
    loss_b0: Floats
    loss_dip: Floats  # loss_b + diag(loss_dip) has no negative eigenvalue
    loss_peak: Floats  # nor has diag(loss_peak) − loss_b
    loss_sag: Floats  # [row, axis]: the dip and −peak, or 0 for a dual that keeps to the linear rows
    knee_mw: Floats  # [axis]: the output from which it gives up reserve, or inf
    reserve_room_mw: Floats  # [period]: how much all may give up together, or inf
    stores: Floats  # [period, store, column]: see `stores`
    twin: Ints  # the axis before that is interchangeable with this one, or −1
    term_size: float  # a ceiling on the terms of one hour's cost
    fixed_size: float  # the terms of the cost of outputs P are under fixed_size + size_per_mw·|P|
    size_per_mw: Floats
    slack_mw: float
    price_scale: float  # a typical marginal cost; it steers the search and enters no bound
    move_price: Floats  # [axis]: roughly what being forced off the best output costs per MW


class Problem(NamedTuple):
    model: Model
    arrays: Arrays
    menus: list[Menu]

    def schedule(self, outputs: Floats) -> Schedule:
        """The schedule of [period, axis] outputs."""
        counts = [self.arrays.low_mw.shape[1], bool(self.menus), self.arrays.plants.shape[1]]
        thermal, totals, plants, stores = np.hsplit(outputs, np.cumsum(counts))
        on = [menu.states(total) for menu, total in zip(self.menus, totals.ravel(), strict=True)]
        return to_schedule(self.arrays, thermal, np.array(on).reshape(len(outputs), -1), plants, stores)


def build_problem(arrays: Arrays, menus: list[Menu] | None = None) -> Problem:
    """`menus` saves listing the totals of PV and wind again."""
    arrays = trim_giants(arrays)
    periods, units = arrays.low_mw.shape
    if menus is None:
        menus = [build_menu(arrays, period) for period in range(periods)] if arrays.renewable_mw.size else []
    (knee, room), stores = _reserve_row(arrays), store_table(arrays)
    kinds = [thermal := unit_axes(arrays, knee)]
    if menus:
        kinds.append(menu_axis(arrays, menus))
    if arrays.plants.size:
        kinds.append(plant_axes(arrays))
    if stores.size:
        kinds.append(store_axes(arrays, *output_limits(arrays, stores)))
    axes = join_axes(kinds)
    extra = axes.low_mw.shape[1] - units

    slopes = np.abs(thermal.arcs[:, SLOPE_LOW] + thermal.arcs[:, SLOPE_HIGH]) / 2
    price_scale = float(np.median(slopes[slopes > 0])) if slopes.any() else 1.0
    dip, peak = np.zeros(units + extra), np.zeros(units + extra)
    if arrays.has_losses:
        dip[:units], peak[:units] = loss_shifts(arrays, MARGIN)
    capacity_mw = np.maximum(np.abs(axes.high_mw), -axes.low_mw).sum(axis=1).max()
    model = Model(
        arcs=axes.arcs,
        first_arc=axes.first_arc,
        end_arc=axes.end_arc,
        low_mw=axes.low_mw,
        high_mw=axes.high_mw,
        rise_mw=np.asarray(axes.rise_mw),
        fall_mw=np.asarray(axes.fall_mw),
        hours=arrays.hours,
        demand_mw=arrays.demand_mw + arrays.loss_b00,
        fixed_cost=arrays.fixed_cost,
        has_losses=arrays.has_losses,
        loss_b=np.pad(arrays.loss_b, (0, extra)) if arrays.has_losses else arrays.loss_b,
        loss_b0=np.append(arrays.loss_b0, [0.0] * extra),
        loss_dip=dip,
        loss_peak=peak,
        loss_sag=np.array([dip, -peak]),
        knee_mw=np.append(knee, [np.inf] * extra),
        reserve_room_mw=room,
        stores=stores,
        twin=np.array(_twins(arrays, knee) + [-1] * extra, dtype=np.int64),
        term_size=axes.term_size,
        fixed_size=axes.fixed_size + _REJECTED * thermal.term_size,
        size_per_mw=np.asarray(axes.size_per_mw),
        slack_mw=SLACK_MW + 1e-13 * float(capacity_mw + stores[..., AFTER_HIGH].max(initial=0)),
        price_scale=price_scale,
        move_price=np.maximum(axes.valve_slope, 0.1 * price_scale),
    )
    return Problem(model, arrays, menus)


def _reserve_row(arrays: Arrays) -> tuple[Floats, Floats]:
    """Each unit's knee and each period's room. No unit needs to count for more than is ever asked."""
    asked = arrays.reserve_mw
    if not asked.any():
        return np.full(len(arrays.reserve_units), np.inf), asked + np.inf
    cap = np.minimum(arrays.reserve_units[:, CAP_MW], asked.max())
    return arrays.reserve_units[:, TOP_MW] - cap, np.where(asked > 0, cap.sum() - asked, np.inf)


def _twins(arrays: Arrays, knee_mw: Floats) -> list[int]:
    """Units that are equal up to a constant, in their curves, their reach, their ramps and their knee.

    Sorting their outputs in every period keeps the cost, the balance and the reserve. It keeps the ramps
    too, since no order statistic moves further than the largest step among the units.
    """
    units = arrays.low_mw.shape[1]
    if arrays.has_losses:
        return [-1] * units
    pieces = arrays.pieces.copy()
    pieces[:, CONST] -= np.repeat(pieces[arrays.first_piece[:-1], CONST], np.diff(arrays.first_piece))
    limits = np.concatenate([arrays.low_mw, arrays.high_mw, arrays.rise_mw, arrays.fall_mw, [knee_mw]]).T
    latest: dict[bytes, int] = {}
    twins = []
    for unit in range(units):
        key = (
            pieces[arrays.first_piece[unit] : arrays.first_piece[unit + 1]].tobytes() + limits[unit].tobytes()
        )
        twins.append(latest.get(key, -1))
        latest[key] = unit
    return twins
