"""Shards: Parquet files of finished runs that never change. A shard's name carries its checksums."""

import hashlib
import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from . import layout, schema
from .folder import Folder
from .held_folder import HeldFolder
from .parquet import read_footer, table_bytes, table_from

MOST_RUNS = 1000  # in one shard, and so the most that damage to one file can cost
MOST_BYTES = 2**24
MOST_SMALL = 500  # shards that are less than half full, before some are joined
JOINED_AT_ONCE = 50
NAME = re.compile(rf"{layout.SHARDS}/(\d+)-([0-9a-f]{{16}})-([0-9a-f]{{8}})\.parquet")

Item = TypeVar("Item")


class Parcel(NamedTuple):
    """Finished runs as Parquet, on their way into a shard."""

    data: bytes
    runs: int

    @classmethod
    def of(cls, table: pa.Table) -> "Parcel":
        return cls(table_bytes(table), table.num_rows)

    @classmethod
    def of_rows(cls, rows: list[dict[str, Any]]) -> "Parcel":
        return cls.of(pa.Table.from_pylist(rows, schema.RUNS))


def shard_names(folder: Folder) -> list[str]:
    """Oldest first. A listing may miss both a joined shard and its parts, but two listings do not."""
    names = {f"{layout.SHARDS}/{name}" for _ in range(2) for name in folder.names(layout.SHARDS)}
    return sorted(filter(is_shard, names), key=lambda name: (_number(name), name))


def is_shard(name: str) -> bool:
    return bool(NAME.fullmatch(name))


def is_whole(name: str, data: bytes) -> bool:
    return name.split("-")[1] == _digest(data)


def has_whole_footer(name: str, footer: bytes) -> bool:
    """Parquet's own checksums cover the pages, but not the footer that says how to read them."""
    return name.endswith(f"-{zlib.crc32(footer):08x}.parquet")


def is_small(runs: int, size: int) -> bool:
    return 2 * runs < MOST_RUNS and 2 * size < MOST_BYTES


class ShardWriter:
    """Puts parcels into as few shards as their timing allows. `small` are the stored ones with room left."""

    def __init__(self, folder: HeldFolder, small: Iterable[str]) -> None:
        self._folder, self._small = folder, list(small)
        self._waiting: list[Parcel] = []
        self._last = max(map(_number, shard_names(folder)), default=0)

    def add(self, parcel: Parcel) -> None:
        """It is stored by the next `flush` at the latest."""
        if is_small(parcel.runs, len(parcel.data)):
            self._waiting.append(parcel)
        else:
            self._store(parcel)

    def add_tables(self, tables: Iterable[pa.Table]) -> None:
        for group in _groups(tables, lambda table: (table.num_rows, table.nbytes)):
            table = _concatenated(group)
            rows = max(1, min(MOST_RUNS, MOST_BYTES * table.num_rows // max(table.nbytes, 1)))
            for start in range(0, table.num_rows, rows):
                self.add(Parcel.of(table.slice(start, rows)))

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def flush(self) -> None:
        for parcel in _joined(self._waiting):
            self._store(parcel)
        self._waiting = []  # only now, since a run that is stored twice does no harm
        if len(self._small) > MOST_SMALL:
            self._join_oldest()

    def _store(self, parcel: Parcel) -> None:
        self._last += 1
        checksums = f"{_digest(parcel.data)}-{zlib.crc32(read_footer(io.BytesIO(parcel.data))):08x}"
        self._folder.add(name := f"{layout.SHARDS}/{self._last:06}-{checksums}.parquet", parcel.data)
        if is_small(parcel.runs, len(parcel.data)):
            self._small.append(name)

    def _join_oldest(self) -> None:
        """A shard goes only once a later one has its runs. So no run is lost, whoever else does the same."""
        names, self._small = self._small[:JOINED_AT_ONCE], self._small[JOINED_AT_ONCE:]
        stored = zip(names, self._folder.each(self._folder.read, names), strict=True)
        whole = {name: data for name, data in stored if data and is_whole(name, data)}
        parcels = [Parcel(data, _rows_in(data)) for data in whole.values()]
        for parcel in _joined(parcels):
            self._store(parcel)
        self._folder.each(self._folder.remove, whole)


def _joined(parcels: list[Parcel]) -> Iterator[Parcel]:
    for group in _groups(parcels, lambda parcel: (parcel.runs, len(parcel.data))):
        yield group[0] if len(group) == 1 else Parcel.of(_concatenated([table_from(p.data) for p in group]))


def _concatenated(tables: list[pa.Table]) -> pa.Table:
    """Columns that a later release has added are kept."""
    return pa.concat_tables(tables, promote_options="default").combine_chunks()


def _groups(items: Iterable[Item], measure: Callable[[Item], tuple[int, int]]) -> Iterator[list[Item]]:
    """As many as fit a shard. `measure` gives an item's runs and bytes."""
    group: list[Item] = []
    runs = size = 0
    for item in items:
        more_runs, more_size = measure(item)
        if group and (runs + more_runs > MOST_RUNS or size + more_size > MOST_BYTES):
            yield group
            group, runs, size = [], 0, 0
        group.append(item)
        runs, size = runs + more_runs, size + more_size
    if group:
        yield group


def _rows_in(data: bytes) -> int:
    return int(pq.ParquetFile(pa.BufferReader(data)).metadata.num_rows)


def _number(name: str) -> int:
    return int(name.partition("/")[2].partition("-")[0])


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
