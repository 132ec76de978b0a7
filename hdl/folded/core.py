"""What all folded decoders have in common."""

from amaranth.lib import wiring

from ...codes.graph import TannerGraph
from ...codes.words import from_int, to_int
from ...messages import Part
from ...model.config import DecoderConfig
from ...model.folding import Folding
from ..timing import Timing
from .framing import Framing


class FoldedCore(wiring.Component):
    """A folded decoder. It is made from a graph and a config, and has `Framing.ports`."""

    @staticmethod
    def timing(graph: TannerGraph, config: DecoderConfig) -> Timing:
        """Return exactly the clocks that a word takes."""
        raise NotImplementedError

    @staticmethod
    def why_not(folding: Folding) -> Part:
        """Return why this kind of core cannot take the code, or "" if it can."""
        return ""


def decoder_framing(graph: TannerGraph, config: DecoderConfig, folding: Folding) -> Framing:
    def for_fields(mask: int) -> int:
        """Repeat each bit of a mask for the bits of a soft value."""
        return to_int(from_int(mask, folding.lanes).repeat(config.soft_bits))

    return Framing(
        width=config.beat_width,
        column_bits=folding.lanes * config.soft_bits,
        masks_in=[for_fields(mask) for mask in folding.lanes_of()],
        masks_out=folding.lanes_of(config.delivered(graph)),
        inverted=config.inverts_all,
    )
