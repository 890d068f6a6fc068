"""A results folder as one file for the way home, and its merging into a local folder."""

import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pyarrow.compute as pc

from ..analysis import TESTED_COLUMNS, default_tests
from ..errors import InputError
from ..store import layout
from ..store.checkpoints import checkpoint_name, checkpointed, read_checkpoint
from ..store.claim import claimed
from ..store.collector import Collector
from ..store.failures import read_failures
from ..store.folder import Folder
from ..store.inventory import Inventory, ids_of
from ..store.manifest import Manifest, plan_of, require_manifest, write_manifest
from ..store.parquet import Damaged, table_bytes
from ..store.reader import assemble
from ..store.run_set import RunSet
from ..store.shards import is_whole, shard_names
from ..store.store import Store


def pack(folder: Folder, target: Path) -> None:
    """Safe during a sweep: files are read in the order in which a run moves through them."""
    manifest = require_manifest(folder)
    with zipfile.ZipFile(target, "w") as archive:

        def add(name: str) -> bytes | None:
            if (data := folder.read(name)) is not None:
                archive.writestr(name, data)
            return data

        for name in (layout.MANIFEST, layout.SPARE_MANIFEST, *_plugin_files(manifest), layout.TESTS):
            add(name)
        for subfolder in (layout.SINGLE_FAILURES, layout.CHECKPOINTS, layout.SINGLE_RUNS):
            for name in folder.names(subfolder):
                add(f"{subfolder}/{name}")
        add(layout.FAILURES)
        inventory = Inventory(folder)
        needs_copies = not pc.all(pc.is_in(inventory.ids, ids_of(inventory.shards)), min_count=0).as_py()
        seen: set[str] = set()
        gone = True
        while gone:  # a shard that has gone was joined into a newer one
            gone = False
            for name in sorted(set(shard_names(folder)) - seen):
                seen.add(name)
                data = add(name)
                gone |= data is None
                needs_copies |= data is not None and not is_whole(name, data)
        if needs_copies or inventory.damaged:
            add(layout.RUNS)
            add(layout.ARCHIVE)


def merge(theirs: Folder, ours: Folder) -> RunSet:
    """Give `ours` the grid of `theirs`, and every run that either has."""
    manifest = require_manifest(theirs)
    plan, arrived = plan_of(manifest), Inventory(theirs)

    def refuse_another_grid(own: Manifest, stored: Inventory) -> None:
        ids = pc.unique(plan_of(own)["run_id"])
        shown = ids.filter(stored.holds(ids) & ~arrived.holds(ids))
        if foreign := len(shown.filter(pc.invert(pc.is_in(shown, plan["run_id"])))):
            raise InputError(
                f"{ours.location} holds {foreign:,} runs of another grid. Nothing was changed; "
                "name another folder with --out."
            )

    with claimed(ours, refuse_another_grid) as store:
        for name in _plugin_files(manifest):
            _copy(name, theirs, store.folder)
        store.folder.remove(layout.TESTS)
        write_manifest(store.folder, manifest)
        collector = Collector(store, manifest, plan)
        collector.withdraw_outdated()
        store.verify_and_mend()
        store.adopt(arrived, arrived.pieces)
        _merge_unfinished(theirs, store, arrived)
        for name in arrived.damaged:
            print(f"warning: {name} is damaged on the cluster; submit again to mend it.", file=sys.stderr)
        collector.collect()
        results = assemble(store.inventory, manifest, plan, store.failures, TESTED_COLUMNS)
        if layout.TESTS in theirs.names() or not results.missing:
            store.folder.write(layout.TESTS, table_bytes(default_tests(results)))
    return results


def _merge_unfinished(theirs: Folder, store: Store, arrived: Inventory) -> None:
    for failure in read_failures(theirs, arrived.damaged.setdefault).values():
        store.add_failure(failure)
    for run_id in checkpointed(theirs):
        if _reached(theirs, run_id) > _reached(store.folder, run_id):
            _copy(checkpoint_name(run_id), theirs, store.folder)
    store.forget_finished()


def _reached(folder: Folder, run_id: str) -> int:
    with suppress(Damaged):
        if saved := read_checkpoint(folder, run_id):
            return saved[0]["evaluations"]
    return -1


def _plugin_files(manifest: Manifest) -> list[str]:
    names = [f"{kept['digest']}/{name}" for kept in manifest.get("plugins", ()) for name in kept["files"]]
    return [f"{layout.PLUGINS}/{name}" for name in names if ".." not in name.split("/")]


def _copy(name: str, source: Folder, target: Folder) -> None:
    if (data := source.read(name)) is not None:
        target.write(name, data)
