"""What goes into a pool, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Task:
    """One call of the pool's function."""

    key: str
    arguments: Callable[[], tuple[Any, ...]]  # called for each attempt, so a retry can start further on
    timeout: float | None = None  # seconds that one attempt may run; time in a queue does not count
    preparation: float = 0  # further seconds allowed for the first item; the timeout then counts from it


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


@dataclass(frozen=True)
class Waiting:
    """No task can start. Sent once for each such spell."""

    reason: str


@dataclass(frozen=True)
class Tick:
    """Time has passed: a chance to redraw or save."""


Event = Message | Finished | Failed | Waiting | Tick
