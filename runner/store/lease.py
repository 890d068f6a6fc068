"""One launcher a folder, by a lease that needs no locks, no clocks that agree, and no special storage.

A launcher makes a place of its own under `.leases/`, and holds the lease if it then finds no other there.
It keeps changing a file in that place. Another launcher removes a place that has fallen silent, or whose
process it knows to have ended.
"""

import hashlib
import os
import random
import re
import socket
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ..errors import InputError, StorageError
from . import layout
from .disk import TEMPORARY
from .folder import Folder
from .held_folder import CLAIM, HeldFolder, LeaseLost

BEAT = "beat"
BEAT_SECONDS = 1.0
LOOKS_A_BEAT = 4
SILENT_BEATS = 10
CONTESTS = 20
HOLDER = re.compile(r"([0-9a-f]{12})-(\d+)-[0-9a-f]{12}")  # its machine, its process, and chance


@contextmanager
def leased(folder: Folder) -> Iterator[HeldFolder]:
    place = _acquire(folder)
    held, released = HeldFolder(folder, place), threading.Event()
    thread = threading.Thread(target=_beat, args=(held.impatient(), released), daemon=True)
    try:
        thread.start()
        yield held
    finally:
        released.set()
        with suppress(RuntimeError):  # if the thread could not start
            thread.join(BEAT_SECONDS)
        with suppress(StorageError):  # it lapses by itself
            _revoke(folder.impatient(), place)


def in_use(folder: Folder) -> InputError:
    return InputError(
        f"{folder.location} is in use by another launcher. Wait for it or stop it; "
        "`runner status` shows how far it is."
    )


def has_pulse(folder: Folder, name: str, subfolder: str = "") -> bool:
    """Whether a holder still rewrites `name`. Looks are counted, so an outage is not taken for silence."""
    seen = folder.read(name)
    for look in range(SILENT_BEATS * LOOKS_A_BEAT):
        if look == 2 * LOOKS_A_BEAT:
            print(f"waiting: the last launcher in {folder.location} has fallen silent", file=sys.stderr)
        time.sleep(BEAT_SECONDS / LOOKS_A_BEAT)
        if not folder.names(subfolder):  # which also makes NFS ask its server anew
            return False
        if folder.read(name) not in (seen, None):
            return True
    return False


def _acquire(folder: Folder) -> str:
    for _ in range(CONTESTS):
        for place in _places(folder):
            if not _has_ended(place) and has_pulse(folder, f"{place}/{BEAT}", place):
                raise in_use(folder)
            _revoke(folder, place)
        own = f"{layout.LEASES}/{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:12]}"
        folder.make(own)
        folder.scribble(f"{own}/{CLAIM}", b"")
        # Of two that start together, at least one sees the other here.
        if _places(folder) == [own]:
            for tomb in folder.names(layout.LEASES, TEMPORARY):
                folder.remove_all(f"{layout.LEASES}/{tomb}")
            return own
        _revoke(folder, own)
        time.sleep(random.SystemRandom().uniform(0, BEAT_SECONDS / 2))
    raise in_use(folder)


def _places(folder: Folder) -> list[str]:
    return [f"{layout.LEASES}/{name}" for name in folder.names(layout.LEASES) if HOLDER.fullmatch(name)]


def _revoke(folder: Folder, place: str) -> None:
    """The claim goes first, so that whatever its holder has staged by then goes too."""
    folder.remove(f"{place}/{CLAIM}")
    folder.remove_all(place)


def _beat(held: HeldFolder, released: threading.Event) -> None:
    while not released.wait(BEAT_SECONDS):
        try:
            held.confirm()
            held.scribble(f"{held.place}/{BEAT}", uuid.uuid4().hex.encode())
        except LeaseLost:
            return
        except StorageError:
            continue


def _has_ended(place: str) -> bool:
    """Known only of a process on this machine."""
    machine, process, _ = place.rpartition("/")[2].split("-")
    try:
        return machine == _machine() and psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _machine() -> str:
    """The same for processes that see each other's ids. A digest, since results are for sharing."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii"))
        marks.append(str(Path("/proc/self/ns/pid").readlink()))
    return hashlib.sha256(" ".join(marks).encode()).hexdigest()[:12]
