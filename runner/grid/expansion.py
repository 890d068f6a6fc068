"""Resolve each entry in each dimension, and cross algorithms with functions."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..errors import InputError
from ..libraries import LibraryOptimizer
from ..plugins.bundle import Bundle
from ..plugins.catalog import Source
from ..plugins.tracebacks import cause_of
from ..protocols import Protocol
from ..run.spec import Combination, Part, Stop
from ..settings import values
from ..settings.parameters import SettingError, configure, parameter_fields, resolved_parameters, spelled
from .document import Document
from .entries import Entry
from .memory import usable_memory

BUDGETS = "evaluations", "generations"
SECONDS_PER_COORDINATE = 2e-9  # for a cost of 1, in the algorithm and again in the function


@dataclass(frozen=True)
class Contender:
    """An algorithm in one dimension."""

    part: Part
    stop: Stop  # but for the target
    evaluations: float  # an estimate
    cost: float


class Expansion:
    """Turns entries into combinations, under the grid's own `keys`."""

    def __init__(
        self,
        document: Document,
        keys: dict[str, Any],
        target: Any,
        memory: int | None,
        protocol: Protocol | None,
    ) -> None:
        self._document, self._keys, self._target, self._protocol = document, keys, target, protocol
        self._memory = memory or usable_memory()

    def dimensions(self, function: Entry) -> list[int]:
        """Those that the function runs in."""
        asked = self._asked_dimensions(function)
        if function.source.origin is not None:
            return asked
        if self._protocol and "dimensions" not in function.settings:
            asked = [size for size in asked if not self._protocol.leaves_out(function.source.name, size)]
        with function.source.open() as built_in:
            return list(dict.fromkeys(map(built_in.dimension_for, asked)))

    def _asked_dimensions(self, function: Entry) -> list[int]:
        """The function's own, or else the grid's, or else the only one that it has."""
        if "dimensions" in function.settings:
            with self._document.at(*function.place, "dimensions"):
                return values.dimensions(function.settings["dimensions"])
        if "dimensions" in self._keys:
            with self._document.at("dimensions"):
                return values.dimensions(self._keys["dimensions"])
        with function.source.open() as definition:
            if fixed := getattr(definition, "fixed_dimension", None):
                return [fixed]
        raise self._document.error("the key 'dimensions' is missing. Add, for example, dimensions = [30].")

    def combinations(self, algorithms: list[Entry], functions: list[Entry]) -> Iterator[Combination]:
        contenders: dict[int, list[Contender]] = {}
        for function in functions:
            target = self._target_for(function)
            for dimension in self.dimensions(function):
                part, cost = self._function(function, dimension)
                if dimension not in contenders:
                    contenders[dimension] = [self._algorithm(entry, dimension) for entry in algorithms]
                self._check_ranges(algorithms, function, dimension)
                for rival in contenders[dimension]:
                    seconds = rival.evaluations * dimension * (rival.cost + cost) * SECONDS_PER_COORDINATE
                    stop = replace(rival.stop, target=target)
                    yield Combination(rival.part, part, dimension, stop, seconds)

    def _target_for(self, function: Entry) -> Any:
        """A protocol's target is an error. Where the optimum is unknown, it would be taken as a value."""
        if "target" in self._keys or not self._protocol:
            return self._target
        with function.source.open() as definition:
            return None if getattr(definition, "optimum", 0) is None else self._protocol.target

    def _check_ranges(self, algorithms: list[Entry], function: Entry, dimension: int) -> None:
        for entry in algorithms:
            if isinstance(entry.source.origin, LibraryOptimizer):
                with function.source.open() as definition:
                    ranges = definition.search_ranges(dimension)
                    try:
                        entry.source.origin.load().check_ranges(*ranges)
                    except ValueError as error:
                        message = f"{function.label}: {error} Leave one of the two out of this grid."
                        raise self._document.error(message, *function.place) from None

    def _function(self, entry: Entry, dimension: int) -> tuple[Part, float]:
        settings = {key: value for key, value in entry.settings.items() if key != "dimensions"}
        with entry.source.open() as function, self._about(entry):
            if entry.source.origin is None:  # a built-in words its own refusals
                settings = {values.key_spelling(key): value for key, value in settings.items()}
            else:
                settings = spelled(settings, function.option_names, "option")
            settings = {key: values.at_dimension(value, dimension) for key, value in settings.items()}
            options = function.resolve(dimension, settings)
            if self._target == "goal" and function.target is None:
                raise ValueError("it has no goal to stop at. Give it one, or set target to a number.")
            if (
                isinstance(self._target, float)
                and self._target < 0
                and getattr(function, "optimum", 0) is not None
            ):
                raise ValueError(
                    "target is an error, the distance above the optimum, so it cannot be negative."
                )
            rotated = "rotation" in options or "rotated" in function.traits
            self._check_memory(8 * dimension * (3 * dimension if rotated else 64), "the dimension")
            if getattr(function, "compiled", False):  # so that what numba refuses is told before the launch
                _compile(entry, partial(function.build, dimension, options))
        return Part(entry.source.name, entry.label, options, _version(entry.source, function)), function.cost

    def _algorithm(self, entry: Entry, dimension: int) -> Contender:
        with entry.source.open() as kind:
            fields = parameter_fields(kind)
            with self._about(entry):
                settings = spelled(entry.settings, [*fields, *BUDGETS], "parameter")
                budgets = {key: settings.pop(key) for key in BUDGETS if key in settings and key not in fields}
            unit, budget = self._budget(entry, budgets, dimension)
            for key in ("population", "as_published"):
                if key in fields and key in self._keys and key not in settings:
                    with self._document.at(key):
                        settings[key] = _setting(key, self._keys[key], dimension)
            with self._about(entry):
                settings = {key: _setting(key, value, dimension) for key, value in settings.items()}
                algorithm = configure(kind, settings, dimension)
                parameters = resolved_parameters(algorithm)
                self._check_memory(algorithm.memory(dimension), "the population or the dimension")
                if entry.source.origin is None and parameters.get("as_published"):
                    if unit == "generations":
                        raise ValueError("as_published caps the authors' counter, so it needs `evaluations`.")
                    unit = "published"
                if unit == "generations" and isinstance(entry.source.origin, LibraryOptimizer):
                    raise ValueError("another library's generations cannot be counted. Give `evaluations`.")
                if unit == "generations" and hasattr(kind, "call"):
                    raise ValueError("an algorithm in the short form has no generations. Give `evaluations`.")
                if getattr(kind, "is_compiled_whole", False):
                    _compile(entry, partial(kind.prepared, algorithm))
        unhashed = tuple(key for key in kind.added_later if parameters.get(key) == fields[key].default)
        part = Part(
            entry.source.name, entry.label, parameters, _version(entry.source, kind), unhashed, settings
        )
        if entry.source.origin is None and kind.former_revision and parameters[kind.former_revision[0]]:
            part = part.as_revision(*kind.former_revision)
        per_unit = {"evaluations": 1, "published": 2, "generations": algorithm.generation_size(dimension)}
        return Contender(part, Stop(budget, unit), budget * per_unit[unit], kind.cost)

    def _budget(self, entry: Entry, own: dict[str, Any], dimension: int) -> tuple[Any, int]:
        given = own or {key: self._keys[key] for key in BUDGETS if key in self._keys}
        place = entry.place if own else ()
        if not given and self._protocol:
            size = self._protocol.nominal_dimension(dimension) or dimension
            if size in self._protocol.budgets:
                return "evaluations", self._protocol.budgets[size]
            raise self._document.error(
                f"{self._protocol.title} has no budget for {dimension}-D. Add, for example, evaluations = "
                "200_000.",
                "dimensions",
            )
        if not given:
            raise self._document.error("the grid has no budget. Add, for example, evaluations = 200_000.")
        if len(given) > 1:
            raise self._document.error(
                "give either evaluations or generations, not both.", *place, "generations"
            )
        ((unit, value),) = given.items()
        with self._document.at(*place, unit):
            return unit, values.count_at(value, dimension)

    def _check_memory(self, needed: int, remedy: str) -> None:
        if needed > self._memory:
            raise ValueError(
                f"one run would need about {needed / 2**30:,.1f} GiB of memory, and the limit is "
                f"{self._memory / 2**30:,.1f} GiB. Reduce {remedy}."
            )

    @contextmanager
    def _about(self, entry: Entry) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            name, key = entry.source.name, error.key if isinstance(error, SettingError) else ""
            inherited = key in self._keys and key not in entry.settings
            place = (key,) if inherited else (*entry.place, *filter(None, [key]))
            message = str(error) if str(error).startswith(name) else f"{name}: {error}"
            raise self._document.error(message, *place) from None
        except Exception as error:
            if entry.source.origin is None:
                raise
            raise self._document.error(f"{entry.source.name}: {cause_of(error)}", *entry.place) from None


def _compile(entry: Entry, compile: Callable[[], object]) -> None:
    from ..compiler.watch import NotCompiled, cached_only

    try:
        with cached_only():
            compile()
    except NotCompiled:
        print(f"compiling {entry.source.name}; later launches reuse it", file=sys.stderr)
        compile()


def _setting(key: str, value: Any, dimension: int) -> Any:
    return values.count_at(value, dimension) if key == "population" else values.at_dimension(value, dimension)


def _version(source: Source, definition: Any) -> str:
    if isinstance(source.origin, Bundle):
        return source.origin.version
    return getattr(source.origin, "digest", None) or str(definition.revision)
