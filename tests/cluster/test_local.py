"""The local Ray leaves no trace, however its launcher ends."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from runner import ClusterError, InputError
from runner.cluster import RayPool, local, local_start
from support.nodes import TESTS, kill_marked, marked, marking, until

pytestmark = pytest.mark.slow

PRELUDE = f"""
import os, signal, sys
from runner.cluster import *
from runner.cluster import local_start
local_start.NOTICE_LOOKS = 0  # or silence would depend on how busy the machine is
sys.path.append({str(TESTS)!r})
from support import tasks
"""


class Script:
    """A launcher with a home, a working directory and a process group of its own."""

    def __init__(self, folder):
        self.folder, self.mark = folder, uuid.uuid4().hex

    def start(self, code, **environment):
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", PRELUDE + textwrap.dedent(code)],
            env=os.environ | marking(self.mark) | {"HOME": str(self.folder)} | environment,
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        return self.process

    def ray_folder(self):
        def find():
            commands = [process.cmdline() for process in marked(self.mark)]
            return [
                Path(command[-2]) for command in commands if "local_supervisor.py" in "".join(command[:3])
            ]

        return until(find, "the supervisor")[0]

    def process_of(self, *names):
        """The process of Ray's that runs a program of these names, as soon as there is one."""

        def find():
            for process in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    if any(word.endswith(names) for word in process.cmdline()[:3]):
                        return process

        return until(find, names[0])

    def finish(self):
        output, errors = self.process.communicate(timeout=180)
        assert (self.process.returncode, errors) == (0, "")
        until(lambda: not marked(self.mark), "Ray to end", seconds=10)
        return output


@pytest.fixture
def script(tmp_path):
    script = Script(tmp_path)
    yield script
    kill_marked(script.mark)


def test_importing_the_pool_loads_no_ray(script):
    script.start("RayPool(None, None); print('ray' in sys.modules)")
    assert script.finish() == "False\n"


def test_it_is_silent_and_private_restores_the_process_and_starts_again(script, monkeypatch):
    shadows = ["runner.py", "benchmarks.py", "numpy.py", "random.py"]
    for name in shadows:
        (script.folder / name).write_text("raise SystemExit('shadowed')")
    process = script.start(
        """
        def state():
            return dict(os.environ), [signal.getsignal(n) for n in (2, 15)], sys.excepthook
        signal.signal(signal.SIGTERM, lambda *_: None)
        before = state()
        for _ in range(2):
            with RayPool(None, 1) as pool:
                assert state()[1] == before[1]
                assert Finished("a") in list(pool.run(tasks.describe, [Task("a", tuple)]))
                print("up")
                sys.stdin.readline()
            assert state() == before
        from ray._private.authentication.authentication_utils import is_token_auth_enabled
        assert not is_token_auth_enabled()
        """,
        RAY_ADDRESS="127.0.0.1:1",
        RAY_AUTH_MODE="disabled",  # which is the default before Ray 2.61
    )
    assert process.stdout.readline() == "up\n"
    folder, processes = script.ray_folder(), marked(script.mark)
    hosts = {socket.laddr.ip for one in processes for socket in one.net_connections()}
    assert hosts
    assert hosts <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert not [one for one in processes if "dashboard.py" in "".join(one.cmdline())]  # it probes for clouds
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    stranger = RayPool((folder / "address").read_text().strip())
    with pytest.raises(InputError, match="needs the right token"), stranger:
        pass
    assert script.finish() == "up\n"
    assert not folder.exists()
    assert sorted(path.name for path in script.folder.iterdir()) == sorted(shadows)


def test_sigkill_of_the_launcher_ends_ray_and_its_busy_workers(script):
    process = script.start("""
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        with RayPool(None, None) as pool:
            assert pool.slots == 1
            for event in pool.run(tasks.act, [Task("a", lambda: ("sleep", 1000))]):
                if isinstance(event, Message):
                    print(event.item)
        """)
    assert process.stdout.readline() == "began\n"
    folder = script.ray_folder()
    process.kill()
    process.communicate()
    until(lambda: not marked(script.mark), "Ray to end", seconds=20)
    assert not folder.exists()


@pytest.mark.parametrize("handler", ["lambda *_: pool.stop()", "signal.default_int_handler"])
def test_an_interrupt_during_start_up_is_clean(script, handler):
    process = script.start(f"""
        pool = RayPool(None, 1)
        signal.signal(signal.SIGINT, {handler})
        try:
            with pool:
                list(pool.run(tasks.act, [Task("a", lambda: ("save",))]))
        except KeyboardInterrupt:
            pass
        """)
    folder = script.ray_folder()
    until(lambda: any("gcs_server" in one.name() for one in marked(script.mark)), "Ray's first process")
    os.killpg(process.pid, signal.SIGINT)
    script.finish()
    assert not folder.exists()


def test_a_ray_that_the_caller_started_is_used_and_left_running(script):
    (script.folder / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray's own head probes for clouds
    folder = local.ray_folder()
    script.start(
        f"""
        import ray
        from runner.errors import InputError
        ray.init(
            "local", num_cpus=2, include_dashboard=False, object_store_memory=10**8, logging_level="error",
            runtime_env={{"env_vars": {{"WHOSE": "the caller's"}}}}, _temp_dir={str(folder)!r},
        )
        job = ray.get_runtime_context().get_job_id()
        with RayPool(None, 1) as pool:
            assert pool.slots == 1
            [seen] = [e.item for e in pool.run(tasks.describe, [Task("a", tuple)]) if isinstance(e, Message)]
            events = pool.run(tasks.span, [Task(key, lambda: (0.3,)) for key in "abc"])
            spans = sorted(event.item for event in events if isinstance(event, Message))
        assert len(spans) == 3 and all(one[1] <= other[0] for one, other in zip(spans, spans[1:]))
        print(seen["environment"]["WHOSE"], seen["environment"]["NUMBA_NUM_THREADS"])
        try:
            RayPool("127.0.0.1:1").__enter__()
        except InputError as error:
            print("already connected" in str(error))
        assert ray.is_initialized() and ray.get_runtime_context().get_job_id() == job
        print(ray.get(ray.remote(lambda: "running").remote()))
        ray.shutdown()
        """,
        **local.SETTINGS,
        RAY_USAGE_STATS_ENABLED="0",
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN="the-callers-own",
        PYTHONPATH=os.pathsep.join(filter(None, [os.getenv("PYTHONPATH"), str(TESTS)])),
    )
    try:
        assert script.finish() == "the caller's 1\nTrue\nrunning\n"
    finally:
        shutil.rmtree(folder)


def test_a_ray_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "supervisor.py").write_text("raise SystemExit('no shared memory')")
    monkeypatch.setattr(local, "SUPERVISOR", tmp_path / "supervisor.py")
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    with pytest.raises(ClusterError, match=r"^[^\n]*--workers 0 .* It said: no shared memory$"), RayPool():
        pass


def test_an_error_in_the_supervisor_is_told_without_its_traceback(script):
    script.start(
        """
        from runner import ClusterError
        try:
            RayPool(None, 1).__enter__()
        except ClusterError as error:
            print(error)
        """,
        RAY_ROTATION_MAX_BYTES="many",
    )
    [line] = script.finish().splitlines()
    assert line.startswith("Ray did not start")
    assert line.endswith("It said: invalid literal for int() with base 10: 'many'")


WATCHED_START = """
    from runner import ClusterError
    from runner.cluster import local_start as watch
    watch.LOOK_SECONDS, watch.NOTICE_LOOKS, watch.PATIENCE_LOOKS = 0.1, {notice}, 10_000
    signal.signal(signal.SIGUSR1, lambda *_: setattr(watch, "PATIENCE_LOOKS", 3))
    try:
        with RayPool(None, 1) as pool:
            print(list(pool.run(tasks.describe, [Task("a", tuple)])).count(Finished("a")), "finished")
    except ClusterError as error:
        print(error)
    """


@pytest.mark.long
def test_a_start_that_outlasts_rays_own_limit_is_announced_and_succeeds(script):
    """The shortest of those limits is the 15 s that the raylet waits for its agent."""
    process = script.start(WATCHED_START.format(notice=1))
    agent = script.process_of("dashboard/agent.py")
    agent.suspend()
    assert "still starting" in process.stderr.readline()
    time.sleep(15.5)
    agent.resume()
    assert script.finish() == "1 finished\n"


def test_a_start_outlasts_the_moment_in_which_an_agent_replaces_its_port_files(script):
    """Ray removes the old file before it renames the new one, and a busy machine can pause it in between."""
    script.start(WATCHED_START.format(notice=0))
    folder = script.ray_folder()
    agent = script.process_of("dashboard/agent.py", "ray::DashboardAgent")  # it renames itself
    agent.suspend()
    until(lambda: list(folder.glob("session_2*/runtime_env_agent_port_*")), "the other agent")
    files = [file for kind in ("dashboard", "metrics") for file in folder.glob(f"session_2*/{kind}_*_port_*")]
    assert files
    for file in files:
        file.rename(folder / file.name)
    time.sleep(0.5)  # many looks
    with suppress(FileNotFoundError):  # a failed start removes the folder, and says why below
        for file in files:
            (folder / file.name).rename(file)
        agent.resume()
    assert script.finish() == "1 finished\n"


@pytest.mark.parametrize(
    ("blow", "cause"),
    [(signal.SIGSTOP, "it made no progress for 0.3 s"), (signal.SIGKILL, "its process gcs_server ended")],
)
def test_a_start_that_stalls_or_fails_ends_with_one_paragraph(script, blow, cause):
    process = script.start(WATCHED_START.format(notice=0))
    folder = script.ray_folder()
    script.process_of("gcs_server").send_signal(blow)
    if blow == signal.SIGSTOP:
        process.send_signal(signal.SIGUSR1)  # only now may patience be short
    [line] = script.finish().splitlines()
    assert line.startswith(f"Ray did not start: {cause}. ")
    assert not folder.exists()


def test_a_server_that_one_look_misses_has_not_ended(tmp_path, monkeypatch):
    here = psutil.Process()
    looks = iter([[here], [], [here], [], []])
    monkeypatch.setattr(local_start, "LOOK_SECONDS", 0)
    monkeypatch.setattr(local_start, "SERVERS", [here.name()])
    monkeypatch.setattr(local_start, "family", lambda _: next(looks))
    watch = local_start.StartWatch(here.pid, tmp_path)
    for _ in range(4):
        watch.look()
    with pytest.raises(ClusterError, match="ended"):
        watch.look()


def test_patience_lasts_while_a_process_grows_and_not_while_it_only_spins(tmp_path, monkeypatch):
    monkeypatch.setattr(local_start, "LOOK_SECONDS", 0)
    monkeypatch.setattr(local_start, "PATIENCE_LOOKS", 3)
    code = "import sys\nheld = [(b'x' * 2**22, print()) for _ in sys.stdin]\nwhile True: pass"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-u", "-c", code], **pipes) as process:
        try:
            watch = local_start.StartWatch(process.pid, tmp_path)
            for _ in range(10):
                process.stdin.write(b"\n")
                process.stdout.readline()
                watch.look()
            process.stdin.close()
            with pytest.raises(ClusterError, match="no progress"):
                for _ in range(3):
                    time.sleep(0.02)
                    watch.look()
        finally:
            process.kill()


def test_a_deep_temporary_folder_gives_way_to_a_short_one_only_where_sockets_are_files(tmp_path, monkeypatch):
    deep, short, missing = tmp_path / ("deep" * 10), tmp_path / "short", tmp_path / "missing"
    deep.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    monkeypatch.setattr(local, "SHORT_PLACES", (str(missing), str(short)))
    with pytest.raises(ClusterError, match="Set TMPDIR to a short path"):
        local.Supervisor(1)
    short.mkdir()
    assert local.ray_folder().parent == short
    monkeypatch.delattr("socket.AF_UNIX")
    assert local.ray_folder().parent == deep
