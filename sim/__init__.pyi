from .arrays import DecodedArray, decode_array
from .campaigns.auto import auto_config
from .campaigns.error_floor import floor
from .campaigns.results import read_results
from .campaigns.sweep import CampaignStopped, ber
from .campaigns.tuning import tune
from .moved import Decoded, GoldenDecoder, decode, generate, prove
from .regression.runner import verify
from .results import Floor, MeasuredRates, Regression, Tuning

__all__ = [
    "CampaignStopped",
    "Decoded",
    "DecodedArray",
    "Floor",
    "GoldenDecoder",
    "MeasuredRates",
    "Regression",
    "Tuning",
    "auto_config",
    "ber",
    "decode",
    "decode_array",
    "floor",
    "generate",
    "prove",
    "read_results",
    "tune",
    "verify",
]
