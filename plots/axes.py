"""The settings that can go along the horizontal axis."""

from typing import NamedTuple

from ..model.traits import BY_LEVEL, DECODING_OPTIONS, NUMBER_OPTIONS
from .drawing import EPS_LABEL, P_LABEL
from .rows import Row, option_value


class Axis(NamedTuple):
    """A horizontal axis.

    key: That of its value in a row.
    lack: Says why a point may have no value on it.
    option: The design option that it stands for, if any. The others stand for one of SETTINGS.
    """

    name: str
    key: str
    label: str
    lack: str
    is_whole: bool = False
    is_logarithmic: bool = True
    option: str = ""

    @property
    def setting(self) -> str:
        return "p" if self.key == "ebn0" else self.key

    @property
    def followers(self) -> tuple[str, ...]:
        """The options whose defaults may move along with this axis's own."""
        return BY_LEVEL if self.option in ("soft_bits", *BY_LEVEL) else ()


#: What may differ between the points of one series.
SETTINGS = ("eps", "vote_eps", "p", "cycles")

_NO_EPS = "no ε, since its faults come from a table"
_NO_EBN0 = "no Eb/N0: its p is 0 or above 0.5, or its file has no column for it"

#: Each curve lies along the ε that it sweeps: that of the XOR gates, of the votes, or of both.
EITHER_EPS = Axis("either-eps", "eps", "failure probability of the gates that are swept", _NO_EPS)


def _of_option(name: str) -> Axis:
    """Return a linear axis for a design option."""
    return Axis(
        name.replace("_", "-"),
        f"option_{name}",
        name.replace("_", " "),
        f"no single number as its {name}",
        is_whole=name not in DECODING_OPTIONS or DECODING_OPTIONS[name].is_whole,
        is_logarithmic=False,
        option=name,
    )


OTHER_OPTIONS = [_of_option(name) for name in NUMBER_OPTIONS if name != "iterations"]

AXES = {
    axis.name: axis
    for axis in (
        Axis("p", "p", P_LABEL, ""),
        Axis("ebn0", "ebn0", "$E_b/N_0$ (dB)", _NO_EBN0, is_logarithmic=False),
        Axis("eps", "eps", EPS_LABEL, _NO_EPS),
        Axis("vote-eps", "vote_eps", r"vote failure probability $\varepsilon_v$", "reliable votes"),
        EITHER_EPS,
        Axis("cycles", "cycles", "cycles in the memory $T$", "no cycles", is_whole=True),
        Axis(
            "iterations",
            "limit",
            "limit of iterations",
            "a decoder of one step",
            is_whole=True,
            option="iterations",
        ),
        *OTHER_OPTIONS,
    )
}


def add_option_values(rows: list[Row]) -> None:
    """Give each row its value on every axis that is a design option, or None."""
    for axis in AXES.values():
        for row in rows if axis.option else ():
            try:
                row[axis.key] = (int if axis.is_whole else float)(
                    option_value(row, axis.option) or ""
                )
            except ValueError:  # it has none, or a list
                row[axis.key] = None
