"""The look that all pictures share, and how they are saved."""

import io
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cycler import cycler

from ..errors import InputError, MajlogicError, check_type
from ..files import PathLike, read_text, write_file
from ..messages import Option
from .library import Axes, Figure, Line2D, mpl, styles

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^PX*h"
P_LABEL = "channel error probability $p$"
EPS_LABEL = r"gate failure probability $\varepsilon$"

#: Our own settings. A user's matplotlibrc and a style both win over them.
_LOOK: dict[str, Any] = {
    "figure.figsize": (7, 4.8),
    "figure.dpi": 150,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "grid.color": "0.88",
    "grid.linewidth": 0.6,
    "legend.fontsize": "small",
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "majlogic",
}
_INCHES_FOR_A_FURTHER_PANEL = 4.6
_MOST_PIXELS = 10**8

# Without dates, the same data give the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
IMAGE_FORMATS = tuple(_METADATA)

# A comment in a style file starts with a # that has an even number of quotes after it.
_COMMENT = re.compile(r'#(?=([^"]*"[^"]*")*[^"]*$).*')


def image_format_of(path: PathLike) -> str:
    check_type("image", path, str | os.PathLike, "a path")
    if (kind := Path(path).suffix.lower()[1:]) not in IMAGE_FORMATS:
        raise InputError(f"{path}: the extension chooses the format; use .png, .svg or .pdf")
    return kind


def _read_style(style: PathLike) -> dict[str, Any]:
    """Read a style. Matplotlib would only log a wrong line, and would fetch a URL."""
    if style in styles.available:
        return {str(key): value for key, value in styles.library[str(style)].items()}
    if not Path(style).is_file():
        names = ", ".join(styles.available)
        raise InputError(Option("style", style), f" is no file, nor one of {names}")
    settings: Any = mpl.RcParams()
    for number, line in enumerate(read_text(style).split("\n"), 1):
        name, _, value = _COMMENT.sub("", line).partition(":")
        try:
            if name.strip():
                settings[name.strip()] = value.strip().strip('"')
        except (KeyError, ValueError):
            raise InputError(
                f"{style}: line {number}: {line[:40]!r} is no setting of Matplotlib; mend it"
            ) from None
    return dict(settings)


def _look_where_unset() -> dict[str, Any]:
    """Return our settings, but for those that the user's matplotlibrc or program has made."""
    own_file = mpl.matplotlib_fname()
    in_file: Mapping[Any, Any] = {}
    if Path(own_file).parent != Path(mpl.get_data_path()):
        in_file = mpl.rc_params_from_file(own_file, use_default_template=False)
    now: Mapping[Any, Any] = mpl.rcParams
    usual: Mapping[Any, Any] = mpl.rcParamsDefault
    return {
        name: value
        for name, value in _LOOK.items()
        if name not in in_file and now[name] == usual[name]
    }


@contextmanager
def styled(style: PathLike | None = None, *, blames_style: bool = True) -> Iterator[None]:
    """Draw in our look, with a style on top of it.

    With `blames_style`, whatever Matplotlib then cannot do becomes an error of ours.
    """
    check_type("style", style, str | os.PathLike | None, "a name or a path")
    layers: list[Any] = [_look_where_unset()]
    if style == "default":
        layers = ["default", _LOOK]
    elif style is not None:
        layers.append(_read_style(style))
    try:
        with styles.context(layers):
            if not len(mpl.rcParams["axes.prop_cycle"]):  # Matplotlib would divide by its length
                mpl.rcParams["axes.prop_cycle"] = _LOOK["axes.prop_cycle"]
            yield
    except (ArithmeticError, RuntimeError, ValueError) as error:
        if isinstance(error, MajlogicError) or not blames_style:
            raise
        # Such as a style that needs LaTeX, or has a font of no size.
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"Matplotlib cannot draw this ({reason}); check the style and the texts"
        ) from error


def cycle_of(name: str, usual: Sequence[str]) -> list[str]:
    """Return the colours or the markers that the style gives to curves, if it gives any."""
    return list(mpl.rcParams["axes.prop_cycle"].by_key().get(name) or usual)


def column(rows: Sequence[Mapping[str, Any]], key: str) -> list[float]:
    return [row[key] for row in rows]


def new_figure(panels: int = 1) -> tuple[Figure, list[Axes]]:
    width, height = mpl.rcParams["figure.figsize"]
    dpi = mpl.rcParams["savefig.dpi"]
    dpi = mpl.rcParams["figure.dpi"] if dpi == "figure" else dpi
    if not (1 <= min(width, height) * dpi < math.inf and width * height * dpi**2 <= _MOST_PIXELS):
        raise InputError(
            f"no picture can have {width:g} by {height:g} inches at {dpi:g} dpi; "
            "mend figure.figsize or the dpi in the style"
        )
    width += _INCHES_FOR_A_FURTHER_PANEL * (panels - 1)
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def save(figure: Figure, path: PathLike) -> Path:
    kind = image_format_of(path)
    image = io.BytesIO()
    figure.savefig(image, format=kind, metadata=_METADATA[kind])
    return write_file(path, image.getvalue())


def key(label: str, **style: Any) -> Line2D:
    """Return a line that stands only in a legend."""
    return Line2D([], [], label=label, **{"color": "0.3", **style})
