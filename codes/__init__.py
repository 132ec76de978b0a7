"""Tanner graphs: constructions, file formats, rank and encoding."""

from ..errors import InputError, MajlogicError, MajlogicWarning, ToolError
from .catalog import CodeInfo, encode, info, load_code
from .formats.writers import convert
from .graph import TannerGraph
from .word_files import read_words

__all__ = [
    "CodeInfo",
    "InputError",
    "MajlogicError",
    "MajlogicWarning",
    "TannerGraph",
    "ToolError",
    "convert",
    "encode",
    "info",
    "load_code",
    "read_words",
]
