"""The fields `errors` and `uncorrectable` of a parallel core, which --count-errors adds."""

from amaranth import Const, Module, Mux
from amaranth.hdl import Value

from ...codes.graph import TannerGraph
from ...codes.systematic import systematic_encoder
from ...logic.counting import table_entry
from ...logic.planes import named, pick
from ...logic.popcount import count_ones
from ...logic.syndrome import compute_syndrome
from ...model.advice import require_errors_corrected
from ...model.config import DecoderConfig
from ...model.status import ERRORS, UNCORRECTABLE
from .encoder import encode_logic


def after_iterations(m: Module, received: Value, word: Value, satisfied: Value) -> dict[str, Value]:
    """Count the bits that were changed. No parallel core has so many that the field saturates."""
    changed, _ = count_ones(m, named(m, "changed_bits", word ^ received), ERRORS.width)
    return {ERRORS.name: changed, UNCORRECTABLE.name: ~satisfied}


def after_one_step(
    m: Module, graph: TannerGraph, config: DecoderConfig, received: Value, decided: Value
) -> dict[str, Value]:
    """Check that what is delivered belongs to a codeword within distance T of the received word.

    One vote may leave parity bits wrong. So a message is encoded again, to find its codeword.
    """
    most = require_errors_corrected(graph, config)
    decided = named(m, "checked_word", decided)
    if config.deliver == "message":
        message = named(m, "checked_message", pick(decided, config.delivered(graph)))
        codeword = encode_logic(m, systematic_encoder(graph), message)
        fails_a_check = Const(0)
    else:
        codeword = decided
        fails_a_check = compute_syndrome(m, graph, decided).any()
    changed = named(m, "changed_bits", codeword ^ received)
    distance, is_far = count_ones(m, changed, most.bit_length())
    is_beyond = table_entry([count > most for count in range(2 ** len(distance))], distance, 1)
    flag = named(m, "is_uncorrectable", fails_a_check | is_far | is_beyond)
    return {ERRORS.name: Mux(flag, most + 1, distance), UNCORRECTABLE.name: flag}
