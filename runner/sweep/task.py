"""The task that a worker runs: one run, from its checkpoint if it has one, to its Parquet file."""

import json
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from ..errors import InputError, StorageError
from ..plugins.catalog import Source
from ..plugins.functions import UserFunction
from ..plugins.tracebacks import cause_of, traceback_of
from ..run.children import child_witness
from ..run.interrupts import watched
from ..run.spec import Combination, Stop
from ..settings.parameters import configure
from ..store import layout
from ..store.files import checkpoint_bytes, row_bytes
from ..store.folder import Folder
from ..store.run_set import Failure

REPORT_SECONDS = 0.5


@dataclass(frozen=True)
class Order:
    """What all the tasks of one launch share."""

    location: str
    token: bytes
    checkpoint_seconds: float
    sources: dict[tuple[Any, str], Source]
    timed: bool = False  # whether runs have a timeout, which must not count compilation


@dataclass(frozen=True)
class Ready:
    """Imports and compilation are over."""


@dataclass(frozen=True)
class Advanced:
    share: float
    evaluations: int


@dataclass(frozen=True)
class Saved:
    """A checkpoint or a result. `data` is there if the worker could not write it itself."""

    subfolder: str
    data: bytes | None


@dataclass(frozen=True)
class Restarted:
    """The checkpoint was whole, but does not fit this version of the algorithm."""


def perform(
    stopping: Callable[[], bool], order: Order, combination: Combination, seed: int, checkpoint: bytes | None
) -> Iterator[Ready | Advanced | Saved | Restarted | Failure]:
    def advance(items: Iterator[Any]) -> Any:
        try:
            return next(items, None)
        except (Exception, SystemExit) as error:
            # Ctrl-C also ends the programs that a function has started, which is no fault of the run.
            return (
                None
                if stopping()
                else Failure(combination.run_id(seed), cause_of(error), traceback_of(error))
            )

    with closing(_perform(stopping, order, combination, seed, checkpoint)) as items:
        while item := watched(partial(advance, items)):
            yield item


def _perform(
    stopping: Callable[[], bool], order: Order, combination: Combination, seed: int, checkpoint: bytes | None
) -> Generator[Ready | Advanced | Saved | Restarted]:
    from ..run.loop import Run
    from ..run.threads import one_thread

    run_id, options = combination.run_id(seed), combination.function_options(seed)
    algorithm_source = order.sources["algorithm", combination.algorithm.name]
    function_source = order.sources["function", combination.function.name]
    with function_source.open() as function, algorithm_source.open() as kind:
        held = _generators(function_source, seed) | _generators(algorithm_source, seed)

        def new_run() -> Run:
            algorithm = configure(kind, combination.algorithm.given, combination.dimension)
            return Run(
                algorithm,
                function.build(combination.dimension, deepcopy(options)),
                combination.stop,
                seed,
                held,
            )

        run = new_run()
        if order.timed:
            if algorithm_source.origin is None:
                _compile(run.algorithm, combination.dimension)
            yield Ready()
        if checkpoint:
            try:
                run.restore(checkpoint)
            except (LookupError, AttributeError, TypeError, ValueError):
                run = new_run()
                yield Restarted()
        saved = reported = time.monotonic()
        had_a_child = child_witness()

        def tainted() -> bool:
            """Ctrl-C also ends a function's simulator, and the function may then make up a value."""
            return function_source.origin is not None and stopping() and had_a_child()

        with one_thread():
            while not run.advance():
                stop, now = stopping(), time.monotonic()
                if stop and tainted():
                    return
                if stop or now - saved >= order.checkpoint_seconds:
                    data = checkpoint_bytes(run_id, run.save(), run.share, run.evaluator.evaluations)
                    yield _deliver(order, layout.CHECKPOINTS, run_id, data)
                    saved = time.monotonic()
                if stop:
                    return
                if now - reported >= REPORT_SECONDS:
                    yield Advanced(run.share, run.evaluator.evaluations)
                    reported = now
    if tainted():
        return
    row = run.outcome() | {
        "run_id": run_id,
        "algorithm": combination.algorithm.label,
        "function": combination.function.label,
        "dimension": combination.dimension,
        "seed": seed,
        "algorithm_name": combination.algorithm.name,
        "function_name": combination.function.name,
        "parameters": json.dumps(combination.algorithm.settings, sort_keys=True),
        "function_options": json.dumps(options, sort_keys=True),
    }
    yield _deliver(order, layout.FINISHED, run_id, row_bytes(row))


def _generators(source: Source, seed: int) -> dict[Any, Any]:
    if source.origin is None:
        return {}
    from ..plugins.generators import for_run

    with source.defined() as definition:
        return for_run(definition, seed)


@lru_cache(maxsize=256)
def _compile(algorithm: Any, dimension: int) -> None:
    """One generation on a function that costs nothing."""
    from ..run.loop import Run

    level = UserFunction("level", lambda x: x[:, 0], 0, 1, vectorized=True)
    Run(algorithm, level.build(dimension, {}), Stop(1, "generations"), 0).finish()


def _deliver(order: Order, subfolder: str, run_id: str, data: bytes) -> Saved:
    if folder := _visible_folder(order.location, order.token):
        with suppress(StorageError):  # the launcher tries in turn, and says what is wrong
            folder.write(layout.run_file(subfolder, run_id), data)
            return Saved(subfolder, None)
    return Saved(subfolder, data)


@lru_cache(maxsize=4)
def _visible_folder(location: str, token: bytes) -> Folder | None:
    """The launcher's own folder, and not just one at the same path, has this launch's token."""
    with suppress(StorageError, InputError):
        folder = Folder(location)
        return folder if folder.read(layout.MARKER) == token else None
    return None
