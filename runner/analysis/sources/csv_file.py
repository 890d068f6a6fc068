"""Results of other tools, from a CSV file as a spreadsheet saves it."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...errors import InputError
from ...store.run_set import Failure, RunSet
from ...store.schema import PLAN, RUNS
from ...text import read_text
from ..doubts import CLEARLY_NEGATIVE
from ..formats.csv import unguarded
from ..statements import listed
from . import exported, numbers
from .clashes import check_sources

REQUIRED = ("algorithm", "function", "error")
OPTIONAL = ("dimension", "seed")
ALIASES = {"dim": "dimension", "dims": "dimension", "d": "dimension"}
ALIASES |= {f"{name}s": name for name in (*REQUIRED, *OPTIONAL)}
DEFAULT_FLOOR = 1e-8


@dataclass(frozen=True)
class Row:
    path: Path
    number: int
    fields: dict[str, str]

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.path}, row {self.number}: {cause}")


def read_csv(path: Path, decimal: str | None = None) -> tuple[RunSet, list[str]]:
    """Return the runs, and warnings about what had to be assumed."""
    text, guessed = read_text(path)
    rows, delimiter = _rows(path, text)
    decimal = decimal or _decimal_mark(rows, delimiter)
    runs = [_run(row, decimal) for row in rows]
    _refuse_repeats(rows, runs)

    warnings = [f"{path.name}: {doubt}" for doubt in _doubts_about_names(runs, guessed)]
    failed = [(row, run) for row, run in zip(rows, runs, strict=True) if math.isnan(run["error"])]
    if failed:
        where = listed([f"row {row.number}" for row, _ in failed])
        warnings.append(f"{path.name}: a run with no error value counts as failed: {where}.")
    # A floor would tie all negative values, so those functions are compared as they are.
    negative = (run for run in runs if run["error"] < CLEARLY_NEGATIVE and "optimum" not in run)
    if plain := list(dict.fromkeys(run["function"] for run in negative)):
        warnings.append(
            f"{path.name}: negative errors are taken as plain values, with no floor: {listed(plain)}."
        )

    finished = [
        {"optimum": None if run["function"] in plain else 0.0} | run
        for run in runs
        if not math.isnan(run["error"])
    ]
    results = RunSet(
        location=str(path),
        name=path.stem,
        reference=runs[0]["algorithm"],
        floor=DEFAULT_FLOOR,
        runs=pa.Table.from_pylist(finished, schema=RUNS),
        plan=pa.Table.from_pylist(runs, schema=PLAN),
        failures=tuple(Failure(run["run_id"], "no error value", "") for _, run in failed),
        plugged_in=exported.plugged_in(runs),
    )
    if any(exported.is_exported(row.fields) for row in rows):  # perhaps pasted together from several
        check_sources([results])
    return results, warnings


def _doubts_about_names(runs: list[dict[str, Any]], code_page_guessed: bool) -> Iterator[str]:
    for key in ("algorithm", "function"):
        names = list(dict.fromkeys(run[key] for run in runs))
        if code_page_guessed and (foreign := [name for name in names if not name.isascii()]):
            yield f"it is not UTF-8 and was read as Windows-1252. Check: {listed(foreign)}."
        folded = Counter(map(_folded, names))
        if twins := [name for name in names if folded[_folded(name)] > 1]:
            yield f"names that look alike are kept apart: {listed(twins)}."


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(".,;:")


def _rows(path: Path, text: str) -> tuple[list[Row], str]:
    """The rows below the header, and the delimiter."""
    lines = text.split("\n")
    start, delimiter, header = _header(path, lines)
    for name in (*REQUIRED, *OPTIONAL):
        if header.count(name) > 1:
            raise InputError(f"{path}, row {start}: two columns are named '{name}'. Rename or remove one.")
    needed = max(header.index(name) for name in (*REQUIRED, *OPTIONAL) if name in header) + 1
    width = max(position for position, name in enumerate(header, 1) if name)
    body = io.StringIO("\n".join(lines[start:]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            row = Row(path, start + reader.line_num, dict(zip(header, cells, strict=False)))
            filled = [cell.strip() for cell in cells if cell.strip()]
            is_comment = len(filled) == 1 and filled[0].startswith("#")
            if not filled or is_comment or list(map(_column_name, cells))[:width] == header[:width]:
                continue
            # Digits just past the last heading are most likely the rest of a decimal comma.
            spilt = delimiter == "," and "".join(cells[width : width + 1])[:1].isdigit()
            if spilt or any(cell.strip() for cell in cells[len(header) :]):
                raise row.refuse(
                    f"{len(cells)} fields stand under {width} headings. "
                    f"Put quotes around a value that holds '{delimiter}'."
                )
            if len(cells) < needed:
                raise row.refuse(f"there is no field for '{header[needed - 1]}'. Complete or remove the row.")
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{path}, row {start + reader.line_num}: {error}. Check its quotes.") from None
    if not rows:
        raise InputError(f"{path}: there are no rows below the header in row {start}. Add one for each run.")
    return rows, delimiter


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Find the first row that names the required columns under some delimiter."""
    nearest: tuple[int, list[str]] = (0, list(REQUIRED))
    for number, line in enumerate(lines[:200], 1):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
            names = [_column_name(cell) for cell in cells]
            absent = [name for name in REQUIRED if name not in names]
            if not absent:
                return number, delimiter, names
            if len(absent) < len(nearest[1]):
                nearest = number, absent
    number, absent = nearest
    cause = f", row {number}: the header has no column '{absent[0]}'" if number else ": no header was found"
    raise InputError(
        f"{path}{cause}. A CSV file needs the columns algorithm, function and error, "
        "and may have dimension and seed."
    )


def _column_name(cell: str) -> str:
    name = re.sub(r"[\s\ufeff\u200b:*#]", "", cell).casefold()
    return ALIASES.get(name, name)


def _decimal_mark(rows: list[Row], delimiter: str) -> str | None:
    """The mark that the errors prove, or else the one that goes with the delimiter; None if in doubt."""
    texts = [numbers.tidy(row.fields["error"]) for row in rows]
    marks = numbers.decimal_marks(texts) or {"," if delimiter == ";" else "."}
    if len(marks) > 1:
        return None
    (mark,) = marks
    # 1.234 among decimal commas is a thousand only if some other number shows that the file groups digits.
    groups_digits = any("," in text and "." in text for text in texts)
    foreign = any(numbers.EITHER_WAY.fullmatch(text) and mark not in text for text in texts)
    return None if foreign and not groups_digits else mark


def _run(row: Row, decimal: str | None) -> dict[str, Any]:
    run: dict[str, Any] = {"run_id": f"{row.path}:{row.number}"}
    for name in ("algorithm", "function"):
        label = " ".join(row.fields[name].replace("\u200b", "").replace("\ufeff", "").split())
        if not label:
            raise row.refuse(f"the {name} is empty. Name it in every row, or remove the row.")
        run[name] = unicodedata.normalize("NFC", unguarded(label))
    run |= {name: _whole(row, name) for name in OPTIONAL} | {"error": _error(row, decimal)}
    if exported.is_exported(row.fields):  # labels share a run, unless its error was edited
        run["run_id"] = f"{row.path}:{run['error']}:{row.fields['run_id'].strip()}"
    try:
        return run | exported.further_columns(row.fields, decimal)
    except ValueError as error:
        raise row.refuse(str(error)) from None


def _error(row: Row, decimal: str | None) -> float:
    written = row.fields["error"].strip()
    text = numbers.tidy(written)
    if text in numbers.NO_VALUE:
        return math.nan
    if decimal is None and numbers.EITHER_WAY.fullmatch(text):
        raise row.refuse(
            f"the error '{written}' may hold a decimal mark or a thousands mark. "
            "Say which with --decimal point or --decimal comma."
        )
    for mark in decimal or ".,":
        if (value := numbers.parse(text, mark)) is not None:
            return value
    raise row.refuse(f"the error '{written}' is not a number. Write it as in 1.5e-3, or remove the row.")


def _whole(row: Row, name: str) -> int | None:
    if not (written := row.fields.get(name, "").strip()):
        return None
    text = numbers.tidy(written)
    if re.fullmatch(r"[1-9]\d{0,2}([ ',.]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    found = re.fullmatch(r"\+?\d+(\.\d*)?(e\+?\d{1,2})?", text.replace(",", "."))
    number = Decimal(found[0]) if found else Decimal(-1)
    least = 1 if name == "dimension" else 0
    if number != int(number) or not least <= number < 2**63:
        raise row.refuse(f"the {name} '{written}' is not valid. Give a whole number, such as 30.")
    return int(number)


def _refuse_repeats(rows: list[Row], runs: list[dict[str, Any]]) -> None:
    seen: dict[tuple[object, ...], int] = {}
    sized = {run["function"] for run in runs if run["dimension"] is not None}
    for row, run in zip(rows, runs, strict=True):
        if run["dimension"] is None and run["function"] in sized:
            raise row.refuse(f"other rows of {run['function']} give a dimension. Fill it in here too.")
        key = (run["algorithm"], run["function"], run["dimension"], run["seed"])
        if run["seed"] is not None and seen.setdefault(key, row.number) != row.number:
            raise row.refuse(
                f"seed {run['seed']} of {run['algorithm']} on {run['function']} is already in row "
                f"{seen[key]}. Remove one of them, or tell them apart by algorithm, function or dimension."
            )
