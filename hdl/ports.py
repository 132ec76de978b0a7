"""The ports that parallel and folded cores have in common."""

from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Member, Out

from ..codes.graph import TannerGraph
from ..model.config import DecoderConfig


def beat_stream(width: int) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": width, "last": 1}))


def fault_ports(graph: TannerGraph, config: DecoderConfig) -> dict[str, Member]:
    ports = {}
    if config.has_threshold:
        ports["fault_threshold"] = In(config.resolution + 1)
    if config.probed or config.external:
        ports["gate_step"] = Out(1)
    if config.probed:
        ports["gate_faults"] = Out(graph.edges)
    if config.external:
        ports["gate_requests"] = In(graph.edges)
    return ports


def status_fields(config: DecoderConfig) -> dict[str, int]:
    """The parts of m_axis_tuser with their widths, from bit 0 up."""
    if config.iterative:
        return {"iterations": 15, "satisfied": 1}
    return {"corrected": 1, "doubtful": 1} if config.status else {}
