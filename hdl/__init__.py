"""The decoder's configuration, its Amaranth components, and their export to Verilog."""

from .axis import AxisDecoder
from .config import DecoderConfig
from .decoder import Decoder
from .manifest import read_manifest
from .verilog import to_verilog

__all__ = ["AxisDecoder", "Decoder", "DecoderConfig", "read_manifest", "to_verilog"]
