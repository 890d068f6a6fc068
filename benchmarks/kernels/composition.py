"""The stage that blends ten functions, each ruling near its own centre (Liang, Suganthan and Deb 2005)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .compiler import Entry
from .coordinatewise import sphere
from .stage import CHUNK, FOCUS, FULL, Layout, Stage, at, buffer, call, floats, integers
from .transforms import shifted

LAYOUT = Layout("dimension k stages decays heights scratch weights")
view = LAYOUT.view
PARTS = 10


class Blend(Stage):
    """The weighted mean of heights_k parts_k(x) + 100 k, where widths_k sets the reach of centres_k."""

    def __init__(
        self, parts: Sequence[Stage], heights: ArrayLike, centres: NDArray[np.float64], widths: ArrayLike
    ) -> None:
        dimension = centres.shape[1]
        self._stages = [*parts, *(shifted(sphere(dimension), centre) for centre in centres)]
        super().__init__(
            _blend,
            LAYOUT,
            dimension=dimension,
            stages=np.array([stage.data for stage in self._stages], np.int64),
            decays=buffer(PARTS, -1 / (2 * dimension * np.square(widths))),
            heights=buffer(PARTS, heights),
            scratch=buffer(2 * PARTS * CHUNK),
            weights=buffer(PARTS),
        )


@Entry
def _blend(data: int, mode: int, points: int, n: int, extra: int) -> None:
    stage = view(data)
    stages, weights = integers(stage.stages), floats(stage.weights)
    if mode == FOCUS:
        stage.k = n
        for part in range(2 * PARTS):
            call(stages[part], FOCUS, points, n, extra)
        return

    width = stage.dimension if mode == FULL else stage.k
    values, squared_distances = floats(stage.scratch), floats(at(stage.scratch, PARTS * CHUNK))
    for start in range(0, n, CHUNK):
        count = min(CHUNK, n - start)
        for part in range(2 * PARTS):
            call(stages[part], mode, at(points, start * width), count, at(stage.scratch, part * CHUNK))
        for row in range(count):
            largest = 0.0
            for part in range(PARTS):
                weights[part] = math.exp(squared_distances[part * CHUNK + row] * floats(stage.decays)[part])
                largest = max(largest, weights[part])
            damping = 1.0 - largest**10
            weighted, weight_sum = 0.0, 0.0
            for part in range(PARTS):
                weight = 1.0  # far from every centre the weights underflow, and all parts count alike
                if largest > 0.0:
                    weight = weights[part] if weights[part] == largest else weights[part] * damping
                weighted += weight * (floats(stage.heights)[part] * values[part * CHUNK + row] + 100.0 * part)
                weight_sum += weight
            floats(extra)[start + row] = weighted / weight_sum
