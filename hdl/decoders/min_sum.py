"""Min-sum with flooding. The numbered steps are those of docs/min-sum.md.

The only registers are the variables' messages, so a clock runs steps 2 and 3, and then step 1 of
the next iteration. Totals and signs are held relative to the received bit, so that a positive one
agrees with it. A tie then needs no test, since 0 is not negative.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Module
from amaranth.hdl import Value

from ...logic.counting import Planes
from ...logic.planes import Tile, Wire, check_tiles, join, merge, named, pick, wires
from ...model.algorithms.min_sum import MinSum
from ..layered.decoder import LayeredDecoder
from ..parallel.datapath import Datapath

FOLDED_CORE = LayeredDecoder

Number = list[Value]


class _OnEdges:
    """A number on each edge, which one kind of tile writes and the other reads."""

    def __init__(self, width: int) -> None:
        self._digits: list[dict[int, Wire]] = [{} for _ in range(width)]

    def put(self, edges: list[int], number: Sequence[Value]) -> None:
        for by_edge, digit in zip(self._digits, number, strict=True):
            by_edge.update(zip(edges, wires(digit), strict=True))

    def get(self, m: Module, name: str, edges: Sequence[int]) -> Number:
        return [
            named(m, f"{name}_bit{i}", join(by_edge[edge] for edge in edges))
            for i, by_edge in enumerate(self._digits)
        ]


def iterate(path: Datapath, settings: MinSum) -> Value:
    m = path.m
    variables = [_Variables(path, settings, tile, str(t)) for t, tile in enumerate(path.tiles)]
    magnitudes = _OnEdges(settings.magnitude_bits)
    signs = _OnEdges(1)
    for own in variables:
        own.send(magnitudes, signs)

    answers = _OnEdges(settings.answer_bits)
    for t, tile in enumerate(check_tiles(path.graph)):
        if tile.planes:
            _answer(m, settings, tile, str(t), magnitudes, answers)

    (all_signs,) = signs.get(m, "message_signs", range(path.graph.edges))
    return merge(
        (tile.nodes, own.receive(answers, group.disagreeing))
        for own, (tile, group) in zip(variables, path.groups(all_signs), strict=True)
    )


class _Variables:
    """The variables of one tile."""

    def __init__(self, path: Datapath, settings: MinSum, tile: Tile, label: str) -> None:
        self._path = path
        self._settings = settings
        self._tile = tile
        self._label = label
        width = len(tile.nodes)
        self._planes = Planes(path.m, width)
        self._received = named(path.m, f"received_{label}", pick(path.received, tile.nodes))
        self._levels = [
            named(path.m, f"level_{label}", pick(digit, tile.nodes)) for digit in path.levels
        ]
        self._registers = [
            [
                path.state(f"message_{label}_{j}_bit{i}", width)
                for i in range(settings.message_width)
            ]
            for j in range(len(tile.planes))
        ]
        self._sent_signs: list[Value] = []

    def send(self, magnitudes: _OnEdges, signs: _OnEdges) -> None:
        """Pass the messages through the vote gates. The first ones are the weight alone."""
        path = self._path
        settings = self._settings
        planes = self._planes
        clipped = [min(weight, settings.largest) for weight in settings.weights]
        weight = planes.lookup(clipped, self._levels, settings.magnitude_bits, "first_message")
        first = planes.keep("first", path.first.replicate(len(self._received)))
        voted = settings.voted_digits
        for j, edges in enumerate(self._tile.planes):
            *held, is_negative = self._registers[j]
            # The registers hold 0 in a word's first iteration.
            digits = [own | (first & digit) for own, digit in zip(held, weight, strict=True)]
            digits.append(is_negative ^ self._received)
            for gate, digit in enumerate(voted):
                gates = [edge * len(voted) + gate for edge in edges]
                label = f"{self._label}_{j}_bit{digit}"
                digits[digit] = path.through_vote_gates(label, gates, digits[digit])
            *magnitude, sign = (planes.keep(f"sent_{self._label}_{j}", digit) for digit in digits)
            magnitudes.put(edges, magnitude)
            signs.put(edges, [sign])
            self._sent_signs.append(sign)

    def receive(self, answers: _OnEdges, disagreeing: Sequence[Value]) -> Value:
        """Do step 3, store the next messages, and return the decided bits."""
        planes = self._planes
        settings = self._settings
        label = self._label
        width = settings.total_bits(len(disagreeing))
        weight = planes.lookup(settings.weights, self._levels, width, f"weight_{label}")
        columns = [[digit] for digit in weight]
        terms = []
        for j, edges in enumerate(self._tile.planes):
            magnitude = answers.get(self._path.m, f"answer_{label}_{j}", edges)
            against = disagreeing[j] ^ self._sent_signs[j] ^ self._received
            is_negative = planes.keep(f"answer_{label}_{j}_sign", against)
            terms.append((magnitude, is_negative))
            # To negate is to invert, and to add 1.
            columns[0].append(is_negative)
            for i, column in enumerate(columns):
                has_digit = i < len(magnitude)
                column.append(
                    planes.keep("signed", magnitude[i] ^ is_negative) if has_digit else is_negative
                )
        total = planes.add_up(columns, width)

        for registers, (magnitude, is_negative) in zip(self._registers, terms, strict=True):
            others = planes.add_signed(total, magnitude, ~is_negative)
            message = [*planes.clipped_magnitude(others, settings.magnitude_bits), others[-1]]
            for register, digit in zip(registers, message, strict=True):
                self._path.update(register, digit)
        return named(self._path.m, f"decided_{label}", self._received ^ total[-1])


class _TwoLeast(NamedTuple):
    """Of some edges' magnitudes. `flags` marks the edge that has the least."""

    least: Number
    second: Number
    flags: list[Value]


def _answer(
    m: Module, settings: MinSum, tile: Tile, label: str, magnitudes: _OnEdges, answers: _OnEdges
) -> None:
    """Find the magnitudes of step 2 for one tile of checks."""
    planes = Planes(m, len(tile.nodes))
    heard = [magnitudes.get(m, f"heard_{label}_{j}", edges) for j, edges in enumerate(tile.planes)]
    found = _two_least(planes, heard)
    least, second = (
        planes.lookup(settings.answers, number, settings.answer_bits, f"scaled_{label}")
        for number in (found.least, found.second)
    )
    for edges, is_least in zip(tile.planes, found.flags, strict=True):
        answers.put(edges, planes.choose(is_least, second, least, f"chosen_{label}"))


def _two_least(planes: Planes, numbers: list[Number]) -> _TwoLeast:
    """A tournament. The second is the least of those that lost to the winner."""
    if len(numbers) == 1:
        return _TwoLeast(numbers[0], [planes.one] * len(numbers[0]), [planes.one])
    a = _two_least(planes, numbers[: len(numbers) // 2])
    b = _two_least(planes, numbers[len(numbers) // 2 :])
    b_wins = planes.keep("later_wins", planes.at_least(a.least, b.least))
    second = planes.choose(b_wins, a.least, b.least, "loser")
    if len(numbers) > 2:
        beaten_before = planes.choose(b_wins, b.second, a.second, "beaten_before")
        is_lower = planes.keep("is_lower", planes.at_least(second, beaten_before))
        second = planes.choose(is_lower, beaten_before, second, "second")
    flags = [planes.select(b_wins, planes.zero, flag) for flag in a.flags]
    flags += [planes.select(b_wins, flag, planes.zero) for flag in b.flags]
    least = planes.choose(b_wins, b.least, a.least, "least")
    return _TwoLeast(least, second, [planes.keep("is_least", flag) for flag in flags])
