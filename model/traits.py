"""What the shared code needs to know about each decoder. This is the one place that lists them."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Traits:
    """`options` are those of the decoding options that can change this decoder's results."""

    name: str
    options: tuple[str, ...]
    iterative: bool = True
    iterations: int = 20

    @property
    def module(self) -> str:
        return self.name.replace("-", "_")

    def load(self, package: str | None) -> Any:
        """The decoder's file in one of the three implementations."""
        return import_module(f"{package}.decoders.{self.module}")


DECODERS = {
    traits.name: traits
    for traits in (
        Traits(name="os-maj", options=("margin",), iterative=False),
        Traits(name="bit-flip", options=("margin", "iterations", "tie", "early_stop")),
    )
}
