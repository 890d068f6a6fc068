"""Pieces: the row groups of the files that hold runs. Each is read, or found damaged, by itself."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, TypeVar

import pyarrow as pa

from ..errors import StorageError
from . import layout, schema, shards
from .folder import Folder
from .manifest import refuse_newer
from .parquet import Damaged, Reader, decoding, read_footer, reading, table_from

Result = TypeVar("Result")


class Gone(Exception):
    """A launcher has joined or replaced the file since it was listed."""


@dataclass(frozen=True, eq=False)
class Piece:
    name: str
    group: int
    ids: pa.Array
    size: int  # about the bytes that it takes in memory
    footer: int  # a hash, which tells a file from one that has replaced it


def pieces_of(folder: Folder, name: str) -> tuple[list[Piece], bool]:
    """The pieces whose ids can be read, and whether that is all of them."""

    def survey(reader: Reader) -> tuple[list[Piece], bool]:
        refuse_newer(reader.format_version(), folder.describe(name))
        pieces = []
        for group, size in enumerate(reader.group_sizes()):
            with suppress(Damaged), _judged(folder, name, hash(reader.footer)), decoding():
                ids = reader.table(group, ["run_id"])["run_id"].combine_chunks().cast(pa.string())
                if _may_hold(name, ids):
                    pieces.append(Piece(name, group, ids, size, hash(reader.footer)))
        return pieces, sum(len(piece.ids) for piece in pieces) == reader.rows

    try:
        with _judged(folder, name):
            return _consult(folder, name, survey)
    except Damaged:
        return [], False


def read_piece(folder: Folder, piece: Piece, columns: Collection[str] | None = None) -> pa.Table:
    """With null for a column that was added since. Without `columns`, those of later releases come too."""

    def read(reader: Reader) -> pa.Table:
        if hash(reader.footer) != piece.footer:
            raise Gone(piece.name)
        return reader.table(piece.group, columns)

    with _judged(folder, piece.name, piece.footer):
        if columns is None and shards.is_shard(piece.name):
            table = table_from(whole_shard(folder, piece.name))
        else:
            table = _consult(folder, piece.name, read)
        with decoding():
            return _complete(table, columns)


def whole_shard(folder: Folder, name: str) -> bytes:
    if (data := folder.read(name)) is None:
        raise Gone(name)
    if not shards.is_whole(name, data):
        raise Damaged(name)
    return data


def _consult(folder: Folder, name: str, use: Callable[[Reader], Result]) -> Result:
    def checked(file: IO[bytes]) -> Result:
        with reading(file) as reader:
            if shards.is_shard(name) and not shards.has_whole_footer(name, reader.footer):
                raise Damaged(name)
            return use(reader)

    if (result := folder.consult(name, checked)) is None:
        raise Gone(name)
    return result


def _may_hold(name: str, ids: pa.Array) -> bool:
    """In format 1, a run may have a file of its own, which is named after it."""
    subfolder, _, file = name.partition("/")
    return subfolder != layout.SINGLE_RUNS or ids.to_pylist() == [file.removesuffix(".parquet")]


def _complete(table: pa.Table, columns: Collection[str] | None) -> pa.Table:
    known = [field for field in schema.RUNS if columns is None or field.name in columns]
    later = [field for field in table.schema if field.name not in schema.RUNS.names]
    stored, fields = set(table.column_names), [*known, *later]
    arrays = [
        table[field.name]
        if field.name in stored or field.name in schema.FIRST_COLUMNS
        else pa.nulls(table.num_rows, field.type)
        for field in fields
    ]
    # One flipped bit in a footer turns doubles into floats, which a cast would then hide.
    if any(array.type != field.type for array, field in zip(arrays, fields, strict=True)):
        raise TypeError("a column has another type")
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields, schema.METADATA))


@contextmanager
def _judged(folder: Folder, name: str, footer: int | None = None) -> Iterator[None]:
    """Find the true cause of a failed read. For a shard, its checksum settles that."""
    try:
        yield
    except (Damaged, MemoryError) as error:
        if shards.is_shard(name):
            whole_shard(folder, name)
            if isinstance(error, Damaged):
                raise StorageError(
                    f"{folder.describe(name)} is whole, but pyarrow cannot decode it ({error}). "
                    "Check the free memory, and the installation of pyarrow; nothing stored is lost."
                ) from error
        if footer is not None and folder.consult(name, lambda file: hash(read_footer(file))) != footer:
            raise Gone(name) from None  # S3 may replace an object between two reads of it
        raise
