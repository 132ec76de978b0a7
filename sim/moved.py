"""Names that `majlogic.sim` has offered since release 0.1.0, and that live in other packages."""

from ..hdl import generate
from ..model import Decoded, GoldenDecoder, decode
from ..synth import prove

__all__ = ["Decoded", "GoldenDecoder", "decode", "generate", "prove"]
