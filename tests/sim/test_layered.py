"""The layered min-sum core against the golden model, with its clocks."""

import re
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import pytest
from folded_bench import check_decoder, folded
from hypothesis import given, settings
from hypothesis import strategies as st
from support import configs, examples, quasi_cyclic_graphs, soft_configs

from majlogic import DecoderConfig, generate, load_code, verify
from majlogic.codes.circulants import shifts_by_column
from majlogic.hdl.layered.schedule import Schedule
from majlogic.hdl.timing import Work
from majlogic.hdl.units import Unit
from majlogic.model.folding import fold

SMALL = DecoderConfig(decoder="min-sum", faults="none", iterations=3)

LAYERED = {"decoders": ["min-sum"], "faults": ["none"], "schedule": st.just("layered")}


def has_single_shifts(graph):
    return all(len(dict(shifts)) == len(shifts) for shifts in shifts_by_column(graph))


#: Their rows are short and share most of their columns, so nearly every read must wait.
CROWDED = quasi_cyclic_graphs(shifts=1, largest=6).filter(has_single_shifts)


@pytest.mark.parametrize(
    "stalled", [False, True], ids=["in its clocks", "however long it is stalled"]
)
@settings(max_examples=examples(6))
@given(
    folded(configs(**LAYERED) | soft_configs(**LAYERED), CROWDED).filter(
        lambda design: has_single_shifts(design[0])
    )
)
def test_any_layered_decoder_gives_the_golden_models_words(stalled, design):
    graph, config = design
    check_decoder(graph, config.for_graph(graph), stalled)


@given(folded(st.just(SMALL), CROWDED))
def test_no_column_is_read_before_it_is_written(design):
    """The schedule is played clock by clock, for two iterations."""
    graph, config = design
    folding = fold(graph, config.lanes)
    schedule = Schedule(folding)
    at = schedule.at
    clock = 0
    readable = {}
    last_write = -1
    rows = list(pairwise([0, *(end + 1 for end in schedule.row_ends)]))
    for (start, stop), turn in product(rows * 2, range(folding.words)):
        for place in range(start, stop):
            block = schedule.reads[place]
            clock += 0 if turn else schedule.waits[place]
            column = block.column, (turn + block.shift) % folding.words
            assert clock + at.address >= readable.get(column, 0)
            clock += 1
        for written, block in enumerate(schedule.writes[start:stop], clock - 1 + at.written):
            assert written > last_write
            readable[block.column, (turn + block.shift) % folding.words] = written + 1
            last_write = written
    assert clock == 2 * schedule.clocks


@pytest.mark.parametrize("length", [648, 1296, 1944])
@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
def test_a_wifi_word_costs_no_more_than_the_formula(length, rate):
    graph = load_code(f"wifi:{length},{rate}")
    timing = Unit(graph, replace(SMALL, lanes=27, soft_bits=4).for_graph(graph)).timing
    for iterations in (0, 20):
        allowed = 2 * graph.n / 27 + 1.5 * (iterations + 1) * graph.edges / 27
        assert timing.clocks(Work(iterations)) <= allowed


SHORTENED = load_code("qc:3,6,12", message_bits=29)
FOR_FLASH = {"count_errors": True, "blank": "erased", "iterations_per_word": True}


@pytest.mark.parametrize(
    ("simulator", "code", "options", "netlist"),
    [
        ("verilator", SHORTENED, {**FOR_FLASH, "lanes": 4, "soft_bits": 2, "encoder": True}, None),
        *(
            pytest.param("icarus", *case, marks=pytest.mark.icarus)
            for case in (
                ("qc:3,6,7", {"lanes": 7, "packets": "stream", "deliver": "message"}, None),
                (SHORTENED, {"lanes": 6, "packets": "none", "bus_width": 8, "soft_bits": 3}, None),
                ("qc:2,4,6", {"lanes": 3, "message_width": 3}, "ice40"),
            )
        ),
    ],
    ids=["flash", "stream", "narrow", "netlist"],
)
@pytest.mark.grid(quick=["stream", "netlist"])
def test_stalls_resets_and_cut_packets(simulator, code, options, netlist):
    frames = 8 if netlist else 40
    config = replace(SMALL, **options)
    result = verify(code, config, simulator=simulator, frames=frames, netlist=netlist)
    assert (result["first_mismatch"], result["frames"]) == (None, frames)


#: It promises only what the manual asks: nothing after power-up, or at the edge of a write.
OWN_RAM = """
module {name} (
  input clk, input write_enable, input [{digits}:0] write_address, input [{bits}:0] write_data,
  input read_enable, input [{digits}:0] read_address, output reg [{bits}:0] read_data);
  reg [{bits}:0] words [0:(2 << {digits}) - 1];
  integer i;
  initial for (i = 0; i < 2 << {digits}; i = i + 1) words[i] = {{32{{$random}}}};
  always @(posedge clk) begin
    if (write_enable) words[write_address] <= write_data;
    if (read_enable)
      read_data <= write_enable && write_address == read_address ? {{32{{$random}}}}
                                                                 : words[read_address];
  end
endmodule
"""


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("decoder", "parts"),
    [
        ("min-sum", "total_store message_store checks updater word_store unloader"),
        ("gdbf", "received_store word_store history flipper column_list error_counter"),
    ],
    ids=["min-sum", "gdbf"],
)
@pytest.mark.grid(quick=["min-sum"])
def test_one_wrapper_replaces_every_ram(decoder, parts):
    config = replace(SMALL, decoder=decoder, lanes=4, encoder=True, count_errors=True, name="top")
    files = generate("qc:3,6,12", config, output=".")
    swapped = []

    def swap(module):
        swapped.append(module[1])
        digits, bits = re.findall(r"input \[(\d+):0\] write_", module[0])
        return OWN_RAM.format(name=module[1], digits=digits, bits=bits)

    for path in map(Path, (files["verilog"], files["encoder"])):
        text = re.sub(
            r"^module (\w+__ram)\(.*?^endmodule", swap, path.read_text(), flags=re.M | re.S
        )
        assert "no_rw_check" not in text
        path.write_text(text)
    assert set(swapped) == {
        "top_encoder__core__message_store__ram",
        *(f"top__core__{part}__ram" for part in parts.split()),
    }
    result = verify(files["manifest"], rtl=files["verilog"], simulator="icarus", frames=12)
    assert (result["first_mismatch"], result["frames"]) == (None, 12)
