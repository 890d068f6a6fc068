"""Checkpoint files: a line of JSON that `status` can read alone, then a run's state."""

import hashlib
import json
from typing import Any

from . import layout, schema
from .folder import Folder
from .parquet import Damaged

SUFFIX = ".checkpoint"
HEADER_BYTES = 512


def checkpoint_name(run_id: str) -> str:
    return f"{layout.CHECKPOINTS}/{run_id}{SUFFIX}"


def checkpointed(folder: Folder) -> list[str]:
    """The ids of the runs that have one."""
    return [name.removesuffix(SUFFIX) for name in folder.names(layout.CHECKPOINTS, SUFFIX) if name[0] != "."]


def checkpoint_bytes(run_id: str, state: bytes, share: float, evaluations: int) -> bytes:
    header = {
        "format_version": schema.FORMAT_VERSION,
        "run_id": run_id,
        "progress": share,
        "evaluations": evaluations,
        "sha256": hashlib.sha256(state).hexdigest(),
    }
    return json.dumps(header).encode() + b"\n" + state


def read_checkpoint(folder: Folder, run_id: str, whole: bool = True) -> tuple[dict[str, Any], bytes] | None:
    name = checkpoint_name(run_id)
    data = folder.read(name, None if whole else HEADER_BYTES)
    if data is None:
        return None
    line, _, state = data.partition(b"\n")
    try:
        header = json.loads(line)
        intact = (
            header["run_id"] == run_id
            and 0 <= header["progress"] <= 1
            and header["evaluations"] >= 0
            and (not whole or header["sha256"] == hashlib.sha256(state).hexdigest())
        )
    except (ValueError, LookupError, TypeError):
        intact = False
    if not intact:
        raise Damaged(name)
    return header, state
