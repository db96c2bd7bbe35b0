"""Where a move of `memetic` sends a curtailable plant or a store."""

import math

import numpy as np

from ceedopt.arrays import (
    CHARGE_MW,
    DISCHARGE_MW,
    LEVEL_HIGH,
    LEVEL_LOW,
    START_LOW,
    Arrays,
)
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.schedule import Floats

from ...space.flows import drain, output_for

_GO_ALL_THE_WAY = 0.3
_LEAST_MWH = 1e-9


@bare_kernel
def plant_target(most: float, output: float) -> float:
    upward = output <= 0 or (output < most and np.random.random() < 0.5)  # noqa: NPY002
    return min(max(output + most * _share() * (1 if upward else -1), 0.0), most)


@bare_kernel
def store_shift(arrays: Arrays, table: Floats, period: int, source: int) -> tuple[float, int, float]:
    """Move energy between this period and another: the output here, that period (−1 for none), its output."""
    periods, store = len(arrays.hours), arrays.stores[source - table.shape[1]]
    other = int(np.random.random() * periods)  # noqa: NPY002
    early, late = min(period, other), max(period, other)
    # What is drained early is refilled late, so every level between the two falls by as much.
    level, least, most = store[START_LOW], -math.inf, math.inf
    for between in range(late):
        level -= drain(store, arrays.hours[between], table[between, source])
        if between >= early:
            least, most = max(least, level - store[LEVEL_HIGH]), min(most, level - store[LEVEL_LOW])
    first, second = arrays.hours[early], arrays.hours[late]
    now, then = drain(store, first, table[early, source]), drain(store, second, table[late, source])
    most = min(
        most, drain(store, first, store[DISCHARGE_MW]) - now, then - drain(store, second, -store[CHARGE_MW])
    )
    least = max(
        least, drain(store, first, -store[CHARGE_MW]) - now, then - drain(store, second, store[DISCHARGE_MW])
    )
    shift = _share() * (most if np.random.random() < 0.5 else least)  # noqa: NPY002
    # The cost has a kink where the store is idle, so a shift stops there.
    for idle in (-now, then):
        if idle * shift > 0 and _LEAST_MWH < abs(idle) < abs(shift):
            shift = idle
    if other == period or abs(shift) <= _LEAST_MWH:
        return table[period, source], -1, 0.0
    early_mw, late_mw = output_for(store, first, now + shift), output_for(store, second, then - shift)
    return (early_mw, other, late_mw) if period == early else (late_mw, other, early_mw)


@fused_kernel
def _share() -> float:
    return 1.0 if np.random.random() < _GO_ALL_THE_WAY else math.exp(-8 * np.random.random())  # noqa: NPY002
