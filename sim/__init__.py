"""The golden model, the regression, proofs with their replay, and error-rate campaigns."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .campaign.results import read_results
    from .campaign.sweep import CampaignStopped, ber
    from .golden import Decoded, GoldenDecoder, decode
    from .project import generate
    from .proofs import prove
    from .regression.runner import verify

__all__ = [
    "CampaignStopped",
    "Decoded",
    "GoldenDecoder",
    "ber",
    "decode",
    "generate",
    "prove",
    "read_results",
    "verify",
]

# Each name is imported on first use, so that `generate` does not wait for cocotb, SciPy's statistics or a solver.
_HOMES = {
    "campaign.results": ["read_results"],
    "campaign.sweep": ["CampaignStopped", "ber"],
    "golden": ["Decoded", "GoldenDecoder", "decode"],
    "project": ["generate"],
    "proofs": ["prove"],
    "regression.runner": ["verify"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
