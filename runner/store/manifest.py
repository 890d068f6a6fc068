"""`manifest.json`: what a folder's runs are meant to be. It is read without running any plug-in."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from . import layout, schema
from .files import Damaged, refuse_newer
from .folder import TEMPORARY, Folder

Manifest = dict[str, Any]
REQUIRED = {"format_version", "name", "reference", "floor", "grid", "cells", "seeds"}
CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore", "lost+found", layout.LOCK}


def read_manifest(folder: Folder) -> Manifest | None:
    data = folder.read(layout.MANIFEST)
    if data is None:
        return None
    try:
        manifest = json.loads(data)
        refuse_newer(manifest["format_version"], folder.location)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise Damaged(layout.MANIFEST) from None
    if not manifest.keys() >= REQUIRED:
        raise Damaged(layout.MANIFEST)
    return manifest


def require_manifest(folder: Folder) -> Manifest:
    try:
        manifest = read_manifest(folder)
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
    # One line a key keeps the file readable, and small however many combinations it lists.
    lines = [f"  {json.dumps(key)}: {json.dumps(value, default=str)}" for key, value in manifest.items()]
    folder.write(layout.MANIFEST, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def check_ours(folder: Folder) -> bool:
    """Refuse a folder that holds something else or a newer format. Return whether its manifest is damaged."""
    names = {name for name in folder.names() if name not in CLUTTER and not name.endswith(TEMPORARY)}
    try:
        known, damaged = read_manifest(folder) is not None, False
    except Damaged:
        known, damaged = False, True
    if names and not known and layout.MARKER not in names:
        raise InputError(
            f"{folder.location} holds something else ({min(names)}). Name a new or empty folder with --out."
        )
    return damaged


def plan_of(manifest: Manifest) -> pa.Table:
    """One row for each run of the grid. A combination is [digest, algorithm, function, dimension]."""
    seeds = manifest["seeds"]
    seeds = np.arange(seeds) if isinstance(seeds, int) else np.array(seeds, np.int64)
    rows = np.repeat(np.arange(len(manifest["cells"])), len(seeds))
    digests, *labels = (pa.array(column).take(rows) for column in zip(*manifest["cells"], strict=True))
    seed = pa.array(np.tile(seeds, len(manifest["cells"])))
    run_id = pc.binary_join_element_wise(digests, seed.cast(pa.string()), "-")
    return pa.Table.from_arrays([run_id, *labels, seed], schema=schema.PLAN)
