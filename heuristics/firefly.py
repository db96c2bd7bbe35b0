"""The firefly algorithm, as in Salim and Abdullah (2022), eq. 13 and 14, after Yang (2008).

    x ← x + β₀·exp(−γ·rᵐ)·(y − x) for every brighter firefly y,    then x ← x + α·ε, ε Gaussian

Departures:
- The paper prints no parameters, so all are assumed. α falls geometrically over the run.
- r is the root mean square over genes scaled to 0..1, so that γ means the same on every case.
- A firefly makes all its moves, toward the brightest last, and is then disturbed and evaluated
  once. The paper fixes neither the order nor when to evaluate.
"""

import math
from typing import Annotated

import numpy as np

from ceedopt.heuristics.parameters import NonNegative, Population, Range, Share
from ceedopt.heuristics.problem import Problem
from ceedopt.jit import kernel
from ceedopt.schedule import Floats


def firefly(
    problem: Problem,
    *,
    population: Population = 40,
    attractiveness: Share = 0.2,
    absorption: NonNegative = 1.0,
    distance_power: Annotated[float, Range(1)] = 2.0,
    randomness_start: NonNegative = 0.5,
    randomness_end: NonNegative = 0.001,
) -> None:
    position = problem.rng.random((population, problem.dimension))
    while True:
        value = problem.evaluate(position)
        order = value.argsort(kind="stable")
        position = _attract(position[order], value[order], attractiveness, absorption, distance_power)
        progress = problem.progress
        randomness = randomness_start ** (1 - progress) * randomness_end**progress
        position += randomness * problem.rng.standard_normal(position.shape)
        position.clip(0.0, 1.0, out=position)


@kernel
def _attract(
    position: Floats, value: Floats, attractiveness: float, absorption: float, power: float
) -> Floats:
    """Move fireflies that are sorted brightest first. Inner loops run over fireflies, to vectorise."""
    count, genes = position.shape
    moved = np.empty((genes, count))
    for gene in range(genes):
        for fly in range(count):
            moved[gene, fly] = position[fly, gene]
    pulls = np.empty(count)
    first_dimmer = count
    for bright in range(count - 2, -1, -1):
        if value[bright] < value[bright + 1]:
            first_dimmer = bright + 1
        pull = pulls[first_dimmer:]
        pull[:] = 0.0
        for gene in range(genes):
            dimmer, target = moved[gene, first_dimmer:], position[bright, gene]
            for fly in range(len(pull)):
                pull[fly] += (target - dimmer[fly]) * (target - dimmer[fly])
        for fly in range(len(pull)):
            square = pull[fly] / genes
            pull[fly] = attractiveness * math.exp(
                -absorption * (square if power == 2 else square ** (power / 2))
            )
        for gene in range(genes):
            dimmer, target = moved[gene, first_dimmer:], position[bright, gene]
            for fly in range(len(pull)):
                dimmer[fly] += pull[fly] * (target - dimmer[fly])
    for gene in range(genes):
        for fly in range(count):
            position[fly, gene] = moved[gene, fly]
    return position
