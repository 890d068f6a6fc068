"""Hand the missing runs to a pool, and store what comes back."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count, groupby
from typing import Any

import numpy as np

from ..cluster import Event, Failed, Finished, Message, Pool, Task, Tick, Waiting
from ..errors import StorageError
from ..grid import Grid
from ..plugins.pickling import own_changes_ignored
from ..store.checkpoints import checkpoint_name, checkpointed, read_checkpoint
from ..store.parquet import Damaged
from ..store.run_set import Failure
from ..store.store import Store
from .backlog import Backlog, weight
from .in_process import InProcess
from .messages import (
    PREPARATION_SECONDS,
    Advanced,
    Batch,
    Began,
    Compiling,
    Ended,
    Job,
    Order,
    Restarted,
    Saved,
)
from .progress import Meter

BATCH_SECONDS = 1.0  # at least
TASKS_A_SECOND = 100  # at most; on a large cluster, batches grow to keep to it
SAVE_SECONDS = 1.0  # between small shards
ANNOUNCEMENTS_A_SECOND = 1000  # at most, of runs that have a timeout
SPLIT = 10  # parts of a batch whose worker was lost
MOST_FAILURES_SHOWN = 5
CHECKPOINT_LOOKS = 5


def batch_seconds(slots: int) -> float:
    return max(BATCH_SECONDS, slots / TASKS_A_SECOND)


@dataclass
class Assignment:
    """The runs that a task has yet to answer for."""

    jobs: list[Job]
    is_shared: bool
    attempts: int = 0
    timed: str | None = None  # the run whose timeout is counting
    seconds: float = 0.0  # that its first run has told of

    @property
    def run_id(self) -> str:
        return self.jobs[0][0].run_id(self.jobs[0][1])


class Dispatcher:
    def __init__(self, grid: Grid, store: Store, missing: np.ndarray) -> None:
        """`missing` tells for each run of the grid, in order, whether to make it."""
        self._grid, self._store = grid, store
        self._backlog = Backlog(grid, missing.reshape(len(grid.combinations), -1))
        self._checkpoints = set(checkpointed(store.folder))
        self._backlog.alone |= self._checkpoints
        self._active: dict[str, Assignment] = {}
        self._failures, self._told_of_compiling = 0, False
        self._next_save = 0.0
        self._meter = Meter(grid.size, grid.size - int(missing.sum()), self._backlog.work)

    def run(self, pool: Pool) -> None:
        grid, folder, is_here = self._grid, self._store.folder, isinstance(pool, InProcess)
        order = Order(
            folder.address, folder.place, grid.checkpoint_seconds, grid.sources, grid.timeout_seconds
        )
        # In this process, no time passes for the launcher until the next run has something to say.
        pause = 0 if is_here else min(SAVE_SECONDS, grid.checkpoint_seconds)
        with own_changes_ignored(grid.pickled_definitions if is_here else []), pool, self._meter:
            try:
                for event in pool.run(_perform, self._tasks(pool, pool.share(order))):
                    folder.raise_if_lost()
                    self._handle(event)
                    self._save_at_most_every(pause)
                    self._meter.refresh()
            except BaseException as error:
                if not isinstance(error, StorageError):
                    self._store.save()
                raise
            self._store.save()

    def _tasks(self, pool: Pool, order: object) -> Iterator[Task | None]:
        for key in map(str, count()):
            seconds = min(batch_seconds(pool.slots), self._grid.checkpoint_seconds)
            if not (jobs := self._backlog.take(seconds, pool.slots)):
                yield None
                continue
            self._active[key] = assignment = Assignment(jobs, is_shared=len(jobs) > 1)
            is_heard = len(jobs) <= max(1, ANNOUNCEMENTS_A_SECOND * seconds / max(pool.slots, 1))
            arguments = partial(self._arguments, order, assignment, seconds, is_heard)
            timeout, retried = self._grid.timeout_seconds, not assignment.is_shared
            yield Task(key, arguments, timeout, PREPARATION_SECONDS, retried)

    def _arguments(
        self, order: object, assignment: Assignment, seconds: float, is_heard: bool
    ) -> tuple[Any, ...]:
        assignment.attempts += 1
        state = None
        # A worker may have written a checkpoint and died before it could say so.
        if assignment.jobs and (assignment.run_id in self._checkpoints or assignment.attempts > 1):
            state = self._checkpoint(assignment)
        return order, Batch(assignment.jobs, seconds, state, announces_each=is_heard)

    def _checkpoint(self, assignment: Assignment) -> bytes | None:
        folder, run_id = self._store.folder, assignment.run_id
        try:
            saved = read_checkpoint(folder, run_id)
            for look in range(CHECKPOINT_LOOKS):
                if saved is None and run_id in self._checkpoints:
                    time.sleep(0.05 * 2**look)
                    checkpointed(folder)  # NFS remembers that a name was missing, until it lists the folder
                    saved = read_checkpoint(folder, run_id)
        except Damaged:
            self._store.set_aside(checkpoint_name(run_id))
            saved = None
        if saved is None:
            self._checkpoints.discard(run_id)
            return None
        header, state = saved
        self._checkpoints.add(run_id)
        self._meter.resume(run_id, weight(assignment.jobs[0][0]), header["progress"], header["evaluations"])
        return state

    def _handle(self, event: Event) -> None:
        match event:
            case Tick(running):
                self._meter.count_running(running)
            case Waiting(reason):
                self._meter.say(f"waiting: {reason}")
            case Message(key, item):
                self._hear(self._active[key], item)
            case Finished(key):
                self._backlog.give_back(self._active.pop(key).jobs)
            case Failed(key):
                self._blame(self._active.pop(key), event)

    def _hear(self, assignment: Assignment, item: Any) -> None:
        match item:
            case Ended():
                self._receive(assignment, item)
            case Began(_, run_id):
                assignment.timed = run_id
            case Compiling() if not self._told_of_compiling:
                self._told_of_compiling = True
                self._meter.say("compiling the optimizers and functions; later launches reuse them")
            case Advanced(share, evaluations, seconds):
                assignment.seconds += seconds
                self._meter.advance(
                    assignment.run_id, weight(assignment.jobs[0][0]), share, evaluations, seconds
                )
            case Saved(data):
                if data is not None:
                    self._store.folder.write(checkpoint_name(assignment.run_id), data)
                self._checkpoints.add(assignment.run_id)
                self._store.forget_failure(assignment.run_id)
            case Restarted():
                run = _describe(assignment.jobs[0])
                self._meter.say(f"warning: the checkpoint of {run} no longer fits; it starts again.")

    def _receive(self, assignment: Assignment, ended: Ended) -> None:
        jobs, over = assignment.jobs, len(ended.seconds)
        kept = over + ended.keeps_next
        assignment.jobs = jobs[over:kept]
        self._backlog.give_back(jobs[kept:])
        if ended.parcel:
            self._store.add(ended.parcel)
        failures = {failure.run_id: failure for failure in ended.failures}
        for job, evaluations, seconds in zip(jobs, ended.evaluations, ended.seconds, strict=False):
            combination, run_id = job[0], job[0].run_id(job[1])
            if run_id in failures:
                self._fail(job, failures[run_id])
                continue
            self._store.forget_failure(run_id)
            labels = self._backlog.labels[combination.digest]
            self._meter.finish(run_id, weight(combination), evaluations, seconds, labels)
            if run_id in self._checkpoints:
                self._checkpoints.remove(run_id)
                self._store.forget_checkpoint(run_id)
        for combination, runs in groupby(zip(jobs, ended.seconds, strict=False), lambda pair: pair[0][0]):
            self._backlog.learn(combination, [assignment.seconds + seconds for _, seconds in runs])

    def _blame(self, assignment: Assignment, failed: Failed) -> None:
        """A run fails only for what it did itself. Until the culprit is known, the runs are tried apart."""
        jobs = {combination.run_id(seed): (combination, seed) for combination, seed in assignment.jobs}
        if not assignment.is_shared:
            culprit = next(iter(jobs), None)
        else:
            culprit = assignment.timed if failed.timed_out else None
        if culprit in jobs:
            self._fail(jobs.pop(culprit), Failure(culprit, failed.cause, failed.traceback))
            self._backlog.give_back(list(jobs.values()))
        elif jobs:  # each step of the search for a run that hangs would take a whole timeout
            self._backlog.split(assignment.jobs, len(jobs) if failed.timed_out else SPLIT)

    def _fail(self, job: Job, failure: Failure) -> None:
        self._store.add_failure(failure)
        self._failures += 1
        if self._failures <= MOST_FAILURES_SHOWN:
            self._meter.say(f"failed: {_describe(job)}: {failure.cause}")
        self._meter.fail(failure.run_id, weight(job[0]), self._backlog.labels[job[0].digest])

    def _save_at_most_every(self, seconds: float) -> None:
        """After a quiet spell, what arrives is saved at once."""
        if self._store.has_unsaved and time.monotonic() >= self._next_save:
            self._store.save(in_passing=True)
            self._next_save = time.monotonic() + seconds


def _perform(*arguments: Any) -> Iterator[Any]:
    """Only a worker needs the compiler."""
    from .task import perform

    return perform(*arguments)


def _describe(job: Job) -> str:
    combination, seed = job
    function = f"{combination.function.label}, {combination.dimension}-D"
    return f"{combination.algorithm.label} on {function}, seed {seed}"
