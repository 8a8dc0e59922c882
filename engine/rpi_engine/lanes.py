"""Sixteen single-precision numbers as one value, for use inside compiled kernels.

numba vectorises only long, plain loops, and a trace is short. With these, a kernel states its vectors itself,
and LLVM maps them to whatever registers the processor has. Lanes take + - * / < and ==, with each other and
with numbers. A comparison gives 1 or 0 in each lane. No lane's result depends on another lane.

numba's cache does not notice a change of this file: delete the `__pycache__` folders after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

LANES = 16
Lanes = Any  # for annotations

_INTEGER = ir.IntType(32)
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INTEGER, LANES)
_ZEROS = ir.Constant(_FLOATS, [0.0] * LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


class _Code:
    """Writes the instructions of one call."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        self.context, self.builder, self._arguments = context, builder, list(zip(kinds, values, strict=True))

    def lanes(self, argument: int) -> Any:
        kind, value = self._arguments[argument]
        if kind == _TYPE:
            return value
        return self.repeated(self.context.cast(self.builder, value, kind, types.float32))

    def index(self, argument: int) -> Any:
        kind, value = self._arguments[argument]
        return self.context.cast(self.builder, value, kind, types.int64)

    def array(self, argument: int, number: Any = types.float32) -> Any:
        kind, value = self._arguments[argument]
        if kind.dtype != number or kind.layout != "C":
            raise TypeError(f"lanes need a contiguous array of {number}, not {kind}")
        return self.context.make_array(kind)(self.context, self.builder, value)

    def repeated(self, number: Any) -> Any:
        first = self.builder.insert_element(ir.VectorType(number.type, LANES)(None), number, _INTEGER(0))
        return self.builder.shuffle_vector(first, first, _INTEGERS([0] * LANES))

    def call(self, name: str, result: Any, *values: Any) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), values)

    def address(self, argument: int, offset: Any) -> Any:
        return self.builder.bitcast(
            self.builder.gep(self.array(argument).data, [offset]), _FLOATS.as_pointer()
        )

    def group(self, argument: int, index: Any) -> Any:
        return self.address(argument, self.builder.mul(index, index.type(LANES)))

    def bounded(self) -> tuple[Any, Any, Any]:
        """For arguments (array, row, column): the address, its alignment, and the lanes within the row."""
        builder, column = self.builder, self.index(2)
        length = cgutils.unpack_tuple(builder, self.array(0).shape)[-1]
        first, stop = (self.repeated(builder.trunc(each, _INTEGER)) for each in (column, length))
        inside = builder.icmp_unsigned("<", builder.add(first, _INTEGERS(list(range(LANES)))), stop)
        return self.address(0, builder.add(builder.mul(self.index(1), length), column)), _INTEGER(4), inside


def _declare(function: Any, result: Any, write: Callable[[_Code], Any], *forms: tuple[Any, ...]) -> None:
    """Teach numba a function. An operator gives the `forms` of arguments for which it is meant."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, kinds: Any, _: Any) -> Any:
            return signature(result, *kinds) if not forms or _TYPE in kinds else None

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        value = write(_Code(context, builder, called.args, values))
        return context.get_dummy_value() if result == types.none else value

    infer_global(function, types.Function(Template))
    for form in forms or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *form)(lower)


def _in_kernels(result: Any = _TYPE) -> Callable[[Callable[[_Code], Any]], Callable[..., Any]]:
    def declare(write: Callable[[_Code], Any]) -> Callable[..., Any]:
        def function(*_: Any) -> Any:
            raise TypeError(f"{write.__name__} works only inside a compiled kernel")

        function.__name__, function.__doc__ = write.__name__, write.__doc__
        _declare(function, result, write)
        return function

    return declare


def _operator(functions: tuple[Any, ...], instruction: str) -> None:
    def write(code: _Code) -> Any:
        builder, pair = code.builder, (code.lanes(0), code.lanes(1))
        if instruction.isalpha():
            return getattr(builder, instruction)(*pair)
        return builder.select(builder.fcmp_ordered(instruction, *pair), _FLOATS([1.0] * LANES), _ZEROS)

    for function in functions:
        _declare(function, _TYPE, write, (_TYPE, _TYPE), (_TYPE, types.Number), (types.Number, _TYPE))


_operator((operator.add, operator.iadd), "fadd")
_operator((operator.sub, operator.isub), "fsub")
_operator((operator.mul, operator.imul), "fmul")
_operator((operator.truediv,), "fdiv")
_operator((operator.lt,), "<")
_operator((operator.eq,), "==")


@_in_kernels()
def filled(code: _Code) -> Any:
    """`filled(number)`: that number in every lane."""
    return code.lanes(0)


@_in_kernels()
def counting(code: _Code) -> Any:
    """`counting(first)`: that number, the next, and so on."""
    return code.builder.fadd(code.lanes(0), _FLOATS([float(lane) for lane in range(LANES)]))


@_in_kernels()
def load(code: _Code) -> Any:
    """`load(array, row, column)`: from that column on, and 0 beyond either end of the row.

    `row` counts through all the axes but the last.
    """
    return code.call("llvm.masked.load.v16f32.p0", _FLOATS, *code.bounded(), _ZEROS)


@_in_kernels(types.none)
def store(code: _Code) -> None:
    """`store(array, row, column, lanes)`: the lanes that fall within the row."""
    code.call("llvm.masked.store.v16f32.p0", ir.VoidType(), code.lanes(3), *code.bounded())


@_in_kernels()
def get(code: _Code) -> Any:
    """`get(array, group)`: of an array that is read as groups of sixteen numbers. Bounds are not checked."""
    return code.builder.load(code.group(0, code.index(1)), align=4, typ=_FLOATS)


@_in_kernels()
def get_shorts(code: _Code) -> Any:
    """`get_shorts(array, group)`: likewise, of unsigned 16-bit integers, which take half the cache."""
    builder, shorts = code.builder, ir.VectorType(ir.IntType(16), LANES)
    first = builder.bitcast(code.array(0, types.uint16).data, shorts.as_pointer())
    return builder.uitofp(builder.load(builder.gep(first, [code.index(1)]), align=2, typ=shorts), _FLOATS)


@_in_kernels(types.none)
def put(code: _Code) -> None:
    """`put(array, group, lanes)`: likewise."""
    code.builder.store(code.lanes(2), code.group(0, code.index(1)), align=4)


@_in_kernels(types.none)
def transpose(code: _Code) -> None:
    """`transpose(array, first)`: of the square of sixteen groups from that one on, in place."""
    builder, first, half = code.builder, code.index(1), LANES // 2
    addresses = [code.group(0, builder.add(first, first.type(row))) for row in range(LANES)]
    rows = [builder.load(address, align=4, typ=_FLOATS) for address in addresses]
    zips = [_INTEGERS([start + k // 2 + LANES * (k % 2) for k in range(LANES)]) for start in (0, half)]
    for _ in range(4):  # four perfect shuffles
        rows = [builder.shuffle_vector(rows[k], rows[k + half], each) for k in range(half) for each in zips]
    for row, address in zip(rows, addresses, strict=True):
        builder.store(row, address, align=4)


@_in_kernels()
def where(code: _Code) -> Any:
    """`where(condition, chosen, other)`"""
    holds = code.builder.fcmp_unordered("!=", code.lanes(0), _ZEROS)
    return code.builder.select(holds, code.lanes(1), code.lanes(2))


@_in_kernels(types.int64)
def count(code: _Code) -> Any:
    """`count(lanes)`: how many are not 0."""
    bits = code.builder.bitcast(code.builder.fcmp_unordered("!=", code.lanes(0), _ZEROS), ir.IntType(LANES))
    return code.builder.zext(code.builder.ctpop(bits), ir.IntType(64))


@_in_kernels()
def greater(code: _Code) -> Any:
    """`greater(a, b)`: the greater of each pair, and b where one is NaN."""
    pair = code.lanes(0), code.lanes(1)
    return code.builder.select(code.builder.fcmp_ordered(">", *pair), *pair)


@_in_kernels()
def lesser(code: _Code) -> Any:
    """`lesser(a, b)`: likewise."""
    pair = code.lanes(0), code.lanes(1)
    return code.builder.select(code.builder.fcmp_ordered("<", *pair), *pair)


@_in_kernels(types.float32)
def least(code: _Code) -> Any:
    """`least(lanes)`: the least of the sixteen, of which none may be NaN."""
    value = code.call("llvm.vector.reduce.fmin.v16f32", ir.FloatType(), code.lanes(0))
    value.fastmath.add("nnan")
    return value


@_in_kernels()
def floor(code: _Code) -> Any:
    return code.call("llvm.floor.v16f32", _FLOATS, code.lanes(0))


@_in_kernels()
def sqrt(code: _Code) -> Any:
    return code.call("llvm.sqrt.v16f32", _FLOATS, code.lanes(0))


# The Taylor series of 2 to the power of a number between -1/2 and 1/2, from its last term to its first.
_POWER_SERIES = (1.5403530e-4, 1.3333558e-3, 9.6181291e-3, 5.5504109e-2, 0.24022651, 0.69314718, 1.0)


@_in_kernels()
def exp(code: _Code) -> Any:
    """`exp(lanes)`, for numbers from -87 to 87. The relative error is under 1e-5."""
    builder = code.builder
    power = builder.fmul(code.lanes(0), _FLOATS([1.4426950409] * LANES))
    whole = code.call("llvm.rint.v16f32", _FLOATS, power)
    rest, series = builder.fsub(power, whole), _FLOATS([_POWER_SERIES[0]] * LANES)
    for term in _POWER_SERIES[1:]:
        series = builder.fadd(builder.fmul(series, rest), _FLOATS([term] * LANES))
    exponent = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS([127] * LANES))
    return builder.fmul(series, builder.bitcast(builder.shl(exponent, _INTEGERS([23] * LANES)), _FLOATS))
