"""What `runner list` says about each algorithm and function."""

import inspect
from contextlib import suppress
from typing import Any

import numpy as np

from .algorithms.caveats import CAVEATS
from .plugins.catalog import Catalog
from .plugins.functions import UserFunction

SHOWN_DIMENSION = 30  # for the defaults that depend on it


def describe_algorithms() -> list[dict[str, Any]]:
    from .settings.parameters import configure, parameter_fields, resolved_parameters

    catalog, items = Catalog(), []
    for name in catalog.names("algorithm"):
        source = catalog.find("algorithm", name)
        with source.open() as kind:
            defaults = {}
            with suppress(ValueError):  # a parameter has no default
                defaults = resolved_parameters(configure(kind, {}, SHOWN_DIMENSION))
            parameters = [
                {"name": key, "default": defaults.get(key), "description": field.description or ""}
                for key, field in parameter_fields(kind).items()
            ]
            items.append(
                {
                    "name": name,
                    "description": " ".join(
                        inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].split()
                    ),
                    "citation": kind.citation,
                    "reconstruction": kind.reconstruction,
                    "caveat": "" if source.origin else CAVEATS.get(name, ""),
                    "bounds": defaults.get("bounds"),
                    "parameters": parameters,
                }
            )
    return items


def describe_functions() -> list[dict[str, Any]]:
    catalog, items = Catalog(), []
    for name in catalog.names("function"):
        with catalog.find("function", name).open() as function:
            if isinstance(function, UserFunction):
                extent = _extent(function)
            else:
                extent = {key: getattr(function, key) for key in ("search", "start", "dimensions")}
            description = {
                "target": function.target,
                "traits": function.traits,
                "options": function.option_names,
            }
            items.append({"name": name, "title": function.title} | extent | description)
    return items


def _extent(function: UserFunction) -> dict[str, Any]:
    lower, upper, start_lower, start_upper = function.ranges(function.fixed_dimension or 1)
    search = float(lower.min()), float(upper.max())
    return {
        "search": search if np.isfinite(search).all() else None,
        "start": (float(start_lower.min()), float(start_upper.max())),
        "dimensions": str(function.fixed_dimension or "any"),
    }
