"""The local search of `memetic`: simulated annealing that prices only the terms a move changes."""

import math

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.expected import plant_cost
from ceedopt.jit import bare_kernel, fused_kernel
from ceedopt.schedule import Floats

from ...space.evaluation import unit_rate
from .moves import PERIOD, SOURCE, Walk, draw, mark_if_loose, propose, undo


@bare_kernel
def anneal(
    arrays: Arrays,
    walk: Walk,
    terms: Floats,
    trial_terms: Floats,
    periods: tuple[int, int],
    temperatures: tuple[float, float],
    allowance: int,
    seed: int,
) -> None:
    """Try moves that start in a range of periods, until exactly `allowance` terms are spent.

    A move costs one term for each source and period that it changes, and at least one. That holds
    too for a move that proves infeasible and is never priced.
    """
    np.random.seed(seed)  # noqa: NPY002
    spent = 0
    while spent < allowance:
        count, feasible = propose(arrays, walk, periods[0] + int(draw() * (periods[1] - periods[0])))
        spent += max(count, 1)
        if feasible and spent <= allowance:
            rise = 0.0
            for entry in range(count):
                period, source = walk.journal[entry, PERIOD], walk.journal[entry, SOURCE]
                trial_terms[entry] = _price_term(arrays, walk, period, source)
                rise += trial_terms[entry] - terms[period, source]
            temperature = temperatures[0] + (temperatures[1] - temperatures[0]) * spent / allowance
            if rise <= 0 or (rise < 20 * temperature and draw() < math.exp(-rise / temperature)):
                for entry in range(count):
                    terms[walk.journal[entry, PERIOD], walk.journal[entry, SOURCE]] = trial_terms[entry]
                continue
        undo(walk, count)


@bare_kernel
def survey(arrays: Arrays, walk: Walk, terms: Floats) -> None:
    """Find a new schedule's loose units and price its terms [period, source]: one whole evaluation."""
    for period in range(terms.shape[0]):
        for source in range(terms.shape[1]):
            terms[period, source] = _price_term(arrays, walk, period, source)
        for unit in range(arrays.low_mw.shape[1]):
            mark_if_loose(walk, period, unit)


@fused_kernel
def _price_term(arrays: Arrays, walk: Walk, period: int, source: int) -> float:
    level, units = walk.level[period, source], arrays.low_mw.shape[1]
    if source < units:
        rate = unit_rate(arrays.pieces, arrays.first_piece, source, level)
    elif source < walk.first_plant:
        rate = level * arrays.renewable_cost[period, source - units]
    elif source < walk.first_store:
        rate = plant_cost(arrays.plants[period, source - walk.first_plant], level)
    else:
        rate = 0.0
    return float(rate * arrays.hours[period])
