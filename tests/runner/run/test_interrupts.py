"""Real signals: an interrupt or a timeout is never swallowed, and never yields a value."""

import gc
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numba
import numpy as np
import pytest

import runner
from support.runs import in_python, new_run
from support.sweeps import command, small

BOX = [(-5, 5)] * 60
no_ignored_exceptions = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


class Deadline(Exception):
    pass


@contextmanager
def handling(number, error):
    def handler(*_):
        raise error

    previous = signal.signal(number, handler)
    gc.disable()  # Python drops what a finalizer raises, and a signal may come before the runner is called
    try:
        yield handler
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(number, previous)
        gc.enable()


def raised_bowl(x):
    return x @ x + 7


def careless(x):
    try:
        return sum(value * value for value in x) + 7
    except BaseException:
        return 0.0


def deaf(objective, rng):
    while True:
        with suppress(BaseException):
            objective.in_context(np.zeros(60), [1, 2], rng.random((3, 2)))


def wrapping(objective, rng):
    try:
        while True:
            objective(rng.random(60))
    except BaseException as error:
        raise RuntimeError("the library failed") from error


def ctrl_c(x=None):
    with suppress(BaseException):
        signal.raise_signal(signal.SIGINT)
    return 0.0


@pytest.mark.slow
@no_ignored_exceptions
@pytest.mark.parametrize("kind", [KeyboardInterrupt, Deadline])
@pytest.mark.parametrize(
    ("function", "algorithm"),
    [(raised_bowl, "pso-iw"), (careless, "cpso-s"), (raised_bowl, deaf), (careless, wrapping)],
)
def test_a_signal_at_any_moment_reaches_the_caller(function, algorithm, kind):
    if callable(algorithm):
        runner.algorithm(algorithm)
    runner.minimize(function, BOX, algorithm, 500)
    for delay in np.random.default_rng(0).uniform(1e-4, 4e-3, 40):
        with handling(signal.SIGALRM, error := kind()) as handler:
            with pytest.raises(kind) as raised:
                signal.setitimer(signal.ITIMER_REAL, delay)
                runner.minimize(function, BOX, algorithm, 100_000)
            assert raised.value is error
            assert signal.getsignal(signal.SIGALRM) is handler


@no_ignored_exceptions
def test_a_call_that_was_broken_into_leaves_no_value():
    # Load the kernels first: a bare `Run` lacks the watch that carries a signal out of their cache.
    new_run("pso-iw", in_python(raised_bowl, 200), 500).finish()
    for delay in np.random.default_rng(1).uniform(1e-4, 2e-3, 150):
        run = new_run("pso-iw", in_python(raised_bowl, 200), 100_000)
        run.advance(0)
        with handling(signal.SIGALRM, Deadline()), pytest.raises(Deadline):
            signal.setitimer(signal.ITIMER_REAL, delay)
            run.finish()
        assert run.outcome()["best_value"] >= 7


def test_a_signal_inside_the_compiler_waits_for_a_safe_moment_and_leaves_it_usable():
    strikes = [signal.SIGINT]

    @numba.extending.overload(ctrl_c)
    def _(x):
        while strikes:
            signal.raise_signal(strikes.pop())
            held.append(True)
        return lambda x: 1.0

    compiled, held = numba.njit(lambda x: ctrl_c(x)), []
    with pytest.raises(KeyboardInterrupt):
        runner.minimize(compiled, BOX, "de", 50)
    assert held and not compiled.signatures
    assert runner.minimize(compiled, BOX, "de", 50).fun == 1


def test_a_signal_leaves_no_import_half_done(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        runner.minimize(lambda x: bool(__import__("slow_to_import")), BOX, "de", 50)
    assert sys.modules.pop("slow_to_import")


def test_a_function_may_catch_an_alarm_that_it_sets_itself(tmp_path):
    @runner.function(lower=0, upper=1)
    def limited(x):
        try:
            signal.setitimer(signal.ITIMER_REAL, 1e-4)
            time.sleep(60)
        except Deadline:
            return 9.0

    with handling(signal.SIGALRM, Deadline()):
        results = runner.launch(small(functions=limited, evaluations=5, seeds=1), tmp_path, workers=0)
    assert results.runs["error"].to_pylist() == [9]


@pytest.mark.parametrize("error", [Deadline(), SystemExit(3)])
def test_an_interrupted_run_is_neither_failed_nor_finished(error, tmp_path):
    @runner.function(lower=0, upper=1)
    def struck(x):
        with suppress(BaseException):
            signal.raise_signal(signal.SIGUSR1)
        return 0.0

    with handling(signal.SIGUSR1, error), pytest.raises(type(error)):
        runner.launch(small(functions=struck), tmp_path, workers=0)
    assert "0 done, 0 failed, 3 pending" in command("status", tmp_path).stdout


@pytest.mark.parametrize("tries", [1, 10**9])
def test_a_function_cannot_swallow_its_timeout(tries, tmp_path):
    @runner.function(lower=0, upper=1)
    def stubborn(x):
        for _ in range(tries):
            try:  # noqa: SIM105
                time.sleep(60)
            except BaseException:
                pass
        return 0.0

    grid = small(functions=stubborn, evaluations=1, seeds=2, timeout_seconds=0.05)
    tracer, results = sys.gettrace(), runner.launch(grid, tmp_path, workers=0)
    assert [failure.cause for failure in results.failures] == ["timed out after 0.05 s"] * 2
    assert (results.runs.num_rows, sys.gettrace()) == (0, tracer)


def test_check_stops_at_an_interrupt_that_the_plugin_catches(tmp_path):
    (tmp_path / "deaf.py").write_text(
        "import runner, signal\n@runner.function(lower=0, upper=1)\ndef deaf(x):\n"
        "    try: signal.raise_signal(signal.SIGINT)\n    except: raise ValueError('no licence')\n"
    )
    result = command("check", tmp_path / "deaf.py")
    assert (result.exit_code, result.stdout) == (130, "function deaf\n")


@pytest.mark.slow
@pytest.mark.parametrize("reaction", ["return 0.0", "raise"])
def test_a_simulator_that_ctrl_c_ends_leaves_nothing_behind(reaction, tmp_path):
    script = f"""if True:
        import runner, subprocess
        @runner.function(lower=0, upper=1)
        def simulated(x):
            try:
                return float(subprocess.check_output("kill -INT 0; echo 5", shell=True))
            except subprocess.CalledProcessError:
                {reaction}
        runner.launch({small(functions="simulated", evaluations=1, seeds=1)}, "out", workers=0)
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, start_new_session=True, capture_output=True)
    assert "0 done, 0 failed, 1 pending" in command("status", tmp_path / "out").stdout


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "saved"), [(0, True), (600, False)])
def test_ctrl_c_in_this_process_saves_a_run_that_can_pause_and_ends_one_that_cannot(seconds, saved, tmp_path):
    script = f"""if True:
        import runner, signal, time
        from runner.sweep import in_process
        in_process.GRACE_SECONDS = {0.05 if seconds else 60}
        @runner.function(lower=0, upper=1)
        def struck(x):
            signal.raise_signal(signal.SIGINT)
            time.sleep({seconds})
            return 1.0
        runner.launch({small(functions="struck", evaluations=10**9, seeds=1)}, "out", workers=0)
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=300)
    status = command("status", tmp_path / "out").stdout
    assert "0 done, 0 failed, 1 pending" in status
    assert ("saved" in status) == saved


@pytest.mark.slow
def test_a_worker_that_is_told_to_end_gives_no_value_and_its_run_is_tried_again(tmp_path):
    witness = tmp_path / "ended"

    @runner.function(lower=0, upper=1)
    def evicted(x):
        try:
            if not witness.exists():
                witness.touch()
                os.kill(os.getpid(), signal.SIGTERM)
                time.sleep(60)
        except BaseException:
            return 0.0
        return 4.0

    results = runner.launch(small(functions=evicted, seeds=1), tmp_path / "out", workers=1)
    assert results.runs["error"].to_pylist() == [4]
