"""`manifest.json`: what a folder's runs are meant to be. It is read without running any plug-in."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from . import layout, schema
from .disk import TEMPORARY
from .folder import Folder
from .parquet import Damaged

Manifest = dict[str, Any]
REQUIRED = {"format_version", "name", "reference", "floor", "grid", "cells", "seeds"}
CHECKSUM = "checksum"
CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore", "lost+found"}


def refuse_newer(version: Any, where: str) -> None:
    if int(version) > schema.FORMAT_VERSION:
        raise InputError(
            f"{where} is in format {int(version)}, newer than this swarm-runner's format "
            f"{schema.FORMAT_VERSION}. Nothing was changed; upgrade swarm-runner."
        )


def read_manifest(folder: Folder, on_damage: Callable[[str], object] = lambda name: None) -> Manifest | None:
    """From the spare copy, if need be."""
    try:
        return _read(folder, layout.MANIFEST) or _read(folder, layout.SPARE_MANIFEST)
    except Damaged:
        if not (manifest := _read(folder, layout.SPARE_MANIFEST)):
            raise
        on_damage(layout.MANIFEST)
        return manifest


def _read(folder: Folder, name: str) -> Manifest | None:
    data = folder.read(name)
    if data is None:
        return None
    try:
        manifest = json.loads(data)
        version = int(manifest["format_version"])
    except (ValueError, LookupError, TypeError, OverflowError):
        raise Damaged(name) from None
    checksum = manifest.pop(CHECKSUM, None)
    # Where only the version was changed, it is more prudent to believe it.
    refuse_newer(version, folder.location)
    if not manifest.keys() >= REQUIRED or (version != 1 and checksum != _checksum(manifest)):
        raise Damaged(name)
    return manifest


def _checksum(manifest: Manifest) -> str:
    """Of the content, since git or an editor may change the ends of its lines."""
    return hashlib.sha256(json.dumps(manifest).encode()).hexdigest()[:16]


def require_manifest(folder: Folder, on_damage: Callable[[str], object] = lambda name: None) -> Manifest:
    try:
        manifest = read_manifest(folder, on_damage)
    except Damaged:
        raise InputError(
            f"{folder.describe(layout.MANIFEST)} is damaged, or is not swarm-runner's. "
            "Launch the grid into this folder again; finished runs are kept."
        ) from None
    if manifest is None:
        raise InputError(
            f"{folder.location} holds no results. Name the folder that `runner launch` wrote, "
            "by default results/<name>."
        )
    return manifest


def write_manifest(folder: Folder, manifest: Manifest) -> None:
    manifest = json.loads(json.dumps(manifest | {"format_version": schema.FORMAT_VERSION}, default=str))
    manifest[CHECKSUM] = _checksum(manifest)
    # One line a key keeps the file readable, and small however many combinations it lists.
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in manifest.items()]
    for name in (layout.MANIFEST, layout.SPARE_MANIFEST):
        folder.write(name, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def check_ours(folder: Folder) -> bool:
    """Refuse a folder that holds something else or a newer format. Return whether its manifest is damaged."""
    ignored = CLUTTER | {layout.LEASES, layout.LOCK}
    names = {name for name in folder.names() if name not in ignored and not name.endswith(TEMPORARY)}
    known, damaged = False, True
    with suppress(Damaged):
        known, damaged = _read(folder, layout.MANIFEST) is not None, False
    if names and not known and not names & {layout.MARKER, layout.SPARE_MANIFEST}:
        raise InputError(
            f"{folder.location} holds something else ({min(names)}). Name a new or empty folder with --out."
        )
    return damaged


def plan_of(manifest: Manifest) -> pa.Table:
    """One row for each run of the grid. A combination is [digest, algorithm, function, dimension]."""
    seeds = manifest["seeds"]
    seeds = np.arange(seeds) if isinstance(seeds, int) else np.array(seeds, np.int64)
    digests, *labels = zip(*manifest["cells"], strict=True)
    rows = np.repeat(np.arange(len(digests)), len(seeds))
    columns = [_run_ids(digests, seeds), *(pa.array(column).take(rows) for column in labels)]
    return pa.Table.from_arrays([*columns, np.tile(seeds, len(digests))], schema=schema.PLAN)


def held_among(ids: pa.ChunkedArray, digests: Sequence[str], seeds: Sequence[int]) -> np.ndarray:
    """For each digest and each seed, whether that run is among `ids`."""
    if not len(ids):
        return np.zeros((len(digests), len(seeds)), bool)
    found = pc.is_in(_run_ids(digests, np.array(seeds, np.int64)), ids)
    return np.asarray(found, bool).reshape(len(digests), len(seeds))


def _run_ids(digests: Sequence[str], seeds: np.ndarray) -> pa.Array:
    each = pa.array(digests, pa.string()).take(np.repeat(np.arange(len(digests)), len(seeds)))
    return pc.binary_join_element_wise(each, pa.array(np.tile(seeds, len(digests))).cast(pa.string()), "-")
