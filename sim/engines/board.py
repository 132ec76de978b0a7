"""The host's driver for the emulator, on any serial port."""

import itertools
import time
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from ...errors import InputError, ToolError
from ...hdl.emulator import protocol
from ...hdl.emulator.registers import ADDRESSES, COUNTERS, DONE, OVERFLOW, RunSettings
from ...messages import Option
from ..counts import Counts

#: Seconds to wait for the reply to each try.
BOARD_TIMEOUTS = (0.1, 0.1, 0.2, 0.2, 0.4, 0.4, 0.8, 0.8, 1.0, 1.0)


class Board:
    """The link to a board. Any request may be repeated, so a damaged frame is sent again."""

    def __init__(self, port: serial.Serial, timeouts: tuple[float, ...]) -> None:
        self._port = port
        self._timeouts = timeouts
        self._sequence = itertools.cycle(range(protocol.START))
        self.retries = 0

    def read(self, register: str) -> int:
        return self._exchange(ADDRESSES[register], 0)

    def write(self, register: str, value: int) -> None:
        if (held := self._exchange(ADDRESSES[register] | protocol.WRITE, value)) != value:
            raise ToolError(
                f"{self._port.name}: the register {register} holds {held}, not {value}; load the "
                "bitstream again"
            )

    def _exchange(self, command: int, value: int) -> int:
        request = protocol.Frame(command, next(self._sequence), value)
        received = b""
        try:
            for timeout in self._timeouts:
                self._port.write(protocol.encode(request))
                deadline = time.monotonic() + timeout
                while time.monotonic() < deadline:
                    received = received[-protocol.FRAME_BYTES :] + self._port.read(1)
                    reply = protocol.decode(received)
                    if reply is not None and reply.answers(request):
                        return reply.value
                self.retries += 1
        except OSError as error:
            raise ToolError(
                f"lost the board on {self._port.name} ({error}); plug it in and run again"
            ) from error
        raise ToolError(
            f"the board on {self._port.name} gave no {'valid ' if received else ''}answer to "
            f"{len(self._timeouts)} requests; check the cable, the port, and that the bitstream is "
            "loaded"
        )

    def check_design(self, expected: int) -> None:
        if (found := self.read("design_id")) != expected:
            raise InputError(
                f"the board on {self._port.name} holds design {found:012x}, but this code and "
                f"these options are {expected:012x}; load the matching one with `majlogic "
                "bitstream ... --program`"
            )

    def run(self, settings: RunSettings) -> Counts:
        for register, value in {"run": 0, **settings.to_write()}.items():
            self.write(register, value)
        self.write("run", 1)
        pause = 0.001
        while not self.read("status") and self.read("run"):
            time.sleep(pause)
            pause = min(1.2 * pause, 0.02)
        counts = Counts(**{name: self.read(name) for name in COUNTERS})
        status = self.read("status")  # after the counters, so that a reset in between shows
        if status & OVERFLOW:
            raise ToolError(
                f"a counter would have wrapped after {counts.frames:,} words; run fewer at a time"
            )
        if status != DONE or counts.frames != settings.word_limit:
            raise ToolError(
                f"the board on {self._port.name} was reset during a run; run again to go on"
            )
        return counts


@contextmanager
def connect(device: str, timeouts: tuple[float, ...] = BOARD_TIMEOUTS) -> Iterator[Board]:
    try:
        port = serial.Serial(device, protocol.BAUD, timeout=0.05, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise ToolError(
            f"cannot open {device} ({error}); check the cable, ",
            Option("port"),
            " and your right to use it",
        ) from error
    with port:
        yield Board(port, timeouts)
