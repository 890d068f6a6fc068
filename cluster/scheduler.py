"""The launcher's event loop: keep the CPUs fed, relay items, retry crashes, enforce time limits."""

import re
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import ray
from ray import exceptions

from ..errors import ClusterError
from .connection import Connection
from .pool import Event, Failed, Finished, Lap, Message, Task, Tick, Waiting
from .worker import Raised, Started

TICK_SECONDS = 0.1
GRACE_SECONDS = 4.0
POLL_SECONDS, POLLS_A_SECOND = 0.25, 2000  # for the stop flag: by each worker, and by all together
NO_CPU_SECONDS = 3.0
BUSY_SECONDS = 15.0  # longer than workers take to start
ATTEMPTS = 4
# A task lost before it was seen to start may be innocent, or may have crashed before its first word got out.
UNSEEN_LOSS = 0.25
COLOURS = re.compile(r"\x1b\[\d+m")


@dataclass
class Attempt:
    task: Task
    losses: float = 0  # of this task's earlier attempts
    started: float | None = None
    allowance: float = 0  # beyond the timeout


class Scheduler:
    def __init__(
        self,
        connection: Connection,
        function: Callable[..., Iterable[Any]],
        tasks: Iterable[Task | None],
        stopped: Callable[[], bool],
    ) -> None:
        self._connection = connection
        self._function = function
        self._fresh = (Attempt(task) if task else None for task in tasks)
        self._stopped = stopped
        self._stop_key = uuid.uuid4().hex.encode()
        self._retries: deque[Attempt] = deque()
        self._in_flight: dict[ray.ObjectRefGenerator, Attempt] = {}
        self._next_tick = 0.0
        self._last_activity = time.monotonic()
        self._said_waiting = False

    def events(self) -> Generator[Event]:
        try:
            while not self._stopped():
                self._submit()
                if not self._in_flight:
                    break
                yield from self._receive()
                yield from self._tick()
            yield from self._wind_down()
        finally:
            for stream in list(self._in_flight):
                self._kill(stream)

    def _submit(self) -> None:
        # A task queued behind each CPU hides the round trip. But Ray starts whatever it has room for,
        # so a limit on running tasks has to be a limit on submitted ones.
        slots = max(self._connection.slots, 1)
        room, poll_seconds = 2 * slots, min(max(POLL_SECONDS, slots / POLLS_A_SECOND), GRACE_SECONDS / 3)
        room = min(room, self._connection.workers or room)
        while len(self._in_flight) < room and not self._stopped():
            attempt = self._retries.popleft() if self._retries else next(self._fresh, None)
            if attempt is None:
                return
            stream = self._connection.attempt.remote(
                self._stop_key, poll_seconds, self._function, *attempt.task.arguments()
            )
            self._in_flight[stream] = attempt

    def _ready(self, timeout: float) -> list[ray.ObjectRefGenerator]:
        streams = list(self._in_flight)
        if streams and ray.wait(streams, timeout=timeout)[0]:
            return ray.wait(streams, num_returns=len(streams), timeout=0)[0]
        return []

    def _receive(self) -> Iterator[Event]:
        for stream in self._ready(TICK_SECONDS):
            self._last_activity, self._said_waiting = time.monotonic(), False
            if event := self._read(stream):
                yield event

    def _read(self, stream: ray.ObjectRefGenerator) -> Event | None:
        attempt = self._in_flight[stream]
        key = attempt.task.key
        try:
            item = ray.get(next(stream))
        except StopIteration:
            del self._in_flight[stream]
            return None if attempt.started is None else Finished(key)
        except exceptions.RuntimeEnvSetupError as error:
            raise ClusterError(f"a node could not install the code sent to it: {error}") from None
        except exceptions.RayTaskError as error:  # the arguments or an item could not travel
            self._kill(stream)
            return Failed(key, f"{type(error.cause).__name__}: {error.cause}", COLOURS.sub("", str(error)))
        except exceptions.RayError as error:
            self._kill(stream)
            return self._retry(attempt, error)
        if isinstance(item, Started):
            attempt.started, attempt.allowance = time.monotonic(), attempt.task.preparation
            return None
        if isinstance(item, Lap):
            attempt.started, attempt.allowance = time.monotonic(), item.allowance
        if isinstance(item, Raised):
            del self._in_flight[stream]
            return Failed(key, item.cause, item.traceback)
        return Message(key, item)

    def _retry(self, attempt: Attempt, error: Exception) -> Failed | None:
        if self._stopped():
            return None
        losses = attempt.losses + (UNSEEN_LOSS if attempt.started is None else 1)
        if losses < ATTEMPTS and attempt.task.retried:
            self._retries.append(Attempt(attempt.task, losses))
            return None
        return Failed(attempt.task.key, f"{_describe(error)} at every attempt", str(error))

    def _tick(self) -> Iterator[Event]:
        now = time.monotonic()
        if now < self._next_tick:
            return
        self._next_tick = now + TICK_SECONDS
        if not self._stopped():
            yield from self._expire(now)
            yield from self._explain_wait(now)
        yield Tick(sum(attempt.started is not None for attempt in self._in_flight.values()))

    def _expire(self, now: float) -> Iterator[Failed]:
        for stream, attempt in list(self._in_flight.items()):
            limit = attempt.task.timeout
            if limit is None or attempt.started is None or now - attempt.started <= limit + attempt.allowance:
                continue
            if not _has_spoken(stream):  # it may have been in time while the launcher was busy
                self._kill(stream)
                yield attempt.task.timed_out()

    def _explain_wait(self, now: float) -> Iterator[Waiting]:
        if self._said_waiting or not self._in_flight:
            return
        quiet = now - self._last_activity
        if self._connection.slots == 0 and quiet > NO_CPU_SECONDS:
            reason = "the cluster has no CPUs; work starts when a node with CPUs joins"
        elif quiet > BUSY_SECONDS and all(attempt.started is None for attempt in self._in_flight.values()):
            reason = "the cluster has no free CPU yet; other jobs hold them, or its workers are slow to start"
        else:
            return
        self._said_waiting = True
        yield Waiting(reason)

    def _wind_down(self) -> Iterator[Event]:
        """Drop what is queued, and relay the last words of what runs."""
        if not self._in_flight:
            return
        deadline = time.monotonic() + GRACE_SECONDS
        told = self._connection.set_stop_flag(self._stop_key)
        speaking = set(self._ready(0))
        for stream, attempt in list(self._in_flight.items()):
            if attempt.started is None and stream not in speaking:
                self._kill(stream)
        while self._in_flight and time.monotonic() < deadline:
            told = told or self._connection.set_stop_flag(self._stop_key)
            yield from self._receive()
            yield from self._tick()
        # A slow consumer must not cost the work of tasks that did save in time.
        for stream in list(self._in_flight):
            if not _has_ended(stream):
                self._kill(stream)
        while self._ready(TICK_SECONDS):
            yield from self._receive()
        self._connection.remove_stop_flag(self._stop_key)

    def _kill(self, stream: ray.ObjectRefGenerator) -> None:
        del self._in_flight[stream]
        ray.cancel(stream, force=True)


def _has_spoken(stream: ray.ObjectRefGenerator) -> bool:
    return bool(ray.wait([stream], timeout=0)[0]) or _has_ended(stream)


def _has_ended(stream: ray.ObjectRefGenerator) -> bool:
    return bool(ray.wait([stream.completed()], timeout=0)[0])


def _describe(error: Exception) -> str:
    if isinstance(error, exceptions.OutOfMemoryError):
        return "the node ran out of memory"
    if isinstance(error, exceptions.WorkerCrashedError):
        return "the worker process crashed"
    return "the worker or its node was lost"
