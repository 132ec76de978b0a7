"""Logarithmic axes with as many labels as fit, whatever size the panel comes to have."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from .library import Axes, PlotAxis, ticker
from .texts import POINTS_IN_AN_INCH

_MOST_TICKS = 10
# In multiples of the font's size: a letter's width, and the room that a label needs around it.
_LETTER_WIDTH = 0.62
_GAP_BESIDE = 0.9
_LINE_HEIGHT = 1.6
# Numbers in this range are shorter in plain digits than with a power of ten.
_PLAIN_FROM = 1e-3
_PLAIN_UP_TO = 1e4
_WIDEST_PLAIN_SPAN = 1000


def _choices(low: float, high: float) -> Iterator[list[float]]:
    """Yield sets of ticks between these limits, the densest first."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    if high < 6 * low:  # the axis is nearly linear
        for bins in (8, 6, 4, 3, 2):
            yield list(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))
    within_a_decade = [(1, 2, 3, 5)] if high < 10 * low else []
    for digits in (*within_a_decade, (1, 2, 5), (1, 3), (1,)):
        yield [float(f"{digit}e{decade}") for decade in decades for digit in digits]
    for stride in (2, 3, 4, 5, 10, 20, 50, 100, 200):
        yield [float(f"1e{decade}") for decade in decades if decade % stride == 0]


def _label(value: float, plain: bool) -> tuple[str, float]:
    """Return a tick's text, and about how many letters wide it is."""
    if plain or value == 0:
        return f"{value:g}", len(f"{value:g}")
    mantissa, exponent = f"{value:.4e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}"
    letters = (len(factor) + 1.5 if factor else 0) + 2 + 0.8 * len(str(int(exponent)))
    times = r"{\times}" if factor else ""
    return rf"$\mathdefault{{{factor}{times}10^{{{int(exponent)}}}}}$", letters


def _is_horizontal(axis: object) -> bool:
    return getattr(axis, "axis_name", None) == "x"


def _is_plain(axis: object, ticks: Sequence[float]) -> bool:
    """Error rates are always powers of ten, as the field prints them."""
    positive = [tick for tick in ticks if tick > 0]
    if not _is_horizontal(axis) or not positive:
        return False
    low = min(positive)
    high = max(positive)
    return _PLAIN_FROM <= low and high <= min(_PLAIN_UP_TO, _WIDEST_PLAIN_SPAN * low)


class _FittingLocator(ticker.Locator):
    """Chooses the densest ticks whose labels do not touch.

    An axis that shows 0 has no other tick below `linear_below`. With `whole`, all are integers.
    """

    def __init__(self, linear_below: float = 0, *, whole: bool = False) -> None:
        self._linear_below = linear_below
        self._whole = whole

    def __call__(self) -> list[float]:
        low, high = sorted(self._axis.get_view_interval())
        zero = [0.0] if low <= 0 else []
        low = max(low, self._linear_below)
        if not 0 < low < high < math.inf:
            return zero
        best: list[float] = []
        for choice in _choices(low, high):
            inside = [tick for tick in choice if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]
            positive = [tick for tick in inside if not self._whole or tick == round(tick)]
            if zero and positive and not self._fit([0.0, positive[0]]):
                del positive[0]  # it lies close to 0, which must not cost all the others
            ticks = zero + positive
            if len(best) < len(ticks) <= _MOST_TICKS and self._fit(ticks):
                best = ticks
        return best

    @property
    def _axis(self) -> PlotAxis:
        return cast(PlotAxis, self.axis)

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Return limits that differ, also for a single value or for none."""
        if self._linear_below:
            return super().nonsingular(v0, v1)
        if 0 < min(v0, v1) < max(v0, v1) < math.inf:
            return min(v0, v1), max(v0, v1)
        highest = max(v0, v1) if 0 < max(v0, v1) < math.inf else 0.1
        return highest / 3, highest * 3

    def _fit(self, ticks: list[float]) -> bool:
        axis = self._axis
        is_horizontal = _is_horizontal(axis)
        box = axis.axes.bbox
        length = (box.width if is_horizontal else box.height) / axis.axes.figure.dpi
        start, end, *places = axis.get_transform().transform([*axis.get_view_interval(), *ticks])
        gaps = np.abs(np.diff(places) / (end - start)) * length * POINTS_IN_AN_INCH
        font_size = float(axis.majorTicks[0].label1.get_fontsize())
        if not is_horizontal:
            return bool((gaps >= _LINE_HEIGHT * font_size).all())
        letters = np.array([_label(tick, _is_plain(axis, ticks))[1] for tick in ticks])
        needed = (letters[:-1] + letters[1:]) / 2 * _LETTER_WIDTH + _GAP_BESIDE
        return bool((gaps >= needed * font_size).all())


class _Labels(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return _label(x, _is_plain(self.axis, [x]))[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [_label(value, _is_plain(self.axis, values))[0] for value in values]


def _fit_ticks(axis: PlotAxis, locator: _FittingLocator) -> None:
    axis.set_major_locator(locator)
    axis.set_major_formatter(_Labels())
    axis.set_minor_formatter(ticker.NullFormatter())


def set_log_x(axes: Axes, values: Sequence[float], *, whole: bool = False) -> None:
    """Make the horizontal axis logarithmic for these values, with room for 0 if that is one."""
    if not (positive := [value for value in values if value > 0]):
        return
    linear_below = 0.0
    if len(positive) < len(values):
        linear_below = 10.0 ** math.floor(math.log10(min(positive)))
        axes.set_xscale("symlog", linthresh=linear_below, linscale=0.4)
        axes.set_xlim(-0.3 * linear_below, 1.3 * max(positive))
    else:
        axes.set_xscale("log")
    _fit_ticks(axes.xaxis, _FittingLocator(linear_below, whole=whole))


def set_log_y(axes: Axes) -> None:
    axes.set_yscale("log")
    _fit_ticks(axes.yaxis, _FittingLocator())
