"""Objects in S3, with the methods of `Disk`."""

import re
import shutil
from typing import IO

from ..errors import InputError, StorageError
from .disk import Fill

# pyarrow tells S3's errors apart only in their text.
BUSY = re.compile(
    r"SLOW_DOWN|THROTTLING|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT|HTTP status (408|429|5\d\d)"
    r"|SlowDown|InternalError"
)
ABSENT = re.compile(r"NO_SUCH_KEY|RESOURCE_NOT_FOUND during (Get|Head|Copy)Object")
UNREACHABLE = "NETWORK_CONNECTION"
LARGEST_COPY = 5 * 2**30  # that S3 makes by itself


class Bucket:
    advice = "Check the bucket and credentials"

    def __init__(self, location: str) -> None:
        from pyarrow import fs

        if not location.startswith("s3://"):
            raise InputError(f"{location}: results go to a folder or to an s3:// location.")
        if "@" in location.split("/")[2]:
            raise InputError("keep credentials out of the location: use AWS_ACCESS_KEY_ID or an AWS profile.")
        try:
            self._system, root = fs.FileSystem.from_uri(location)
        except (OSError, ValueError) as error:
            raise StorageError(f"cannot open {location}: {error}. {self.advice}.") from None
        self.root = root.rstrip("/")
        self._has_answered = False

    def may_pass(self, error: OSError) -> bool:
        """A server that has never answered is more likely misspelt than away."""
        return bool(BUSY.search(str(error))) or (UNREACHABLE in str(error) and self._has_answered)

    def is_absent(self, error: OSError) -> bool:
        return isinstance(error, FileNotFoundError) or bool(ABSENT.search(str(error)))

    def open(self, name: str) -> IO[bytes]:
        file = self._system.open_input_file(f"{self.root}/{name}")
        self._has_answered = True
        return file

    def put(self, name: str, fill: Fill, lasting: bool = True) -> None:
        with self._system.open_output_stream(f"{self.root}/{name}", compression=None) as file:
            fill(file)

    write = put  # an object appears only once it is whole

    def move(self, name: str, target: str) -> None:
        source = f"{self.root}/{name}"
        if (self._system.get_file_info(source).size or 0) <= LARGEST_COPY:
            self._system.move(source, f"{self.root}/{target}")
            return
        with self.open(name) as file:
            self.put(target, lambda copy: shutil.copyfileobj(file, copy, 2**24))
        self.remove(name, None)

    def remove(self, name: str, through: str | None) -> None:
        self._system.delete_file(f"{self.root}/{name}")

    def make(self, subfolder: str) -> None:
        """S3 has no folders."""

    def remove_all(self, subfolder: str) -> None:
        self._system.delete_dir(f"{self.root}/{subfolder}")

    def names(self, subfolder: str) -> list[str]:
        from pyarrow import fs

        selector = fs.FileSelector(f"{self.root}/{subfolder}".rstrip("/"), allow_not_found=True)
        names = [info.base_name for info in self._system.get_file_info(selector)]
        self._has_answered = True
        return names
