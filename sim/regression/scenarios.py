"""The stimulus of the regression. It follows from the graph, the options and the number of words alone."""

from dataclasses import dataclass

from ...model.config import DecoderConfig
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
