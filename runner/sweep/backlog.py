"""The runs that are still to be handed out, and which of them share a task."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..grid import Grid
from ..run.spec import Combination
from ..store.shards import MOST_RUNS
from .messages import Job

OVERHEAD_SECONDS = 0.0003  # of any run
MOST_IN_EXACT_ORDER = 30_000  # runs

Kind = tuple[str | None, str | None, int | None]
BUILT_INS: Kind = None, None, None


class Backlog:
    """`missing` has a row for each combination of the grid, and a column for each seed."""

    def __init__(self, grid: Grid, missing: np.ndarray) -> None:
        self._plugged_in = {key for key, source in grid.sources.items() if source.origin is not None}
        self.labels = Counter(combination.digest for combination in grid.combinations)  # may share runs
        counts = missing.sum(axis=1).tolist()
        rows = {c.digest: row for row, c in enumerate(grid.combinations) if counts[row]}.values()
        self._left = sum(counts[row] for row in rows)
        self.work = sum(counts[row] * weight(grid.combinations[row]) for row in rows)
        self._fresh: Iterator[Job] = (
            (grid.combinations[row], seed)
            for row in sorted(rows, key=lambda row: -_urgency(grid.combinations[row], grid.size))
            for seed in compress(grid.seeds, missing[row].tolist())
        )
        self._given_back: deque[Job] = deque()
        self._suspects: deque[list[Job]] = deque()
        self.alone: set[str] = set()  # the ids of runs that must not share a task
        self._measured: dict[str, float] = {}  # seconds a run, by digest
        self._slowness = {BUILT_INS: 1.0}  # measured seconds for each estimated one

    def take(self, seconds: float, slots: int) -> list[Job]:
        """Runs for about `seconds`. Near the end there are fewer, so that all workers finish together."""
        if self._suspects:
            return self._suspects.popleft()
        most = MOST_RUNS if slots == 1 else min(MOST_RUNS, math.ceil(self._left / (2 * max(slots, 1))))
        jobs: list[Job] = []
        latest, each = None, math.inf
        while len(jobs) < most and seconds > 0 and (job := self._next()):
            combination, seed = job
            if combination is not latest:
                latest, each = combination, self._expected(combination)
            is_alone = self.alone and combination.run_id(seed) in self.alone
            seconds -= math.inf if is_alone else each
            if jobs and seconds < 0:
                self._given_back.appendleft(job)
            else:
                jobs.append(job)
        self._left -= len(jobs)
        return jobs

    def give_back(self, jobs: list[Job]) -> None:
        self._given_back.extendleft(reversed(jobs))
        self._left += len(jobs)

    def split(self, jobs: list[Job], parts: int) -> None:
        """Hand these out next, in so many batches at most, to close in on one that ended their task."""
        size = max(1, math.ceil(len(jobs) / parts))
        self._suspects.extend(jobs[start : start + size] for start in range(0, len(jobs), size))

    def learn(self, combination: Combination, seconds: list[float]) -> None:
        """What whole runs took."""
        self._measured[combination.digest] = mean = sum(seconds) / len(seconds)
        self._slowness[self._kind(combination)] = mean / weight(combination)

    def _next(self) -> Job | None:
        return self._given_back.popleft() if self._given_back else next(self._fresh, None)

    def _expected(self, combination: Combination) -> float:
        """Nothing is assumed of a user's code before a run of it was timed."""
        estimate = self._slowness.get(self._kind(combination), math.inf) * weight(combination)
        return self._measured.get(combination.digest, estimate)

    def _kind(self, combination: Combination) -> Kind:
        algorithm, function = combination.algorithm, combination.function
        own_algorithm = algorithm.name if ("algorithm", algorithm.name) in self._plugged_in else None
        own_function = function.label if ("function", function.name) in self._plugged_in else None
        return (
            (own_algorithm, own_function, combination.dimension)
            if own_algorithm or own_function
            else BUILT_INS
        )


def weight(combination: Combination) -> float:
    """The estimated seconds of one run."""
    return combination.cost + OVERHEAD_SECONDS


def _urgency(combination: Combination, runs: int) -> float:
    """Longest first, so that no worker is left alone with a long run at the end.

    In a large grid, runs of a like length keep its order. Their shards can then be collected in few passes.
    """
    seconds = weight(combination)
    return seconds if runs <= MOST_IN_EXACT_ORDER else math.floor(math.log2(seconds))
