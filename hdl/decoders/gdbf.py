"""Gradient-descent bit-flipping with momentum. The numbered steps are those of docs/decoders.md.

A score is 2u plus a bias, W[level]·(x ≠ r) − μ[age]. Registers alone decide the bias, so it is
looked up while the gates still work, and the lowest digit of an energy needs no gate's output.
"""

from collections.abc import Callable, Sequence

from amaranth import Module, Mux
from amaranth.hdl import Value

from ...logic.counting import Planes
from ...logic.planes import merge, named, pick
from ...logic.ranking import Numbers, highest_at_once, highest_of_groups
from ...model.algorithms.gdbf import Gdbf
from ..parallel.datapath import Datapath
from ..rule import GATES, Group, Proposal, RuleContext, Scale


def iterate(path: Datapath, gdbf: Gdbf) -> Value:
    m = path.m
    groups = list(path.groups())
    # Step 2 takes γ off. All energies are also raised alike, so that every candidate's is at least
    # `least`.
    top_degree = int(path.graph.variable_degrees.max())
    energies = [
        compute_energies(path, gdbf, group, top_degree + 1 - len(group.disagreeing))
        for _, group in groups
    ]

    # Step 3: each candidate within the window of the highest energy flips, if its draw allows it.
    find_winners = _search(m, gdbf, energies, scale(gdbf, top_degree))
    may_flip = allowed_by(m, gdbf, path.noise(), path.graph.n)
    parts = []
    for (tile, group), energy in zip(groups, energies, strict=True):
        winners = named(m, f"winners_{group.label}", find_winners(energy))
        flips = named(m, f"flips_{group.label}", winners & pick(may_flip, tile.nodes))
        decided = named(m, f"decided_{group.label}", group.word ^ flips)
        parts.append((tile.nodes, path.through_vote_gates(group.label, tile.nodes, decided)))

        # Step 4: a bit that flipped gets age 0, and the others grow older.
        path.record_flips(group, flips)
    return merge(parts)


def _search(
    m: Module, gdbf: Gdbf, energies: list[Numbers], ranks: Scale
) -> Callable[[Numbers], Value]:
    """Find the highest energy. Returns a function that marks the winners of a group."""
    if gdbf.soft:  # too many energies to ask for each
        highest = highest_of_groups(m, "highest_energy", energies)
    else:
        highest = highest_at_once(m, "highest_energy", energies)
    if not gdbf.soft and not ranks.window:
        return lambda energy: energy.equal_highest(highest)
    within_window = Mux(highest > ranks.window + ranks.least, highest - ranks.window, ranks.least)
    lowest_winning = named(m, "lowest_winning_energy", within_window[: len(highest)])
    return lambda energy: energy.reach(m, lowest_winning)


def scale(gdbf: Gdbf, top_degree: int) -> Scale:
    """Return what the ranks of a folded core mean.

    A column's variables have one degree, so a folded core ranks them without γ, and takes that off
    their best.
    """
    unit = gdbf.energy_unit
    highest = max(_rank(gdbf, 2 * top_degree + weight + 1, weight) for weight in gdbf.weights)
    return Scale(
        bits=highest.bit_length(),
        least=2,
        per_degree=unit,
        window=int(unit * gdbf.window),
        ages=len(gdbf.penalties) - 1,
    )


def _rank(gdbf: Gdbf, raised_score: int, weight: int) -> int:
    """Return the energy as a whole number, in steps of 1 / energy_unit.

    A raised score of 2 gives at least 2.
    """
    unit = gdbf.energy_unit
    return unit * (raised_score - 2) + 2 + unit * (max(gdbf.weights) - weight) // 2


def propose(core: RuleContext, gdbf: Gdbf, group: Group) -> Proposal:
    return Proposal(compute_energies(core, gdbf, group, 1))


def compute_energies(core: RuleContext, gdbf: Gdbf, group: Group, raised_by: int) -> Numbers:
    """Return a candidate's `_rank`, with its score `raised_by` this, and a number below 2 for any
    other variable.
    """
    moved = named(core.m, f"moved_{group.label}", group.word ^ group.received)
    return (_soft_energies if gdbf.soft else _hard_energies)(core, gdbf, group, moved, raised_by)


def _soft_energies(
    core: RuleContext, gdbf: Gdbf, group: Group, moved: Value, raised_by: int
) -> Numbers:
    """Return the energies for soft input.

    The level parts the energy from the score, so a candidate needs a test of its own.
    """
    m = core.m
    planes = Planes(m, group.width)
    label = group.label
    index = [moved, *group.levels]
    flipped = core.earlier_flips(group, len(gdbf.penalties) - 1)
    bits = scale(gdbf, len(group.disagreeing) + raised_by // 2).bits

    # Step 1: the score is 2u + bias. Only a candidate's energy matters, so the sum may wrap round
    # for the others.
    biases = [
        [(pull - mu, weight) for weight in gdbf.weights for pull in (0, weight)]
        for mu in gdbf.penalties
    ]
    ranks = [
        [_rank(gdbf, raised_by + bias, weight) % 2**bits for bias, weight in row] for row in biases
    ]
    bias_digits = core.cross(GATES, _look_up_by_age(planes, f"bias_{label}", ranks, index, flipped))
    u = planes.add_up([core.cross(GATES, group.disagreeing)])
    columns = [list(bias_digits[i : i + 1]) for i in range(bits + len(u) + gdbf.energy_unit)]
    for i, digit in enumerate(u):
        columns[i + gdbf.energy_unit].append(digit)  # 2u, in the energy's steps
    energy = planes.add_up(columns, bits)

    # Step 2: the candidates have a score above 0.
    needed = [[max(-bias // 2 + 1, 0) for bias, _ in row] for row in biases]
    needed_digits = core.cross(
        GATES, _look_up_by_age(planes, f"needed_{label}", needed, index, flipped)
    )
    is_candidate = named(m, f"candidates_{label}", planes.at_least(u, needed_digits))
    digits = [
        named(m, f"energy_{label}_bit{i}", digit & is_candidate) for i, digit in enumerate(energy)
    ]
    return Numbers(list(digits), frozenset(range(2, 2**bits)))


def _hard_energies(
    core: RuleContext, gdbf: Gdbf, group: Group, moved: Value, raised_by: int
) -> Numbers:
    """Return the energies for hard input.

    With one level, the energy alone tells whether a variable is a candidate.
    """
    m = core.m
    planes = Planes(m, group.width)
    degree = len(group.disagreeing)

    # Step 1: the score is 2u + bias. The bias is counted from an even `floor`, so that its digits
    # have no sign.
    biases = [
        [raised_by - momentum, raised_by - momentum + gdbf.weights[0]]
        for momentum in gdbf.penalties
    ]
    every_bias = [bias for pair in biases for bias in pair]
    floor = min(every_bias) // 2 * 2
    table = [[bias - floor for bias in pair] for pair in biases]
    bias_digits = _look_up_by_age(
        planes,
        f"bias_{group.label}",
        table,
        [moved],
        core.earlier_flips(group, len(gdbf.penalties) - 1),
    )
    odd, *halves = core.cross(GATES, bias_digits)
    disagreeing = core.cross(GATES, group.disagreeing)
    half_score = planes.add_up([[*disagreeing, *halves[:1]], *([digit] for digit in halves[1:])])

    # Step 2: the candidates have a score above 0.
    least = 1 + raised_by
    values = frozenset(
        2 * u + bias for u in range(degree + 1) for bias in every_bias if 2 * u + bias >= least
    )
    every_sum = range(floor, 2 * degree + max(every_bias) // 2 * 2 + 2)
    energy_of = [energy if energy >= least else 0 for energy in every_sum]
    width = max(values, default=1).bit_length()
    index = [odd, *planes.resized(half_score, (len(energy_of) - 1).bit_length() - 1)]
    # The lowest digit may stay for a bit that is no candidate, since that is still below 2.
    even = [energy & ~1 for energy in energy_of]
    _, *upper = planes.lookup(even, index, width, f"energy_{group.label}")
    return Numbers([odd, *upper], values)


def _look_up_by_age(
    planes: Planes, name: str, table: list[list[int]], index: list[Value], flipped: Sequence[Value]
) -> list[Value]:
    """Return the digits of `table[age][index]`.

    A bit's age is the first for which it is `flipped`, or else the last.
    """
    digits: list[Value] = []
    for i in range(max(1, *map(max, table)).bit_length()):
        rows = [[entry >> i & 1 for entry in row] for row in table]
        (digit,) = planes.lookup(rows[-1], index, 1, f"{name}_oldest")
        for age in reversed(range(len(flipped))):
            if any(row != rows[age] for row in rows[age:]):
                (at_age,) = planes.lookup(rows[age], index, 1, f"{name}_age{age}")
                digit = planes.select(flipped[age], at_age, digit)
        digits.append(planes.keep(f"{name}_bit{i}", digit))
    return digits


def allowed_by(m: Module, gdbf: Gdbf, noise: Sequence[Value], width: int) -> Value:
    """Return the bits whose random number, of which `noise` has the digits, allows a flip."""
    planes = Planes(m, width)
    return named(m, "may_flip", planes.invert(planes.at_least(noise, gdbf.flip_limit)))
