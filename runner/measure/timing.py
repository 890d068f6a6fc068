"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .. import algorithms
from ..analysis import Table, show, to_terminal
from ..grid.parameters import configure
from ..run.loop import Run
from ..run.spec import Stop
from ..run.threads import one_thread


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident memory of the largest process


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The CPU seconds of a call on one thread, and its result."""
    with one_thread():
        began = time.process_time()
        result = work(*arguments, **options)
        return time.process_time() - began, result


def solve(name: str, problem: Any, budget: int, seed: int = 0, **parameters: Any) -> dict[str, Any]:
    """A whole run, with all its bookkeeping."""
    algorithm = configure(algorithms.load(name), parameters, problem.dimension)
    return Run(algorithm, problem, Stop(budget), seed).finish()


def nanoseconds(name: str, problem: Any, budget: int, rounds: int = 3, **parameters: Any) -> float:
    """The least time per evaluation of a few runs, after one that compiles."""
    solve(name, problem, 2000, **parameters)
    runs = [timed(solve, name, problem, budget, **parameters) for _ in range(rounds)]
    return min(seconds / row["evaluations"] for seconds, row in runs) * 1e9


def python(*words: Any, folder: Path, **environment: str) -> Usage:
    """Run Python in a process of its own, from start to exit."""
    with (folder / "log").open("w+") as log:
        began = time.perf_counter()
        command = [sys.executable, *map(str, words)]
        process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, status
        if status:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read()}")
    return Usage(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def print_table(title: str, columns: list[str], rows: list[list[Any]], *notes: str) -> None:
    show(to_terminal(Table(title, columns, rows, notes), 120) + "\n")
