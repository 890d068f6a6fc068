"""Break into the main thread after a time: by the system's alarm, or by a thread where there is none."""

import math
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Protocol

from ..run.interrupts import on_main_thread

REPEAT_SECONDS = 0.1

Ring = Callable[[FrameType | None], None]


class Alarm(Protocol):
    """Once it is due, it rings again and again until it is cleared. Only the main thread can be rung."""

    def set(self, seconds: float) -> None:
        """Safe in a signal handler."""

    def clear(self) -> None: ...

    def close(self) -> None: ...


def new_alarm(ring: Ring) -> Alarm:
    """`ring` is called as a signal handler is, with the frame that was running."""
    return _SystemAlarm(ring) if hasattr(signal, "SIGALRM") else _ThreadAlarm(ring)


class _SystemAlarm:
    """Holds SIGALRM only while it is set, since users' code may want it too."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._outer_handler: Any = None

    def set(self, seconds: float) -> None:
        if on_main_thread():
            previous = signal.signal(signal.SIGALRM, lambda _, frame: self._ring(frame))
            if self._outer_handler is None:
                self._outer_handler = previous or signal.SIG_DFL
            signal.setitimer(signal.ITIMER_REAL, seconds, REPEAT_SECONDS)

    def clear(self) -> None:
        if self._outer_handler is not None:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._outer_handler)
            self._outer_handler = None

    close = clear


class _ThreadAlarm:
    """Borrows SIGINT, the one signal that ends a `time.sleep` on Windows, and passes a real Ctrl-C on."""

    def __init__(self, ring: Ring) -> None:
        self._ring, self._due, self._raised = ring, math.inf, False
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        if on_main_thread():
            self._outer_handler: Any = signal.signal(signal.SIGINT, self._handle)
            self._thread.start()

    def set(self, seconds: float) -> None:
        self._due = time.monotonic() + seconds

    def clear(self) -> None:
        self._due = math.inf

    def close(self) -> None:
        if self._thread.is_alive():
            self._closed.set()
            self._thread.join()
            signal.signal(signal.SIGINT, self._outer_handler or signal.SIG_DFL)

    def _watch(self) -> None:
        while not self._closed.wait(REPEAT_SECONDS):
            if time.monotonic() >= self._due and not self._raised:
                self._raised = True
                signal.raise_signal(signal.SIGINT)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self._raised:
            self._raised = False
            if time.monotonic() >= self._due:  # else it was meant for a run that has since ended
                self._ring(frame)
        elif callable(self._outer_handler):
            self._outer_handler(number, frame)
