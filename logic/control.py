"""Control registers, which notice an upset.

A word overwrites the registers that hold data, so an upset there costs only the words inside. But
a counter or a flag of the control lives on from word to word. So each gets a parity bit.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal
from amaranth.hdl import Value, ValueLike


class Control:
    """The control registers of one part. Unless they are `checked`, they are plain registers."""

    def __init__(self, m: Module, *, checked: bool = True) -> None:
        self.m = m
        self._checked = checked
        self._parities: dict[int, tuple[Signal, Signal]] = {}

    def set(self, register: Signal, value: ValueLike) -> None:
        """Do what `m.d.sync += register.eq(value)` does, under the same conditions."""
        self.m.d.sync += register.eq(value)
        if not self._checked or not len(register):
            return
        if id(register) not in self._parities:
            # Odd parity, since synthesis would merge a flag with an exact copy of itself.
            is_even = register.init.bit_count() % 2 == 0
            parity = Signal(name=f"{register.name}_parity", init=is_even)
            self._parities[id(register)] = (register, parity)
        _, parity = self._parities[id(register)]
        self.m.d.sync += parity.eq(~Value.cast(value)[: len(register)].xor())

    def report(self, upset: Signal, *illegal: Value, inner: Sequence[Value] = ()) -> None:
        """Drive a part's port `upset`, once all its registers are set.

        It is high a clock after a parity was wrong or a state was `illegal`, and whenever that of
        an `inner` part is.
        """
        wrong = [~Cat(pair).xor() for pair in self._parities.values()]
        if not wrong and not illegal:
            return
        noticed = Signal(name="upset_noticed")
        self.m.d.sync += noticed.eq(Cat(*wrong, *illegal).any())
        self.m.d.comb += upset.eq(Cat(noticed, *inner).any())
