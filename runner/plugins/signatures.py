"""A plug-in's keyword arguments, as parameters that a grid can set."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any


def unbound(function: Any) -> Any:
    """The function inside a `partial`, which has neither its module nor its docstring."""
    return unbound(function.func) if isinstance(function, partial) else function


def keyword_defaults(function: Callable[..., Any], skip: int) -> dict[str, Any]:
    """The arguments after the first `skip`, each with its default or `Parameter.empty`."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[skip:]
    except ValueError:  # a function written in C
        return {}
    return {p.name: p.default for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def same_kind(name: str, value: Any, default: Any) -> Any:
    """Check a grid's value against the kind of its default, and give 1 and 1.0 one spelling."""
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise ValueError(f"{name} must be true or false, not {value!r}")
    elif isinstance(default, int | float):
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{name} must be a number, not {value!r}")
        return type(default)(value) if float(value).is_integer() else value
    return value
