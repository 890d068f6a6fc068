"""What hangs on functions, wrappers, containers and slots, beside what a fingerprint first takes of them."""

import inspect
from collections import namedtuple
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

from .stand_ins import C_DATA

CONTAINERS = list, tuple, set, frozenset, dict, partial
BareTuple = namedtuple("BareTuple", "bare")


@dataclass(frozen=True)
class Attribute:
    owner: int  # its place in the fingerprint
    name: str
    value: Any
    surely_users: bool  # a library keeps things of its own on its functions and wrappers


def overlooked(item: Any, place: int, is_users: Callable[[Any], bool]) -> list[Attribute]:
    if type(item) in (list, tuple, dict) or isinstance(item, ModuleType | C_DATA):
        return []
    if isinstance(item, type):
        call = vars(item).get("__call__")
        wrapped = call is not None and not inspect.isfunction(call) and is_users(item)
        return [Attribute(place, "__call__", call, True)] if wrapped else []
    kind, function = type(item), isinstance(item, FunctionType)
    # Of an ordinary instance, the class and the dictionary are taken already.
    ordinary = is_users(kind) and hasattr(item, "__dict__") and not isinstance(item, CONTAINERS)
    found: dict[str, Any] = {}
    for base in filter(is_users, reversed(kind.__mro__)):
        found |= _slots(base, item) | ({} if ordinary else _members(base))
    if not ordinary and (function or isinstance(item, CONTAINERS) or _wrapped(item)):
        found |= added_to(item)
    surely_users = is_users(item if function else kind) or kind is partial or hasattr(kind, "cache_clear")
    return [Attribute(place, name, value, surely_users) for name, value in found.items()]


def _wrapped(item: Any) -> Any:
    return getattr(item, "__dict__", {}).get("__wrapped__")


def added_to(item: Any) -> dict[str, Any]:
    """Its own attributes, less those that a wrapper has from what it wraps."""
    inner = _wrapped(item)
    copied = getattr(inner, "__dict__", {})
    return {
        name: value
        for name, value in getattr(item, "__dict__", {}).items()
        if not (name.startswith("__") or name == "cache_parameters")
        and (inner is None or (value is not inner and value is not copied.get(name, inner)))
    }


def _slots(kind: type, item: Any) -> dict[str, Any]:
    names = [name for name, member in vars(kind).items() if inspect.ismemberdescriptor(member)]
    return {name: getattr(item, name, None) for name in names if not name.startswith("__")}


def _members(kind: type) -> dict[str, Any]:
    """The methods and constants that were written in a class."""

    def is_written(name: str, member: Any) -> bool:
        if issubclass(kind, tuple) and (name in vars(BareTuple) or type(member) is type(BareTuple.bare)):
            return False
        special = name.startswith(("__", "_abc")) and not inspect.isfunction(member)
        return not (special or inspect.ismemberdescriptor(member))

    return {name: member for name, member in vars(kind).items() if is_written(name, member)}
