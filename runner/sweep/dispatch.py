"""Hand the missing runs to a pool, and store what comes back."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..cluster import Event, Failed, Message, Pool, Task, Waiting
from ..grid import Grid
from ..plugins.pickling import own_changes_ignored
from ..run.spec import Combination
from ..store import layout
from ..store.collector import Collector
from ..store.files import Damaged, read_checkpoint, run_ids, write_failure
from ..store.folder import Folder
from ..store.run_set import Failure
from .in_process import InProcess
from .progress import Meter
from .task import Advanced, Order, Restarted, Saved, perform

OVERHEAD_SECONDS = 0.005  # of any run, for the estimate of the time left
PREPARATION_SECONDS = 600  # for imports and compilation, before a timeout starts to count
MOST_FAILURES_SHOWN = 5


def missing_runs(grid: Grid, done: set[str]) -> Iterator[tuple[Combination, int]]:
    """Longest first, so that no worker is left alone with a long one at the end."""
    combinations = {combination.digest: combination for combination in grid.combinations}
    for combination in sorted(combinations.values(), key=lambda combination: -combination.cost):
        yield from ((combination, seed) for seed in grid.seeds if combination.run_id(seed) not in done)


class Dispatcher:
    def __init__(self, grid: Grid, folder: Folder, collector: Collector) -> None:
        self._grid, self._folder, self._collector = grid, folder, collector
        # Two labels may name the same runs.
        self._labels = Counter(combination.digest for combination in grid.combinations)
        self._active: dict[str, tuple[Combination, int]] = {}
        self._checkpoints = set(run_ids(folder, layout.CHECKPOINTS))
        self._old_failures = set(run_ids(folder, layout.FAILURES))
        self._attempted: set[str] = set()
        self._failures = 0
        missing, work = 0, 0.0
        for combination, _ in missing_runs(grid, collector.done):
            missing, work = missing + self._labels[combination.digest], work + _cost(combination)
        self.missing = missing
        self._meter = Meter(grid.size, grid.size - missing, work)

    def run(self, pool: Pool, order: Order) -> None:
        run_here = self._grid.pickled_definitions if isinstance(pool, InProcess) else []
        with own_changes_ignored(run_here), pool, self._meter:
            for event in pool.run(perform, self._tasks(pool.share(order))):
                self._handle(event)
                self._meter.refresh()

    def _tasks(self, order: object) -> Iterator[Task]:
        for combination, seed in missing_runs(self._grid, self._collector.done):
            run_id = combination.run_id(seed)
            self._active[run_id] = combination, seed
            arguments = partial(self._arguments, order, combination, seed)
            yield Task(run_id, arguments, self._grid.timeout_seconds, PREPARATION_SECONDS)

    def _arguments(self, order: object, combination: Combination, seed: int) -> tuple[Any, ...]:
        run_id, state = combination.run_id(seed), None
        if run_id in self._old_failures:
            self._old_failures.remove(run_id)
            self._folder.remove(layout.run_file(layout.FAILURES, run_id))
        # A worker may have written a checkpoint and died before it could say so.
        if run_id in self._checkpoints or run_id in self._attempted:
            try:
                if saved := read_checkpoint(self._folder, run_id):
                    header, state = saved
                    self._checkpoints.add(run_id)
                    self._meter.resume(run_id, _cost(combination), header["progress"], header["evaluations"])
            except Damaged:
                self._collector.on_damage(layout.run_file(layout.CHECKPOINTS, run_id))
        self._attempted.add(run_id)
        return order, combination, seed, state

    def _handle(self, event: Event) -> None:
        match event:
            case Waiting(reason):
                self._meter.say(f"waiting: {reason}")
            case Message(run_id) | Failed(run_id) if run_id not in self._active:
                pass  # a retry of a run whose result had already arrived
            case Message(run_id, Advanced(share, evaluations)):
                self._meter.advance(run_id, _cost(self._active[run_id][0]), share, evaluations)
            case Message(run_id, Saved(subfolder, data)):
                if data is not None:
                    self._folder.write(layout.run_file(subfolder, run_id), data)
                if subfolder == layout.CHECKPOINTS:
                    self._checkpoints.add(run_id)
                else:
                    self._finish(run_id)
            case Message(run_id, Restarted()):
                self._meter.say(
                    f"warning: the checkpoint of {self._describe(run_id)} no longer fits; it starts again."
                )
            case Message(_, Failure() as failure):
                self._fail(failure)
            case Failed(run_id, cause, traceback):
                self._fail(Failure(run_id, cause, traceback))

    def _finish(self, run_id: str) -> None:
        row = self._collector.add(run_id)
        if row is None:
            self._fail(Failure(run_id, "its result did not read back whole; check the storage", ""))
            return
        combination = self._retire(run_id)
        self._meter.finish(
            run_id, _cost(combination), row["evaluations"][0].as_py(), self._labels[combination.digest]
        )
        if run_id in self._checkpoints:
            self._checkpoints.remove(run_id)
            self._folder.remove(layout.run_file(layout.CHECKPOINTS, run_id))

    def _fail(self, failure: Failure) -> None:
        write_failure(self._folder, failure)
        self._failures += 1
        if self._failures <= MOST_FAILURES_SHOWN:
            self._meter.say(f"failed: {self._describe(failure.run_id)}: {failure.cause}")
        combination = self._retire(failure.run_id)
        self._meter.fail(failure.run_id, _cost(combination), self._labels[combination.digest])

    def _retire(self, run_id: str) -> Combination:
        self._attempted.discard(run_id)
        return self._active.pop(run_id)[0]

    def _describe(self, run_id: str) -> str:
        combination, seed = self._active[run_id]
        function = f"{combination.function.label}, {combination.dimension}-D"
        return f"{combination.algorithm.label} on {function}, seed {seed}"


def _cost(combination: Combination) -> float:
    return combination.cost + OVERHEAD_SECONDS
