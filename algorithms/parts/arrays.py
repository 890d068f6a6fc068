"""Array helpers for kernels, which may not allocate and compile slowly with slice assignment."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compiler import inline

Array = NDArray[Any]
Record = Any  # a NumPy structured scalar: `record.name` in kernels, `record["name"]` in Python


def record(**fields: float) -> Record:
    """Named numbers that a kernel can read and change. Each keeps the type of its first value."""
    values = tuple(fields.values())
    return np.array([values], _layout(tuple(fields), tuple(map(type, values))))[0]


@cache
def _layout(names: tuple[str, ...], kinds: tuple[type, ...]) -> np.dtype:
    return np.dtype(list(zip(names, kinds, strict=True)), align=True)


@inline
def copy(source: Array, target: Array) -> None:
    for d in range(len(source)):
        target[d] = source[d]


@inline
def fill(target: Array, value: float) -> None:
    for d in range(len(target)):
        target[d] = value


@inline
def limit(value: float, lowest: float, highest: float) -> float:
    value = lowest if value < lowest else value
    return highest if value > highest else value


@inline
def least(values: Array) -> int:
    """The index of the first smallest value."""
    best = 0
    for i in range(1, len(values)):
        if values[i] < values[best]:
            best = i
    return best


@inline
def greatest(values: Array) -> int:
    """The index of the first largest value."""
    worst = 0
    for i in range(1, len(values)):
        if values[i] > values[worst]:
            worst = i
    return worst


@inline
def rank(values: Array, order: Array) -> None:
    """Write the indices of `values` into `order`, smallest value first and ties by index (Shell sort)."""
    count = len(values)
    for i in range(count):
        order[i] = i
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, count):
            moving, j = order[i], i
            while j >= gap and (values[moving], moving) < (values[order[j - gap]], order[j - gap]):
                order[j] = order[j - gap]
                j -= gap
            order[j] = moving
        gap //= 3
