"""Explicit vector arithmetic inside kernels, with a patient in each lane.

    rows = lanes(array)          # a C-contiguous array whose last axis is LANES long
    total = broadcast(0.0)
    for site in range(len(array)):
        total += 2.0 * rows[site]    # reads array[site, :] as one value
    rows[0] = sqrt(total)

Vectors have + - * / among themselves and with numbers. Any number or bool array can be read as
vectors; float arrays can be written. Indices are not checked and cannot be negative. Left to itself
the compiler vectorises such short loops unreliably, and keeps no running value in a register.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from .blocks import LANES

Vector = Any  # it exists only inside compiled code

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


class _RowsType(types.Type):
    def __init__(self, array: Any) -> None:
        self.array = array
        super().__init__(f"Rows({array})")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_RowsType)(lambda manager, kind: models.StructModel(manager, kind, [("array", kind.array)]))


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """The array, indexed by all its axes but the last."""
    if not isinstance(array, types.Array) or array.layout != "C" or array.ndim < 2:
        return None

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, array, arguments[0])
        return cgutils.make_anonymous_struct(builder, arguments)

    return _RowsType(array)(array), generate


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """A number in every lane."""
    return _VECTOR(number), lambda context, builder, call, values: _widen(context, builder, number, values[0])


def _widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VECTOR:
        return value
    blank = ir.Constant(_DOUBLES, None)
    first = builder.insert_element(blank, context.cast(builder, value, kind, types.float64), _index(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _index(lane: int) -> Any:
    return ir.Constant(ir.IntType(32), lane)


def _lane_by_lane(name: str, arity: int = 1) -> Any:
    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES] * arity)
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
        return builder.call(
            function, [_widen(context, builder, *x) for x in zip(call.args, arguments, strict=True)]
        )

    return generate


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    return _VECTOR(vector), _lane_by_lane("sqrt")


@intrinsic
def log(_: Any, vector: Any) -> Any:
    """Costs as much as `LANES` scalar calls, like `exp`: keep both out of inner loops."""
    return _VECTOR(vector), _lane_by_lane("log")


@intrinsic
def exp(_: Any, vector: Any) -> Any:
    return _VECTOR(vector), _lane_by_lane("exp")


@intrinsic
def maximum(_: Any, first: Any, second: Any) -> Any:
    return _VECTOR(first, second), _lane_by_lane("maxnum", 2)


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    return _VECTOR(vector), _lane_by_lane("floor")


@intrinsic
def if_less(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `first < second`, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        left, right, *choices = (_widen(context, builder, *x) for x in zip(call.args, arguments, strict=True))
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    return _VECTOR(first, second, then, otherwise), generate


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """Of whole numbers from -1022 to 1023."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        biased = builder.bitcast(builder.fadd(arguments[0], _DOUBLES(2.0**52 + 1023)), _BITS)
        return builder.bitcast(builder.shl(biased, _BITS(52)), _DOUBLES)

    return _VECTOR(exponent), generate


@intrinsic
def binary_exponent(_: Any, vector: Any) -> Any:
    """The whole part of the logarithm to base 2, of positive numbers."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        biased = builder.lshr(builder.bitcast(arguments[0], _BITS), _BITS(52))
        shifted = builder.bitcast(builder.or_(biased, builder.bitcast(_DOUBLES(2.0**52), _BITS)), _DOUBLES)
        return builder.fsub(shifted, _DOUBLES(2.0**52 + 1023))

    return _VECTOR(vector), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum over the lanes."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        parts = [builder.extract_element(arguments[0], _index(lane)) for lane in range(LANES)]
        while len(parts) > 1:
            parts = [builder.fadd(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return types.float64(vector), generate


def _declare(operation: Any, returns: Callable[..., Any]) -> None:
    """Tell numba's type inference what an operator returns; None leaves the operands to others."""

    @infer_global(operation)
    class Declaration(AbstractTemplate):
        def generic(self, operands: Any, _: Any) -> Any:
            result = returns(*operands)
            return result and signature(result, *operands)


def _define_arithmetic(name: str, instruction: str) -> None:
    def returns(*operands: Any) -> Any:
        usable = all(each == _VECTOR or isinstance(each, types.Integer | types.Float) for each in operands)
        return _VECTOR if usable and _VECTOR in operands else None

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        operands = [_widen(context, builder, *each) for each in zip(call.args, arguments, strict=True)]
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for operation in (getattr(operator, name), getattr(operator, f"i{name}")):
        _declare(operation, returns)
        for pair in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(operation, *pair)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_arithmetic(_name, _instruction)
_declare(operator.neg, lambda operand: _VECTOR if operand == _VECTOR else None)
lower_builtin(operator.neg, _VectorType)(lambda context, builder, call, values: builder.fneg(values[0]))


def _indexes(rows: Any, index: Any) -> bool:
    parts = index if isinstance(index, types.BaseTuple) else (index,)
    whole = all(isinstance(part, types.Integer) for part in parts)
    return isinstance(rows, _RowsType) and whole and len(parts) == rows.array.ndim - 1


def _writable(rows: Any, index: Any, value: Any) -> Any:
    usable = _indexes(rows, index) and isinstance(rows.array.dtype, types.Float) and rows.array.mutable
    return types.none if usable else None


_declare(operator.getitem, lambda rows, index: _VECTOR if _indexes(rows, index) else None)
_declare(operator.setitem, _writable)


def _address(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    array = context.make_array(call.args[0].array)(context, builder, builder.extract_value(arguments[0], 0))
    if isinstance(call.args[1], types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, arguments[1]), call.args[1], strict=True))
    else:
        parts = [(arguments[1], call.args[1])]
    offset = context.get_constant(types.intp, 0)
    for (value, kind), length in zip(parts, cgutils.unpack_tuple(builder, array.shape), strict=False):
        offset = builder.add(builder.mul(offset, length), context.cast(builder, value, kind, types.intp))
    vector = ir.VectorType(context.get_data_type(call.args[0].array.dtype), LANES)
    first = builder.gep(array.data, [builder.mul(offset, context.get_constant(types.intp, LANES))])
    return builder.bitcast(first, vector.as_pointer()), vector


@lower_builtin(operator.getitem, _RowsType, types.Any)
def _read(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    address, vector = _address(context, builder, call, arguments)
    values, dtype = builder.load(address, typ=vector, align=1), call.args[0].array.dtype
    if dtype == types.float64:
        return values
    if dtype == types.float32:
        return builder.fpext(values, _DOUBLES)
    return (builder.sitofp if getattr(dtype, "signed", False) else builder.uitofp)(values, _DOUBLES)


@lower_builtin(operator.setitem, _RowsType, types.Any, types.Any)
def _write(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    address, vector = _address(context, builder, call, arguments)
    values = _widen(context, builder, call.args[2], arguments[2])
    builder.store(values if vector == _DOUBLES else builder.fptrunc(values, vector), address, align=1)
    return context.get_dummy_value()
