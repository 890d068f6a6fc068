"""The evaluator's compiled core: every point, however it comes, passes through `_entry`."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from ..algorithms.parts.arrays import Record, copy
from ..algorithms.parts.compiler import OPTIONS, cached, inline
from ..algorithms.parts.objective import FOCUS, FULL, PORT

BUDGET, TARGET, ERROR = 1, 2, 3  # why the port was stopped

ADDRESSES = "port", "function", "data", "best_x", "context", "coordinates", "marks", "trace", "goals", "hits"
LEDGER = np.dtype(
    [(name, np.int64) for name in (*ADDRESSES, "dimension", "width", "marked", "reached")]
    + [(name, np.float64) for name in ("best", "offset", "stop_at")]
    + [(name, np.int64) for name in ("callback", "errors")]  # Python objects; see callback.py
)
ENDLESS = 1 << 40  # the lists of marks and goals end in a sentinel, so their length is not needed


@cache
def entry() -> CFunc:
    """`void entry(ledger, mode, points, count, extra)`: the same form as a problem's own entry."""
    return compile_entry(_entry)


def compile_entry(function: Callable[..., None]) -> CFunc:
    compiled = cached(CFunc(function, ((types.int64,) * 5, types.void), {}, OPTIONS), function)
    compiled.compile()
    return compiled


def _entry(address: int, mode: int, points: int, count: int, extra: int) -> None:
    ledger = ledgers_at(address, 1)[0]
    port = ports_at(ledger.port, 1)[0]
    if mode == FOCUS:
        ledger.width = count
        copy(floats_at(points, ledger.dimension), floats_at(ledger.context, ledger.dimension))
        copy(integers_at(extra, count), integers_at(ledger.coordinates, count))
        _call(ledger.function, ledger.data, mode, points, count, extra)
        return
    values = floats_at(extra, count)
    allowed = 0 if port.stopped else min(count, port.evaluation_limit - port.evaluations)
    if allowed > 0:
        _call(ledger.function, ledger.data, mode, points, allowed, extra)
    best = ledger.best if ledger.best < np.inf else np.nan  # until there is one, no point is passed over
    for i in range(allowed):
        if values[i] >= best:  # nearly always
            continue
        if np.isnan(values[i]):
            values[i] = np.inf
        elif values[i] < ledger.best or np.isnan(floats_at(ledger.best_x, 1)[0]):
            best = values[i]
            _keep(ledger, mode, points, i)
            _improve(ledger, port, values[i], port.evaluations + i + 1)
    port.evaluations += allowed
    if port.evaluations == port.evaluation_limit and not port.stopped:
        port.stopped = BUDGET
    for i in range(allowed, count):
        values[i] = np.inf


@inline
def _keep(ledger: Record, mode: int, points: int, i: int) -> None:
    best_x = floats_at(ledger.best_x, ledger.dimension)
    if mode == FULL:
        copy(floats_at(points + 8 * i * ledger.dimension, ledger.dimension), best_x)
        return
    copy(floats_at(ledger.context, ledger.dimension), best_x)
    part = floats_at(points + 8 * i * ledger.width, ledger.width)
    coordinates = integers_at(ledger.coordinates, ledger.width)
    for j in range(ledger.width):
        best_x[coordinates[j]] = part[j]


@inline
def _improve(ledger: Record, port: Record, value: float, evaluation: int) -> None:
    # The old best held at every mark before this evaluation.
    marks, trace = integers_at(ledger.marks, ENDLESS), floats_at(ledger.trace, ENDLESS)
    while marks[ledger.marked] < evaluation:
        trace[ledger.marked] = ledger.best
        ledger.marked += 1
    ledger.best = value
    goals, hits = floats_at(ledger.goals, ENDLESS), integers_at(ledger.hits, ENDLESS)
    while value - ledger.offset <= goals[ledger.reached]:
        hits[2 * ledger.reached] = evaluation
        hits[2 * ledger.reached + 1] = port.generation
        ledger.reached += 1
    if value - ledger.offset <= ledger.stop_at and not port.stopped:
        port.stopped = TARGET


def _memory(dtype: Any) -> Any:
    """A kernel function that shows `length` items at `address` as an array."""
    kind = types.Array(from_dtype(np.dtype(dtype)), 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, np.dtype(dtype).itemsize)
        data = builder.inttoptr(values[0], array.data.type)
        context.populate_array(
            array, data=data, shape=[values[1]], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return intrinsic(lambda _, address, length: (kind(types.int64, types.int64), generate))


floats_at, integers_at, ledgers_at, ports_at = map(_memory, (np.float64, np.int64, LEDGER, PORT))


@intrinsic
def _call(_: Any, function: Any, data: Any, mode: Any, points: Any, count: Any, extra: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 5)
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.none(*[types.int64] * 6), generate
