"""CSV that is safe to open in a spreadsheet."""

import csv as standard
import io
import re
from collections.abc import Iterable, Sequence

from ..table import Entry, Table, cell

# A spreadsheet takes such text for a formula unless an apostrophe leads it. A lone sign is harmless.
FORMULA = re.compile(r"'*\s*[=+\-@].", re.DOTALL)


def to_csv(table: Table) -> str:
    return csv_rows(table.columns, ([_value(entry) for entry in row] for row in table.rows))


def csv_rows(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Numbers keep their full precision, and None becomes an empty field."""
    text = io.StringIO()
    writer = standard.writer(text, lineterminator="\n")
    for row in (columns, *rows):
        writer.writerow(f"'{v}" if isinstance(v, str) and FORMULA.match(v) else v for v in row)
    return text.getvalue()


def unguarded(text: str) -> str:
    """Undo the apostrophe that `csv_rows` adds."""
    return text.removeprefix("'") if FORMULA.match(text) else text


def _value(entry: Entry) -> object:
    shown = cell(entry)
    return shown.text if shown.value is None else shown.value
