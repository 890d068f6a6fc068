"""A folder that changes only while a lease on it is held.

Asking for the lease and then writing would not do, since a process may be put to sleep between the two. So
a file is first staged in the lease's own place, and moved from there. Taking the lease away removes that
place, and the move fails. On a disk, a removal passes through the place likewise. S3 cannot do that, so
nothing is ever removed that is not stored elsewhere or made again by the next launch.
"""

import shutil
import threading
import uuid
from contextlib import suppress
from typing import IO

from ..errors import StorageError
from . import layout
from .disk import Fill
from .folder import Folder, filling

CLAIM = "claim"  # in the lease's place; written once, so that a lease that is lost stays lost
STAGINGS = 3


class LeaseLost(StorageError):
    """Another launcher has taken the folder over."""


class HeldFolder(Folder):
    def __init__(self, folder: Folder, place: str) -> None:
        vars(self).update(vars(folder))
        self.place = place
        self._lost = threading.Event()

    def confirm(self) -> None:
        """Ask the storage whether the lease is still held."""
        if self.read(f"{self.place}/{CLAIM}") is None:
            self._lost.set()
        self.raise_if_lost()

    def raise_if_lost(self) -> None:
        if self._lost.is_set():
            raise LeaseLost(
                f"another launcher has taken {self.location} over while this one was silent, or the folder "
                "was moved. This one has stopped and changed nothing since; `runner status` shows the sweep."
            )

    def write(self, name: str, data: bytes) -> None:
        self.stream(name, filling(data))

    def stream(self, name: str, fill: Fill) -> None:
        """Write what `fill` puts into an open file. After an error, it may be called again."""
        staged = f"{self.place}/{uuid.uuid4().hex}"

        def attempt() -> bool:
            self.raise_if_lost()
            self._files.put(staged, fill)
            self.confirm()
            self._files.make(name.rpartition("/")[0])
            self._files.move(staged, name)
            return True

        # A move whose answer got lost, and that the client repeated, also finds nothing to move.
        for _ in range(STAGINGS):
            if self._attempt("write", name, attempt, may_lack=True):
                return
            self.confirm()
        raise StorageError(f"cannot write {self.describe(name)}: files vanish there. Check the storage.")

    def add(self, name: str, data: bytes) -> None:
        """Write a file whose name follows from its content, so that it can replace no other."""
        if self.is_local:
            self.write(name, data)
        else:  # staging would take four more requests
            self.confirm()
            super().write(name, data)

    def remove(self, name: str) -> None:
        def attempt() -> None:
            self.confirm()
            self._files.remove(name, self.place)

        self._attempt("remove", name, attempt, may_lack=True)

    def set_aside(self, name: str) -> str:
        """Move a file that cannot be read to `damaged/`, and return its name there."""
        target = f"{layout.DAMAGED}/{uuid.uuid4().hex[:6]}-{name.replace('/', '-').lstrip('.')}"

        def copy(into: IO[bytes]) -> None:
            with suppress(FileNotFoundError), self._files.open(name) as source:
                shutil.copyfileobj(source, into, 2**23)

        self.stream(target, copy)
        self.remove(name)
        return target
