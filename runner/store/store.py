"""What the holder of a folder's lease does to it."""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .checkpoints import checkpoint_name, checkpointed
from .failures import read_failures, write_failures
from .held_folder import HeldFolder
from .inventory import Inventory, ids_of
from .manifest import Manifest
from .pieces import Piece
from .run_set import Failure
from .shards import Parcel, ShardWriter, is_shard, is_small

MOST_TRACEBACKS = 1000  # that differ; a million would fill the memory


class Store:
    """What is added is safe after the next `save`."""

    def __init__(self, folder: HeldFolder, manifest: Manifest | None) -> None:
        self.folder, self.found_manifest = folder, manifest
        self.inventory = Inventory(folder)
        self.failures = read_failures(folder, self.inventory.damaged.setdefault)
        small = [piece.name for piece in self.inventory.shards if is_small(len(piece.ids), piece.size)]
        self._shards = ShardWriter(folder, small)
        self._failures_changed, self._failures_due = False, 0.0
        self.size = len(pc.unique(self.inventory.ids))  # how many runs it holds
        self._tracebacks: dict[str, str] = {}
        self._spent_checkpoints: list[str] = []

    def add(self, parcel: Parcel) -> None:
        self._shards.add(parcel)
        self.size += parcel.runs

    def add_failure(self, failure: Failure) -> None:
        if len(self._tracebacks) < MOST_TRACEBACKS:
            self._tracebacks.setdefault(failure.traceback, failure.traceback)
        traceback = self._tracebacks.get(failure.traceback, "")
        self.failures[failure.run_id] = Failure(failure.run_id, sys.intern(failure.cause), traceback)
        self._failures_changed = True

    def forget_failure(self, run_id: str) -> None:
        self._failures_changed |= self.failures.pop(run_id, None) is not None

    def forget_checkpoint(self, run_id: str) -> None:
        """Of a run that was added."""
        self._spent_checkpoints.append(checkpoint_name(run_id))

    def forget_finished(self) -> None:
        """Remove the checkpoints and failures of runs that have since finished."""
        for ids, forget in (
            (checkpointed(self.folder), self.forget_checkpoint),
            (list(self.failures), self.forget_failure),
        ):
            for index in np.flatnonzero(self.inventory.holds(pa.array(ids, pa.string()))) if ids else ():
                forget(ids[index])
        self.save()

    @property
    def has_unsaved(self) -> bool:
        return self._shards.has_waiting or bool(self._spent_checkpoints) or self._failures_changed

    def save(self, in_passing: bool = False) -> None:
        """`in_passing`, a long list of failures is written less often, to take a tenth of the time."""
        self._shards.flush()
        spent, self._spent_checkpoints = self._spent_checkpoints, []
        self.folder.each(self.folder.remove, spent)
        if self._failures_changed and not (in_passing and time.monotonic() < self._failures_due):
            began = time.monotonic()
            write_failures(self.folder, self.failures)
            if len(self.failures) > MOST_TRACEBACKS:
                self._failures_due = began + 10 * (time.monotonic() - began)
            self._failures_changed = False

    def verify_and_mend(self) -> None:
        """Also for damage that reading only ids does not show."""
        self.inventory.verify()
        self.mend()

    def mend(self) -> None:
        """Put into shards every run that only another file has, and then set the damaged files aside."""
        inventory = self.inventory
        self.adopt(inventory, [piece for piece in inventory.pieces if not is_shard(piece.name)])
        if inventory.damaged:
            for name in inventory.damaged:
                self.set_aside(name)
            inventory.damaged.clear()
            inventory.refresh()

    def adopt(self, source: Inventory, pieces: list[Piece]) -> None:
        """Copy the runs that our shards lack from `pieces`. A later piece makes up for a damaged one."""
        lacking = ~np.asarray(pc.is_in(ids_of(pieces), ids_of(self.inventory.shards)), bool)
        if not lacking.any():
            return
        self._shards.add_tables(_lacking_rows(source, pieces, lacking))
        self._shards.flush()
        self.inventory.refresh()

    def set_aside(self, name: str) -> None:
        target = self.folder.set_aside(name)
        print(
            f"warning: {self.folder.describe(name)} is damaged. It is now {target}; "
            "what no other file holds is redone.",
            file=sys.stderr,
        )


def _lacking_rows(source: Inventory, pieces: list[Piece], lacking: np.ndarray) -> Iterator[pa.Table]:
    """Each run once, though two labels or two files may have it. `lacking` goes with the pieces' ids."""
    ids = ids_of(pieces)
    first, ends = np.asarray(pc.index_in(ids, ids)), np.cumsum([len(piece.ids) for piece in pieces])
    for piece, numbers in zip(pieces, np.split(first, ends[:-1]), strict=True):
        runs, rows = np.unique(numbers, return_index=True)
        if len(rows := np.sort(rows[lacking[runs]])) and (table := source.read(piece)) is not None:
            lacking[runs] = False
            yield table.take(rows)
