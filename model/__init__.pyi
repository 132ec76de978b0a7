from .config import DecoderConfig
from .golden import Decoded, GoldenDecoder, decode
from .rules.flip_rule import FlipRule

__all__ = ["Decoded", "DecoderConfig", "FlipRule", "GoldenDecoder", "decode"]
