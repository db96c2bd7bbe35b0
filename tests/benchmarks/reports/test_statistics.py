import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from ceedopt.benchmarks.reports.analysis import analyse
from ceedopt.benchmarks.reports.rank_plot import indistinct_groups
from ceedopt.benchmarks.reports.ranks import critical_difference, holm, rank_sum, tied_ranks
from ceedopt.errors import InputError

# The ranks of four classifiers on 14 data sets, from Table 6 of Demšar, JMLR 7 (2006).
DEMSAR = [
    *([4, 3, 2, 1], [1, 2, 3, 4], [4, 1, 2, 3], [4, 1, 3, 2], [4, 2, 3, 1], [1, 2.5, 4, 2.5], [3, 2, 4, 1]),
    *([2.5, 2.5, 4, 1], [4, 3, 2, 1], [2.5] * 4, [4, 2.5, 1, 2.5], [3, 2, 4, 1], [4, 1, 2, 3], [3, 1, 4, 2]),
]


def test_friedman_ranks_are_the_published_ones(make_results):
    table = {
        f"set{i}": {n: [100 + r] for n, r in zip("abcd", row, strict=True)} for i, row in enumerate(DEMSAR)
    }
    ranking = analyse(make_results(table)).ranking
    assert ranking.ranks.mean().tolist() == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    # The paper's 9.28 has no correction for ties: three pairs, and one tie of all four.
    correction = 1 - (3 * 6 + 60) / (14 * 4 * 15)
    assert ranking.statistic * correction == pytest.approx(9.28, abs=5e-3)
    assert ranking.critical_difference == pytest.approx(1.25, abs=5e-3)


def test_nemenyi_quantiles_are_the_published_ones():
    published = [1.960, 2.343, 2.569, 2.728, 2.850, 2.949, 3.031, 3.102, 3.164]
    found = [critical_difference(k, 1, 0.05) / math.sqrt(k * (k + 1) / 6) for k in range(2, 11)]
    assert found == pytest.approx(published, abs=1e-3)


def test_bars_join_the_longest_stretches_within_the_difference():
    assert indistinct_groups([1.0, 1.5, 2.0, 2.9, 5.0], 1.0) == [(0, 2), (2, 3)]


def test_holm_steps_down_and_never_falls():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm(np.array([0.9, 0.6])).tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(20))
def test_small_rank_sums_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    levels = [1.0, 2.0, 3.0, math.inf] if seed % 2 else rng.random(1000)
    first, second = (rng.choice(levels, rng.integers(1, 7)) for _ in range(2))

    def wins(ours, theirs):
        return sum((a < b) + (a == b) / 2 for a, b in product(ours, theirs))

    both, seen = np.concatenate([first, second]), wins(first, second)
    splits = combinations(range(len(both)), len(first))
    every = np.array([wins(both[list(split)], np.delete(both, split)) for split in splits])
    expected = min(1, 2 * min(np.mean(every <= seen), np.mean(every >= seen)))
    assert rank_sum(first, second) == pytest.approx((expected, seen / len(first) / len(second)))


def test_three_runs_against_three_are_never_significant():
    assert rank_sum(np.ones(3), np.full(3, 2.0)) == pytest.approx((0.1, 1))


def test_large_rank_sums_follow_the_normal_formula():
    z = (30 * 30 / 2 - 0.5) / math.sqrt(30 * 30 * 61 / 12)
    p, a12 = rank_sum(np.arange(31.0, 61), np.arange(1.0, 31))
    assert (p, a12) == pytest.approx((math.erfc(z / math.sqrt(2)), 0), rel=1e-9, abs=0)


def test_rounding_is_a_tie_and_ties_do_not_chain(make_results):
    table = {"c": {"a": [100 + 1e-12] * 30, "b": [100 + 3e-11] * 30}}
    row = analyse(make_results(table)).comparisons.iloc[0]
    assert (row.p, row.a12, row.better) == (1, 0.5, None)
    assert tied_ranks(1 + 6e-10 * np.arange(4)).tolist() == [1.5, 1.5, 3.5, 3.5]


def test_lost_runs_rank_last_and_are_in_no_mean(make_results):
    runs = {"lucky": [100.0, *[None] * 5, *["boom"] * 4], "steady": [150.0] * 10}
    analysis = analyse(make_results({"c": runs, "d": runs}))
    assert analysis.comparisons[["a12", "better"]].iloc[0].tolist() == [pytest.approx(0.1), "steady"]
    assert analysis.ranking.mean_ranks.to_dict() == {"steady": 1, "lucky": 2}
    assert (analysis.ranking.test, analysis.ranking.p) == ("sign", 0.5)
    lucky = analysis.intervals.iloc[0]
    assert (lucky.mean_gap, lucky.feasible_runs, lucky.median_gap) == (0, 1, math.inf)


def test_holm_corrects_within_a_case(make_results):
    runs = {name: list(base + np.arange(4.0)) for name, base in (("a", 100), ("b", 110), ("c", 120))}
    table = analyse(make_results({"c": runs, "d": runs})).comparisons
    assert table["p"].tolist() == pytest.approx([2 / 70] * 6)
    assert table["p_holm"].tolist() == pytest.approx([6 / 70] * 6)
    assert table["better"].isna().all()


def test_a_ranking_uses_only_what_was_run_everywhere(make_results):
    common = {"a": [101.0], "b": [101.0], "c": [101.0]}
    ranking = analyse(make_results({"x": common | {"new": [100.0]}, "y": common, "z": common})).ranking
    assert (ranking.left_out, ranking.p, ranking.mean_ranks.tolist()) == (("new",), 1, [2, 2, 2])


def test_expected_evaluations_charge_every_miss(make_results):
    runs = [[(10, 120.0), (200, 100.5), (700, 100.05)], [(5, 100.9)], [(1, 130.0)], None, "boom"]
    results = make_results({"c": {"a": runs, "files": [{"value": 100.0}]}})
    table = analyse(results, targets=[1e-3, 1e-2, 1e-4]).success
    ours, files = table[table["algorithm"] == "a"], table[table["algorithm"] == "files"]
    assert ours["success_rate"].tolist() == [0.4, 0.2, 0]
    assert ours["expected_evaluations"].tolist() == [(200 + 5 + 3000) / 2, 700 + 4000, math.inf]
    assert ours["expected_evaluations_high"].iloc[1] == math.inf
    assert (files["success_rate"] == 1).all()
    assert files["expected_evaluations"].isna().all()


def test_the_success_interval_solves_wilsons_equation(make_results):
    row = analyse(make_results({"c": {"a": [100.0] * 7 + [200.0] * 3}})).success.iloc[0]
    for end in (row.success_rate_low, row.success_rate_high):
        assert abs(0.7 - end) / math.sqrt(end * (1 - end) / 10) == pytest.approx(1.959964)
    assert row.success_rate_low < 0.7 < row.success_rate_high


def test_bootstrap_intervals_are_binomial_quantiles_for_two_values(make_results):
    runs = [100.0] * 20 + [200.0] * 20
    analysis = analyse(make_results({"c": {"a": runs}}))
    low, high = stats.binom.ppf([0.025, 0.975], 40, 0.5)
    assert analysis.intervals[["mean_gap_low", "mean_gap_high"]].iloc[0].tolist() == [low / 40, high / 40]
    expected = [(400 * successes + 1000 * (40 - successes)) / successes for successes in (high, low)]
    found = analysis.success[["expected_evaluations_low", "expected_evaluations_high"]].iloc[0]
    assert found.tolist() == pytest.approx(expected)


def test_an_interval_depends_on_its_own_runs_alone(make_results):
    runs = list(100 + np.random.default_rng(1).random(9))
    alone = analyse(make_results({"c": {"a": runs}})).intervals
    beside = analyse(make_results({"c": {"b": runs[:4], "a": runs}})).intervals
    assert alone.iloc[0].tolist() == beside.iloc[1].tolist()


def test_an_open_reference_is_judged_both_ways(make_results):
    table = analyse(make_results({"c": {"a": [102.0]}}, value=103.0), targets=[0.01]).success
    assert table[["basis", "attainable", "successes"]].to_numpy().tolist() == [
        ["lower bound", False, 0],
        ["best known", True, 1],
    ]
    assert set(analyse(make_results({"c": {"a": [102.0]}}, bound=None)).success["basis"]) == {"best known"}


@pytest.mark.parametrize("options", [{"targets": []}, {"targets": [0]}, {"targets": "1%"}, {"alpha": 5}])
def test_bad_settings_are_refused(make_results, options):
    with pytest.raises(InputError):
        analyse(make_results({"c": {"a": [100.0]}}), **options)
