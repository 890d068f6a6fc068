"""A real sweep of a million runs: stopped half-way by SIGTERM, resumed, counted and compared."""

import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from ..analysis.table import fixed
from ..store.reader import read_status
from .sweeps import launch
from .timing import Usage, measured, print_table, python

SEEDS = 5000
GRID = """
algorithms = [
  {{ name = "pso", population = [10, 20, 30, 40, 50] }},
  {{ name = "de", population = [10, 20, 30, 40, 50] }},
]
functions = "cec2005/f1..f10"
dimensions = [2, 10]
evaluations = 200
seeds = {}
"""
PROGRESS = re.compile(r"([\d,]+)/([\d,]+) runs")


def measure() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, grid = Path(scratch), GRID.format(SEEDS)
        launch(folder, GRID.format(1), "compile", "--workers", 0)
        usages = {"launch --dry-run": launch(folder, grid, "out", "--dry-run")}
        usages["launch, until half is done"], stopping, counted = _stopped_half_way(folder)
        saved = read_status(folder / "out")["done"]
        for title, *words in (
            ("resume, to the end", "resume", "out", "--workers", 2),
            ("resume again", "resume", "out"),
            ("status", "status", "out"),
            ("compare", "compare", "out"),
        ):
            usages[str(title)] = python("-m", "runner", *words, folder=folder)
        status = read_status(folder / "out")
        sizes = [path.stat().st_size for path in (folder / "out").rglob("*") if path.is_file()]
    rows: list[list[Any]] = [
        [title, fixed(use.seconds, 1), fixed(use.megabytes, 0)] for title, use in usages.items()
    ]
    print_table(
        f"{status['done']:,} of {status['total']:,} runs on two workers",
        ["", "Seconds", "Peak MB"],
        rows,
        f"SIGTERM ended the launch in {stopping:.1f} s.",
        f"It had counted {counted:,} runs, and {saved:,} were saved.",
        f"The folder holds {len(sizes):,} files and {sum(sizes) / 2**20:,.0f} MB.",
    )


def _stopped_half_way(folder: Path) -> tuple[Usage, float, int]:
    """Also the seconds that it took to stop, and the runs that it said were done."""
    command = measured("-m", "runner", "launch", "grid.toml", "--out", "out", "--workers", 2)
    stopped, done, said = None, 0, []
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout and process.stderr
        for line in process.stderr:
            said.append(line)
            if progress := PROGRESS.match(line):
                done, total = (int(count.replace(",", "")) for count in progress.groups())
                if 2 * done >= total and stopped is None:
                    stopped = time.perf_counter()
                    psutil.Process(process.pid).children()[0].terminate()
        usage = process.stdout.read()
    if stopped is None or process.returncode not in (0, 130):
        raise RuntimeError(f"the launch failed:\n{''.join(said)}")
    return Usage.printed(usage), time.perf_counter() - stopped, done
