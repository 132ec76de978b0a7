"""The kernel's requests to fail. It skips from one to the next, so rare ones cost little."""

import numpy as np
from numpy.random import Generator

from .bitslices import load, splat, store
from .primitives import flip, get_bit, inline, list_instances, routine, skip, skip_scale
from .state import NO_TABLE, NONE, TABLE_OF_CHANGES, Rows, Rules, State, Tables


@inline
def _forget(requests: Rows) -> None:
    for row in range(len(requests)):
        store(requests, row, splat(False))


@inline
def _draw_alike(requests: Rows, rate: float, instance_bits: int, rng: Generator) -> None:
    """Give each gate a request with the same chance."""
    _forget(requests)
    scale = skip_scale(rate)
    position = skip(rng, scale)
    while position < len(requests) << instance_bits:
        flip(requests, position >> instance_bits, position & ((1 << instance_bits) - 1))
        position += 1 + skip(rng, scale)


@inline
def draw_vote_requests(rules: Rules, s: State, rng: Generator) -> None:
    _draw_alike(s.vote_requests, rules.vote_request_rate, rules.instance_bits, rng)


@routine
def draw_xor_requests(t: Tables, rules: Rules, s: State, rng: Generator) -> None:
    """Draw the XOR gates' requests. They may share a draw in each check, or follow a table.

    Where checks take turns, a gate's inputs are not known yet, and `thin_requests` must follow.
    """
    requests = s.requests
    shares_draws = rules.select_bits != NONE
    asks_table = rules.table_kind != NO_TABLE and not rules.send
    if not shares_draws and not asks_table:
        _draw_alike(requests, rules.request_rate, rules.instance_bits, rng)
        return
    _forget(requests)
    draws = len(s.syndrome) if shares_draws else len(requests)
    scale = skip_scale(rules.request_rate)
    position = skip(rng, scale)
    while position < draws << rules.instance_bits:
        draw = position >> rules.instance_bits
        instance = position - (draw << rules.instance_bits)
        position += 1 + skip(rng, scale)
        slot = draw
        if shares_draws:  # the draw is a check's, and picks one of its edges or none
            edge = t.check_start[draw] + int(rng.random() * (1 << rules.select_bits))
            if edge >= t.check_start[draw + 1]:
                continue
            slot = int(np.int64(t.edge_slot[edge]))
        if not asks_table or _table_accepts(t, rules, s, slot, instance, rng):
            flip(requests, slot, instance)


@routine
def thin_requests(t: Tables, rules: Rules, s: State, check: int, rng: Generator) -> None:
    """Take back those of a check's requests that the fault table does not accept."""
    for edge in range(t.check_start[check], t.check_start[check + 1]):
        slot = int(np.int64(t.edge_slot[edge]))
        for i in range(list_instances(load(s.requests, slot), s)):
            if not _table_accepts(t, rules, s, slot, s.instance_list[i], rng):
                flip(s.requests, slot, s.instance_list[i])


@routine
def _table_accepts(
    t: Tables, rules: Rules, s: State, slot: int, instance: int, rng: Generator
) -> bool:
    """Thin the requests, which come at the table's largest probability, to their own gate's."""
    c = t.slot_check[slot]
    rows = len(s.gate_inputs)
    inputs = int(np.int64(t.check_start[c + 1]) - np.int64(t.check_start[c])) - 1
    index = 0
    place = 0
    for edge in range(t.check_start[c], t.check_start[c + 1]):
        if t.edge_slot[edge] == slot:
            continue
        row = t.edge_input[edge]
        now = get_bit(s.gate_inputs, row, instance)
        if rules.table_kind == TABLE_OF_CHANGES:
            index += now ^ get_bit(s.history, row, instance)
        else:
            index |= now << place
            for age in range(rules.history_depth):
                earlier = get_bit(s.history, age * rows + row, instance)
                index |= earlier << ((age + 1) * inputs + place)
        place += 1
    return bool(rng.random() < t.acceptance[t.acceptance_start[c] + index])
