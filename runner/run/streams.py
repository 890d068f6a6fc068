"""The global random generators, which users' code often draws from, made part of a run."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class GlobalStreams:
    """Seeds `random` and `numpy.random` for one run, and leaves the caller's as they were."""

    def __init__(self, seed: int) -> None:
        words = np.random.SeedSequence([seed, 1]).generate_state(4)
        self.states: Any = random.Random(seed).getstate(), np.random.RandomState(words).get_state()

    @contextmanager
    def installed(self) -> Iterator[None]:
        self._swap()
        try:
            yield
        finally:
            self._swap()

    def _swap(self) -> None:
        (python, numpy), self.states = self.states, (random.getstate(), np.random.get_state())
        random.setstate(python)
        np.random.set_state(numpy)
