"""Verified LDPC decoders in Verilog, with data-dependent gate faults. Every public name is offered here."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .analysis import (
        analyze,
        corollary1,
        expansion,
        guarantee,
        lemma1,
        lemma4,
        lemma5,
        os_maj_guarantee,
        theorem2,
        theorem3,
        tolerable_fraction,
        von_neumann_rate,
    )
    from .cli import figures, main, plot
    from .codes import TannerGraph, convert, encode, info, load_code, read_words
    from .errors import InputError, MajlogicError, MajlogicWarning, ToolError
    from .fault_injection import FaultTable, read_fault_table
    from .hdl import AxisDecoder, Decoder, generate, read_manifest, to_verilog
    from .model import Decoded, DecoderConfig, GoldenDecoder, decode
    from .sim import CampaignStopped, ber, floor, read_results, tune, verify
    from .synth import FitError, build_bitstream, list_boards, prove, synthesize
else:
    from .lazy import attach

    __getattr__, __dir__ = attach(__name__)

__all__ = [
    "AxisDecoder",
    "CampaignStopped",
    "Decoded",
    "Decoder",
    "DecoderConfig",
    "FaultTable",
    "FitError",
    "GoldenDecoder",
    "InputError",
    "MajlogicError",
    "MajlogicWarning",
    "TannerGraph",
    "ToolError",
    "analyze",
    "ber",
    "build_bitstream",
    "convert",
    "corollary1",
    "decode",
    "encode",
    "expansion",
    "figures",
    "floor",
    "generate",
    "guarantee",
    "info",
    "lemma1",
    "lemma4",
    "lemma5",
    "list_boards",
    "load_code",
    "main",
    "os_maj_guarantee",
    "plot",
    "prove",
    "read_fault_table",
    "read_manifest",
    "read_results",
    "read_words",
    "synthesize",
    "theorem2",
    "theorem3",
    "to_verilog",
    "tolerable_fraction",
    "tune",
    "verify",
    "von_neumann_rate",
]
