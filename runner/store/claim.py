"""Take a results folder for writing, as a launch and a fetch do."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from . import layout
from .disk import TEMPORARY
from .folder import Folder
from .inventory import Inventory
from .lease import leased
from .manifest import Manifest, check_ours, read_manifest, write_manifest
from .migration import finish_migration, refuse_earlier_launcher
from .parquet import Damaged
from .store import Store


@contextmanager
def claimed(
    folder: Folder, check: Callable[[Manifest, Inventory], None] = lambda manifest, inventory: None
) -> Iterator[Store]:
    """Lease the folder, bring it to the present format, and clear away what is damaged or left over.

    `check` sees the folder's manifest, if it has one, and may refuse the folder before anything is written.
    """
    check_ours(folder)
    refuse_earlier_launcher(folder)
    with leased(folder) as held:
        manifest_is_damaged, manifest = check_ours(held), None
        with suppress(Damaged):
            manifest = read_manifest(held)
        store = Store(held, manifest)
        if manifest:
            check(manifest, store.inventory)
        if layout.MARKER not in held.names():
            held.write(layout.MARKER, b"")
        # Made before anything looks for them, since NFS remembers for a minute that a name was missing.
        held.make(layout.SHARDS)
        held.make(layout.CHECKPOINTS)
        if manifest_is_damaged:
            store.set_aside(layout.MANIFEST)
            if manifest:
                write_manifest(held, manifest)
        store.mend()
        finish_migration(store)
        store.forget_finished()
        _remove_temporaries(held)
        yield store


def _remove_temporaries(folder: Folder) -> None:
    for subfolder in ("", layout.CHECKPOINTS):
        for name in folder.names(subfolder, TEMPORARY):
            if re.fullmatch(rf"\.[0-9a-f]{{32}}{TEMPORARY}", name):
                folder.remove(f"{subfolder}/{name}".lstrip("/"))
