"""What the user says of a file of words."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codes.graph import Bits, TannerGraph
from ...files import PathLike

#: The forms of raw real values, with their NumPy types.
RAW_VALUES = {"int8": "i1", "uint8": "u1", "float32": "<f4"}
FORMATS = ("lines", "hex", "packed", "bytes", "llr", "npy", *RAW_VALUES)

#: A row for each word: bits as uint8, or real values as float64.
Words = NDArray[np.uint8] | NDArray[np.float64]

#: About so many characters or values are read at a time.
BLOCK_SIZE = 1 << 19


@dataclass(frozen=True)
class WordFile:
    """A word has `n` variables.

    In the forms that hold bits, each variable takes `soft_bits` of them.

    `is_assumed` means that the user did not name the format, and `is_piped` that standard input is
    read. If the words are received ones, their `graph` can tell whether a form makes sense of them.
    With `heeds_pauses`, words are passed on whenever a pipe pauses. If the file `holds_messages`,
    n is the code's k.
    """

    path: PathLike
    n: int
    format: str
    msb_first: bool = False
    soft_bits: int = 1
    is_assumed: bool = False
    is_piped: bool = False
    graph: TannerGraph | None = None
    heeds_pauses: bool = False
    holds_messages: bool = False

    @property
    def bits(self) -> int:
        return self.n * self.soft_bits

    @property
    def is_lines(self) -> bool:
        return self.format == "lines"

    @property
    def hex_digits(self) -> int:
        return (self.bits + 3) // 4

    @property
    def packed_bytes(self) -> int:
        return (self.bits + 7) // 8

    def words_in_block(self) -> int:
        return 1 + BLOCK_SIZE // self.bits

    def fields_from_the_top(self, bits: Bits) -> Bits:
        """Return the fields of bits that come in descending order.

        Variable 0 comes first, and a soft field remains the number that it is.
        """
        fields = bits.reshape(len(bits), self.n, self.soft_bits)
        return np.ascontiguousarray(fields[:, :, ::-1]).reshape(bits.shape)
