"""A results location, on a disk or in S3, in which every write is whole or absent."""

import os
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, StorageError

TEMPORARY = ".tmp"
BUSY_SECONDS = 5 if os.name == "nt" else 0

Result = TypeVar("Result")


class Folder:
    """Files by their names relative to one location."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.is_local = not re.match(r"\w{2,}://", self.location)
        self._files = _Disk(self.location) if self.is_local else _Bucket(self.location)

    @property
    def address(self) -> str:
        """The location, for a process with another working directory."""
        return str(self._files.root) if self.is_local else self.location

    def describe(self, name: str) -> str:
        base, mark, options = self.location.partition("?") if not self.is_local else (self.location, "", "")
        return f"{base.rstrip('/')}/{name}{mark}{options}"

    def read(self, name: str, limit: int | None = None) -> bytes | None:
        """The file's bytes, or its first `limit`; None if it is not there."""
        with self._explained("read", name), suppress(FileNotFoundError, NotADirectoryError):
            return self._files.read(name, limit)
        return None

    def write(self, name: str, data: bytes) -> None:
        with self._explained("write", name):
            self._files.write(name, data)

    def remove(self, name: str) -> None:
        with self._explained("remove", name), suppress(FileNotFoundError):
            self._files.remove(name)

    def names(self, subfolder: str = "", suffix: str = "") -> list[str]:
        """What lies directly in `subfolder` and ends in `suffix`."""
        with self._explained("list", subfolder), suppress(FileNotFoundError):
            return sorted(name for name in self._files.names(subfolder) if name.endswith(suffix))
        return []

    def set_aside(self, name: str) -> str:
        """Move a file that cannot be read to `damaged/`, and return its name there."""
        target = f"damaged/{uuid.uuid4().hex[:6]}-{name.replace('/', '-')}"
        with self._explained("move", name):
            self._files.move(name, target)
        return target

    @contextmanager
    def _explained(self, action: str, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error).rstrip(".")
            fix = (
                "Free some space or fix its permissions"
                if self.is_local
                else "Check the bucket and credentials"
            )
            if action == "list" and isinstance(error, NotADirectoryError):
                fix = "Name a folder"
            raise StorageError(
                f"cannot {action} {self.describe(name)}: {cause}. {fix}; nothing stored is lost."
            ) from None


class _Disk:
    def __init__(self, location: str) -> None:
        self.root = Path(location).expanduser().absolute()

    def read(self, name: str, limit: int | None) -> bytes:
        with _when_free(lambda: (self.root / name).open("rb")) as file:
            return file.read(limit)

    def write(self, name: str, data: bytes) -> None:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY}")
        try:
            with temporary.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _when_free(temporary.replace, path)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise
        if path.parent == self.root:  # these replace other files, so the rename must outlast a power cut
            _sync_folder(self.root)

    def remove(self, name: str) -> None:
        _when_free((self.root / name).unlink)

    def move(self, name: str, target: str) -> None:
        (self.root / target).parent.mkdir(exist_ok=True)
        _when_free((self.root / name).replace, self.root / target)

    def names(self, subfolder: str) -> list[str]:
        return [path.name for path in (self.root / subfolder).iterdir()]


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


class _Bucket:
    """An object appears only once it is whole, so it needs no temporary name."""

    def __init__(self, location: str) -> None:
        from pyarrow import fs

        if not location.startswith("s3://"):
            raise InputError(f"{location}: results go to a folder or to an s3:// location.")
        if "@" in location.split("/")[2]:
            raise InputError("keep credentials out of the location: use AWS_ACCESS_KEY_ID or an AWS profile.")
        try:
            self._system, root = fs.FileSystem.from_uri(location)
        except (OSError, ValueError) as error:
            raise StorageError(
                f"cannot open {location}: {error}. Check the bucket and credentials."
            ) from None
        self.root = root.rstrip("/")

    def read(self, name: str, limit: int | None) -> Any:
        with self._system.open_input_file(f"{self.root}/{name}") as file:
            return file.read(limit)

    def write(self, name: str, data: bytes) -> None:
        with self._system.open_output_stream(f"{self.root}/{name}", compression=None) as file:
            file.write(data)

    def remove(self, name: str) -> None:
        self._system.delete_file(f"{self.root}/{name}")

    def move(self, name: str, target: str) -> None:
        self._system.move(f"{self.root}/{name}", f"{self.root}/{target}")

    def names(self, subfolder: str) -> list[str]:
        from pyarrow import fs

        selector = fs.FileSelector(f"{self.root}/{subfolder}".rstrip("/"), allow_not_found=True)
        return [info.base_name for info in self._system.get_file_info(selector)]
