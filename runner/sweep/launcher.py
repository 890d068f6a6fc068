"""A launch from start to end: claim the folder, run what is missing, collect and test."""

import os
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..cluster import Pool, RayPool
from ..errors import InputError, Interrupted
from ..grid import Grid
from ..plugins.pickling import check_definitions
from ..results import Results
from ..run.interrupts import on_main_thread
from ..store import layout
from ..store.claim import claimed
from ..store.files import table_bytes
from ..store.folder import Folder
from ..store.manifest import plan_of
from ..store.reader import assemble
from .dispatch import Dispatcher
from .in_process import InProcess
from .kept_grid import keep_grid
from .task import Order
from .upgrade import redone_runs

CLUSTER_MEMORY = 2**40  # the launcher cannot see the nodes' memory before it joins


def memory_limit(address: str | None) -> int | None:
    return CLUSTER_MEMORY if address else None


def folder_for(grid: Grid, out: str | os.PathLike[str] | None) -> Folder:
    safe_name = re.sub(r'[/\\:*?"<>|\x00-\x1f]', "_", grid.name).strip(". ") or "grid"
    return Folder(f"results/{safe_name}" if out is None else out)


def run_sweep(grid: Grid, folder: Folder, workers: int | None = None, address: str | None = None) -> Results:
    """Raises `Interrupted`, with everything saved, on Ctrl-C or SIGTERM."""
    if workers is not None and (workers < 0 or (workers == 0 and address)):
        raise InputError("workers must be 1 or more, or else 0, with no address, to run in this process.")
    check_definitions(grid.pickled_definitions, in_process=workers == 0)
    pool: Pool = InProcess() if workers == 0 else RayPool(address, workers)
    with claimed(folder) as (collector, token), _on_interrupt(pool.stop) as interrupted:
        manifest = keep_grid(folder, grid)
        plan = plan_of(manifest)

        dispatcher = Dispatcher(grid, folder, collector)
        if dispatcher.missing:
            for note in redone_runs(grid, folder, collector.done):
                print(note, file=sys.stderr)
            print(f"{grid.name}: {dispatcher.missing:,} of {grid.size:,} runs to do", file=sys.stderr)
            folder.remove(layout.TESTS)
            if collector.done:
                collector.fold(plan)  # so that runs.parquet never shows an earlier grid
            timed = grid.timeout_seconds is not None
            dispatcher.run(pool, Order(folder.address, token, grid.checkpoint_seconds, grid.sources, timed))
        results = Results.of(assemble(folder, manifest, plan, collector.fold(plan)))
        if not interrupted:
            folder.write(layout.TESTS, table_bytes(results.tests))
    if interrupted:
        raise Interrupted(folder.location)
    return results


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[list[int]]:
    """Turn SIGINT and SIGTERM into a request to stop. Yields the signals received."""
    received: list[int] = []

    def handle(number: int, _: Any) -> None:
        received.append(number)
        stop()

    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread() else ()
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
