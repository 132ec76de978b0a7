"""Gradient-descent bit-flipping with momentum.

The search for the highest energy decides area and clock. It takes one round here: for each possible energy, an OR
over all variables asks whether one has all the binary digits of that energy. The highest such energy is the maximum,
and the variables that have all its digits are the winners. No variable needs a comparator or a thermometer code.
"""

import operator
from itertools import pairwise

from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value

from ...fault_injection.planes import Tile, merge, named, pick, tree
from ..counting import add_up, lookup
from ..datapath import Datapath


class _Variables:
    """Those of one tile. `digits` is the energy plus `shift`, and below 2 where a variable is no candidate.

    `flipped[a]` marks the flips of a steps ago. That takes more flip-flops than an age counter, and no logic.
    An energy is 2u plus an offset that the registers alone decide, so its lowest digit needs no gate's output.
    """

    def __init__(self, path: Datapath, t: int, tile: Tile, against: list[Value], shift: int) -> None:
        m, config, degree, penalties = path.m, path.config, len(against), path.config.penalties
        self.nodes, self.current = tile.nodes, pick(path.word, tile.nodes)
        self.flipped = [path.state(f"flipped_{t}_{age}", len(tile.nodes)) for age in range(len(penalties) - 1)]
        moved = named(m, f"moved_{t}", self.current ^ pick(path.received, tile.nodes))
        by_age = [[bit * config.channel_weight - mu - degree + shift for bit in (0, 1)] for mu in penalties]
        offsets = [offset for pair in by_age for offset in pair]
        base, least = min(offsets) // 2 * 2, 1 - degree + shift  # a score above 0 is an energy of `least` or more

        def offset_digit(i: int) -> Value:
            tables = [[offset - base >> i & 1 for offset in pair] for pair in by_age]
            digit = lookup(tables[-1], [moved])
            for age in reversed(range(len(self.flipped))):
                if any(table != tables[age] for table in tables[age:]):
                    digit = (self.flipped[age] & lookup(tables[age], [moved])) | (~self.flipped[age] & digit)
            return named(m, f"offset_{t}_{i}", digit)

        odd, *halves = map(offset_digit, range(max(max(offsets) - base, 1).bit_length()))
        total = add_up(m, [[*against, *halves[:1]], *([half] for half in halves[1:])])
        self.energies = {2 * u + offset for u in range(degree + 1) for offset in offsets if 2 * u + offset >= least}
        table = [energy if energy >= least else 0 for energy in range(base, 2 * degree + max(offsets) // 2 * 2 + 2)]
        self.digits: list[Value] = [odd]
        for i in range(1, max(self.energies, default=0).bit_length()):
            self.digits.append(named(m, f"energy_{t}_{i}", lookup([e >> i & 1 for e in table], [odd, *total])))

    def have_digits_of(self, energy: int) -> Value:
        return tree(operator.and_, [digit for i, digit in enumerate(self.digits) if energy >> i & 1])

    def have_digits(self, energy: Value) -> Value:
        digits = [*self.digits, *[Const(0)] * (len(energy) - len(self.digits))]
        terms = [digit | (~energy[i]).replicate(len(self.nodes)) for i, digit in enumerate(digits[: len(energy)])]
        return tree(operator.and_, terms)


def iterate(path: Datapath) -> Value:
    m = path.m
    shift = int(path.graph.variable_degrees.max()) + 1  # the lowest energy of any candidate becomes 2
    tiles = [_Variables(path, t, *pair, shift) for t, pair in enumerate(zip(path.tiles, path.against(), strict=True))]
    highest, may_flip, parts = _highest(m, tiles), path.may_flip(), []
    for t, tile in enumerate(tiles):
        flips = named(m, f"flips_{t}", tile.have_digits(highest) & pick(may_flip, tile.nodes))
        for later, earlier in pairwise([flips, *tile.flipped]):
            path.update(earlier, later)
        parts.append((tile.nodes, named(m, f"decided_{t}", tile.current ^ flips)))
    return merge(parts)


def _highest(m: Module, tiles: list[_Variables]) -> Value:
    """The highest energy of any candidate. Without one, it is an energy that nobody has."""
    lowest, *others = sorted(set().union(*(tile.energies for tile in tiles)))
    highest: Value = Const(lowest)
    for energy in others:
        holders = Cat(tile.have_digits_of(energy) for tile in tiles if energy in tile.energies)
        highest = named(m, "highest", Mux(holders.any(), energy, highest))
    return highest
