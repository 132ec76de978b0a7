from .bitstream import build_bitstream
from .boards import list_boards
from .proofs.search import prove
from .report import synthesize
from .results import BitstreamReport, Board, Proof, SynthesisReport
from .route import FitError

__all__ = [
    "BitstreamReport",
    "Board",
    "FitError",
    "Proof",
    "SynthesisReport",
    "build_bitstream",
    "list_boards",
    "prove",
    "synthesize",
]
