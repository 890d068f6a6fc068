"""What `runner.launch` and `runner.load` return."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa


@dataclass(frozen=True)
class Failure:
    """A run that raised, crashed or timed out, and that the next launch tries again."""

    run_id: str
    cause: str
    traceback: str


@dataclass(frozen=True)
class Results:
    """The runs of one grid.

    `runs` holds the finished runs and `plan` all that the grid asks for, both in the grid's order.
    """

    location: str
    name: str
    reference: str
    floor: float
    runs: pa.Table = field(repr=False)
    plan: pa.Table = field(repr=False)
    failures: tuple[Failure, ...] = field(default=(), repr=False)
    manifest: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def missing(self) -> int:
        """How many runs of the grid have not finished, the failed ones included."""
        return self.plan.num_rows - self.runs.num_rows

    @cached_property
    def tests(self) -> pa.Table:
        """The reference against each rival, as in `tests.parquet`."""
        from .analysis import default_tests

        return default_tests(self)
