"""Stages that add noise to an inner stage's errors, with one draw for each point, in order."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compiler import Entry, inline
from .stage import FOCUS, Layout, Stage, call, floats, words

LAYOUT = Layout("dimension inner state", floats="amplitude")
view = LAYOUT.view


def scaled_by_noise(inner: Stage, amplitude: float, state: NDArray[np.uint64]) -> Stage:
    """inner(x) (1 + amplitude |N|), with N a standard normal."""
    return Stage(_scale, LAYOUT, dimension=inner.dimension, inner=inner, state=state, amplitude=amplitude)


def plus_noise(inner: Stage, amplitude: float, state: NDArray[np.uint64]) -> Stage:
    """inner(x) + amplitude U, with U uniform in [0, 1)."""
    return Stage(_add, LAYOUT, dimension=inner.dimension, inner=inner, state=state, amplitude=amplitude)


@inline
def _uniform(state: Any) -> Any:
    """SplitMix64 (Steele, Lea and Flood 2014), whose whole state is one word."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


def _noise(function: Callable[..., float]) -> Entry:
    disturb = inline(function)

    def entry(data: int, mode: int, points: int, n: int, extra: int) -> None:
        stage = view(data)
        call(stage.inner, mode, points, n, extra)
        if mode != FOCUS:
            for row in range(n):
                floats(extra)[row] = disturb(floats(extra)[row], stage.amplitude, words(stage.state))

    return Entry(entry, function.__name__)


@_noise
def _scale(error: float, amplitude: float, state: Any) -> float:
    while True:  # Marsaglia's polar method, in one quadrant since only |N| is wanted
        u, v = _uniform(state), _uniform(state)
        s = u * u + v * v
        if 0.0 < s < 1.0:
            return error * (1.0 + amplitude * u * math.sqrt(-2.0 * math.log(s) / s))


@_noise
def _add(error: float, amplitude: float, state: Any) -> float:
    return error + amplitude * _uniform(state)
