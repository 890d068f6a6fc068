"""Tell compilation from work, through numba's public events."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.event import Listener, install_listener, register


class NotCompiled(BaseException):
    """A kernel is not in the cache."""


class _Spent(threading.local):
    """By this thread, on compiling and on loading compiled code."""

    seconds = cpu_seconds = 0.0
    depth = 0
    began = 0.0, 0.0


class _Stopwatch(Listener):
    def on_start(self, _: Any) -> None:
        if not _spent.depth:
            _spent.began = time.perf_counter(), time.thread_time()
        _spent.depth += 1

    def on_end(self, _: Any) -> None:
        if _spent.depth == 1:
            _spent.seconds += time.perf_counter() - _spent.began[0]
            _spent.cpu_seconds += time.thread_time() - _spent.began[1]
        _spent.depth = max(0, _spent.depth - 1)


class _Refusal(Listener):
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            raise NotCompiled

    def on_end(self, _: Any) -> None:
        pass


_spent = _Spent()
register("numba:compiler_lock", _Stopwatch())


def working_seconds() -> float:
    """A clock that stands still while this thread compiles."""
    return time.perf_counter() - _spent.seconds


def working_cpu_seconds() -> float:
    """Likewise, for the processor time of the whole process."""
    return time.process_time() - _spent.cpu_seconds


@contextmanager
def cached_only() -> Iterator[None]:
    """Raise `NotCompiled` where compilation would begin."""
    with install_listener("numba:run_pass", _Refusal()):
        yield
