"""The compiled forms of the instructions in `simd`. They are plain LLVM, so they compile for any processor."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from stabvqls.kernels import internals, simd
from stabvqls.kernels.simd import LANES

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)
_BYTES = ir.VectorType(ir.IntType(8), 64)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("stabvqls.lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def instruction(module: Any, result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Let a function emit the LLVM for its namesake in `module`. A parameter of None is any array."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                internals.array_fields(context, builder, kind, value).data if wanted is None else value
                for wanted, kind, value in zip(parameters, signature.args, values, strict=True)
            ]
            return emit(builder, *arguments)

        def typed(*given: Any) -> Any:
            kinds = [
                kind if wanted is None else wanted for wanted, kind in zip(parameters, given, strict=True)
            ]
            return result(*kinds), generate

        # numba reads the number of arguments from the function's own signature.
        by_count = [lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)]
        call = intrinsic(by_count[len(parameters) - 1])
        callers = [lambda a: call(a), lambda a, b: call(a, b), lambda a, b, c: call(a, b, c)]
        choosers = [lambda a: callers[0], lambda a, b: callers[1], lambda a, b, c: callers[2]]
        if hasattr(module, emit.__name__):
            overload(getattr(module, emit.__name__))(choosers[len(parameters) - 1])
        return call

    return define


_instruction = partial(instruction, simd)


def _declared(builder: Any, name: str, kind: Any) -> Any:
    """One of LLVM's own functions."""
    return builder.module.globals.get(name) or ir.Function(builder.module, kind, name)


def _address(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def shuffled(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(places))(list(places)))


def _repeated(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), word, _WORD(0))
    return shuffled(builder, first, first, [0] * LANES)


@_instruction(types.int64, types.int64)
def count_ones(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_instruction(types.int64, types.int64)
def lowest_one(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))


@_instruction(types.void, None, types.int64)
def prefetch(builder: Any, data: Any, index: Any) -> Any:
    address, number = _address(builder, data, index, ir.IntType(8)), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
    hint = _declared(builder, "llvm.prefetch.p0", kind)
    builder.call(hint, [address, number(0), number(2), number(1)])


@_instruction(types.UniTuple(_lanes, 4), None, types.int64, types.int64)
def load_four_columns(builder: Any, data: Any, index: Any, stride: Any) -> Any:
    row = ir.VectorType(_WORD, 4)
    starts = [builder.add(index, builder.mul(stride, _WORD(lane))) for lane in range(LANES)]
    rows = [builder.load(_address(builder, data, start, row), align=1, typ=row) for start in starts]
    a, b, c, d = (shuffled(builder, rows[lane], rows[lane + 2], range(8)) for lane in (0, 1, 4, 5))
    columns = {}
    for odd in (0, 1):
        # In each 128 bits, the even or the odd words of two rows. Then those pairs in order.
        pairs = [place + odd + 8 * side for place in range(0, 8, 2) for side in (0, 1)]
        top, bottom = shuffled(builder, a, b, pairs), shuffled(builder, c, d, pairs)
        for far in (0, 2):
            columns[far + odd] = shuffled(
                builder, top, bottom, [far + 4 * (lane // 2) + lane % 2 for lane in range(8)]
            )
    packed = ir.ArrayType(_VECTOR, 4)(ir.Undefined)
    for word in range(4):
        packed = builder.insert_value(packed, columns[word], word)
    return packed


@_instruction(_lanes, None, types.int64)
def load(builder: Any, data: Any, index: Any) -> Any:
    return builder.load(_address(builder, data, index, _VECTOR), align=1, typ=_VECTOR)


@_instruction(types.void, None, types.int64, _lanes)
def store(builder: Any, data: Any, index: Any, value: Any) -> Any:
    builder.store(value, _address(builder, data, index, _VECTOR), align=1)


@_instruction(types.void, None, types.int64, _lanes)
def store_low_bytes(builder: Any, data: Any, index: Any, value: Any) -> Any:
    narrow = ir.VectorType(ir.IntType(8), LANES)
    builder.store(builder.trunc(value, narrow), _address(builder, data, index, narrow), align=1)


@_instruction(_lanes, types.int64)
def repeat(builder: Any, word: Any) -> Any:
    return _repeated(builder, word)


@_instruction(_lanes, _lanes, types.int64)
def shift_left(builder: Any, value: Any, places: Any) -> Any:
    return builder.shl(value, _repeated(builder, places))


@_instruction(_lanes, _lanes, types.int64)
def shift_right(builder: Any, value: Any, places: Any) -> Any:
    return builder.lshr(value, _repeated(builder, places))


@_instruction(types.int64, _lanes)
def nonzero_bytes(builder: Any, value: Any) -> Any:
    return builder.bitcast(builder.icmp_unsigned("!=", builder.bitcast(value, _BYTES), _BYTES(None)), _WORD)


def _define_operator(symbol: Callable[..., Any], name: str) -> None:
    apply = _instruction(_lanes, _lanes, _lanes)(lambda builder, a, b: getattr(builder, name)(a, b))
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _lanes else None)


for _symbol, _name in [(operator.xor, "xor"), (operator.and_, "and_"), (operator.or_, "or_")]:
    _define_operator(_symbol, _name)
