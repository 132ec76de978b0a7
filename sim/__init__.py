"""The cocotb regression, and error-rate campaigns. The names from other packages were released here."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..hdl import generate
    from ..model import Decoded, GoldenDecoder, decode
    from ..synth import prove
    from .campaigns.error_floor import floor
    from .campaigns.results import read_results
    from .campaigns.sweep import CampaignStopped, ber
    from .campaigns.tuning import tune
    from .regression.runner import verify
else:
    from ..lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = [
    "CampaignStopped",
    "Decoded",
    "GoldenDecoder",
    "ber",
    "decode",
    "floor",
    "generate",
    "prove",
    "read_results",
    "tune",
    "verify",
]
