"""MacKay's alist: padded or not, reduced to its first half, or written rows first."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ...codes.graph import TannerGraph, check_size
from ...errors import InputError
from ..text import Row
from .reading import Reading


def is_plausible(rows: list[Row], *, strictly: bool) -> bool:
    """Return whether a file that opens with two pairs is an alist, whole or damaged.

    `strictly`, where another layout fits too, its second line must be the largest weights of what
    follows.
    """
    if not strictly:
        return True
    (n, m) = rows[0].values
    largest = rows[1].values
    body = [row.values for row in rows[2:]]
    if (
        len(body) > 1
        and [len(body[0]), len(body[1])] == [n, m]
        and [max(body[0]), max(body[1])] == largest
    ):
        return True
    counts = Counter(index for values in body for index in values if index)
    weights = [
        max((sum(map(bool, values)) for values in body), default=0),
        max(counts.values(), default=0),
    ]
    return weights == largest and max(counts, default=0) <= m and n - 1 <= len(body) <= n


def read_alist(rows: list[Row], reading: Reading) -> TannerGraph:
    if len(rows) < 3 or len(rows[1].values) != 2 or rows[0].values[2:] not in ([], [2]):
        raise InputError(
            f"line {rows[0].number}: a binary alist opens with 'n m', then the two largest "
            "weights, then lists"
        )
    n, m = rows[0].values[:2] if len(rows[0].values) > 1 else (0, 0)
    try:
        check_size(n, m)
    except InputError as error:
        raise InputError(f"line {rows[0].number}: ", error.message) from None
    body = rows[2:]
    largest = rows[1].values
    short_start = len(body[0].values) <= largest[0]
    reduced = short_start and (len(body) == n or len(body[0].values) != n)
    columns = _reduced(body, n, m) if reduced else _full(body, n, m, reading)
    weights = [
        max(map(len, columns)),
        max(Counter(c for row in columns for c in row).values(), default=0),
    ]
    if weights != largest:
        message = (
            f"line {rows[1].number}: the largest weights are {weights[0]} and {weights[1]}, "
            "not as stated"
        )
        # Only in a full alist does the other half vouch for the lists.
        if reduced or weights[0] > largest[0] or weights[1] > largest[1]:
            raise InputError(f"{message}; correct the header or the lists")
        reading.note(message)
    if reduced:
        reading.tell("only its first half")
    checks: list[list[int]] = [[] for _ in range(m)]
    for v, column in enumerate(columns):
        for c in column:
            checks[c - 1].append(v)
    return reading.settle(TannerGraph(n, checks), "columns-first")


def _checked(row: Row, size: int) -> list[int]:
    if stray := [index for index in row.values if not 1 <= index <= size]:
        raise InputError(f"line {row.number}: index {stray[0]} lies outside 1 to {size}")
    if len(set(row.values)) < len(row.values):
        raise InputError(
            f"line {row.number}: an index appears twice in one list, or a weight is wrong"
        )
    return row.values


def _reduced(body: list[Row], n: int, m: int) -> list[list[int]]:
    if len(body) != n:
        raise InputError(
            f"line {body[-1].number}: the header promises {n} lists, but there are {len(body)}"
        )
    return [_checked(Row(row.number, [index for index in row.values if index]), m) for row in body]


def _full(body: list[Row], n: int, m: int, reading: Reading) -> list[list[int]]:
    tokens = [(row.number, value) for row in body for value in row.values]
    last_line = body[-1].number
    if len(tokens) < n + m:
        raise InputError(
            f"line {last_line}: the file ends inside the {n} + {m} weights; it is cut short"
        )
    weights = [value for _, value in tokens[: n + m]]
    edges = sum(weights[:n])
    if min(weights) < 0 or edges != sum(weights[n:]):
        raise InputError(
            f"line {body[0].number}: the {n} first weights add up to {edges}, the next {m} to "
            f"{sum(weights[n:])}; check them against the header"
        )
    check_size(n, m, edges)
    entries = tokens[n + m :]
    _refuse_other_padding(entries, weights[:n], weights[n:])
    indices = [entry for entry in entries if entry[1]]
    if len(entries) == 2 * edges > len(indices) and _lines_match(body, weights, entries):
        indices = [(line, value + 1) for line, value in entries]  # unpadded, and counted from 0
    if len(indices) < edges:
        raise InputError(f"line {last_line}: the file ends inside its first half; it is cut short")
    stream = iter(indices)
    first = [_checked(row, m) for row in _take(stream, weights[:n])]
    mirrored: list[set[int]] = [set() for _ in range(m)]
    for v, column in enumerate(first, 1):
        for c in column:
            mirrored[c - 1].add(v)
    complete = 0
    for row, expected in zip(_take(stream, weights[n:]), mirrored, strict=True):
        found = set(_checked(row, n))
        if not found <= expected:
            raise InputError(
                f"line {row.number}: the halves disagree: this list has {min(found - expected)}, "
                "which the first half does not mirror; correct one of them"
            )
        complete += found == expected
    if list(map(len, mirrored)) != weights[n:]:
        raise InputError(f"line {body[0].number}: the weights disagree with the first half's lists")
    if extra := next(stream, None):
        raise InputError(
            f"line {extra[0]}: numbers follow the last list; remove them, or correct the weights"
        )
    if complete < m:
        reading.note(
            f"cut short: {m - complete} lists of the second half are missing or incomplete; "
            "the first half is whole, and agrees with the rest"
        )
    return first


def _refuse_other_padding(entries: list[tuple[int, int]], *halves: list[int]) -> None:
    """Refuse lists of their half's largest length that are not filled up with zeros."""
    if len(entries) != sum(len(weights) * max(weights) for weights in halves):
        return
    padding = []
    start = 0
    for weights in halves:
        longest = max(weights)
        for weight in weights:
            padding += entries[start + weight : start + longest]
            start += longest
    if padding and all(value for _, value in padding):
        line, value = padding[0]
        raise InputError(
            f"line {line}: short lists are padded with {value}, not 0; write 0 in each place "
            "beyond a list's weight, or delete those entries"
        )


def _take(stream: Iterator[tuple[int, int]], weights: list[int]) -> Iterator[Row]:
    for weight in weights:
        entries = list(islice(stream, weight))
        yield Row(entries[0][0] if entries else 0, [value for _, value in entries])


def _lines_match(body: list[Row], weights: list[int], entries: list[tuple[int, int]]) -> bool:
    """Return whether each list's line holds exactly its weight in numbers, which leaves no room for
    padding.
    """
    lengths = [len(row.values) for row in body if row.number >= entries[0][0]]
    return lengths == [weight for weight in weights if weight]
