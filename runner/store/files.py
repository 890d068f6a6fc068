"""The bytes of each kind of stored file. A reader raises `Damaged` unless the file is whole."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from . import layout, schema
from .folder import Folder
from .run_set import Failure

HEADER_BYTES = 512


class Damaged(Exception):
    """A file that is empty, cut short or overwritten."""


def refuse_newer(version: Any, where: str) -> None:
    if int(version) > schema.FORMAT_VERSION:
        raise InputError(
            f"{where} is in format {int(version)}, newer than this swarm-runner's format "
            f"{schema.FORMAT_VERSION}. Nothing was changed; upgrade swarm-runner."
        )


def run_ids(folder: Folder, subfolder: str) -> list[str]:
    suffix = layout.SUFFIXES[subfolder]
    return [name.removesuffix(suffix) for name in folder.names(subfolder, suffix) if name[0] != "."]


def forget_finished(folder: Folder, done: set[str]) -> None:
    """Remove the checkpoints and failures of runs that have since finished."""
    for subfolder in (layout.CHECKPOINTS, layout.FAILURES):
        for run_id in done.intersection(run_ids(folder, subfolder)):
            folder.remove(layout.run_file(subfolder, run_id))


def table_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd" if table.num_rows > 1 else "none",
        use_dictionary=False,
        write_statistics=False,
        write_page_checksum=True,
        row_group_size=10_000,
    )
    return sink.getvalue().to_pybytes()


def row_bytes(row: dict[str, Any]) -> bytes:
    return table_bytes(pa.Table.from_pylist([row], schema.RUNS))


def read_runs(folder: Folder, name: str, run_id: str | None = None) -> pa.Table | None:
    """A table of runs, or None if there is no such file. With `run_id`, it must hold just that run."""
    data = folder.read(name)
    if data is None:
        return None
    try:
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        refuse_newer(file.metadata.metadata[schema.FORMAT_KEY], folder.describe(name))
        table = file.read(use_threads=False)
        table = pa.Table.from_arrays([table[column] for column in schema.RUNS.names], schema=schema.RUNS)
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
        raise Damaged(name) from error
    if run_id is not None and table["run_id"].to_pylist() != [run_id]:
        raise Damaged(name)
    return table


def checkpoint_bytes(run_id: str, state: bytes, share: float, evaluations: int) -> bytes:
    """A line of JSON that `status` can read alone, then the state."""
    header = {
        "format_version": schema.FORMAT_VERSION,
        "run_id": run_id,
        "progress": share,
        "evaluations": evaluations,
        "sha256": hashlib.sha256(state).hexdigest(),
    }
    return json.dumps(header).encode() + b"\n" + state


def read_checkpoint(folder: Folder, run_id: str, whole: bool = True) -> tuple[dict[str, Any], bytes] | None:
    name = layout.run_file(layout.CHECKPOINTS, run_id)
    data = folder.read(name, None if whole else HEADER_BYTES)
    if data is None:
        return None
    line, _, state = data.partition(b"\n")
    try:
        header = json.loads(line)
        intact = header["run_id"] == run_id and (
            not whole or header["sha256"] == hashlib.sha256(state).hexdigest()
        )
    except (ValueError, LookupError, TypeError):
        intact = False
    if not intact:
        raise Damaged(name)
    return header, state


def write_failure(folder: Folder, failure: Failure) -> None:
    folder.write(layout.run_file(layout.FAILURES, failure.run_id), json.dumps(asdict(failure)).encode())


def read_failure(folder: Folder, run_id: str) -> Failure:
    try:
        stored = json.loads(folder.read(layout.run_file(layout.FAILURES, run_id)) or b"")
        return Failure(run_id, stored["cause"], stored["traceback"])
    except (ValueError, LookupError, TypeError):
        return Failure(run_id, "the record of its failure cannot be read", "")
