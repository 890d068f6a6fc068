"""Gather finished runs, and fold them into `runs.parquet`."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from . import layout, schema
from .files import Damaged, read_runs, run_ids, table_bytes
from .folder import Folder

BATCH = 200  # a table of one row takes far more memory than the row


class Collector:
    """Every finished run in a folder. Only a file that reads back whole counts."""

    def __init__(self, folder: Folder, on_damage: Callable[[str], None]) -> None:
        self.done: set[str] = set()
        self._folder, self.on_damage = folder, on_damage
        self._tables = [schema.RUNS.empty_table()]
        self._singles: list[pa.Table] = []
        self._loose: list[str] = []
        # In the order in which runs move, so that a reader misses none while a launcher folds them.
        for run_id in run_ids(folder, layout.FINISHED):
            self.add(run_id)
        self._written = {name: self._add_table(name) for name in (layout.RUNS, layout.ARCHIVE)}

    def add(self, run_id: str) -> pa.Table | None:
        """Read one run's own file."""
        name = layout.run_file(layout.FINISHED, run_id)
        table = self._read(name, run_id)
        if table is not None:
            self.done.add(run_id)
            self._loose.append(name)
            self._singles.append(table)
            if len(self._singles) == BATCH:
                self._tables.append(pa.concat_tables(self._singles).combine_chunks())
                self._singles = []
        return table

    def adopt(self, other: "Collector") -> None:
        """Take in the runs that only another folder has."""
        runs = other._everything()
        self._tables.append(runs.filter(pc.invert(pc.is_in(runs["run_id"], self._everything()["run_id"]))))
        self.done |= other.done

    def current(self, plan: pa.Table) -> pa.Table:
        """The finished runs of the plan, in its order and under its labels."""
        everything = self._everything()
        rows = pc.index_in(plan["run_id"], everything["run_id"])
        runs, planned = everything.take(rows.drop_null()), plan.filter(rows.is_valid())
        for label in ("algorithm", "function"):
            runs = runs.set_column(runs.schema.get_field_index(label), label, planned[label])
        return runs

    def fold(self, plan: pa.Table) -> pa.Table:
        """Write `runs.parquet` for the plan. Killed at any point, each run is still in some file."""
        runs, everything = self.current(plan), self._everything()
        dropped = pc.invert(pc.is_in(everything["run_id"], runs["run_id"]))
        ids = pc.unique(everything["run_id"].filter(dropped))
        archive = everything.take(pc.index_in(ids, everything["run_id"]))
        if len(ids) and not self._holds(layout.ARCHIVE, archive):
            # Runs on their way back from the archive must stay there until runs.parquet has them.
            old = self._written[layout.ARCHIVE]
            both = ids if old is None else pc.unique(pa.chunked_array([ids, *old["run_id"].chunks]))
            self._write(layout.ARCHIVE, everything.take(pc.index_in(both, everything["run_id"])))
        self._write(layout.RUNS, runs)
        if len(ids):
            self._write(layout.ARCHIVE, archive)
        elif self._written[layout.ARCHIVE] is not None:
            self._folder.remove(layout.ARCHIVE)
            self._written[layout.ARCHIVE] = None
        for name in self._loose:
            self._folder.remove(name)
        self._tables, self._singles, self._loose = [runs, archive], [], []
        return runs

    def _everything(self) -> pa.Table:
        return pa.concat_tables([*self._tables, *self._singles])

    def _add_table(self, name: str) -> pa.Table | None:
        table = self._read(name)
        if table is None:
            return None
        self._tables.append(table)
        self.done.update(table["run_id"].to_pylist())
        return table.select(schema.PLAN.names)

    def _read(self, name: str, run_id: str | None = None) -> pa.Table | None:
        try:
            return read_runs(self._folder, name, run_id)
        except Damaged:
            self.on_damage(name)
            return None

    def _holds(self, name: str, table: pa.Table) -> bool:
        written = self._written[name]
        return written is not None and written.equals(table.select(schema.PLAN.names))

    def _write(self, name: str, table: pa.Table) -> None:
        if not self._holds(name, table):
            self._folder.write(name, table_bytes(table))
            self._written[name] = table.select(schema.PLAN.names)
