"""A small sweep, run by the real command, that a test can hold in mid-run and then disturb."""

import json
import os
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import pyarrow.parquet as pq

from runner.errors import InputError
from runner.store.reader import read_results, read_status

from .nodes import kill_marked, marking, until
from .sweeps import timeless

RUNNER = Path(sys.executable).with_name("runner")
BUDGET, WATCHED_RUNS = 20_000, 4

GRID = f"""
algorithms = ["pso"]
functions = ["watched", "yao/f7"]  # the second has noise
dimensions = [3, 30]
seeds = 2
evaluations = {BUDGET}
population = 20
checkpoint_seconds = 0.1
plugins = ["watched.py"]
"""

PLUGIN = """
import os, time
import runner
from shape import bowl

@runner.function(name="watched", lower=-5, upper=5, optimum=0.0, vectorized=True)
def watched(points):
    with open({log!r}, "a") as log:
        log.write(f"{{os.getpid()}} {{len(points)}}\\n")
    if points.shape[1] == 3 and os.path.exists({brake!r}):
        time.sleep(0.1)
    return bowl(points)
"""

SHAPE = """
import numpy as np

def bowl(points):
    return (points**2 + 10 - 10 * np.cos(2 * np.pi * points)).sum(axis=1)
"""


class Commands:
    """Starts `runner` commands, each in a process group of its own, and can find all their descendants."""

    def __init__(self, folder):
        self.folder, self.mark = folder, uuid.uuid4().hex

    def start(self, *words, program=(RUNNER,), **environment):
        return subprocess.Popen(
            [*program, *map(str, words)],
            env=os.environ | marking(self.mark) | environment,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def run(self, *words, expect=0, **options):
        return finish(self.start(*words, **options), expect)

    def close(self):
        kill_marked(self.mark)


def finish(process, expect=0):
    output, errors = process.communicate(timeout=600)
    assert process.returncode == expect, output + errors
    return subprocess.CompletedProcess(process.args, expect, output, errors)


def rows(location):
    """Every stored bit but the time taken; repr tells any two floats apart."""
    return [repr(row) for row in timeless(pq.read_table(location / "runs.parquet"))]


def state(location):
    with suppress(InputError):  # before the manifest is written
        return read_status(location)
    return {"done": 0, "unfinished": []}


class Campaign(Commands):
    """`watched` logs every evaluation. While the brake is on, its 3-D runs take minutes."""

    def __init__(self, folder):
        super().__init__(folder)
        self.grid, self.log, self.brake = folder / "grid.toml", folder / "log", folder / "brake"
        self.grid.write_text(GRID)
        (folder / "watched.py").write_text(PLUGIN.format(log=str(self.log), brake=str(self.brake)))
        (folder / "shape.py").write_text(SHAPE)
        self.run("launch", self.grid, "--out", "undisturbed", "--workers", 0)
        self.expected = rows(folder / "undisturbed")
        assert len(self.expected) == 8

    def reset(self):
        self.close()
        self.log.write_text("")
        self.brake.unlink(missing_ok=True)

    def wait_for_mid_run(self, out, process=None):
        """Until some runs are done, and both braked ones have a checkpoint."""

        def reached():
            assert process is None or process.poll() is None, process.communicate()
            now = state(out)
            braked = [
                run for run in now["unfinished"] if (run["function"], run["dimension"]) == ("watched", 3)
            ]
            return now["done"] and len(braked) == 2

        until(reached, "checkpoints", seconds=400)

    def evaluated(self):
        return sum(int(line.split()[1]) for line in self.log.read_text().splitlines())

    def last_worker(self):
        return int(self.log.read_text().splitlines()[-1].split()[0])

    def evaluations_kept(self, out):
        """Of `watched`, in finished runs and in checkpoints, as `runner status` and the store tell."""
        unfinished = json.loads(self.run("status", out, "--json").stdout)["unfinished"]
        runs = [*read_results(out).runs.select(["function", "evaluations"]).to_pylist(), *unfinished]
        return sum(run["evaluations"] for run in runs if run["function"] == "watched")
