"""Small parts of a pipeline that never stalls."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib.memory import Memory


def registered(m: Module, name: str, value: Value) -> Signal:
    """The value, a clock later."""
    register = Signal(len(value), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, name: str, value: Value, first: int, last: int) -> dict[int, Value]:
    """A value of stage `first`, as each stage up to `last` sees it."""
    by_stage = {first: value}
    for stage in range(first + 1, last + 1):
        by_stage[stage] = registered(m, f"{name}_at{stage}", by_stage[stage - 1])
    return by_stage


def flags(m: Module, name: str, issue: Value, last: int, cancel: Value) -> list[Signal]:
    """For each stage up to `last`, whether it holds a column. `issue` starts one, and `cancel` drops them all."""
    by_stage = [Signal(name=f"{name}_at{stage}") for stage in range(last + 1)]
    m.d.sync += [flag.eq(before & ~cancel) for flag, before in zip(by_stage, [issue, *by_stage], strict=False)]
    return by_stage


def look_up_runs(index: Value, values: Sequence[int]) -> Value:
    """`values[index]`, for a list that consists of a few runs of equal values."""
    width, start = max(max(values).bit_length(), 1), 0
    result: Value = Const(values[0], width)
    for value, run in groupby(values):
        result = Mux(index >= start, Const(value, width), result) if start else result
        start += len(list(run))
    return result


class Ram:
    """An inferred RAM with a word for each column. What is read at the edge that writes it must not be used."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self._m = m
        self._memory = m.submodules[name] = Memory(shape=width, depth=1 << max(depth - 1, 1).bit_length(), init=[])

    def write(self, enable: Value, address: Value, word: Value) -> None:
        port = self._memory.write_port()
        self._m.d.comb += [port.en.eq(enable), port.addr.eq(address), port.data.eq(word)]

    def read(self, address: Value, enable: Any = 1) -> Value:
        """The word at `address`, a clock later."""
        port = self._memory.read_port()
        self._m.d.comb += [port.en.eq(enable), port.addr.eq(address)]
        return port.data
