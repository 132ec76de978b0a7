from .bitstream import build_bitstream
from .boards import list_boards
from .proofs.search import prove
from .report import synthesize
from .route import FitError

__all__ = ["FitError", "build_bitstream", "list_boards", "prove", "synthesize"]
