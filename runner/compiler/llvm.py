"""Small pieces of LLVM code, for the kernels' intrinsics."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WORD = ir.IntType(64)


def cast_to(target: Any) -> Any:
    """A kernel function that turns an address into a pointer or a record, of the numba type `target`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(target))

    return intrinsic(lambda _, address: (target(types.int64), generate))


def variable(builder: Any, value: Any) -> Any:
    """A pointer to stack memory that holds `value`. It is set aside only once, even inside a loop."""
    with builder.goto_entry_block():
        pointer = builder.alloca(value.type)
    builder.store(value, pointer)
    return pointer


def call_named(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Call a C function, or one of LLVM's own, by its name."""
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


def call_address(builder: Any, address: Any, words: Sequence[Any]) -> None:
    """Call the C function at `address`, which takes int64 arguments and returns nothing."""
    kind = ir.FunctionType(ir.VoidType(), [WORD] * len(words))
    builder.call(builder.inttoptr(address, kind.as_pointer()), words)


def data_of(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """A pointer to the first item of an array."""
    return context.make_array(kind)(context, builder, array).data


@contextmanager
def for_range(builder: Any, start: Any, stop: Any, step: int) -> Iterator[Any]:
    """The code that is built inside the block becomes a loop's body. Yields the loop's counter."""
    counter = variable(builder, start)
    test, body, end = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    current = builder.load(counter)
    builder.cbranch(builder.icmp_signed("<", current, stop), body, end)
    builder.position_at_end(body)
    yield current
    builder.store(builder.add(current, WORD(step)), counter)
    builder.branch(test)
    builder.position_at_end(end)
