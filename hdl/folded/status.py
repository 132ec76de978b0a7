"""The status of a word in a folded decoder, and the count of its corrected bits."""

from amaranth import Const, Module, Mux, Signal
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic.control import Control
from ...logic.planes import drive
from ...logic.popcount import compress_ones, is_compressed, total
from ...model.config import DecoderConfig
from ...model.folding import Folding
from ...model.status import ERRORS, status_fields, status_width
from ..ports import pack_status
from .columns import Numbering
from .ram import Ram
from .stages import READING, delayed, flags, registered

#: The clocks to count a column's ones. The stages before the count hold the bits, and then what two
#: groups of adders leave of them.
COUNTING = 4


def counted_ones(m: Module, bits: Value, counts: Value) -> Value:
    """Return the ones among the bits, COUNTING clocks later, or 0 unless `counts` a clock ago."""
    # The rounds of full adders are shared between two stages.
    columns = [registered(m, "moved", bits)]
    for _ in range(len(bits).bit_length() // 2):
        if not is_compressed(columns):
            columns = compress_ones(m, columns)
    columns = [registered(m, "half_compressed", column) for column in columns]
    while not is_compressed(columns):
        columns = compress_ones(m, columns)
    columns = [registered(m, "compressed", column) for column in columns]
    count = total(m, columns)[: len(bits).bit_length()]
    return registered(m, "count", Mux(counts, count, 0))


def as_errors(count: Value) -> Value:
    """Return the field `errors`, which saturates."""
    overflows = count[ERRORS.width :].any() if len(count) > ERRORS.width else Const(0)
    return Mux(overflows, ERRORS.largest, count)


class ErrorCounter(wiring.Component):
    """Keeps the number of bits in which the word differs from what was received.

    Only a visit changes a column. So each visited column is counted afresh, and a small RAM knows
    what it counted before.

    Delay: 5. That is just in time for the `Sender`, which takes the status of a word no sooner than
    5 clocks after its last flips were in the stage `gates`.

    Ports:
        write (in): A column is loaded or visited, in the stage `gates`.
        column, word, received (in): Its index, its bits after any flips, and its received bits.
        is_load (in): It is loaded, so it has no errors yet.
        clear (in): Start from 0 for a new word.
        errors (out): The count, which saturates.
    """

    def __init__(self, folding: Folding) -> None:
        self._folding = folding
        super().__init__(
            {
                **dict.fromkeys(("write", "is_load", "clear"), In(1)),
                "column": In(Numbering(folding).index_bits),
                "word": In(folding.lanes),
                "received": In(folding.lanes),
                "errors": Out(ERRORS.width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        column = delayed(m, "column", self.column, 0, COUNTING)
        control = Control(m, checked=False)  # an upset here spoils one word's count, and no more
        is_written = flags(control, "written", self.write, COUNTING - 1, Const(0))[-1]
        is_visited = flags(control, "visited", self.write & ~self.is_load, COUNTING - 1, Const(0))

        count = counted_ones(m, self.word ^ self.received, is_visited[-2])

        ram = m.submodules.ram = Ram(len(count), folding.columns)
        drive(
            m,
            ram,
            read_address=column[COUNTING - READING],
            write_enable=is_written,
            write_address=column[COUNTING],
            write_data=count,
        )
        count_before = registered(m, "count_before", ram.read_data)

        in_word = Signal(range(folding.graph.n + 1))
        with m.If(self.clear):
            m.d.sync += in_word.eq(0)
        with m.Elif(is_visited[-1]):
            m.d.sync += in_word.eq(in_word + (count - count_before))
        m.d.comb += self.errors.eq(as_errors(in_word))
        return m


class StatusKeeper(wiring.Component):
    """Holds the fields of m_axis_tuser from a word's verdict until that word is sent.

    Delay: 1 after `verdict`, and 2 after `narrow`.

    Ports:
        verdict, first, iterations (in): From the `Sequencer`.
        satisfied (in): All checks hold.
        narrow (in): With --status: the delivered bits with a narrow vote, in the stage `rule`.
        was_scanned (in): A clock later: that column belonged to a scan.
        errors (in): With --count-errors: from the `ErrorCounter`.
        status (out): The bits of m_axis_tuser.
    """

    def __init__(self, config: DecoderConfig, lanes: int) -> None:
        self._config = config
        super().__init__(
            {
                **dict.fromkeys(("verdict", "first", "satisfied", "was_scanned"), In(1)),
                "iterations": In(range(config.max_iterations + 1)),
                "narrow": In(lanes),
                "errors": In(ERRORS.width),
                "status": Out(status_width(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        fields = {
            field.name: Signal(field.width, name=f"word_{field.name}")
            for field in status_fields(config)
        }
        if config.iterative:
            with m.If(self.verdict):
                m.d.sync += fields["iterations"].eq(self.iterations)
                m.d.sync += fields["satisfied"].eq(self.satisfied)
        if config.status:
            with m.If(self.verdict & self.first):
                m.d.sync += [fields["corrected"].eq(~self.satisfied), fields["doubtful"].eq(0)]
            doubts = registered(m, "doubts", self.narrow)
            with m.If(self.was_scanned & doubts.any()):
                m.d.sync += fields["doubtful"].eq(1)
        if config.count_errors:
            m.d.comb += fields["errors"].eq(self.errors)
            m.d.comb += fields["uncorrectable"].eq(~fields["satisfied"])
        m.d.comb += self.status.eq(pack_status(config, fields))
        return m
