"""A pool with no workers, for `--workers 0`: tasks run here in turn, where a debugger can follow."""

import math
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any, Self

from ..cluster import Event, Failed, Finished, Message, Task
from ..run.interrupts import interrupt, on_main_thread

GRACE_SECONDS = 4  # for a run to reach the end of a generation, once asked to stop


class _Overdue(BaseException):
    """Breaks into a run that cannot be asked to stop."""


class InProcess:
    def __init__(self) -> None:
        self._stopped = self._in_task = False
        self._outer_handler: Any = None  # of SIGALRM, while the alarm is ours

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def share(self, value: Any) -> Any:
        return value

    def stop(self) -> None:
        if self._in_task and not self._stopped:
            self._set_alarm(GRACE_SECONDS)
        self._stopped = True

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task]) -> Iterator[Event]:
        for task in tasks:
            if self._stopped:
                return
            try:
                yield from self._messages(task, iter(function(lambda: self._stopped, *task.arguments())))
                yield Finished(task.key)
            except _Overdue:
                if not self._stopped:
                    yield Failed(task.key, f"timed out after {task.timeout:g} s", "")

    def _messages(self, task: Task, items: Iterator[Any]) -> Iterator[Message]:
        left, preparation = task.timeout or math.inf, task.preparation
        while left > 0:  # a function may have used the alarm for itself
            began = time.monotonic()
            item = self._next(items, left + preparation)
            if item is None:
                return
            left, preparation = left - (0 if preparation else time.monotonic() - began), 0
            yield Message(task.key, item)
        raise _Overdue

    def _next(self, items: Iterator[Any], seconds: float) -> Any:
        """The alarm is off while the launcher handles an item, so it never breaks into the store."""
        try:
            self._in_task = True
            if seconds < math.inf:
                self._set_alarm(seconds)
            return next(items, None)
        finally:
            self._in_task = False
            if self._outer_handler is not None:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, self._outer_handler)
                self._outer_handler = None

    def _set_alarm(self, seconds: float) -> None:
        if on_main_thread() and hasattr(signal, "SIGALRM"):
            previous = signal.signal(signal.SIGALRM, self._ring)
            if self._outer_handler is None:
                self._outer_handler = previous or signal.SIG_DFL
            signal.setitimer(signal.ITIMER_REAL, seconds, 0.1)

    def _ring(self, _: int, frame: FrameType | None) -> None:
        if self._in_task:
            interrupt(_Overdue(), frame)
