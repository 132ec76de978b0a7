"""The stimulus of the regression. It follows from the graph, the options and the number of words alone."""

from dataclasses import dataclass

import numpy as np

from ...codes.graph import Bits, TannerGraph
from ...fault_injection.rates import select_bits
from ...hdl.config import DecoderConfig
from .job import share


@dataclass(frozen=True)
class Scenario:
    """Words in a codeword `order`, in one burst for each ε. The core runs empty between bursts.

    `idle` and `stall` are the chances that a clock has no valid input and no ready output.
    """

    name: str
    order: str = "random"
    eps: tuple[float, ...] = (0.1,)
    idle: float = 0.0
    stall: float = 0.0
    resets: bool = False
    wrong_lengths: bool = False


_SCENARIOS = (
    Scenario("random_codewords", eps=(0.02,)),
    Scenario("back_pressure", stall=0.6, idle=0.1),
    Scenario("reset_in_mid_word", eps=(0.1, 0.1, 0.1), stall=0.3, resets=True),
    Scenario("far_apart_codewords", order="alternate", eps=(0.25,)),
    Scenario("repeated_codeword", order="same", eps=(0.25,)),
    Scenario("eps_zero", eps=(0.0,)),
    Scenario("eps_one", eps=(1.0,)),
    Scenario("threshold_change", eps=(0.5, 0.0, 0.03, 0.9)),
    Scenario("idle_gaps", idle=0.6),
    Scenario("wrong_length_packets", idle=0.2, stall=0.2, wrong_lengths=True),
)


def plan(config: DecoderConfig, frames: int) -> list[tuple[Scenario, int]]:
    """Each scenario that runs, with its share of the words."""
    scenarios = [scenario for scenario in _SCENARIOS if config.bus_width or not scenario.wrong_lengths]
    return [pair for pair in zip(scenarios, share(frames, len(scenarios)), strict=True) if pair[1]]


def threshold_for(graph: TannerGraph, config: DecoderConfig, eps: float) -> int:
    """A threshold near ε that is not 0 unless ε is. Below 1, ε is scaled to the injector's range."""
    if not config.has_threshold:
        return 0
    shared = select_bits(config.fault_setup(graph).gates_per_draw) if eps < 1 else 0
    return int(np.ceil(eps * 2 ** (config.resolution - shared)))


def noisy_words(graph: TannerGraph, order: str, count: int, rng: np.random.Generator) -> Bits:
    """Codewords with noise from none to hopeless, so that votes land on both sides of every threshold."""
    if order == "alternate":
        sent = np.outer(np.arange(count) % 2, graph.encoder.heavy_codeword)
    else:
        sent = graph.encoder.random_codewords(1 if order == "same" else count, rng)
    gamma, rho = graph.variable_degrees.max(), graph.check_degrees.max()
    levels = [1 / graph.n, gamma / 2 / graph.n, 0.0, 0.3 / rho, gamma / graph.n, 0.5]
    p = np.resize(levels, count)[:, None]
    return np.asarray(sent ^ (rng.random((count, graph.n)) < p), dtype=np.uint8)
