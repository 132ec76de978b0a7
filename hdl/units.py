"""The outside of a generated module: its name, ports and timing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from amaranth.lib.wiring import In, Member, Out

from ..codes.graph import TannerGraph
from ..model.config import DecoderConfig
from ..model.status import LIMIT_BITS, StatusField, status_fields, status_width
from .folded.decoder import folded_core
from .folded.encoder import encoder_timing
from .parallel.decoder import core_timing
from .ports import fault_ports
from .timing import Timing


class Side(NamedTuple):
    """A word of `fields` numbers, each of `field_bits` bits, moves on the port `port` in beats of
    `width` bits.
    """

    port: str
    meaning: str
    fields: int
    field_bits: int
    width: int

    @property
    def bits(self) -> int:
        return self.fields * self.field_bits

    @property
    def beats(self) -> int:
        return -(-self.bits // self.width)


@dataclass(frozen=True)
class Unit:
    """A generated module: the decoder, the encoder, or both in a row as the regression runs them.

    By default it is the decoder.
    """

    graph: TannerGraph
    config: DecoderConfig
    encodes: bool = False
    decodes: bool = True

    @property
    def role(self) -> str:
        return "decoder" if not self.encodes else "chain" if self.decodes else "encoder"

    @property
    def name(self) -> str:
        return (
            self.config.name + {"decoder": "", "encoder": "_encoder", "chain": "__chain"}[self.role]
        )

    def _side(
        self, bare_port: str, axis_port: str, meaning: str, fields: int, field_bits: int = 1
    ) -> Side:
        bits = fields * field_bits
        if self.config.bare:
            return Side(bare_port, meaning, fields, field_bits, bits)
        return Side(
            axis_port, meaning, fields, field_bits, self.config.beat_width or (bits + 7) // 8 * 8
        )

    @property
    def input(self) -> Side:
        if self.encodes:
            return self._side("message", "s_axis_tdata", "messages", self.graph.k)
        bits = self.config.soft_bits
        place = "bit v" if bits == 1 else f"bits {bits}v to {bits}v + {bits - 1}"
        return self._side(
            "received",
            "s_axis_tdata",
            f"received words, with variable v in {place}",
            self.graph.n,
            bits,
        )

    @property
    def output(self) -> Side:
        if self.decodes:
            delivered = len(self.config.delivered(self.graph))
            return self._side(
                "decoded", "m_axis_tdata", f"decoded {self.config.deliver}s", delivered
            )
        return self._side(
            "codeword", "m_axis_tdata", "codewords, with variable v in bit v", self.graph.n
        )

    @property
    def status(self) -> list[StatusField]:
        return status_fields(self.config) if self.decodes else []

    @property
    def takes_limit(self) -> bool:
        """Whether s_axis_tuser gives each word's limit of iterations."""
        return self.config.iterations_per_word and not self.encodes

    @property
    def fault_ports(self) -> dict[str, Member]:
        return fault_ports(self.graph, self.config) if self.decodes else {}

    @cached_property
    def timing(self) -> Timing:
        if self.config.bare:
            return Timing(fixed_latency=0, fixed_clocks=1)
        beats = max(self.input.beats, self.output.beats)
        if self.config.lanes:
            folded_timing = folded_core(self.config).timing if self.decodes else encoder_timing
            return replace(folded_timing(self.graph, self.config), beats=beats)
        core = core_timing(self.config) if self.decodes else Timing(fixed_latency=1, fixed_clocks=1)
        adapters = 2 if self.config.beat_width else 0
        return replace(core, fixed_latency=core.fixed_latency + adapters, beats=beats)

    @property
    def ports(self) -> dict[str, Member]:
        config = self.config
        if config.bare:
            words = {self.input.port: In(self.input.bits), self.output.port: Out(self.output.bits)}
            return words | {field.name: Out(field.width) for field in self.status}
        ports = {"aclk": In(1), "aresetn": In(1)}
        for side, flow, width in (("s", In, self.input.width), ("m", Out, self.output.width)):
            ports[f"{side}_axis_tdata"] = flow(width)
            ports[f"{side}_axis_tvalid"] = flow(1)
            ports[f"{side}_axis_tready"] = flow.flip()(1)
            has_packets = config.beat_width or config.packets == "stream"
            has_last = side == "m" if config.packets == "none" else has_packets
            if has_last:
                ports[f"{side}_axis_tlast"] = flow(1)
        if self.takes_limit:
            ports["s_axis_tuser"] = In(LIMIT_BITS)
        if self.status:
            ports["m_axis_tuser"] = Out(status_width(config))
        if config.beat_width and config.packets != "none":
            ports["length_error"] = Out(1)
        return ports | self.fault_ports


def units(graph: TannerGraph, config: DecoderConfig) -> list[Unit]:
    """Return the modules that `generate` writes: the decoder, and perhaps the encoder."""
    decoder = Unit(graph, config)
    return [decoder, replace(decoder, encodes=True, decodes=False)] if config.encoder else [decoder]
