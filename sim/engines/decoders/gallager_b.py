"""Gallager's decoder, with the messages in the rows that the gates read."""

from ....model.algorithms.gallager_b import GallagerB
from ..emit import ZERO, BitSlice, Index
from ..iteration import Iteration, Variable
from ..numbers import Stored, count, slices


def start(it: Iteration, settings: GallagerB) -> None:
    messages = it.program.rows("gate_inputs")
    for v in it.variables():
        received = it.received(v)
        for j in it.program.repeat(v.degree):
            messages[v.slot + j] = it.loaded.select(received, messages[v.slot + j])


def iterate(it: Iteration, settings: GallagerB) -> None:
    for v in it.variables():
        _update(it, settings, v)


def _update(it: Iteration, settings: GallagerB, v: Variable) -> None:
    program = it.program
    messages = program.rows("gate_inputs")
    received = it.received(v)
    disagreeing = it.gates(v)
    denying = program.scratch(v.degree)

    def denies(j: Index | int) -> BitSlice:
        denying[j] = bit = disagreeing(j) ^ messages[v.slot + j] ^ received
        return bit

    denials = count(program, v.degree, denies)
    iteration = Stored(program, "iteration", 1, settings.iterations.bit_length())[0]
    enough = to_spare = ZERO
    for first, quorum in settings.phases(v.degree):
        has_begun = slices.at_least(iteration, first)
        enough = slices.select(has_begun, slices.at_least(denials, quorum), enough)
        to_spare = slices.select(has_begun, slices.at_least(denials, quorum + 1), to_spare)
    for j in program.repeat(v.degree):
        is_denied = to_spare | (enough & ~denying[j])  # by a quorum of the other edges
        messages[v.slot + j] = it.vote(v.slot + j, received ^ is_denied)
    decided = received ^ slices.at_least(denials, v.degree // 2 + 1)
    it.word[v.row] = it.active.select(decided, it.word[v.row])
