"""A pool with no workers, for `--workers 0`: tasks run here in turn, where a debugger can follow."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any, Self

from ..cluster import Event, Finished, Lap, Message, Task
from ..run.interrupts import interrupt
from .alarm import new_alarm

GRACE_SECONDS = 4  # for a run to reach the end of a generation, once asked to stop


class _Overdue(BaseException):
    """Breaks into a run that cannot be asked to stop."""


class InProcess:
    """A `Pool` whose one worker is the calling thread."""

    slots = 1

    def __init__(self) -> None:
        self._stopped = self._in_task = False

    def __enter__(self) -> Self:
        self._alarm = new_alarm(self._ring)
        return self

    def __exit__(self, *exception: object) -> None:
        self._alarm.close()

    def share(self, value: object) -> object:
        return value

    def stop(self) -> None:
        if self._in_task and not self._stopped:
            self._alarm.set(GRACE_SECONDS)
        self._stopped = True

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task | None]) -> Iterator[Event]:
        for task in tasks:
            if self._stopped or task is None:
                return
            try:
                yield from self._messages(task, iter(function(lambda: self._stopped, *task.arguments())))
                yield Finished(task.key)
            except _Overdue:
                if not self._stopped:
                    yield task.timed_out()

    def _messages(self, task: Task, items: Iterator[Any]) -> Iterator[Message]:
        limit = task.timeout or math.inf
        left = limit + task.preparation
        try:
            while left > 0:  # a function may have used the alarm for itself
                began = time.monotonic()
                if (item := self._next(items, left)) is None:
                    return
                left = limit + item.allowance if isinstance(item, Lap) else left - (time.monotonic() - began)
                yield Message(task.key, item)
            raise _Overdue
        finally:
            getattr(items, "close", lambda: None)()

    def _next(self, items: Iterator[Any], seconds: float) -> Any:
        """The alarm is off while the launcher handles an item, so it never breaks into the store."""
        try:
            self._in_task = True
            if seconds < math.inf:
                self._alarm.set(seconds)
            return next(items, None)
        finally:
            self._in_task = False
            self._alarm.clear()

    def _ring(self, frame: FrameType | None) -> None:
        if self._in_task:
            interrupt(_Overdue(), frame)
