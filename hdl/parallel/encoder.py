"""Encoders: a network of XORs that follows H where that is smaller than the generator matrix."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Signal
from amaranth.hdl import Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...codes.encoder import Encoder, Step
from ...codes.graph import Bits
from ...codes.words import from_int
from ...errors import InputError
from ...logic.planes import Wire, join, masked, named

MAX_XOR_INPUTS = 1_000_000

#: Levels of 4-input XORs. A bit that would lie deeper is computed straight from the message.
MAX_DEPTH = 16


class _Node(NamedTuple):
    """The XOR of the message bits in the mask `direct`, and of earlier nodes.

    `form` is that in message bits alone.
    """

    direct: int
    earlier: tuple[int, ...]
    form: int
    depth: int

    @property
    def inputs(self) -> int:
        return self.direct.bit_count() + len(self.earlier)


class Plan(NamedTuple):
    """`nodes` are in an order of evaluation. `outputs` has the node of each variable."""

    nodes: dict[int, _Node]
    outputs: list[int]

    @property
    def luts(self) -> int:
        return sum(-(-(node.inputs - 1) // 3) for node in self.nodes.values())


def _levels(inputs: int) -> int:
    return math.ceil(math.log2(max(inputs, 1)) / 2)


def _dense(form: int) -> _Node:
    return _Node(form, (), form, _levels(form.bit_count()))


def _follow(encoder: Encoder, steps: list[Step], dense: set[int]) -> Plan:
    """Return the encoder's steps as nodes.

    The variables in `dense` ignore how the steps reach them.
    """
    nodes = [_dense(1 << i) for i in range(encoder.k)]
    held = dict(zip(encoder.message_positions.tolist(), range(encoder.k), strict=True))
    last = {target: i for i, (target, _) in enumerate(steps)}
    for i, (target, sources) in enumerate(steps):
        direct = 0
        form = 0
        earlier = []
        for source in map(held.__getitem__, sources.tolist()):
            form ^= nodes[source].form
            if nodes[source].form.bit_count() > 1:
                earlier.append(source)
            else:
                direct ^= nodes[source].form
        arrival = max([_levels(direct.bit_count()), *(nodes[source].depth for source in earlier)])
        node = _Node(direct, tuple(earlier), form, arrival + _levels(len(earlier) + bool(direct)))
        if (
            (target in dense and last[target] == i)
            or node.depth > MAX_DEPTH
            or form.bit_count() <= node.inputs
        ):
            node = _dense(form)
        held[target] = len(nodes)
        nodes.append(node)
    outputs = [held[v] for v in range(encoder.n)]
    needed = set(outputs)
    for index in reversed(range(len(nodes))):
        needed.update(nodes[index].earlier if index in needed else ())
    return Plan({index: nodes[index] for index in sorted(needed)}, outputs)


@lru_cache(maxsize=4)
def plan_encoder(encoder: Encoder) -> Plan:
    """Return the smallest of three plans.

    They are the two sparse passes, dense pivots with one pass, and the generator matrix.
    """
    choices = (set[int](), set(encoder.pivots), set(range(encoder.n)))
    plan = min(
        (_follow(encoder, encoder.program, dense) for dense in choices), key=lambda plan: plan.luts
    )
    if (
        inputs := sum(node.inputs for node in plan.nodes.values() if node.inputs > 1)
    ) > MAX_XOR_INPUTS:
        raise InputError(
            f"an encoder in hardware may have {MAX_XOR_INPUTS:,} XOR inputs, and this code needs "
            f"{inputs:,}; `encode` and the fast engine have no such limit"
        )
    return plan


def encode_logic(m: Module, encoder: Encoder, message: Value) -> Value:
    plan = plan_encoder(encoder)
    built: dict[int, Wire] = {}
    for index, node in plan.nodes.items():
        terms = [built[source] for source in node.earlier]
        if node.direct.bit_count() > 64:  # a mask is far less text than so many slices
            terms.append(((message & node.direct).xor(), 0))
        else:
            terms += [
                (message, i) for i in np.flatnonzero(from_int(node.direct, encoder.k)).tolist()
            ]
        if node.inputs > 1:
            terms = [(named(m, f"xor_{index}", join(terms).xor()), 0)]
        built[index] = terms[0] if terms else (Const(0, 1), 0)
    return join(built[index] for index in plan.outputs)


def _stored_word(m: Module, encoder: Encoder, mask: Bits | None, message: Value) -> Value:
    """Return the word to store under the `mask` of --blank, with the message as it is."""
    if mask is None or not mask.any():
        return encode_logic(m, encoder, message)
    unmasked = named(m, "unmasked_message", masked(message, mask[encoder.message_positions]))
    return masked(named(m, "unmasked_word", encode_logic(m, encoder, unmasked)), mask)


class StreamEncoder(wiring.Component):
    """A word a clock, with a latency of 1.

    Ports:
        message (in): A stream of messages.
        codeword (out): A stream whose payload has the field `word`.
    """

    def __init__(self, encoder: Encoder, mask: Bits | None = None) -> None:
        self._encoder = encoder
        self._mask = mask
        codeword = data.StructLayout({"word": encoder.n})
        super().__init__(
            {
                "message": In(stream.Signature(encoder.k)),
                "codeword": Out(stream.Signature(codeword)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = Signal(self._encoder.n, reset_less=True)
        encoded = _stored_word(m, self._encoder, self._mask, self.message.payload)
        m.d.comb += [
            self.message.ready.eq(self.codeword.ready | ~self.codeword.valid),
            self.codeword.payload.eq(word),
        ]
        with m.If(self.message.ready):
            m.d.sync += [self.codeword.valid.eq(self.message.valid), word.eq(encoded)]
        return m


class BareEncoder(wiring.Component):
    """Turns the input `message` into the output `codeword`, as pure logic."""

    def __init__(self, encoder: Encoder, mask: Bits | None = None) -> None:
        self._encoder = encoder
        self._mask = mask
        super().__init__({"message": In(encoder.k), "codeword": Out(encoder.n)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.codeword.eq(_stored_word(m, self._encoder, self._mask, self.message))
        return m
