"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .. import algorithms, api
from ..analysis import Table, show, to_terminal
from ..run.loop import Run
from ..run.spec import Stop
from ..run.threads import one_thread
from ..settings.parameters import configure
from ..store.run_set import RunSet

USAGE_SCRIPT = Path(__file__).with_name("usage.py")


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident memory of the largest process

    @classmethod
    def printed(cls, text: str) -> "Usage":
        seconds, peak = map(float, text.split())
        return cls(seconds, peak / 2**20)


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The CPU seconds of a call on one thread, and its result."""
    with one_thread():
        began = time.process_time()
        result = work(*arguments, **options)
        return time.process_time() - began, result


def solve(
    name: str, problem: Any, budget: int, seed: int = 0, target: float | None = None, **parameters: Any
) -> dict[str, Any]:
    """A whole run, with all its bookkeeping."""
    algorithm = configure(algorithms.load(name), parameters, problem.dimension)
    return Run(algorithm, problem, Stop(budget, target=target), seed).finish()


def nanoseconds(name: str, problem: Any, budget: int, rounds: int = 3, **parameters: Any) -> float:
    """The least time per evaluation of a few runs, after one that compiles."""
    solve(name, problem, 2000, **parameters)
    runs = [timed(solve, name, problem, budget, **parameters) for _ in range(rounds)]
    return min(seconds / row["evaluations"] for seconds, row in runs) * 1e9


def launched(grid: dict[str, Any], workers: int | None = None) -> RunSet:
    """The results of a launch into a temporary folder. A failed run would falsify the figures."""
    with tempfile.TemporaryDirectory() as scratch:
        results = api.launch(grid, scratch, workers=workers)
    if results.failures:
        raise RuntimeError(f"a run failed:\n{results.failures[0].traceback}")
    return results


def python(*words: Any, folder: Path, **environment: str) -> Usage:
    """Run Python in a process of its own, from start to exit."""
    result = subprocess.run(measured(*words), cwd=folder, env=os.environ | environment, capture_output=True)
    if result.returncode:
        raise RuntimeError(f"{words} failed:\n{result.stderr.decode(errors='replace')}")
    return Usage.printed(result.stdout.decode())


def measured(*words: Any) -> list[str]:
    """A command that runs Python, and then prints its `Usage`."""
    return [sys.executable, "-P", str(USAGE_SCRIPT), sys.executable, *map(str, words)]


def print_table(title: str, columns: list[str], rows: list[list[Any]], *notes: str) -> None:
    show(to_terminal(Table(title, columns, rows, notes), 120) + "\n")
