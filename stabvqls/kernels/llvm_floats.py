"""The compiled form of eight real numbers at once: a vector register with numpy's arithmetic."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_cast, models, overload, register_model

from stabvqls.kernels import internals, simd
from stabvqls.kernels.llvm import declared
from stabvqls.kernels.simd import LANES

_VECTOR, _FLAGS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)


class _FloatsType(types.Type):  # type: ignore[misc]
    """A plain number stands for eight of itself."""

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return internals.safe_conversion(context) if isinstance(other, types.Number) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class _FlagsType(types.Type):  # type: ignore[misc]
    pass


_floats, _flags = _FloatsType("stabvqls.floats"), _FlagsType("stabvqls.flags")
register_model(_FloatsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_FlagsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


@lower_cast(types.Number, _FloatsType)  # type: ignore[untyped-decorator]
def _repeated(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    first = builder.insert_element(
        _VECTOR(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _binary(symbols: list[Any], result: Any, emit: Callable[..., Any]) -> None:
    apply = intrinsic(
        lambda _, a, b: (result(_floats, _floats), lambda _, builder, __, values: emit(builder, *values))
    )
    for symbol in symbols:
        overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if _floats in (a, b) else None)


def _unary(symbol: Any, signature: Any, emit: Callable[..., Any]) -> None:
    apply = intrinsic(lambda _, a: (signature, lambda _, builder, __, values: emit(builder, *values)))
    wanted = type(signature.args[0])
    overload(symbol)(lambda a: (lambda a: apply(a)) if isinstance(a, wanted) else None)


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(declared(builder, f"llvm.{name}.v8f64", kind), [value])

    return emit


_binary([operator.add, operator.iadd], _floats, lambda builder, a, b: builder.fadd(a, b))
_binary([operator.sub, operator.isub], _floats, lambda builder, a, b: builder.fsub(a, b))
_binary([operator.mul, operator.imul], _floats, lambda builder, a, b: builder.fmul(a, b))
_binary([operator.truediv], _floats, lambda builder, a, b: builder.fdiv(a, b))
_binary([operator.lt], _flags, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_binary([operator.gt], _flags, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_binary([operator.eq], _flags, lambda builder, a, b: builder.fcmp_ordered("==", a, b))
_unary(operator.neg, _floats(_floats), lambda builder, a: builder.fneg(a))
_unary(abs, _floats(_floats), _call("fabs"))
_unary(simd.sqrt, _floats(_floats), _call("sqrt"))
_unary(simd.to_bits, types.uint8(_flags), lambda builder, a: builder.bitcast(a, ir.IntType(LANES)))
_unary(simd.from_bits, _flags(types.uint8), lambda builder, a: builder.bitcast(a, _FLAGS))
overload(simd.sqrt)(lambda a: (lambda a: math.sqrt(a)) if isinstance(a, types.Number) else None)

_select = intrinsic(
    lambda _, a, b, c: (
        _floats(_flags, _floats, _floats),
        lambda _, builder, __, values: builder.select(*values),
    )
)
overload(simd.where)(
    lambda a, b, c: (lambda a, b, c: _select(a, b, c)) if a == _flags else lambda a, b, c: b if a else c
)


@intrinsic  # type: ignore[untyped-decorator]
def _by_row(_: Any, table: Any) -> Any:
    rows = types.Array(_floats, 1, "C", aligned=False)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = internals.array_fields(context, builder, table, values[0])
        data, length = (
            builder.bitcast(source.data, _VECTOR.as_pointer()),
            builder.extract_value(source.shape, 0),
        )
        return internals.array_view(context, builder, rows, data, length, 8 * LANES)

    return rows(table), generate


overload(simd.by_row)(lambda table: lambda table: _by_row(table))
