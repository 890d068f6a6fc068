"""From format 1, which had no shards, a file for each new run and each failure, and a lock.

Readers take runs from files of either format, so a folder is whole at every step. The runs are copied into
shards, then the manifest shuts earlier releases out, and only then are their files removed.
"""

from contextlib import suppress
from pathlib import Path

from . import layout
from .disk import TEMPORARY
from .failures import write_failures
from .folder import Folder
from .lease import has_pulse, in_use
from .manifest import write_manifest
from .store import Store


def refuse_earlier_launcher(folder: Folder) -> None:
    """One of an earlier release knows nothing of leases."""
    if layout.LOCK not in folder.names():
        return
    if not folder.is_local:
        if has_pulse(folder, layout.LOCK):
            raise in_use(folder)
        return
    with suppress(ImportError, OSError):  # a system without locks cannot tell
        import fcntl

        with Path(folder.address, layout.LOCK).open("r+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise in_use(folder) from None


def finish_migration(store: Store) -> None:
    """Once `Store.mend` has copied the runs into shards."""
    folder, manifest = store.folder, store.found_manifest
    if layout.SINGLE_RUNS in folder.names():
        store.verify_and_mend()
    if manifest and manifest["format_version"] == 1:
        write_manifest(folder, manifest)
    names = folder.names()
    if layout.SINGLE_FAILURES in names:
        write_failures(folder, store.failures)
    for subfolder, suffix in ((layout.SINGLE_RUNS, ".parquet"), (layout.SINGLE_FAILURES, ".json")):
        if subfolder in names:
            ours = [name for name in folder.names(subfolder) if name.endswith((suffix, TEMPORARY))]
            folder.each(folder.remove, [f"{subfolder}/{name}" for name in ours])
            if not folder.names(subfolder):
                folder.remove_all(subfolder)
    if layout.LOCK in names:
        folder.remove(layout.LOCK)
