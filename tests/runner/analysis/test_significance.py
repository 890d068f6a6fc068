from collections import Counter
from itertools import combinations, product
from math import comb, isclose

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from runner.analysis import estimates
from runner.analysis.ranking import friedman
from runner.analysis.significance import a12, holm, holm_at_best, rank_sum, signed_rank, welch
from runner.analysis.ties import Tolerance, midranks, signs

quick = settings(derandomize=True, deadline=None, max_examples=30)
COUNTING = np.arange(1.0, 31)


def tied(least, most):
    values = st.sampled_from([0.0, 1e-8, 0.5, 1.0, 2.0, 3.0, 7.0, 1e9, np.inf])
    return st.lists(values, min_size=least, max_size=most).map(np.array)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (COUNTING, COUNTING + 30, 3.02e-11),
        (np.zeros(30), COUNTING, 1.21e-12),
        (np.zeros(30), np.repeat([0.0, 1.0], [24, 6]), 0.0109),
        (COUNTING[:5], COUNTING[5:10], 2 / 252),
        (COUNTING[:8], COUNTING[8:16], 2 / 12870),
        (np.zeros(30), np.zeros(30), 1),
        (np.full(4, np.inf), np.full(5, np.inf), 1),
    ],
)
def test_rank_sum_check_values(a, b, expected):
    assert rank_sum(a, b).p_value == approx(expected, rel=4e-3, abs=0)


@quick
@given(tied(2, 7), tied(2, 6))
def test_exact_rank_sum_matches_scipy_with_ties_and_unequal_sizes(a, b):
    expected = stats.mannwhitneyu(a, b, method=stats.PermutationMethod(n_resamples=np.inf))
    outcome = rank_sum(a, b)
    assert outcome.p_value == approx(expected.pvalue)
    assert outcome.p_value >= outcome.least_p


@quick
@given(tied(1, 40), tied(40, 60))
def test_normal_rank_sum_and_a12_match_scipy(a, b):
    assume(len({*a, *b}) > 1)
    expected = stats.mannwhitneyu(a, b, method="asymptotic", use_continuity=True)
    assert rank_sum(a, b).p_value == approx(expected.pvalue, rel=1e-9, abs=0)
    assert a12(a, b) == approx(1 - expected.statistic / (len(a) * len(b)))
    assert np.sign(rank_sum(a, b).lead) == np.sign(a12(a, b) - 0.5)
    assert midranks(b).tolist() == stats.rankdata(b).tolist()


def two_sided(ways, observed):
    """From a count of the ways in which each value of a statistic comes about."""
    lower = sum(count for value, count in ways.items() if value <= observed)
    upper = sum(count for value, count in ways.items() if value >= observed)
    return min(1, 2 * min(lower, upper) / ways.total())


@quick
@given(tied(1, 9), tied(1, 9))
def test_exact_rank_sum_matches_enumeration(a, b):
    ranks = stats.rankdata([*a, *b]).tolist()
    ways = Counter(map(sum, combinations(ranks, len(a))))
    assert rank_sum(a, b).p_value == approx(two_sided(ways, sum(ranks[: len(a)])), rel=1e-12)


@quick
@given(st.integers(1, 39), st.integers(0, 2**32))
def test_rank_sum_is_exact_for_forty_runs_with_and_without_ties(size, seed):
    values = np.random.default_rng(seed).normal(np.arange(40) < size)
    a, b = values[:size], values[size:]
    assert rank_sum(a, b).p_value == approx(stats.mannwhitneyu(a, b, method="exact").pvalue, rel=1e-9)
    # With two values only, the count of the higher one in a sample is hypergeometric.
    high = int((values > 0).sum())
    ways = Counter({k: comb(high, k) * comb(40 - high, size - k) for k in range(size + 1)})
    assert rank_sum(np.sign(a), np.sign(b)).p_value == approx(two_sided(ways, (a > 0).sum()), rel=1e-12)
    assert rank_sum(a, np.append(b, 0)).method == "rank-sum, normal approximation"


@quick
@given(st.lists(st.integers(-3, 5), min_size=1, max_size=14))
def test_exact_signed_rank_matches_enumeration(differences):
    ranks = (np.sign(differences) * stats.rankdata(np.abs(differences))).tolist()
    ways = Counter(map(sum, product(*((rank, -rank) for rank in ranks))))
    found = signed_rank(np.array(differences, float), np.zeros(len(ranks)))
    assert found.p_value == approx(two_sided(ways, sum(ranks)), rel=1e-12)


@quick
@given(st.integers(0, 2**32))
def test_signed_rank_is_exact_for_fifty_pairs_with_and_without_ties(seed):
    differences, zeros = np.random.default_rng(seed).normal(0.4, size=50), np.zeros(50)
    expected = stats.wilcoxon(differences, method="exact").pvalue
    assert signed_rank(differences, zeros).p_value == approx(expected, rel=1e-9)
    # Differences of one size, and zeros, leave the sign test.
    steps = np.sign(differences.round())
    expected = stats.binomtest(int(sum(steps > 0)), np.count_nonzero(steps)).pvalue
    assert signed_rank(steps, zeros).p_value == approx(expected, rel=1e-9)


@given(tied(1, 60), tied(1, 60))
def test_no_p_lies_below_the_least_and_samples_wholly_apart_reach_it(a, b):
    pairs = min(len(a), len(b))
    for outcome in (rank_sum(a, b), signed_rank(a[:pairs], b[:pairs])):
        assert outcome.p_value >= outcome.least_p
    low, high = np.arange(len(a)), 100 + 2 * np.arange(len(b))
    for outcome in (rank_sum(low, high), signed_rank(low[:pairs] * 1.0, high[:pairs])):
        assert outcome.p_value == approx(outcome.least_p, rel=1e-12, abs=0)


@given(st.lists(st.tuples(st.floats(0, 0.1), st.sampled_from([0, 0.1, 0.5, 1])), min_size=1, max_size=8))
def test_holm_at_best_is_holm_with_that_one_p_replaced(tests):
    p_values, least = [p for p, _ in tests], [p * share for p, share in tests]
    expected = [holm([*p_values[:k], least[k], *p_values[k + 1 :]])[k] for k in range(len(tests))]
    assert holm_at_best(p_values, least) == approx(expected)


NEAR = st.sampled_from([-np.inf, -1 - 7e-10, -1, 0, 1, 1 + 7e-10, 1 + 14e-10, 1 + 21e-10, 2, np.inf, np.nan])


@given(st.lists(NEAR, min_size=1, max_size=8), st.lists(NEAR, min_size=1, max_size=8))
def test_ties_are_decided_pair_by_pair_in_any_order(a, b):
    def sign(x, y):
        if np.isnan(x) or np.isnan(y):
            return int(np.isnan(x)) - int(np.isnan(y))
        return 0 if isclose(x, y, rel_tol=1e-9) else 1 if x > y else -1

    a, b, tolerance = np.array(a, float), np.array(b, float), Tolerance(1e-9)
    expected = np.array([[sign(x, y) for y in b] for x in a])
    assert signs(a[:, None], b, tolerance).tolist() == expected.tolist()
    assert a12(a, b, tolerance) == approx((1 - expected.mean()) / 2)
    outcome = rank_sum(a, b, tolerance)
    assert outcome.lead == -expected.sum() / 2
    assert outcome == rank_sum(a[::-1], np.sort(b), tolerance)
    assert outcome.p_value == rank_sum(b, a, tolerance).p_value


def test_a12_and_holm_check_values():
    assert a12(np.array([1, 2, 3]), np.array([2, 3, 4])) == approx(7 / 9)
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]).tolist() == [1, 1]


@quick
@given(st.lists(st.integers(-4, 6), min_size=2, max_size=8) | st.lists(st.integers(-4, 6), min_size=51))
def test_signed_rank_matches_scipy(differences):
    assume(any(differences))
    method = stats.PermutationMethod() if len(differences) <= 50 else "asymptotic"
    expected = stats.wilcoxon(differences, zero_method="pratt", method=method, correction=True)
    assert signed_rank(np.array(differences), np.zeros(len(differences))).p_value == approx(expected.pvalue)


def test_signed_rank_check_values():
    assert signed_rank(COUNTING[:10], np.zeros(10)).p_value == approx(0.00195, rel=2e-3)
    assert signed_rank(np.full(30, np.inf), np.full(30, np.inf)).p_value == 1


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200, 1e307, 1e-320])
def test_welch_check_value_at_any_scale(scale):
    outcome = welch(COUNTING[:5] * scale, 2 * COUNTING[:5] * scale)
    assert (outcome.p_value, outcome.lead) == approx((0.1075, 1.897), rel=1e-3)


def test_welch_on_degenerate_samples():
    assert welch(np.ones(5), np.ones(5)).p_value == 1
    assert welch(np.ones(5), np.zeros(5)).p_value is None
    assert welch(np.array([1, np.inf]), COUNTING).p_value is None


@quick
@given(st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4), min_size=2, max_size=12).map(np.array))
def test_friedman_matches_scipy_with_ties(table):
    assume(np.ptp(table, axis=1).any())
    assert friedman(table) == approx(tuple(stats.friedmanchisquare(*table.T)))


def test_friedman_check_values():
    assert friedman(np.tile([1.0, 2, 3], (10, 1))) == approx((20, 4.54e-5), rel=1e-3)
    assert friedman(np.ones((10, 3))) == (0, 1)


@quick
@given(st.lists(st.integers(-50, 1000), min_size=6, max_size=40, unique=True))
def test_estimates_match_scipy(values):
    values = np.array(values) / 7
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert estimates.mean(values) == approx(values.mean())
    assert estimates.median(values) == approx(np.median(values))
    assert estimates.deviation(values) == approx(values.std(ddof=1))
    assert estimates.margin(values) == approx((high - low) / 2)
    assert estimates.median_interval(values) == tuple(stats.quantile_test(values).confidence_interval(0.95))


def test_estimates_check_values():
    assert estimates.margin(COUNTING[:5]) == approx(1.963, rel=1e-3)
    assert estimates.median_interval(COUNTING) == (10, 21)
    assert estimates.success_interval(0, 30) == approx((0, 0.1135), abs=1e-4)
    hits = np.array([100, 300, np.nan, np.nan])
    assert estimates.expected_runtime(hits, np.full(4, 1000)) == 1200


def test_deviation_survives_extreme_and_constant_errors():
    assert estimates.deviation(np.array([1e-200, 2e-200, 3e-200])) == approx(1e-200, rel=1e-9, abs=0)
    assert estimates.mean(np.array([1.7e308, 1.7e308])) == 1.7e308
    assert estimates.deviation(np.full(30, 0.1)) == 0
    assert estimates.deviation(np.array([1, np.inf])) is None
