"""A pool with no workers, for `--workers 0`: tasks run here in turn, where a debugger can follow."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from ..cluster import Event, Failed, Finished, Message, Task

GRACE_SECONDS = 4  # for a run to reach the end of a generation, once asked to stop


class _Overdue(BaseException):
    """Breaks into a run that cannot be asked to stop."""


class InProcess:
    def __init__(self) -> None:
        self._stopped = self._timed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def share(self, value: Any) -> Any:
        return value

    def stop(self) -> None:
        if self._timed and not self._stopped:
            signal.setitimer(signal.ITIMER_REAL, GRACE_SECONDS, 0.1)
        self._stopped = True

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task]) -> Iterator[Event]:
        for task in tasks:
            if self._stopped:
                return
            items, left = iter(function(lambda: self._stopped, *task.arguments())), task.timeout or 0
            preparation = task.preparation if task.timeout else 0
            try:
                while True:
                    # The alarm is off while the launcher handles an item, so it never breaks into the store.
                    with self._alarm(left + preparation) as remaining:
                        item = next(items, None)
                        if task.timeout and not preparation:
                            left = remaining()
                        preparation = 0
                    if item is None:
                        break
                    yield Message(task.key, item)
                yield Finished(task.key)
            except _Overdue:
                if not self._stopped:
                    yield Failed(task.key, f"timed out after {task.timeout:g} s", "")

    @contextmanager
    def _alarm(self, seconds: float) -> Iterator[Callable[[], float]]:
        if threading.current_thread() is not threading.main_thread():
            yield lambda: 0.0
            return

        def ring(*_: Any) -> None:
            raise _Overdue

        previous = signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, seconds, 0.1)
        self._timed = True
        try:
            yield lambda: signal.getitimer(signal.ITIMER_REAL)[0]
        finally:
            self._timed = False
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
