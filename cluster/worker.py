"""The worker's side of a task."""

import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .ray_internals import Head, is_termination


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
        self.poll_seconds = 0.0
        self._raised = False
        self._next_poll = 0.0

    def __call__(self) -> bool:
        if not self._raised and time.monotonic() >= self._next_poll:
            with suppress(Exception):  # a slow head must not fail the task
                self._raised = Head().has_flag(self.key, seconds=1)
            self._next_poll = time.monotonic() + self.poll_seconds
        return self._raised


_stopping = StopFlag(b"")  # outlives tasks, so that tiny ones share a poll


def attempt(
    stop_key: bytes, poll_seconds: float, function: Callable[..., Iterable[Any]], *arguments: Any
) -> Iterator[Any]:
    """Yield `Started`, the function's items, and `Raised` if it raises; nothing if already told to stop."""
    global _stopping
    if _stopping.key != stop_key:
        _stopping = StopFlag(stop_key)
    _stopping.poll_seconds = poll_seconds
    if _stopping():
        return
    yield Started()
    try:
        for item in function(_stopping, *arguments):  # noqa: UP028 (`yield from` would pass on Ray's send())
            yield item
    except (Exception, SystemExit) as error:
        if is_termination(error):  # the worker is lost, and the task is tried again
            raise
        yield Raised(f"{type(error).__name__}: {error}".removesuffix(": "), traceback.format_exc())
