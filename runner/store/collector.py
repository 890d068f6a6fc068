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
        self._grid = _digest([manifest["cells"], manifest["seeds"]])

    def collect(self) -> None:
        """Check every file against its checksum, and write the copies anew unless they are up to date."""
        self._inventory.refresh()
        self._inventory.verify()
        self._store.mend()
        receipt = self._receipt()
        if receipt.get("grid") == self._grid and receipt.get("runs") == self._runs():
            found = {name: self._checksum(name) for name in (layout.RUNS, layout.ARCHIVE)}
            if not (changed := [name for name in found if found[name] != receipt.get(name)]):
                return
            for name in filter(found.get, changed):
                self._store.set_aside(name)
        self._folder.remove(layout.RECEIPT)
        receipt = {"grid": self._grid, "runs": self._runs()}
        stored = ids_of(self._inventory.shards)
        dropped = pc.unique(stored.filter(pc.invert(pc.is_in(stored, self._plan["run_id"]))))
        receipt[layout.RUNS] = self._write(layout.RUNS, self._plan)
        if len(dropped):
            receipt[layout.ARCHIVE] = self._write(layout.ARCHIVE, pa.table({"run_id": dropped}))
        else:
            self._folder.remove(layout.ARCHIVE)
        self._folder.write(layout.RECEIPT, json.dumps([receipt, _digest(receipt)]).encode())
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
        """Before new runs are made. `runs.parquet` may then lack some, but never shows an earlier grid."""
        self._folder.remove(layout.TESTS)
        if (
            self._inventory.shards
            and self._receipt().get("grid") != self._grid
            and not self.collect_if_quick()
        ):
            self._folder.remove(layout.RECEIPT)
            self._folder.remove(layout.RUNS)
            self._inventory.refresh()

    def _runs(self) -> str:
        return _digest([schema.RUNS.names, [piece.name for piece in self._inventory.shards]])

    def _receipt(self) -> dict[str, str | None]:
        with suppress(ValueError, TypeError):
            receipt, checksum = json.loads(self._folder.read(layout.RECEIPT) or b"")
            if checksum == _digest(receipt):
                return receipt
        return {}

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


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
