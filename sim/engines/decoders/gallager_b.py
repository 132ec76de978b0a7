"""Gallager's algorithm B, with the messages in the rows that the gates read."""

from ....model.algorithms.gallager_b import GallagerB
from ..emit import BitSlice, Index
from ..iteration import Iteration, Variable
from ..numbers import count, slices


def start(it: Iteration, settings: GallagerB) -> None:
    messages = it.program.rows("gate_inputs")
    for v in it.variables():
        received = it.received(v)
        for j in it.program.repeat(v.degree):
            messages[v.slot + j] = it.loaded.select(received, messages[v.slot + j])


def iterate(it: Iteration, settings: GallagerB) -> None:
    for v in it.variables():
        _update(it, v)


def _update(it: Iteration, v: Variable) -> None:
    program = it.program
    messages = program.rows("gate_inputs")
    received = it.received(v)
    disagreeing = it.gates(v)
    denying = program.scratch(v.degree)

    def denies(j: Index | int) -> BitSlice:
        denying[j] = bit = disagreeing(j) ^ messages[v.slot + j] ^ received
        return bit

    denials = count(program, v.degree, denies)
    quorum = v.degree // 2 + 1
    enough = slices.at_least(denials, quorum)
    to_spare = slices.at_least(denials, quorum + 1)
    for j in program.repeat(v.degree):
        is_denied = to_spare | (enough & ~denying[j])  # by a quorum of the other edges
        messages[v.slot + j] = it.vote(v.slot + j, received ^ is_denied)
    it.word[v.row] = it.active.select(received ^ enough, it.word[v.row])
