"""Gallager's decoder with a one-bit message on each edge."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from ...errors import InputError, check_integer
from ...messages import Option, Part
from ..algorithm import Algorithm, DesignOption
from ..options import EARLY_STOP, MAX_ITERATIONS, iterations_option

MAX_QUORUM = 65_535


def read_quorums(option: Option, given: object) -> list[int]:
    """Return the quorum of each iteration, up to the first that has the last one."""
    if not isinstance(given, str):
        listed = list(given) if isinstance(given, Iterable) else [given]
    else:
        listed = []
        for part in given.split(","):
            listed += _run(option, part)
            if len(listed) > MAX_ITERATIONS:
                break
    if not 0 < len(listed) <= MAX_ITERATIONS:
        raise InputError(option, f" must cover from 1 to {MAX_ITERATIONS:,} iterations")
    quorums = [check_integer(("each value of ", option), each, 1, MAX_QUORUM) for each in listed]
    while len(quorums) > 1 and quorums[-1] == quorums[-2]:
        quorums.pop()
    return quorums


def _run(option: Option, text: str) -> list[int]:
    if text == "best":
        raise InputError(
            Option(option.name, text), " is for `threshold`, which gives the list to use here"
        )
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[xX×]\s*([0-9]{1,9})\s*)?", text)
    if not match:
        raise InputError(
            option,
            f" cannot hold {text!r}; give a list such as 4x12,3, which is 4 for twelve iterations "
            "and then 3",
        )
    repeats = check_integer(("a count in ", option), int(match[2] or 1), 1, MAX_ITERATIONS)
    return [int(match[1])] * repeats


def quorum_text(quorums: list[int]) -> str:
    runs = [(quorum, len(list(same))) for quorum, same in groupby(quorums)]
    texts = [f"{quorum}x{count}" if count > 1 else str(quorum) for quorum, count in runs[:-1]]
    return ",".join([*texts, str(quorums[-1])])


QUORUM: DesignOption[str | None] = DesignOption(
    meaning="how many of the other estimates turn a message, in each iteration; 4x12,3 is 4 for "
    "twelve iterations, and then 3",
    check=lambda option, given: quorum_text(read_quorums(option, given)),
    default=None,
    default_text="more than half of the variable's checks",
    metavar="LIST",
)


@dataclass(frozen=True, kw_only=True)
class GallagerB(Algorithm):
    name = "gallager-b"
    on_edges = True

    iterations: int = iterations_option(100).field()
    early_stop: bool = EARLY_STOP.field()
    quorum: str | None = QUORUM.field()

    def stored(self) -> dict[str, object]:
        # It was released without a quorum.
        return {name: value for name, value in super().stored().items() if value is not None}

    @property
    def quorums(self) -> list[int]:
        """That of each iteration. The last one holds for good. Without a `quorum`, it is empty."""
        return read_quorums(Option("quorum"), self.quorum) if self.quorum else []

    def phases(self, degree: int) -> list[tuple[int, int]]:
        """Return from which iteration on such a variable needs how many other estimates.

        Logic is made from this. The golden model works from the `quorums`.
        """
        if not self.quorum:
            return [(0, degree // 2 + 1)]
        needed = [max(min(quorum, degree - 1), 1) for quorum in self.quorums[: self.iterations]]
        return [(i, each) for i, each in enumerate(needed) if i == 0 or each != needed[i - 1]]

    def why_not_folded(self, *, has_faults: bool) -> Part:
        return f"{self.name} keeps a message on every edge; choose another ", Option("decoder")
