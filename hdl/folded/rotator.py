"""The barrel shifter that lines checks up with the lanes."""

from itertools import pairwise

from amaranth import Cat, Module, Mux
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.planes import named, split
from .stages import registered


class Rotator(wiring.Component):
    """Rotates towards bit 0, with a register at its input and after every few shifts.

    It turns each of its `planes` of `lanes` bits alike. `early` shifts come before the first
    register.

    Delay: 1 + `stages`.

    Ports:
        bits, amount (in): What to rotate, and by how many places.
        rotated (out): The result.
    """

    def __init__(self, lanes: int, stages: int, planes: int = 1, early: int = 0) -> None:
        self._early = early
        self._lanes = lanes
        self._stages = stages
        width = lanes * planes
        super().__init__(
            {"bits": In(width), "amount": In(range(max(lanes, 2))), "rotated": Out(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        digits = (self._lanes - 1).bit_length()
        early = min(self._early, digits)

        def shifted(bits: Value, amount: Value, first: int, end: int) -> Value:
            for digit in range(first, end):
                places = 1 << digit
                turned = Cat(plane.rotate_right(places) for plane in split(bits, self._lanes))
                bits = named(m, f"by{places}", Mux(amount[digit], turned, bits))
            return bits

        bits = registered(m, "taken", shifted(self.bits, self.amount, 0, early))
        amount = self.amount
        ends = [early + i * (digits - early) // self._stages for i in range(self._stages + 1)]
        for stage, (first, end) in enumerate(pairwise(ends)):
            amount = registered(m, f"amount_in_stage{stage}", amount)
            bits = registered(m, f"after_stage{stage}", shifted(bits, amount, first, end))
        m.d.comb += self.rotated.eq(bits)
        return m
