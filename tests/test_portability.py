"""Real launches without the calls that Windows or macOS lacks. They are only hidden: this is still Linux."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from runner.errors import StorageError
from runner.store import disk
from runner.store.folder import Folder
from support.campaign import Commands, finish, rows, state
from support.nodes import TESTS, marked, until
from support.sweeps import GRID

pytestmark = pytest.mark.slow

PATHS = [str(TESTS / "support/without_unix"), str(TESTS.parent), os.getenv("PYTHONPATH")]
WITHOUT_UNIX = {"PYTHONPATH": os.pathsep.join(filter(None, PATHS)), "PYTHONWARNDEFAULTENCODING": "1"}

PLUGIN = """
import pathlib, time
import runner

@runner.function(lower=-1, upper=1)
def slow(x, how="quick"):
    if how != "quick":
        pathlib.Path(__file__).with_name("began").touch()
    while how == "stuck":
        time.sleep(0.01)
    while how == "deaf":
        try:
            time.sleep(0.01)
        except BaseException:
            pass
    return float(x @ x)
"""


class Launcher(Commands):
    def start(self, *words, program=(sys.executable, "-P", "-m", "runner"), **environment):
        return super().start(*words, program=program, **WITHOUT_UNIX, **environment)

    def write_grid(self, how, more=""):
        (self.folder / "slow.py").write_text(PLUGIN)
        (self.folder / "grid.toml").write_text(
            f'algorithms = "pso"\nfunctions = [{{ name = "slow", how = {how!r} }}]\nplugins = "slow.py"\n'
            f"dimensions = 2\nseeds = 1\nevaluations = 100\n{more}"
        )

    def start_stuck(self, workers):
        self.write_grid("stuck")
        process = self.start("launch", "grid.toml", "--out", "out", "--workers", workers)
        until(lambda: (self.folder / "began").exists() or process.poll() is not None, "the run to begin")
        assert process.poll() is None, process.communicate()
        return process


@pytest.fixture
def launcher(tmp_path):
    launcher = Launcher(tmp_path)
    yield launcher
    launcher.close()


@pytest.mark.parametrize("use", ["os.sysconf", "signal.SIGALRM", "import resource", "open(os.devnull)"])
def test_the_calls_are_hidden_from_the_product_alone(launcher, use):
    for file, status in (("runner/any.py", 1), ("tests/any.py", 0)):
        module = file.removesuffix(".py").replace("/", ".")
        code = f"compile('import os, signal; {use}', {str(TESTS.parent / file)!r}, 'exec')"
        launcher.run(
            "-c", f"exec({code}, {{'__name__': {module!r}}})", program=[sys.executable], expect=status
        )


def test_a_launch_gives_the_same_bits_here_and_through_ray_and_is_reported(launcher, tmp_path):
    launcher.run("init", "new", "--plugin", "--cluster", "aws")
    (tmp_path / "grid.toml").write_text(f"name = 'α: what? <b>|*'\n{GRID}", encoding="utf-8")
    Commands(tmp_path).run("launch", "grid.toml", "--out", "usual", "--workers", 0)
    launcher.run("launch", "grid.toml", "--out", "here", "--workers", 0)
    launcher.run("launch", "grid.toml")
    until(lambda: not marked(launcher.mark), "Ray to end", seconds=20)
    [through_ray] = (tmp_path / "results").iterdir()
    assert rows(through_ray) == rows(tmp_path / "here") == rows(tmp_path / "usual")
    launcher.run("report", through_ray)
    assert [path for path in tmp_path.rglob("*") if re.search(r'[<>:"|?*\\]|[. ]$', path.name)] == []


@pytest.mark.parametrize("workers", [0, 1])
def test_a_timeout_ends_a_run_even_if_it_catches_everything(launcher, tmp_path, workers):
    launcher.write_grid(["stuck", "deaf", "quick"], "timeout_seconds = 2")
    launcher.run("launch", "grid.toml", "--out", "out", "--workers", workers, expect=1)
    status = state(tmp_path / "out")
    assert [failure["cause"] for failure in status["failures"]] == ["timed out after 2 s"] * 2
    assert status["done"] == 1


@pytest.mark.parametrize("workers", [0, 1])
def test_ctrl_c_ends_a_run_that_cannot_pause(launcher, tmp_path, workers):
    process = launcher.start_stuck(workers)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in finish(process, expect=130).stderr
    assert (state(tmp_path / "out")["failed"], state(tmp_path / "out")["pending"]) == (0, 1)
    until(lambda: not marked(launcher.mark), "Ray to end", seconds=20)


def test_ray_ends_with_a_killed_launcher(launcher):
    process = launcher.start_stuck(1)
    process.kill()
    finish(process, expect=-signal.SIGKILL)
    until(lambda: not marked(launcher.mark), "Ray to end", seconds=20)


def test_the_benchmarks_measure_memory(launcher):
    script = """if True:
        from runner.measure.timing import python
        print(python("-c", "import time; held = b'x' * 300 * 2**20; time.sleep(1)", folder=".").megabytes)
    """
    for commands in (launcher, Commands(launcher.folder)):
        assert 300 < float(commands.run("-c", script, program=[sys.executable]).stdout) < 400


@pytest.mark.parametrize(
    ("call", "action", "left"),
    [
        ("replace", lambda folder: folder.write("a", b"new"), b"new"),
        ("replace", lambda folder: folder.remove_all("a"), None),
        ("unlink", lambda folder: folder.remove("a"), None),
        ("open", lambda folder: folder.read("a"), b"old"),
    ],
)
def test_the_store_waits_a_while_for_a_file_that_another_program_holds(
    call, action, left, tmp_path, monkeypatch
):
    folder, real = Folder(tmp_path), getattr(Path, call)
    folder.write("a", b"old")

    def busy(*arguments, **options):
        if next(refusals, False):
            raise PermissionError(13, "The file is being used by another process")
        return real(*arguments, **options)

    monkeypatch.setattr(Path, call, busy)
    monkeypatch.setattr(disk, "BUSY_SECONDS", 0.05)
    refusals = iter(lambda: True, None)
    with pytest.raises(StorageError):
        action(folder)
    monkeypatch.setattr(disk, "BUSY_SECONDS", 60)
    refusals = iter([True] * 3)
    action(folder)
    assert folder.read("a") == left


def test_help_does_not_load_psutil():
    script = "import sys, runner.cli; print('psutil' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
