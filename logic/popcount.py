"""Counting the ones of a long vector.

`columns[i]` is a vector of bits that each have the weight 2^i. A round of full adders turns three
bits of one column into one there and one in the next, which leaves the total as it is.
"""

from amaranth import Cat, Const, Module
from amaranth.hdl import Value

from .counting import Planes
from .planes import named


def is_compressed(columns: list[Value]) -> bool:
    """Return whether so few bits are left that `total` should add them."""
    return max(map(len, columns)) <= 3


def compress_ones(m: Module, columns: list[Value]) -> list[Value]:
    """Return the columns after one round. The three thirds of each go into one row of adders."""
    parts: list[list[Value]] = [[] for _ in range(len(columns) + 1)]
    for weight, column in enumerate(columns):
        third = len(column) // 3
        if third:
            a, b, c = (column[i * third :][:third] for i in range(3))
            sums, carries = Planes(m, third).full_adder(a, b, c)
            parts[weight].append(sums)
            parts[weight + 1].append(carries)
        if len(column) % 3:
            parts[weight].append(column[3 * third :])
    return [named(m, f"ones_weight{i}", Cat(own)) for i, own in enumerate(parts) if own]


def total(m: Module, columns: list[Value]) -> Value:
    """Return the sum of short columns as a number."""
    return Cat(Planes(m, 1).add_up([list(column) for column in columns]))


def count_ones(m: Module, bits: Value, digits: int) -> tuple[Value, Value]:
    """Return the lowest `digits` digits of the count, and whether it needs more than those."""
    columns = [bits]
    beyond: list[Value] = [Const(0)]
    while not is_compressed(columns):
        columns = compress_ones(m, columns)
        beyond += columns[digits:]  # one such bit is enough, so they need not be added up
        columns = columns[:digits]
    count = named(m, "ones", total(m, columns))
    return count[:digits], Cat(*beyond, count[digits:]).any()
