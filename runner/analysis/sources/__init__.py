"""Where compared runs come from: results folders and CSV files, merged and filtered."""

from collections.abc import Collection, Sequence
from pathlib import Path

from ...errors import InputError, unknown
from ...store.reader import read_results
from ...store.run_set import RunSet
from .csv_file import read_csv
from .merge import merge
from .select import select

__all__ = ["read_sources", "select"]

DECIMAL_MARKS = {"point": ".", "comma": ","}


def read_sources(
    locations: Sequence[str], decimal: str | None = None, columns: Collection[str] | None = None
) -> tuple[RunSet, tuple[str, ...]]:
    """Return all runs as one, and warnings about what had to be assumed. See `read_runs` for `columns`."""
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(unknown("decimal mark", decimal, DECIMAL_MARKS))
    parts, warnings = [], []
    for location in dict.fromkeys(locations):
        path = Path(location).expanduser()
        if "://" in location or path.is_dir():
            parts.append(read_results(location, columns))
        elif not path.exists():
            raise InputError(f"{location}: there is no such results folder or CSV file. Check the path.")
        elif path.suffix.lower() in (".parquet", ".toml", ".xlsx", ".xls", ".ods"):
            raise InputError(f"{location}: give a results folder, or a table saved as CSV.")
        else:
            part, assumed = read_csv(path, DECIMAL_MARKS.get(decimal or ""))
            parts.append(part)
            warnings += assumed
    if len(parts) > 1 and any(part.runs["budget"].null_count for part in parts):
        warnings.append(
            "A CSV file gives no budgets. Check that its runs had as many evaluations as the others."
        )
    merged, doubts = merge(parts)
    return merged, (*warnings, *doubts)
