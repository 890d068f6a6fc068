"""A results location, on a disk or in S3. Every write is whole or absent, and errors may get time to pass."""

import os
import random
import re
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from copy import copy
from typing import IO, Self, TypeVar

from ..errors import StorageError
from .bucket import Bucket
from .disk import Disk, Fill

PATIENCE_SECONDS = 600.0
FIRST_PAUSE, LONGEST_PAUSE = 0.05, 10.0
SILENT_SECONDS = 2.0  # of waiting, before the user is told
READERS = 16  # of a bucket at once, since each request takes tens of milliseconds

Item = TypeVar("Item")
Result = TypeVar("Result")

_jitter = random.SystemRandom()  # the global generator may belong to a run


class Folder:
    """Files by their names relative to one location."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.is_local = not re.match(r"\w{2,}://", self.location)
        self.patience = PATIENCE_SECONDS  # a signal handler may shorten it during a wait
        self._files = Disk(self.location) if self.is_local else Bucket(self.location)

    @property
    def address(self) -> str:
        """The location, for a process with another working directory."""
        return str(self._files.root) if self.is_local else self.location

    def impatient(self) -> Self:
        """The same folder, but every error is raised at once."""
        other = copy(self)
        other.patience = 0
        return other

    def describe(self, name: str) -> str:
        base, mark, options = self.location.partition("?") if not self.is_local else (self.location, "", "")
        return f"{base.rstrip('/')}/{name}{mark}{options}"

    def read(self, name: str, limit: int | None = None) -> bytes | None:
        """The file's bytes, or its first `limit`; None if it is not there."""
        return self.consult(name, lambda file: file.read() if limit is None else file.read(limit))

    def consult(self, name: str, use: Callable[[IO[bytes]], Result]) -> Result | None:
        """What `use` makes of the open file; None if it is not there."""

        def attempt() -> Result | None:
            with suppress(NotADirectoryError), self._files.open(name) as file:
                return use(file)
            return None

        return self._attempt("read", name, attempt, may_lack=True)

    def each(self, read: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Do many reads, at once where that is quicker."""
        if self.is_local:
            return list(map(read, items))
        threads = ThreadPoolExecutor(READERS)
        try:
            return list(threads.map(read, items))
        except KeyboardInterrupt:
            self.patience = 0
            raise
        finally:
            threads.shutdown(cancel_futures=True)

    def write(self, name: str, data: bytes) -> None:
        self._attempt("write", name, lambda: self._files.write(name, filling(data)))

    def scribble(self, name: str, data: bytes) -> None:
        """Write in place and cheaply, if the file's folder is there. A reader may see a part."""
        self._attempt("write", name, lambda: self._files.put(name, filling(data), False), may_lack=True)

    def remove(self, name: str) -> None:
        self._attempt("remove", name, lambda: self._files.remove(name, None), may_lack=True)

    def make(self, subfolder: str) -> None:
        self._attempt("write to", subfolder, lambda: self._files.make(subfolder))

    def remove_all(self, subfolder: str) -> None:
        self._attempt("remove", subfolder, lambda: self._files.remove_all(subfolder), may_lack=True)

    def names(self, subfolder: str = "", suffix: str = "") -> list[str]:
        """What lies directly in `subfolder` and ends in `suffix`."""
        names = self._attempt("list", subfolder, lambda: self._files.names(subfolder), may_lack=True)
        return sorted(name for name in names or () if name.endswith(suffix))

    def _attempt(
        self, verb: str, name: str, action: Callable[[], Result], may_lack: bool = False
    ) -> Result | None:
        """Do `action`, again and again while its error may pass. With `may_lack`, no file gives None."""
        began, pause, told = time.monotonic(), FIRST_PAUSE, False
        while True:
            try:
                return action()
            except StorageError:
                raise
            except OSError as error:
                if may_lack and self._files.is_absent(error):
                    return None
                cause = os.strerror(error.errno) if error.errno else str(error).rstrip(". ")
                trouble = f"cannot {verb} {self.describe(name)}: {cause}"
                if not self._files.may_pass(error):
                    misnamed = verb == "list" and isinstance(error, NotADirectoryError)
                    fix = "Name a folder" if misnamed else self._files.advice
                    raise StorageError(f"{trouble}. {fix}; nothing stored is lost.") from None
            now = time.monotonic()
            if now - began >= self.patience:
                alone = ", or move that file away if no other is affected" * (verb == "read")
                raise StorageError(f"{trouble}. Try again once the storage is back{alone}.")
            if now - began >= SILENT_SECONDS and not told:
                print(f"waiting: {trouble}. Trying for up to {self.patience:g} s.", file=sys.stderr)
                told = True
            until = min(now + pause * _jitter.uniform(0.5, 1), began + self.patience)
            while time.monotonic() < min(until, began + self.patience):
                time.sleep(FIRST_PAUSE / 2)
            pause = min(2 * pause, LONGEST_PAUSE)


def filling(data: bytes) -> Fill:
    return lambda file: file.write(data)
