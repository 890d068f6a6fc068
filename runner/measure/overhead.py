"""What a tiny run costs beside a bare Ray task, and how many cores one launcher can keep busy."""

import tempfile
import time
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from ..analysis.table import fixed
from ..cluster import Event, RayPool, Task
from ..cluster.bare_tasks import bare_task_seconds
from ..grid import build_grid, from_mapping
from ..store.claim import claimed
from ..store.folder import Folder
from ..sweep import backlog
from ..sweep.dispatch import Dispatcher, batch_seconds
from .sweeps import launch
from .timing import print_table

RUNS, BARE_TASKS, TASKS, WORKERS = 100_000, 20_000, 2000, 2
CORES, LARGE = 2000, 400
GRID = """
algorithms = ["pso", "de"]
functions = ["sphere", "rastrigin"]
dimensions = 10
evaluations = 200
seeds = {}
"""


def measure() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        launch(Path(scratch), GRID.format(1), "compile", "--workers", 0)
        _tiny_runs(Path(scratch))
        _launcher(Path(scratch))


def _tiny_runs(folder: Path) -> None:
    bare = bare_task_seconds(BARE_TASKS, WORKERS)
    rows: list[list[Any]] = [
        ["bare Ray tasks", BARE_TASKS, fixed(bare * BARE_TASKS, 1), fixed(1000 * bare, 3), ""]
    ]
    for title in ("launch", "launch again"):
        seconds = launch(folder, GRID.format(RUNS // 4), "tiny", "--workers", WORKERS).seconds
        rows.append(
            [title, RUNS, fixed(seconds, 1), fixed(1000 * seconds / RUNS, 3), fixed(seconds / RUNS / bare)]
        )
    print_table(
        "Runs of 200 evaluations on two workers",
        ["", "Count", "Seconds", "ms each", "Bare tasks each"],
        rows,
        "A launch is the whole command, with the start of Ray, the runs themselves, collecting and testing.",
    )


def _launcher(folder: Path) -> None:
    shared = int(batch_seconds(CORES))
    single, batch, large = (_launcher_seconds(folder / f"by-{runs}", runs) for runs in (1, shared, LARGE))
    each_run = (large - single) / (LARGE - 1)
    rows: list[list[Any]] = [
        ["ms for each task", fixed(1000 * (single - each_run), 3)],
        ["ms for each run", fixed(1000 * each_run, 3)],
        ["Cores kept busy by runs of one second", int(shared / batch)],
    ]
    print_table(
        "The launcher's own processor time",
        ["", "Measured"],
        rows,
        f"The times follow from tasks of 1 and {LARGE} runs. The cores follow from those of {shared} runs,",
        f"which is how {CORES:,} cores would get runs of one second.",
    )


def _launcher_seconds(out: Path, runs_a_task: int) -> float:
    """For each task, with Ray's threads in this process, and with the storing of the results."""
    grid = build_grid(from_mapping(tomllib.loads(GRID.format(max(1, min(TASKS * runs_a_task, RUNS) // 4)))))
    pool = _Metered(None, WORKERS)
    with (
        claimed(Folder(out)) as store,
        patch.object(backlog, "MOST_RUNS", runs_a_task),
        redirect_stderr(StringIO()),
    ):
        Dispatcher(grid, store, np.ones(grid.size, bool)).run(pool)
    return pool.cpu_seconds * runs_a_task / grid.size


class _Metered(RayPool):
    cpu_seconds = 0.0

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task | None]) -> Iterator[Event]:
        began = time.process_time()
        yield from super().run(function, tasks)
        self.cpu_seconds = time.process_time() - began
