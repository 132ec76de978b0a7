"""The legend of `draw` and `plot`, and where it goes."""

from typing import Any, Final

from .library import Artist, Axes, Legend, Line2D, LineCollection, ScaledTranslation, mpl
from .rows import FLOOR, Row
from .texts import POINTS_IN_AN_INCH, width_in_points, wrap_within

# A legend with more entries, or with a label of more characters, would cover the curves.
_MOST_ENTRIES_INSIDE = 8
_LONGEST_LABEL_INSIDE = 48
_INCHES_BESIDE = 3
_INCHES_AN_ENTRY = 0.2

# A curve that crosses a panel leaves a quarter of it free. So in a small panel, the legend is made
# more compact to take at most this share of the height and of the width.
_SHARE_OF_PANEL = 0.5
_SMALLEST_FONT = 6
_COMPACT: dict[str, Any] = {
    "handlelength": 1.4,
    "handletextpad": 0.5,
    "labelspacing": 0.25,
    "borderpad": 0.3,
}
# The room beside a label, in multiples of the font's size.
_KEY_WIDTH = 3.5
_COMPACT_KEY_WIDTH = 2.5
_GREY = "0.3"

_KEYS = ("95% confidence", "closed form", "bounds only: no estimate", "no errors: upper bound")
_PLACES: Final = (
    "lower right",
    "upper left",
    "lower left",
    "upper right",
    "lower center",
    "upper center",
    "center right",
    "center left",
)
_CLEARANCE_IN_POINTS = 4
# To make room for a legend, the vertical axis grows by this share, up to so many times.
_GROWTH = 0.08
_MOST_GROWTHS = 12


def add_keys(ax: Axes, rows: list[Row], metric: str) -> None:
    """Add an empty, labelled artist for each kind of mark that the curves have, if it has none."""
    if metric == "iterations":  # a mean has a plain line
        return
    band, theory, bounds, no_errors = _KEYS
    _, known = ax.get_legend_handles_labels()

    def add_line(label: str, linestyle: str) -> None:
        line = LineCollection([], colors=_GREY, linestyles=linestyle, label=label)
        ax.add_collection(line, autolim=False)

    if band not in known and any(row["fer_high"] is not None for row in rows):
        ax.fill_between([], [], color="0.5", alpha=0.25, label=band)
    if theory not in known and metric == "ber" and any(row["theory"] for row in rows):
        add_line(theory, "-")
    if bounds not in known and any(row["engine"] == FLOOR and not row["fer"] for row in rows):
        add_line(bounds, "--")
    if no_errors not in known and any(row.get("frame_errors") == 0 for row in rows):
        ax.scatter([], [], marker="v", c="none", edgecolors=_GREY, label=no_errors)


def extra_entries(ax: Axes) -> list[tuple[Artist, str]]:
    """Return the entries of the user's own legend that no labelled artist stands for."""
    if (legend := ax.get_legend()) is None:
        return []
    _, known = ax.get_legend_handles_labels()
    entries = zip(legend.legend_handles, legend.get_texts(), strict=True)
    return [(key, text.get_text()) for key, text in entries if key and text.get_text() not in known]


def add_legend(ax: Axes, lines: list[Line2D], extra: list[tuple[Artist, str]]) -> None:
    """Add a legend of all that has a label, with our `lines` whatever theirs are.

    It keeps within its panel, and never makes that smaller.
    """
    labelled, _ = ax.get_legend_handles_labels()
    artists = [artist for artist in ax.get_children() if artist in lines or artist in labelled]
    artists += [container for container in labelled if container not in artists]
    entries = extra + [(artist, str(artist.get_label())) for artist in artists]
    entries.sort(key=lambda entry: entry[1] in _KEYS)
    handles = [handle for handle, _ in entries]
    labels = [label for _, label in entries]
    legend = ax.legend(handles, labels)
    first = legend.get_texts()[0]
    font_size = float(first.get_fontsize())
    longest_label = max(width_in_points(first, label) for label in labels) / font_size
    width = _SHARE_OF_PANEL * ax.bbox.width / ax.figure.dpi * POINTS_IN_AN_INCH
    height = _SHARE_OF_PANEL * ax.bbox.height / ax.figure.dpi * POINTS_IN_AN_INCH

    def largest_font(key_width: float, spacing: float) -> float:
        lines = len(labels) * (1 + spacing) + 1
        return float(min(width / (longest_label + key_width), height / lines))

    is_too_large = font_size > largest_font(_KEY_WIDTH, mpl.rcParams["legend.labelspacing"])
    if is_too_large and mpl.rcParams["legend.fontsize"] == "small":  # no style has chosen a size
        fitting = largest_font(_COMPACT_KEY_WIDTH, _COMPACT["labelspacing"])
        font_size = min(max(fitting, _SMALLEST_FONT), font_size)
        legend = ax.legend(handles, labels, fontsize=font_size, **_COMPACT)
    legend.set_in_layout(False)
    for text in legend.get_texts():
        wrap_within(text, ax, margin=_KEY_WIDTH * font_size)


def _covers_data(ax: Axes, legend: Legend) -> bool:
    clearance = _CLEARANCE_IN_POINTS * ax.figure.dpi / POINTS_IN_AN_INCH
    box = legend.get_window_extent().padded(clearance)
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    for collection in ax.collections:
        if collection.get_transform() == ax.transData:  # bands and error bars
            paths += [ax.transData.transform_path(path) for path in collection.get_paths()]
        else:  # the markers of a scatter plot
            points = collection.get_offset_transform().transform(collection.get_offsets())
            if box.count_contains(points):
                return True
    return any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
        if len(path)
    )


def _find_free_place(ax: Axes, legend: Legend) -> bool:
    """Put the legend where it covers no data, and return whether there is such a place."""
    for place in _PLACES:
        legend.set_loc(place)
        if not _covers_data(ax, legend):
            return True
    legend.set_loc("best")
    return False


def make_room_for_legend(ax: Axes, *, may_grow: bool) -> None:
    """Keep the legend off the data, on the caller's axes.

    If no place is free, the vertical axis grows downwards if it `may_grow`. Failing that, the
    legend goes below the panel.
    """
    legend = ax.get_legend()
    figure = ax.figure.figure  # that of a subfigure too
    if legend is None:
        return
    figure.draw_without_rendering()  # only a layout tells the sizes
    if _find_free_place(ax, legend):
        return
    was_automatic = ax.get_autoscaley_on()  # and it stays so, for curves that are yet to come
    low, high = ax.get_ylim()
    is_logarithmic = ax.get_yscale() == "log"
    for step in range(1, 1 + _MOST_GROWTHS * may_grow):
        share = step * _GROWTH
        lower = low * (low / high) ** share if is_logarithmic else low - share * (high - low)
        ax.set_ylim(lower, high, auto=was_automatic)
        if _find_free_place(ax, legend):
            return
    ax.set_ylim(low, high, auto=was_automatic)
    below_labels = ax.xaxis.label.get_window_extent().y0 - ax.bbox.y0
    shift = ScaledTranslation(0, below_labels / figure.dpi, figure.dpi_scale_trans)
    legend.set_loc("upper center")
    legend.set_bbox_to_anchor((0.5, 0), ax.transAxes + shift)
    legend.set_in_layout(True)


def place_legend(axes: Axes) -> None:
    """Keep the legend off the data, on a figure of our own, which may grow to hold it."""
    figure = axes.figure.figure
    if (legend := axes.get_legend()) is None:
        return
    labels = [text.get_text() for text in legend.get_texts()]
    handles = [handle for handle in legend.legend_handles if handle]
    is_wide = max(map(len, labels)) > _LONGEST_LABEL_INSIDE
    if not is_wide and len(labels) <= _MOST_ENTRIES_INSIDE:
        figure.draw_without_rendering()
        if _find_free_place(axes, legend):
            return
    legend.remove()
    width, height = figure.get_size_inches()
    if is_wide or width < 2 * _INCHES_BESIDE:  # a column of a paper cannot grow wider
        figure.set_size_inches(width, height + _INCHES_AN_ENTRY * len(labels))
        moved = figure.legend(handles, labels, loc="outside lower center")
        for text in moved.get_texts():
            wrap_within(text, axes)
    else:
        figure.set_size_inches(width + _INCHES_BESIDE, height)
        figure.legend(handles, labels, loc="outside right upper")
