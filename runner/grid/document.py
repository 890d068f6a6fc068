"""A grid as its author wrote it, and the line on which each thing stands."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..plugins.definitions import name_of
from ..text import read_text

STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(#.*)""")
SPACES = dict.fromkeys(map(ord, "\u00a0\u2009\u202f"), " ") | dict.fromkeys(map(ord, "\u200b\x1a"))


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    title: str = "grid"  # what messages call it
    text: str | None = None
    path: Path | None = None

    @property
    def folder(self) -> Path:
        """What relative paths start from."""
        return self.path.parent if self.path else Path()

    def error(self, message: str, key: str = "", *words: str) -> InputError:
        """An error at `key`, or at the last of `words`, which follow it in order."""
        line = self._line(key, words) if key else None
        place = f"{self.title}, line {line}" if line else self.title
        return InputError(f"{place}: {key}: {message}" if key else f"{place}: {message}")

    @contextmanager
    def at(self, key: str, *words: str) -> Iterator[None]:
        """Give any ValueError raised inside its place in the file."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            raise self.error(str(error), key, *words) from None

    def _line(self, key: str, words: tuple[str, ...]) -> int | None:
        text = _without_comments(self.text or "")
        found = re.search(rf"^[ \t\[\"']*{_loosely(key)}[ \t\"']*[=\].]", text, re.I | re.M)
        if not found:
            return None
        position = found.end()
        for word in words:
            if later := re.compile(rf"(?<![\w-]){_loosely(word)}(?![\w-])", re.I).search(text, position):
                position = later.end()
        return text.count("\n", 0, position) + 1


def read_document(path: Path) -> Document:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a grid file. To continue a sweep, use `runner resume`.")
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path, or write a grid with `runner init`.")
    text, guessed = read_text(path)
    if guessed:
        for number, line in enumerate(_without_comments(text).split("\n"), 1):
            if not line.translate(SPACES).isascii():
                raise InputError(
                    f"{path}, line {number}: the file is not UTF-8, so its accents could be misread. "
                    "Save it as UTF-8."
                )
    return Document(_parse(text, path), str(path), text, path)


def from_mapping(grid: Mapping[str, Any]) -> Document:
    return Document(_plain(grid))


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = text.translate(SPACES)  # pasted from a page or a word processor
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip().split("\n")
        where = re.search(r"at line (\d+)", str(error))
        number = min(int(where[1]), len(lines)) if where else len(lines)
        line = lines[number - 1].strip()
        cause = re.sub(r" \(at .*\)", "", str(error))
        raise InputError(
            f"{path}, line {number}: not valid TOML: {cause}.{_advice(line)}\n    {line}"
        ) from None


def _advice(line: str) -> str:
    if re.search("[“”‘’]", line):
        return ' Use straight quotes: "like this".'
    if "\\" in line:
        return " Write paths with / in place of \\."
    if re.search(r"=\s*\d+[,. ]\d{3}", line):
        return " Write large numbers as 200000 or 200_000."
    return " Text needs quotes, and the items of a list need commas and a closing bracket."


def _plain(value: Any) -> Any:
    """Python's values as TOML's: lists for arrays and ranges, names for decorated objects."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    if callable(value):
        if name := name_of(value):
            return name
        raise InputError(f"grid: decorate {value!r} with @runner.algorithm or @runner.function first.")
    with suppress(AttributeError):
        return value.tolist()
    return value


def _without_comments(text: str) -> str:
    return STRING_OR_COMMENT.sub(lambda match: "" if match[1] else match[0], text)


def _loosely(word: str) -> str:
    return "[-_ ]".join(map(re.escape, re.split("[-_ ]", word.strip())))
