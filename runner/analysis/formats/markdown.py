"""GitHub-flavoured Markdown."""

import re

from rich.cells import cell_len

from ..table import Cell, Table, printable


def to_markdown(table: Table) -> str:
    rows = [
        [escape(name) for name in table.columns],
        *([_cell(c) for c in row] for row in table.shown_cells()),
    ]
    widths = [max(3, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    left = [table.is_text(column) for column in range(len(widths))]

    def line(texts: list[str]) -> str:
        spaces = [" " * (width - cell_len(text)) for text, width in zip(texts, widths, strict=True)]
        padded = (t + s if flush else s + t for t, s, flush in zip(texts, spaces, left, strict=True))
        return f"| {' | '.join(padded)} |"

    rule = ["-" * (width - 1) + ("-" if flush else ":") for width, flush in zip(widths, left, strict=True)]
    lines = [f"### {escape(table.title)}", "", line(rows[0]), line(rule), *map(line, rows[1:])]
    if table.notes:
        lines += ["", escape(" ".join(table.notes))]
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    marked = re.sub(r"[\\`*_\[\]|$~#]", r"\\\g<0>", printable(text))
    return marked.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _cell(cell: Cell) -> str:
    return f"**{escape(cell.text)}**" if cell.best else escape(cell.text)
