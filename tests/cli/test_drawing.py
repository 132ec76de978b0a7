from itertools import pairwise

import numpy as np
import pytest

from majlogic.cli.plots.drawing import new_figure, set_log_x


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
    labels = [label for label in axes.get_xticklabels(which="both") if left <= label.get_position()[0] <= right]
    labels = sorted((label for label in labels if label.get_text()), key=lambda label: label.get_position())
    assert left < min(values) and max(values) < right
    assert len(labels) >= 2 and labels[0].get_position()[0] >= 0
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels))
