"""The worker's side of a task."""

import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

NAMESPACE = b"swarm-runner"  # of the stop flags in Ray's key-value store
POLL_SECONDS = 0.25

ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)


@dataclass(frozen=True)
class Started:
    """A task's first item, which tells running from queued."""


@dataclass(frozen=True)
class Raised:
    """A task's last item if it raised. Only text travels: the launcher may not know the exception's class."""

    cause: str
    traceback: str


class StopFlag:
    """Whether the launcher has asked to stop. Asks the head at most a few times a second."""

    def __init__(self, key: bytes) -> None:
        self.key = key
        self._raised = False
        self._next_poll = 0.0

    def __call__(self) -> bool:
        if not self._raised and time.monotonic() >= self._next_poll:
            from ray.experimental.internal_kv import internal_kv_get_gcs_client

            with suppress(Exception):  # a slow head must not fail the task
                self._raised = internal_kv_get_gcs_client().internal_kv_exists(self.key, NAMESPACE, timeout=1)
            self._next_poll = time.monotonic() + POLL_SECONDS
        return self._raised


_stopping = StopFlag(b"")  # outlives tasks, so that tiny ones share a poll


def attempt(stop_key: bytes, function: Callable[..., Iterable[Any]], *arguments: Any) -> Iterator[Any]:
    """Yield `Started`, the function's items, and `Raised` if it raises; nothing if already told to stop."""
    global _stopping
    if _stopping.key != stop_key:
        _stopping = StopFlag(stop_key)
    if _stopping():
        return
    yield Started()
    try:
        for item in function(_stopping, *arguments):  # noqa: UP028 (`yield from` would pass on Ray's send())
            yield item
    except (Exception, SystemExit) as error:
        if hasattr(error, "ray_terminate_msg"):  # SIGTERM: the worker is lost, and the task is tried again
            raise
        yield Raised(f"{type(error).__name__}: {error}".removesuffix(": "), traceback.format_exc())
