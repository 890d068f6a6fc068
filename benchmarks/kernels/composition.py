"""The stage that blends ten functions, each ruling near its own centre (Liang, Suganthan and Deb 2005)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .compiler import Entry
from .coordinatewise import sphere
from .elementary import decay
from .lanes import WIDTH, load, load_tail, spread, store, store_tail, where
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
            decays=buffer(PARTS, 1 / (2 * dimension * np.square(widths))),
            heights=buffer(PARTS, heights),
            scratch=buffer(2 * PARTS * CHUNK),
            weights=buffer(PARTS * WIDTH),
        )


@Entry
def _blend(data: int, mode: int, points: int, n: int, extra: int) -> None:
    stage = view(data)
    stages, weights = integers(stage.stages), stage.weights
    if mode == FOCUS:
        stage.k = n
        for part in range(2 * PARTS):
            call(stages[part], FOCUS, points, n, extra)
        return

    width = stage.dimension if mode == FULL else stage.k
    values, squared_distances = stage.scratch, at(stage.scratch, PARTS * CHUNK)
    for start in range(0, n, CHUNK):
        count = min(CHUNK, n - start)
        for part in range(2 * PARTS):
            call(stages[part], mode, at(points, start * width), count, at(stage.scratch, part * CHUNK))
        for row in range(0, count, WIDTH):  # a point in each lane
            largest = spread(0.0)
            for part in range(PARTS):
                squared = load_tail(squared_distances, part * CHUNK + row, count - row)
                weight = decay(squared * floats(stage.decays)[part])
                store(weights, part * WIDTH, weight)
                largest = where(weight > largest, weight, largest)
            fifth = (largest * largest) * (largest * largest) * largest
            weighted, weight_sum = spread(0.0), spread(0.0)
            for part in range(PARTS):
                weight = load(weights, part * WIDTH)
                weight = where(weight < largest, weight * (1.0 - fifth * fifth), weight)
                # Scaling keeps subnormal weights precise. Where even they vanish, all parts count alike.
                weight = where(largest > 0.0, weight * 2.0**64, 1.0)
                value = floats(stage.heights)[part] * load_tail(values, part * CHUNK + row, count - row)
                weighted, weight_sum = weighted + weight * (value + 100.0 * part), weight_sum + weight
            store_tail(extra, start + row, count - row, weighted / weight_sum)
