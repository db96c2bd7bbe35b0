"""The compiled kernels for schedules that nothing has repaired: their objective, and what they miss.

A miss is in MW, or in MWh for a store's level. In a zone it is the distance to the nearer edge. An output
beyond its limits is priced on the curve of the nearest limit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import (
    END_HIGH,
    END_LOW,
    HIGH,
    LEVEL_HIGH,
    LEVEL_LOW,
    LOW,
    START_LOW,
    Arrays,
    build_arrays,
)
from ceedopt.case import Case
from ceedopt.expected import plant_cost
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.objective import Objective
from ceedopt.schedule import Floats, Ints

from .evaluation import piece_rate
from .flows import drain
from .handling import MISSES
from .repair import step_to_balance

_BALANCE, _LIMITS, _RAMPS, _ZONES, _PV_CAP, _LEVELS, _RESERVE = range(len(MISSES))


@by_reference
class Rules(NamedTuple):
    """What `Arrays` has left out or merged, since no feasible schedule needs it."""

    fuels: Floats  # [objective, row, column]: pieces that run through the zones; the first objective picks
    first_fuel: Ints
    zones: Floats  # rows of LOW, HIGH
    zone_units: Ints
    start_mw: Floats  # [LOW or HIGH, unit]: what the ramps allow in the first period
    ramp_up: Floats  # MW per hour, which caps a reserve; inf for none


def build_rules(case: Case, objectives: Sequence[Objective | str]) -> Rules:
    free = replace(case, units=tuple(replace(unit, zones=()) for unit in case.units))
    priced = [build_arrays(free, objective) for objective in objectives]
    initial, down, up = np.array([(u.p_initial, u.ramp_down, u.ramp_up) for u in case.units], np.float64).T
    reach = initial + case.periods[0].hours * np.array([-down, up])
    return Rules(
        fuels=np.array([arrays.pieces for arrays in priced]),
        first_fuel=priced[0].first_piece,
        zones=np.array([zone for unit in case.units for zone in unit.zones], np.float64).reshape(-1, 2),
        zone_units=np.repeat(np.arange(len(case.units)), [len(unit.zones) for unit in case.units]),
        start_mw=np.where(np.isnan(reach), [[-math.inf], [math.inf]], reach),
        ramp_up=np.where(np.isnan(up), math.inf, up),
    )


def rules_within(rules: Rules, part: Arrays) -> Rules:
    """For a later period that is searched alone. Its range stands for the ramps, where they narrow it."""
    lowest, highest = part.pieces[part.first_piece[:-1], LOW], part.pieces[part.first_piece[1:] - 1, HIGH]
    low, high = part.low_mw[0], part.high_mw[0]
    start = [np.where(low > lowest, low, -math.inf), np.where(high < highest, high, math.inf)]
    return rules._replace(start_mw=np.array(start))


@bare_kernel
def take_balance(arrays: Arrays, unit: int, tables: Floats) -> None:
    """Give one unit the output that meets demand and losses, within its limits or not.

    Where the losses leave no such output, it takes the one that delivers most.
    """
    for point in range(len(tables)):
        for period in range(len(arrays.hours)):
            row = tables[point, period]
            row[unit] = 0.0
            step = need = -_surplus(arrays, period, row)
            if arrays.has_losses:
                gain = 1 - arrays.loss_b0[unit]
                for other in range(len(arrays.loss_b)):
                    gain -= 2 * arrays.loss_b[unit, other] * row[other]
                step = step_to_balance(need, gain, arrays.loss_b[unit, unit])
                if math.isnan(step):
                    step = gain / (2 * arrays.loss_b[unit, unit])
            row[unit] = step


@bare_kernel
def measure_tables(
    arrays: Arrays, rules: Rules, tables: Floats, totals: Floats, misses: Floats, surplus: Floats
) -> None:
    """Add up `totals` [point, objective] and `misses` [point, MW or MW², kind]; fill `surplus` by period."""
    for point in range(len(tables)):
        for period in range(len(arrays.hours)):
            row = tables[point, period]
            surplus[point, period] = _surplus(arrays, period, row)
            _add(misses[point], _BALANCE, abs(surplus[point, period]))
            _measure_units(arrays, rules, tables[point], period, totals[point], misses[point])
            totals[point, 0] += arrays.hours[period] * _measure_others(arrays, period, row, misses[point])
        _measure_levels(arrays, tables[point], misses[point])


@fused_kernel
def _add(misses: Floats, kind: int, excess: float) -> None:
    if excess > 0:
        misses[0, kind] += excess
        misses[1, kind] += excess * excess


@bare_kernel
def _surplus(arrays: Arrays, period: int, row: Floats) -> float:
    units, renewables = arrays.low_mw.shape[1], arrays.renewable_mw.shape[1]
    surplus = -arrays.demand_mw[period] - arrays.loss_b00
    for source in range(len(row)):
        is_switch = units <= source < units + renewables
        surplus += row[source] * arrays.renewable_mw[period, source - units] if is_switch else row[source]
    for unit in range(len(arrays.loss_b)):
        coupling = arrays.loss_b0[unit]
        for other in range(units):
            coupling += arrays.loss_b[unit, other] * row[other]
        surplus -= coupling * row[unit]
    return float(surplus)


@bare_kernel
def _measure_units(
    arrays: Arrays, rules: Rules, table: Floats, period: int, totals: Floats, misses: Floats
) -> None:
    fuels, hours, reserve = rules.fuels[0], arrays.hours[period], 0.0
    for unit in range(arrays.low_mw.shape[1]):
        output, first, stop = table[period, unit], rules.first_fuel[unit], rules.first_fuel[unit + 1]
        within = min(max(output, fuels[first, LOW]), fuels[stop - 1, HIGH])
        _add(misses, _LIMITS, abs(output - within))
        reserve += min(fuels[stop - 1, HIGH] - output, rules.ramp_up[unit])
        low, high = rules.start_mw[LOW, unit], rules.start_mw[HIGH, unit]
        if period:
            low = table[period - 1, unit] - arrays.fall_mw[period, unit]
            high = table[period - 1, unit] + arrays.rise_mw[period, unit]
        _add(misses, _RAMPS, max(low - output, output - high))
        burnt, least = first, math.inf
        for fuel in range(first, stop):
            if fuels[fuel, LOW] <= within <= fuels[fuel, HIGH]:
                rate = piece_rate(fuels, fuel, output)
                if rate < least:
                    burnt, least = fuel, rate
        totals[0] += hours * least
        if len(totals) > 1:
            totals[1] += hours * piece_rate(rules.fuels[1], burnt, output)
    for zone in range(len(rules.zones)):
        output = table[period, rules.zone_units[zone]]
        _add(misses, _ZONES, min(output - rules.zones[zone, LOW], rules.zones[zone, HIGH] - output))
    if arrays.reserve_mw[period] > 0:
        _add(misses, _RESERVE, arrays.reserve_mw[period] - reserve)


@bare_kernel
def _measure_others(arrays: Arrays, period: int, row: Floats, misses: Floats) -> float:
    """The cost per hour of PV, wind and curtailable plants."""
    units, renewables = arrays.low_mw.shape[1], arrays.renewable_mw.shape[1]
    rate, pv_mw = arrays.fixed_cost[period], 0.0
    for source in range(renewables):
        rate += row[units + source] * arrays.renewable_cost[period, source]
        pv_mw += row[units + source] * arrays.renewable_mw[period, source] * (source < arrays.pv_count)
    _add(misses, _PV_CAP, pv_mw - arrays.pv_cap_mw[period])
    for plant in range(arrays.plants.shape[1]):
        rate += plant_cost(arrays.plants[period, plant], row[units + renewables + plant])
    return float(rate)


@bare_kernel
def _measure_levels(arrays: Arrays, table: Floats, misses: Floats) -> None:
    for index in range(len(arrays.stores)):
        store, source = arrays.stores[index], table.shape[1] - len(arrays.stores) + index
        level = store[START_LOW]
        for period in range(len(table)):
            level -= drain(store, arrays.hours[period], table[period, source])
            _add(misses, _LEVELS, max(store[LEVEL_LOW] - level, level - store[LEVEL_HIGH]))
        _add(misses, _LEVELS, max(store[END_LOW] - level, level - store[END_HIGH]))
