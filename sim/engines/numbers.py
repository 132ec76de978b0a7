"""The arithmetic on bit slices in emitted code, and numbers that live through a loop."""

from collections.abc import Callable, Sequence

from ...logic.arithmetic import Arithmetic
from ...logic.minimize import Circuit, minimize
from .emit import MAX_UNROLLED, ONE, ZERO, BitSlice, Index, Program

Number = Sequence[BitSlice]

# The time to compile grows faster than a circuit, so a larger one is run from a list of its nodes.
_MOST_EMITTED_GATES = 3000


class _Slices(Arithmetic[BitSlice]):
    def multiplex(self, choice: BitSlice, chosen: BitSlice, other: BitSlice) -> BitSlice:
        return choice.select(chosen, other)


slices = _Slices(ZERO, ONE)


class Register:
    """A number that is carried through a loop."""

    def __init__(self, program: Program, start: Number) -> None:
        self._rows = program.registers(len(start))
        self._width = len(start)
        self.set_where(ONE, start)

    @property
    def digits(self) -> list[BitSlice]:
        return [self._rows[i] for i in range(self._width)]

    def set_where(self, instances: BitSlice, number: Number) -> None:
        for i, digit in enumerate(number):
            self._rows[i] = slices.select(instances, digit, self._rows[i])


class Stored:
    """An array of `count` numbers of `width` digits, which only the emitted code uses."""

    def __init__(self, program: Program, name: str, count: int, width: int) -> None:
        self._rows = program.rows(name, count * width)
        self._width = width

    def __getitem__(self, place: Index | int) -> list[BitSlice]:
        return [self._rows[place * self._width + i] for i in range(self._width)]

    def __setitem__(self, place: Index | int, number: Number) -> None:
        for i, digit in enumerate(slices.resized(number, self._width)):
            self._rows[place * self._width + i] = digit


def count(program: Program, terms: int, term: Callable[[Index | int], BitSlice]) -> list[BitSlice]:
    """Return how many of `term(0)`, `term(1)`, ... are set."""
    width = terms.bit_length()
    if terms <= MAX_UNROLLED:
        return slices.add_up([[term(j) for j in range(terms)]], width)
    total = Register(program, slices.constant(0, width))
    for j in program.loop(0, terms):
        total.set_where(ONE, slices.add(total.digits, [term(j)], width))
    return total.digits


def look_up(program: Program, table: Sequence[int], index: Number, width: int) -> list[BitSlice]:
    """Return `table[index]`, for a table of any size."""
    circuit = minimize(tuple(table), width)
    if circuit.cost <= _MOST_EMITTED_GATES:
        return slices.evaluate(circuit, index, "entry")
    return _run_nodes(program, circuit, index)


def _run_nodes(program: Program, circuit: Circuit, index: Number) -> list[BitSlice]:
    inputs = program.rows("circuit_inputs", len(index))
    for i, digit in enumerate(index):
        inputs[i] = digit
    literals = program.rows("circuit_literals", 2 * len(circuit.nodes) + 2)
    literals[0] = ZERO
    literals[1] = ONE
    choices, highs, lows = (program.constants(field) for field in zip(*circuit.nodes, strict=True))
    for node in program.loop(0, len(circuit.nodes)):
        value = inputs[choices(node)].select(literals[highs(node)], literals[lows(node)])
        literals[node * 2 + 2] = value
        literals[node * 2 + 3] = ~value
    return [literals[output] for output in circuit.outputs]
