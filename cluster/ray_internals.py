"""Every use of Ray's private APIs, each with the reason why no public one serves.

Ray is imported only inside the functions, so that a changed internal breaks only what needs it.
"""

import json
import os
import time
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import pairwise
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

if __package__:
    from ..errors import InputError
else:  # `local_supervisor.py` loads this file on its own, and passes on only an error's text
    InputError = ValueError  # type: ignore[assignment,misc]

OLDEST, NEWEST = "2.56", "2.61"  # the minor versions that this file is tested with, as in pyproject.toml
FLAGS = b"swarm-runner"  # our namespace in the head's key-value store
JOB_CONFIG_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # set in a job's processes
# Given as `worker_process_setup_hook`, a hook would not reach the worker that starts a job.
SETUP_HOOK_VARIABLE = "__RAY_WORKER_PROCESS_SETUP_HOOK_ENV_VAR"

Override = tuple[object, str, object]  # an owner, its attribute, and a value to give it for a while
P = ParamSpec("P")
T = TypeVar("T")


def _internal(function: Callable[P, T]) -> Callable[P, T]:
    """Say what to install if Ray lacks what `function` uses, as one that was forced past our bounds may."""

    @wraps(function)
    def explained(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return function(*arguments, **options)
        except (ImportError, AttributeError, TypeError) as error:
            import ray

            raise InputError(
                f"Ray {ray.__version__} lacks something that swarm-runner uses ({error}). Install a Ray "
                f"from {OLDEST} to {NEWEST}, as with `pip install 'ray[default]=={NEWEST}.*'`."
            ) from error

    return explained


def _override(owner: object, name: str, value: object) -> Override:
    getattr(owner, name)  # giving a value to a name that Ray no longer has would silently do nothing
    return owner, name, value


@_internal
def start_bare_node(folder: Path, cpus: int, object_store_bytes: int, agent_port: int) -> str:
    """Start a head and return its address. This changes Ray for good, so it needs a process of its own.

    `ray.init` would add a server that is slow, and probes clouds, even with `include_dashboard=False`.
    """
    from ray._private.node import Node
    from ray._private.parameter import RayParams
    from ray._private.resource_isolation_config import ResourceIsolationConfig

    for override in [_override(Node, "start_api_server", lambda *_, **__: None), *_patient_start(cpus)]:
        setattr(*override)
    settings = RayParams(
        num_cpus=cpus,
        num_gpus=0,
        temp_dir=str(folder),
        object_store_memory=object_store_bytes,
        include_dashboard=False,
        include_log_monitor=False,  # type: ignore[arg-type]
        no_monitor=True,
        dashboard_agent_listen_port=0,  # leave the usual port to the user's own Ray
        runtime_env_agent_port=agent_port,  # the raylet would wait only 15 s to be told
        resource_isolation_config=ResourceIsolationConfig(),
    )
    return str(Node(settings, head=True, shutdown_at_exit=False, ray_init_cluster=True).gcs_address)


def _patient_start(cpus: int) -> list[Override]:
    """Lift the time limits of a node's start that no setting reaches, and make it last until all is ready."""
    from ray import _raylet
    from ray._private import node, services, state

    raylet: Any = _raylet
    read_port, start_processes = node.wait_for_persisted_port, node.Node.start_ray_processes

    def port_file(folder: str, node_id: str, name: str) -> Path:
        return Path(folder, raylet.get_port_filename(node_id, name))

    def wait_for_port(folder: str, node_id: str, name: str, **_: object) -> Any:  # Ray gives the GCS 30 s
        _wait_until(port_file(folder, node_id, name).exists)
        return read_port(folder, node_id, name)

    def start_and_wait(self: Any) -> None:  # Ray gives the raylet 30 s
        # The raylet dies unless its dashboard agent writes these files in 15 s. -1 says "not in use".
        here = self.get_session_dir_path(), self.node_id
        written_last = raylet.DASHBOARD_AGENT_LISTEN_PORT_NAME
        for name in (raylet.METRICS_AGENT_PORT_NAME, raylet.METRICS_EXPORT_PORT_NAME, written_last):
            raylet.persist_port(*here, name, -1)
        os.utime(port_file(*here, written_last), (0, 0))  # to see when the agent replaces it
        start_processes(self)
        _wait_until(lambda: _written_at(port_file(*here, written_last)))
        _wait_until(port_file(*here, raylet.RUNTIME_ENV_AGENT_PORT_NAME).exists)
        # `ray.init` waits for the first workers, and nothing interrupts it. So let it find them ready.
        cluster = state.GlobalState()
        cluster._initialize_global_state(services._get_gcs_client_options(self.gcs_address))
        _wait_until(lambda: len(cluster.workers()) >= min(cpus, os.cpu_count() or 1))

    return [
        (node, "wait_for_persisted_port", wait_for_port),
        (node.Node, "start_ray_processes", start_and_wait),
    ]


def _written_at(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except FileNotFoundError:  # Ray removes a port file before it puts the new one in its place
        return 0


def _wait_until(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.02)


@_internal
def one_connection_attempt() -> Override:
    """`ray.init` would try a silent head for 12 minutes. The variable is read as Ray is imported."""
    from ray._private import ray_constants

    return _override(ray_constants, "NUM_REDIS_GET_RETRIES", 1)


@_internal
def machine_cpus() -> int:
    """Within a container's limit. Ray's public count is known only once a node has started."""
    from ray._private.utils import get_num_cpus

    return max(1, int(get_num_cpus()))


@_internal
def job_config(import_path: Sequence[str]) -> Any:
    """Have workers search `import_path` first. A runtime environment would make them start anew.

    The public `code_search_path` comes after the working directory, and stops functions from being pickled.
    """
    from ray.job_config import JobConfig

    class OwnImportPath(JobConfig):
        def _runtime_env_has_working_dir(self) -> bool:
            return True  # or the working directory comes first, where a user's `runner.py` would shadow ours

    return OwnImportPath(_py_driver_sys_path=list(reversed(import_path)))  # each is put in front in turn


@_internal
def unobtrusive_init() -> list[Override]:
    """`ray.init` takes over signals, and uploads the working directory under `uv run`.

    The variables that stop some of this are read as Ray is imported, which the user may have done already.
    Putting our handler back afterwards would leave a while in which SIGTERM ends the launcher.
    """
    from ray._private import ray_constants, utils

    return [
        _override(utils, "set_sigterm_handler", lambda handler: None),
        _override(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        _override(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ]


@_internal
def loopback_only() -> Override:
    """Its variable, too, is read as Ray is imported."""
    from ray._private import ray_constants

    return _override(ray_constants, "ENABLE_RAY_CLUSTER", False)


@_internal
def no_printing() -> Override:
    """Ray prints its nodes' warnings whatever its logger says."""
    from ray._private import worker

    return _override(worker, "print_to_stdstream", lambda *_, **__: None)


@_internal
def reread_settings() -> None:
    """Ray reads RAY_AUTH_MODE as it is imported, and keeps the first token it finds. Make it look again."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def is_termination(error: BaseException) -> bool:
    """Whether Ray raised this in a worker that got SIGTERM. Its class is a plain SystemExit."""
    return hasattr(error, "ray_terminate_msg")


@_internal
def address_of_own_cluster() -> str:
    """What "auto" means. `ray.init` would tell only after it has joined. Raises ConnectionError."""
    from ray._private.services import get_ray_address_from_environment

    return str(get_ray_address_from_environment("auto", None))


def starts_node(command: Sequence[str], port: int) -> bool:
    """Whether this command line is a raylet's, or that of a `ray start`, for a head at `port`.

    Nothing public tells of a node before it has registered. Hosts are not compared, since one has many names.
    """
    words = [part for word in command for part in word.split("=", 1)]
    value_of = dict(pairwise(words))
    if words and Path(words[0]).stem == "raylet":
        return value_of.get("--gcs-address", "").endswith(f":{port}")
    if not any(Path(word).stem == "ray" and after == "start" for word, after in pairwise(words)):
        return False
    if "--head" in words:
        return value_of.get("--port", "6379") in (str(port), "0")
    return value_of.get("--address", "").endswith(f":{port}")


class Head:
    """Questions to a head that give up, with a RayError, after `seconds`. Ray's public ones never do."""

    @_internal
    def __init__(self, address: str | None = None) -> None:
        """The head that this process is connected to, or else the one at `address`, without joining it."""
        if address is None:
            from ray.experimental.internal_kv import internal_kv_get_gcs_client

            self._client = internal_kv_get_gcs_client()
        else:
            from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
            from ray._raylet import GcsClient  # type: ignore[attr-defined]

            ensure_token_if_auth_enabled(create_token_if_missing=False)
            self._client = GcsClient(address=address)

    @_internal
    def versions(self, seconds: float) -> tuple[str, str] | None:
        """Of Ray and of Python."""
        from ray._common.usage.usage_constants import CLUSTER_METADATA_KEY
        from ray._private.ray_constants import KV_NAMESPACE_CLUSTER

        text = self._client.internal_kv_get(CLUSTER_METADATA_KEY, KV_NAMESPACE_CLUSTER, timeout=seconds)
        metadata = json.loads(text or "{}")
        return (metadata["ray_version"], metadata["python_version"]) if metadata else None

    @_internal
    def has_node_here(self, seconds: float) -> bool:
        """`ray.init` would take a minute to find that there is none."""
        from ray._private.services import find_node_ids

        return bool(
            {node.hex() for node in self._client.get_all_node_info(timeout=seconds)} & find_node_ids()
        )

    @_internal
    def cpus(self, seconds: float) -> int:
        from ray.core.generated.gcs_pb2 import GcsNodeInfo  # type: ignore[attr-defined]

        nodes = self._client.get_all_node_info(timeout=seconds, state_filter=GcsNodeInfo.ALIVE)
        return sum(int(node.resources_total.get("CPU", 0)) for node in nodes.values())

    # The public home of a flag is an actor, which takes a process to start and can be lost with its node.
    @_internal
    def set_flag(self, key: bytes, seconds: float) -> None:
        self._client.internal_kv_put(key, b"set", True, FLAGS, timeout=seconds)

    @_internal
    def has_flag(self, key: bytes, seconds: float) -> bool:
        return bool(self._client.internal_kv_exists(key, FLAGS, timeout=seconds))

    @_internal
    def remove_flag(self, key: bytes, seconds: float) -> None:
        self._client.internal_kv_del(key, False, FLAGS, timeout=seconds)


def job_client(url: str, connect_seconds: float, answer_seconds: float) -> Any:
    """Ray's client, which would wait for ever on a silent address, with time limits and a plain `get`."""
    from ray.job_submission import JobSubmissionClient

    class Client(JobSubmissionClient):
        def get(self, endpoint: str, **options: Any) -> Any:
            return self._do_request("GET", endpoint, **options)

        def _do_request(self, method: str, endpoint: str, **options: Any) -> Any:
            patience = connect_seconds if endpoint == "/api/version" else answer_seconds
            return super()._do_request(method, endpoint, timeout=(connect_seconds, patience), **options)

    return Client(url)


def came_with_job() -> bool:
    """Whether this code was uploaded with the job that it runs in, whose workers then inherit it."""
    return JOB_CONFIG_VARIABLE in os.environ and "py_modules_files" in Path(__file__).parts
