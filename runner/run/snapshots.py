"""Copies of what an `Observed` algorithm's diagnostics read, taken while its kernel goes on."""

from typing import Any

import numpy as np

from ..algorithms.parts.arrays import copy
from ..algorithms.parts.compiler import PARTS
from ..algorithms.parts.objective import spent
from ..algorithms.parts.observed import Observed
from ..compiler.entry import address_of
from ..compiler.jit import CompiledEntry
from ..compiler.numba_internals import array_viewer
from .core import counters_at, floats_at, integers_at
from .evaluator import Evaluator
from .sampling import SAMPLES, Sampler

MOST_BYTES = 2**18  # once they are full, the kernel returns for its next sample
ALBUM = np.dtype(
    [(name, np.int64) for name in ("counters", "sources", "arrays", "rows", "width", "room", "taken")]
)
albums_at = array_viewer(ALBUM)


class Snapshots:
    """A row holds the evaluations, the share of the budget, and then the arrays."""

    def __init__(self, algorithm: Observed, evaluator: Evaluator) -> None:
        self._algorithm, self._evaluator = algorithm, evaluator
        self._entry = entry.address  # compiled now, where no timeout counts it

    def watch(self, state: Any) -> None:
        """Call it before the first step, and whenever the state is replaced."""
        self._arrays = self._algorithm.observed_arrays(state)
        arrays = self._arrays.values()
        if not all(array.flags.c_contiguous and array.itemsize == 8 for array in arrays):
            raise TypeError("observed arrays must be contiguous, and hold 64-bit numbers")
        self._sources = np.array([(address_of(array), array.size) for array in arrays], np.int64)
        width = 2 + sum(array.size for array in arrays)
        self._rows = np.empty((min(SAMPLES, MOST_BYTES // (8 * width)), width))
        sources, rows = address_of(self._sources), address_of(self._rows)
        album = self._evaluator.counters_address, sources, len(arrays), rows, width, len(self._rows), 0
        self._album = np.array([album], ALBUM)
        counters = self._evaluator.compiled
        counters["snapshot_entry"], counters["snapshot_data"] = self._entry, address_of(self._album)

    def hand_to(self, sampler: Sampler) -> None:
        """Turn the rows into samples, and free them."""
        if not len(rows := self._rows[: self._album["taken"][0]]):
            return
        self._album["taken"] = 0
        seen, start = {}, 2
        for name, array in self._arrays.items():
            columns = rows[:, start : (start := start + array.size)]
            seen[name] = columns.view(array.dtype).reshape(-1, *array.shape)
        series = self._algorithm.observed_series(seen)
        floats = {name: values.astype(float).tolist() for name, values in series.items()}
        sampler.extend(floats, rows[:, 0].astype(np.int64).tolist(), rows[-1, 1])


def _take(address: int, mode: int, points: int, count: int, extra: int) -> None:
    """Fill a row if one is free, and put the pause off as `Sampler` would."""
    album = albums_at(address, 1)[0]
    if album.taken == album.room:
        return
    counters = counters_at(album.counters, 1)[0]
    row = floats_at(album.rows + 8 * album.width * album.taken, album.width)
    row[0], row[1] = counters.evaluations, spent(counters)
    sources, start = integers_at(album.sources, 2 * album.arrays), 2
    for k in range(0, len(sources), 2):
        copy(floats_at(sources[k], sources[k + 1]), row[start:])
        start += sources[k + 1]
    album.taken += 1
    passed = round(SAMPLES * counters.pause_share)
    while passed / SAMPLES <= row[1]:
        passed += 1
    counters.pause_share = passed / SAMPLES


entry = CompiledEntry(_take, PARTS)
