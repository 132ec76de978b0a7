"""Folded cores against the parallel rule and the golden model, with their clocks."""

import json
import os
import re
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from folded_bench import FOLDING, check_decoder, check_unit, folded
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import ICARUS, altered_copy, examples, soft_configs

import majlogic
from majlogic import (
    DecoderConfig,
    InputError,
    ber,
    decode,
    generate,
    load_code,
    to_verilog,
    verify,
)
from majlogic.codes.constructions import lift
from majlogic.hdl.units import Unit
from majlogic.model.stimulus import encoded, noisy_words

GDBF = {"decoder": "gdbf", "iterations": 4}
#: Cut in the middle of a column, and without the message bits that lie among its parity bits.
SHORTENED = load_code("qc:3,6,12", message_bits=29)
FOR_FLASH = {"count_errors": True, "blank": "erased", "iterations_per_word": True}


@pytest.mark.parametrize(
    "stalled", [False, True], ids=["in its clocks", "however long it is stalled"]
)
@settings(max_examples=examples(8))
@given(folded(FOLDING | soft_configs(["gdbf"])))
def test_any_folded_decoder_gives_the_golden_models_words(stalled, design):
    check_decoder(*design, stalled)


@settings(max_examples=15)
@given(folded(st.just(DecoderConfig(encoder=True))).filter(lambda design: design[0].k))
@example(
    (lift([[[3], [0]]], 8), DecoderConfig(encoder=True, lanes=8))
)  # all parity bits in one column
def test_any_folded_encoder_gives_the_released_codewords(design):
    graph, config = design
    messages = np.random.default_rng(0).integers(0, 2, (4, graph.k))
    check_unit(
        Unit(graph, config, encodes=True, decodes=False),
        messages,
        [encoded(graph, config, word) for word in messages],
    )


@given(folded(FOLDING.filter(lambda config: not config.faulty and not config.random_flips)))
def test_without_chance_folding_changes_no_result(design):
    graph, config = design
    words = noisy_words(graph, config, "random", 12, np.random.default_rng(0))
    one, other = (
        [
            (r.word.tolist(), r.iterations, r.satisfied, r.doubtful, r.errors)
            for r in decode(graph, words, each)
        ]
        for each in (config, replace(config, lanes=None))
    )
    assert one == other


@pytest.mark.parametrize(
    ("simulator", "code", "options"),
    [
        (
            "verilator",
            "qc:3,6,12",
            {**GDBF, **FOR_FLASH, "lanes": 3, "encoder": True, "deliver": "message"},
        ),
        (
            "verilator",
            SHORTENED,
            {**GDBF, "lanes": 4, "soft_bits": 2, "packets": "stream", "encoder": True},
        ),
        *(
            pytest.param("icarus", *case, marks=ICARUS.marks)
            for case in (
                (
                    "qc:4,6,10,3",
                    {"decoder": "bit-flip", "iterations": 2, "lanes": 5, "packets": "stream"},
                ),
                (
                    SHORTENED,
                    {**GDBF, "lanes": 12, "packets": "none", "encoder": True, "deliver": "message"},
                ),
                (
                    SHORTENED,
                    {
                        **GDBF,
                        **FOR_FLASH,
                        "lanes": 6,
                        "soft_bits": 3,
                        "packets": "stream",
                        "bus_width": 8,
                    },
                ),
                (SHORTENED, {**GDBF, **FOR_FLASH, "lanes": 4, "packets": "none", "encoder": True}),
                (SHORTENED, {"lanes": 6, "status": True, "bus_width": 24}),
                ("pg:1", {"packets": "none", "encoder": True}),
                ("pg:2", {"packets": "none", "bus_width": 8, "encoder": True}),
                (
                    "pg:2",
                    {
                        "lanes": 7,
                        "status": True,
                        "deliver": "message",
                        "encoder": True,
                        "bus_width": 16,
                    },
                ),
            )
        ),
    ],
)
@pytest.mark.grid(quick=["icarus-code4-options4", "icarus-pg:1-options7"])
def test_stalls_resets_and_cut_packets(simulator, code, options):
    result = verify(code, DecoderConfig(**options), simulator=simulator, frames=60)
    assert (result["first_mismatch"], result["frames"]) == (None, 60)


@pytest.mark.icarus
def test_verify_checks_the_clock_model():
    """One clock too many between words, in a model whose latency is still right."""
    path = altered_copy(
        "wrong", "hdl/folded/framing.py", "sending + waiting", "sending + waiting + 1"
    )
    words = (
        "-m majlogic.cli verify pg:1 --lanes 7 --faults none --simulator icarus --frames 20 --json"
    ).split()
    result = subprocess.run(
        [sys.executable, *words], env=os.environ | {"PYTHONPATH": path}, capture_output=True
    )
    assert "clocks, not" in json.loads(result.stdout)["first_mismatch"]["message"]


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("stages", "number"), [("LOOKUP", 2), ("EXTRA_ROTATION", 0), ("RANKING", 1)]
)
@pytest.mark.grid(quick=[])
def test_one_number_adds_a_register_stage(stages, number):
    path = altered_copy(
        "longer",
        "hdl/folded/stages.py",
        f"{stages}_STAGES = {number}",
        f"{stages}_STAGES = {number + 1}",
    )
    design = "qc:3,6,12 --lanes 4 --decoder gdbf --iterations 3 --encoder --json".split()

    def run(*words):
        command = [sys.executable, "-m", "majlogic.cli", *words, *design]
        return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))

    longer = json.loads(Path(run("generate")["manifest"]).read_text())["latency"]
    assert (
        longer
        > Unit(
            load_code("qc:3,6,12"), DecoderConfig(decoder="gdbf", iterations=3, lanes=4)
        ).timing.max_latency
    )
    assert run("verify", "--simulator", "icarus", "--frames", "12")["passed"]


@pytest.mark.parametrize("faults", ["gos", "von-neumann"])
def test_faults_have_their_rate_on_each_edge_and_give_the_closed_form(faults):
    """Within four standard errors, and five for the worst of 465 edges.

    The RTL has the same faults, bit for bit.
    """
    graph = load_code("tanner155")
    eps = 0.125
    rng = np.random.default_rng(0)
    sent = graph.encoder.random_codewords(3000, rng)
    results = decode(
        graph,
        sent ^ (rng.random(sent.shape) < 0.02),
        DecoderConfig(faults=faults, lanes=1),
        eps=eps,
    )
    wrong = (np.array([result.word for result in results]) != sent).mean(axis=1)
    (theory,) = majlogic.analyze(graph, p=0.02, eps=eps, faults=faults)
    assert abs(wrong.mean() - theory["random"]) < 4 * wrong.std() / len(wrong) ** 0.5
    failed = np.vstack([result.faults for result in results])
    rate = eps / (1 + (faults == "gos"))
    assert abs(failed.mean(axis=0) - rate).max() < 5 * (rate / len(failed)) ** 0.5
    if faults == "von-neumann":  # edges that share a gate, in columns that follow each other
        pairs = failed[:, [edges[0] for edges in graph.variable_edges[:31]]]
        both = pairs[:, 1:] & pairs[:, :-1]
        assert abs(both.mean() - eps**2) < 4.5 * eps / both.size**0.5


@pytest.mark.icarus
@pytest.mark.filterwarnings("ignore:.*stay behavioural")
@pytest.mark.parametrize("target", ["ice40", "ecp5", "xilinx"])
@pytest.mark.grid(quick=[])
def test_a_netlist_with_block_rams_passes(target):
    """Yosys's iCE40 flow corrupts the initial contents of a RAM that holds this code's shifts."""
    config = DecoderConfig(
        decoder="gdbf", iterations=2, faults="none", lanes=1 if target == "xilinx" else 3
    )
    with (
        nullcontext()
        if target == "ice40"
        else pytest.warns(majlogic.MajlogicWarning, match="stay behavioural")
    ):
        result = verify("wifi:648,5/6", config, simulator="icarus", netlist=target, frames=2)
    assert (result["first_mismatch"], result["frames"]) == (None, 2)


def test_distributed_ram_is_counted():
    report = majlogic.synthesize("qc:2,4,16", DecoderConfig(faults="none", lanes=4), target="ecp5")
    assert report["ram_luts"] == 6 * report["cells"]["TRELLIS_DPR16X4"] > 0


def test_a_shortened_codes_manifest_gives_the_same_core():
    files = generate(SHORTENED, DecoderConfig(**GDBF, lanes=4, encoder=True), output="first")
    again = generate(files["manifest"], output="again")
    assert [Path(path).read_text() for path in files.values()] == [
        Path(path).read_text() for path in again.values()
    ]
    with pytest.raises(InputError, match="the whole code with message_bits"):
        generate(SHORTENED.matrix, DecoderConfig(lanes=4), output=".")


def test_a_code_that_is_shortened_by_whole_blocks_keeps_its_own_draws():
    shortened = load_code("qc:4,8,10,3", message_bits=30)
    config = DecoderConfig(**GDBF, lanes=5)
    assert shortened.n == 70
    words = np.random.default_rng(0).random((5, 70)) < 0.1
    one, other = (
        [r.faults.tolist() for r in decode(code, words, config, eps=0.2)]
        for code in (shortened, shortened.matrix)
    )
    assert one == other


@pytest.mark.icarus
def test_verify_holds_a_core_to_the_formula_in_its_head():
    config = DecoderConfig(faults="none", lanes=7)
    file = Path(generate("pg:1", config, output=".")["verilog"])
    file.write_text(file.read_text().replace("a word costs ", "a word costs 1"))
    assert (
        "clocks, not 1"
        in verify("pg:1", config, rtl=file, simulator="icarus", frames=20)["first_mismatch"][
            "message"
        ]
    )


def test_campaigns_ignore_the_lanes():
    one, other = (
        ber("tanner155", DecoderConfig(**GDBF, lanes=lanes), p=0.03, max_frames=999)[0]
        for lanes in (31, None)
    )
    assert one | {"seconds": 0} == other | {"seconds": 0}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("generate qc:3,6,12 --lanes 5", "one of 1, 2, 3, 4, 6, 12"),
        ("generate peg:20,3,6 --lanes 2", "no array of circulants"),
        ("generate pg:2 --lanes 7 --decoder gallager-b", "a message on every edge"),
        ("generate pg:2 --lanes 7 --injector per-check", "per-gate"),
        ("generate pg:2 --lanes 7 --probe", "drop --probe"),
        ("generate array:4001,3,6", "--lanes 1 makes a folded core"),
        ("generate qc:2,3,20000 --lanes 8", "up to 16,384 checks in a block"),
        ("prove pg:2 --lanes 7", "drop --lanes"),
        ("verify pg:2 --lanes 7 --emulator", "only parallel cores"),
        ("info qc:3,30,7", "raise Z"),
    ],
)
def test_what_cannot_be_folded_is_refused_with_the_reason(cli, words, message):
    result = cli(*words.split())
    assert result.status == 2 and message in result.err


def test_the_component_for_whole_words_is_not_folded():
    with pytest.raises(InputError, match="AxisDecoder"):
        majlogic.Decoder("pg:2", DecoderConfig(lanes=7))


def test_synth_gives_the_mean_clocks(cli):
    """A clean word takes the fixed clocks, which the datasheet states.

    RAM is inferred, as blocks.
    """
    design = ["qc:2,20,32", "--decoder", "gdbf", "--faults", "none", "--lanes", 2]
    report = cli("synth", *design, "--target", "ecp5", "-p", 0, "--json").json
    head = Path(cli("generate", *design, "--json").json["verilog"]).read_text()
    assert f"costs {report['typical']['mean_clocks']:.0f} clocks" in head and report["blocks"] > 0


@pytest.mark.icarus
def test_a_long_codes_plain_bench_passes():
    config = DecoderConfig(
        decoder="gdbf", faults="none", lanes=32, encoder=True, deliver="message", bus_width=40
    )
    files = generate("qc:3,17,64", config, output=".")
    subprocess.run(
        ["iverilog", "-o", "sim", files["testbench"], files["verilog"], files["encoder"]],
        check=True,
    )
    assert subprocess.check_output(["vvp", "-n", "sim"], text=True).startswith("PASS")


UPSET_BENCH = """
module bench;
  reg clock = 0, running = 0, valid = 0;
  always #1 clock = ~clock;
  wire ready, comes;
  wire [7:0] data;
  integer beats = 0;
  {module} dut (.aclk(clock), .aresetn(running), .s_axis_tdata(8'd0), .s_axis_tvalid(valid),
    .s_axis_tready(ready), .m_axis_tdata(data), .m_axis_tvalid(comes), .m_axis_tready(1'b1));
  always @(posedge clock) if (running && comes && data === 0) beats <= beats + 1;
  initial begin
    #10 running = 1;
    #10 force dut.core.{register} = {value};
    #2 release dut.core.{register};
    #10 valid = 1;
    #4000 $display("%0d", beats);
    $finish;
  end
endmodule
"""


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("role", "register", "value"),
    [
        *(("verilog", "sequencer.phase_state", state) for state in (5, 6, 7)),
        ("verilog", "receiver.to_columns.exhausted", 1),
        ("verilog", "sender.to_beats.exhausted", 1),
        ("encoder", "loader.loading", 0),
        ("encoder", "divider.dividing", 1),
    ],
)
@pytest.mark.grid(quick=["verilog-sequencer.phase_state-6", "encoder-loader.loading-0"])
def test_an_illegal_state_is_left_without_a_reset(role, register, value):
    config = DecoderConfig(**GDBF, faults="none", lanes=4, packets="none", encoder=True)
    file = Path(generate("qc:3,6,12", config, output=".")[role])
    bench = UPSET_BENCH.format(module=file.stem, register=register, value=value)
    Path("bench.v").write_text(bench)
    subprocess.run(["iverilog", "-o", "sim", "bench.v", file], check=True)
    assert int(subprocess.check_output(["vvp", "-n", "sim"]).split()[0]) > 50


def test_the_verilog_is_a_tree_in_which_each_ram_is_a_module_of_its_own():
    config = DecoderConfig(**GDBF, **FOR_FLASH, lanes=4, name="top")
    modules = dict(
        re.findall(r"^module (\w+)(.*?)^endmodule", to_verilog("qc:3,6,12", config), re.M | re.S)
    )
    with_memory = {name for name, text in modules.items() if "no_rw_check" in text}
    parts = ("received_store", "word_store", "history", "flipper", "column_list", "error_counter")
    assert with_memory == {f"top__core__{part}__ram" for part in parts}
    assert "top__core__syndrome__port0__rotator" in modules
    assert not [name for name in modules if re.search(r"_n\d", name)]  # as a clash would give
    assert 'fsm_encoding = "none"' in modules["top__core__sequencer"]
