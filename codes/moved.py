"""Names that `majlogic.codes` has offered since release 0.1.0, and that live elsewhere."""

from ..errors import InputError, MajlogicError, MajlogicWarning, ToolError
from ..readers.catalog import CodeInfo, encode, info, load_code
from ..readers.formats.writers import convert
from ..readers.word_files import read_words

__all__ = [
    "CodeInfo",
    "InputError",
    "MajlogicError",
    "MajlogicWarning",
    "ToolError",
    "convert",
    "encode",
    "info",
    "load_code",
    "read_words",
]
