"""The time of one whole entry in the CEC 2017 competition, on two workers."""

import time
from typing import Any

from ..analysis.table import fixed
from .timing import launched, print_table

NAMES = "lshade", "jso"
FUNCTIONS = "cec2017/f1", "cec2017/f3..f30"
DIMENSIONS, RUNS, WORKERS = (10, 30, 50, 100), 51, 2


def measure(seeds: int = 3) -> None:
    print_table(
        "One entry in CEC 2017",
        ["", "Runs made", "Evaluations, millions", "Seconds", "Of those, in runs", "Whole entry, minutes"],
        [_row(name, seeds) for name in NAMES],
        f"By the clock, on {WORKERS} workers, with the kernels compiled. A run has 10,000 D evaluations, and "
        f"ends at an error of 1e-8. {seeds} of the {RUNS} seeds were run. For the whole entry, the time in "
        "runs is scaled to all seeds, and the rest is counted once.",
    )


def _row(name: str, seeds: int) -> list[Any]:
    grid = {
        "name": "entry",
        "algorithms": name,
        "functions": FUNCTIONS,
        "dimensions": DIMENSIONS,
        "target": 1e-8,
    }
    launched(grid | {"evaluations": 2000, "seeds": 1}, workers=0)  # compiles the kernels
    began = time.perf_counter()
    runs = launched(grid | {"evaluations": "10000D", "seeds": seeds}, WORKERS).runs
    seconds = time.perf_counter() - began
    in_runs = runs["seconds"].to_numpy().sum() / WORKERS
    whole = seconds + in_runs * (RUNS / seeds - 1)
    millions = runs["evaluations"].to_numpy().sum() / 1e6
    return [
        name,
        runs.num_rows,
        fixed(millions, 0),
        fixed(seconds, 1),
        fixed(in_runs, 1),
        fixed(whole / 60, 1),
    ]
