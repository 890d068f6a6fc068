"""The command `list`."""

import json
import textwrap
from enum import StrEnum
from typing import Annotated, Any

import typer

from .sweeps import AsJson


class Subject(StrEnum):
    algorithms = "algorithms"
    functions = "functions"


def list_available(
    subject: Annotated[Subject, typer.Argument(metavar="algorithms|functions", case_sensitive=False)],
    as_json: AsJson = False,
) -> None:
    """Show the algorithms or the functions that a grid can name.

    \b
    Example:
      runner list functions
    """
    from ..listing import describe_algorithms, describe_functions

    items = describe_algorithms() if subject == Subject.algorithms else describe_functions()
    if as_json:
        print(json.dumps(items, indent=2))
    elif subject == Subject.algorithms:
        print("\n\n".join(map(_algorithm_text, items)))
    else:
        _print_functions(items)


def _algorithm_text(item: dict[str, Any]) -> str:
    defaults = ", ".join(f"{p['name']}={json.dumps(p['default'])}" for p in item["parameters"])
    remarks = {
        "Reconstruction": item["reconstruction"],
        "Caveat": item["caveat"],
        "Defaults at 30-D": defaults,
    }
    lines = [
        item["description"],
        item["citation"],
        *(f"{key}: {text}" for key, text in remarks.items() if text),
    ]
    wrapped = (
        textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
        for line in filter(None, lines)
    )
    return "\n".join([item["name"], *wrapped])


def _print_functions(items: list[dict[str, Any]]) -> None:
    rows = [("name", "function", "range", "start", "dimensions", "traits")]
    for item in items:
        start = "" if item["start"] == item["search"] else _range(item["start"])
        rows.append(
            (
                item["name"],
                item["title"],
                _range(item["search"]),
                start,
                item["dimensions"],
                ", ".join(item["traits"]),
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _range(bounds: list[float] | None) -> str:
    if bounds is None:
        return "none"
    return f"±{bounds[1]:g}" if bounds[0] == -bounds[1] else f"[{bounds[0]:g}, {bounds[1]:g}]"
