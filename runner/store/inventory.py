"""Which file holds each finished run. Making an inventory reads nothing but ids.

A run is taken from a shard. Where no shard has it whole, it is taken from any other table of runs in the
folder. So `runs.parquet` makes up for a damaged shard, and a folder in format 1 is one without shards.
"""

import math
import time
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import layout, schema
from .folder import Folder
from .parquet import Damaged
from .pieces import Gone, Piece, pieces_of, read_piece, whole_shard
from .shards import is_shard, shard_names

BYTES_AT_ONCE = 2**25


class OutOfTime(Exception):
    pass


class Inventory:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.damaged: dict[str, None] = {}  # the files that were found so, in whole or in part
        self.pieces: list[Piece] = []
        self._unreadable: set[tuple[str, int, int]] = set()
        self._verified: set[str] = set()
        self.deadline = math.inf  # after which any read raises `OutOfTime`
        self.refresh()

    def refresh(self) -> None:
        """Take in what was written since. Files are read in the order in which runs move through them."""
        singles = self.folder.names(layout.SINGLE_RUNS, ".parquet")
        names = [f"{layout.SINGLE_RUNS}/{name}" for name in singles if name[0] != "."]
        copies = self.folder.each(self._pieces_of, [*names, layout.RUNS, layout.ARCHIVE])
        known: dict[str, list[Piece] | None] = {piece.name: [piece] for piece in self.shards}
        while True:
            names = shard_names(self.folder)
            unseen = [name for name in names if name not in known]
            known.update(zip(unseen, self.folder.each(self._pieces_of, unseen), strict=True))
            if all(known[name] is not None for name in unseen):  # else a newer shard has their runs
                break
        found = (piece for pieces in (*map(known.get, names), *copies) for piece in pieces or ())
        self.pieces = [piece for piece in found if _key(piece) not in self._unreadable]

    def _pieces_of(self, name: str) -> list[Piece] | None:
        self._check_time()
        try:
            pieces, complete = pieces_of(self.folder, name)
        except Gone:
            return None
        if not complete:
            self.damaged[name] = None
        return pieces

    @property
    def ids(self) -> pa.ChunkedArray:
        """Of every piece in turn, so some come twice."""
        return ids_of(self.pieces)

    @property
    def shards(self) -> list[Piece]:
        return [piece for piece in self.pieces if is_shard(piece.name)]

    def holds(self, ids: pa.Array | pa.ChunkedArray) -> np.ndarray:
        return np.asarray(pc.is_in(ids, self.ids), bool)

    def verify(self) -> None:
        """Compare every shard with its checksum. Nothing is decoded."""

        def verify(piece: Piece) -> None:
            if self._or_none(piece, partial(whole_shard, self.folder, piece.name)) is not None:
                self._verified.add(piece.name)

        unseen = [piece for piece in self.shards if piece.name not in self._verified]
        self.folder.each(verify, unseen)
        if any(piece.name not in self._verified for piece in unseen):
            self.refresh()

    def read(self, piece: Piece, columns: Collection[str] | None = None) -> pa.Table | None:
        """None if it is damaged or gone, and then the inventory needs a `refresh`."""
        return self._or_none(piece, partial(read_piece, self.folder, piece, columns))

    def tables(
        self,
        wanted: pa.Table,
        columns: Collection[str] | None = None,
    ) -> Iterator[pa.Table]:
        """The finished ones of the `wanted` runs, in its order and under its labels, a few MB at a time."""
        names = [name for name in schema.RUNS.names if columns is None or name in columns]
        unknown = (
            None
            if columns is None
            else [name for name in names if name not in wanted.column_names] or ["run_id"]
        )
        while wanted.num_rows:
            rows = pc.index_in(wanted["run_id"], self.ids)
            positions, found = np.flatnonzero(np.asarray(rows.is_valid())), np.asarray(rows.drop_null())
            counts = np.array([len(piece.ids) for piece in self.pieces], int)
            owners = np.searchsorted(counts.cumsum(), found, "right")
            found = found - (counts.cumsum() - counts)[owners]
            weights = (np.array([piece.size for piece in self.pieces]) / np.maximum(counts, 1))[owners]
            cuts = np.flatnonzero(np.diff(weights.cumsum() // BYTES_AT_ONCE)) + 1
            for share in np.split(np.arange(len(found)), cuts) if len(found) else ():
                table = self._gather(owners[share], found[share], unknown)
                if table is None:
                    self.refresh()
                    wanted = wanted.slice(positions[share[0]])
                    break
                given = wanted.take(positions[share])
                arrays = [(given if name in given.column_names else table)[name] for name in names]
                yield pa.Table.from_arrays(arrays, schema=schema.of(names))
            else:
                return

    def _gather(
        self,
        owners: np.ndarray,
        rows: np.ndarray,
        columns: Collection[str] | None,
    ) -> pa.Table | None:
        """Row `rows[i]` of piece `owners[i]`, for each i."""
        order = np.argsort(owners, kind="stable")

        def rows_of_one(members: np.ndarray) -> pa.Table | None:
            table = self.read(self.pieces[owners[members[0]]], columns)
            return None if table is None else table.select(columns or schema.RUNS.names).take(rows[members])

        tables = self.folder.each(rows_of_one, np.split(order, np.flatnonzero(np.diff(owners[order])) + 1))
        if any(table is None for table in tables):
            return None
        table = pa.concat_tables(tables)
        return table if np.array_equal(order, np.arange(len(order))) else table.take(np.argsort(order))

    def _or_none(self, piece: Piece, read: Callable[[], Any]) -> Any:
        self._check_time()
        try:
            return read()
        except (Damaged, Gone) as error:
            if isinstance(error, Damaged):
                self.damaged[piece.name] = None
            self._unreadable.add(_key(piece))
            return None

    def _check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime


def _key(piece: Piece) -> tuple[str, int, int]:
    return piece.name, piece.group, piece.footer


def ids_of(pieces: list[Piece]) -> pa.ChunkedArray:
    return pa.chunked_array([piece.ids for piece in pieces], pa.string())
