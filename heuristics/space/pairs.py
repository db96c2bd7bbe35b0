"""The compiled kernel that gives each point of a population its cost and its emission."""

import math
from typing import NamedTuple

from ceedopt.arrays import (
    CONST,
    CUBIC,
    EXP_AMP,
    EXP_RATE,
    HIGH,
    LIN,
    LOW,
    MEAN_MW,
    PRICE,
    QUAD,
    VALVE_AMP,
    VALVE_FREQ,
    Arrays,
)
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats

from .encoding import Encoding, Workspace
from .evaluation import copy_out, decode, piece_rate, price, unit_rate
from .repair import repair


@by_reference
class Priced(NamedTuple):
    """A case under one of the two objectives. Both have the same pieces, row for row."""

    arrays: Arrays
    encoding: Encoding


def blend(cost: Arrays, emission: Arrays, on_cost: float, on_emission: float) -> Arrays:
    """The case under a weighted sum of the two."""
    pieces, summed = cost.pieces.copy(), [CONST, LIN, QUAD, CUBIC, EXP_AMP, VALVE_AMP]
    pieces[:, summed] = on_cost * cost.pieces[:, summed] + on_emission * emission.pieces[:, summed]
    pieces[:, EXP_RATE] = emission.pieces[:, EXP_RATE]
    pieces[:, VALVE_FREQ] *= on_cost > 0
    plants = cost.plants.copy()
    plants[:, :, PRICE:MEAN_MW] *= on_cost
    return cost._replace(
        plants=plants,
        pieces=pieces,
        renewable_cost=on_cost * cost.renewable_cost,
        fixed_cost=on_cost * cost.fixed_cost,
    )


@bare_kernel
def evaluate_pairs(
    cost: Priced, emission: Priced, work: Workspace, points: Floats, pairs: Floats, tables: Floats
) -> None:
    """Fill a row of `pairs`, and one [period, source] table, for each point.

    A point that the repair cannot mend is above both ceilings, so every feasible one dominates it.
    """
    for row in range(len(points)):
        if not decode(cost.arrays, cost.encoding, work, points[row]):
            pairs[row, 0] = pairs[row, 1] = math.inf
            continue
        missed = repair(cost.arrays, cost.encoding, work)
        price_pair(cost, emission, work, pairs[row], tables[row])
        if missed > 0:
            pairs[row, 0] = cost.encoding.ceiling * (1 + missed)
            pairs[row, 1] = emission.encoding.ceiling * (1 + missed)


@bare_kernel
def price_pair(cost: Priced, emission: Priced, work: Workspace, pair: Floats, table: Floats) -> None:
    """Price the workspace's schedule and copy it out. Where two fuels meet, the cheaper burns."""
    pair[0] = price(cost.arrays, cost.encoding, work)
    pair[1] = price(emission.arrays, emission.encoding, work)
    pieces = emission.arrays.pieces
    for period in range(len(table)):
        for unit in emission.encoding.multi_fuel_units:
            output = work.output_mw[period, unit]
            burnt = piece_rate(pieces, _cheapest_piece(cost.arrays, unit, output), output)
            cleanest = unit_rate(pieces, cost.arrays.first_piece, unit, output)
            pair[1] += (burnt - cleanest) * cost.arrays.hours[period]
    copy_out(work, table)


@fused_kernel
def _cheapest_piece(arrays: Arrays, unit: int, output: float) -> int:
    chosen, least = arrays.first_piece[unit], math.inf
    for row in range(arrays.first_piece[unit], arrays.first_piece[unit + 1]):
        if arrays.pieces[row, LOW] <= output <= arrays.pieces[row, HIGH]:
            rate = piece_rate(arrays.pieces, row, output)
            if rate < least:
                chosen, least = row, rate
    return int(chosen)
