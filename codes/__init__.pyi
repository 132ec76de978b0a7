from .graph import TannerGraph
from .moved import (
    CodeInfo,
    InputError,
    MajlogicError,
    MajlogicWarning,
    ToolError,
    convert,
    encode,
    info,
    load_code,
    read_words,
)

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
