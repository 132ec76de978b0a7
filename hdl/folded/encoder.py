"""The folded encoder: load the message, divide its syndrome into parity bits, and send both.

The message is loaded as a decoder loads a word, with zeros in place of the parity bits.
"""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...codes.graph import TannerGraph
from ...codes.systematic import require_message
from ...logic.control import Control
from ...logic.planes import drive, named
from ...model.config import DecoderConfig
from ...model.folding import Folding, fold
from ..timing import Timing
from .columns import Numbering
from .divider import STEPS_A_CLOCK, Divider, division_clocks
from .framing import Framing
from .ram import Ram
from .receiver import Receiver
from .sender import Sender
from .stages import Stages, delayed, flags
from .syndrome import EncoderSyndrome

#: More lanes would cost rotators, and would not shorten the division.
_ENOUGH_LANES = 32


def _folding(graph: TannerGraph, config: DecoderConfig) -> Folding:
    """Return the decoder's layout, with the smallest divisor of its lanes that is enough."""
    whole = fold(graph, config.lanes).graph
    most = config.lanes or 1
    choices = range(min(most, _ENOUGH_LANES), most + 1)
    lanes = next(lanes for lanes in choices if most % lanes == 0)
    return Folding(whole, lanes, whole.n - graph.n)


def _framing(graph: TannerGraph, config: DecoderConfig, folding: Folding) -> Framing:
    return Framing(
        width=config.beat_width,
        column_bits=folding.lanes,
        masks_in=folding.lanes_of(require_message(graph)),
        masks_out=folding.lanes_of(),
        inverted=config.inverts_all,
    )


def encoder_timing(graph: TannerGraph, config: DecoderConfig) -> Timing:
    """Return the clocks that a word takes in a `FoldedEncoder`."""
    folding = _folding(graph, config)
    dividing = division_clocks(folding)
    # The last column must reach the syndrome, and one clock starts the sender.
    working = Stages(folding.lanes).rule + dividing + 1
    latency, clocks = _framing(graph, config, folding).clocks(working, overlap=False)
    bottleneck = (
        f"{dividing} for the parity bits, at {STEPS_A_CLOCK} steps a clock, and the rest to load "
        f"and then send the word, at up to {min(folding.lanes, config.beat_width)} bits a clock"
    )
    if folding.lanes != config.lanes:
        bottleneck += f". It uses only {folding.lanes} of the {config.lanes} lanes, to stay small"
    return Timing(fixed_latency=latency, fixed_clocks=clocks, bottleneck=bottleneck)


class Loader(wiring.Component):
    """Counts the columns of a message, and follows them through the pipeline.

    Delay: 1, from a column to stage 0.

    Ports:
        loading (out): The encoder can take a message.
        next_column (out): The number of the column that it expects.
        loaded, loaded_last, dropped (in): From the `Receiver`.
        restart (in): Begin the next message.
        writing (out): For each stage up to `gates`, whether it holds a column.
        draining (out): The last column is in one of those stages.
        is_whole (out): It reaches the syndrome at this edge.
        idle (out): A clock ago, no column of the next message had come.
        upset (out): See `Control`.
    """

    def __init__(self, folding: Folding) -> None:
        self._numbering = Numbering(folding)
        self._last_stage = Stages(folding.lanes).gates
        super().__init__(
            {
                **dict.fromkeys(("loaded", "loaded_last", "dropped", "restart"), In(1)),
                "loading": Out(1, init=1),
                "next_column": Out(self._numbering.bits),
                "writing": Out(self._last_stage + 1),
                **dict.fromkeys(("draining", "is_whole", "idle", "upset"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Control(m)
        with m.If(self.restart):
            control.set(self.loading, 1)
            control.set(self.next_column, 0)
        with m.Elif(self.loaded):
            control.set(self.next_column, self._numbering.after(self.next_column))
            control.set(self.loading, ~self.loaded_last)
        control.set(self.idle, self.loading & (self.next_column == 0))

        ends_message = self.loaded & self.loaded_last
        holds_last = flags(control, "holds_last", ends_message, self._last_stage, self.dropped)
        drive(
            m,
            self,
            writing=flags(control, "writing", self.loaded, self._last_stage, self.dropped),
            draining=holds_last.any(),
            is_whole=holds_last[-1] & ~self.dropped,
        )
        control.report(self.upset)
        return m


class FoldedEncoder(wiring.Component):
    """Builds the parts of a folded encoder, and wires them. It holds one word at a time.

    Delay: see `encoder_timing`.

    Ports:
        Those of `Framing.ports`, with an empty `tag`.
    """

    def __init__(self, graph: TannerGraph, config: DecoderConfig) -> None:
        self._one_word = config.packets == "word"
        self._folding = _folding(graph, config)
        self._framing = _framing(graph, config, self._folding)
        super().__init__(self._framing.ports(tag_width=0))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        at = Stages(folding.lanes)
        index_bits = Numbering(folding).index_bits
        parts = m.submodules
        parts.receiver = receiver = Receiver(self._framing, index_bits, one_word=self._one_word)
        parts.loader = loader = Loader(folding)
        parts.message_store = store = Module()  # so that the RAM is named like all others
        store.submodules.ram = message_ram = Ram(folding.lanes, folding.columns)
        parts.syndrome = syndrome = EncoderSyndrome(folding)
        parts.divider = divider = Divider(folding)
        parts.sender = sender = Sender(self._framing, folding.lanes, tag_width=0)
        restart = named(m, "restart", receiver.dropped | sender.finished)

        # The message goes into the RAM and into the syndrome.
        wiring.connect(m, wiring.flipped(self.beats_in), receiver.beats)
        drive(m, self, length_error=receiver.length_error, fills_word=receiver.fills_word)
        drive(m, receiver, enable=loader.loading, column=loader.next_column)
        drive(
            m,
            loader,
            loaded=receiver.valid,
            loaded_last=receiver.is_last,
            dropped=receiver.dropped,
            restart=restart,
        )
        before_pipeline = -1
        column = delayed(m, "column", loader.next_column, before_pipeline, 1)
        bits = delayed(m, "bits", receiver.bits, before_pipeline, at.changes)
        drive(
            m,
            message_ram,
            write_enable=loader.writing[0],
            write_address=column[0],
            write_data=bits[0],
        )
        drive(m, syndrome, column=column[1], writing=loader.writing, changes=bits[at.changes])

        # The division clears the syndrome, and leaves the parity bits.
        # An idle encoder goes on clearing, so that an upset does not wait for the next word.
        clear = named(m, "clear", restart | loader.idle)
        drive(m, divider, start=loader.is_whole, banks=syndrome.banks, clear=clear)
        drive(m, syndrome, replace=divider.dividing, replacements=divider.next_banks, clear=clear)

        # The RAM has zeros for the parity bits, and the divider for the message, so an OR joins
        # them.
        drive(m, message_ram, read_enable=sender.read_enable, read_address=sender.column)
        drive(m, divider, read_enable=sender.read_enable, column=sender.column)
        drive(m, sender, start=divider.done, read_data=message_ram.read_data | divider.parity)
        wiring.connect(m, sender.beats, wiring.flipped(self.beats_out))

        # One of the four steps is always under way. If none were, none would ever start.
        is_working = loader.loading | loader.draining | divider.dividing | sender.busy
        parts = (receiver, loader, divider, sender)
        Control(m).report(self.upset, ~is_working, inner=[part.upset for part in parts])
        return m
