from .campaigns.error_floor import floor
from .campaigns.results import read_results
from .campaigns.sweep import CampaignStopped, ber
from .campaigns.tuning import tune
from .moved import Decoded, GoldenDecoder, decode, generate, prove
from .regression.runner import verify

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
