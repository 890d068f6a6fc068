"""Roulette selection and Gaussian mutation, which the genetic and imperialist algorithms share."""

import math

from ..parts.arrays import Array, copy, least
from ..parts.bounds import Box, confine_coordinate
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, below, normal, uniform


def mutated_coordinates(rate: float, dimension: int) -> int:
    """ceil(rate D), where 0.07 x 100 is 7 although its float is a little more."""
    return math.ceil(round(rate * dimension, 9))


@kernel
def build_wheel(values: Array, worst: float, pressure: float, wheel: Array) -> None:
    """Write the running sums of exp(-pressure f / worst). If any f is negative, the least counts as 0."""
    zero, total = min(0.0, values[least(values)]), 0.0
    for i in range(len(values)):
        share = (values[i] - zero) / (worst - zero)
        if not 0 <= share <= 1:  # an infinite value, or a divisor of 0
            share = 0.0 if values[i] == zero else 1.0
        total += math.exp(-pressure * share)
        wheel[i] = total


@inline
def spin(wheel: Array, rng: Random) -> int:
    r, chosen = uniform(rng) * wheel[-1], 0
    for i in range(len(wheel) - 1):
        chosen += wheel[i] <= r
    return chosen


@kernel
def mutate(parent: Array, child: Array, count: int, sigma: float, deck: Array, box: Box, rng: Random) -> None:
    """Add sigma R z to `count` different coordinates, dealt from `deck`, a permutation of them all."""
    copy(parent, child)
    for j in range(count):
        k = j + below(rng, len(deck) - j)
        deck[j], deck[k] = deck[k], deck[j]
        d = deck[j]
        child[d] = confine_coordinate(box, d, parent[d] + sigma * box.width[d] * normal(rng), parent[d], rng)
