"""One launcher a folder. Neither kind of lock outlives a killed launcher for long."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError, StorageError
from . import layout
from .folder import Folder

BEAT_SECONDS = 1.0
SILENT_BEATS = 8


def locked(folder: Folder) -> AbstractContextManager[None]:
    return _file_lock(folder) if folder.is_local else _lease(folder)


def _in_use(folder: Folder) -> InputError:
    return InputError(
        f"{folder.location} is in use by another launcher. Wait for it or stop it; "
        "`runner status` shows how far it is."
    )


@contextmanager
def _file_lock(folder: Folder) -> Iterator[None]:
    """The system releases it when the process ends, however that happens."""
    lock = FileLock(Path(folder.address, layout.LOCK), timeout=0)
    try:
        Path(folder.address).mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise _in_use(folder) from None
    except OSError as error:
        raise StorageError(
            f"cannot write to {folder.location}: {error.strerror}. Fix that, or name another with --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _lease(folder: Folder) -> Iterator[None]:
    """S3 has no locks. The holder keeps rewriting an object, and one that stays the same is stale."""
    if (seen := folder.read(layout.LOCK)) is not None:
        for _ in range(SILENT_BEATS):
            time.sleep(BEAT_SECONDS)
            if folder.read(layout.LOCK) not in (seen, None):
                raise _in_use(folder)
    holder, released = uuid.uuid4().hex.encode(), threading.Event()
    folder.write(layout.LOCK, holder)
    time.sleep(BEAT_SECONDS / 2)  # of two that start together, the later write wins
    if folder.read(layout.LOCK) != holder:
        raise _in_use(folder)

    def beat() -> None:
        while not released.wait(BEAT_SECONDS):
            with suppress(StorageError):
                folder.write(layout.LOCK, uuid.uuid4().hex.encode())

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        released.set()
        thread.join()
        with suppress(StorageError):
            folder.remove(layout.LOCK)
