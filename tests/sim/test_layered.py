"""The layered min-sum core against the golden model, with its clocks."""

import pytest
from folded_bench import check_decoder, folded
from hypothesis import given, settings
from hypothesis import strategies as st
from support import configs, quasi_cyclic_graphs, soft_configs

from majlogic.codes.circulants import shifts_by_column

LAYERED = {"decoders": ["min-sum"], "faults": ["none"], "schedule": st.just("layered")}


def has_single_shifts(graph):
    return all(len(dict(shifts)) == len(shifts) for shifts in shifts_by_column(graph))


#: Their rows are short and share most of their columns, so nearly every read must wait.
CROWDED = quasi_cyclic_graphs(shifts=1, largest=6).filter(has_single_shifts)


@pytest.mark.parametrize(
    "stalled", [False, True], ids=["in its clocks", "however long it is stalled"]
)
@settings(max_examples=10)
@given(
    folded(configs(**LAYERED) | soft_configs(**LAYERED), CROWDED).filter(
        lambda design: has_single_shifts(design[0])
    )
)
def test_any_layered_decoder_gives_the_golden_models_words(stalled, design):
    graph, config = design
    check_decoder(graph, config.for_graph(graph), stalled)
