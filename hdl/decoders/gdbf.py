"""Gradient-descent bit-flipping with momentum. The numbered steps are those of docs/decoders.md.

A score is 2u plus a bias, A·(x ≠ r) − μ[age]. Registers alone decide the bias, so it is looked up while the gates
still work, and the lowest digit of an energy needs no gate's output.
"""

from collections.abc import Sequence

from amaranth.hdl import Value

from ...logic.counting import add_up, lookup, select
from ...logic.planes import merge, named, pick
from ...logic.ranking import Numbers, highest_at_once
from ...model.config import DecoderConfig
from ..datapath import Datapath
from ..rule import GATES, Group, Proposal, Scale, Surroundings


def iterate(path: Datapath) -> Value:
    m, groups = path.m, list(path.groups())
    # Step 2 takes γ off. All energies are also raised alike, so that the lowest that a candidate can have is 2.
    top_degree = int(path.graph.variable_degrees.max())
    energies = [compute_energies(path, group, top_degree + 1 - len(group.disagreeing)) for _, group in groups]

    # Step 3: each candidate of the highest energy flips, if its draw allows it.
    highest = highest_at_once(m, "highest_energy", energies)
    may_flip, parts = path.may_flip(), []
    for (tile, group), energy in zip(groups, energies, strict=True):
        winners = named(m, f"winners_{group.label}", energy.equal_highest(highest))
        flips = named(m, f"flips_{group.label}", winners & pick(may_flip, tile.nodes))
        parts.append((tile.nodes, named(m, f"decided_{group.label}", group.word ^ flips)))

        # Step 4: a bit that flipped gets age 0, and the others grow older.
        path.record_flips(group, flips)
    return merge(parts)


def scale(config: DecoderConfig, top_degree: int) -> Scale:
    """A column's variables have one degree, so a folded core ranks them by score, and takes γ off the column's best."""
    highest = 2 * top_degree + config.channel_weight + 1
    return Scale(bits=highest.bit_length(), least=2, per_degree=1)


def propose(core: Surroundings, group: Group) -> Proposal:
    return Proposal(compute_energies(core, group, 1))


def compute_energies(core: Surroundings, group: Group, raised_by: int) -> Numbers:
    """A candidate's score plus `raised_by`, and a number below 2 for any other variable."""
    m, config, degree = core.m, core.config, len(group.disagreeing)

    # Step 1: the score is 2u + bias. The bias is counted from an even `floor`, so that its digits have no sign.
    moved = named(m, f"moved_{group.label}", group.word ^ group.received)
    biases = [[raised_by - momentum, raised_by - momentum + config.channel_weight] for momentum in config.penalties]
    every_bias = [bias for pair in biases for bias in pair]
    floor = min(every_bias) // 2 * 2
    table = [[bias - floor for bias in pair] for pair in biases]
    bias_digits = _look_up_by_age(core, f"bias_{group.label}", table, [moved], core.earlier_flips(group))
    odd, *halves = core.cross(GATES, bias_digits)
    disagreeing = core.cross(GATES, group.disagreeing)
    half_score = add_up(m, [[*disagreeing, *halves[:1]], *([digit] for digit in halves[1:])])

    # Step 2: the candidates have a score above 0.
    least = 1 + raised_by
    values = frozenset(2 * u + bias for u in range(degree + 1) for bias in every_bias if 2 * u + bias >= least)
    every_sum = range(floor, 2 * degree + max(every_bias) // 2 * 2 + 2)
    energy_of = [energy if energy >= least else 0 for energy in every_sum]
    digits = [odd]
    for i in range(1, max(values).bit_length() if values else 0):
        digit = lookup([energy >> i & 1 for energy in energy_of], [odd, *half_score])
        digits.append(named(m, f"energy_{group.label}_bit{i}", digit))
    return Numbers(digits, values)


def _look_up_by_age(
    core: Surroundings, name: str, table: list[list[int]], index: list[Value], flipped: Sequence[Value]
) -> list[Value]:
    """The digits of `table[age][index]`. A bit's age is the first for which it is `flipped`, or else the last."""
    digits: list[Value] = []
    for i in range(max(1, *map(max, table)).bit_length()):
        rows = [[entry >> i & 1 for entry in row] for row in table]
        digit = lookup(rows[-1], index)
        for age in reversed(range(len(flipped))):
            if any(row != rows[age] for row in rows[age:]):
                digit = select(flipped[age], lookup(rows[age], index), digit)
        digits.append(named(core.m, f"{name}_bit{i}", digit))
    return digits
