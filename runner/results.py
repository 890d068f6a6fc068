"""What `runner.launch` and `runner.load` return: the stored runs, with their tests."""

from dataclasses import fields
from functools import cached_property
from typing import Self

import pyarrow as pa

from .store.run_set import Failure, RunSet

__all__ = ["Failure", "Results"]


class Results(RunSet):
    """The runs of one grid.

    `runs` holds the finished runs and `plan` all that the grid asks for, both in the grid's order.
    """

    @classmethod
    def of(cls, runs: RunSet) -> Self:
        return cls(*(getattr(runs, field.name) for field in fields(runs)))

    @cached_property
    def tests(self) -> pa.Table:
        """The reference against each rival, as in `tests.parquet`."""
        from .analysis import default_tests

        return default_tests(self)
