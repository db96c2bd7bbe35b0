"""Curtailable plants and stores in the repair. Each is a flow: an output with a range, no ramp and no loss.

A store's window in a period holds the outputs that keep its level in a corridor, which is the levels from
which the rest of the horizon can still be served. No feasible schedule leaves that corridor.
"""

from typing import NamedTuple

import numpy as np

from ceedopt.arrays import (
    CAP_MW,
    CHARGE_EFFICIENCY,
    CHARGE_MW,
    DISCHARGE_EFFICIENCY,
    DISCHARGE_MW,
    MOST_MW,
    TOP_MW,
    Arrays,
    level_ranges,
)
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats

_MARGIN_MW = 1e-9

# Here, because every kernel that takes a case imports this module. A field of such a record is read anew
# after each store, so a loop that is to vectorise takes its arrays into local names first.
by_reference(Arrays)


@by_reference
class Flows(NamedTuple):
    """The plants, then the stores. The first axis of each table is the lower and the upper end."""

    limit_mw: Floats  # [end, period, flow]: a gene's range
    usable_mw: Floats  # [end, period, flow]: for a store, cut to what the other sources can balance
    corridor_mwh: Floats  # [end, period + 1, store]: the level before each period, and after the last


@by_reference
class FlowState(NamedTuple):
    mw: Floats  # [period, flow]
    window_mw: Floats  # [end, flow]
    level_mwh: Floats  # [store]: where the sweep stands


def build_flows(arrays: Arrays) -> Flows:
    periods, plants = arrays.plants.shape[:2]
    limit = np.zeros((2, periods, plants + len(arrays.stores)))
    limit[1, :, :plants] = arrays.plants[:, :, MOST_MW]
    limit[0, :, plants:], limit[1, :, plants:] = -arrays.stores[:, CHARGE_MW], arrays.stores[:, DISCHARGE_MW]
    if not len(arrays.stores):
        return Flows(limit, limit, np.zeros((2, periods + 1, 0)))

    least, most = _thermal_supply(arrays)
    # What a store must give with every other source at its most, and may give with each at its least.
    spare = most + arrays.renewable_mw.sum(axis=1) + limit[1].sum(axis=1) - arrays.demand_mw + _MARGIN_MW
    room = arrays.demand_mw - least - limit[0].sum(axis=1) + _MARGIN_MW
    usable = limit.copy()
    usable[0, :, plants:] = np.maximum(limit[0], limit[1] - spare[:, None])[:, plants:]
    usable[1, :, plants:] = np.minimum(limit[1], limit[0] + room[:, None])[:, plants:]

    slowest, fastest = drain_mwh(arrays.stores, arrays.hours, usable[:, :, plants:])
    low, high = corridor = np.array(level_ranges(arrays))
    for period in range(periods):
        low[period + 1] = np.maximum(low[period + 1], low[period] - fastest[period])
        high[period + 1] = np.minimum(high[period + 1], high[period] - slowest[period])
    for period in reversed(range(periods)):
        low[period] = np.maximum(low[period], low[period + 1] + slowest[period])
        high[period] = np.minimum(high[period], high[period + 1] + fastest[period])
    return Flows(limit, usable, corridor)


def new_flow_state(arrays: Arrays) -> FlowState:
    count = arrays.plants.shape[1] + len(arrays.stores)
    return FlowState(np.zeros((len(arrays.hours), count)), np.zeros((2, count)), np.zeros(len(arrays.stores)))


def drain_mwh(stores: Floats, hours: Floats, output_mw: Floats) -> Floats:
    """How far each output [..., period, store] lowers its store's level."""
    rate = np.where(output_mw > 0, 1 / stores[:, DISCHARGE_EFFICIENCY], stores[:, CHARGE_EFFICIENCY])
    return np.asarray(hours[:, None] * output_mw * rate)


def _thermal_supply(arrays: Arrays) -> tuple[Floats, Floats]:
    """[period]: bounds on what the units can give, net of losses and of the reserve."""
    low, high = arrays.low_mw, arrays.high_mw
    top, cap = arrays.reserve_units[:, TOP_MW], arrays.reserve_units[:, CAP_MW]
    # Each MW of reserve that is missing at full output is a MW less.
    held_back = np.maximum(0, arrays.reserve_mw - np.minimum(top - high, cap).sum(axis=1))
    if not arrays.has_losses:
        return low.sum(axis=1) - arrays.loss_b00, high.sum(axis=1) - held_back - arrays.loss_b00
    steepest = arrays.loss_b0 + 2 * (high @ arrays.loss_b.clip(min=0) + low @ arrays.loss_b.clip(max=0))
    if (least_yield := 1 - steepest.max()) <= 0:
        return np.full(len(low), -np.inf), np.full(len(low), np.inf)
    least, most = (
        (mw * (1 - mw @ arrays.loss_b - arrays.loss_b0)).sum(axis=1) - arrays.loss_b00 for mw in (low, high)
    )
    return least, most - least_yield * held_back


@fused_kernel
def drain(store: Floats, hours: float, output: float) -> float:
    return float(
        hours * output * (1 / store[DISCHARGE_EFFICIENCY] if output > 0 else store[CHARGE_EFFICIENCY])
    )


@fused_kernel
def output_for(store: Floats, hours: float, drained: float) -> float:
    return float(
        drained / hours * (store[DISCHARGE_EFFICIENCY] if drained > 0 else 1 / store[CHARGE_EFFICIENCY])
    )


@bare_kernel
def open_flows(arrays: Arrays, flows: Flows, state: FlowState, period: int, direction: int) -> float:
    """Set the windows, and clip the flows to them. Returns the MW by which a store has no window.

    A sweep runs forward (1) or backward (−1); with 0 the levels are not heeded.
    """
    plants, stranded = arrays.plants.shape[1], 0.0
    for flow in range(state.mw.shape[1]):
        low, high = flows.usable_mw[0, period, flow], flows.usable_mw[1, period, flow]
        if flow >= plants and direction:
            store, behind = flow - plants, period + (direction < 0)
            corridor = flows.corridor_mwh[:, :, store]
            level = min(max(state.level_mwh[store], corridor[0, behind]), corridor[1, behind])
            state.level_mwh[store] = level
            least, most = corridor[0, behind + direction] - level, corridor[1, behind + direction] - level
            if direction > 0:
                least, most = -most, -least
            low = max(low, output_for(arrays.stores[store], arrays.hours[period], least))
            high = min(high, output_for(arrays.stores[store], arrays.hours[period], most))
        stranded += max(0.0, low - high)
        state.window_mw[0, flow], state.window_mw[1, flow] = min(low, high), high
        state.mw[period, flow] = min(max(state.mw[period, flow], low), high)
    return stranded


@bare_kernel
def advance_levels(arrays: Arrays, state: FlowState, period: int, direction: int) -> None:
    for store in range(len(arrays.stores)):
        output = state.mw[period, arrays.plants.shape[1] + store]
        state.level_mwh[store] -= direction * drain(arrays.stores[store], arrays.hours[period], output)


@bare_kernel
def share_among_flows(arrays: Arrays, state: FlowState, period: int, need: float) -> float:
    """Meet what the units could not. Stores come last, since moving one moves other periods too."""
    output, end = state.mw[period], state.window_mw[int(need > 0)]
    for first, stop in ((0, arrays.plants.shape[1]), (arrays.plants.shape[1], len(output))):
        room = 0.0
        for flow in range(first, stop):
            room += end[flow] - output[flow]
        if room * need > 0:
            fraction = min(1.0, need / room)
            for flow in range(first, stop):
                output[flow] += fraction * (end[flow] - output[flow])
            need -= fraction * room
    return need
