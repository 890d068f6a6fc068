"""Strike a sweep at seeded random moments, and check that nothing is lost, doubled or changed.

Run it as `python tests/soak.py [--kills 30] [--seed 0]`. Each sweep starts from an unfinished folder in
format 1. One that completes is compared with an undisturbed one, and the strikes go on in a new folder.
"""

import argparse
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # or tests/runner would be taken for the package

import pyarrow.parquet as pq

from runner.store.folder import Folder
from runner.store.inventory import Inventory
from runner.store.reader import read_results
from support.campaign import Commands, rows, state
from support.nodes import marked, psutil, until
from support.sweeps import timeless

OLD = Path(__file__).parent / "runner/stored/format-1-unfinished"
GRID = """
algorithms = [
  { name = "pso", evaluations = 1_500_000 },
  { name = "acpso", evaluations = 1_500_000 },
  "clpso", "de", "ga", { name = "pso-iw", c1 = [1.5, 1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.2, 2.3, 2.4] },
]
functions = ["yao/f7", "yao/f9"]  # the first has noise
dimensions = 30
seeds = 6
evaluations = 20_000
checkpoint_seconds = 0.1
"""
# The command, with shards so small that they are often joined. It can kill itself at a chosen step.
PROGRAM = """
import os, sys
from runner.store import lease, shards
from runner.store.disk import Disk
from runner.cli import main

shards.MOST_RUNS, shards.MOST_SMALL, shards.JOINED_AT_ONCE = 16, 6, 5
lease.BEAT_SECONDS = 0.3
within, left = os.environ.get("KILL_WITHIN", "").split(), int(os.environ.get("KILL_AT", 0))

def step():
    global left
    frame = sys._getframe()
    while frame and frame.f_code.co_name not in within:
        frame = frame.f_back
    left -= frame is not None
    if frame and left == 0:
        print("killed on purpose", file=sys.stderr, flush=True)
        os.kill(os.getpid(), 9)

class Halting:
    def __init__(self, file):
        self.file = file

    def write(self, data):
        self.file.write(data[: len(data) // 2])
        self.file.flush()
        step()
        self.file.write(data[len(data) // 2 :])

put = Disk.put
Disk.put = lambda disk, name, fill, *more: put(disk, name, lambda file: fill(Halting(file)), *more)
sys.addaudithook(lambda event, _: event in ("os.rename", "os.remove") and step())
main()
"""
# The functions in which such a kill falls, and how many steps they have for it to choose from.
AIMED = {
    "kill in a shard's write": ("_store", 12),
    "kill in a joining of shards": ("_join_oldest", 12),
    "kill in a rebuild": ("collect", 14),
    "kill in a migration": ("claimed", 18),
}
TIMED = ["SIGKILL launcher", "SIGKILL worker", "SIGKILL all", "SIGINT group", "SIGTERM group"]
RIVALS = ["second launcher", "takeover from a sleeper"]
EARLY = 0.2  # the share of timed blows that fall while the command starts


class Ledger:
    """What a folder has been seen to hold. None of it may ever be taken back."""

    def __init__(self, out, expected):
        self.out, self.expected = out, set(expected)
        self.seconds, self.reached = {}, {}
        self.check()

    def check(self):
        inventory = Inventory(Folder(self.out))
        seconds = {}
        for piece in inventory.pieces:
            for run in inventory.read(piece, ["run_id", "seconds"]).to_pylist():
                # A run's time differs whenever it is made again.
                assert seconds.setdefault(run["run_id"], run["seconds"]) == run["seconds"], (
                    "a run was made twice"
                )
        assert self.seconds.keys() <= seconds.keys(), "a finished run was lost"
        assert self.seconds.items() <= seconds.items(), "a finished run was made again"
        assert not inventory.damaged and not (self.out / "damaged").exists(), "a file was damaged"
        results, status = read_results(self.out), state(self.out)
        if results.manifest["plugins"]:  # the old grid still
            assert (status["done"], status["failed"], len(status["unfinished"])) == (4, 2, 1), status
        else:
            assert set(map(repr, timeless(results.runs))) <= self.expected, "a result changed"
            assert not status["failed"], status["failures"]
            reached = {run["run_id"]: run["evaluations"] for run in status["unfinished"]}
            for run_id, evaluations in self.reached.items():
                assert run_id in seconds or reached.get(run_id, 0) >= evaluations, "a checkpoint was lost"
            self.reached = reached
        self.seconds = seconds


class Soak:
    def __init__(self, commands, seed):
        self.commands, self.rng, self.struck = commands, random.Random(seed), Counter()
        (commands.folder / "grid.toml").write_text(GRID)
        self.end(self.launch("undisturbed"), [0])
        self.expected = rows(commands.folder / "undisturbed")

    def launch(self, out, workers=2, **environment):
        words = "launch", "grid.toml", "--workers", workers, "--out", out
        program = sys.executable, "-P", "-c", PROGRAM
        return self.commands.start(*words, program=program, TMPDIR=str(self.commands.folder), **environment)

    def end(self, launcher, statuses):
        errors = launcher.communicate(timeout=600)[1]
        assert launcher.returncode in statuses, errors
        return errors

    def sweep(self, out, kills):
        shutil.copytree(OLD, out)
        ledger, launcher = Ledger(out, self.expected), None
        while launcher is None or launcher.returncode != 0:
            blow = self.choose(out) if self.struck.total() < kills else None
            landed, launcher = self.deal(blow, out)
            until(lambda: not marked(self.commands.mark), "every process to end", seconds=30)
            ledger.check()
            if landed:
                self.struck[blow] += 1
                print(
                    f"{self.struck.total():3} {blow:28} {out.name}: {state(out)['done']} runs done",
                    flush=True,
                )
        assert rows(out) == self.expected, "the finished sweep differs from the undisturbed one"
        assert pq.read_metadata(out / "archive.parquet").num_rows == 6, "a run of the old folder was lost"

    def choose(self, out):
        migration = "kill in a migration"
        if (out / "runs").exists() and self.rng.random() < 0.6:
            return migration
        return self.rng.choice([blow for blow in (*AIMED, *TIMED, *RIVALS) if blow != migration])

    def deal(self, blow, out):
        """Launch, strike, and wait for the end. Return whether the blow landed, and the last launcher."""
        if blow is None:
            self.end(launcher := self.launch(out), [0])
            return False, launcher
        if blow in AIMED:
            within, steps = AIMED[blow]
            aim = {"KILL_WITHIN": within, "KILL_AT": str(self.rng.randint(1, steps))}
            launcher = self.launch(out, self.rng.choice([0, 2]), **aim)
            if within == "collect":  # which an interrupt brings forward
                self.wait_for_work(launcher, out)
                launcher.terminate()
            return "killed on purpose" in self.end(launcher, [0, 130, -9, -15]), launcher
        launcher = self.launch(out)
        early = blow in TIMED and blow != "SIGKILL worker" and self.rng.random() < EARLY
        if not early:
            self.wait_for_work(launcher, out)
        time.sleep(self.rng.uniform(0, 3 if early else 0.5))
        if blow in RIVALS:
            return self.rival(blow, launcher, out)
        landed = launcher.poll() is None and self.strike(blow, launcher)
        if blow == "SIGKILL worker":  # it carries on by itself
            self.wait_for_work(launcher, out)
            launcher.terminate()
        self.end(launcher, [0, 130, -2, -9, -15])
        return landed, launcher

    def rival(self, blow, first, out):
        if blow == "second launcher":
            refused = "in use by another" in self.end(self.launch(out, 0), [0, 2])
            first.terminate()
            self.end(first, [0, 130, -15])
            return refused, first
        first.send_signal(signal.SIGSTOP)  # its workers go on
        second = self.launch(out, 0)
        next((line for line in second.stderr if "runs to do" in line), None)
        self.wait_for_work(second, out)
        if self.rng.random() < 0.5:
            first.terminate()
        first.send_signal(signal.SIGCONT)
        landed = "another launcher has taken" in self.end(first, [0, 2, 130, -15])
        second.terminate()
        self.end(second, [0, 130, -15])
        return landed, second

    def strike(self, blow, launcher):
        name, target = blow.split()
        choice = self.rng.random()
        with suppress(ProcessLookupError, psutil.Error):
            if target == "launcher":
                launcher.kill()
            elif target == "group":
                os.killpg(launcher.pid, signal.Signals[name])
            elif target == "all":  # as in a power cut
                self.commands.close()
            elif workers := [one for one in marked(self.commands.mark) if is_worker(one)]:
                workers[int(choice * len(workers))].kill()
            else:
                return False
        return True

    def wait_for_work(self, launcher, out):
        def progress():
            now = state(out)
            return now["total"] == len(self.expected) and (now["done"], now["unfinished"])

        before = progress() or (0, [])
        until(
            lambda: progress() not in (False, before) or launcher.poll() is not None, "progress", seconds=600
        )


def is_worker(process):
    with suppress(psutil.Error):
        title = " ".join(process.cmdline())
        return title.startswith(("ray::attempt", "ray::IDLE"))
    return False


def soak(commands, kills, seed):
    test, sweeps = Soak(commands, seed), 0
    while test.struck.total() < kills:
        test.sweep(commands.folder / f"sweep-{sweeps}", kills)
        sweeps += 1
    for blow, count in test.struck.most_common():
        print(f"{count:4} {blow}")
    print(
        f"{kills} strikes in {sweeps} sweeps of {len(test.expected)} runs: nothing lost, doubled or changed"
    )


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
