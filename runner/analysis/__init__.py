"""Statistics on finished runs, and the tables that show them. docs/statistics.md gives the methods."""

import pyarrow as pa

from ..results import Results
from . import statements
from .comparison import Comparison
from .formats.terminal import paragraphs, show, terminal, terminal_width
from .options import Options
from .table import Cell, Table
from .tables.summary import summary, wins

__all__ = ["Cell", "Comparison", "Options", "Table", "default_tests", "print_summary"]


def default_tests(results: Results) -> pa.Table:
    """The rows of `tests.parquet`."""
    return Comparison(results).tests()


def print_summary(results: Results) -> None:
    """Print the table that ends a launch."""
    comparison, width = Comparison(results), terminal_width()
    tables = [terminal(table, width) for table in (summary(comparison), wins(comparison)) if table]
    warnings = [f"Warning: {warning}" for warning in statements.warnings(comparison)]
    show("\n".join([*tables, paragraphs([*statements.method(comparison), *warnings], width)]))
