"""The one encoding: a candidate is a point of the unit cube, read period by period.

Each period has one gene per thermal unit, which runs from its lowest output to its highest, and
then one per PV plant and wind farm, which is on above 0.5. Then comes one per curtailable
plant and store, again from its lowest output to its highest.
"""

from typing import NamedTuple

import numpy as np

from ceedopt.arrays import (
    CONST,
    CUBIC,
    EXP_AMP,
    EXP_RATE,
    HIGH,
    LIN,
    LOW,
    MEAN_MW,
    MOST_MW,
    PRICE,
    QUAD,
    VALVE_AMP,
    Arrays,
)
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Bools, Floats, Ints

from .box import Box
from .flows import Flows, FlowState, build_flows, new_flow_state


@by_reference
class Encoding(NamedTuple):
    """What the kernels need beside `Arrays`. A stretch is a run of allowed output between zones."""

    curves: Floats  # [column, unit]: each unit's first piece, laid out for vector instructions
    has_exponentials: bool
    multi_fuel_units: Ints  # those whose first piece does not price their whole range
    zoned_units: Ints
    stretches: Floats  # rows of LOW, HIGH; unit i owns those from first_stretch[i]
    first_stretch: Ints
    flows: Flows
    ceiling: float  # positive, and above the value of every schedule within the limits


@by_reference
class Workspace(NamedTuple):
    """One decoded candidate, and scratch rows with one entry per unit."""

    output_mw: Floats  # [period, unit]
    switch: Floats  # [period, renewable]: on above 0.5
    flows: FlowState
    tally: Ints  # running counts, indexed by CLIPPED_GENES and UNREADABLE_POINTS of `box`
    window_low: Floats  # what limits and ramps allow
    window_high: Floats
    low: Floats  # the window, cut to the stretch that the unit is on
    high: Floats
    scratch: Floats


def build_encoding(arrays: Arrays) -> Encoding:
    per_unit = np.split(arrays.pieces, arrays.first_piece[1:-1])
    stretches = [_stretches(pieces) for pieces in per_unit]
    return Encoding(
        curves=np.ascontiguousarray(arrays.pieces[arrays.first_piece[:-1]].T),
        has_exponentials=bool(arrays.pieces[:, EXP_AMP].any()),
        multi_fuel_units=np.flatnonzero([(rows[:, CONST:] != rows[0, CONST:]).any() for rows in per_unit]),
        zoned_units=np.flatnonzero([len(rows) > 1 for rows in stretches]),
        stretches=np.array([row for rows in stretches for row in rows], dtype=np.float64),
        first_stretch=np.cumsum([0, *map(len, stretches)], dtype=np.int64),
        flows=build_flows(arrays),
        ceiling=_ceiling(arrays),
    )


def new_workspace(arrays: Arrays) -> Workspace:
    rows = np.zeros((5, arrays.low_mw.shape[1]))
    tally = np.zeros(2, np.int64)
    return Workspace(
        np.zeros(arrays.low_mw.shape),
        np.zeros(arrays.renewable_mw.shape),
        new_flow_state(arrays),
        tally,
        *rows,
    )


def table_of(work: Workspace) -> Floats:
    """The workspace's schedule as [period, source], with states of 0 or 1."""
    return np.hstack([work.output_mw, work.switch > 0.5, work.flows.mw])


def load_table(work: Workspace, table: Floats) -> None:
    edges = np.cumsum([work.output_mw.shape[1], work.switch.shape[1]])
    work.output_mw[:], work.switch[:], work.flows.mw[:] = np.hsplit(table, edges)


def binary_genes(work: Workspace) -> Bools:
    """One flag per gene: whether it is a switch."""
    kinds = np.repeat(
        [False, True, False], [len(table.T) for table in (work.output_mw, work.switch, work.flows.mw)]
    )
    return np.tile(kinds, len(work.switch))


def gene_box(arrays: Arrays, encoding: Encoding) -> Box:
    """[period, source]: what a gene of 0 and a gene of 1 stand for."""
    off, flows = np.zeros(arrays.renewable_mw.shape), encoding.flows.limit_mw
    return Box(np.hstack([arrays.low_mw, off, flows[0]]), np.hstack([arrays.high_mw, off + 1, flows[1]]))


def encode(arrays: Arrays, encoding: Encoding, table: Floats) -> Floats:
    """The genes [period, source] that decode to this schedule."""
    return gene_box(arrays, encoding).encode(table)


def _stretches(pieces: Floats) -> list[list[float]]:
    merged: list[list[float]] = []
    for low, high in pieces[:, [LOW, HIGH]].tolist():
        if merged and low <= merged[-1][HIGH]:
            merged[-1][HIGH] = max(high, merged[-1][HIGH])
        else:
            merged.append([low, high])
    return merged


def _ceiling(arrays: Arrays) -> float:
    size, ends = np.abs(arrays.pieces), arrays.pieces[:, [LOW, HIGH]]
    reach = np.abs(ends).max(axis=1)
    most = size[:, CONST] + size[:, LIN] * reach + size[:, QUAD] * reach**2 + size[:, VALVE_AMP]
    most += size[:, CUBIC] * reach**3
    most += size[:, EXP_AMP] * np.exp(arrays.pieces[:, [EXP_RATE]] * ends).max(axis=1)
    thermal = np.maximum.reduceat(most, arrays.first_piece[:-1]).sum()
    renewable = np.abs(arrays.renewable_cost).sum(axis=1) + np.abs(arrays.fixed_cost)
    plants = (np.abs(arrays.plants[:, :, PRICE:MEAN_MW]).sum(axis=2) * arrays.plants[:, :, MOST_MW]).sum(
        axis=1
    )
    return float(arrays.hours @ (thermal + renewable + plants)) + 1.0
