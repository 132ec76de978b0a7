"""Min-sum, a check at a time. The numbered steps are those of docs/min-sum.md.

Totals and messages are held relative to the received bit, so that a positive one agrees with it.
A tie then needs no test, since 0 is not negative.

So that a long code stays in the cache, a check's messages are held as two magnitudes. Each edge
has only a sign, and a flag for the one that sent the least.
"""

from ....model.algorithms.min_sum import MinSum
from ..emit import ONE, ZERO, BitSlice, Index
from ..iteration import Edge, Iteration, Variable
from ..numbers import Register, Stored, slices


class _Memory:
    """All that min-sum keeps.

    sums: In flooding, the totals of the next iteration as they grow.
    answers: For each check, its message for the edge with the least magnitude and for the others.
    signs, flags: For each edge. Between `send` and `answer`, they hold the sign of the variable's
        message, and whether its magnitude was below all before it.
    parity: The XOR of those signs.
    """

    def __init__(self, it: Iteration, settings: MinSum) -> None:
        program = it.program
        width = settings.total_bits(it.spec.degrees[-1][0])
        self.totals = Stored(program, "totals", it.n, width)
        self.sums = self.totals if settings.is_layered else Stored(program, "sums", it.n, width)
        self.answers = Stored(program, "answers", 2 * it.spec.checks, settings.answer_bits)
        self.signs = program.rows("signs", it.edges)
        self.flags = program.rows("flags", it.edges)
        self.parity = program.rows("parity", 1)


def _weight(it: Iteration, settings: MinSum, v: Variable) -> list[BitSlice]:
    return slices.lookup(settings.weights, it.level(v), max(settings.weights).bit_length())


def start(it: Iteration, settings: MinSum) -> None:
    memory = _Memory(it, settings)
    for v in it.variables():
        weight = _weight(it, settings, v)
        memory.totals[v.row] = slices.choose(it.loaded, weight, memory.totals[v.row])
        if not settings.is_layered:
            memory.sums[v.row] = weight


def send(it: Iteration, settings: MinSum, check: Index) -> None:
    """Step 1, and the magnitudes of step 2."""
    memory = _Memory(it, settings)
    for_least, for_others = (
        [digit & ~it.loaded for digit in memory.answers[check * 2 + i]] for i in range(2)
    )
    largest = [ONE] * settings.magnitude_bits
    least = Register(it.program, largest)
    second = Register(it.program, largest)
    parity = Register(it.program, [ZERO])
    for edge in it.edges_of(check):
        answer = slices.choose(memory.flags[edge.number], for_least, for_others)
        others = slices.add_signed(memory.totals[edge.variable], answer, ~memory.signs[edge.number])
        if settings.is_layered:
            memory.totals[edge.variable] = others
        *magnitude, sign = _message(it, settings, edge, others)
        it.feed_gates(edge, sign)
        memory.signs[edge.number] = sign
        parity.set_where(ONE, [parity.digits[0] ^ sign])

        is_least = ~slices.at_least(magnitude, least.digits)
        is_second = ~slices.at_least(magnitude, second.digits)
        second.set_where(is_second, slices.choose(is_least, least.digits, magnitude))
        least.set_where(is_least, magnitude)
        memory.flags[edge.number] = is_least
    memory.parity[0] = parity.digits[0]
    for i, register in enumerate((second, least)):
        scaled = slices.lookup(settings.answers, register.digits, settings.answer_bits)
        memory.answers[check * 2 + i] = scaled


def _message(it: Iteration, settings: MinSum, edge: Edge, others: list[BitSlice]) -> list[BitSlice]:
    """Return the digits of a variable's message, as its vote gates give them. The sign is last."""
    sign = others[-1] ^ it.program.rows("received")[edge.variable]
    digits = [*slices.clipped_magnitude(others, settings.magnitude_bits), sign]
    voted = settings.voted_digits
    for gate, digit in enumerate(voted):
        # By edge and not by slot, so that a long code's gates are read in sequence.
        digits[digit] = it.vote(edge.number * len(voted) + gate, digits[digit])
    return digits


def answer(it: Iteration, settings: MinSum, check: Index) -> None:
    """The signs of step 2, and step 3."""
    memory = _Memory(it, settings)
    for_least, for_others = (memory.answers[check * 2 + i] for i in range(2))
    parity = memory.parity[0]
    it.note_parity(check, parity)
    unclaimed = Register(it.program, [ONE])
    for edge in it.edges_of(check, backwards=True):
        # The least magnitude is that of the last edge that was below all before it.
        is_least = memory.flags[edge.number] & unclaimed.digits[0]
        unclaimed.set_where(is_least, [ZERO])
        sign = parity ^ memory.signs[edge.number] ^ it.xor_fault(check, edge.slot)
        is_negative = sign ^ it.program.rows("received")[edge.variable]
        magnitude = slices.choose(is_least, for_least, for_others)
        total = memory.sums[edge.variable]
        memory.sums[edge.variable] = slices.add_signed(total, magnitude, is_negative)
        memory.flags[edge.number] = is_least
        memory.signs[edge.number] = is_negative


def iterate(it: Iteration, settings: MinSum) -> None:
    """Decide each bit, after all checks have had their turn."""
    memory = _Memory(it, settings)
    for v in it.variables():
        total = memory.sums[v.row]
        it.word[v.row] = it.active.select(total[-1] ^ it.received(v), it.word[v.row])
        if not settings.is_layered:
            memory.totals[v.row] = total
            memory.sums[v.row] = _weight(it, settings, v)
