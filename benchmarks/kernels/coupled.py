"""Base functions in which every coordinate reaches many terms."""

import math

import numpy as np
from numpy.typing import NDArray

from .compiler import Entry
from .coordinatewise import sphere
from .elementary import sine, total
from .lanes import (
    WIDTH,
    fma,
    fraction,
    leading,
    load,
    load_tail,
    running_sum,
    spread,
    spread_last,
    store,
    where,
)
from .linear import multiplied
from .stage import CHUNK, FULL, Layout, Stage, at, buffer, call, floats
from .transforms import filled, shifted

LAYOUT = Layout("dimension inner scratch")
view = LAYOUT.view

TURN = 0.5 / math.pi
TURN_REMAINDER = -9.839338337591243e-18  # 1/2π - TURN


def schwefel12(dimension: int) -> Stage:
    return filled(Stage(_schwefel12, LAYOUT, dimension=dimension))


def schwefel213(a: NDArray[np.float64], b: NDArray[np.float64], alpha: NDArray[np.float64]) -> Stage:
    """The squared length of a (sin x - sin α) + b (cos x - cos α).

    By the addition theorems that vector is linear in sin d and 1 - cos d, with d = x - α.
    """
    dimension, sin, cos = len(alpha), np.sin(alpha), np.cos(alpha)
    matrix = np.zeros((2, -(-dimension // WIDTH) * WIDTH, dimension))
    matrix[:, :dimension] = (a * cos - b * sin).T, -(a * sin + b * cos).T
    inner = multiplied(sphere(dimension), matrix.reshape(-1, dimension))
    waves = Stage(_waves, LAYOUT, dimension=dimension, inner=inner, scratch=buffer(CHUNK * inner.dimension))
    return filled(shifted(waves, alpha))


@Entry
def _schwefel12(data: int, mode: int, points: int, n: int, errors: int) -> None:
    dimension = view(data).dimension
    whole = (dimension - 1) & -WIDTH
    tail = leading(dimension - whole)
    for row in range(n):
        before, squares = spread(0.0), spread(0.0)
        for j in range(0, whole, WIDTH):
            sums = running_sum(load(points, row * dimension + j))
            squares = squares + (before + sums) * (before + sums)
            before = before + spread_last(sums)
        sums = before + running_sum(load_tail(points, row * dimension + whole, dimension - whole))
        floats(errors)[row] = total(squares + where(tail, sums * sums, 0.0))


@Entry
def _waves(data: int, mode: int, points: int, n: int, errors: int) -> None:
    """Hand on sin d and then 1 - cos d, each padded to whole vectors."""
    stage = view(data)
    dimension, scratch = stage.dimension, stage.scratch
    padded = (dimension + WIDTH - 1) & -WIDTH
    for start in range(0, n, CHUNK):
        count = min(CHUNK, n - start)
        for row in range(count):
            for j in range(0, dimension, WIDTH):
                d = load_tail(points, (start + row) * dimension + j, dimension - j)
                turns = d * TURN
                lost = fma(d, TURN, turns * -1.0) + d * TURN_REMAINDER  # matters far outside the range
                r = fraction(fraction(turns) + lost)
                half_sine, half_cosine = sine(r), sine(0.5 - abs(r))
                store(scratch, 2 * row * padded + j, 2.0 * half_sine * half_cosine)
                store(scratch, (2 * row + 1) * padded + j, 2.0 * half_sine * half_sine)
        call(stage.inner, FULL, scratch, count, at(errors, start))
