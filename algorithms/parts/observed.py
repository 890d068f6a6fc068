"""Diagnostics for which a kernel need not return to Python."""

from typing import Any

import numpy as np

from .algorithm import Algorithm
from .arrays import Array, Record


class Observed(Algorithm):
    """An algorithm whose diagnostics follow from a few small arrays, which its `step` changes in place.

    A return to Python takes as long as hundreds of quick evaluations. So `next_generation` copies these
    arrays when a sample is due, and the series are worked out afterwards, for many moments at once.
    """

    def observed_arrays(self, state: Any) -> dict[str, Array]:
        """The arrays, which must be contiguous and hold 64-bit numbers. `fields` gives those of a record."""
        raise NotImplementedError

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        """The diagnostics. Each array, given or returned, has one more axis in front: the moment."""
        return seen

    def diagnostics(self, state: Any) -> dict[str, float]:
        now = {name: array[None] for name, array in self.observed_arrays(state).items()}
        return {name: values[0] for name, values in self.observed_series(now).items()}


def fields(record: Record) -> dict[str, Array]:
    """The numbers of a record, as arrays that change with it."""
    return {name: np.asarray(record)[name] for name in record.dtype.names}
