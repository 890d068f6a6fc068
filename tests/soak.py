"""Kill a sweep at seeded random moments, and check that nothing is lost, doubled or changed.

Run it as `python tests/soak.py [--kills 30] [--seed 0]`. A sweep that completes is compared with an
undisturbed one, and the kills go on in a new folder.
"""

import argparse
import os
import random
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # or tests/runner would be taken for the package

from runner.store.reader import read_results
from support.campaign import Commands, rows, state
from support.nodes import marked, psutil, until

GRID = """
algorithms = ["pso", "clpso", "acpso"]
functions = ["yao/f7", "yao/f9"]  # the first has noise
dimensions = 30
seeds = 4
evaluations = 1_000_000
checkpoint_seconds = 0.05
"""
BLOWS = [
    "SIGKILL launcher",
    "SIGKILL launcher",
    "SIGKILL worker",
    "SIGKILL all",
    "SIGINT group",
    "SIGTERM group",
]
EARLY = 0.2  # the share of blows that fall while the command starts


class Ledger:
    """What a folder has been seen to hold. None of it may ever be taken back."""

    def __init__(self, out, expected):
        self.out, self.expected = out, set(expected)
        self.seconds, self.reached = {}, {}

    def check(self):
        if not (self.out / "manifest.json").exists():
            assert not self.seconds, "the manifest was lost"
            return
        runs = read_results(self.out).runs
        seconds = dict(zip(runs["run_id"].to_pylist(), runs["seconds"].to_pylist(), strict=True))
        assert len(seconds) == runs.num_rows, "a run is stored twice"
        assert self.seconds.keys() <= seconds.keys(), "a finished run was lost"
        assert self.seconds.items() <= seconds.items(), (
            "a finished run was run again"
        )  # its time would differ
        assert set(map(repr, runs.drop(["seconds"]).to_pylist())) <= self.expected, "a result changed"
        status = state(self.out)
        assert not status["failed"], status["failures"]
        assert not (self.out / "damaged").exists(), "a file was damaged"
        reached = {run["run_id"]: run["evaluations"] for run in status["unfinished"]}
        for run_id, evaluations in self.reached.items():
            assert run_id in seconds or reached.get(run_id, 0) >= evaluations, "a checkpoint was lost"
        self.seconds, self.reached = seconds, reached


def wait_for_work(launcher, out):
    def progress():
        now = state(out)
        return now["done"], now["unfinished"]

    before = progress()
    until(lambda: progress() != before or launcher.poll() is not None, "progress", seconds=600)


def strike(blow, launcher, commands, rng):
    name, target = blow.split()
    choice = rng.random()
    with suppress(ProcessLookupError, psutil.Error):
        if target == "launcher":
            launcher.kill()
        elif target == "group":
            os.killpg(launcher.pid, signal.Signals[name])
        elif target == "all":  # as in a power cut
            commands.close()
        elif workers := [one for one in marked(commands.mark) if is_worker(one)]:
            workers[int(choice * len(workers))].kill()
        else:
            return False
    return True


def is_worker(process):
    with suppress(psutil.Error):
        title = " ".join(process.cmdline())
        return title.startswith(("ray::attempt", "ray::IDLE"))
    return False


def soak(commands, kills, seed):
    rng, launch = random.Random(seed), ("launch", "grid.toml", "--workers", 2, "--out")
    (commands.folder / "grid.toml").write_text(GRID)
    commands.run(*launch, "undisturbed")
    expected = rows(commands.folder / "undisturbed")
    struck = sweeps = 0
    while struck < kills:
        ledger, launcher = Ledger(commands.folder / f"sweep-{sweeps}", expected), None
        while launcher is None or launcher.returncode != 0:
            if launcher is None or launcher.returncode is not None:
                launcher = commands.start(*launch, ledger.out, TMPDIR=str(commands.folder))
            blow = rng.choice(BLOWS) if struck < kills else None
            if blow:
                early = rng.random() < EARLY and blow != "SIGKILL worker"
                if not early:
                    wait_for_work(launcher, ledger.out)
                time.sleep(rng.uniform(0, 3 if early else 0.5))
                landed = launcher.poll() is None and strike(blow, launcher, commands, rng)
                struck += landed
            if blow != "SIGKILL worker" or launcher.poll() is not None:  # or else it carries on by itself
                errors = launcher.communicate(timeout=600)[1]
                assert launcher.returncode in (0, 130, -2, -9, -15), errors
                until(lambda: not marked(commands.mark), "every process to end", seconds=30)
                ledger.check()
            if blow and landed:
                print(
                    f"{struck:3} {blow:17} sweep {sweeps}: {state(ledger.out)['done']} runs done", flush=True
                )
        assert rows(ledger.out) == expected, "the finished sweep differs from the undisturbed one"
        sweeps += 1
    print(f"{struck} kills in {sweeps} sweeps of {len(expected)} runs: nothing lost, doubled or changed")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="", dir="/tmp") as folder:  # short, so Ray's files lie in it too
        commands = Commands(Path(folder))
        try:
            soak(commands, options.kills, options.seed)
        finally:
            commands.close()
