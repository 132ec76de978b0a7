"""Deciding whether a netlist's `errors` and `uncorrectable` are right for every input.

Nothing is assumed here of the received word, of the requests to fail, or of the gates' history.
Each field is compared with its definition, applied to what the netlist itself delivers.
"""

import logging

import numpy as np

from ...codes.graph import TannerGraph
from ...codes.systematic import systematic_encoder
from ...errors import ToolError
from ...fault_injection.gates import HISTORY_SYNDROME, HISTORY_WORD
from ...hdl.parallel.decoder import WHOLE_WORD
from ...hdl.units import Unit
from ...model.advice import require_errors_corrected
from ...model.config import DecoderConfig
from ...model.status import ERRORS, UNCORRECTABLE
from .counterexamples import Witness
from .driving import Ports, port_inputs, set_registers, start_empty, status_field, with_handshakes
from .logic import FALSE, TRUE, Logic, ParityLogic, Query, check_deadline
from .unroll import Machine, Netlist, Symbol

log = logging.getLogger(__name__)


def _count(logic: Logic, bits: list[int], digits: int) -> tuple[list[int], int]:
    """Return the lowest digits of the number of ones, and whether it needs more than those.

    Any order of full adders gives the right sum. This one groups the bits as the generator does,
    since a solver is very slow to see that two different trees of adders agree.
    """
    columns = [bits] + [[] for _ in range(digits)]  # by weight; the last one is the overflow

    def add(weight: int, a: int, b: int, c: int = FALSE) -> int:
        """Return the sum bit, and put the carry into the next column's list."""
        carries[weight + 1].append(
            logic.either(logic.both(a, b), logic.both(c, logic.either(a, b)))
        )
        return logic.parity([a, b, c])

    while any(len(column) > 1 for column in columns[:digits]):
        carries: list[list[int]] = [[] for _ in columns]
        has_triples = any(len(column) > 2 for column in columns[:digits])
        for weight, column in enumerate(columns[:digits]):
            third = len(column) // 3
            sums = [add(weight, *column[i : 3 * third : third]) for i in range(third)]
            left = column[3 * third :]
            if len(left) == 2 and not has_triples:
                left = [add(weight, *left)]
            columns[weight] = sums + left
        columns = [carried + column for carried, column in zip(carries, columns, strict=True)]
    return [logic.parity(column) for column in columns[:digits]], logic.any_of(columns[digits])


def _exceeds(logic: Logic, digits: list[int], limit: int) -> int:
    result = FALSE
    for i, digit in enumerate(digits):
        result = logic.both(digit, result) if limit >> i & 1 else logic.either(digit, result)
    return result


class StatusProver:
    """Sends one word of any content through the netlist."""

    def __init__(
        self, netlist: Netlist, graph: TannerGraph, config: DecoderConfig, deadline: float
    ) -> None:
        self._netlist = netlist
        self._graph = graph
        self._config = config
        self._unit = Unit(graph, config)
        self._deadline = deadline
        self._logic = logic = ParityLogic()
        self._machine = Machine(netlist, logic, message=[])
        self._delivered = config.delivered(graph).tolist()
        # A literal times its variable's sign is the bit with the mask of --blank put on or taken
        # off.
        self._signs = np.where(config.mask(graph), -1, 1).tolist()
        self._received = logic.variables(graph.n)
        self._sees_whole_word = config.iterative and config.deliver == "message"
        if self._sees_whole_word:
            netlist.expose(WHOLE_WORD)

        # The history is free, but a counterexample must be able to say what it was.
        setup = config.fault_setup(graph)
        self._history = [logic.variables(setup.gate_graph.n) for _ in range(setup.history_depth)]
        registers = {HISTORY_WORD.format(age=i + 1): word for i, word in enumerate(self._history)}
        if setup.traits.needs_toggle:
            registers[HISTORY_SYNDROME] = self._syndrome(setup.gate_graph, self._history[0])
        start_empty(netlist, self._machine, self._unit)
        for name, literals in registers.items():
            set_registers(netlist, self._machine, name, list(map(Symbol, literals)))

    def _syndrome(self, graph: TannerGraph, word: list[int]) -> list[int]:
        return [self._logic.parity(word[v] for v in check) for check in graph.checks]

    def refute(self) -> Witness | None:
        """Return an input on which a field is wrong, or None if there is none.

        May raise `Undecided`.
        """
        logic = self._logic
        query = Query(logic, self._deadline)
        waiting = TRUE
        steps: list[tuple[int, list[int]]] = []  # gate_step and the requests, in each clock
        deliveries = []
        clocks = self._unit.timing.max_latency + 1
        for clock in range(clocks):
            check_deadline(self._deadline)
            log.info(
                "proving the count of errors", extra={"transient": True, "done": clock / clocks}
            )
            requests = logic.variables(self._graph.edges) if self._config.external else []
            ports = self._clock(requests, is_first=clock == 0)
            steps.append((ports["gate_step"][0].literal if requests else FALSE, requests))
            delivers = logic.both(waiting, ports["m_axis_tvalid"][0].literal)
            waiting = logic.both(waiting, -delivers)
            deliveries.append(delivers)
            if delivers != FALSE and query.solve([delivers, self._is_wrong(ports)]):
                return self._witness(query, ports, steps)
        if not query.solve([logic.any_of(deliveries)]):
            raise ToolError(
                "no word ever comes out, so the proof would be empty; check the Verilog"
            )
        return None

    def _stored(self) -> list[int]:
        """Return the received bits, under the mask of --blank."""
        return [bit * sign for bit, sign in zip(self._received, self._signs, strict=True)]

    def _clock(self, requests: list[int], *, is_first: bool) -> Ports:
        logic = self._logic
        word = self._stored() if is_first else logic.variables(self._graph.n)
        inputs = port_inputs(
            logic, self._netlist, self._unit, list(map(Symbol, word)), valid=is_first
        )
        if requests:
            inputs["gate_requests"] = list(map(Symbol, requests))
        return with_handshakes(self._machine.clock(inputs), self._unit)

    def _output(self, ports: Ports) -> list[int]:
        """Return the delivered bits, without their mask."""
        bits = zip(ports[self._unit.output.port], self._delivered, strict=False)
        return [bit.literal * self._signs[v] for bit, v in bits]

    def _is_wrong(self, ports: Ports) -> int:
        """Return the literal that says that a field differs from its definition."""
        output = self._output(ports)
        pairs = []
        if self._config.iterative:
            word = [bit.literal for bit in ports[WHOLE_WORD]] if self._sees_whole_word else output
            pairs += [(bit, word[v]) for bit, v in zip(output, self._delivered, strict=True)]
            errors, flag = self._after_iterations(word)
        else:
            errors, flag = self._after_one_step(output)
        for field, right in ((ERRORS, errors), (UNCORRECTABLE, [flag])):
            got = [bit.literal for bit in status_field(ports, self._unit, field)]
            pairs += zip(got, right + [FALSE] * (len(got) - len(right)), strict=True)
        return self._logic.any_of(self._logic.differ(a, b) for a, b in pairs)

    def _changed(self, word: list[int]) -> list[int]:
        return [self._logic.differ(a, b) for a, b in zip(word, self._received, strict=True)]

    def _after_iterations(self, word: list[int]) -> tuple[list[int], int]:
        errors, _ = _count(self._logic, self._changed(word), self._graph.n.bit_length())
        reasons = self._syndrome(self._graph, word)
        if self._config.tests_for_blank:
            stored = self._stored()
            reasons.append(-self._logic.any_of(stored))
            reasons.append(-self._logic.any_of(-bit for bit in stored))
        return errors, self._logic.any_of(reasons)

    def _after_one_step(self, output: list[int]) -> tuple[list[int], int]:
        logic = self._logic
        most = require_errors_corrected(self._graph, self._config)
        word = output
        if self._config.deliver == "message":
            columns = systematic_encoder(self._graph).generator_matrix().T
            word = [logic.parity(output[i] for i in np.flatnonzero(column)) for column in columns]
        distance, is_far = _count(logic, self._changed(word), most.bit_length())
        reasons = [is_far, _exceeds(logic, distance, most), *self._syndrome(self._graph, word)]
        flag = logic.any_of(reasons)
        errors = [
            logic.choose(flag, TRUE if (most + 1) >> i & 1 else FALSE, digit)
            for i, digit in enumerate([*distance, FALSE])
        ]
        return errors, flag

    def _witness(self, query: Query, ports: Ports, steps: list[tuple[int, list[int]]]) -> Witness:
        def number(bits: list[Symbol]) -> int:
            return sum(bit << i for i, bit in enumerate(query.values(b.literal for b in bits)))

        return Witness(
            codeword=[0] * self._graph.n,
            errors=query.values(self._received),
            history=[query.values(word) for word in self._history],
            requests=[query.values(row) for step, row in steps if query.values([step]) == [1]],
            output=query.values(self._output(ports)),
            status={
                field.name: number(status_field(ports, self._unit, field))
                for field in (ERRORS, UNCORRECTABLE)
            },
        )
