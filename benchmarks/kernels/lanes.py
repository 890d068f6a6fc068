"""Vector registers as a numba type.

`Lanes` are float64 values, four unless a kernel asks for more, that take `+ - * /`, `abs`, `<`, `>` and `!=`
with each other and with numbers. Spelling the vectors out keeps short rows fast, and fixes the order of
every sum, so a result never depends on the path that an auto-vectoriser picks at run time.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 4
_DOUBLE, _BIT, _INT32, _INT64 = ir.DoubleType(), ir.IntType(1), ir.IntType(32), ir.IntType(64)


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")


class Mask(types.Type):
    """The result of a comparison, lane by lane."""


LANES, MASK = Lanes(WIDTH), Mask("LaneMask")
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)
register_model(Lanes)(lambda dmm, t: models.PrimitiveModel(dmm, t, ir.VectorType(_DOUBLE, t.width)))
register_model(Mask)(lambda dmm, t: models.PrimitiveModel(dmm, t, ir.VectorType(_BIT, WIDTH)))


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(order)), order))


def _repeat(builder: Any, value: Any, width: int = WIDTH) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT32(0))
    return _shuffle(builder, single, single, [0] * width)


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _pointer(builder: Any, address: Any, index: Any, pointee: Any) -> Any:
    first = builder.gep(builder.inttoptr(address, _DOUBLE.as_pointer()), [index])
    return builder.bitcast(first, pointee.as_pointer())


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that hands `emit` its arguments with every number repeated across the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width = getattr(signature.return_type, "width", WIDTH)
        vectors = [
            _repeat(builder, context.cast(builder, value, kind, types.float64), width)
            if isinstance(kind, types.Number)
            else value
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return lower


def _operator(symbol: Any, emit: Callable[..., Any], result: Any = None) -> None:
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            lanes = [kind for kind in arguments if isinstance(kind, Lanes)]
            return (result or lanes[0])(*arguments) if lanes else None

    infer_global(symbol)(Typing)
    for kinds in (Lanes,), (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
        lower_builtin(symbol, *kinds)(_lowering(emit))


for _symbol in operator.add, operator.iadd:
    _operator(_symbol, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_operator(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_operator(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_operator(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_operator(abs, lambda builder, a: _llvm(builder, "llvm.fabs.v4f64", a))
_operator(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), MASK)
_operator(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), MASK)
_operator(operator.ne, lambda builder, a, b: builder.fcmp_unordered("!=", a, b), MASK)


def _primitive(emit: Callable[..., Any], result: Any = LANES) -> Any:
    """A function of lanes, masks or numbers, made of the instructions that `emit` writes."""
    typings = (
        lambda _, a: (result(a), _lowering(emit)),
        lambda _, a, b: (result(a, b), _lowering(emit)),
        lambda _, a, b, c: (result(a, b, c), _lowering(emit)),
    )
    return intrinsic(typings[emit.__code__.co_argcount - 2])


def _running_sum(builder: Any, a: Any) -> Any:
    a = builder.fadd(a, _shuffle(builder, a, _VECTOR(None), [4, 0, 4, 2]))
    return builder.fadd(a, _shuffle(builder, a, _VECTOR(None), [4, 4, 1, 1]))


spread = _primitive(lambda builder, number: number)
sqrt = _primitive(lambda builder, a: _llvm(builder, "llvm.sqrt.v4f64", a))
floor = _primitive(lambda builder, a: _llvm(builder, "llvm.floor.v4f64", a))
copysign = _primitive(lambda builder, a, b: _llvm(builder, "llvm.copysign.v4f64", a, b))
fma = _primitive(lambda builder, a, b, c: _llvm(builder, "llvm.fma.v4f64", a, b, c))
# a minus the nearest integer. Never fused with a product before it, so it always lies in [-0.5, 0.5].
fraction = _primitive(lambda builder, a: builder.fsub(a, _llvm(builder, "llvm.rint.v4f64", a)))
where = _primitive(lambda builder, mask, a, b: builder.select(mask, a, b))
swap_halves = _primitive(lambda builder, a: _shuffle(builder, a, a, [2, 3, 0, 1]))
swap_neighbours = _primitive(lambda builder, a: _shuffle(builder, a, a, [1, 0, 3, 2]))
spread_last = _primitive(lambda builder, a: _shuffle(builder, a, a, [3, 3, 3, 3]))
running_sum = _primitive(_running_sum)
first = _primitive(lambda builder, a: builder.extract_element(a, _INT32(0)), types.float64)
any_lane = _primitive(
    lambda builder, mask: builder.icmp_unsigned(
        "!=", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0)
    ),
    types.boolean,
)


@intrinsic
def leading(_: Any, count: Any) -> Any:
    """The mask of the first `count` lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        positions = ir.Constant(ir.VectorType(_INT64, WIDTH), list(range(WIDTH)))
        return builder.icmp_signed("<", positions, _repeat(builder, values[0]))

    return MASK(types.int64), lower


@intrinsic(prefer_literal=True)
def zeros(_: Any, width: Any) -> Any:
    lanes = Lanes(width.literal_value)
    return lanes(width), lambda context, *_: context.get_value_type(lanes)(None)


def loader(width: int) -> Any:
    """`load(address, index)`, which reads `width` values from `index` on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(_DOUBLE, width)
        return builder.load(_pointer(builder, values[0], values[1], vector), align=8, typ=vector)

    return intrinsic(lambda _, address, index: (Lanes(width)(types.int64, types.int64), lower))


load = loader(WIDTH)


@intrinsic
def load_masked(_: Any, address: Any, index: Any, mask: Any) -> Any:
    """Like `load`, with 0 in the lanes outside the mask, whose memory is not touched."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(builder, values[0], values[1], _VECTOR)
        return _llvm(builder, "llvm.masked.load.v4f64.p0", pointer, _INT32(8), values[2], _VECTOR(None))

    return LANES(types.int64, types.int64, MASK), lower


@intrinsic
def gather(_: Any, address: Any, indices: Any, index: Any) -> Any:
    """The values at four positions, which the int64 list `indices` holds from `index` on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _VECTOR(None)
        for lane in range(WIDTH):
            slot = _pointer(builder, values[1], builder.add(values[2], _INT64(lane)), _INT64)
            value = builder.load(_pointer(builder, values[0], builder.load(slot), _DOUBLE))
            lanes = builder.insert_element(lanes, value, _INT32(lane))
        return lanes

    return LANES(types.int64, types.int64, types.int64), lower


@intrinsic
def store(_: Any, address: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(builder, values[0], values[1], values[2].type), align=8)

    return types.void(types.int64, types.int64, lanes), lower
