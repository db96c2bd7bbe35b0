"""Differential evolution with its own handling: a smaller miss wins, and among equals a lower cost.

ceedopt bench gaing6 --algorithms examples/feasibility_rules.py:rules --handling slack
"""


def rules(problem, population=40, tolerance_mw=1e-6):
    rng = problem.rng
    points = rng.random((population, problem.dimension))
    found = problem.measure(points)
    cost, miss = found.objective, found.miss.clip(tolerance_mw)
    while True:
        base, plus, minus = (points[rng.permutation(population)] for _ in range(3))
        trials = (base + 0.6 * (plus - minus)).clip(0, 1)
        found = problem.measure(trials)
        new_cost, new_miss = found.objective, found.miss.clip(tolerance_mw)
        won = (new_miss < miss) | ((new_miss == miss) & (new_cost <= cost))
        points[won], cost[won], miss[won] = trials[won], new_cost[won], new_miss[won]
