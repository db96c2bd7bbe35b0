"""A plug-in: a (μ, λ) evolution strategy whose step shrinks over the run.

ceedopt bench sinha13 --algorithms examples/evolution_strategy.py:evolve,de
"""


def evolve(problem, offspring=60, parents=15, step=0.3):
    span = problem.upper - problem.lower
    centre = problem.rng.uniform(problem.lower, problem.upper)
    while True:  # the harness ends the run when the budget is spent
        noise = problem.rng.standard_normal((offspring, problem.dimension))
        points = (centre + step * 0.003**problem.progress * span * noise).clip(problem.lower, problem.upper)
        values = problem.evaluate(points)
        centre = points[values.argsort()[:parents]].mean(axis=0)
