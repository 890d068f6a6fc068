"""What a pool of workers does, what goes into it, and what comes out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol, Self


@dataclass(frozen=True)
class Task:
    """One call of the pool's function."""

    key: str
    arguments: Callable[[], tuple[Any, ...]]  # called for each attempt, so a retry can start further on
    timeout: float | None = None  # seconds that one attempt may run; time in a queue does not count
    preparation: float = 0  # further seconds allowed, until the first `Lap`
    retried: bool = True  # after the loss of its worker

    def timed_out(self) -> "Failed":
        return Failed(self.key, timeout_cause(self.timeout), "", timed_out=True)


def timeout_cause(seconds: float | None) -> str:
    return f"timed out after {seconds:g} s"


@dataclass(frozen=True)
class Lap:
    """An item by which a task starts its timeout afresh, with `allowance` seconds more."""

    allowance: float


@dataclass(frozen=True)
class Message:
    """An item that a task yielded."""

    key: str
    item: Any


@dataclass(frozen=True)
class Finished:
    """The task's function returned, at its end or because it was asked to stop."""

    key: str


@dataclass(frozen=True)
class Failed:
    """The task raised, ran out of time, or lost its worker too often."""

    key: str
    cause: str
    traceback: str
    timed_out: bool = False


@dataclass(frozen=True)
class Waiting:
    """No task can start. Sent once for each such spell."""

    reason: str


@dataclass(frozen=True)
class Tick:
    """Time has passed: a chance to redraw or save."""

    running: int = field(default=0, compare=False)  # tasks


Event = Message | Finished | Failed | Waiting | Tick


class Pool(Protocol):
    """Runs generator functions, and reports what they yield.

    Nothing starts before its `with` block is entered, so a signal handler can hold the pool from the outset.
    """

    def __enter__(self) -> Self: ...

    def __exit__(self, *exception: object) -> None: ...

    @property
    def slots(self) -> int:
        """The CPUs that may be used now."""

    def share(self, value: object) -> object:
        """Send a constant once. The handle goes directly in an arguments tuple, and arrives as the value."""

    def run(self, function: Callable[..., Iterable[Any]], tasks: Iterable[Task | None]) -> Iterator[Event]:
        """Run `function(stopping, *task.arguments())` for each task, in order, with one CPU each.

        None stands for no task at present, and ends the whole if none is under way.
        `stopping()` turns true soon after `stop`; the function then has a few seconds to yield and return.
        """

    def stop(self) -> None:
        """Start no more tasks, and ask the running ones to end. Safe in a signal handler."""
