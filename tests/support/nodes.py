"""A real Ray cluster on loopback: a head without CPUs, and worker nodes that can be added and killed."""

import atexit
import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
import pytest

from runner.cluster.local import ray_folder
from runner.cluster.ray_internals import loopback_only

TESTS = Path(__file__).resolve().parents[1]
MARK = "SWARM_RUNNER_TEST_MARK"  # an environment variable that all descendants of a process inherit
HEAD = "127.0.0.2"  # Ray would replace 127.0.0.1 by the machine's network address

# Ray looks up the route to a public address to learn its own, unless clusters are off; but then `ray start`
# refuses to join. So they are off in the environment, and on for that one check.
RAY_COMMAND = """
import os, threading, ray.scripts.scripts as cli
threading.Thread(target=lambda: (os.read(0, 1), os.killpg(0, 9)), daemon=True).start()  # ends with the tests
cli.ray_constants.ENABLE_RAY_CLUSTER = True
cli.services.node_ip_address_from_perspective = lambda address=None: "127.0.0.1"
cli.main()
"""


def until(condition, what, seconds=180):
    """Wait for `condition()` to be true, and return it."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def marked(mark):
    """The living processes that were started with this value of MARK."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(MARK) == mark and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def kill_marked(mark):
    def none_left():
        processes = marked(mark)
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        return not processes

    until(none_left, "killed processes to end")


def marking(mark):
    return {MARK: mark, "SPT_NOENV": "1"}  # or Ray's process titles overwrite the environment


def free_port(host="127.0.0.1"):
    with socket.create_server((host, 0)) as server:
        return server.getsockname()[1]


@cache
def mount_namespace():
    """The command that gives a process its own mounts; None where that is not permitted."""
    for flags in (["--mount"], ["--mount", "--map-root-user"]):
        command = ["unshare", *flags]
        probe = [*command, "mount", "-t", "tmpfs", "none", tempfile.gettempdir()]
        if shutil.which("unshare") and subprocess.run(probe, capture_output=True).returncode == 0:
            return command
    return None


@cache
def _shared_cluster():
    shared = Cluster().__enter__()
    atexit.register(shared.__exit__)
    return shared


@pytest.fixture(name="cluster")
def cluster_fixture(monkeypatch):
    """One cluster for all tests, with its token in the environment. A test resizes it to what it needs."""
    shared = _shared_cluster()
    for name, value in shared.client_environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(*loopback_only())
    return shared


class Cluster:
    """Requires a token. Worker nodes see `head_disk` as an empty folder of their own, if mounts allow."""

    def __init__(self):
        self.folder = ray_folder()
        self.home = self.folder / "home"
        self.head_disk = self.folder / "disk"
        self.token = secrets.token_hex(16)
        self.address = f"{HEAD}:{free_port(HEAD)}"
        self.url = f"http://127.0.0.1:{free_port()}"
        self.workers = []
        self._nodes = []

    def __enter__(self):
        self.home.mkdir()
        self.head_disk.mkdir()
        (self.home / "ray_bootstrap_config.yaml").write_text("{}")  # or the head probes for clouds
        try:
            self._start(
                "--head",
                "--num-cpus=0",
                f"--port={self.address.rpartition(':')[2]}",
                "--dashboard-host=127.0.0.1",
                f"--dashboard-port={self.url.rpartition(':')[2]}",
                f"--ray-client-server-port={free_port(HEAD)}",
                "--disable-usage-stats",
            ).wait_until_up()
            until(self._dashboard_answers, "the dashboard")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        for node in self._nodes:
            node.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def head(self):
        return self._nodes[0]

    @property
    def client_environment(self):
        return {
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": self.token,
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }

    def resize(self, count):
        """Add or kill worker nodes, of one CPU each, until `count` are alive."""
        self.workers = [node for node in self.workers if node.alive]
        while len(self.workers) > count:
            self.workers.pop().kill()
        while len(self.workers) < count:
            self.workers.append(self._start(f"--address={self.address}", "--num-cpus=1", hide=True))
        for node in self.workers:
            node.wait_until_up()

    def _start(self, *options, hide=False):
        host = f"127.0.0.{2 + len(self._nodes)}"
        command = [sys.executable, "-c", RAY_COMMAND, "start", "--block", *options]
        command += [f"--node-ip-address={host}", "--object-store-memory=100000000"]
        command += ["--min-worker-port=0", "--max-worker-port=0", f"--temp-dir={self.folder / host}"]
        command += [f"--dashboard-agent-listen-port={free_port(host)}"]
        if hide and (unshare := mount_namespace()):
            script = f'mount -t tmpfs none {shlex.quote(str(self.head_disk))} && exec "$@"'
            command = [*unshare, "sh", "-c", script, "sh", *command]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        environment |= self.client_environment | {
            "HOME": str(self.home),
            "PATH": os.defpath + ":/usr/sbin:/sbin",  # a job must find Ray's interpreter without it
            "PYTHONPATH": os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(TESTS)])),
            "PYTHONUNBUFFERED": "1",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1",
            "RAY_health_check_period_ms": "500",  # notice a killed node soon
            "RAY_enable_metrics_collection": "0",
        }
        self._nodes.append(Node(host, command, environment, self.folder / f"{host}.log"))
        return self._nodes[-1]

    def _dashboard_answers(self):
        request = urllib.request.Request(f"{self.url}/api/jobs/")
        request.add_header("Authorization", f"Bearer {self.token}")
        with suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request):
            return True
        return False


class Node:
    def __init__(self, host, command, environment, log):
        self.host, self.log, self.mark = host, log, uuid.uuid4().hex
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command,
                env=environment | marking(self.mark),
                cwd=log.parent,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def alive(self):
        return self.process.poll() is None

    def wait_until_up(self):
        until(lambda: "Ray runtime started" in self.log.read_text() or not self.alive, f"node {self.host}")
        assert self.alive, self.log.read_text()

    def kill(self):
        """SIGKILL for every process of the node, as if its machine had lost power."""
        if self.alive:
            os.killpg(self.process.pid, signal.SIGKILL)
        kill_marked(self.mark)
        self.process.stdin.close()
        self.process.wait()
