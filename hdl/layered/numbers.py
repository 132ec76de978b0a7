"""The numbers in the layered core's lanes. A value holds one plane after the other.

Totals and messages are held relative to the received bit, so that a positive one agrees with it. A
tie then needs no test, since 0 is not negative.
"""

from collections.abc import Sequence

from amaranth import Cat, Module
from amaranth.hdl import Value

from ...logic.planes import named
from ...model.algorithms.min_sum import MinSum
from ...model.folding import Folding


class Widths:
    """The planes of each kind of number.

    total: Two's complement. Wherever one is kept, the received bit follows as one more plane.
    answer: The magnitude of a check's message. Its sign follows as one more plane.
    sure: The weight of a variable that shortening has removed, or 0 if there is none. Whatever its
        checks say, it then sends the largest magnitude, with the sign 0.
    """

    def __init__(self, settings: MinSum, folding: Folding) -> None:
        self.lanes = folding.lanes
        self.answer = settings.answer_bits
        loudest = max(settings.answers)
        degree = folding.ports
        is_shortened = len(folding.kept) < folding.graph.n
        self.sure = settings.largest + degree * loudest if is_shortened else 0
        sure_bits = (self.sure + degree * loudest).bit_length() + 1
        self.total = max(settings.total_bits(degree), sure_bits, self.answer + 1)

    @property
    def column_bits(self) -> int:
        return self.lanes * (self.total + 1)

    @property
    def messages_bits(self) -> int:
        return self.lanes * (self.answer + 1)


def add_message(
    m: Module, name: str, total: Sequence[Value], message: Sequence[Value], *, take_off: bool
) -> list[Value]:
    """Add a check's message to a total in each lane, or take it off, on the carry chains.

    The message is in ones' complement, so a negative one is its value less 1.
    """
    sums = []
    for lane in range(len(total[0])):
        *digits, sign = (plane[lane] for plane in message)
        extended = Cat(digits, sign.replicate(len(total) - len(digits)))
        own = Cat(plane[lane] for plane in total)
        # One more digit below the others brings in the sign, as a borrow or as a carry.
        wide = Cat(0, own) - Cat(sign, extended) if take_off else Cat(1, own) + Cat(sign, extended)
        sums.append(named(m, f"{name}_lane{lane}", wide[1 : 1 + len(total)]))
    return [named(m, f"{name}_bit{i}", Cat(lane[i] for lane in sums)) for i in range(len(total))]
