"""L-SHADE's own rules, and its results beside those of an independent implementation."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from ceedopt.heuristics import resolve_algorithm, run_function
from ceedopt.heuristics.algorithms.lshade import draw_f, draw_pair


class Ellipsoid:
    """Rotated, so that it needs a high CR."""

    lower, upper = np.full(10, -5.0), np.full(10, 5.0)
    turn = stats.ortho_group.rvs(10, random_state=0)

    def __init__(self):
        self.sizes = []

    def __call__(self, points):
        self.sizes.append(len(points))
        return ((np.asarray(points) - 1) @ self.turn) ** 2 @ np.geomspace(1, 1e4, 10)


class Rastrigin(Ellipsoid):
    """Separable, so that it needs a low CR."""

    def __call__(self, points):
        shifted = np.asarray(points) - 1
        return (shifted**2 + 10 - 10 * np.cos(2 * np.pi * shifted)).sum(axis=1)


def test_the_population_falls_linearly_from_18_for_each_gene_to_4():
    run_function(Ellipsoid(), "lshade", budget=10, seed=0)
    run_function(function := Ellipsoid(), "lshade", budget=9000, seed=0)
    spent = np.cumsum([0, *function.sizes[:-2]])
    assert function.sizes[:-1] == np.round(180 - 176 * spent / 9000).tolist() and function.sizes[-2] == 4


def test_f_is_a_cauchy_variable_that_is_drawn_again_until_positive_and_cut_off_at_1():
    ours, again = (
        draw_f(np.random.default_rng(0), np.full(20_000, 0.2)),
        stats.cauchy.rvs(0.2, 0.1, 30_000, random_state=1),
    )
    assert ours.min() > 0 and stats.ks_2samp(ours, np.minimum(again[again > 0], 1)).pvalue > 0.01


def test_the_two_other_members_are_distinct_and_evenly_drawn():
    rng = np.random.default_rng(0)
    counts = Counter(t for _ in range(1500) for t in zip(range(4), *draw_pair(rng, 4, 6), strict=True))
    assert len(counts) == 4 * 3 * 4 and all(len(set(triple)) == 3 for triple in counts)
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


def test_it_adapts_to_both_functions_where_plain_de_does_not():
    for function, budget, target in ((Ellipsoid(), 30_000, 1e-8), (Rastrigin(), 40_000, 1e-3)):
        ours, plain = (run_function(function, name, budget=budget, seed=0).value for name in ("lshade", "de"))
        assert ours < target and ours < plain


@pytest.mark.slow
@pytest.mark.parametrize(("function", "budget"), [(Ellipsoid(), 12_000), (Rastrigin(), 15_000)])
def test_its_results_are_those_of_minionpy(function, budget):
    minionpy = pytest.importorskip("minionpy")
    options = {"population_size": 180, "x_tol": 0.0, "bound_strategy": "reflect-random"}
    theirs = [
        minionpy.LSHADE(lambda x: function(x).tolist(), [(-5, 5)] * 10, None, budget, None, seed, options)
        .optimize()
        .fun
        for seed in range(1, 31)
    ]
    ours = [
        run_function(function, resolve_algorithm("lshade"), budget=budget, seed=s).value for s in range(30)
    ]
    assert stats.mannwhitneyu(ours, theirs).pvalue > 0.01
