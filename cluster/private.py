"""A private Ray on loopback, which lives no longer than this process."""

import os
import secrets
import select
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .environment import QUIET, replaced, variables
from .errors import ClusterError
from .worker import ONE_THREAD

if TYPE_CHECKING:
    from .session import Session

LONGEST_TEMP_FOLDER = 39  # Ray's sockets lie 64 characters deeper, and a socket's path may have 103
SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on every system
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1",
    "RAY_enable_metrics_collection": "0",
}
OTHER_RAYS = ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_GCS_SERVER_PORT", "RAY_JOB_CONFIG_JSON_ENV_VAR")


@contextmanager
def private_session(workers: int | None, stopped: Callable[[], bool]) -> Iterator["Session | None"]:
    # The token keeps the machine's other users out, and exists only in these processes.
    own = {"RAY_AUTH_TOKEN": secrets.token_hex(32), **dict.fromkeys(OTHER_RAYS)}
    with variables(own), Keeper(workers) as keeper:
        # Ray loads here while it also loads in the keeper.
        from .driver import attached, forget_token, ray_constants
        from .session import Session

        if (address := keeper.address(stopped)) is None:
            yield None
            return
        import_path = [str(Path(entry).absolute()) for entry in sys.path]
        forget_token()
        try:
            with replaced(ray_constants, "ENABLE_RAY_CLUSTER", False), attached(address, import_path):
                yield Session(workers=None, check=keeper.check)
        finally:
            forget_token()


class Keeper:
    """The process that holds Ray (see keeper.py), in a session of its own, out of reach of Ctrl-C."""

    def __init__(self, cpus: int | None) -> None:
        short = len(os.fsencode(tempfile.gettempdir())) <= LONGEST_TEMP_FOLDER - len("/ray-12345678")
        try:
            self._folder = Path(tempfile.mkdtemp(prefix="ray-", dir=None if short else "/tmp"))
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
        except OSError as error:
            raise ClusterError(
                f"Ray needs a temporary folder: {error}. Set TMPDIR to a short path."
            ) from None
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("keeper.py"), self._folder, str(cpus or 0)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            bufsize=0,
            env={**os.environ, **QUIET, **SETTINGS, **ONE_THREAD},
            start_new_session=True,
        )

    def __enter__(self) -> "Keeper":
        return self

    def __exit__(self, *exception: object) -> None:
        with self._log, suppress(BrokenPipeError):
            self._process.communicate(b"end")  # a word, since a forked child may hold the pipe open
        shutil.rmtree(self._folder, ignore_errors=True)

    def address(self, stopped: Callable[[], bool]) -> str | None:
        """Wait until Ray is up; None if `stopped()` comes first."""
        assert self._process.stdout
        while not stopped():
            if select.select([self._process.stdout], [], [], 0.05)[0]:
                if address := self._process.stdout.readline().decode().strip():
                    return address
                self._log.seek(0)
                last_words = self._log.read().decode(errors="replace").strip()[-600:]
                raise ClusterError(f"Ray did not start; --workers 0 runs without it. It said:\n{last_words}")
        return None

    def check(self) -> None:
        if self._process.poll() is not None:
            raise ClusterError("the local Ray instance was killed. Launch again to continue.")
