"""An HTML fragment. A wide table becomes several, one below the other."""

from html import escape

from ..table import Cell, Table, printable

CHARACTERS_A_LINE = 150
SIGNS = {"+": "win", "-": "loss", "=": "tie"}


def to_html(table: Table) -> str:
    lines = [line for part in table.split(CHARACTERS_A_LINE) for line in _lines(part)]
    if table.notes:
        lines.append(f'<p class="note">{_text(" ".join(table.notes))}</p>')
    return "\n".join(lines) + "\n"


def _lines(table: Table) -> list[str]:
    kinds = ["text" if table.is_text(column) else "number" for column in range(len(table.columns))]

    def row(cells: list[Cell], tag: str, starts_group: bool = False) -> str:
        inner = "".join(
            f'<{tag} class="{k}">{_content(c)}</{tag}>' for c, k in zip(cells, kinds, strict=True)
        )
        return f'<tr class="group">{inner}</tr>' if starts_group else f"<tr>{inner}</tr>"

    return [
        f'<div class="scroll"><table aria-label="{_text(table.title)}">',
        f"<thead>{row([Cell(name) for name in table.columns], 'th')}</thead><tbody>",
        *(row(cells, "td", table.starts_group(number)) for number, cells in enumerate(table.shown_cells())),
        "</tbody></table></div>",
    ]


def _text(text: str) -> str:
    return escape(printable(text))


def _content(cell: Cell) -> str:
    if cell.text in SIGNS:
        return f'<span class="{SIGNS[cell.text]}">{cell.text}</span>'
    # A right-to-left label is isolated, or it would reorder the figures beside it.
    text = _text(cell.text) if cell.text.isascii() else f"<bdi>{_text(cell.text)}</bdi>"
    return f"<strong>{text}</strong>" if cell.best else text
