"""The report: one HTML page, with its figures as PDF and its tables as LaTeX beside it."""

import re
from collections.abc import Sequence

from ..analysis import Comparison, Table
from ..errors import InputError
from ..store.folder import Folder
from .page import report_files

__all__ = ["write_report"]

CONTENTS = ".contents"  # the files that the last report wrote, one a line


def write_report(comparison: Comparison, out: str | None = None, tables: Sequence[Table] = ()) -> str:
    """Write the report to `out`, or else to `report` in the results folder, and say where the page is.

    `tables` are shown before the standard ones.
    """
    folder, prefix = (Folder(comparison.results.location), "report/") if out is None else (Folder(out), "")
    earlier = folder.read(prefix + CONTENTS)
    if out is not None and earlier is None and any(not name.startswith(".") for name in folder.names()):
        raise InputError(f"{out} holds something other than a report. Name a new or empty folder with --out.")
    files = report_files(comparison, tables)
    # A figure left from other results would be taken for a current one. Users' own files stay.
    for name in set((earlier or b"").decode(errors="replace").split()) - set(files):
        if re.fullmatch(r"(figures|tables)/[\w-]+\.(pdf|tex)", name):
            folder.remove(prefix + name)
    folder.write(prefix + CONTENTS, "\n".join(files).encode())
    for name, data in files.items():
        folder.write(prefix + name, data)
    return folder.describe(prefix + "index.html")
