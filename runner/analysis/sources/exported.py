"""The further columns that `--export-runs` writes, so that its file gives the verdicts of its folder."""

import json
from collections.abc import Callable
from typing import Any

from ...algorithms import ALGORITHMS
from ..formats.csv import unguarded
from . import numbers

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
ADDED_LATER = {"built_in", "processor", "versions"}


def further_columns(fields: dict[str, str], decimal: str | None) -> dict[str, Any]:
    """What a row says besides its error. Raises ValueError with the cause."""
    columns = {}
    for name, read in (READERS if is_exported(fields) else READERS_FOR_ANY_FILE).items():
        text = fields.get(name, "").strip()
        try:
            columns[name] = read(text, decimal) if text else None
        except (ValueError, LookupError, TypeError, OverflowError):
            fix = "Write true or false." if read is _truth else "Export the runs again."
            raise ValueError(f"'{text}' is not valid under {name}. {fix}") from None
    return columns


def is_exported(fields: dict[str, str]) -> bool:
    """Rows that were added by hand have no `run_id`."""
    return bool(fields.get("run_id", "").strip()) and fields.keys() >= READERS.keys() - ADDED_LATER


def plugged_in(runs: list[dict[str, Any]]) -> frozenset[str]:
    """The labels of plug-ins that bear a built-in's name."""
    return frozenset(
        run["algorithm"]
        for run in runs
        if run.get("built_in") is False and run["algorithm_name"] in ALGORITHMS
    )


def _text(text: str, _: str | None) -> str:
    return unguarded(text)


def _settings(text: str, _: str | None) -> str:
    return json.dumps({**json.loads(text)}, sort_keys=True)


def _truth(text: str, _: str | None) -> bool:
    return TRUTH[text.lower()]


def _number(text: str, decimal: str | None) -> float:
    for mark in (decimal or "") + ".,":
        if (value := numbers.parse(numbers.tidy(text), mark)) is not None:
            return value
    raise ValueError(text)


def _count(text: str, decimal: str | None) -> int:
    if not 0 <= (value := _number(text, decimal)) < 2**63:
        raise ValueError(text)
    return int(value)


READERS: dict[str, Callable[[str, str | None], Any]] = {
    **dict.fromkeys(("algorithm_name", "function_name", "budget_unit", "stop_reason", "processor"), _text),
    **dict.fromkeys(("parameters", "function_options", "versions"), _settings),
    **dict.fromkeys(("budget", "evaluations", "evaluations_to_target"), _count),
    **dict.fromkeys(("optimum", "target"), _number),
    **dict.fromkeys(("in_bounds", "built_in"), _truth),
}
# In another tool's file, the other headings may mean something else.
READERS_FOR_ANY_FILE: dict[str, Callable[[str, str | None], Any]] = {
    "in_bounds": _truth,
    "budget_unit": lambda text, _: text if text == "published" else None,
}
