"""The local Ray: one of our own on this machine's loopback, which lives no longer than this process."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

import psutil

from ..errors import ClusterError
from .environment import ONE_THREAD, QUIET, attributes, variables
from .local_start import StartWatch, failure, family
from .ray_internals import JOB_CONFIG_VARIABLE, loopback_only, one_connection_attempt, reread_settings

if TYPE_CHECKING:
    from .connection import Connection

SUPERVISOR = Path(__file__).with_name("local_supervisor.py")
LONGEST_FOLDER = 39  # Ray's sockets lie 64 characters deeper, and a socket's path may have 103
SHORT_PLACES = "/tmp", "/var/tmp"
SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on every system
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1",
    "RAY_enable_metrics_collection": "0",
    "RAY_enable_worker_prestart": "1",  # while the start is still watched, and not during `ray.init`
}
# Ray's own limits end a start that is merely slow. At ten minutes each, `StartWatch` decides before them.
PATIENCE = {
    "RAY_py_gcs_connect_timeout_s": "600",  # the GCS is the head's server
    "RAY_gcs_rpc_server_reconnect_timeout_s": "600",
    "RAY_gcs_server_request_timeout_seconds": "600",
    "RAY_health_check_failure_threshold": "200",  # checks of the raylet, 3 s apart
    "RAY_raylet_client_num_connect_attempts": "600",
    "RAY_worker_register_timeout_seconds": "600",
}
# Nothing interrupts these attempts, which are 1 s apart. After the last, Ray ends this process.
DRIVER_PATIENCE = {"RAY_raylet_client_num_connect_attempts": "100"}
CONNECTION_ATTEMPTS = 3  # of 40 s each
END_SECONDS = 10
OTHER_RAYS = ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_GCS_SERVER_PORT", JOB_CONFIG_VARIABLE)


@contextmanager
def start_local_ray(workers: int | None, stopped: Callable[[], bool]) -> Iterator["Connection | None"]:
    """Yields None if `stopped()` turns true before Ray is ready."""
    # The token keeps the machine's other users out, and exists only in these processes.
    # Before 2.61, Ray ignores a token unless the mode asks for it.
    own = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32), **dict.fromkeys(OTHER_RAYS)}
    with ExitStack() as afterwards, variables(own | DRIVER_PATIENCE), Supervisor(workers) as supervisor:
        from .connection import Connection  # Ray loads here while it also loads in the supervisor

        reread_settings()
        afterwards.callback(reread_settings)  # once the user's own variables are back
        with ExitStack() as stack:
            ready = _attach(stack, supervisor, stopped)
            yield Connection(workers=None, check=supervisor.check) if ready else None


def _attach(stack: ExitStack, supervisor: "Supervisor", stopped: Callable[[], bool]) -> bool:
    """Be Ray's driver until `stack` closes. False if `stopped()` comes first."""
    from .driver import attached, ray

    import_path = [str(Path(entry).absolute()) for entry in sys.path]
    stack.enter_context(attributes(loopback_only()))
    attempts = 0
    while address := supervisor.address(stopped):
        try:
            with attributes(one_connection_attempt()):
                stack.enter_context(attached(address, import_path))
            return True
        except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
            if (attempts := attempts + 1) == CONNECTION_ATTEMPTS:
                raise failure("it came up, but could not be joined", str(error).partition("\n")[0]) from None
    return False


class Supervisor:
    """The process that runs `local_supervisor.py`, out of reach of Ctrl-C."""

    def __init__(self, cpus: int | None) -> None:
        try:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            self._folder = ray_folder()
        except OSError as error:
            raise ClusterError(
                f"Ray needs a temporary folder: {error}. Set TMPDIR to a short path."
            ) from None
        self._process = subprocess.Popen(
            [sys.executable, "-P", SUPERVISOR, self._folder, str(cpus or 0)],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            bufsize=0,
            env={**os.environ, **QUIET, **SETTINGS, **PATIENCE, **ONE_THREAD},
            start_new_session=True,  # Windows ignores this, and takes the flag instead
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._log:
            try:
                self._process.communicate(b"end", END_SECONDS)  # a forked child may keep the pipe open
            except subprocess.TimeoutExpired:  # it has stalled too
                for process in family(self._process.pid):
                    with suppress(psutil.Error):
                        process.kill()
                self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def address(self, stopped: Callable[[], bool]) -> str | None:
        """Wait until Ray is up; None if `stopped()` comes first."""
        watch = StartWatch(self._process.pid, self._folder)
        while not stopped():
            with suppress(FileNotFoundError):
                if (line := (self._folder / "address").read_bytes()).endswith(b"\n"):
                    return line.decode().strip()
            if self._process.poll() is not None:
                self._log.seek(0)
                last_line = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise failure("the process that starts it ended", last_line)
            watch.look()
            time.sleep(0.005)
        return None

    def check(self) -> None:
        if self._process.poll() is not None:
            raise ClusterError("the local Ray instance was killed. Launch again to continue.")


def ray_folder() -> Path:
    """A new temporary folder. The usual place can be too deep for Ray's sockets, as it is on macOS."""
    usual = tempfile.gettempdir()
    has_socket_files = hasattr(socket, "AF_UNIX")  # on Windows, Ray uses ports
    if has_socket_files and len(os.fsencode(f"{usual}/ray-12345678")) > LONGEST_FOLDER:
        for place in SHORT_PLACES:
            with suppress(OSError):
                return Path(tempfile.mkdtemp(prefix="ray-", dir=place))
        raise OSError(f"{usual} is too long, and {' and '.join(SHORT_PLACES)} cannot be written")
    return Path(tempfile.mkdtemp(prefix="ray-"))
