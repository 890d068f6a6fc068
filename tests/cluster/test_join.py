"""Joining a real cluster, whose nodes come and go."""

import platform
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import ray

from runner import ClusterError, InputError
from runner.cluster import Failed, Finished, Message, RayPool, Task, Waiting, join
from runner.cluster.driver import version_fix
from runner.cluster.ray_internals import starts_node
from runner.cluster.shipping import packed_code
from support import tasks
from support.nodes import cluster_fixture, free_port, marked, until  # noqa: F401

pytestmark = pytest.mark.slow


def refusal(address, kind=InputError):
    with pytest.raises(InputError) as caught, RayPool(address, None):
        pass
    assert caught.type is kind
    assert not ray.is_initialized()
    return str(caught.value)


@pytest.mark.parametrize("address", ["head", "http://127.0.0.1:8265", "ray://127.0.0.1:10001", "h:99999", ""])
def test_a_malformed_address(address):
    assert "Give host:port" in refusal(address)


def test_an_address_where_nothing_listens():
    assert "cannot reach" in refusal(f"127.0.0.1:{free_port()}", ClusterError)


def test_a_silent_listener(monkeypatch):
    monkeypatch.setattr("runner.cluster.join.ANSWER_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        assert "does not answer as a Ray head" in refusal(address, ClusterError)


def test_the_dashboards_port(cluster):
    assert "not the dashboard's" in refusal(cluster.url.removeprefix("http://"), ClusterError)


def test_a_wrong_token(cluster, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "not-the-token")
    message = refusal(cluster.address)
    assert "RAY_AUTH_TOKEN" in message
    assert "not-the-token" not in message


def test_a_token_that_ray_is_not_told_to_use(cluster, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")  # which is the default before Ray 2.61
    assert "set RAY_AUTH_MODE=token" in refusal(cluster.address)


@pytest.mark.parametrize("theirs", ["2.9.3", "2.100.0", "3.0.0.dev0"])
def test_nobody_is_told_to_install_a_ray_that_is_not_supported(theirs):
    assert version_fix(theirs).endswith(f"`pip install 'ray[default]=={ray.__version__}'` on its nodes.")


def test_another_version_of_ray_or_python(cluster, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ray, "__version__", "2.0.0")
        message = refusal(cluster.address)
    assert "this is Ray 2.0.0" in message
    assert message.endswith(f"here: `pip install 'ray[default]=={ray.__version__}'`.")
    monkeypatch.setattr(platform, "python_version", lambda: "3.99.0")
    assert "on Python 3.99.0. Install the same" in refusal(cluster.address)


@pytest.fixture
def starting_node(cluster, tmp_path, monkeypatch):
    """A `ray start` that gets nowhere, on a machine where the cluster's real nodes cannot be seen."""
    (tmp_path / "ray").write_text("input()")
    command = [sys.executable, tmp_path / "ray", "start", "--address", cluster.address]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process, monkeypatch.context() as patch:
        patch.setattr(psutil, "pids", lambda: [process.pid])
        patch.setattr("ray._private.services.find_node_ids", set)
        yield process, patch
        process.kill()


def test_a_machine_where_no_node_is_starting_is_refused_without_a_wait(cluster, starting_node, capsys):
    process, _ = starting_node
    process.kill()
    process.wait()
    assert "this machine is not a node" in refusal(cluster.address)
    assert "Waiting" not in capsys.readouterr().err


@pytest.mark.parametrize("outcome", ["registers", "dies", "hangs", "is not awaited"])
def test_a_node_that_is_starting_here_is_awaited(cluster, starting_node, capsys, outcome):
    process, patch = starting_node
    pool, clock = RayPool(cluster.address), SimpleNamespace(time=time.time, monotonic=lambda: 0)
    patch.setattr(join, "time", clock)
    during_the_wait = {
        "registers": patch.undo,
        "dies": lambda: (process.kill(), process.wait()),
        "hangs": lambda: setattr(clock, "monotonic", lambda: join.NODE_START_SECONDS + 1),
        "is not awaited": pool.stop,
    }
    clock.sleep = lambda _: during_the_wait.pop(outcome)()
    if outcome in ("dies", "hangs"):
        assert "has not joined" in refusal(cluster.address, ClusterError)
    else:
        with pool:
            assert ray.is_initialized() == (outcome == "registers")
    assert capsys.readouterr().err.count("Waiting for the Ray node") == 1


def test_a_real_raylet_is_recognised_by_its_heads_port(cluster):
    port = int(cluster.address.rpartition(":")[2])
    commands = [process.cmdline() for process in marked(cluster.head.mark) if process.name() == "raylet"]
    assert [(starts_node(command, port), starts_node(command, port + 1)) for command in commands] == [
        (True, False)
    ]


@pytest.mark.parametrize(
    ("command", "starts"),
    [
        ("python /env/bin/ray start --head --block", True),
        ("python /env/bin/ray start --head --port=7000", False),
        ("srun --nodes=1 ray start --address=head:6379", True),
        ("python /env/bin/ray start --address head:16379", False),
        ("python /env/bin/runner launch grid.toml --address head:6379", False),
    ],
)
def test_which_commands_start_a_node(command, starts):
    assert starts_node(command.split(), 6379) == starts


def test_it_waits_for_cpus_follows_the_nodes_and_sends_its_own_code(cluster, tmp_path):
    cluster.resize(0)
    with RayPool(cluster.address, None) as pool:
        until(lambda: pool.slots == 0, "the nodes to be missed")
        events = []
        for event in pool.run(tasks.describe, [Task("a", tuple)]):
            events.append(event)
            if isinstance(event, Waiting):
                assert "no CPUs" in event.reason
                cluster.resize(2)
        [seen] = [event.item for event in events if isinstance(event, Message)]
        assert seen["code"].startswith(str(cluster.folder))
        assert seen["environment"]["OMP_NUM_THREADS"] == "1"
        until(lambda: pool.slots == 2, "both nodes")

        gate, began, events = tmp_path / "gate", [], []
        for event in pool.run(tasks.act, [Task(key, lambda: ("hold", gate)) for key in "ab"]):
            events.append(event)
            if isinstance(event, Message) and event.item == "began":
                began.append(event.key)
                if len(began) == 2:
                    cluster.resize(1)
                    gate.touch()
        assert len(began) == 3
        assert {event for event in events if isinstance(event, Finished | Failed)} == set(map(Finished, "ab"))
        until(lambda: pool.slots == 1, "the lost node to be missed")

    cluster.resize(2)
    with RayPool(cluster.address, 1) as pool:
        events = pool.run(tasks.span, [Task(key, lambda: (0.5,)) for key in "ab"])
        first, second = sorted(event.item for event in events if isinstance(event, Message))
        assert first[1] <= second[0]


def test_the_code_that_is_sent_has_no_links_and_no_caches():
    """A cache would change the upload's name, and nodes would compile the kernels anew for each launch."""
    with packed_code() as code:
        paths = list(Path(code).rglob("*"))
        assert {"algorithms", "benchmarks", "cluster"} <= {p.parent.name for p in paths if p.suffix == ".py"}
        assert not [path for path in paths if path.is_symlink() or path.name == "__pycache__"]
