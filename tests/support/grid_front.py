"""The front of a tiny case on a grid, by enumeration with the validator's formulas."""

import itertools

import moocore
import numpy as np

from ceedopt import pricing
from ceedopt.pricing_plants import expected_cost
from ceedopt.schedule import Schedule
from support.brute_force import _dispatches, _ramps


def grid_front(case):
    """Rows of (cost, emission) of feasible schedules. Where two fuels meet, each of them gives a row."""
    units, single = len(case.units), len(case.periods) == 1
    points = (4000 if single else 60) if units < 3 else 40 if single else 9
    if case.curtailable_plants or case.stores:
        points = min(points, 400 if single else 12 if units < 3 else 5)
    stores, outputs, fronts = len(case.stores), np.zeros((1, units)), [np.zeros((1, 2))]
    for period in range(len(case.periods)):
        earlier, (outputs, prices) = outputs, _priced(case, period, points)
        if period == 0:
            fronts = prices[:, None]
            continue
        rise, fall = _ramps(case, period)
        steps = outputs[:, None, :units] - earlier[None, :, :units]
        reach = ((steps <= rise + 1e-10) & (-steps <= fall + 1e-10)).all(axis=2)
        reach &= (outputs[:, None, units : units + stores] == earlier[None, :, units + stores :]).all(axis=2)
        labels, owner = np.concatenate(fronts), np.repeat(np.arange(len(fronts)), [len(f) for f in fronts])
        fronts = [_best(labels[own[owner]]) + price for own, price in zip(reach, prices, strict=True)]
        if not len(fronts):
            break
    return _best(np.concatenate([np.zeros((0, 2)), *fronts]))


def _best(points):
    return moocore.filter_dominated(points) if len(points) else points


def _priced(case, period, points):
    """Rows of the thermal outputs and the stores' levels before and after, and the point of each."""
    units, sources = len(case.units), len(case.source_names)
    rows, _ = _dispatches(case, period, (1.0, np.zeros(units)), points)
    # The enumeration stops after a fixed number of steps, so its balance is checked here.
    available = np.hstack([pricing.pv_available_mw(case), pricing.wind_available_mw(case)])[period]
    mw = np.concatenate([np.ones(units), available, np.ones(sources - units - len(available))])
    surplus = rows[:, :sources] @ mw - pricing.loss_mw(case, rows[:, :units])
    rows = rows[np.abs(surplus - case.periods[period].demand_mw) < 1e-9]
    output, states, others, levels = np.hsplit(rows, [units, units + len(available), sources])
    extra = np.zeros(len(output))
    for on in np.unique(states, axis=0):
        table = np.tile(on, (len(case.periods), 1))
        schedule = Schedule(np.zeros((len(table), units)), *np.hsplit(table, [len(case.pv_plants)]))
        extra[(states == on).all(axis=1)] = pricing.renewable_cost(case, schedule)[period]
    for plant, column in zip(case.plants_by_period[period], others.T, strict=False):
        extra += expected_cost([plant] * len(column), column)
    rates = [
        [np.transpose(pricing.unit_rates(unit, column, *weights)) for weights in ((1, 0), (0, 1))]
        for unit, column in zip(case.units, output.T, strict=True)
    ]
    totals = [sum(choice) + np.outer(extra, [1, 0]) for choice in itertools.product(*rates)]
    kept = np.tile(np.hstack([output, levels]), (len(totals), 1))
    table = np.unique(np.hstack([kept, np.concatenate(totals)]), axis=0)
    return table[:, :-2], table[:, -2:] * case.periods[period].hours
