"""What a decoder is: its configuration, its traits, and the golden model."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .config import DecoderConfig
    from .golden import Decoded, GoldenDecoder, decode
else:
    from ..lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = ["Decoded", "DecoderConfig", "GoldenDecoder", "decode"]
