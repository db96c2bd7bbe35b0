"""L-SHADE, after Tanabe and Fukunaga (2014): differential evolution that learns F and CR, and shrinks.

    mutant = x + F·(one of the best p·N members − x) + F·(a − b),    b from the members or the archive

Each member draws F from a Cauchy and CR from a normal distribution, round one entry of a memory. The
values that succeed renew one entry in each generation, as Lehmer means weighted by their improvements.
The parents that they replace go to the archive. N falls linearly from 18 members for each gene to 4.
A gene that leaves its range goes halfway from its parent to the limit.

Departure: the method was tuned for 10,000 evaluations for each gene. So that far smaller budgets and far
larger cases are searched at all, N starts at no more than a tenth of the budget, and 4,000,000 numbers.
"""

import math
from typing import Annotated

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats, Ints

from ..harness.problem import Problem
from ..parameters import NonNegative, Range, Share

_LEAST_MEMBERS = 4
_MOST_NUMBERS = 4_000_000
_SPREAD = 0.1
# An entry of the memory whose successes all had a CR of 0 gives 0 from then on.
_TERMINAL = -math.inf


def lshade(
    problem: Problem,
    *,
    members_per_gene: NonNegative = 18.0,
    memory: Annotated[int, Range(1, 10_000)] = 6,
    best_share: Share = 0.11,
    archive_rate: Annotated[float, Range(0, 10)] = 2.6,
) -> None:
    rng, genes = problem.rng, problem.dimension
    most = min((problem.budget or math.inf) / 10, _MOST_NUMBERS / genes)
    first_size = max(round(min(members_per_gene * genes, most)), _LEAST_MEMBERS)
    position = rng.random((first_size, genes))
    value, archive = problem.evaluate(position), position[:0]
    mean_f, mean_cr, entry = np.full(memory, 0.5), np.full(memory, 0.5), 0
    while True:
        size = round(first_size + (_LEAST_MEMBERS - first_size) * problem.progress)
        survivors = value.argsort(kind="stable")[:size]
        position, value = position.take(survivors, axis=0), value[survivors]
        if len(archive) > (room := round(archive_rate * size)):
            archive = archive.take(rng.permutation(len(archive))[:room], axis=0)

        drawn = rng.integers(memory, size=size)
        f, cr = draw_f(rng, mean_f[drawn]), mean_cr[drawn] + _SPREAD * rng.standard_normal(size)
        cr = np.minimum(np.maximum(cr, 0.0), 1.0)
        best = rng.integers(max(round(best_share * size), 2), size=size)
        plus, minus = draw_pair(rng, size, size + len(archive))
        trial = rng.random(position.shape)
        breed(trial, position, archive, (best, plus, minus, rng.integers(genes, size=size)), f, cr)
        trial_value = problem.evaluate(trial)

        if len(won := (trial_value < value).nonzero()[0]):
            archive = np.concatenate([archive, position.take(won, axis=0)])
            gain = np.minimum((value - trial_value)[won], 1e300)
            mean_f[entry] = lehmer_mean(f[won], gain)
            is_terminal = mean_cr[entry] == _TERMINAL or not np.count_nonzero(cr[won])
            mean_cr[entry] = _TERMINAL if is_terminal else lehmer_mean(cr[won], gain)
            entry = (entry + 1) % memory
        np.copyto(position, trial, where=(trial_value <= value)[:, None])
        value = np.minimum(value, trial_value)


@bare_kernel
def breed(
    trial: Floats,
    position: Floats,
    archive: Floats,
    picks: tuple[Ints, Ints, Ints, Ints],
    f: Floats,
    cr: Floats,
) -> None:
    """Mutate and cross. `trial` comes in as uniform draws, and one gene of each member is always crossed."""
    best, plus, minus, sure = picks
    for member in range(len(position)):
        other = minus[member]
        last = position[other] if other < len(position) else archive[other - len(position)]
        for gene in range(position.shape[1]):
            own = position[member, gene]
            mutant = own + f[member] * (
                position[best[member], gene] - own + position[plus[member], gene] - last[gene]
            )
            mutant = own / 2 if mutant < 0 else (own + 1) / 2 if mutant > 1 else mutant
            trial[member, gene] = mutant if trial[member, gene] < cr[member] or gene == sure[member] else own


def draw_f(rng: np.random.Generator, centres: Floats) -> Floats:
    """Cauchy, cut off at 1. Drawing only from the angles that give more than 0 saves drawing again."""
    least = -np.arctan(centres / _SPREAD)
    angles = least + (math.pi / 2 - least) * rng.random(len(centres))
    return np.asarray(np.minimum(centres + _SPREAD * np.tan(angles), 1.0))


def draw_pair(rng: np.random.Generator, members: int, with_archive: int) -> tuple[Ints, Ints]:
    """For each member another one, and a third that may be in the archive."""
    own = np.arange(members)
    plus = (own + rng.integers(1, members, size=members)) % members
    minus = rng.integers(with_archive - 2, size=members)
    minus += minus >= np.minimum(own, plus)
    minus += minus >= np.maximum(own, plus)
    return plus, minus


def lehmer_mean(values: Floats, weights: Floats) -> float:
    return float(weights @ values**2 / (weights @ values))
