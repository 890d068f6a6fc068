import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from runner.analysis import estimates
from runner.analysis.ranking import friedman
from runner.analysis.significance import a12, holm, midranks, rank_sum, signed_rank, welch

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
@given(tied(1, 40), tied(16, 40))
def test_normal_rank_sum_and_a12_match_scipy(a, b):
    assume(len({*a, *b}) > 1)
    expected = stats.mannwhitneyu(a, b, method="asymptotic", use_continuity=True)
    assert rank_sum(a, b).p_value == approx(expected.pvalue, rel=1e-9, abs=0)
    assert a12(a, b) == approx(1 - expected.statistic / (len(a) * len(b)))
    assert np.sign(rank_sum(a, b).lead) == np.sign(a12(a, b) - 0.5)
    assert midranks(b).tolist() == stats.rankdata(b).tolist()


def test_a12_and_holm_check_values():
    assert a12(np.array([1, 2, 3]), np.array([2, 3, 4])) == approx(7 / 9)
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]).tolist() == [1, 1]


@quick
@given(st.lists(st.integers(-4, 6), min_size=2, max_size=8) | st.lists(st.integers(-4, 6), min_size=14))
def test_signed_rank_matches_scipy(differences):
    assume(any(differences))
    method = stats.PermutationMethod() if len(differences) <= 13 else "asymptotic"
    expected = stats.wilcoxon(differences, zero_method="pratt", method=method, correction=True)
    assert signed_rank(np.array(differences), np.zeros(len(differences))).p_value == approx(expected.pvalue)


def test_signed_rank_check_values():
    assert signed_rank(COUNTING[:10], np.zeros(10)).p_value == approx(0.00195, rel=2e-3)
    assert signed_rank(np.full(30, np.inf), np.full(30, np.inf)).p_value == 1


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_welch_check_value_at_any_scale(scale):
    outcome = welch(COUNTING[:5] * scale, 2 * COUNTING[:5] * scale)
    assert (outcome.p_value, outcome.lead) == approx((0.1075, 1.897), rel=1e-3)


def test_welch_on_degenerate_samples():
    assert welch(np.ones(5), np.ones(5)).p_value == 1
    assert welch(np.ones(5), np.zeros(5)).p_value is None
    assert welch(np.array([1, np.inf]), COUNTING).p_value is None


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
