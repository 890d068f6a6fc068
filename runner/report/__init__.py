"""The report: one HTML page, with its figures as PDF and its tables as LaTeX beside it."""

from collections.abc import Sequence

from ..analysis import Comparison, Table
from ..store.folder import Folder
from .page import report_files

__all__ = ["write_report"]


def write_report(comparison: Comparison, out: str | None = None, tables: Sequence[Table] = ()) -> str:
    """Write the report to `out`, or else to `report` in the results folder, and say where the page is.

    `tables` are shown before the standard ones.
    """
    folder, prefix = (Folder(comparison.results.location), "report/") if out is None else (Folder(out), "")
    for name, data in report_files(comparison, tables):
        folder.write(prefix + name, data)
    return folder.describe(prefix + "index.html")
