"""The forms in which people write counts, lists and values that vary with the dimension."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

COUNT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)([kmg]?)", re.I)
MULTIPLE = re.compile(r"(.+?)[*x×]?d|d(?:[*x×](.+))?", re.I)
SCALES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
LARGEST = 10**15


def key_spelling(key: str) -> str:
    return re.sub(r"[-\s]+", "_", key.strip().lower())


def count(value: Any, least: int = 1, most: int = LARGEST) -> int:
    """A whole number, given as 200000, 2e5, "200k" or "0.2M"."""
    number = None
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and (isinstance(value, Integral) or math.isfinite(value))
    ):
        number = Decimal(int(value) if isinstance(value, Integral) else float(value))
    elif isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}\.000\s*", value):
        raise ValueError(f"{value!r} could mean two numbers. Write it without a separator.")
    elif isinstance(value, str) and (found := COUNT.fullmatch(_compact(value))):
        number = Decimal(found[1]) * SCALES[found[2].lower()]
    if number is None or number != number.to_integral_value() or number < least:
        raise ValueError(f"expected a whole number of {least} or more, not {value!r}.")
    if number > most:
        raise ValueError(f"{value!r} is too large; the limit is {most:,}.")
    return int(number)


def number(value: Any, least: float = -math.inf, inclusive: bool = True) -> float:
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result) or result < least or (result == least and not inclusive):
        bound = "" if least == -math.inf else f" of {least:g} or more" if inclusive else f" above {least:g}"
        raise ValueError(f"expected a number{bound}, not {value!r}.")
    return result


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise ValueError(f"expected text in quotes, not {value!r}.")
    return str(value).strip()


def listed(value: Any) -> list[Any]:
    """A list with something in it; a single value stands for a list of one."""
    if value == []:
        raise ValueError("the list is empty. Name at least one.")
    return value if isinstance(value, list) else [value]


def distinct(items: list[int]) -> list[int]:
    item, times = Counter(items).most_common(1)[0]
    if times > 1:
        raise ValueError(f"{item} is listed twice. Remove the duplicate.")
    return items


def seeds(value: Any) -> Sequence[int]:
    if isinstance(value, list):
        return distinct([count(seed, 0, 2**63 - 1) for seed in listed(value)])
    return range(count(value))


def dimensions(value: Any) -> list[int]:
    return distinct([count(dimension) for dimension in listed(value)])


def at_dimension(value: Any, dimension: int) -> Any:
    """Pick from a table such as { 30 = 100_000, 50 = 300_000 }; any other value stands for itself."""
    if not (isinstance(value, dict) and value and all(key.strip().isdigit() for key in value)):
        return value
    table = {int(key): item for key, item in value.items()}
    if dimension not in table:
        raise ValueError(f"the table has no value for dimension {dimension}. Add `{dimension} = ...` to it.")
    return table[dimension]


def count_at(value: Any, dimension: int) -> int:
    """A count that may depend on the dimension, through a table or as "10000*D"."""
    value = at_dimension(value, dimension)
    if isinstance(value, str) and (found := MULTIPLE.fullmatch(_compact(value))):
        return count(count(found[1] or found[2] or 1) * dimension)
    return count(value)


def _compact(value: str) -> str:
    value = re.sub(r"[\s_]", "", value)
    return value.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", value) else value
