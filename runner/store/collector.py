"""Copy the shards' runs into `runs.parquet` and `archive.parquet`, with little of them in memory."""

import hashlib
import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from . import layout, schema
from .inventory import OutOfTime, ids_of
from .manifest import Manifest
from .parquet import GROUP_ROWS, WRITING
from .store import Store

QUICK_RUNS, QUICK_SECONDS = 30_000, 2.0


class Collector:
    def __init__(self, store: Store, manifest: Manifest, plan: pa.Table) -> None:
        self._store, self._folder, self._inventory, self._plan = store, store.folder, store.inventory, plan
        self._grid = _grid_of(manifest)

    def collect(self) -> None:
        """Check every file against its checksum, and write the copies anew unless they are up to date."""
        self._inventory.refresh()
        self._store.verify_and_mend()
        receipt = self._receipt()
        if receipt.get("grid") == self._grid and receipt.get("runs") == self._runs():
            found = {name: self._checksum(name) for name in (layout.RUNS, layout.ARCHIVE)}
            if not (changed := [name for name in found if found[name] != receipt.get(name)]):
                return
            for name in filter(found.get, changed):
                self._store.set_aside(name)
        if receipt:  # after a kill, a table may be the old one or the new
            self._keep({"grid": self._grid if receipt["grid"] == self._grid else None})
        receipt = {"grid": self._grid, "runs": self._runs()}
        stored = ids_of(self._inventory.shards)
        dropped = pc.unique(stored.filter(pc.invert(pc.is_in(stored, self._plan["run_id"]))))
        receipt[layout.RUNS] = self._write(layout.RUNS, self._plan)
        if len(dropped):
            receipt[layout.ARCHIVE] = self._write(layout.ARCHIVE, pa.table({"run_id": dropped}))
        else:
            self._folder.remove(layout.ARCHIVE)
        self._keep(receipt)
        self._inventory.refresh()

    def collect_if_quick(self) -> bool:
        """For a launcher that has more urgent work, or was asked to stop."""
        if self._store.size > QUICK_RUNS:
            return False
        self._inventory.deadline = time.monotonic() + QUICK_SECONDS
        try:
            self.collect()
        except OutOfTime:
            return False
        finally:
            self._inventory.deadline = math.inf
        return True

    def withdraw_outdated(self) -> None:
        """The collected tables may lack runs for a while, but never show an earlier grid."""
        found = self._store.found_manifest
        if self._receipt().get("grid", found and _grid_of(found)) == self._grid:
            return
        self._folder.remove(layout.TESTS)
        if self._inventory.shards and not self.collect_if_quick():
            self._store.verify_and_mend()  # while there still is a second copy
            self._folder.remove(layout.RUNS)
            self._folder.remove(layout.RECEIPT)
            self._inventory.refresh()

    def _runs(self) -> str:
        return _digest([schema.RUNS.names, [piece.name for piece in self._inventory.shards]])

    def _receipt(self) -> dict[str, str | None]:
        with suppress(ValueError, TypeError):
            receipt, checksum = json.loads(self._folder.read(layout.RECEIPT) or b"")
            if checksum == _digest(receipt):
                return receipt
        return {}

    def _keep(self, receipt: dict[str, str | None]) -> None:
        self._folder.write(layout.RECEIPT, json.dumps([receipt, _digest(receipt)]).encode())

    def _checksum(self, name: str) -> str | None:
        def read(file: IO[bytes]) -> str:
            digest = hashlib.sha256()
            while block := file.read(2**23):
                digest.update(block)
            return digest.hexdigest()

        return self._folder.consult(name, read)

    def _write(self, name: str, wanted: pa.Table) -> str:
        digests = []

        def fill(file: IO[bytes]) -> None:
            # Arrow writes to memory and we to the file, so that the storage's errors reach us as they are.
            outbox, digest = _Outbox(), hashlib.sha256()
            with pq.ParquetWriter(pa.PythonFile(outbox, "w"), schema.RUNS, **WRITING) as writer:
                for table in self._inventory.tables(wanted):
                    writer.write_table(table, GROUP_ROWS)
                    outbox.empty_into(file.write, digest.update)
            outbox.empty_into(file.write, digest.update)
            digests.append(digest.hexdigest())

        self._folder.stream(name, fill)
        return digests[-1]


class _Outbox(list[bytes]):
    closed = False

    def write(self, data: bytes) -> None:
        self.append(bytes(data))

    def empty_into(self, *consumers: Callable[[bytes], object]) -> None:
        data = b"".join(self)
        self.clear()
        for consume in consumers:
            consume(data)


def _grid_of(manifest: Manifest) -> str:
    return _digest([manifest["cells"], manifest["seeds"]])


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
