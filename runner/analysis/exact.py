"""Exact two-sided p-values of the rank tests, by counting the ways in which each sum of ranks comes about.

Ranks are multiples of a half, so doubled they are whole numbers, and no count or comparison is rounded.
Samples without ties share their ranks, and so their counts.
"""

from functools import lru_cache

import numpy as np


def rank_sum_p(ranks: np.ndarray, size: int) -> float:
    """The first `size` ranks against every other choice of as many."""
    doubled = (2 * ranks).astype(int)
    chosen = min(doubled[:size], doubled[size:], key=len)
    return _two_sided(_sums_of_choices(tuple(sorted(doubled.tolist())), len(chosen)), chosen.sum())


def signed_rank_p(signed_ranks: np.ndarray) -> float:
    """These signs against every other pattern of signs. A zero has no sign."""
    doubled = (2 * signed_ranks[signed_ranks != 0]).astype(int)
    return _two_sided(_sums_of_subsets(tuple(sorted(abs(doubled).tolist()))), doubled[doubled > 0].sum())


def _two_sided(ways: np.ndarray, observed: int) -> float:
    tail = min(ways[: observed + 1].sum(), ways[observed:].sum())
    return min(1.0, 2 * int(tail) / int(ways.sum()))


@lru_cache(maxsize=512)
def _sums_of_choices(ascending: tuple[int, ...], size: int) -> np.ndarray:
    """In how many ways `size` of the numbers add up to each sum."""
    ways = np.zeros((size + 1, sum(ascending[-size:]) + 1), np.int64)  # by numbers taken, and their sum
    ways[0, 0] = 1
    for number in ascending:
        ways[1:, number:] += ways[:-1, :-number].copy()
    return ways[size].copy()


@lru_cache(maxsize=512)
def _sums_of_subsets(numbers: tuple[int, ...]) -> np.ndarray:
    """In how many ways some of the numbers add up to each sum."""
    ways = np.zeros(sum(numbers) + 1, np.int64)
    ways[0] = 1
    for number in numbers:
        ways[number:] += ways[:-number].copy()
    return ways
