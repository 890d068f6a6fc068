"""A suite's entry: a landscape with its name, ranges, bias and options."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .instances import displacement
from .landscapes import Landscape, Options
from .options import NAMES, RELEASES, checked, whole_number
from .problem import BuiltInProblem, Problem

Range = tuple[float, float]
DEFAULT_TARGET = 1e-8
UNLIMITED = 2**31


@dataclass(frozen=True, kw_only=True)
class Function(ABC):
    name: str
    title: str
    traits: tuple[str, ...]
    search: Range | None
    start: Range
    option_names: tuple[str, ...]
    cost: float  # rough time per evaluation, relative to Rastrigin
    valid_dimensions: Sequence[int]
    nominal_dimension: int | None = None  # its suite's dimension, which may be given in place of its own
    category: str | None = None  # its class, where its suite's source gives one
    target: float = DEFAULT_TARGET  # the error that counts as success
    revision: int = 1  # raised whenever the function's values change

    @property
    def dimensions(self) -> str:
        """The valid dimensions, for people."""
        valid = self.valid_dimensions
        if not isinstance(valid, range):
            return ", ".join(map(str, valid))
        return f"{valid[0]} or more" if valid.stop == UNLIMITED else f"{valid[0]}..{valid[-1]}"

    @property
    def fixed_dimension(self) -> int | None:
        """Its dimension, if it has only one."""
        return self.valid_dimensions[0] if len(self.valid_dimensions) == 1 else None

    def dimension_for(self, asked: int) -> int:
        """The dimension that it has when `asked` is given, which differs for two functions of LSGO."""
        return self.valid_dimensions[0] if asked == self.nominal_dimension else asked

    def ranges(self, dimension: int) -> list[Any]:
        """lower, upper, start_lower and start_upper: each a number, or one for each coordinate."""
        return [*(self.search or (-np.inf, np.inf)), *self.start]

    def search_ranges(self, dimension: int) -> list[Any]:
        """The ranges that an optimizer must be able to search."""
        return self.ranges(dimension)

    def penalty_under(self, options: Options) -> float | None:
        return options.get("penalty")

    def resolve(self, dimension: int, options: Mapping[str, Any]) -> Options:
        """The options that decide the problem, in canonical form. `instance` None stands for the run's seed.

        Raises ValueError, with a message for users, on a dimension or an option that does not fit.
        """
        try:
            dimension = self.dimension_for(whole_number("the dimension", dimension, 0))
            if dimension not in self.valid_dimensions:
                raise ValueError(f"no {dimension}-D form exists; its dimensions are {self.dimensions}")
            given = checked(options)
            if "release" in given and "release" not in self.option_names:
                raise ValueError("only cec2020 has releases to choose from; drop release")
            if "penalty" in given and "penalty" not in self.option_names:
                raise ValueError("it has no constraints to weigh; drop penalty")
            return self._settle(dimension, given)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def build(self, dimension: int, options: Mapping[str, Any]) -> Any:
        """The problem. An instance left to the run's seed is 0."""
        settled = self.resolve(dimension, options)
        if "instance" in settled:
            settled["instance"] = settled["instance"] or 0
        return self._build(self.dimension_for(int(dimension)), settled)

    @abstractmethod
    def _settle(self, dimension: int, given: Options) -> Options: ...

    @abstractmethod
    def _build(self, dimension: int, options: Options) -> Problem: ...


@dataclass(frozen=True, kw_only=True)
class Compiled(Function):
    landscape: Landscape = field(repr=False)
    bias: float = 0.0
    bias_per_coordinate: float = 0.0
    instance: int | None = 0  # the default; None draws a new one for each run

    def _settle(self, dimension: int, given: Options) -> Options:
        options: Options = {}
        if "noisy" in self.traits:
            options["noise"] = given.get("noise", True)
        rotation, blocks = given.get("rotation", self.landscape.rotation), given.get("blocks", 1)
        if (rotation or blocks > 1) and not self.landscape.rotatable:
            raise ValueError("its suite fixes its orientation, so it takes neither rotation nor blocks")
        if blocks > 1 and not rotation:
            raise ValueError('blocks needs a rotated function; add rotation = "clpso", or drop blocks')
        if blocks > dimension:
            raise ValueError(f"blocks must be at most the dimension, {dimension}, not {blocks}")
        if given.get("shift") and not self.landscape.has_optimum:
            raise ValueError(
                "its optimum is not known, so a shift could move it out of the range; drop shift"
            )
        if rotation:
            options["rotation"] = rotation
        if blocks > 1:
            options["blocks"] = blocks
        if rotation or given.get("shift") or self.landscape.generated:
            options["instance"] = given.get("instance", self.instance)
        if given.get("shift"):
            options["shift"] = given["shift"]
        if given.get("release", RELEASES[0]) != RELEASES[0] and self.landscape.differs_by_release(dimension):
            options["release"] = given["release"]
        return options

    def _build(self, dimension: int, options: Options) -> BuiltInProblem:
        noise = np.zeros(1, np.uint64)
        stage, optimum = self.landscape.assemble(dimension, options, noise)
        if "shift" in options:
            assert optimum is not None
            # Every landscape is at least 0 outside its range too, so a shift uncovers nothing lower.
            lower, upper = self.search or self.start
            steps = displacement(
                optimum, options["shift"] * (upper - lower), self.search, options["instance"]
            )
            stage, optimum = self.landscape.displaced(stage, options, steps), optimum + steps
            if self.search:
                optimum = optimum.clip(lower, upper)  # against rounding, for an optimum on the bound
        return BuiltInProblem(
            self, options, stage, optimum, self.bias + self.bias_per_coordinate * dimension, noise
        )


def class_of(number: int, classes: Mapping[int, str]) -> str:
    """The class of a suite's function, where `classes` gives each by the number of its first function."""
    return classes[max(first for first in classes if first <= number)]


def define(
    name: str, landscape: Landscape, search: float | Range | None, start: Range | None = None, **fields: Any
) -> Function:
    """A row of a suite's table. A number `search` means ±search; `start` defaults to the search range."""
    if isinstance(search, int | float):
        search = (-search, search)
    start = start or search
    assert start, "a function without a search range needs a start range"
    traits = landscape.traits
    if landscape.rotation or landscape.generated:
        traits += ("own instance",)
    if search is None:
        traits += ("unbounded",)
    applies = {
        "noise": "noisy" in traits,
        "rotation": landscape.rotatable,
        "blocks": landscape.rotatable,
        "shift": landscape.has_optimum,
        "release": landscape.has_releases,
        "penalty": False,
    }
    fields.setdefault("valid_dimensions", range(max(2, landscape.least_dimension), UNLIMITED))
    fields.setdefault("title", landscape.title)
    return Compiled(
        name=name,
        landscape=landscape,
        traits=traits,
        cost=landscape.cost,
        search=None if search is None else (float(search[0]), float(search[1])),
        start=(float(start[0]), float(start[1])),
        option_names=tuple(option for option in NAMES if applies.get(option, True)),
        **fields,
    )
