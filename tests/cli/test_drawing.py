import os
import subprocess
import sys
import warnings
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from majlogic import (
    DecoderConfig,
    InputError,
    MajlogicWarning,
    TannerGraph,
    ber,
    draw,
    floor,
    load_code,
    plot,
)
from majlogic.plots.drawing import new_figure
from majlogic.plots.ticks import set_log_x


@pytest.mark.parametrize(
    "values",
    [
        [0.01],
        [0.03, 0.035],
        [0.01, 0.03],
        [1e-5, 5.9e-5],
        [0.002, 0.064],
        [1.1e-4, 0.02],
        [1e-9, 0.1],
        [0, 1e-4, 0.1],
        [0, 0.03],
    ],
    ids=str,
)
def test_an_axis_of_probabilities_has_readable_labels_and_none_below_zero(values):
    figure, (axes,) = new_figure()
    axes.plot(values, np.ones(len(values)))
    set_log_x(axes, values)
    figure.draw_without_rendering()
    left, right = axes.get_xlim()
    labels = [
        label
        for label in axes.get_xticklabels(which="both")
        if left <= label.get_position()[0] <= right
    ]
    labels = sorted(
        (label for label in labels if label.get_text()), key=lambda label: label.get_position()
    )
    assert left < min(values) and max(values) < right
    assert len(labels) >= 2 and labels[0].get_position()[0] >= 0
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels)
    )


@pytest.mark.parametrize("lowest", [1e-3, 1.07e-4, 1e-5, 1e-8])
def test_a_narrow_axis_with_zero_has_labels_up_to_its_far_end(lowest):
    figure = Figure(figsize=(3.3, 2.5), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, lowest, 0.1], [1, 1, 1])
    set_log_x(axes, [0, lowest, 0.1])
    figure.draw_without_rendering()
    ticks = axes.get_xticks()
    assert ticks[0] == 0 and len(ticks) >= 3 and ticks[-1] >= 0.01
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))


@pytest.fixture
def rows():
    return ber("pg:2", p=[0.003, 0.01], eps=[1e-4, 0.01], max_frames=200_000, output="rates.csv")


def texts(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_files_and_returned_results_draw_alike_on_the_callers_axes(rows):
    figure = Figure(figsize=(3, 4))
    top, bottom = figure.subplots(2)
    draw(top, rows), draw(bottom, "rates.csv")
    assert (
        texts(top) == texts(bottom) == ["ε = 0.000107", "ε = 0.01", "95% confidence", "closed form"]
    )
    assert top.get_title() == "pg:2, os-maj, gos faults" and figure.get_size_inches().tolist() == [
        3,
        4,
    ]
    assert top.lines[0].get_ydata().tolist() == [row["ber"] for row in rows[::2]]


@pytest.mark.parametrize("axis", ["p", "ebn0"])
def test_a_floor_keeps_to_the_range_that_was_asked_of_it(axis):
    result = floor(
        "pg:2", DecoderConfig(faults="none"), p=[0.001, 0.01], max_frames=9999, output="floor.jsonl"
    )
    ends = sorted(rate[axis] for rate in result["rates"])
    for given in (result, "floor.jsonl"):
        axes = Figure().subplots()
        draw(axes, [ber("pg:2", p=[1e-12, 0.03], max_frames=99), given], axis=axis)
        drawn = axes.lines[-1].get_xdata()
        assert [min(drawn), max(drawn)] == pytest.approx(ends) and axes.get_ylim()[0] > 1e-8


def test_the_options_shape_the_picture_and_a_name_stays_text(cli, rows):
    Path("my.mplstyle").write_text("figure.figsize: 3.5, 2.5  # a column\nsvg.fonttype: none\n")
    options = [
        "--title",
        r"$\gamma$ = 5",
        "--label",
        "one",
        "--label",
        "two",
        "--ylim",
        "1e-9,1",
        "--style",
        "my.mplstyle",
    ]
    assert cli("plot", "rates.csv", "-o", "a.svg", *options).status == 0
    picture = Path("a.svg").read_text()
    assert all(part in picture for part in ('width="252pt"', ">one<", ">two<", "γ", "10^{-8}"))
    ber(TannerGraph(3, [[0, 1, 2]], name=r"$\wrong$"), p=0.1, max_frames=99, output="named.csv")
    assert cli("plot", "named.csv", "-o", "a.svg", "--style", "my.mplstyle").status == 0
    assert r"$\wrong$" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--style nonesuch", "no file, nor one of"),
        ("--style rates.csv", "line 1"),
        ("--ylim 1,1e-3", "the lower one first"),
        ("--ylim 0,1", "positive"),
        ("--ylim 1", "two positive"),
        (r"--title $\wrong$", "the formula in"),
        ("--ylim 1e-300,1e300", "no rate exceeds 1"),
        ("--axis cycles", "has no cycles"),
        ("--axis vote-eps", "has reliable votes"),
        ("--axis time", "one of p, ebn0, eps"),
        ("--label one", "each of the 2 curves"),
    ],
)
def test_a_bad_option_gets_a_clear_error_and_no_picture(cli, rows, options, message):
    result = cli("plot", "rates.csv", "-o", "a.png", *options.split())
    assert result.status == 2 and message in result.err and not Path("a.png").exists()


def drawn(results, size=(7, 4.8), **options):
    axes = Figure(figsize=size, layout="constrained").subplots()
    draw(axes, results, **options)
    return axes


def test_labels_in_another_order_than_the_legends_draw_a_warning(rows):
    clean = rows[::2]
    faulty = rows[1::2]
    with pytest.warns(MajlogicWarning, match="'faulty' is ε = 0.000107"):
        assert texts(drawn(faulty + clean, labels=["faulty", "clean"]))[:2] == ["faulty", "clean"]
    with warnings.catch_warnings(action="error"):
        drawn(clean + faulty, labels=["clean", "faulty"])
        axes = drawn(faulty + clean, labels=lambda row: "faulty" if row["eps"] > 1e-3 else "clean")
    lines = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    assert list(lines) == texts(axes) == ["clean", "faulty", "95% confidence", "closed form"]
    assert lines["faulty"].get_ydata().tolist() == [row["ber"] for row in faulty]


VOTES = DecoderConfig(vote_faults="gos")
SWEEPS = {
    "eps": (VOTES, {"eps": [0.125, 0.25, 0.5], "vote_eps": "same"}, "gate failure", "votes' ε = ε"),
    "vote-eps": (
        VOTES,
        {"eps": 0.125, "vote_eps": [0.125, 0.25, 0.5]},
        "vote failure",
        "ε = 0.125",
    ),
    "cycles": (
        VOTES,
        {"cycles": [1, 3, 9], "recover": 2, "vote_eps": 0.25},
        "cycles",
        "2 cycles to recover",
    ),
}


@pytest.mark.parametrize("axis", SWEEPS)
def test_the_axis_is_the_setting_that_was_swept(axis):
    config, sweep, label, in_title = SWEEPS[axis]
    rows = ber("pg:2", config, p=0.05, max_frames=999, **sweep)
    for axes in (drawn(rows), drawn(rows, axis=axis)):
        assert axes.get_xlabel().startswith(label) and texts(axes)[0] == "measured"
        assert axes.lines[0].get_xdata().tolist() == [row[axis.replace("-", "_")] for row in rows]
        assert all(part in axes.get_title() for part in (in_title, "gos vote faults", "p = 0.05"))
    assert len(set(texts(drawn(rows, axis="p"))[:3])) == 3


def test_the_title_says_once_that_the_votes_share_each_curves_eps():
    point = {"p": [0.01, 0.05], "eps": [0.125, 0.25], "max_frames": 999}
    tied = drawn(ber("pg:2", VOTES, vote_eps="same", **point))
    assert texts(tied)[:2] == ["ε = 0.125", "ε = 0.25"] and "votes' ε = ε" in tied.get_title()
    fixed = drawn(ber("pg:2", VOTES, vote_eps=0.125, **point))
    assert texts(fixed)[:2] == ["ε = 0.125", "ε = 0.25"] and "votes' ε = 0.125" in fixed.get_title()


def test_a_legend_in_a_papers_column_hides_no_point():
    rows = ber("pg:2", p="log:0.001:0.03:5", eps=[0, 0.03], max_errors=200, max_frames=100_000)
    axes = drawn(rows, size=(3.3, 2.5))
    axes.figure.draw_without_rendering()
    assert "no errors: upper bound" in texts(axes)
    points = axes.transData.transform([(row["p"], row["ber"] or row["ber_high"]) for row in rows])
    assert axes.get_legend().get_window_extent().count_contains(points) == 0


def test_runs_that_differ_in_their_limit_make_one_curve():
    rows = [
        ber(
            "pg:2",
            DecoderConfig(decoder=decoder, faults="none", iterations=limit),
            p=0.1,
            max_frames=999,
        )
        for decoder in ("bit-flip", "gallager-b")
        for limit in (20, 1, 5)
    ]
    axes = drawn(rows)
    assert texts(axes)[:2] == ["bit-flip", "gallager-b"] and "iterations" in axes.get_xlabel()
    assert axes.lines[0].get_xdata().tolist() == [1, 5, 20]


@pytest.mark.parametrize("size", [(3.3, 2.5), (6.6, 2.5), (3.3, 5)])
@pytest.mark.grid(quick=["size0"])
def test_small_panels_keep_their_room_and_their_labels_apart(rows, size):
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(
        *{(3.3, 2.5): (1, 1), (6.6, 2.5): (1, 2), (3.3, 5): (2, 1)}[size], squeeze=False
    )
    title = r"Bit error rates of the code with $\gamma = 5, \rho = 5$ at $\varepsilon \leq 10^{-2}$"
    for axes in panels.flat:
        draw(
            axes,
            rows,
            title=title,
            labels=lambda row: f"a long label for the curve at ε = {row['eps']}",
        )
    figure.draw_without_rendering()
    for axes in panels.flat:
        assert axes.bbox.width / figure.dpi > 2.3
        assert axes.get_legend().get_window_extent().width <= axes.bbox.width
        lines = axes.title._get_wrapped_text().split("\n")
        assert len(lines) > 1 and all(line.count("$") % 2 == 0 for line in lines)
        for labels in (axes.get_xticklabels(), axes.get_yticklabels()):
            boxes = [label.get_window_extent() for label in labels]
            assert len(boxes) >= 3 and not any(a.overlaps(b) for a, b in pairwise(boxes))


@pytest.mark.parametrize("inches", [3.3, 4, 5, 6.4])
def test_a_long_title_breaks_between_its_settings(rows, inches):
    title = ", ".join(["no faults", "p = 0.01", "gos vote faults"] * 4)
    figure = Figure(figsize=(inches, 3), layout="constrained")
    axes = figure.subplots()
    draw(axes, rows, title=title)
    figure.draw_without_rendering()
    *full_lines, last = axes.title._get_wrapped_text().split("\n")
    assert full_lines and all(line.endswith(",") for line in full_lines)
    assert " ".join([*full_lines, last]) == title


@pytest.mark.parametrize("title", ["a\x01b", "caf\udce9"])
def test_a_title_that_is_no_text_still_gives_a_picture(cli, rows, title):
    result = cli("plot", "rates.csv", "-o", "a.svg", "--title", title)
    assert result.status == 0 and "drawn as ?" in result.err
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_a_style_is_obeyed_also_where_it_repeats_matplotlibs_default(rows, monkeypatch):
    settings = [
        "axes.grid: False",
        "figure.figsize: 6.4, 4.8",
        "axes.titlesize: 20",
        "legend.fontsize: 5",
        "lines.markersize: 6",
        "axes.prop_cycle: cycler(marker=['x', '+'])",
    ]
    Path("my.mplstyle").write_text("\n".join(settings))
    monkeypatch.setattr("majlogic.plots.drawing.save", lambda figure, _: figure)
    figure = plot(rows, "a.png", style="my.mplstyle")
    (axes,) = figure.axes
    assert (
        figure.get_size_inches().tolist() == [6.4, 4.8]
        and not axes.get_xgridlines()[0].get_visible()
    )
    assert (axes.title.get_fontsize(), axes.get_legend().get_texts()[0].get_fontsize()) == (20, 5)
    assert (axes.lines[0].get_markersize(), axes.lines[0].get_marker()) == (6, "x")


@pytest.mark.parametrize(
    "setting",
    [
        "figure.figsize: 0, 0",
        "figure.figsize: -1, 2",
        "figure.figsize: 1e5, 1e5",
        "savefig.dpi: 0",
        "font.size: 1e9",
    ],
)
def test_an_impossible_style_gives_one_line(cli, rows, setting):
    Path("my.mplstyle").write_text(setting)
    result = cli("plot", "rates.csv", "-o", "a.png", "--style", "my.mplstyle")
    assert result.status == 2 and "style" in result.err.splitlines()[-1]


@pytest.mark.parametrize("cycle", ["cycler('color', [])", "cycler('linewidth', [1, 2])"])
def test_a_style_without_colours_gets_ours(cli, rows, cycle):
    Path("my.mplstyle").write_text(f"axes.prop_cycle: {cycle}")
    assert cli("plot", "rates.csv", "-o", "a.svg", "--style", "my.mplstyle").status == 0
    assert all(colour in Path("a.svg").read_text() for colour in ("#0072b2", "#d55e00"))


def test_the_users_own_settings_and_styles_are_found(rows):
    Path("config/matplotlib/stylelib").mkdir(parents=True)
    Path("config/matplotlib/matplotlibrc").write_text("figure.figsize: 5, 3\n")
    Path("config/matplotlib/stylelib/mine.mplstyle").write_text("axes.facecolor: 123456\n")
    environment = os.environ | {"XDG_CONFIG_HOME": str(Path("config").absolute())}
    environment.pop("MPLCONFIGDIR", None)
    words = "-m majlogic.cli plot rates.csv -o a.svg --style mine".split()
    subprocess.run([sys.executable, *words], env=environment, check=True)
    assert all(part in Path("a.svg").read_text() for part in ('width="360pt"', "#123456"))


def test_rows_and_labels_of_the_wrong_kind_get_a_clear_error(rows):
    for name in rows[0]:
        try:
            drawn([{key: value for key, value in rows[0].items() if key != name}])
        except InputError as error:
            assert name in str(error)
    with pytest.raises(InputError, match="p cannot be '0.1'"):
        drawn([rows[0] | {"p": "0.1"}])
    with pytest.raises(InputError, match="each of the 2 curves"):
        drawn(rows, labels=5)
    with pytest.raises(InputError, match="label must be text"):
        drawn(rows, labels=lambda row: row["eps"])


def curves_of(axes):
    return {
        label: list(line.get_xdata())
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        if line in axes.lines
    }


def of_two_codes(limits_of_first, limits_of_second):
    """Two codes of one length and one name."""
    codes = [TannerGraph(21, load_code(name).checks, name="H") for name in ("pg:2", "qc:2,3,7")]
    return [
        ber(code, DecoderConfig(decoder="gdbf", iterations=limit), p=0.1, max_frames=999)[0]
        for code, limits in zip(codes, (limits_of_first, limits_of_second), strict=True)
        for limit in limits
    ]


def test_two_codes_of_one_name_are_two_curves():
    assert list(curves_of(drawn(of_two_codes([1, 2], [3, 4]))).values()) == [[1, 2], [3, 4]]


def test_older_rows_of_two_such_codes_are_refused_or_doubted():
    def as_older(rows):
        return [row | {"graph": None} for row in rows]

    with pytest.warns(MajlogicWarning, match="do not identify their code"):
        drawn(as_older(of_two_codes([1, 2], [3, 4])))
    with pytest.raises(InputError, match="two codes of one name"):
        drawn(as_older(of_two_codes([1, 2], [1, 2])))


@pytest.mark.parametrize("alone", [VOTES, DecoderConfig(faults="none", vote_faults="gos")])
def test_a_sweep_of_each_eps_is_a_curve(alone):
    point = {"p": 0.05, "max_frames": 999}
    rows = ber("pg:2", VOTES, eps=[0.125, 0.25], **point)
    rows += ber("pg:2", alone, vote_eps=[0.0625, 0.5], **point)
    rows += ber("pg:2", VOTES, eps=[0.375, 0.75], vote_eps="same", **point)
    found = curves_of(drawn(rows))
    by_kind = {
        kind: [places for label, places in found.items() if kind in label]
        for kind in ("XOR gates swept", "votes swept", "votes' ε = ε")
    }
    assert list(by_kind.values()) == [[[0.125, 0.25]], [[0.0625, 0.5]], [[0.375, 0.75]]]
    with pytest.warns(MajlogicWarning, match="either-eps"):
        drawn(rows, axis="eps")


def test_sweeps_along_two_axes_are_refused_with_both():
    rows = ber("pg:2", p=[0.01, 0.05], max_frames=99)
    rows += ber("pg:3", p=0.01, eps=[0.25, 0.5], max_frames=99)
    with pytest.raises(InputError, match="axis='p' or axis='eps'"):
        drawn(rows)
    assert len(curves_of(drawn(rows, axis="p"))) == 3


def test_the_caller_can_say_what_a_curve_is(cli):
    rows = [
        ber("pg:2", p=p, eps=eps, max_frames=999, output="rates.csv")[0]
        for p, eps in ((0.125, 0.125), (0.25, 0.25), (0.25, 0.5))
    ]
    assert curves_of(drawn(rows[:2], group=["code"], axis="p")) == {"measured": [0.125, 0.25]}
    tied = drawn(rows, group=lambda row: "ε = p" if row["p"] == row["eps"] else "other", axis="p")
    assert curves_of(tied) == {"ε = p": [0.125, 0.25], "other": [0.25]}
    for group, message in (("code", "differ in eps; add it to --group"), ("q", "knows no 'q'")):
        result = cli("plot", "rates.csv", "-o", "a.png", "--group", group, "--axis", "p")
        assert result.status == 2 and message in result.err


def test_a_second_draw_keeps_all_that_is_there(rows):
    axes = Figure().subplots()
    axes.plot([0.003, 0.01], [1e-3, 1e-2], color="#0072B2", label="mine")
    draw(axes, rows[::2])
    draw(axes, ber("pg:3", p=[0.01, 0.03], eps=1e-4, max_frames=9999))
    assert texts(axes) == ["mine", "pg:2", "pg:3", "95% confidence", "closed form"]
    assert "pg:" not in axes.get_title()
    lines, _ = axes.get_legend_handles_labels()
    assert len({line.get_color() for line in lines if line in axes.lines}) == 3


def test_a_curve_with_the_usual_settings_says_what_they_are():
    configs = [DecoderConfig(decoder="bit-flip", iterations=limit) for limit in (None, 5)]
    rows = [ber("pg:2", config, p=[0.05, 0.1], max_frames=999) for config in configs]
    assert texts(drawn(rows))[:2] == ["iterations=20", "iterations=5"]


@pytest.mark.parametrize("ylim", [None, (1e-3, 0.3)])
def test_the_legend_covers_no_data(ylim):
    rows = ber("pg:2", p=[0.02, 0.04, 0.08], eps=[0, 0.06, 0.12, 0.25, 0.5], max_frames=9999)
    axes = drawn(rows, size=(3.3, 3), ylim=ylim)
    axes.figure.draw_without_rendering()
    box = axes.get_legend().get_window_extent()
    paths = [axes.transData.transform_path(line.get_path()) for line in axes.lines]
    paths = [path for path in paths if len(path)]
    assert not box.overlaps(axes.bbox) or not any(p.intersects_bbox(box, False) for p in paths)
