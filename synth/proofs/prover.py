"""Deciding whether a netlist corrects every pattern of T errors. docs/guarantees.md states the
claim in full.

Only the `occupied` flags start at 0. Under GOS the stored syndrome starts as that of the stored
word, which may be any word. All other registers may hold anything.

If a question is hard as a whole and has many patterns, each output bit is proved by a solver of its
own, and becomes a lemma. No proof is empty: a run with exactly T errors and C requests must meet
the same constraints, and deliver a word.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from ...codes.graph import TannerGraph
from ...codes.systematic import systematic_encoder
from ...codes.words import to_int
from ...errors import ToolError
from ...fault_injection.gates import HISTORY_SYNDROME, HISTORY_WORD
from ...hdl.units import Unit
from ...model.config import DecoderConfig
from ...model.status import CORRECTED, DOUBTFUL
from .counterexamples import Witness
from .driving import port_inputs, set_registers, start_empty, status_field, with_handshakes
from .logic import FALSE, TRUE, Logic, Query, check_deadline
from .unroll import ZERO, Machine, Netlist, Symbol

log = logging.getLogger(__name__)

_FEW_PATTERNS = 20_000


class _Cycle(NamedTuple):
    waiting: int  # no word has come out before this cycle
    delivers: int  # the word comes out in this cycle
    wrong: list[int]  # the bits of the output that differ from the codeword
    step: int
    requests: list[int]
    status: dict[str, int]  # the flags of --status


class Prover:
    """Unrolls the netlist once, as far as needed, for any number of questions about it."""

    def __init__(
        self,
        netlists: list[Netlist],
        graph: TannerGraph,
        config: DecoderConfig,
        gate_faults: int,
        deadline: float,
    ) -> None:
        """Set up the proof.

        `netlists` has the decoder, and then any encoder, which feeds the channel.
        """
        self._netlist = netlists[0]
        self._graph = graph
        self._config = config
        self._gate_faults = gate_faults
        self._deadline = deadline
        self._logic = Logic()
        self._unit = Unit(graph, config)
        self._delivered = config.delivered(graph).tolist()
        encoder = systematic_encoder(graph) if config.encoder else graph.encoder
        self._forms = [to_int(column) for column in encoder.generator_matrix().T]
        message = self._logic.variables(graph.k)
        self._machine = Machine(self._netlist, self._logic, message)
        self._mask = config.mask(graph).tolist()
        self._sent = [self._stored(v, Symbol(FALSE, form)) for v, form in enumerate(self._forms)]
        self._encoded = TRUE
        if config.encoder:
            self._encode(netlists[1], Machine(netlists[1], self._logic, message))
        self._errors = self._logic.variables(graph.n)
        self._cycles: list[_Cycle] = []
        # Groups of requests, of which at most `gate_faults` are made.
        self._limited: list[list[int]] = []
        setup = config.fault_setup(graph)
        owners = graph.edge_variable.tolist() if setup.on_edges else range(graph.n)
        self._history = [self._any_word(owners) for _ in range(setup.history_depth)]
        start_empty(self._netlist, self._machine, self._unit)
        registers = {HISTORY_WORD.format(age=i + 1): word for i, word in enumerate(self._history)}
        if setup.traits.needs_toggle:
            before = self._history[0]
            checks = setup.gate_graph.checks
            registers[HISTORY_SYNDROME] = [self._sum(before[v] for v in check) for check in checks]
        for name, values in registers.items():
            set_registers(self._netlist, self._machine, name, values)

    def _encode(self, netlist: Netlist, machine: Machine) -> None:
        """Run the encoder's netlist on the message.

        A clocked encoder starts from a reset, takes the message, and must offer the word one clock
        later.
        """
        unit = Unit(self._graph, self._config, encodes=True, decodes=False)
        message = [self._sent[v] for v in systematic_encoder(self._graph).message_positions]
        if not self._config.bare:
            machine.clock({"aresetn": [ZERO]})
        ports = machine.clock(port_inputs(self._logic, netlist, unit, message, valid=True))
        if not self._config.bare:
            taken = machine.spell(ports["s_axis_tready"][0])
            ports = machine.clock(port_inputs(self._logic, netlist, unit, [], valid=False))
            self._encoded = self._logic.both(taken, machine.spell(ports["m_axis_tvalid"][0]))
        self._sent = ports[unit.output.port][: self._graph.n]

    def _any_word(self, variables: Sequence[int]) -> list[Symbol]:
        """Return any word, as the codeword XOR anything.

        That is as general, and lets the codeword cancel.
        """
        return list(
            map(Symbol, self._logic.variables(len(variables)), (self._forms[v] for v in variables))
        )

    def _sum(self, symbols: Iterable[Symbol]) -> Symbol:
        literals = []
        form = 0
        for symbol in symbols:
            literals.append(symbol.literal)
            form ^= symbol.form
        return Symbol(self._logic.parity(literals), form)

    def _stored(self, variable: int, bit: Symbol) -> Symbol:
        """Put the mask of --blank on a bit, or take it off."""
        return Symbol(-bit.literal, bit.form) if self._mask[variable] else bit

    def _cycle(self, index: int) -> _Cycle:
        while len(self._cycles) <= index:
            check_deadline(self._deadline)
            self._cycles.append(self._clock(len(self._cycles)))
        return self._cycles[index]

    def _clock(self, index: int) -> _Cycle:
        logic = self._logic
        config = self._config
        spell = self._machine.spell
        received = [
            Symbol(logic.differ(bit.literal, e), bit.form)
            for bit, e in zip(self._sent, self._errors, strict=True)
        ]
        word = self._any_word(range(self._graph.n)) if index else received
        inputs = port_inputs(logic, self._netlist, self._unit, word, valid=not index)
        requests = logic.variables(self._graph.edges) if config.external else []
        if requests:
            inputs["gate_requests"] = list(map(Symbol, requests))
            # With --settle any requests are allowed, so the proof also shows that the hardware
            # masks them.
            if not config.settle and (index == 1 or not config.iterative):
                self._limited.append(requests)
        ports = with_handshakes(self._machine.clock(inputs), self._unit)
        if index:
            waiting = logic.both(self._cycles[-1].waiting, -self._cycles[-1].delivers)
        else:
            waiting = TRUE
            self._accepted = logic.both(self._encoded, spell(ports["s_axis_tready"][0]))
        valid = logic.both(self._accepted, spell(ports["m_axis_tvalid"][0]))
        output = zip(ports[self._unit.output.port], self._delivered, strict=False)
        wrong = [
            spell(self._stored(v, Symbol(bit.literal, bit.form ^ self._forms[v])))
            for bit, v in output
        ]
        flags = (CORRECTED, DOUBTFUL) if config.status else ()
        status = {flag.name: spell(*status_field(ports, self._unit, flag)) for flag in flags}
        step = spell(ports.get("gate_step", [ZERO])[0])
        return _Cycle(waiting, logic.both(waiting, valid), wrong, step, requests, status)

    def refute(self, errors: int, *, unless_flagged: bool = False) -> Witness | None:
        """Return a failure with up to `errors` channel errors, or None if there is none.

        May raise `Undecided`.

        With --status, it is also a failure if `doubtful` is high, or if `corrected` does not show
        whether there was an error. With `unless_flagged`, only a wrong word with `doubtful` low is.
        """
        logic = self._logic
        query = Query(logic, self._deadline)
        query.require_at_most(self._errors, errors)
        # First find how long a word can stay. Most failures show at the end, so search from there
        # backwards.
        limited = 0
        for last in range(self._unit.timing.max_latency + 1):
            cycle = self._cycle(last)
            for group in self._limited[limited:]:
                query.require_at_most(group, self._gate_faults)
            limited = len(self._limited)
            stays = logic.both(cycle.waiting, -cycle.delivers)
            if query.solve([stays], patient=False) is None:
                self._settle_bits(query, cycle.waiting, self._suspects(cycle), errors)
            if not query.solve([stays]):
                break
        else:
            return self._witness(query, last, delivered=False)
        for index in range(last, -1, -1):
            cycle = self._cycles[index]
            condition = cycle.delivers
            doubtful = cycle.status.get("doubtful", FALSE)
            failures = [self._suspects(cycle)]
            if unless_flagged:
                condition = logic.both(condition, -doubtful)
            elif cycle.status:
                misreported = logic.differ(cycle.status["corrected"], logic.any_of(self._errors))
                failures += [
                    self._by_variable(logic.alternatives(doubtful), cycle),
                    [(misreported, 0)],
                ]
            for suspects in failures:
                failure = [condition, logic.any_of(literal for literal, _ in suspects)]
                if query.solve(failure, patient=False) is None:
                    if found := self._settle_bits(query, condition, suspects, errors):
                        return self._witness(found, index, delivered=True)
                if query.solve(failure):
                    return self._witness(query, index, delivered=True)
        self._check_not_empty(query, last, errors)
        return None

    def _suspects(self, cycle: _Cycle) -> list[tuple[int, int]]:
        """Return ways to fail, each with the variable that it is about."""
        return list(zip(cycle.wrong, self._delivered, strict=True))

    def _by_variable(self, literals: list[int], cycle: _Cycle) -> list[tuple[int, int]]:
        """Pair each with the delivered bit that shares most of its logic.

        That only guides the solver.
        """
        cones = {v: self._logic.cone(wrong) for wrong, v in self._suspects(cycle)}
        paired = []
        for literal in literals:
            own = self._logic.cone(literal)
            paired.append((literal, max((len(own & cone), v) for v, cone in cones.items())[1]))
        return paired

    def _settle_bits(
        self, main: Query, condition: int, suspects: list[tuple[int, int]], errors: int
    ) -> Query | None:
        """Prove, bit by bit, that under `condition` no suspect holds, and give `main` each lemma.

        Each bit gets a solver of its own that counts errors check by check around that bit, which
        makes the counting argument short. Returns the solver of the first bit that can be wrong.
        Where the patterns are few, one solver goes through them sooner, and this does nothing.
        """
        graph = self._graph
        if not self._config.faulty and math.comb(graph.n, errors) <= _FEW_PATTERNS:
            return None
        for i, (wrong, v) in enumerate(suspects):
            log.info(
                f"T = {errors}: proving bit {i + 1} of {len(suspects)}",
                extra={"transient": True, "done": i / len(suspects)},
            )
            query = Query(self._logic, self._deadline)
            query.encode(condition)
            query.encode(wrong)
            order = dict.fromkeys(
                chain([v], *(graph.checks[c] for c in graph.variables[v]), range(graph.n))
            )
            query.require_at_most(
                [self._errors[u] for u in order if query.knows(self._errors[u])], errors
            )
            for group in self._limited:
                query.require_at_most(
                    [request for request in group if query.knows(request)], self._gate_faults
                )
            if query.solve([condition, wrong]):
                return query
            main.require_any([-condition, -wrong])
        return None

    def _check_not_empty(self, query: Query, last: int, errors: int) -> None:
        """Refuse a proof that would be empty.

        Under the same constraints, a word with exactly T errors and C requests must be able to come
        out.
        """
        delivered = self._logic.any_of(cycle.delivers for cycle in self._cycles[: last + 1])
        requests = [request for group in self._limited for request in group[: self._gate_faults]]
        if not query.solve([delivered, *self._errors[:errors], *requests]):
            raise ToolError(
                "the proof's assumptions cannot be met, so it would be empty; please report this"
            )

    def _witness(self, query: Query, last: int, *, delivered: bool) -> Witness:
        def bits(symbols: Iterable[Symbol]) -> list[int]:
            return query.values([self._machine.spell(symbol) for symbol in symbols])

        codeword = bits(Symbol(FALSE, form) for form in self._forms)
        cycles = self._cycles[: last + 1]
        stepped = query.values([cycle.step for cycle in cycles])
        wrong = query.values(cycles[-1].wrong)
        return Witness(
            codeword=codeword,
            errors=query.values(self._errors),
            history=[bits(word) for word in self._history],
            requests=[
                query.values(cycle.requests)
                for cycle, step in zip(cycles, stepped, strict=True)
                if step
            ],
            output=[codeword[v] ^ bit for v, bit in zip(self._delivered, wrong, strict=True)]
            if delivered
            else None,
            status=dict(
                zip(cycles[-1].status, query.values(cycles[-1].status.values()), strict=True)
            ),
        )
