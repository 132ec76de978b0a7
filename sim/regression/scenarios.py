"""The stimulus of the regression.

It follows from the graph, the options and the number of words alone.
"""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ...codes.graph import Bits
from ...hdl.units import Unit
from ...model.stimulus import channel_errors, is_slow, messages, noisy_words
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
_HOPELESS = Scenario("iteration_limit", order="noise")

_ENCODER_SCENARIOS = (
    Scenario("encoder_full_rate"),
    Scenario("encoder_back_pressure", stall=0.6, idle=0.3),
    Scenario("encoder_reset", eps=(0.0, 0.0), stall=0.3, resets=True),
    Scenario("encoder_wrong_length_packets", idle=0.2, stall=0.2, wrong_lengths=True),
)
_CHAIN_SCENARIOS = (Scenario("encoder_channel_decoder", eps=(0.02,), idle=0.2, stall=0.3),)


def plan(unit: Unit, frames: int) -> list[tuple[Scenario, int]]:
    """Return each scenario that runs, with its share of the words."""
    listed = {"decoder": _SCENARIOS, "encoder": _ENCODER_SCENARIOS, "chain": _CHAIN_SCENARIOS}[
        unit.role
    ]
    scenarios = [
        scenario
        for scenario in listed
        if "length_error" in unit.ports or not scenario.wrong_lengths
    ]
    counts = share(frames, len(scenarios))
    if unit.role == "decoder" and is_slow(unit.graph, unit.config):
        # A word or two that may run to the iteration limit, and the rest for the other scenarios.
        scenarios = [_HOPELESS, *sorted(scenarios, key=lambda scenario: scenario.name != "eps_one")]
        few = [min(frames // 10, 1), min(frames // 10, 2)]
        counts = [*few, *share(frames - sum(few), len(scenarios) - 2)]
    return [pair for pair in zip(scenarios, counts, strict=True) if pair[1]]


def stimulus(unit: Unit, order: str, count: int, rng: np.random.Generator) -> tuple[Bits, Bits]:
    """Return what goes into the module, and the errors of the channel that a chain has inside."""
    graph = unit.graph
    config = unit.config
    if order == "noise":
        words = rng.integers(0, 2, (count, unit.input.bits), dtype=np.uint8)
    else:
        words = (
            messages(graph.k, count, rng)
            if unit.encodes
            else noisy_words(graph, config, order, count, rng)
        )
    return words, channel_errors(graph, config, count, rng)


def packets(
    unit: Unit, words: int, wrong_lengths: bool, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Return for each packet its whole words and the beats after them, which must be dropped."""
    beats = unit.input.beats
    found = list[tuple[int, int]]()
    if unit.config.packets != "stream":
        lengths = cycle(
            length for length in (beats + 1, beats - 1, 2 * beats, 1) if length not in (0, beats)
        )
        for i in range(words):
            found += [(0, next(lengths)), (1, 0)] if wrong_lengths and i % 3 < 2 else [(1, 0)]
        return found
    while words:
        extra = int(rng.integers(beats)) if wrong_lengths else 0
        # The first shows the latency.
        whole = min(int(rng.integers(not extra, 9)) if found else 1, words)
        found.append((whole, extra))
        words -= whole
    return found
