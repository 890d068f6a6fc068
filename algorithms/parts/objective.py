"""What an algorithm sees of the function: `Objective` in Python, and `objective.compiled` in a kernel.

The evaluator behind both counts every point and stops at the budget. It gives +inf for a NaN and,
in compiled code, for a point past the budget, so a kernel may simply finish its generation.
"""

from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...compiler.entry import FOCUS, FULL, IN_CONTEXT
from ...compiler.llvm import WORD, call_address, data_of, variable
from .arrays import Array, Record
from .compiler import inline

NEVER = 2**62

# How a kernel reaches the evaluator, and the run's counters. Kernels call it `f`.
CompiledObjective = Record
Port = CompiledObjective  # its name in release 0.1
COMPILED_OBJECTIVE = np.dtype(
    [
        ("entry", np.int64),  # the evaluator's C function
        ("data", np.int64),  # and its data
        ("evaluations", np.int64),
        ("evaluation_limit", np.int64),
        ("generation", np.int64),  # counts from 1; 0 during `start`
        ("generation_limit", np.int64),
        ("published", np.int64),  # the authors' counter, under `as_published`
        ("published_limit", np.int64),
        ("skipped", np.int64),  # moves that left the box and were not evaluated
        ("pause_generation", np.int64),  # where the runner wants `step` to return
        ("pause_share", np.float64),
        ("opened", np.int64),  # the runner has begun a generation that `step` has yet to run
        ("stopped", np.int64),  # set by the evaluator
        ("gave_up", np.int64),  # set by an algorithm that has a stopping rule of its own
        ("snapshot_entry", np.int64),  # a C function that may take a sample in place of a pause, or 0
        ("snapshot_data", np.int64),
    ]
)


class Objective(Protocol):
    """The function to minimise. `lower` and `upper` are infinite where it has no range."""

    dimension: int
    lower: Array
    upper: Array
    start_lower: Array
    start_upper: Array

    @property
    def integrality(self) -> Array:
        """For each coordinate, whether the evaluator rounds it."""

    @property
    def compiled(self) -> CompiledObjective:
        """What to hand to a kernel. A `step` reads it once."""

    @property
    def budget(self) -> int | None:
        """The evaluations allowed, or None where the run is limited in another unit."""

    @property
    def evaluations(self) -> int:
        """The evaluations spent."""

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""

    def __call__(self, points: Any) -> Any:
        """Evaluate (n, D) points, giving (n,) values; or one (D,) point, giving a float."""

    def with_violation(self, points: Any) -> tuple[Any, Any]:
        """Evaluate likewise, giving the values to minimise and the constraints' violations apart."""

    def in_context(self, context: Any, coordinates: Any, parts: Any) -> Array:
        """Evaluate `context` with its k `coordinates` replaced by each row of the (n, k) `parts`."""

    def record(self, name: str, value: float) -> None:
        """Note a number for the report to plot. The first in each 1% of the budget is kept."""


@inline
def evaluate(f: CompiledObjective, point: Array) -> float:
    return _call(f.entry, f.data, FULL, point, 1, None)


@inline
def evaluate_batch(f: CompiledObjective, points: Array, values: Array) -> None:
    _call(f.entry, f.data, FULL, points, len(points), values)


@inline
def focus(f: CompiledObjective, context: Array, coordinates: Array) -> None:
    """Fix the context of the parts that follow. It costs no evaluation."""
    _call(f.entry, f.data, FOCUS, context, len(coordinates), coordinates)


@inline
def evaluate_part(f: CompiledObjective, part: Array) -> float:
    return _call(f.entry, f.data, IN_CONTEXT, part, 1, None)


@inline
def evaluate_parts(f: CompiledObjective, parts: Array, values: Array) -> None:
    _call(f.entry, f.data, IN_CONTEXT, parts, len(parts), values)


@inline
def spent(f: CompiledObjective) -> float:
    """The share of the budget that is spent, in whichever unit it is given."""
    if f.evaluation_limit < NEVER:
        return f.evaluations / f.evaluation_limit
    if f.published_limit < NEVER:
        return min(1.0, f.published / f.published_limit)
    return f.generation / f.generation_limit


@inline
def progress(f: CompiledObjective) -> float:
    """Where schedules stand, from 0 to 1. Moves that were skipped count as if evaluated."""
    if f.evaluation_limit < NEVER:
        return min(1.0, (f.evaluations + f.skipped) / f.evaluation_limit)
    if f.published_limit < NEVER:
        return spent(f)
    return max(0, f.generation - 1) / f.generation_limit


@inline
def schedule(f: CompiledObjective, first: float, last: float) -> float:
    """A value that moves linearly from `first` to `last` over the run."""
    return first + (last - first) * progress(f)


@inline
def finished(f: CompiledObjective) -> bool:
    stopped = f.stopped != 0 or f.gave_up != 0
    return stopped or f.generation >= f.generation_limit or f.published > f.published_limit


@inline
def next_generation(f: CompiledObjective) -> bool:
    """Begin another generation, unless the run is over or the runner wants control back."""
    if f.opened:
        f.opened = 0
        return True
    if finished(f) or f.generation >= f.pause_generation:
        return False
    if f.snapshot_entry and spent(f) >= f.pause_share:
        _notify(f.snapshot_entry, f.snapshot_data)
    if spent(f) >= f.pause_share:
        return False
    f.generation += 1
    return True


@intrinsic
def _notify(_: Any, entry: Any, data: Any) -> Any:
    """Call an entry that reads nothing but its data."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        call_address(builder, values[0], [values[1], *[WORD(0)] * 4])

    return types.none(types.int64, types.int64), generate


@intrinsic
def _call(_: Any, entry: Any, data: Any, mode: Any, points: Any, count: Any, extra: Any) -> Any:
    """Call `void entry(data, mode, points, count, extra)`. With no `extra`, return the one value."""
    if points.layout != "C" or points.dtype != types.float64 or getattr(extra, "layout", "C") != "C":
        return None  # the evaluator reads raw memory, so anything else must not compile

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        single = variable(builder, ir.DoubleType()(0.0))

        def address(position: int) -> Any:
            kind = signature.args[position]
            pointer = single if kind == types.none else data_of(context, builder, kind, values[position])
            return builder.ptrtoint(pointer, WORD)

        call_address(builder, values[0], [values[1], values[2], address(3), values[4], address(5)])
        return builder.load(single)

    return types.float64(types.int64, types.int64, types.int64, points, types.int64, extra), generate
