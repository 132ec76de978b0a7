"""Emits machine code for one decoder on one set of degrees, through LLVM.

Python's operators on a `BitSlice` compute nothing: each adds an instruction to the program. That is
needed because a Numba loop cannot keep a counter of unknown width in registers, and compiles too
slowly to be specialised.
"""

from __future__ import annotations

import threading
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from llvmlite import binding, ir

from .bitslices import WORDS, host_cpu

_WORD = ir.IntType(64)
_ENTRY = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, WORDS)

#: Longer runs of edges become loops.
MAX_UNROLLED = 32

_compiling = threading.Lock()


class BitSlice:
    """One bit of each instance.

    Constants are folded away here, so unused digits of a number cost nothing.
    """

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder = builder
        self.value = value

    def __and__(self, other: BitSlice) -> BitSlice:
        if self is ZERO or other is ONE or self is other:
            return self
        if other is ZERO or self is ONE:
            return other
        return self.apply("and_", other.value)

    def __or__(self, other: BitSlice) -> BitSlice:
        if self is ONE or other is ZERO or self is other:
            return self
        if other is ONE or self is ZERO:
            return other
        return self.apply("or_", other.value)

    def __xor__(self, other: BitSlice) -> BitSlice:
        if self is other:
            return ZERO
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        if self is ONE:  # a constant has no builder
            return other.apply("xor", self.value)
        return self.apply("xor", other.value)

    def __invert__(self) -> BitSlice:
        return self ^ ONE

    def select(self, chosen: BitSlice, other: BitSlice) -> BitSlice:
        """Return `chosen` in the instances where this is set, and `other` in the rest."""
        if chosen is ONE:
            return self | other
        if chosen is ZERO:
            return ~self & other
        if other is ONE:
            return ~self | chosen
        # Start from `other`, and invert it where this is set and the two differ.
        return other ^ (self & (chosen ^ other))

    def apply(self, instruction: str, operand: ir.Value | int) -> BitSlice:
        """Emit an LLVM instruction on each 64-bit word."""
        operand = _VECTOR([operand] * WORDS) if isinstance(operand, int) else operand
        return BitSlice(self.builder, getattr(self.builder, instruction)(self.value, operand))


ZERO = BitSlice(None, _VECTOR([0] * WORDS))
ONE = BitSlice(None, _VECTOR([-1] * WORDS))


class Index:
    """A row number that is known only when the code runs."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder = builder
        self.value = value

    def __add__(self, other: Index | int) -> Index:
        return Index(self.builder, self.builder.add(self.value, _word(other)))

    def __mul__(self, other: int) -> Index:
        return Index(self.builder, self.builder.mul(self.value, _word(other)))


def _word(index: Index | int) -> ir.Value:
    return index.value if isinstance(index, Index) else _WORD(int(index))


class Rows:
    """An array of bit slices. Reading an item emits a load, and setting one a store."""

    def __init__(self, builder: ir.IRBuilder, pointer: ir.Value) -> None:
        self._builder = builder
        self._pointer = pointer

    def __getitem__(self, row: Index | int) -> BitSlice:
        address = self._builder.gep(self._pointer, [_word(row)])
        return BitSlice(self._builder, self._builder.load(address, align=64))

    def __setitem__(self, row: Index | int, bits: BitSlice) -> None:
        self._builder.store(bits.value, self._builder.gep(self._pointer, [_word(row)]), align=64)


class Program:
    """Functions of one argument: a table with the address of each of `arrays`.

    `private` has the rows of those arrays that only this code uses, and that its caller must
    allocate. The table begins with that of `library`, a compiled program, so that its functions can
    be called from here.
    """

    def __init__(self, library: Program | None = None) -> None:
        self.arrays: list[str] = list(library.arrays) if library else []
        self.private: dict[str, int] = dict(library.private) if library else {}
        self.addresses: dict[str, int] = {}
        self._module = ir.Module()
        self._library = library

    @contextmanager
    def function(self, name: str) -> Iterator[None]:
        """Put what is emitted meanwhile into a function of this name."""
        signature = ir.FunctionType(ir.VoidType(), [_WORD.as_pointer()])
        function = ir.Function(self._module, signature, name)
        # Addresses and registers are set up in a block of their own, before the body.
        self._entry = ir.IRBuilder(function.append_basic_block())
        body = function.append_basic_block()
        self._builder = ir.IRBuilder(body)
        yield
        self._entry.branch(body)
        self._builder.ret_void()

    def call(self, name: str) -> None:
        """Run a function of the library."""
        assert self._library is not None
        caller = self._builder.function
        callee = self._builder.inttoptr(
            _WORD(self._library.addresses[name]), caller.function_type.as_pointer()
        )
        self._builder.call(callee, caller.args)

    def _array(self, name: str, element: ir.Type) -> ir.Value:
        if name not in self.arrays:
            self.arrays.append(name)
        entry = self._entry
        address = entry.load(entry.gep(entry.function.args[0], [_WORD(self.arrays.index(name))]))
        return entry.inttoptr(address, element.as_pointer())

    def rows(self, name: str, private: int | None = None) -> Rows:
        """Return the array of this name. With `private`, have so many rows allocated for it."""
        if private is not None:
            self.private[name] = max(private, self.private.get(name, 0))
        return Rows(self._builder, self._array(name, _VECTOR))

    def entry(self, table: str, index: Index | int) -> Index:
        """Return an entry of an array of uint32."""
        return self._load_entry(self._array(table, _ENTRY), index)

    def constants(self, values: Sequence[int]) -> Callable[[Index], Index]:
        """Put numbers into the program, and return a function that gives one of them."""
        data = bytearray(array("I", values))
        kind = ir.ArrayType(ir.IntType(8), len(data))
        table = ir.GlobalVariable(self._module, kind, self._module.get_unique_name("constants"))
        table.initializer = kind(data)
        table.global_constant = True
        table.linkage = "private"
        table.align = 4
        return partial(self._load_entry, self._entry.bitcast(table, _ENTRY.as_pointer()))

    def _load_entry(self, table: ir.Value, index: Index | int) -> Index:
        builder = self._builder
        value = builder.load(builder.gep(table, [_word(index)]))
        return Index(builder, builder.zext(value, _WORD))

    def registers(self, count: int) -> Rows:
        """Zeroed rows that carry values through a loop. Index them by constants only."""
        block = self._entry.alloca(ir.ArrayType(_VECTOR, max(count, 1)))
        block.align = 64
        rows = Rows(self._builder, self._entry.bitcast(block, _VECTOR.as_pointer()))
        for i in range(count):
            rows[i] = ZERO
        return rows

    def scratch(self, count: int) -> Rows:
        """Return rows to index with what `repeat(count)` yields."""
        return self.registers(count) if count <= MAX_UNROLLED else self.rows("scratch", count)

    def loop(self, start: Index | int, stop: Index | int) -> Iterator[Index]:
        """Yield the index once. What the caller emits meanwhile is the loop's body."""
        builder = self._builder
        before = builder.block
        head = builder.append_basic_block()
        body = builder.append_basic_block()
        after = builder.append_basic_block()
        builder.branch(head)
        builder.position_at_end(head)
        index = builder.phi(_WORD)  # `start` on the way in, and one more after each turn
        index.add_incoming(_word(start), before)
        builder.cbranch(builder.icmp_signed("<", index, _word(stop)), body, after)
        builder.position_at_end(body)
        yield Index(builder, index)
        index.add_incoming(builder.add(index, _WORD(1)), builder.block)
        builder.branch(head)
        builder.position_at_end(after)

    def repeat(self, count: int) -> Iterator[Index | int]:
        """Yield each index if they are few, so that the loop is unrolled, and else emit a loop."""
        yield from range(count) if count <= MAX_UNROLLED else self.loop(0, count)

    @contextmanager
    def if_any(self, bits: BitSlice) -> Iterator[None]:
        """Run what is emitted meanwhile only if some instance is set."""
        builder = self._builder
        flags = ir.IntType(WORDS)
        nonzero = builder.bitcast(builder.icmp_unsigned("!=", bits.value, ZERO.value), flags)
        with builder.if_then(builder.icmp_unsigned("!=", nonzero, flags(0))):
            yield

    def compile(self) -> Program:
        """Put each function's address into `addresses`. They are valid while this object lives."""
        with _compiling:
            cpu, features = host_cpu()
            target = binding.Target.from_triple(binding.get_process_triple())
            machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
            self._module.triple = machine.triple
            self._module.data_layout = str(machine.target_data)
            module = binding.parse_assembly(str(self._module), binding.create_context())
            passes = binding.create_pass_builder(
                machine, binding.create_pipeline_tuning_options(speed_level=1)
            )
            passes.getModulePassManager().run(module, passes)
            self._engine = binding.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            self.addresses = {
                f.name: self._engine.get_function_address(f.name) for f in self._module.functions
            }
        return self
