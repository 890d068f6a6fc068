"""Join a running cluster. Ray retries a hopeless connection for minutes, so the causes are checked first."""

import os
import platform
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

import psutil

from ..errors import ClusterError, InputError
from .connection import Connection
from .driver import TOKEN_FIX, attached, ray, silenced, version_fix
from .environment import ONE_THREAD, variables
from .ray_internals import Head, address_of_own_cluster, came_with_job, reread_settings, starts_node
from .shipping import packed_code

ANSWER_SECONDS = 5
NODE_START_SECONDS = 120
POLL_SECONDS = 0.5


@contextmanager
def join_cluster(
    address: str, workers: int | None, stopped: Callable[[], bool] = lambda: False
) -> Iterator[Connection | None]:
    """Yields None if `stopped()` turns true while this machine's node is awaited."""
    with ExitStack() as stack:
        with silenced(), variables({}):
            address = _find(address)
            reread_settings()
            is_node = _await_node(address, stopped)
        if not is_node:
            yield None
            return
        with ExitStack() as upload:
            runtime_env: dict[str, Any] = {}
            if not came_with_job():
                runtime_env = {"py_modules": [upload.enter_context(packed_code())], "env_vars": ONE_THREAD}
            try:
                stack.enter_context(attached(address, runtime_env=runtime_env))
            except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
                raise ClusterError(f"cannot join the Ray cluster at {address}: {error}") from None
        yield Connection(workers)


def _check_versions(address: str, ray_version: str, python_version: str) -> None:
    parts = 2 if os.environ.get("RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL") == "minor" else 3
    here = platform.python_version()
    fixes = []
    if python_version.split(".")[:parts] != here.split(".")[:parts]:
        fixes.append("Install the same version of Python on both.")
    if ray_version != ray.__version__:
        fixes.append(version_fix(ray_version))
    if fixes:
        raise InputError(
            f"the cluster at {address} runs Ray {ray_version} on Python {python_version}, but this is "
            f"Ray {ray.__version__} on Python {here}. {' '.join(fixes)}"
        )


def _find(address: str) -> str:
    """The head's host:port, once something is known to listen there."""
    if address == "auto":
        try:
            address = address_of_own_cluster()
        except ConnectionError:
            raise ClusterError(
                "no Ray cluster runs on this machine. Start one with `ray start`, or leave the address out."
            ) from None
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if "/" in address or not host or not port:
        raise InputError(
            f"'{address}' is not the address of a Ray head. Give host:port (usually port 6379) or 'auto'; "
            "a dashboard's http:// address goes with `runner submit`."
        )
    try:
        connection = socket.create_connection((host, port), timeout=ANSWER_SECONDS)
    except (OSError, UnicodeError) as error:
        raise ClusterError(
            f"cannot reach a Ray cluster at {address}: {error}. Check the address, and that the head is up."
        ) from None
    with connection:
        if not _speaks_grpc(connection):
            raise _not_a_head(address)
    return address


def _speaks_grpc(connection: socket.socket) -> bool:
    """An HTTP/2 server answers the connection preface with a SETTINGS frame, type 4 (RFC 9113, 3.4)."""
    if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
        return True  # cannot tell without the certificates
    try:
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        return connection.recv(9)[3:4] == b"\x04"
    except OSError:
        return False


def _not_a_head(address: str) -> ClusterError:
    return ClusterError(
        f"what listens at {address} does not answer as a Ray head. "
        "Give the port that `ray start --head` printed (usually 6379), not the dashboard's."
    )


def _await_node(address: str, stopped: Callable[[], bool]) -> bool:
    """A head answers before the nodes have registered, even its own. False if `stopped()` comes first."""
    deadline, waiting = time.monotonic() + NODE_START_SECONDS, False
    while not _inspect(address):
        if not _node_is_starting(address) or time.monotonic() > deadline:
            if _inspect(address):  # it may have registered just now
                break
            if waiting:
                raise ClusterError(
                    f"the Ray node that was starting here has not joined the cluster at {address}. "
                    "See what `ray start` printed, and launch again once the node is up."
                )
            raise InputError(
                f"this machine is not a node of the cluster at {address}. Use `runner submit`, "
                f"or join it first with `ray start --address={address} --num-cpus=0`."
            )
        if not waiting:
            print("Waiting for the Ray node that is starting on this machine.", file=sys.stderr)
            waiting = True
        if stopped():
            return False
        time.sleep(POLL_SECONDS)
    return True


def _node_is_starting(address: str) -> bool:
    """An old process does not count: it serves another cluster, or has hung."""
    port, earliest = int(address.rpartition(":")[2]), time.time() - NODE_START_SECONDS
    return any(
        (process.info["create_time"] or 0) > earliest and starts_node(process.info["cmdline"] or [], port)
        for process in psutil.process_iter(["create_time", "cmdline"])
    )


def _inspect(address: str) -> bool:
    """Whether this machine is a node. Raises if the token or a version is wrong."""
    try:
        head = Head(address)
        # In this order, since a head notes its versions before any node registers.
        has_node_here, versions = head.has_node_here(ANSWER_SECONDS), head.versions(ANSWER_SECONDS)
    except ray.exceptions.AuthenticationError:
        raise InputError(f"the cluster at {address} needs the right token. {TOKEN_FIX}") from None
    except (ray.exceptions.RayError, OSError):
        raise _not_a_head(address) from None
    if versions:
        _check_versions(address, *versions)
    return has_node_here
