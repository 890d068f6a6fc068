"""Take a results folder for writing, as a launch and a fetch do."""

import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from . import layout
from .collector import Collector
from .files import forget_finished
from .folder import TEMPORARY, Folder
from .lock import locked
from .manifest import Manifest, check_ours, read_manifest


class Claim(NamedTuple):
    collector: Collector  # of the runs that the folder holds
    token: bytes  # by which a worker knows this folder from another at the same path


@contextmanager
def claimed(
    folder: Folder, check: Callable[[Manifest, set[str]], None] = lambda manifest, done: None
) -> Iterator[Claim]:
    """Lock the folder, and clear away what is damaged or left over.

    All is read before anything is written. `check` sees the folder's manifest, if it has one, and the ids of
    its finished runs, and may still refuse it.
    """
    manifest_is_damaged = check_ours(folder)
    with locked(folder):
        damaged = [layout.MANIFEST] if manifest_is_damaged else []
        collector = Collector(folder, damaged.append)
        if not manifest_is_damaged and (manifest := read_manifest(folder)):
            check(manifest, collector.done)
        folder.write(layout.MARKER, token := uuid.uuid4().hex.encode())
        collector.on_damage = partial(_set_aside, folder)
        for name in damaged:
            collector.on_damage(name)
        _tidy(folder, collector.done)
        yield Claim(collector, token)


def _set_aside(folder: Folder, name: str) -> None:
    target = folder.set_aside(name)
    print(
        f"warning: {folder.describe(name)} is damaged. It is now {target}; its work is redone.",
        file=sys.stderr,
    )


def _tidy(folder: Folder, done: set[str]) -> None:
    """Remove what a killed launch leaves behind."""
    for subfolder in ("", *layout.SUFFIXES):
        for name in folder.names(subfolder, TEMPORARY):
            if re.fullmatch(rf"\.[0-9a-f]{{32}}{TEMPORARY}", name):
                folder.remove(f"{subfolder}/{name}".lstrip("/"))
    forget_finished(folder, done)
