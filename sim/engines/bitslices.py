"""A Numba type for a *bit slice*: one bit of each of 512 decoders, which are called *instances*.

LLVM maps it to the widest vector registers that the CPU has. Numba's own vectoriser gives up on
loops that gather rows through an index, and those are all that a decoder does. An array of slices
is a C-contiguous uint64 matrix with WORDS columns, and a *row* is one slice of it.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np
from llvmlite import binding, ir
from numba import core, extending, njit, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.codegen import get_host_cpu_features
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import models, overload, register_model
from numpy.typing import NDArray

from ...caches import cache_directory, digest, source_digest
from ...errors import ToolError

if vars(core.config)["DISABLE_JIT"]:
    raise ToolError(
        "the fast kernel is machine code, and NUMBA_DISABLE_JIT forbids compiling it; unset that"
    )

# Callers omit an intrinsic's first parameter, which a type checker cannot know.
intrinsic: Any = extending.intrinsic

WORDS = 8
INSTANCES = 64 * WORDS

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


# An *intrinsic* gets the types of its arguments. It returns its signature, and a function that
# emits its instructions from the arguments' LLVM values.
_Values = Sequence[ir.Value]
_Intrinsic = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, _Values], ir.Value]]


class Slice(Protocol):
    """A bit slice as Numba code sees it. Mostly it is a mask, which marks some of the instances."""

    def __and__(self, other: Self) -> Self: ...
    def __or__(self, other: Self) -> Self: ...
    def __xor__(self, other: Self) -> Self: ...
    def __invert__(self) -> Self: ...


class _BitSliceType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="BitSlice")


_bit_slice = _BitSliceType()


@register_model(_BitSliceType)
class _BitSliceModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, front_type: _BitSliceType) -> None:
        super().__init__(manager, front_type, _VECTOR)


def allocate(rows: int) -> NDArray[np.uint64]:
    """Zeroed rows, each on a cache line of its own."""
    raw = np.zeros((rows + 1) * WORDS, dtype=np.uint64)
    start = -raw.ctypes.data % (8 * WORDS) // 8
    return raw[start : start + rows * WORDS].reshape(rows, WORDS)


def _row_pointer(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
) -> ir.Value:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, _WORD(WORDS))]), _VECTOR.as_pointer()
    )


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def load(_: Context, array: types.Array, row: types.Integer) -> _Intrinsic:
    """Return one row of an array of slices."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _bit_slice(array, row), emit


@intrinsic
def store(_: Context, array: types.Array, row: types.Integer, value: _BitSliceType) -> _Intrinsic:
    """Replace one row of an array of slices."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, row, value), emit


@intrinsic
def splat(_: Context, bit: types.Type) -> _Intrinsic:
    """Return a slice with all instances set if `bit` is true, and else with none."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        truth = context.is_true(builder, signature.args[0], arguments[0])
        return builder.select(truth, _VECTOR([-1] * WORDS), _VECTOR([0] * WORDS))

    return _bit_slice(bit), emit


@intrinsic
def any_set(_: Context, value: _BitSliceType) -> _Intrinsic:
    """Return whether any instance is set."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        nonzero = builder.icmp_unsigned("!=", arguments[0], _VECTOR([0] * WORDS))
        flags = ir.IntType(WORDS)  # a bit for each 64-bit word
        return builder.icmp_unsigned("!=", builder.bitcast(nonzero, flags), flags(0))

    return types.boolean(value), emit


@intrinsic
def count_set(_: Context, value: _BitSliceType) -> _Intrinsic:
    """Return how many instances are set."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        counts = _call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, arguments[0])
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, counts)

    return types.int64(value), emit


@intrinsic
def lowest_set(_: Context, word: types.Integer) -> _Intrinsic:
    """Return the place of the lowest 1 in one 64-bit word."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        zero_is_undefined = ir.IntType(1)(0)
        return builder.cttz(arguments[0], zero_is_undefined)

    return types.int64(word), emit


@intrinsic
def run_emitted(_: Context, address: types.Integer, table: types.Array) -> _Intrinsic:
    """Call a function of an `emit.Program`."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        builder.call(function, [data])
        return context.get_dummy_value()

    return types.none(address, table), emit


def _define(python_operator: Callable[..., object], instruction: str) -> None:
    """Let a Python operator on two slices stand for this LLVM instruction."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        return getattr(builder, instruction)(*arguments)

    @intrinsic
    def apply(_: Context, a: _BitSliceType, b: _BitSliceType) -> _Intrinsic:
        return _bit_slice(a, b), emit

    # Numba needs the same signature here and in the lambda, which can have no annotations.
    @overload(python_operator)
    def _(a, b):  # type: ignore[no-untyped-def]
        return (lambda a, b: apply(a, b)) if a == _bit_slice and b == _bit_slice else None


for _operators, _instruction in (
    ((operator.xor, operator.ixor), "xor"),
    ((operator.and_, operator.iand), "and_"),
    ((operator.or_, operator.ior), "or_"),
):
    for _operator in _operators:
        _define(_operator, _instruction)


@overload(operator.invert)
def _invert(a):  # type: ignore[no-untyped-def]
    return (lambda a: a ^ splat(True)) if a == _bit_slice else None


def host_cpu() -> tuple[str, str]:
    """Return the name and the features of the CPU that Numba compiles for."""
    config: Any = core.config
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return config.CPU_NAME or binding.get_host_cpu_name(), features


def cached(function: Callable[..., Any]) -> Any:
    """Compile an entry point, and keep the result.

    Numba would stamp it with one file, though it holds the code of several. So each version of the
    source gets a folder of its own, and so does each CPU, since machines that share a home would
    race for Numba's index.
    """
    config: Any = core.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_directory("numba", digest(source_digest(), host_cpu())))
    try:
        dispatcher: Any = njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = usual
    _forget_if_damaged(dispatcher._cache)
    return dispatcher


def _forget_if_damaged(cache: Any) -> None:
    """Make Numba compile again after a cut or empty cache file, as a full disk leaves."""
    load_overload = cache.load_overload

    def load_or_forget(signature: object, context: object) -> object:
        try:
            return load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            cache.flush()
            return None

    cache.load_overload = load_or_forget
