"""The pool whose workers are Ray's."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from typing import TYPE_CHECKING, Any, Self

from ..errors import InputError
from .environment import ONE_THREAD
from .pool import Event, Task

if TYPE_CHECKING:
    from .connection import Connection


class RayPool:
    """A `Pool` on the cluster at `address` (host:port or "auto") that runs at most `workers` tasks at once.

    With no address it uses the Ray that this process has initialised, or else starts a local one.
    """

    def __init__(self, address: str | None = None, workers: int | None = None) -> None:
        if workers is not None and workers < 1:
            raise ValueError("a pool needs at least one worker")
        self._address = address
        self._workers = workers
        self._stopped = False
        self._connection: Connection | None = None  # stays None if the pool is stopped while it starts
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if not self._stopped:
            self._connection = self._cleanup.enter_context(self._connect())
        return self

    def __exit__(self, *exception: object) -> None:
        self._connection = None
        self._cleanup.close()

    @property
    def slots(self) -> int:
        return self._connection.slots if self._connection else 0

    def share(self, value: object) -> object:
        return self._connection.share(value) if self._connection else value

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task | None]) -> Iterator[Event]:
        if self._connection is None:
            if self._stopped:
                return iter(())
            raise RuntimeError("enter the pool's `with` block before running tasks")
        from .scheduler import Scheduler

        events = Scheduler(self._connection, function, tasks, lambda: self._stopped).events()
        return self._cleanup.enter_context(closing(events))  # an abandoned loop ends before Ray does

    def stop(self) -> None:
        self._stopped = True

    def _connect(self) -> AbstractContextManager["Connection | None"]:
        if "ray" in sys.modules and sys.modules["ray"].is_initialized():
            if self._address not in (None, "auto"):
                raise InputError(
                    f"cannot join {self._address}: this process is already connected to Ray. "
                    "Leave the address out to use that connection, or call ray.shutdown() first."
                )
            from .connection import Connection

            return nullcontext(Connection(self._workers, runtime_env={"env_vars": ONE_THREAD}))
        if self._address is None:
            from .local import start_local_ray

            return start_local_ray(self._workers, lambda: self._stopped)
        from .join import join_cluster

        return join_cluster(self._address, self._workers, lambda: self._stopped)
