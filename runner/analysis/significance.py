"""Two-sample tests and Holm's correction. Lower values are better throughout.

The rank tests are written out because importing `scipy.stats` takes longer than a small launch, and
its permutation method takes longer than a large one's whole analysis. The test suite holds them to scipy.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

EXACT_RUNS = 16
EXACT_PAIRS = 13


class Outcome(NamedTuple):
    p_value: float | None  # two-sided; None where the test is undefined
    lead: float  # positive when the first sample is the better one
    least_p: float  # no samples of these sizes give a smaller exact p
    method: str


def midranks(values: np.ndarray) -> np.ndarray:
    """Rank from 1 upward; tied values share the mean of their ranks."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def a12(a: np.ndarray, b: np.ndarray) -> float:
    """Vargha and Delaney's chance that a run of `a` beats a run of `b`, ties counting half."""
    ordered = np.sort(a)
    twice_beaten = ordered.searchsorted(b, "left").sum() + ordered.searchsorted(b, "right").sum()
    return float(twice_beaten / (2 * len(a) * len(b)))


def rank_sum(a: np.ndarray, b: np.ndarray) -> Outcome:
    """Wilcoxon's rank-sum test: exact for few runs, else normal with tie and continuity corrections."""
    size, total = len(a), len(a) + len(b)
    ranks = midranks(np.concatenate([a, b])) - (total + 1) / 2
    observed = ranks[:size].sum()
    least_p = 2 / math.comb(total, min(size, len(b), 500))
    if total <= EXACT_RUNS:
        p_value = _exact_p(_subsets(total, size) @ ranks, observed)
        return Outcome(p_value, -observed, least_p, "rank-sum, exact")
    variance = size * len(b) / (total * (total - 1)) * float(ranks @ ranks)
    return Outcome(_normal_p(observed, variance), -observed, least_p, "rank-sum, normal approximation")


def signed_rank(a: np.ndarray, b: np.ndarray) -> Outcome:
    """Wilcoxon's signed-rank test on pairs, with Pratt's treatment of zero differences."""
    differences = np.subtract(a, b, out=np.zeros(len(a)), where=a != b)  # inf ties with inf
    halves = np.sign(differences) * midranks(np.abs(differences)) / 2
    observed = halves.sum()
    least_p = min(1.0, 2 * 0.5 ** len(a))
    if len(a) <= EXACT_PAIRS:
        return Outcome(_exact_p(_signs(len(a)) @ halves, observed), -observed, least_p, "signed-rank, exact")
    p_value = _normal_p(observed, halves @ halves)
    return Outcome(p_value, -observed, least_p, "signed-rank, normal approximation")


def welch(a: np.ndarray, b: np.ndarray) -> Outcome:
    """Welch's t-test, which is undefined for one run, an infinite error or two different constants."""
    from scipy.stats import ttest_ind_from_stats

    both = np.concatenate([a, b])
    if min(len(a), len(b)) < 2:
        return Outcome(None, 0.0, 1.0, "Welch, undefined for one run")
    if (both == both[0]).all():
        return Outcome(1.0, 0.0, 0.0, "Welch")
    if not np.isfinite(both).all():
        return Outcome(None, 0.0, 1.0, "Welch, undefined for infinite errors")
    if np.ptp(a) == np.ptp(b) == 0:
        return Outcome(None, 0.0, 1.0, "Welch, undefined for two constants")
    scale = max(np.ptp(a), np.ptp(b))  # squares of errors such as 1e-200 would underflow
    a, b = a / scale, b / scale
    result = ttest_ind_from_stats(
        a.mean(), a.std(ddof=1), len(a), b.mean(), b.std(ddof=1), len(b), equal_var=False
    )
    return Outcome(float(result.pvalue), -float(result.statistic), 0.0, "Welch")


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's adjusted p-values, in the order given."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def _exact_p(statistics: np.ndarray, observed: float) -> float:
    # Ranks are multiples of a half, so the sums are exact and need no tolerance.
    tail = min(np.count_nonzero(statistics <= observed), np.count_nonzero(statistics >= observed))
    return min(1.0, 2 * int(tail) / len(statistics))


def _normal_p(centred: float, variance: float) -> float:
    if variance == 0:
        return 1.0
    return min(1.0, math.erfc((abs(centred) - 0.5) / math.sqrt(2 * variance)))


@cache
def _subsets(total: int, size: int) -> np.ndarray:
    """One row of zeros and ones for each way to choose `size` of `total` runs."""
    chosen = np.array(list(combinations(range(total), size)))
    rows = np.zeros((len(chosen), total))
    np.put_along_axis(rows, chosen, 1, axis=1)
    return rows


@cache
def _signs(size: int) -> np.ndarray:
    return np.array(list(product((-1.0, 1.0), repeat=size)))
