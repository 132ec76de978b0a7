"""From a task to what the kernel runs on: flat tables, rules, and the decoder's machine code."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.encoder import Encoder
from ...codes.systematic import systematic_encoder
from ...fault_injection.rates import select_bits
from ...fault_injection.traits import VOTE_GATES, XOR_GATES, GateKind
from ...model.advice import require_errors_corrected
from ...model.algorithm import Algorithm
from ...model.orders import ORDERS
from .bitslices import INSTANCES
from .emit import ONE, ZERO, BitSlice, Program
from .iteration import Gates, Iteration, Specialization
from .levels import add_soft_noise
from .numbers import slices
from .sources import NIBBLE_SUMS
from .state import NO_TABLE, NONE, TABLE_OF_CHANGES, TABLE_OF_STATES, Indices, Rules, Tables
from .task import Task

#: With soft input, free instances wait until so many can take a word.
_SOFT_LOADS = INSTANCES // 6
_TABLE_KINDS = {"states": TABLE_OF_STATES, "changes": TABLE_OF_CHANGES}


class Prepared(NamedTuple):
    """`fresh_rows` is the size of `State.fresh`."""

    tables: Tables
    rules: Rules
    decoder: Program
    fresh_rows: int


def _indices(values: ArrayLike) -> Indices:
    """Return unsigned indices, which spares Numba its test for negative ones."""
    return np.array(values, dtype=np.uint32)


def _starts(lengths: Sequence[int]) -> Indices:
    return _indices([0, *accumulate(lengths)])


@lru_cache(maxsize=64)
def _compile_noise(spec: Specialization) -> Program:
    program = Program()
    with program.function("add_noise"):
        add_soft_noise(Iteration(program, spec))
    return program.compile()


@lru_cache(maxsize=64)
def _compile_decoder(spec: Specialization) -> Program:
    """Return a program with the functions `start` and `iterate`, and perhaps those of a turn."""
    algorithm = spec.algorithm
    assert algorithm is not None
    noise = None
    if spec.level_cuts:
        # The noise takes five times as long to compile as the rule, so all decoders on one channel
        # share it.
        noise = _compile_noise(spec._replace(algorithm=None))
    rule = algorithm.load(__package__)
    turn = [name for name in ("send", "answer") if hasattr(rule, name)]
    program = Program(library=noise)
    with program.function("start"):
        if noise:
            program.call("add_noise")
        if spec.is_memory:
            first_votes = partial(_first_votes, algorithm)
            Iteration(program, spec).settle_gates(first_votes, takes_turns=bool(turn))
        if hasattr(rule, "start"):
            rule.start(Iteration(program, spec), algorithm)
    if spec.has_table:  # the kernel then goes through the checks, and looks at the gates' inputs
        for name in turn:
            with program.function(name):
                check = program.entry("turn", 0)
                getattr(rule, name)(Iteration(program, spec), algorithm, check)
    with program.function("iterate"):
        iteration = Iteration(program, spec)
        if not turn:
            iteration.prepare_gates()
        elif not spec.has_table:
            for check in program.loop(0, spec.checks):
                rule.send(iteration, algorithm, check)
                rule.answer(iteration, algorithm, check)
        rule.iterate(iteration, algorithm)
    return program.compile()


def _first_votes(algorithm: Algorithm, bit: BitSlice) -> list[BitSlice]:
    pairs = zip(algorithm.settled_votes(1), algorithm.settled_votes(0), strict=True)
    return [slices.select(bit, ONE if one else ZERO, ONE if zero else ZERO) for one, zero in pairs]


def _nibbles(encoder: Encoder | None) -> NDArray[np.uint8]:
    """Return the encoder's dense inverse, with a row for each four gap checks."""
    if encoder is None or not encoder.pivots:
        return np.zeros((0, 0), dtype=np.uint8)
    by_byte = encoder.inverse.T
    high, low = np.divmod(by_byte, NIBBLE_SUMS)
    return np.ascontiguousarray(np.stack([low, high], axis=1).reshape(2 * len(by_byte), -1))


def _second_encoder(task: Task) -> Encoder | None:
    """Return the encoder with which a one-step core checks the message that it delivers."""
    config = task.config
    encodes_again = config.count_errors and not config.iterative and config.deliver == "message"
    return systematic_encoder(task.graph) if encodes_again else None


def _tables(task: Task) -> Tables:
    graph = task.graph
    setup = task.config.fault_setup(graph)
    slot_edge = np.argsort(graph.edge_variable, kind="stable")
    edge_slot = np.argsort(slot_edge)

    encoder = graph.encoder if task.order == "random" else None
    drawing = [*encoder.trial, *encoder.derivation] if encoder else []
    second = _second_encoder(task)
    steps = drawing + (second.program if second else [])

    entries = setup.table_entries()
    entry_starts = _starts([len(entry) for entry in entries.values()])
    start_of_size = dict(zip(entries, entry_starts, strict=False))
    largest_entry = task.request_rate * 2**setup.resolution or 1
    return Tables(
        check_start=_starts(graph.check_degrees.tolist()),
        edge_variable=_indices(graph.edge_variable),
        edge_slot=_indices(edge_slot),
        variable_start=_starts(graph.variable_degrees.tolist()),
        by_degree=_indices(np.argsort(graph.variable_degrees, kind="stable")),
        slot_check=_indices(graph.edge_check[slot_edge]),
        edge_input=_indices(edge_slot if setup.on_edges else graph.edge_variable),
        delivered=_indices(task.config.delivered(graph)),
        step_start=_starts([len(sources) for _, sources in steps]),
        step_target=_indices([target for target, _ in steps]),
        step_sources=_indices(np.concatenate([[], *(sources for _, sources in steps)])),
        trial_steps=len(encoder.trial) if encoder else 0,
        drawing_steps=len(drawing),
        message_positions=_indices(encoder.message_positions if encoder else []),
        pivots=_indices(encoder.pivots if encoder else []),
        inverse=_nibbles(encoder),
        heavy=_indices(graph.encoder.heavy_codeword if task.order == "alternate" else []),
        acceptance_start=_indices([start_of_size.get(len(check) - 1, 0) for check in graph.checks]),
        acceptance=np.concatenate([[], *entries.values()]) / largest_entry,
    )


def _gates(task: Task, kind: GateKind) -> Gates | None:
    if not task.rate_of(kind):
        return None
    setup = task.config.fault_setup(task.graph, kind)
    arrays = kind.requests_argument, kind.history_argument
    return Gates(*arrays, setup.history_depth, setup.inputs, setup.traits.needs_toggle)


@lru_cache(maxsize=4)
def prepare(task: Task, traced: bool, for_user: bool) -> Prepared:
    """Return all that the kernel needs for a task. `for_user`: it draws no channel."""
    graph = task.graph
    config = task.config
    xor_setup = config.fault_setup(graph)
    degrees, counts = np.unique(graph.variable_degrees, return_counts=True)
    spec = Specialization(
        algorithm=config.algorithm,
        soft_bits=config.soft_bits,
        settle=config.settle,
        degrees=tuple(zip(degrees.tolist(), counts.tolist(), strict=True)),
        checks=graph.m,
        xor_gates=_gates(task, XOR_GATES),
        vote_gates=_gates(task, VOTE_GATES),
        has_table=xor_setup.table is not None and task.request_rate > 0,
        is_memory=task.cycles > 0,
        traced=traced,
        level_cuts=() if for_user else task.level_cuts,
    )
    decoder = _compile_decoder(spec)

    shared_bits = select_bits(xor_setup.gates_per_draw)
    has_radius = config.count_errors and not config.iterative
    rules = Rules(
        iterations=config.max_iterations,
        early_stop=config.stops_early,
        start=decoder.addresses["start"],
        iterate=decoder.addresses["iterate"],
        send=decoder.addresses.get("send", 0),
        answer=decoder.addresses.get("answer", 0),
        keep_received=traced or config.count_errors or "received" in decoder.arrays,
        order=ORDERS.index(task.order),
        p=0.0 if config.soft else task.p,
        history_depth=xor_setup.history_depth,
        table_kind=_TABLE_KINDS[xor_setup.table.kind] if xor_setup.table else NO_TABLE,
        select_bits=shared_bits if xor_setup.shares_draws else NONE,
        request_rate=task.request_rate * 2**shared_bits,
        vote_request_rate=task.vote_request_rate,
        counts_errors=config.count_errors,
        errors_corrected=require_errors_corrected(graph, config) if has_radius else 0,
        cycles=task.cycles,
        recover=task.recover,
        fewest_loads=_SOFT_LOADS if spec.level_cuts else 1,
    )

    tables = _tables(task)
    second = _second_encoder(task)
    fresh_rows = second.slots if second else 0
    if task.order == "random":
        fresh_rows = max(fresh_rows, graph.n + 4 * len(tables.inverse))
    return Prepared(tables, rules, decoder, fresh_rows + NIBBLE_SUMS)
