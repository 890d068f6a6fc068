"""Multivariate Gaussian draws. A covariance is held as its upper triangle, or as U with Σ = Uᵀ U."""

import math

from ..parts.arrays import Array
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, normal

JITTER = 1e-12  # times the mean variance, added to the diagonal since a covariance can be singular


@kernel
def factor(covariance: Array, coordinates: Array, upper: Array) -> None:
    """Write into `upper` the Cholesky factor of the covariance among `coordinates`."""
    size, trace = len(coordinates), 0.0
    for d in coordinates:
        trace += covariance[d, d]
    for j in range(size):
        row = upper[j, j:size]
        for k in range(len(row)):
            a, b = coordinates[j], coordinates[j + k]
            row[k] = covariance[min(a, b), max(a, b)]
        row[0] += JITTER * trace / size
        for k in range(j):
            _add_multiple(row, -upper[k, j], upper[k, j:size])
        usable = 0 < row[0] < math.inf
        scale = 1 / math.sqrt(row[0]) if usable else 0.0
        for k in range(len(row)):
            row[k] = scale * row[k] if usable else 0.0


@kernel
def blend_factor(upper: Array, beta: float, vector: Array) -> None:
    """Σ <- (1 - β) Σ + β v vᵀ, by plane rotations of the factor: D² steps, not D³. It spoils `vector`."""
    keep, weight = math.sqrt(1 - beta), math.sqrt(beta)
    for d in range(len(vector)):
        vector[d] *= weight
    for j in range(len(vector)):
        row, rest = upper[j, j:], vector[j:]
        length = math.hypot(keep * row[0], rest[0])
        cosine, sine = (keep * row[0] / length, rest[0] / length) if length > 0 else (1.0, 0.0)
        for k in range(len(row)):
            old = keep * row[k]
            row[k] = cosine * old + sine * rest[k]
            rest[k] = cosine * rest[k] - sine * old


@kernel
def add_draw(x: Array, upper: Array, scale: float, rng: Random) -> None:
    """x <- x + scale Uᵀ z."""
    for j in range(len(x)):
        _add_multiple(x[j:], scale * normal(rng), upper[j, j : len(x)])


@inline
def _add_multiple(target: Array, weight: float, source: Array) -> None:
    for k in range(len(target)):
        target[k] += weight * source[k]
