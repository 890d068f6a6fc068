"""Files on a file system, local or networked."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

TEMPORARY = ".tmp"
BUSY_SECONDS = 5 if os.name == "nt" else 0
# What NFS and Lustre answer while a server is away, or has replaced a file that the client remembers.
PASSING = {
    *(errno.EIO, errno.ESTALE, errno.EAGAIN, errno.EBUSY, errno.ETIMEDOUT, errno.ESHUTDOWN, errno.ENOTCONN),
    *(errno.ECONNRESET, errno.ECONNREFUSED, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENETUNREACH),
}

Result = TypeVar("Result")
Fill = Callable[[IO[bytes]], object]


class Disk:
    advice = "Free some space or fix its permissions"

    def __init__(self, location: str) -> None:
        self.root = Path(location).expanduser().absolute()

    def may_pass(self, error: OSError) -> bool:
        return error.errno in PASSING

    def is_absent(self, error: OSError) -> bool:
        return isinstance(error, FileNotFoundError)

    def open(self, name: str) -> IO[bytes]:
        return _when_free((self.root / name).open, "rb")

    def put(self, name: str, fill: Fill, lasting: bool = True) -> None:
        with (self.root / name).open("wb") as file:
            fill(file)
            if lasting:
                file.flush()
                os.fsync(file.fileno())

    def write(self, name: str, fill: Fill) -> None:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY}")
        try:
            self.put(str(temporary), fill)
            self.move(str(temporary), name)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise

    def move(self, name: str, target: str) -> None:
        _when_free((self.root / name).replace, self.root / target)
        _sync_folder((self.root / target).parent)  # what the file stands in for may be removed next

    def remove(self, name: str, through: str | None) -> None:
        path = self.root / name
        if through:
            path = _when_free(path.replace, self.root / through / uuid.uuid4().hex)
        _when_free(path.unlink)

    def make(self, subfolder: str) -> None:
        (self.root / subfolder).mkdir(parents=True, exist_ok=True)

    def remove_all(self, subfolder: str) -> None:
        """The rename takes the folder away at one stroke, even from a process that is writing to it."""
        path = self.root / subfolder
        tomb = _when_free(path.replace, path.with_name(f".{uuid.uuid4().hex}{TEMPORARY}"))
        shutil.rmtree(tomb, ignore_errors=True)

    def names(self, subfolder: str) -> list[str]:
        return os.listdir(self.root / subfolder)  # noqa: PTH208 (a Path for each name takes longer)


def _when_free(action: Callable[..., Result], *arguments: Any) -> Result:
    """Windows refuses to replace or remove a file while `runner status` or a virus scanner reads it."""
    deadline = time.monotonic() + BUSY_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(0.02)
    return action(*arguments)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every file system can, and Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
