"""The pool: a connection to Ray, and the tasks that run over it."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any, Self

from .events import Event, Task

if TYPE_CHECKING:
    from .session import Session


def connect(address: str | None = None, workers: int | None = None) -> "Pool":
    """A pool on the cluster at `address` (host:port or "auto") that runs at most `workers` tasks at once.

    With no address it uses the Ray that this process has initialised, or else a private instance.
    Nothing starts before the `with` block is entered, so a signal handler can hold the pool from the outset.
    """
    return Pool(address, workers)


class Pool:
    """Runs generator functions on Ray and reports what they yield. See `connect`."""

    def __init__(self, address: str | None, workers: int | None) -> None:
        if workers is not None and workers < 1:
            raise ValueError("a pool needs at least one worker")
        self._address = address
        self._workers = workers
        self._stopped = False
        self._session: Session | None = None  # stays None if the pool is stopped while it starts
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        from .connection import open_session

        self._session = self._cleanup.enter_context(
            open_session(self._address, self._workers, lambda: self._stopped)
        )
        return self

    def __exit__(self, *exception: object) -> None:
        self._session = None
        self._cleanup.close()

    @property
    def slots(self) -> int:
        """The CPUs that may be used now."""
        return self._session.slots if self._session else 0

    def share(self, value: Any) -> Any:
        """Send a constant once. The handle goes directly in an arguments tuple, and arrives as the value."""
        return self._session.share(value) if self._session else value

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task]) -> Iterator[Event]:
        """Run `function(stopping, *task.arguments())` for each task, in order, with one CPU each.

        `stopping()` turns true soon after `stop`; the function then has a few seconds to yield and return.
        """
        if self._session is None:
            if self._stopped:
                return iter(())
            raise RuntimeError("enter the pool's `with` block before running tasks")
        from .scheduler import Scheduler

        events: Generator[Event] = Scheduler(self._session, function, tasks, lambda: self._stopped).events()
        return self._cleanup.enter_context(closing(events))  # an abandoned loop ends before Ray does

    def stop(self) -> None:
        """Start no more tasks, and ask the running ones to end. Safe in a signal handler."""
        self._stopped = True
