"""Functions for the pool's tests to run on workers."""

import os
import signal
import time
from pathlib import Path

from runner.cluster import Lap


def count(stopping, n):
    yield from range(n)


def echo(stopping, *values):
    yield values


def describe(stopping):
    import runner.algorithms

    yield {"environment": dict(os.environ), "code": runner.algorithms.__file__, "pid": os.getpid()}


def act(stopping, what, *arguments):
    """Misbehave in the named way."""
    yield "began"
    if what == "raise":
        raise ValueError("no luck")
    if what == "exit":
        raise SystemExit(3)
    if what == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if what == "sleep":
        time.sleep(*arguments)
    if what == "unpicklable":
        yield (n for n in "generator")
    if what == "hold":  # until the file exists
        while not Path(*arguments).exists():
            time.sleep(0.01)
    if what == "save":
        while not stopping():
            time.sleep(0.01)
        yield b"checkpoint" * 100_000
    yield "ended"


def span(stopping, seconds):
    start = time.monotonic()
    time.sleep(seconds)
    yield start, time.monotonic()


def laps(stopping, count, seconds):
    for _ in range(count):
        yield Lap(0)
        time.sleep(seconds)
