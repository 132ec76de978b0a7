from .config import DecoderConfig
from .golden import Decoded, GoldenDecoder, decode

__all__ = ["Decoded", "DecoderConfig", "GoldenDecoder", "decode"]
