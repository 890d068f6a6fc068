"""The local Ray leaves no trace, however its launcher ends."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
import uuid
from pathlib import Path

import pytest

from runner import ClusterError, InputError
from runner.cluster import RayPool, local
from support.nodes import TESTS, kill_marked, marked, marking, until

pytestmark = pytest.mark.slow

PRELUDE = f"""
import os, signal, sys
from runner.cluster import *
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


def test_it_is_silent_on_loopback_restores_the_process_and_starts_again(script):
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
        """,
        RAY_ADDRESS="127.0.0.1:1",
    )
    assert process.stdout.readline() == "up\n"
    folder, processes = script.ray_folder(), marked(script.mark)
    hosts = {socket.laddr.ip for one in processes for socket in one.net_connections()}
    assert hosts
    assert hosts <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert not [one for one in processes if "dashboard.py" in "".join(one.cmdline())]  # it probes for clouds
    assert script.finish() == "up\n"
    assert not folder.exists()
    assert sorted(path.name for path in script.folder.iterdir()) == sorted(shadows)


def test_it_asks_for_its_token_whatever_the_users_own_ray_does(script, monkeypatch):
    process = script.start(
        """
        import ray
        with RayPool(None, 1) as pool:
            assert Finished("a") in list(pool.run(tasks.describe, [Task("a", tuple)]))
            print(ray.get_runtime_context().gcs_address)
            sys.stdin.readline()
        from ray._private.authentication.authentication_utils import is_token_auth_enabled
        print(is_token_auth_enabled())
        """,
        RAY_AUTH_MODE="disabled",
    )
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    with pytest.raises(InputError, match="needs the right token"), RayPool(process.stdout.readline().strip()):
        pass
    assert script.finish() == "False\n"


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
    with pytest.raises(ClusterError, match=r"--workers 0 .*\nno shared memory"), RayPool():
        pass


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
