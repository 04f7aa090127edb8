"""A vector type for Numba: 64 bytes where the CPU has AVX-512, and otherwise 32.

Every operation is generic LLVM, so any CPU runs it, and none reorders floating-point arithmetic,
so every CPU gives the same bits. A scalar second operand is repeated in each lane.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

from .jit import Compiled
from .target import VECTOR_BYTES

_INDEX = ir.IntType(32)
Emit = Callable[..., Any]


def intrinsic(typer: Callable[..., Any]) -> Compiled:
    return extending.intrinsic(typer)


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int | None = None) -> None:
        self.dtype = dtype
        self.lanes = lanes or VECTOR_BYTES * 8 // dtype.bitwidth
        self.is_float = isinstance(dtype, types.Float)
        element = ir.FloatType() if self.is_float else ir.IntType(dtype.bitwidth)
        self.llvm = ir.VectorType(element, self.lanes)
        super().__init__(f"Vector({dtype}, {self.lanes})")

    @property
    def mask(self) -> "VectorType":
        """The signed integer vector with the same lanes."""
        return VectorType(types.Integer.from_bitwidth(self.dtype.bitwidth), self.lanes)


@extending.register_model(VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def shuffle(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    indices = ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, indices)


def join(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [shuffle(builder, *parts[i : i + 2], lanes) for i in range(0, len(parts), 2)]
    return parts[0]


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    scalar = context.cast(builder, value, given, vector.dtype)
    single = builder.insert_element(vector.llvm(ir.Undefined), scalar, _INDEX(0))
    return shuffle(builder, single, single, [0] * vector.lanes)


def _lanewise(result: Any, operands: Sequence[Any], emit: Emit) -> tuple[Any, Emit]:
    """The signature and code of an intrinsic; scalars take the type of the first vector."""
    vector = next(given for given in operands if isinstance(given, VectorType))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair, vector) for pair in pairs))

    return result(*operands), generate


def _call(builder: Any, name: str, vector: VectorType, *values: Any) -> Any:
    suffix = f"v{vector.lanes}{'f' if vector.is_float else 'i'}{vector.dtype.bitwidth}"
    signature = ir.FunctionType(vector.llvm, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def _compare(builder: Any, vector: VectorType, relation: str, left: Any, right: Any) -> Any:
    compare = builder.fcmp_ordered if vector.is_float else builder.icmp_signed
    return compare(relation, left, right)


def _define_operator(symbol: Any, on_integers: str, on_floats: str = "") -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        vector = left if isinstance(left, VectorType) else right
        name = on_floats if vector.is_float else on_integers
        return _lanewise(vector, (left, right), lambda ir_, a, b: getattr(ir_, name)(a, b))

    @extending.overload(symbol, jit_options={"forceinline": True})
    def _(left, right):  # noqa: ANN001, ANN202 (Numba wants the lambda's exact signature)
        if isinstance(left, VectorType) or isinstance(right, VectorType):
            return lambda left, right: apply(left, right)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "", "fdiv")
_define_operator(operator.xor, "xor")
_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "ashr")


def _define_extreme(relation: str) -> Compiled:
    @intrinsic
    def extreme(_: Any, left: Any, right: Any) -> Any:
        def emit(builder: Any, a: Any, b: Any) -> Any:
            return builder.select(_compare(builder, left, relation, a, b), a, b)

        return _lanewise(left, (left, right), emit)

    return extreme


minimum = _define_extreme("<")
maximum = _define_extreme(">")


@intrinsic
def absolute(_: Any, vector: Any) -> Any:
    name, flags = ("fabs", ()) if vector.is_float else ("abs", (ir.IntType(1)(0),))
    return _lanewise(vector, (vector,), lambda ir_, a: _call(ir_, name, vector, a, *flags))


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    return _lanewise(vector, (vector,), lambda ir_, a: _call(ir_, "sqrt", vector, a))


@intrinsic
def add_saturating(_: Any, left: Any, right: Any) -> Any:
    """A sum that stops at the limits of the lane type."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.fadd(a, b) if left.is_float else _call(builder, "sadd.sat", left, a, b)

    return _lanewise(left, (left, right), emit)


@intrinsic
def is_negative(_: Any, vector: Any) -> Any:
    """A mask: -1 in the lanes below zero, 0 in the others."""

    def emit(builder: Any, a: Any) -> Any:
        return builder.sext(_compare(builder, vector, "<", a, vector.llvm(None)), vector.mask.llvm)

    return _lanewise(vector.mask, (vector,), emit)


@intrinsic
def negate_where(_: Any, vector: Any, mask: Any) -> Any:
    def emit(builder: Any, a: Any, lanes: Any) -> Any:
        if not vector.is_float:
            return builder.sub(builder.xor(a, lanes), lanes)
        signs = builder.and_(lanes, mask.llvm([-(1 << 31)] * mask.lanes))
        return builder.bitcast(builder.xor(builder.bitcast(a, mask.llvm), signs), vector.llvm)

    return _lanewise(vector, (vector, mask), emit)


@intrinsic
def sign_bits(_: Any, vector: Any) -> Any:
    """A word with a bit for each lane, set where the lane is below zero."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        flags = _compare(builder, vector, "<", values[0], vector.llvm(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.lanes)), ir.IntType(64))

    return types.int64(vector), generate


def _define_reduction(name: str) -> Compiled:
    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            signature = ir.FunctionType(vector.llvm.element, [vector.llvm])
            full_name = f"llvm.vector.reduce.{name}.v{vector.lanes}{vector.llvm.element}"
            function = cgutils.get_or_insert_function(builder.module, signature, full_name)
            return builder.call(function, values)

        return vector.dtype(vector), generate

    return reduce


# Of the lanes of an integer vector.
least_lane, greatest_lane, sum_of_lanes = map(_define_reduction, ("smin", "smax", "add"))


@intrinsic
def mask_of(_: Any, word: Any, pointer: Any) -> Any:
    """The mask, for the vectors at `pointer`, that is -1 in the lanes whose bit is set."""
    mask = VectorType(pointer.dtype).mask

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(mask.lanes))
        return builder.sext(
            builder.bitcast(bits, ir.VectorType(ir.IntType(1), mask.lanes)), mask.llvm
        )

    return mask(types.int64, pointer), generate


def _define_cast(instruction: str, dtype: Any) -> Compiled:
    @intrinsic
    def cast(_: Any, vector: Any) -> Any:
        result = VectorType(dtype, vector.lanes)
        return _lanewise(
            result, (vector,), lambda ir_, a: getattr(ir_, instruction)(a, result.llvm)
        )

    return cast


to_float = _define_cast("sitofp", types.float32)
truncate = _define_cast("fptosi", types.int32)
float_from_bits = _define_cast("bitcast", types.float32)
bits_of_float = _define_cast("bitcast", types.int32)


@intrinsic
def pointer_to(_: Any, array: Any) -> Any:
    """The data of a contiguous array. Unlike the array, it is passed without reference counts."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def advance(_: Any, pointer: Any, count: Any) -> Any:
    """The pointer that is `count` elements further on."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return pointer(pointer, types.intp), generate


def _row_address(builder: Any, pointer: Any, row: Any, vector: VectorType) -> Any:
    first = builder.gep(pointer, [builder.mul(row, row.type(vector.lanes))])
    return builder.bitcast(first, vector.llvm.as_pointer())


def define_load(lanes: int | None = None) -> Compiled:
    @intrinsic
    def load(_: Any, pointer: Any, row: Any) -> Any:
        """Vector number `row` from `pointer`."""
        vector = VectorType(pointer.dtype, lanes)

        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return builder.load(_row_address(builder, values[0], values[1], vector), align=1)

        return vector(pointer, types.intp), generate

    return load


load = define_load()


@intrinsic
def store(_: Any, pointer: Any, row: Any, value: Any) -> Any:
    vector = VectorType(pointer.dtype, getattr(value, "lanes", None))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _widen(context, builder, values[2], signature.args[2], vector)
        builder.store(lanes, _row_address(builder, values[0], values[1], vector), align=1)

    return types.none(pointer, types.intp, value), generate


@intrinsic
def load_bytes(_: Any, pointer: Any, row: Any) -> Any:
    """Group number `row` of bytes, each widened to an int32 lane."""
    vector = VectorType(types.int32)

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        narrow = ir.VectorType(ir.IntType(8), vector.lanes).as_pointer()
        address = builder.bitcast(_row_address(builder, values[0], values[1], vector), narrow)
        return builder.zext(builder.load(address, align=1), vector.llvm)

    return vector(pointer, types.intp), generate
