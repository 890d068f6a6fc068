"""Euclidean distances between points."""

import math

import numba

from .arrays import Array
from .compiler import OPTIONS, inline


# Reassociation lets the sum run in vector lanes.
@numba.njit(forceinline=True, no_cfunc_wrapper=True, **OPTIONS | {"fastmath": {"contract", "reassoc"}})
def squared_distance(a: Array, b: Array) -> float:
    total = 0.0
    for d in range(len(a)):
        gap = a[d] - b[d]
        total += gap * gap
    return total


@inline
def distance(a: Array, b: Array) -> float:
    return math.sqrt(squared_distance(a, b))
