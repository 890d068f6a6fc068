"""Runs grouped into samples: one algorithm on one function in one dimension."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..results import Results
from . import estimates


class Case(NamedTuple):
    """A function in one dimension. A CSV file may leave the dimension out."""

    function: str
    dimension: int | None

    def __str__(self) -> str:
        return self.function if self.dimension is None else f"{self.function}, {self.dimension}-D"


class Columns(dict[str, np.ndarray]):
    """A table's columns, each converted when first used. A null number becomes NaN."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __missing__(self, name: str) -> np.ndarray:
        self[name] = self.table[name].to_numpy()
        return self[name]


@dataclass(frozen=True, eq=False)
class Sample:
    """The finished runs of one algorithm on one case. `sample[name]` gives their stored column."""

    algorithm: str
    case: Case
    planned: int
    failed: int
    floor: float | None  # None where the optimum is unknown, so that errors are plain values
    rows: np.ndarray
    columns: Columns

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name][self.rows]

    @property
    def n(self) -> int:
        return len(self.rows)

    @cached_property
    def errors(self) -> np.ndarray:
        """The errors as stored, with NaN ranked last."""
        return np.where(np.isnan(self["error"]), np.inf, self["error"])

    @cached_property
    def floored(self) -> np.ndarray:
        """The errors as the tests and ranks see them."""
        return self.errors if self.floor is None else np.maximum(self.errors, self.floor)

    @cached_property
    def score(self) -> float:
        """The floored median, by which algorithms are ranked."""
        median = estimates.median(self.floored)
        return np.inf if median is None else median

    @cached_property
    def as_published(self) -> bool:
        return bool((self["budget_unit"] == "published").any())

    @cached_property
    def true_budget(self) -> tuple[float, float]:
        """Bounds on the evaluations a run had, which meet unless the runs leave that open."""
        spent = self["evaluations"]
        if not self.n or np.isnan(spent).any():
            return 0, np.inf
        unstopped = spent[self["stop_reason"] != "target"]
        if len(unstopped):
            return unstopped.mean(), unstopped.mean()
        if (self["budget_unit"] == "evaluations").all():
            return self["budget"].mean(), self["budget"].mean()
        return spent.max(), np.inf


def group_samples(results: Results) -> dict[Case, dict[str, Sample]]:
    """Every planned sample, empty ones included, by case and algorithm in the grid's order."""
    columns = Columns(results.runs)
    rows = defaultdict(list)
    for row, key in enumerate(_keys(results.runs)):
        rows[key].append(row)
    planned = Counter(_keys(results.plan))
    failed: Counter[tuple[str, str, int]] = Counter()
    if failures := {failure.run_id for failure in results.failures}:
        failures -= set(results.runs["run_id"].to_pylist())
        runs = zip(results.plan["run_id"].to_pylist(), _keys(results.plan), strict=True)
        failed.update(key for run_id, key in runs if run_id in failures)
    unknown = np.isnan(columns["optimum"])
    without_floor = {key[1:] for key, members in rows.items() if unknown[members].any()}

    samples: dict[Case, dict[str, Sample]] = {}
    for key, count in planned.items():
        algorithm, case = key[0], Case(*key[1:])
        floor = None if case in without_floor else results.floor
        members = np.array(rows[key], dtype=int)
        sample = Sample(algorithm, case, count, failed[key], floor, members, columns)
        samples.setdefault(case, {})[algorithm] = sample
    return samples


def _keys(table: pa.Table) -> Iterator[tuple[str, str, int]]:
    return zip(*(table[name].to_pylist() for name in ("algorithm", "function", "dimension")), strict=True)
