"""Yosys and nextpnr: reports, bitstreams and proofs."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .bitstream import build_bitstream
    from .boards import list_boards
    from .proofs.search import prove
    from .report import synthesize
    from .route import FitError
else:
    from ..lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = ["FitError", "build_bitstream", "list_boards", "prove", "synthesize"]
