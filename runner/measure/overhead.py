"""What a run costs beyond its evaluations, in sweeps of very many tiny ones."""

import tempfile
from pathlib import Path
from typing import Any

from ..analysis.table import fixed
from .sweeps import TINY, launch
from .timing import print_table

FEW, MANY = 2000, 20_000
MILLION = f"""
algorithms = {{ name = "pso", population = {list(range(10, 110))} }}
functions = "cec2005/*"
dimensions = [2, 10, 30, 50]
evaluations = 100
seeds = 100
"""


def measure() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        launch(folder, TINY.format(1), "compile", "--workers", 0)
        rows: list[list[Any]] = []
        for title, grid, runs, *options in (
            ("launch", TINY.format(FEW), FEW, "small"),
            ("launch", TINY.format(MANY), MANY, "large"),
            ("launch again", TINY.format(MANY), MANY, "large"),
            ("--dry-run", MILLION, 1_000_000, "none", "--dry-run"),
        ):
            seconds, megabytes = launch(folder, grid, *options)
            rows.append([title, runs, fixed(seconds, 1), fixed(seconds / runs * 1000), fixed(megabytes, 0)])
        columns = ["", "Runs", "Seconds", "ms a run", "Peak MB"]
        print_table("Tiny runs", columns, rows, "Whole commands, with the start and the end of Ray.")
