"""Numbers as spreadsheets write them, in any locale."""

import re
import unicodedata
from collections.abc import Iterable

NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)")
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or a little over one
SPELLINGS = str.maketrans({"−": "-", "–": "-", "∞": "inf", "’": "'", "٫": ".", "٬": "'"})


def tidy(text: str) -> str:
    # Only spaces are normalised: doing it to all would turn 10² into 102.
    spaced = "".join(" " if c.isspace() else str(unicodedata.decimal(c, c)) for c in text)
    return spaced.translate(SPELLINGS).strip().lstrip("'").lower()


def parse(text: str, decimal: str) -> float | None:
    """Read tidied text with the given decimal mark. Any other mark must group thousands."""
    groups = "[ ',]" if decimal == "." else "[ '.]"
    if grouped := re.match(rf"[+-]?[1-9]\d{{0,2}}({groups}\d{{3}})+(?=$|{re.escape(decimal)})", text):
        text = re.sub(groups, "", grouped[0]) + text[grouped.end() :]
    if decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if PLAIN.fullmatch(text) else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these tidied numbers prove."""
    marks = set()
    for text in texts:
        readable = [mark for mark in ".," if parse(text, mark) is not None]
        if len(readable) == 1:
            marks.update(readable)
    return marks
