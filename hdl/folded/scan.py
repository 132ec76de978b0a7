"""The scan of a folded core: each column goes through the XOR gates and the decoder's rule."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...fault_injection.injectors import Clocking, place_comparators
from ...fault_injection.model import FaultSetup
from ...logic.counting import table_entry
from ...logic.planes import join, named
from ...model.config import DecoderConfig
from ...model.folding import Folding
from ..rule import GATES, Group, Scale, folding_rule
from .columns import Numbering
from .stages import RANKING_STAGES, carried, registered


def rank_scale(config: DecoderConfig, folding: Folding) -> Scale:
    """Return what the ranks of this decoder mean."""
    return folding_rule(config).scale(config.algorithm, folding.ports)


class FaultInjector(wiring.Component):
    """Decides which XOR gates of a column fail. Each column gets fresh draws.

    Delay: none. All ports are of the stage `gates`.

    Ports:
        threshold (in): ε times 2^resolution.
        step (in): A column is being scanned.
        spared (in): No gate fails.
        connected (in): For each port, whether the column has a shift on it.
        check_toggles, word_toggles (in): If the model needs a toggle: the parities on each port
            that differ from the last scan, and the bits that do.
        faults (out): For each port, the gates that are inverted.
    """

    def __init__(self, folding: Folding, setup: FaultSetup) -> None:
        self._setup = setup
        toggling_ports = folding.ports if setup.traits.needs_toggle else 0
        super().__init__(
            {
                "threshold": In(setup.resolution + 1),
                "step": In(1),
                "spared": In(1),
                "connected": In(folding.ports),
                "check_toggles": In(folding.lanes).array(toggling_ports),
                "word_toggles": In(folding.lanes),
                "faults": Out(folding.lanes).array(folding.ports),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clocking = Clocking(step=self.step, seed_bit=Const(0))
        by_draw = place_comparators(m, platform, self._setup, clocking, self.threshold)
        lanes = len(self.word_toggles)
        for port, faults in enumerate(self.faults):
            requests = join(request for (request,) in by_draw[port * lanes :][:lanes])
            if self._setup.traits.needs_toggle:
                # A gate's ideal output is its check's parity XOR its own bit.
                requests &= self.check_toggles[port] ^ self.word_toggles
            m.d.comb += faults.eq(Mux(self.connected[port] & ~self.spared, requests, 0))
        return m


@dataclass(frozen=True)
class _ColumnContext:
    """The `RuleContext` of a folded core, which has a register after the gates."""

    m: Module
    config: DecoderConfig
    flipped: Sequence[Value]

    def cross(self, level: int, values: Sequence[Value]) -> Sequence[Value]:
        if level != GATES:
            return values
        names = [getattr(value, "name", "gates") for value in values]
        return [
            registered(self.m, f"{name}_held", value)
            for name, value in zip(names, values, strict=True)
        ]

    def earlier_flips(self, group: Group, ages: int) -> Sequence[Value]:
        return self.flipped


class Ranker(wiring.Component):
    """Ranks each variable of a column by the decoder's own rule. Nothing flips yet.

    Delay: from the stage `gates` to the stage `ranks`.

    Ports:
        column (in): The column's index.
        word (in): Its bits.
        received (in): Its received bits, and then each digit of its levels.
        disagreeing (in): For each port, the estimates that differ from their bit.
        flipped (in): For each age, the bits that flipped so many iterations before the last.
        degree (in): The degree of its variables, one stage later than the other inputs.
        ranks (out): The digits of each variable's rank, with a plane for each digit.
        narrow (out): With --status: the delivered bits with a narrow vote, in the stage `rule`.
    """

    def __init__(self, folding: Folding, config: DecoderConfig, delivered: Sequence[int]) -> None:
        self._folding = folding
        self._config = config
        self._delivered = delivered
        lanes = folding.lanes
        super().__init__(
            {
                "column": In(Numbering(folding).index_bits),
                "word": In(lanes),
                "received": In(lanes).array(config.soft_bits),
                "disagreeing": In(lanes).array(folding.ports),
                "flipped": In(lanes).array(rank_scale(config, folding).ages),
                "degree": In(folding.ports.bit_length()),
                "ranks": Out(lanes).array(rank_scale(config, folding).bits),
                "narrow": Out(lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        has_degree = {
            degree: named(m, f"has_degree_{degree}", self.degree == degree)
            for degree in sorted(set(folding.degrees))
        }
        signs, *levels = self.received
        group = Group("column", self.word, signs, self.disagreeing, has_degree, levels)
        context = _ColumnContext(m, self._config, self.flipped)
        proposal = folding_rule(self._config).propose(context, self._config.algorithm, group)

        digits = proposal.ranks.digits
        if len(folding.kept) < folding.graph.n:
            # A removed variable is no candidate. Written lane by lane, that maps to the reset of
            # the next register.
            present = self._mask(m, "present", folding.lanes_of())
            digits = [
                Cat(Mux(keep, bit, 0) for keep, bit in zip(present, digit, strict=True))
                for digit in digits
            ]
        for i, (port, digit) in enumerate(zip(self.ranks, digits, strict=True)):
            m.d.comb += port.eq(carried(m, f"rank_bit{i}", digit, 0, RANKING_STAGES))
        if proposal.narrow is not None:
            m.d.comb += self.narrow.eq(
                proposal.narrow & self._mask(m, "delivered", self._delivered)
            )
        return m

    def _mask(self, m: Module, name: str, masks: Sequence[int]) -> Value:
        """Return the column's own mask, in the stage `rule`."""
        return registered(m, f"{name}_lanes", table_entry(masks, self.column, self._folding.lanes))
