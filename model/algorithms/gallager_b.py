"""Gallager's algorithm B, with a one-bit message on each edge."""

from dataclasses import dataclass

from ...messages import Option, Part
from ..algorithm import Algorithm
from ..options import EARLY_STOP, iterations_option


@dataclass(frozen=True, kw_only=True)
class GallagerB(Algorithm):
    name = "gallager-b"
    on_edges = True

    iterations: int = iterations_option(100).field()
    early_stop: bool = EARLY_STOP.field()

    def why_not_folded(self, *, has_faults: bool) -> Part:
        return f"{self.name} keeps a message on every edge; choose another ", Option("decoder")
