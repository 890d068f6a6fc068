"""Whole launches: start-up, and the gain from a second worker."""

import tempfile
from pathlib import Path
from typing import Any

from ..analysis.table import fixed
from .timing import Usage, print_table, python

TINY = 'algorithms = "pso"\nfunctions = "sphere"\ndimensions = 2\nevaluations = 100\nseeds = {}'
LONG = """
algorithms = ["pso", "clpso"]
functions = "yao/f8..f13"
dimensions = 300
evaluations = "1M"
seeds = 10
"""
REPEATS = 3
BARE_RAY = "from runner.cluster import RayPool\nwith RayPool(): pass"


def measure() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        cold = launch(folder, TINY.format(1), "cold", **cache).seconds
        warm = min(launch(folder, TINY.format(1), f"warm-{n}", **cache).seconds for n in range(REPEATS))
        bare = min(python("-c", BARE_RAY, folder=folder).seconds for _ in range(REPEATS))
        times = {
            "bare Ray, started and stopped": bare,
            "warm compile cache": warm,
            "cold compile cache": cold,
        }
        rows: list[list[Any]] = [
            [name, fixed(time, 1), fixed(time - bare, 1)] for name, time in times.items()
        ]
        print_table("A launch of one tiny run", ["", "Seconds", "Over bare Ray"], rows)

        launch(folder, LONG.replace('"1M"', "100"), "compile", "--workers", 0)
        one, two = (launch(folder, LONG, f"long-{n}", "--workers", n).seconds for n in (1, 2))
        rows = [["120 runs at 300-D", fixed(one, 1), fixed(two, 1), fixed(one / two)]]
        print_table("Two workers against one", ["", "One, s", "Two, s", "Speed-up"], rows)


def launch(folder: Path, grid: str, out: str, *options: Any, **environment: str) -> Usage:
    (folder / "grid.toml").write_text(grid, encoding="utf-8")
    return python("-m", "runner", "launch", "grid.toml", "--out", out, *options, folder=folder, **environment)
