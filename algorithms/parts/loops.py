"""Loops over short rows, such as a point's coordinates.

LLVM lays a plain loop out for long arrays: it tests them for overlap, takes four vectors a turn, and leaves
the rest to two more loops. At 30 coordinates, nearly half of the row is such a rest.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...compiler.llvm import WORD, for_range, variable
from .compiler import inner


def elementwise(body: Callable[..., bool | None]) -> Any:
    """Turn `body(d, ...)` into `loop(count, ...)`, which calls it for each d below `count`.

    The loop returns how many of the calls returned true. No call may touch what another one writes, so
    `body` must not draw random numbers. Only compiled code can call the loop.
    """
    compiled = inner(body)

    @intrinsic
    def loop(typing: Any, count: Any, *arguments: Any) -> Any:
        step = types.Dispatcher(compiled)
        called = step.get_call_type(typing, (types.uint64, *arguments), {})

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = [builder.extract_value(values[1], k) for k in range(len(arguments))]
            total = variable(builder, WORD(0))
            with for_range(builder, WORD(0), values[0], 1) as d:
                turn = builder.block
                result = context.get_function(step, called)(builder, [d, *given])
                if called.return_type == types.boolean:
                    builder.store(builder.add(builder.load(total), builder.zext(result, WORD)), total)
                last = builder.block
            _mark(builder.module, turn, last.terminator)
            return builder.load(total)

        return types.int64(types.int64, types.StarArgTuple(arguments)), generate

    return loop


class _Distinct(ir.MDValue):
    """A node of metadata that stands for itself, which llvmlite cannot write."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def descr(self, buffer: list[str]) -> None:
        buffer.append("distinct ")
        super().descr(buffer)


def _mark(module: Any, turn: Any, back: Any) -> None:
    """Tell LLVM that the calls in the block `turn` are independent, and to take one vector of them a turn."""
    accesses, loop = (_Distinct(module, [], str(len(module.metadata))) for _ in range(2))
    hints = ["llvm.loop.parallel_accesses", accesses], ["llvm.loop.interleave.count", ir.IntType(32)(1)]
    loop.operands = loop, *map(module.add_metadata, hints)
    back.set_metadata("llvm.loop", loop)
    for instruction in turn.instructions:
        if isinstance(instruction, ir.CallInstr):
            instruction.set_metadata("llvm.access.group", accesses)
