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

from ..errors import ClusterError
from .environment import ONE_THREAD, QUIET, attributes, variables
from .ray_internals import JOB_CONFIG_VARIABLE, loopback_only, reread_settings

if TYPE_CHECKING:
    from .connection import Connection

SUPERVISOR = Path(__file__).with_name("local_supervisor.py")
LONGEST_FOLDER = 39  # Ray's sockets lie 64 characters deeper, and a socket's path may have 103
SHORT_PLACES = "/tmp", "/var/tmp"
SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on every system
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1",
    "RAY_enable_metrics_collection": "0",
}
OTHER_RAYS = ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_GCS_SERVER_PORT", JOB_CONFIG_VARIABLE)


@contextmanager
def start_local_ray(workers: int | None, stopped: Callable[[], bool]) -> Iterator["Connection | None"]:
    """Yields None if `stopped()` turns true before Ray is ready."""
    # The token keeps the machine's other users out, and exists only in these processes.
    # Before 2.61, Ray ignores a token unless the mode asks for it.
    own = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32), **dict.fromkeys(OTHER_RAYS)}
    with ExitStack() as afterwards, variables(own), Supervisor(workers) as supervisor:
        # Ray loads here while it also loads in the supervisor.
        from .connection import Connection
        from .driver import attached

        reread_settings()
        afterwards.callback(reread_settings)  # once the user's own variables are back
        if (address := supervisor.address(stopped)) is None:
            yield None
            return
        import_path = [str(Path(entry).absolute()) for entry in sys.path]
        with attributes(loopback_only()), attached(address, import_path):
            yield Connection(workers=None, check=supervisor.check)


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
            env={**os.environ, **QUIET, **SETTINGS, **ONE_THREAD},
            start_new_session=True,  # Windows ignores this, and takes the flag instead
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._log:
            self._process.communicate(b"end")  # a word, since a forked child may hold the pipe open
        shutil.rmtree(self._folder, ignore_errors=True)

    def address(self, stopped: Callable[[], bool]) -> str | None:
        """Wait until Ray is up; None if `stopped()` comes first."""
        while not stopped():
            with suppress(FileNotFoundError):
                if (line := (self._folder / "address").read_bytes()).endswith(b"\n"):
                    return line.decode().strip()
            if self._process.poll() is not None:
                self._log.seek(0)
                last_words = self._log.read().decode(errors="replace").strip()[-600:]
                raise ClusterError(f"Ray did not start; --workers 0 runs without it. It said:\n{last_words}")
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
