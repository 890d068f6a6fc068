"""The script that `runner init --cluster slurm` writes, submitted to a real SLURM."""

import json
import os
import re
import shutil
import time
from collections import Counter, namedtuple
from datetime import datetime
from pathlib import Path

import pytest

import runner
from support.nodes import until
from support.sweeps import command

pytestmark = pytest.mark.timeout(900, method="signal")  # the other method would leave the daemons running

RUNS, BUDGET = 6, 20_000
GRID = f"""
algorithms = ["pso"]
functions = ["watched"]
dimensions = [3]
seeds = {RUNS}
evaluations = {BUDGET}
population = 20
plugins = ["watched.py"]
"""
PLUGIN = """
import json, os, pathlib, time
import runner

@runner.function(name="watched", lower=-5, upper=5, optimum=0.0, vectorized=True)
def watched(points):
    if "SLURM_STEP_ID" in os.environ:  # in a run, and not in the launcher's check of the grid
        folder = pathlib.Path(os.environ["SLURM_SUBMIT_DIR"])
        place = [os.environ.get(name, "0") for name in ("SLURMD_NODENAME", "SLURM_RESTART_COUNT", "HOME")]
        with open(folder / "calls", "a") as calls:
            calls.write(json.dumps([*place, len(points)]) + "\\n")
        if (folder / "broken").exists():
            raise ValueError("broken")
        if (folder / "brake").exists():
            time.sleep(0.5)
    return (abs(points) ** 0.5).sum(axis=1)
"""
Call = namedtuple("Call", "node restarts home points")


def write_sweep(folder, checkpoint_seconds):
    assert command("init", folder, "--cluster", "slurm").exit_code == 0
    (folder / "grid.toml").write_text(f"{GRID}checkpoint_seconds = {checkpoint_seconds}")
    (folder / "watched.py").write_text(PLUGIN)


def bits(location):
    """All but the times and the machine; repr tells any two floats apart."""
    runs = runner.load(location).runs
    varying = {"seconds", "cpu_seconds", "processor", "versions"} & set(runs.column_names)
    return [repr(run) for run in runs.drop_columns(list(varying)).to_pylist()]


@pytest.fixture(scope="module")
def undisturbed(daemons, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    write_sweep(folder, 60)
    daemons.run("runner", "launch", "grid.toml", "--out", "out", "--workers", 0, cwd=folder)
    assert len(bits(folder / "out")) == RUNS
    return bits(folder / "out")


class Job:
    """A sweep whose runs take minutes until `finish` takes the brake off."""

    def __init__(self, slurm, folder, checkpoint_seconds=1):
        self.slurm, self.folder, self.out = slurm, folder, folder / "out"
        write_sweep(folder, checkpoint_seconds)
        (folder / "calls").touch()
        (folder / "brake").touch()

    def submit(self, *options, **environment):
        words = "--parsable", "--cpus-per-task=1", *options, "slurm.sh", "grid.toml", "--out", "out"
        self.id = self.slurm.run("sbatch", *words, cwd=self.folder, **environment)
        return self

    def __getitem__(self, field):
        return self.slurm.show("job", self.id)[field]

    @property
    def log(self):
        return (self.folder / f"slurm-{self.id}.out").read_text()

    @property
    def ended(self):
        return self["JobState"] not in ("PENDING", "RUNNING", "COMPLETING")

    def calls(self):
        return [Call(*json.loads(line)) for line in (self.folder / "calls").read_text().split("\n")[:-1]]

    def status(self):
        return json.loads(self.slurm.run("runner", "status", self.out, "--json"))

    def processes(self, name=None, **variables):
        found = self.slurm.processes(SLURM_JOB_ID=self.id, **variables)
        return found if name is None else [process for process in found if process.name() == name]

    def raylet_options(self, name, **variables):
        return {
            re.search(f"--{name}=(\\S+)", " ".join(node.cmdline()))[1]
            for node in self.processes("raylet", **variables)
        }

    def temporary_folders(self, **variables):
        return {Path(folder).parent for folder in self.raylet_options("temp_dir", **variables)}

    def lose(self, node):
        folders = self.temporary_folders(SLURMD_NODENAME=node)
        self.slurm.kill(node)
        for folder in folders:
            assert folder.name.startswith("ray-"), folder
            shutil.rmtree(folder)

    def wait(self, condition, what):
        def reached():
            time.sleep(0.3)
            assert not self.ended, self.log
            return condition()

        until(reached, what)

    def wait_for_work(self, *nodes):
        """Until each of these nodes makes three more calls. After its first, a run may still be compiling."""
        seen = len(self.calls())
        self.wait(
            lambda: Counter(call.node for call in self.calls()[seen:]) >= Counter(nodes * 3),
            f"work on {nodes}",
        )

    def outcome(self):
        until(lambda: time.sleep(0.3) or self.ended, "the job's end")
        until(lambda: not self.processes(), "the job's processes to end", seconds=20)
        return self["JobState"], int(self["ExitCode"].partition(":")[0]), int(self["Restarts"])

    def finish(self):
        (self.folder / "brake").unlink()
        return self.outcome()

    def set_time_limit(self, minutes):
        self.slurm.run("scontrol", "update", f"JobId={self.id}", f"TimeLimit={minutes}")

    def run_out_of_time(self):
        """Leave the job one to two minutes, so that SLURM sends the warning which the script asks for."""
        restarts, elapsed = self["Restarts"], datetime.now() - datetime.fromisoformat(self["StartTime"])
        self.set_time_limit(elapsed.seconds // 60 + 2)
        self.wait(lambda: self["Restarts"] != restarts and self["JobState"] == "PENDING", "the requeue")
        self.set_time_limit(60)


def test_the_job_saves_at_each_time_limit_and_requeues_until_it_is_done(slurm, undisturbed, tmp_path):
    job = Job(slurm, tmp_path, checkpoint_seconds=3600).submit("--nodes=2", "--nodelist=n1,n2")
    for _ in range(2):
        job.wait_for_work("n1", "n2")
        folders = job.temporary_folders()
        job.run_out_of_time()
        assert [folder for folder in folders if folder.exists()] == []
    assert job.finish() == ("COMPLETED", 0, 2), job.log
    assert bits(job.out) == undisturbed
    calls = job.calls()
    assert {call.restarts for call in calls} == {"0", "1", "2"}
    assert sum(call.points for call in calls) == RUNS * BUDGET  # only the signal can have saved them
    assert {call.home for call in calls} == {os.environ["HOME"]}
    assert job.log.count("queues itself again") == 2, job.log


def test_the_other_nodes_go_on_when_one_is_lost(slurm, undisturbed, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=3")
    job.wait_for_work("n1", "n2", "n3")
    job.lose("n3")
    job.wait(lambda: job["NodeList"] == "n[1-2]", "SLURM to give the node up")
    time.sleep(5)  # in which srun would end the others
    job.wait_for_work("n1", "n2")
    assert job.finish() == ("COMPLETED", 0, 0), job.log
    assert bits(job.out) == undisturbed


def test_the_job_starts_again_elsewhere_when_its_first_node_is_lost(slurm, undisturbed, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=2")
    job.wait_for_work("n1", "n2")
    job.lose(job["BatchHost"])
    job.wait(lambda: job["Restarts"] == "1", "the requeue")
    assert job.finish() == ("COMPLETED", 0, 1), job.log
    assert bits(job.out) == undisturbed


def test_two_jobs_share_a_host(slurm, undisturbed, tmp_path):
    first, second = jobs = [Job(slurm, tmp_path / name).submit("--nodes=1", "--nodelist=n1") for name in "ab"]
    for job in jobs:
        job.wait_for_work("n1")
    tokens = {job.processes("gcs_server")[0].environ()["RAY_AUTH_TOKEN"] for job in jobs}
    folders = first.temporary_folders() | second.temporary_folders()
    assert (len(tokens), len(folders)) == (2, 4)
    assert {folder.stat().st_mode & 0o777 for folder in folders} == {0o700}
    assert max(map(int, first.raylet_options("object_store_memory"))) < 2**30  # Ray would take 30% of all

    assert first.finish() == ("COMPLETED", 0, 0), first.log
    second.wait_for_work("n1")
    assert second.finish() == ("COMPLETED", 0, 0), second.log
    assert bits(first.out) == bits(second.out) == undisturbed
    assert [folder for folder in folders if folder.exists()] == []
    assert [token for token in tokens if token in first.log + second.log] == []


def test_a_cancelled_job_stays_ended_and_a_new_one_resumes(slurm, undisturbed, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=1", "--nodelist=n1")
    job.wait_for_work("n1")
    job.wait(lambda: job.status()["unfinished"], "a checkpoint")
    folders = job.temporary_folders()
    slurm.run("scancel", job.id)
    state, _, restarts = job.outcome()
    assert (state, restarts) == ("CANCELLED", 0), job.log
    assert [folder for folder in folders if folder.exists()] == []

    status, before = job.status(), len(job.calls())
    saved = sum(run["evaluations"] for run in status["unfinished"])
    assert (status["failed"], saved > 0) == (0, True)
    assert job.submit("--nodes=1").finish() == ("COMPLETED", 0, 0), job.log
    assert bits(job.out) == undisturbed
    assert sum(call.points for call in job.calls()[before:]) == RUNS * BUDGET - saved


def test_a_job_that_is_cancelled_while_it_saves_is_not_requeued(slurm, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=1", "--nodelist=n1")
    job.wait_for_work("n1")
    job.processes("runner")[0].suspend()  # until scancel wakes it
    slurm.run("scancel", "--batch", "--signal=USR1", job.id)
    time.sleep(2)  # for the script to pass the signal on
    slurm.run("scancel", job.id)
    state, _, restarts = job.outcome()
    assert (state, restarts, "queues itself" in job.log) == ("CANCELLED", 0, False), job.log


def test_requeueing_has_an_end(slurm, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=1", "--nodelist=n1", SLURM_RESTART_COUNT="20")
    job.wait_for_work("n1")
    slurm.run("scancel", "--batch", "--signal=USR1", job.id)
    assert job.outcome() == ("FAILED", 130, 0), job.log
    assert "Submit it again" in job.log


def test_a_job_ends_when_no_node_is_left_to_take_runs(slurm, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=1", "--nodelist=n1")
    job.wait_for_work("n1")
    [raylet] = job.processes("raylet", SLURM_STEP_ID="0")
    raylet.kill()
    assert job.outcome() == ("FAILED", 130, 0), job.log
    assert "Ray has ended on every node" in job.log


def test_a_job_whose_head_dies_ends_and_leaves_no_process(slurm, tmp_path):
    job = Job(slurm, tmp_path).submit("--nodes=2")
    job.wait_for_work("n1", "n2")
    [server] = job.processes("gcs_server")
    server.kill()
    assert job.outcome() == ("FAILED", 2, 0), job.log
    assert "Ray's head no longer answers" in job.log


@pytest.mark.parametrize(
    ("file", "status", "message"),
    [("grid.toml", 2, "error: grid.toml"), ("broken", 1, "6 of the runs failed")],
)
def test_bad_input_or_failed_runs_end_the_job_with_the_launchers_status(
    file, status, message, slurm, tmp_path
):
    job = Job(slurm, tmp_path)
    (tmp_path / file).write_text("nonsense")
    assert job.submit("--nodes=1").outcome() == ("FAILED", status, 0), job.log
    assert message in job.log
