"""A results folder as one file for the way home, and its merging into a local folder."""

import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..results import Results
from ..store import layout
from ..store.claim import claimed
from ..store.collector import Collector
from ..store.files import Damaged, forget_finished, read_checkpoint, run_ids, table_bytes
from ..store.folder import Folder
from ..store.manifest import Manifest, plan_of, require_manifest, write_manifest
from ..store.reader import assemble


def pack(folder: Folder, target: Path) -> None:
    """Safe during a sweep: files are read in the order in which a run moves through them."""
    manifest = require_manifest(folder)

    def names() -> Iterator[str]:
        yield layout.MANIFEST
        yield from _plugin_files(manifest)
        yield layout.TESTS
        for subfolder in (layout.FAILURES, layout.CHECKPOINTS, layout.FINISHED):
            yield from (layout.run_file(subfolder, run_id) for run_id in run_ids(folder, subfolder))
        yield from (layout.RUNS, layout.ARCHIVE)

    with zipfile.ZipFile(target, "w") as archive:
        for name in names():
            if (data := folder.read(name)) is not None:
                archive.writestr(name, data)


def merge(theirs: Folder, ours: Folder) -> Results:
    """Give `ours` the grid of `theirs`, and every run that either has."""
    manifest = require_manifest(theirs)
    plan = plan_of(manifest)
    arrived = Collector(
        theirs, lambda name: _warn(f"{name} is damaged on the cluster; submit again to redo it.")
    )

    def refuse_another_grid(own: Manifest, done: set[str]) -> None:
        shown = done.intersection(plan_of(own)["run_id"].to_pylist())
        if foreign := shown - arrived.done - set(plan["run_id"].to_pylist()):
            raise InputError(
                f"{ours.location} holds {len(foreign):,} runs of another grid. Nothing was changed; "
                "name another folder with --out."
            )

    with claimed(ours, refuse_another_grid) as (collector, _):
        for name in _plugin_files(manifest):
            _copy(name, theirs, ours)
        ours.remove(layout.TESTS)
        write_manifest(ours, manifest)
        collector.adopt(arrived)
        runs = collector.fold(plan)
        _merge_unfinished(theirs, ours, collector.done)
        results = Results.of(assemble(ours, manifest, plan, runs))
        if layout.TESTS in theirs.names() or not results.missing:
            ours.write(layout.TESTS, table_bytes(results.tests))
    return results


def _merge_unfinished(theirs: Folder, ours: Folder, done: set[str]) -> None:
    for run_id in set(run_ids(theirs, layout.FAILURES)) - done:
        _copy(layout.run_file(layout.FAILURES, run_id), theirs, ours)
    for run_id in set(run_ids(theirs, layout.CHECKPOINTS)) - done:
        if _reached(theirs, run_id) > _reached(ours, run_id):
            _copy(layout.run_file(layout.CHECKPOINTS, run_id), theirs, ours)
    forget_finished(ours, done)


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


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
