"""The compiled kernel that decodes, repairs and prices a whole population."""

import math

import numpy as np

from ceedopt.arrays import (
    CONST,
    CUBIC,
    EXP_AMP,
    EXP_RATE,
    HIGH,
    LIN,
    LOW,
    QUAD,
    VALVE_AMP,
    VALVE_FREQ,
    VALVE_ORIGIN,
    Arrays,
)
from ceedopt.expected import plant_cost
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.schedule import Floats, Ints

from .box import CLIPPED_GENES, UNREADABLE_POINTS
from .encoding import Encoding, Workspace
from .repair import repair, total

_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10))


@bare_kernel
def evaluate_points(
    arrays: Arrays,
    encoding: Encoding,
    work: Workspace,
    points: Floats,
    values: Floats,
    best_value: float,
    tables: Floats,
) -> bool:
    """Fill `values`. Returns whether a schedule beat `best_value`; the best is then copied to `tables[0]`.

    With a `best_value` of NaN, every point's schedule is copied to its own table instead.
    A point that the repair cannot mend is valued above the ceiling, the higher the more it misses.
    """
    improved, keeps_all = False, math.isnan(best_value)
    for row in range(len(points)):
        if not decode(arrays, encoding, work, points[row]):
            values[row] = math.inf
            continue
        missed = repair(arrays, encoding, work)
        value = price(arrays, encoding, work) if missed == 0 else encoding.ceiling * (1 + missed)
        values[row] = value
        if keeps_all or value < best_value:
            best_value, improved = value, True
            copy_out(work, tables[row if keeps_all else 0])
    return improved


@fused_kernel
def copy_out(work: Workspace, table: Floats) -> None:
    """`table_of`, into a table that exists."""
    units, renewables = work.output_mw.shape[1], work.switch.shape[1]
    for period in range(len(table)):
        for unit in range(units):
            table[period, unit] = work.output_mw[period, unit]
        for source in range(renewables):
            table[period, units + source] = work.switch[period, source] > 0.5
        for flow in range(work.flows.mw.shape[1]):
            table[period, units + renewables + flow] = work.flows.mw[period, flow]


@fused_kernel
def unit_rate(pieces: Floats, first_piece: Ints, unit: int, output: float) -> float:
    """What a unit adds to the objective per hour; infinite in a zone or outside its limits."""
    least = math.inf
    for row in range(first_piece[unit], first_piece[unit + 1]):
        if pieces[row, LOW] <= output <= pieces[row, HIGH]:
            least = min(least, piece_rate(pieces, row, output))
    return least


@fused_kernel
def piece_rate(pieces: Floats, row: int, output: float) -> float:
    rate = pieces[row, CONST] + output * (
        pieces[row, LIN] + output * (pieces[row, QUAD] + output * pieces[row, CUBIC])
    )
    angle = pieces[row, VALVE_FREQ] * (output - pieces[row, VALVE_ORIGIN])
    rate += pieces[row, VALVE_AMP] * _rectified_sine(angle)
    if pieces[row, EXP_AMP] != 0:
        rate += pieces[row, EXP_AMP] * math.exp(pieces[row, EXP_RATE] * output)
    return float(rate)


@fused_kernel
def _rectified_sine(angle: float) -> float:
    """|sin| by its series on a quarter wave, exact to rounding. Unlike math.sin, it vectorises."""
    turns = angle * (1 / math.pi)
    part = abs(turns - np.rint(turns))
    square = part * part
    fourth = square * square
    even = _SINE[0] + fourth * (_SINE[2] + fourth * (_SINE[4] + fourth * (_SINE[6] + fourth * _SINE[8])))
    odd = _SINE[1] + fourth * (_SINE[3] + fourth * (_SINE[5] + fourth * (_SINE[7] + fourth * _SINE[9])))
    return float(part * (even + square * odd))


@fused_kernel
def decode(arrays: Arrays, encoding: Encoding, work: Workspace, point: Floats) -> bool:
    """Returns False for a point that holds a NaN."""
    units, renewables, flows = work.output_mw.shape[1], work.switch.shape[1], work.flows.mw.shape[1]
    unreadable = clipped = 0
    for gene in range(len(point)):
        unreadable += math.isnan(point[gene])
        clipped += abs(point[gene] - 0.5) > 0.5
    work.tally[CLIPPED_GENES] += clipped
    work.tally[UNREADABLE_POINTS] += unreadable > 0
    for period in range(len(arrays.hours)):
        genes = point[period * (units + renewables + flows) :]
        low, high, output = arrays.low_mw[period], arrays.high_mw[period], work.output_mw[period]
        for unit in range(units):
            output[unit] = low[unit] + min(max(genes[unit], 0.0), 1.0) * (high[unit] - low[unit])
        for source in range(renewables):
            work.switch[period, source] = min(max(genes[units + source], 0.0), 1.0)
        for flow in range(flows):
            least, most = encoding.flows.limit_mw[0, period, flow], encoding.flows.limit_mw[1, period, flow]
            work.flows.mw[period, flow] = least + min(max(genes[units + renewables + flow], 0.0), 1.0) * (
                most - least
            )
    return unreadable == 0


@fused_kernel
def price(arrays: Arrays, encoding: Encoding, work: Workspace) -> float:
    curves, rates = encoding.curves, work.scratch
    value = 0.0
    for period in range(len(arrays.hours)):
        output = work.output_mw[period]
        for unit in range(len(output)):
            mw = output[unit]
            valve = _rectified_sine(curves[VALVE_FREQ, unit] * (mw - curves[VALVE_ORIGIN, unit]))
            bend = curves[QUAD, unit] + mw * curves[CUBIC, unit]
            smooth = curves[CONST, unit] + mw * (curves[LIN, unit] + mw * bend)
            rates[unit] = smooth + curves[VALVE_AMP, unit] * valve
        if encoding.has_exponentials:
            for unit in range(len(output)):
                rates[unit] += curves[EXP_AMP, unit] * math.exp(curves[EXP_RATE, unit] * output[unit])
        for unit in encoding.multi_fuel_units:
            rates[unit] = unit_rate(arrays.pieces, arrays.first_piece, unit, output[unit])
        rate = arrays.fixed_cost[period] + total(rates)
        for source in range(work.switch.shape[1]):
            rate += arrays.renewable_cost[period, source] * (work.switch[period, source] > 0.5)
        for plant in range(arrays.plants.shape[1]):
            rate += plant_cost(arrays.plants[period, plant], work.flows.mw[period, plant])
        value += rate * arrays.hours[period]
    return value
