"""The competition's formula, compiled."""

import math

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import inline_kernel, kernel

_Floats = NDArray[np.float64]

# Columns of `units`. A missing ramp is inf, and a missing initial output is nan.
P_MIN, P_MAX, CONST, LIN, QUAD, VALVE_AMP, VALVE_FREQ, RAMP_UP, RAMP_DOWN, INITIAL = range(10)


@kernel
def price_points(
    points: _Floats,
    values: _Floats,
    terms: _Floats,
    units: _Floats,
    zones: _Floats,
    demand_mw: _Floats,
    losses: _Floats,
    weights: _Floats,
    input_scale: float,
    loss_scale: float,
) -> bool:
    """Fill `values`, and any columns that `terms` has with what `weights` multiply. False if one is infinite.

    A row of `zones` is a unit's index and two edges. `losses` is B with B0 as one more row and B00 as the
    first entry of another, or empty. A scale of 10⁴ rounds to four decimals, and one of 0 does not round.
    """
    count, all_finite = len(units), True
    now, before = np.empty(count), np.empty(count)
    for row in range(len(points)):
        fuel = balance = ramp = depth = below = above = 0.0
        for period in range(len(demand_mw)):
            total = 0.0
            for i in range(count):
                before[i] = now[i] if period else units[i, INITIAL]
                now[i] = mw = _rounded(points[row, period * count + i], input_scale)
                low, high = units[i, P_MIN], units[i, P_MAX]
                cost = units[i, QUAD] * mw * mw + units[i, LIN] * mw + units[i, CONST]
                if units[i, VALVE_AMP]:
                    cost += abs(units[i, VALVE_AMP] * math.sin(units[i, VALVE_FREQ] * (low - mw)))
                fuel += cost
                total += mw
                below += max(low - mw, 0.0)
                above += max(mw - high, 0.0)
                if not math.isnan(before[i]):
                    ramp += max(max(low, before[i] - units[i, RAMP_DOWN]) - mw, 0.0)
                    ramp += max(mw - min(high, before[i] + units[i, RAMP_UP]), 0.0)
            for zone in range(len(zones)):
                mw = now[int(zones[zone, 0])]
                depth += max(min(mw - zones[zone, 1], zones[zone, 2] - mw), 0.0)
            balance += abs(demand_mw[period] + _rounded(_loss_mw(losses, now), loss_scale) - total)
        value = 0.0
        for index, term in enumerate((fuel, balance, ramp, depth, below, above)):
            value += weights[index] * term
            if row < terms.shape[1]:
                terms[index, row] = term
        if not math.isfinite(value):
            # Overflow can leave inf − inf.
            value, all_finite = math.inf, False
        values[row] = value
    return all_finite


@inline_kernel
def _loss_mw(losses: _Floats, outputs: _Floats) -> float:
    if not len(losses):
        return 0.0
    count, loss = len(outputs), 0.0
    for i in range(count):
        factor = losses[count, i]
        for j in range(count):
            factor += losses[i, j] * outputs[j]
        loss += factor * outputs[i]
    return float(loss + losses[count + 1, 0])


@inline_kernel
def _rounded(number: float, scale: float) -> float:
    """Halves go away from zero, as in MATLAB."""
    return math.copysign(np.floor(abs(number) * scale + 0.5), number) / scale if scale else number
