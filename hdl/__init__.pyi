from .axis import AxisDecoder
from .decoder import Decoder, DecoderConfig
from .manifest import read_manifest
from .project import generate
from .verilog import to_verilog

__all__ = ["AxisDecoder", "Decoder", "DecoderConfig", "generate", "read_manifest", "to_verilog"]
