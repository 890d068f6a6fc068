"""A process pool in a user's function runs, or fails at once with advice."""

import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

import runner
from runner.store.reader import read_results
from support.sweeps import small

pytestmark = pytest.mark.slow

FUNCTIONS = """
import multiprocessing, runner
from concurrent.futures import ProcessPoolExecutor

def term(value):
    return LEVEL

@runner.function(lower=0, upper=1)
def pooled(x, method="spawn", way="map"):
    context = multiprocessing.get_context(method)
    with ProcessPoolExecutor(1, context) if way == "executor" else context.Pool(1) as pool:
        return sum((pool.imap if way == "imap" else pool.map)(term, x))
"""


def launch(folder, text, workers, **options):
    """From a script, in a process group that is ended if the script hangs."""
    plugins = options.pop("plugins", None)
    grid = small(functions=[{"name": "pooled", **options}], evaluations=1, seeds=1, plugins=plugins)
    (folder / "script.py").write_text(text + f"runner.launch({grid}, 'out', workers={workers})")
    process = subprocess.Popen([sys.executable, "script.py"], cwd=folder, start_new_session=True)
    try:
        assert process.wait(120) == 0
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    return read_results(folder / "out")


@pytest.mark.parametrize("workers", [0, 1])
def test_a_plugins_pool_runs(tmp_path, workers):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/constants.py").write_text("LEVEL = 3.0")
    (tmp_path / "model/pooled.py").write_text("from constants import LEVEL" + FUNCTIONS)
    text = "import runner\nif __name__ == '__main__': "
    ways = {"method": ["spawn", "fork", "forkserver"], "way": ["map", "executor"]}
    results = launch(tmp_path, text, workers, plugins="model/pooled.py", **ways)
    assert results.runs["error"].to_pylist() == [15] * 6


def test_a_scripts_pool_runs_in_this_process(tmp_path):
    text = f"LEVEL = 2.0{FUNCTIONS}if __name__ == '__main__': "
    assert launch(tmp_path, text, 0, method=["spawn", "fork"]).runs["error"].to_pylist() == [10] * 2


@pytest.mark.parametrize(
    ("workers", "method", "guard"), [(1, "fork", "if __name__ == '__main__': "), (0, "spawn", "")]
)
def test_a_pool_that_cannot_work_fails_with_advice(tmp_path, workers, method, guard):
    ways = ["map", "imap", "executor"]
    failures = launch(tmp_path, f"LEVEL = 2.0{FUNCTIONS}{guard}", workers, method=method, way=ways).failures
    assert ["top level of a plug-in file" in failure.cause for failure in failures] == [True] * 3


def test_a_forked_worker_can_be_ended_and_cannot_spend_the_budget(tmp_path):
    @runner.algorithm
    def forking(objective, rng):
        def child():
            assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
            with pytest.raises(RuntimeError, match="another process"):
                objective(objective.lower)

        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join()
        objective([process.exitcode] * 5)

    assert (
        runner.launch(small(algorithms=forking, seeds=1), tmp_path, workers=0).runs["error"][0].as_py() == 0
    )
