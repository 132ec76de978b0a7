"""The arithmetic on bit planes, against Python's own. Here a plane is an array of booleans."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from majlogic.logic.arithmetic import Arithmetic
from majlogic.logic.minimize import ANY, minimize

A, B = np.divmod(np.arange(32 * 8), 8)
planes = Arithmetic(np.zeros(len(A), dtype=bool), np.ones(len(A), dtype=bool))


def digits(values, width):
    return [values >> i & 1 == 1 for i in range(width)]


def value(number):
    return sum((digit.astype(int) << i for i, digit in enumerate(number)), 0 * A).tolist()


def test_sums_and_comparisons_of_all_pairs():
    a, b = digits(A, 5), digits(B, 3)
    signed = A - 32 * (A >= 16)
    assert value(planes.add(a, b, 6)) == (A + B).tolist()
    assert value(planes.add_up([a + b])) == (np.bitwise_count(A) + np.bitwise_count(B)).tolist()
    assert value(planes.add_signed(a, b[1:], b[0])) == ((A + B // 2 * (-1) ** B) % 32).tolist()
    assert value(planes.compare(a, b)) == ((A > B) + 2 * (A >= B)).tolist()
    assert planes.at_least(a, b).tolist() == (A >= B).tolist()
    for limit in range(-1, 34):
        assert planes.at_least(a, limit).tolist() == (A >= limit).tolist()
    for width in range(1, 7):
        clipped = np.minimum(abs(signed), 2**width - 1)
        assert value(planes.clipped_magnitude(a, width)) == clipped.tolist()


@given(st.lists(st.integers(ANY, 7), min_size=1, max_size=32))
def test_a_minimized_table_gives_each_entry_that_occurs(table):
    found = value(planes.lookup(table, digits(A, 5), 3))[::8]
    assert all(entry in (ANY, got) for entry, got in zip(table, found, strict=False))


def test_minimizing_finds_the_order_of_a_comparator_and_uses_what_never_occurs():
    comparator = tuple(int(a > b) for a in range(32) for b in range(32))
    assert len(minimize(comparator, 1).nodes) <= 15
    assert minimize((0, 1, ANY, 1, 0, ANY, ANY, 1), 1).cost == 0
