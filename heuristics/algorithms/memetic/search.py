"""Our own memetic algorithm. It uses the problem's structure, and no reference or solver.

A few schedules are annealed from random starts. A child then takes a run of periods from a second
parent, or half its genes where there is one period; it is repaired, annealed where it changed, and
replaces its first parent if it is better. Some children are only reheated, and some only polished.
"""

import math
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from ceedopt.arrays import VALVE_AMP
from ceedopt.schedule import Floats

from ...harness.meter import BudgetSpent, Meter
from ...harness.problem import Problem
from ...parameters import NonNegative, Range, Share
from ...space.encoding import encode, table_of
from .annealing import anneal, survey
from .moves import MOST_CHANGES, new_walk

_POLISH_CHANCE = 0.15
_WINDOW_PERIODS = (3, 10)
_COOLING = 0.04  # the last temperature as a share of the first
_TERMS_PER_STAGE = 100_000  # about 15 ms, after which the clock is read
_TERMS_PER_SECOND = 5e6  # plans the cooling when time is limited


class _Member(NamedTuple):
    value: float
    genes: Floats  # [period, source]


def memetic(
    problem: Problem,
    *,
    population: Annotated[int, Range(2, 1000)] = 6,
    temperature: NonNegative = 0.5,
    crossover: Share = 0.5,
    effort: Annotated[int, Range(1)] = 1000,
) -> None:
    """`temperature` is in valve amplitudes. `effort` is the terms spent on a child per gene annealed."""
    meter, rng = problem._meter, problem.rng
    assert isinstance(meter, Meter)
    annealer = _Annealer(meter, rng)
    periods, sources = len(annealer.terms), meter.dimension // len(annealer.terms)
    shape = (periods, sources)
    planned = min(
        (meter.budget or math.inf) * meter.dimension, (meter.seconds or math.inf) * _TERMS_PER_SECOND
    )

    founding = min(0.3 * planned / population, 5 * effort * meter.dimension)
    members = [
        annealer.improve(rng.random(shape), (0, periods), temperature, founding) for _ in range(population)
    ]
    while True:
        first, second = rng.permutation(population)[:2]
        child, other = members[first].genes.copy(), members[second].genes
        width = int(rng.integers(*_WINDOW_PERIODS, endpoint=True))
        start = int(rng.integers(1 - width, periods))
        start, stop, heat = max(start, 0), min(start + width, periods), temperature
        if rng.random() < _POLISH_CHANCE:
            heat = 0.0
        elif rng.random() < crossover:
            if stop - start < periods:
                child[start:stop] = other[start:stop]
            else:
                child = np.where(rng.random(shape) < 0.5, child, other)
            start, stop, heat = max(start - 1, 0), min(stop + 1, periods), temperature / 2
        length = min(effort * (stop - start) * sources, 0.04 * planned)
        offspring = annealer.improve(child, (start, stop), heat, length)
        if offspring.value < members[first].value:
            members[first] = offspring


class _Annealer:
    """Runs the compiled local search in stages, and pays the meter for every term."""

    def __init__(self, meter: Meter, rng: np.random.Generator) -> None:
        self.meter, self.rng = meter, rng
        self.walk = new_walk(meter.arrays)
        self.terms = np.zeros(self.walk.level.shape)
        self.trial_terms = np.zeros(MOST_CHANGES)

    def improve(self, genes: Floats, periods: tuple[int, int], heat: float, length: float) -> _Member:
        """Repair the genes, then spend `length` terms on moves that start in those periods."""
        meter, arrays = self.meter, self.meter.arrays
        value = float(meter.evaluate(genes.reshape(1, -1))[0])
        if not value < meter.encoding.ceiling:
            return _Member(value, self.rng.random(genes.shape))
        self.walk.level[:] = table_of(meter.work)
        if meter.allow(meter.dimension) < meter.dimension:
            raise BudgetSpent
        survey(arrays, self.walk, self.terms)
        meter.spend(meter.dimension)

        # At least a few terms per gene, so that a small budget is not spent on repairs alone.
        length = meter.allow(max(int(length), 20 * meter.dimension))
        stages = max(8, length // _TERMS_PER_STAGE)
        cooling = heat * self._barrier() * _COOLING ** np.linspace(0, 1, stages - stages // 8 + 1)
        for temperatures in [*pairwise(cooling.tolist()), *[(0.0, 0.0)] * (stages // 8)]:
            allowance, seed = meter.allow(length // stages), int(self.rng.integers(2**31))
            if allowance == 0:
                break
            anneal(arrays, self.walk, self.terms, self.trial_terms, periods, temperatures, allowance, seed)
            meter.spend(allowance)
            value = float(self.terms.sum() + arrays.fixed_cost @ arrays.hours)
            meter.offer(value, self.walk.level)
        return _Member(value, encode(arrays, meter.encoding, self.walk.level))

    def _barrier(self) -> float:
        """The height of a typical hill: a valve arch, or else a small share of one unit's cost."""
        arrays = self.meter.arrays
        arch = arrays.pieces[:, VALVE_AMP].mean() * arrays.hours.mean()
        return float(max(arch, 2e-3 * np.median(np.abs(self.terms[:, : arrays.low_mw.shape[1]]))))
