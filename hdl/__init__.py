"""Amaranth components, their export to Verilog, and all the files that `generate` writes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..model import DecoderConfig
    from .axis import AxisDecoder
    from .decoder import Decoder
    from .manifest import read_manifest
    from .project import generate
    from .verilog import to_verilog
else:
    from ..lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = ["AxisDecoder", "Decoder", "DecoderConfig", "generate", "read_manifest", "to_verilog"]
