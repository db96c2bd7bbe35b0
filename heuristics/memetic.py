"""A memetic algorithm that uses the problem's structure, and no reference or solver."""

from typing import Annotated

import numpy as np

from ceedopt.arrays import VALVE_AMP
from ceedopt.heuristics.annealing import anneal, price_terms
from ceedopt.heuristics.encoding import encode
from ceedopt.heuristics.moves import new_walk
from ceedopt.heuristics.parameters import NonNegative, Range
from ceedopt.heuristics.problem import BudgetSpent, Problem


def memetic(
    problem: Problem,
    *,
    population=6,
    hot=0.5,
    cold=0.02,
    init=0.3,
    effort=1000,
    wmin=3,
    wmax=10,
    cross=0.5,
    reheat=0.5,
    **k,
) -> None:
    d = dict(nudge=0.1, carry=0.3, go=0.6, loose=0.3, edge=0.15, s1=0.6, s2=0.2, both=0.5, wl=0.8)
    d.update(k)
    meter, rng = problem._meter, problem.rng
    arrays = meter.arrays
    walk = new_walk(arrays, np.array(list(d.values()), float))
    T, N = arrays.low_mw.shape
    terms = np.zeros(walk.level.shape)
    trial = np.zeros(64)
    scale = arrays.pieces[:, VALVE_AMP].mean() * arrays.hours.mean()

    def improve(point, periods, hot, length):
        v = problem.evaluate(point)
        if v >= meter.encoding.ceiling:
            return v, point
        walk.level[:, :N] = meter.work.output_mw
        walk.level[:, N:] = meter.work.switch > 0.5
        walk.loose[:] = True
        if meter.allow(meter.dimension) < meter.dimension:
            raise BudgetSpent
        price_terms(arrays, walk, terms)
        meter.terms += meter.dimension
        length = meter.allow(int(length))
        temps = [*np.geomspace(hot, cold, 9) * scale, 0.0]
        for a, b in zip(temps, temps[1:]):
            n = length // 9
            anneal(
                arrays,
                walk,
                terms,
                trial,
                periods,
                (a, b if b else 0.0) if b else (0.0, 0.0),
                n,
                int(rng.integers(2**31)),
            )
            meter.terms += n
        v = terms.sum() + arrays.fixed_cost @ arrays.hours
        meter.offer(v, walk.level[:, :N], walk.level[:, N:])
        return v, encode(arrays, walk.level[:, :N], walk.level[:, N:]).reshape(T, -1)

    total = problem.budget * meter.dimension
    pop = [
        improve(rng.random(meter.dimension), (0, T), hot, total * init / population)
        for _ in range(population)
    ]
    while True:
        a, b = rng.choice(population, 2, replace=False) if population > 1 else (0, 0)
        child = pop[a][1].reshape(T, -1).copy()
        other = pop[b][1].reshape(T, -1)
        if T > 1:
            w = int(rng.integers(wmin, wmax + 1))
            s = int(rng.integers(1 - w, T))
            lo, hi = max(s, 0), min(s + w, T)
            h = hot
            if rng.random() < cross:
                child[lo:hi] = other[lo:hi]
                lo, hi = max(lo - 1, 0), min(hi + 1, T)
                h = hot * reheat
        else:
            lo, hi = 0, 1
            m = rng.random(child.shape) < cross
            child[m] = other[m]
            h = hot * reheat
        new = improve(child.ravel(), (lo, hi), h, effort * (hi - lo) * child.shape[1])
        if new[0] < pop[a][0]:
            pop[a] = new
