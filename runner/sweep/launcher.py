"""A launch from start to end: claim the folder, run what is missing, collect and test."""

import os
import re
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..cluster import Pool, RayPool
from ..errors import InputError, Interrupted
from ..grid import Grid
from ..plugins.snapshot import vet
from ..results import Results
from ..store import layout
from ..store.collector import Collector
from ..store.files import forget_finished, table_bytes
from ..store.folder import TEMPORARY, Folder
from ..store.lock import locked
from ..store.manifest import check_ours, plan_of
from ..store.reader import assemble
from .dispatch import Dispatcher
from .in_process import InProcess
from .record import record_grid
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
    vet(grid.snapshots, in_process=workers == 0)
    pool: Pool = InProcess() if workers == 0 else RayPool(address, workers)
    set_aside = partial(_set_aside, folder)
    manifest_is_damaged = check_ours(folder)
    with locked(folder), _on_interrupt(pool.stop) as interrupted:
        damaged = [layout.MANIFEST] if manifest_is_damaged else []
        collector = Collector(folder, damaged.append)  # reads all before any write, in case it is newer
        folder.write(layout.MARKER, token := uuid.uuid4().hex.encode())
        for name in damaged:
            set_aside(name)
        collector.on_damage = set_aside
        _tidy(folder, collector.done)
        manifest = record_grid(folder, grid)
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
        results = assemble(folder, manifest, plan, collector.fold(plan))
        if not interrupted:
            folder.write(layout.TESTS, table_bytes(results.tests))
    if interrupted:
        raise Interrupted(folder.location)
    return results


def _set_aside(folder: Folder, name: str) -> None:
    target = folder.set_aside(name)
    print(
        f"warning: {folder.describe(name)} is damaged. It is now {target}; its work is redone.",
        file=sys.stderr,
    )


def _tidy(folder: Folder, done: set[str]) -> None:
    """Remove what a killed launch leaves behind."""
    for subfolder in ("", *layout.SUFFIXES):
        for name in folder.names(subfolder, TEMPORARY):
            if re.fullmatch(rf"\.[0-9a-f]{{32}}{TEMPORARY}", name):
                folder.remove(f"{subfolder}/{name}".lstrip("/"))
    forget_finished(folder, done)


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[list[int]]:
    """Turn SIGINT and SIGTERM into a request to stop. Yields the signals received."""
    received: list[int] = []

    def handle(number: int, _: Any) -> None:
        received.append(number)
        stop()

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
