"""What hardware can be generated, and what to tell a user who asks for more."""

from ..codes.circulants import circulant_size, divisors
from ..codes.graph import TannerGraph
from ..codes.systematic import require_message, systematic_encoder
from ..errors import InputError, warn
from ..messages import Option, Part
from ..model.advice import require_errors_corrected
from ..model.config import MAX_BUS_WIDTH, DecoderConfig
from ..model.folding import MAX_BANKS, fold
from ..model.refusals import require_foldable, why_not_folded
from .folded.decoder import folded_core
from .parallel.encoder import plan_encoder

MAX_RTL_NODES = 16_384
MAX_RTL_EDGES = 60_000
MAX_SOFT_WORD = 32_768

MAX_FOLDED_CHECKS = 65_536
MAX_FOLDED_GATES = 16_384
MAX_CIRCULANT = 16_384
MAX_PORTS = 64

#: A parallel core of so many variables fills much of a large FPGA.
_LARGE = 2000


def check_buildable(graph: TannerGraph, config: DecoderConfig) -> None:
    """Call it before making a component: Amaranth warns of one whose constructor raised."""
    if not graph.edges:
        raise InputError("H is all zeros, so there is nothing to decode; check the matrix")
    if reason := config.algorithm.why_not_built(is_folded=bool(config.lanes)):
        raise InputError(reason)
    (_check_folded if config.lanes else _check_parallel)(graph, config)
    config.fault_setup(graph)
    config.delivered(graph)
    if config.count_errors and not config.iterative:
        require_errors_corrected(graph, config)
        if config.deliver == "message":  # it encodes the message again, to find the distance
            plan_encoder(systematic_encoder(graph))
    if config.encoder and config.lanes:
        require_message(graph)
    elif config.encoder:
        plan_encoder(systematic_encoder(graph))


def _is_too_long_for_parallel(graph: TannerGraph) -> bool:
    return max(graph.n, graph.m) > MAX_RTL_NODES or graph.edges > MAX_RTL_EDGES


def require_parallel_size(graph: TannerGraph, reason: str, cure: Part) -> None:
    """Refuse a long code where folding is no way out, so that no advice points there."""
    if _is_too_long_for_parallel(graph):
        raise InputError(
            f"{reason}, which have up to {MAX_RTL_NODES:,} variables or checks and "
            f"{MAX_RTL_EDGES:,} edges, and this code has n = {graph.n:,} and E = {graph.edges:,}; ",
            cure,
        )


def _check_parallel(graph: TannerGraph, config: DecoderConfig) -> None:
    if config.soft and graph.n * config.soft_bits > MAX_SOFT_WORD:
        raise InputError(
            f"a parallel core takes words of up to {MAX_SOFT_WORD:,} bits, and this one has "
            f"{graph.n * config.soft_bits:,}; `ber` can still simulate it",
            folding_advice(graph, config),
        )
    if _is_too_long_for_parallel(graph):
        raise InputError(
            f"a parallel core has up to {MAX_RTL_NODES:,} variables or checks and "
            f"{MAX_RTL_EDGES:,} edges, and this code has n = {graph.n:,}, m = {graph.m:,}, E = "
            f"{graph.edges:,}; `ber` can still simulate it",
            folding_advice(graph, config),
        )
    for setup in config.faulty_gates(graph):
        if setup.gates > MAX_RTL_EDGES:
            raise InputError(
                f"a core has up to {MAX_RTL_EDGES:,} faulty gates of a kind, and this one needs "
                f"{setup.gates:,}; `ber` can still simulate it"
            )


def _check_folded(graph: TannerGraph, config: DecoderConfig) -> None:
    require_foldable(config)
    folding = fold(graph, config.lanes)
    if reason := folded_core(config).why_not(folding):
        raise InputError(reason)
    sizes: dict[Part, tuple[int, int]] = {
        "checks": (folding.graph.m, MAX_FOLDED_CHECKS),
        "checks in a block": (folding.size, MAX_CIRCULANT),
        "block rows": (folding.banks, MAX_BANKS),
        "shifts in a block column": (folding.ports, MAX_PORTS),
        ("gates, which are those shifts times ", Option("lanes")): (
            folding.ports * folding.lanes,
            MAX_FOLDED_GATES,
        ),
        "bits in a beat or a column": (
            max(config.beat_width, folding.lanes * config.soft_bits),
            MAX_BUS_WIDTH,
        ),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"a folded core has up to {limit:,} ",
                what,
                f", and this one needs {size:,}; `ber` can still simulate it",
            )


def folding_advice(graph: TannerGraph, config: DecoderConfig) -> Part:
    """Return the end of a sentence, or nothing if this core would not fold well."""
    size = circulant_size(graph.parent or graph)
    if config.lanes or size < 8 or why_not_folded(config):
        return ""
    lanes = min(divisors(size), key=lambda lanes: abs(lanes - 64))
    if folded_core(config).why_not(fold(graph, lanes)):
        return ""
    return ", and ", Option("lanes", lanes), " makes a folded core, which is far smaller"


def warn_if_large(graph: TannerGraph, config: DecoderConfig) -> None:
    if graph.n >= _LARGE and (advice := folding_advice(graph, config)):
        warn(f"a parallel core of {graph.n:,} variables is very large", advice)
