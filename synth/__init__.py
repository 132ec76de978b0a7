"""Yosys and nextpnr: reports, bitstreams, and the netlists behind proofs."""

from .bitstream import build_bitstream
from .boards import list_boards
from .report import synthesize
from .route import FitError

__all__ = ["FitError", "build_bitstream", "list_boards", "synthesize"]
