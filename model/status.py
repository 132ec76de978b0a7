"""The status word that comes with each decoded word.

The RTL, the benches, the head of the Verilog, the manifest and the prover all follow this table.
"""

from typing import NamedTuple

from .config import DecoderConfig


class StatusField(NamedTuple):
    """A field of m_axis_tuser.

    `name` is also that of a bare core's port, and of a result's field.
    """

    name: str
    first_bit: int
    width: int
    meaning: str

    @property
    def end_bit(self) -> int:
        """The bit above its highest."""
        return self.first_bit + self.width

    @property
    def largest(self) -> int:
        return 2**self.width - 1

    @property
    def place(self) -> str:
        """Its bits as a datasheet names them."""
        if self.width == 1:
            return f"bit {self.first_bit}"
        return f"bits {self.end_bit - 1}:{self.first_bit}"


ITERATIONS = StatusField("iterations", 0, 15, "iterations run")
SATISFIED = StatusField("satisfied", 15, 1, "all checks hold")
CORRECTED = StatusField("corrected", 0, 1, "a check failed on arrival")
DOUBTFUL = StatusField("doubtful", 1, 1, "a delivered bit had the narrowest vote against it")
ERRORS = StatusField("errors", 16, 15, "the bits that were corrected")
UNCORRECTABLE = StatusField("uncorrectable", 31, 1, "the word cannot be trusted")

#: With these flags high and all else low, a status says that the word is bad.
BAD_IF_HIGH = (DOUBTFUL, UNCORRECTABLE)

#: The width of s_axis_tuser, which holds a word's own limit of iterations.
LIMIT_BITS = 16


def status_fields(config: DecoderConfig) -> list[StatusField]:
    """Return the fields that a decoder has, from bit 0 up. Any bits between them are 0."""
    fields = []
    if config.iterative:
        fields += [ITERATIONS, SATISFIED]
    if config.status:
        fields += [CORRECTED, DOUBTFUL]
    if config.count_errors:
        fields += [ERRORS, UNCORRECTABLE]
    return fields


def status_width(config: DecoderConfig) -> int:
    """Return the width of m_axis_tuser, or 0 if there is no such port."""
    return max((field.end_bit for field in status_fields(config)), default=0)


def status_word(result: object, config: DecoderConfig) -> int:
    """Return what m_axis_tuser must show for a result of the golden model."""
    fields = status_fields(config)
    return sum(int(getattr(result, field.name)) << field.first_bit for field in fields)
