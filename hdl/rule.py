"""What a decoder's file in the RTL builds on, whichever core it is built into."""

from collections.abc import Callable, Mapping, Sequence
from operator import or_
from typing import NamedTuple, Protocol, cast

from amaranth import Cat, Module
from amaranth.hdl import Value

from ..fault_injection.draws import DrawPlan
from ..fault_injection.injectors import Clocking, place_draws
from ..logic.planes import named, tree
from ..logic.ranking import Numbers
from ..model.algorithm import Algorithm
from ..model.config import DecoderConfig

#: The levels of logic in an iteration. A vote may have several.
SYNDROME, GATES, VOTE = range(3)


class Group(NamedTuple):
    """Variables that go through the rule side by side. Each value has a bit for each of them.

    `disagreeing[j]` marks those whose j-th estimate differs from their bit. All have the same
    degree, which is the key of `degrees` whose flag is high. `label` ends the names of the group's
    signals. Soft input has the digits of each variable's level in `levels`.
    """

    label: str
    word: Value
    received: Value
    disagreeing: list[Value]
    degrees: Mapping[int, Value]
    levels: Sequence[Value] = ()

    @property
    def width(self) -> int:
        return len(self.word)

    def by_degree(self, decide: Callable[[int], Value]) -> Value:
        """Return `decide(γ)`, for the degree γ that the variables have."""
        if len(self.degrees) == 1:
            return decide(*self.degrees)
        return tree(
            or_,
            [decide(degree) & flag.replicate(self.width) for degree, flag in self.degrees.items()],
        )


class Scale(NamedTuple):
    """How a folded core reads a rule's ranks, which have so many `bits`.

    A variable that may flip has `least` or more.

    Each edge that a variable lacks adds `per_degree`. Those within `window` of the highest flip.
    The rule needs to know of the flips of so many `ages`.
    """

    bits: int
    least: int
    per_degree: int = 0
    window: int = 0
    ages: int = 0


class Proposal(NamedTuple):
    """What a rule says of a column in a folded core.

    With --status, `narrow` marks the doubtful votes.
    """

    ranks: Numbers
    narrow: Value | None = None


class RuleContext(Protocol):
    """What a core offers to the rule."""

    @property
    def m(self) -> Module: ...

    @property
    def config(self) -> DecoderConfig: ...

    def cross(self, level: int, values: Sequence[Value]) -> Sequence[Value]:
        """Pass values over the end of a level of logic, where a pipeline may register them."""

    def earlier_flips(self, group: Group, ages: int) -> Sequence[Value]:
        """Return for each age the bits that flipped so many iterations before the last."""


class FoldingRule(Protocol):
    """What a decoder's file has for a folded core."""

    def scale(self, algorithm: Algorithm, top_degree: int) -> Scale: ...
    def propose(self, core: RuleContext, algorithm: Algorithm, group: Group) -> Proposal: ...
    def allowed_by(
        self, m: Module, algorithm: Algorithm, noise: Sequence[Value], width: int
    ) -> Value: ...


def folding_rule(config: DecoderConfig) -> FoldingRule:
    return cast(FoldingRule, config.traits.load("majlogic.hdl"))


def split_fields(m: Module, name: str, fields: Value, bits: int) -> tuple[Value, list[Value]]:
    """Return the received bits and the digits of their levels, from numbers of `bits` bits in two's
    complement.
    """
    if bits == 1:
        return fields, []
    *digits, signs = (named(m, f"{name}_bit{i}", fields[i::bits]) for i in range(bits))
    return signs, [named(m, f"{name}_level{i}", digit ^ signs) for i, digit in enumerate(digits)]


def draw_noise(m: Module, platform: object, plan: DrawPlan, clocking: Clocking) -> list[Value]:
    """Return the digits of a fresh random number for each variable or lane."""
    if not plan.resolution:
        return []
    draws = place_draws(m, platform, "flips", plan, clocking)
    return [
        named(m, f"noise_bit{i}", Cat(draw[i] for draw in draws)) for i in range(plan.resolution)
    ]
