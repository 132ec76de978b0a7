"""A user's rule, as minimized logic. Each variable has a register for its state."""

from collections.abc import Iterator, Sequence

from amaranth import Cat, Module, Mux
from amaranth.hdl import Value

from ...errors import InputError
from ...logic.counting import Planes
from ...logic.minimize import minimize
from ...logic.planes import merge, named, pick
from ...logic.ranking import Numbers, highest_of_groups
from ...model.algorithms.rule import OwnRule
from ...model.rules.digits import RuleDigits
from ..parallel.datapath import Datapath
from ..rule import Group

#: The digits of each input, for the variables of one group.
Inputs = dict[str, Sequence[Value]]

# A table that needs more gates than this for each variable has no pattern that logic could use.
_MOST_GATES = 20_000


def iterate(path: Datapath, settings: OwnRule) -> Value:
    m = path.m
    digits = RuleDigits(settings.tables)
    iteration = _count_iterations(path, digits)
    noise = path.noise()
    groups = list(path.groups())
    inputs: list[Inputs] = [
        _own_inputs(path, digits, group)
        | {
            "iteration": [digit.replicate(group.width) for digit in iteration],
            "noise": [pick(digit, tile.nodes) for digit in noise],
        }
        for tile, group in groups
    ]
    if settings.tables.energies:
        gaps = _gaps(m, digits, [group for _, group in groups], inputs)
        inputs = [own | gap for own, gap in zip(inputs, gaps, strict=True)]

    parts = []
    for (tile, group), own in zip(groups, inputs, strict=True):
        table = digits.update(len(group.disagreeing), own)
        flips, *state = _look_up(m, group, "update", *table, width=1 + digits.state_bits)
        for register, digit in zip(own["state"], state, strict=True):
            path.update(register, digit)
        decided = named(m, f"decided_{group.label}", group.word ^ flips)
        parts.append((tile.nodes, path.through_vote_gates(group.label, tile.nodes, decided)))
    return merge(parts)


def _count_iterations(path: Datapath, digits: RuleDigits) -> list[Value]:
    if not digits.iteration_bits:
        return []
    phase = path.state("phase", digits.iteration_bits)
    is_last = phase >= digits.tables.period - 1
    path.update(phase, Mux(is_last, 0, (phase + 1)[: len(phase)]))
    return [phase[i] for i in range(len(phase))]


def _own_inputs(path: Datapath, digits: RuleDigits, group: Group) -> Inputs:
    planes = Planes(path.m, group.width)
    label = group.label
    inputs: Inputs = {
        "level": group.levels,
        "state": [
            path.state(f"state_{label}_bit{i}", group.width) for i in range(digits.state_bits)
        ],
    }
    if digits.tables.names("unsatisfied"):
        count_bits = len(group.disagreeing).bit_length()
        inputs["unsatisfied"] = planes.add_up([group.disagreeing], count_bits)
    if digits.tables.names("flipped"):
        inputs["flipped"] = [named(path.m, f"flipped_{label}", group.word ^ group.received)]
    return inputs


def _gaps(
    m: Module, digits: RuleDigits, groups: list[Group], inputs: list[Inputs]
) -> Iterator[Inputs]:
    """Yield `gap` and `competes` for each group."""
    values = frozenset(digits.ranks.values()) - {0} or frozenset({1})
    energies = []
    for group, own in zip(groups, inputs, strict=True):
        table = digits.energy(len(group.disagreeing), own)
        energies.append(Numbers(_look_up(m, group, "energy", *table, digits.energy_bits), values))

    # A digit at a time is slower than gdbf's search in one round, but an eighth smaller.
    found = highest_of_groups(m, "highest_or_none", energies)
    # It is at least 1, so a bit without an energy is never the highest.
    highest = named(m, "highest_energy", Cat(found[0] | ~found.any(), found[1:]))

    for group, energy in zip(groups, energies, strict=True):
        planes = Planes(m, group.width)
        if digits.asks_for_highest:
            gap = [planes.keep(f"is_highest_{group.label}", energy.equal_highest(highest))]
        else:
            spread = [highest[i].replicate(group.width) for i in range(len(highest))]
            gap = planes.subtract(spread, energy.digits, digits.gap_bits)
        inputs_of_gap: Inputs = {"gap": gap}
        if digits.asks_who_competes:
            competes = planes.keep(f"competes_{group.label}", planes.any_of(energy.digits))
            inputs_of_gap["competes"] = [competes]
        yield inputs_of_gap


def _look_up(
    m: Module, group: Group, role: str, table: list[int], index: list[Value], width: int
) -> list[Value]:
    circuit = minimize(tuple(table), width)
    if circuit.cost > _MOST_GATES:
        raise InputError(
            f"this rule's {role} needs {circuit.cost:,} gates for each variable of degree "
            f"{len(group.disagreeing)}, and a core takes up to {_MOST_GATES:,}; name fewer inputs, "
            "or give them fewer values. `ber` and `floor` run it as it is"
        )
    return Planes(m, group.width).evaluate(circuit, index, f"{role}_{group.label}")
