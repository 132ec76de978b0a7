"""What happens on a core's ports, clock by clock: steps, timing, and the rules of AXI4-Stream."""

from collections.abc import Iterator
from typing import Any

from cocotb.triggers import RisingEdge

from ...codes.graph import Bits
from ...codes.words import to_int
from ...model.config import DecoderConfig
from .job import Findings


class Monitor:
    """Also drives gate_requests, since that port moves on with each step."""

    def __init__(self, dut: Any, config: DecoderConfig, findings: Findings) -> None:
        self._dut, self._config, self._findings = dut, config, findings
        self._payload = [
            "m_axis_tdata",
            *["m_axis_tuser"] * config.iterative,
            *["m_axis_tlast"] * bool(config.bus_width),
        ]
        self._controls = ["s_axis_tready", "m_axis_tvalid", *["length_error"] * bool(config.bus_width)]
        self._controls += ["gate_step"] * (config.probed or config.external)
        self._broken = False
        self.begin(iter(()))

    def begin(self, requests: Iterator[Bits]) -> None:
        """Forget the last burst. Each list holds the clocks at which something happened."""
        self.faults: list[int | None] = []
        self.beats_in: list[int] = []
        self.beats_out: list[int] = []
        self.offers: list[int] = []
        self.length_errors = 0
        self._requests = requests
        self._next_requests()

    def _next_requests(self) -> None:
        if self._config.external:
            self._dut.gate_requests.value = to_int(next(self._requests, [0]))

    def _read(self, port: str) -> int:
        try:
            return int(getattr(self._dut, port).value)
        except ValueError:
            self._break(f"{port} is X or Z")
            return 0

    def _break(self, message: str) -> None:
        if not self._broken:  # a broken rule tends to break at every clock
            self._findings.add(message)
        self._broken = True

    async def run(self) -> None:
        dut = self._dut
        held = None
        clock = 0
        while True:
            await RisingEdge(dut.aclk)
            clock += 1
            if not dut.aresetn.value:
                held = None
                continue
            now = {port: self._read(port) for port in self._controls}
            offered = [self._read(port) for port in self._payload] if now["m_axis_tvalid"] else None
            if held is not None and offered != held:
                self._break("the output changed or was withdrawn while it waited for m_axis_tready")
            held = None if self._read("m_axis_tready") else offered
            if offered is not None:
                self.offers.append(clock)
                if held is None:
                    self.beats_out.append(clock)
            if now["s_axis_tready"] and self._read("s_axis_tvalid"):
                self.beats_in.append(clock)
            self.length_errors += now.get("length_error", 0)
            if now.get("gate_step"):
                self.faults.append(self._read("gate_faults") if self._config.probed else None)
                self._next_requests()
