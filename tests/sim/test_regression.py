import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import CODEC, ICARUS, ODD_GRAPH, altered_copy, gos_table, random_states

from majlogic.codes import InputError, TannerGraph, ToolError, convert, load_code
from majlogic.hdl import DecoderConfig, to_verilog
from majlogic.sim import generate, verify

BIT_FLIP = {"decoder": "bit-flip", "iterations": 5}
GDBF = {"decoder": "gdbf", "iterations": 8}
GALLAGER = {"decoder": "gallager-b", "iterations": 5}
COUNTED = {"count_errors": True, "blank": "invalid"}
OWN_LIMITS = {"count_errors": True, "iterations_per_word": True}
GRID = {
    "gos": ("pg:2", {}),
    "plain": ("ag:2", {"faults": "none", "pipeline": 3}),
    "von-neumann": ("eg:2", {**BIT_FLIP, "faults": "von-neumann", "tie": "keep", "resolution": 5}),
    "settle": ("eg:2", {**BIT_FLIP, "settle": True, "early_stop": False, "margin": 1}),
    "external": (ODD_GRAPH, {**BIT_FLIP, "injector": "external"}),
    "external pipeline": ("pg:2", {"injector": "external", "pipeline": 5}),
    "per-check": (ODD_GRAPH, {"injector": "per-check", "resolution": 20, "pipeline": 1}),
    "states": ("eg:2", {**BIT_FLIP, "faults": random_states(3, 3)}),
    "changes": (ODD_GRAPH, {"faults": gos_table(0.2), "injector": "per-check"}),
    "external table": ("pg:1", {"faults": gos_table(0.2), "injector": "external"}),
    "narrow": ("pg:2", {"bus_width": 8, "pipeline": 2}),
    "narrow bit-flip": ("pg:2", {**BIT_FLIP, "bus_width": 16}),
    "gdbf": ("eg:2", {**GDBF, "settle": True, "bus_width": 8}),
    "irregular gdbf": (
        ODD_GRAPH,
        {**GDBF, "channel_weight": 1, "momentum": (2, 2, 2, 1), "injector": "external"},
    ),
    "gallager-b": (ODD_GRAPH, {**GALLAGER, "injector": "per-check", "early_stop": False}),
    "gallager-b table": ("eg:2", {**GALLAGER, "faults": random_states(3, 2), "bus_width": 8}),
    "codec": ("pg:2", {**CODEC, "pipeline": 4}),
    "bare codec": (ODD_GRAPH, {**CODEC, "interface": "bare", "faults": "none"}),
    "stream": ("pg:2", {**CODEC, "packets": "stream", "bus_width": 8, "injector": "external"}),
    "stream of one beat": (
        "eg:2",
        {**GDBF, "encoder": True, "packets": "stream", "deliver": "message"},
    ),
    "narrow stream": ("ag:2", {**BIT_FLIP, "packets": "stream", "bus_width": 16}),
    "one beat": ("pg:1", {"bus_width": 32}),
    "votes": (
        "pg:2",
        {"vote_faults": "gos", "pipeline": 3, "injector": "per-check", "status": True},
    ),
    "votes alone": (
        ODD_GRAPH,
        {**BIT_FLIP, "faults": "none", "vote_faults": "von-neumann", "settle": True},
    ),
    "external votes": (ODD_GRAPH, {**GALLAGER, "vote_faults": "gos", "injector": "external"}),
    "soft votes": ("eg:2", {**GDBF, "vote_faults": "gos", "soft_bits": 2, "blank": "erased"}),
    "counted codec": (
        "pg:2",
        {**CODEC, **COUNTED, "pipeline": 5, "vote_faults": "gos", "bus_width": 8},
    ),
    "counted bare": ("ols:16,4", {**CODEC, **COUNTED, "interface": "bare", "faults": "none"}),
    "blank": ("qc:3,6,12", {**GDBF, **COUNTED, "iterations": 60, "faults": "none"}),
    "counted word": ("eg:2", {"count_errors": True, "packets": "stream", "blank": "erased"}),
    "own limits": ("pg:2", {**GDBF, **OWN_LIMITS, "encoder": True, "blank": "erased"}),
    "own limits in beats": (
        "pg:2",
        {**BIT_FLIP, **OWN_LIMITS, "bus_width": 8, "early_stop": False},
    ),
    "own limits in a stream": (
        "pg:2",
        {**GALLAGER, **OWN_LIMITS, "bus_width": 8, "packets": "stream", "deliver": "message"},
    ),
}


@pytest.mark.icarus
@pytest.mark.parametrize("design", GRID)
@pytest.mark.grid(
    quick=[
        "external pipeline",
        "narrow bit-flip",
        "gallager-b table",
        "blank",
        "own limits in a stream",
    ]
)
def test_the_grid_passes_on_icarus(design):
    code, options = GRID[design]
    result = verify(code, DecoderConfig(probe=True, **options), simulator="icarus", frames=120)
    assert (result["first_mismatch"], result["passed"], result["frames"]) == (None, True, 120)


@pytest.mark.parametrize("decoder", ["os-maj", "bit-flip", "gallager-b", "gdbf"])
@pytest.mark.grid(quick=[])
def test_real_files_pass_on_verilator(cli, matrices, decoder):
    file = (
        "lcrypto_tanner.qc" if decoder in ("os-maj", "gallager-b") else "aff3ct_CCSDS_64_128.alist"
    )
    result = cli(
        "verify",
        matrices / file,
        "--decoder",
        decoder,
        "--iterations",
        20,
        "--probe",
        "--frames",
        200,
        "--json",
    )
    assert (result.status, result.json["mismatches"], result.json["frames"]) == (0, 0, 200)


@pytest.mark.parametrize("simulator", ["verilator", ICARUS])
@pytest.mark.grid(quick=["icarus"])
def test_junit_waves_and_the_build_cache(cli, simulator, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    words = [
        "verify",
        "pg:2",
        "--bus-width",
        8,
        "--simulator",
        simulator,
        "--frames",
        60,
        "--waves",
        "--json",
        "-o",
        "a b",
    ]
    first = cli(*words)
    second = cli(*words)
    assert first.json["passed"] and first.json == second.json
    assert "compiling" in first.err and "compiling" not in second.err
    assert len(list(ElementTree.parse(first.json["junit"]).iter("testcase"))) == 10
    assert Path(first.json["waves"]).stat().st_size > 10_000


def edited(config, pattern, replacement):
    text, count = re.subn(pattern, replacement, to_verilog("eg:2", config), count=1)
    assert count
    return text


def wrong_edge(config):
    checks = [set(check) for check in load_code("eg:2").checks]
    checks[3] = checks[3] - {min(checks[3])} | {min(set(range(15)) - checks[3])}
    return to_verilog(TannerGraph(15, checks), config)


PLANTED = {
    "edge": ({}, wrong_edge),
    "vote threshold": ({}, lambda config: to_verilog("eg:2", replace(config, margin=1))),
    "tie rule": (BIT_FLIP, lambda config: to_verilog("eg:2", replace(config, tie="keep"))),
    "toggle condition": (
        {},
        lambda config: edited(config, r"(assign word_changed = \w+) \^", r"\1 |"),
    ),
    "no toggle condition": (
        {},
        lambda config: to_verilog("eg:2", replace(config, faults="von-neumann")),
    ),
    "status": (
        BIT_FLIP,
        lambda config: edited(config, r"(assign m_axis_tuser = )", r"\1 16'h8000 ^ "),
    ),
    "probe": ({"probe": True}, lambda config: edited(config, r"(assign gate_faults = )", r"\1 ~")),
    "latency": ({}, lambda config: to_verilog("eg:2", replace(config, pipeline=1))),
    "back-pressure": ({}, lambda config: edited(config, r"(assign advance = )[^;]*", r"\1 1'b1")),
    "reset": (
        {},
        lambda config: edited(
            config, r"(history_word_1 <= )(\w+)", r"\1 rst ? history_word_1 : \2"
        ),
    ),
    "silence": ({}, lambda config: edited(config, r"(assign m_axis_tvalid = )[^;]*", r"\1 1'b0")),
    "x": ({}, lambda config: edited(config, r"(assign m_axis_tdata = )[^;]*", r"\1 16'hx")),
    "doubtful": (
        {"status": True},
        lambda config: edited(config, r"(assign m_axis_tuser = )", r"\1 2'h2 | "),
    ),
    "packet end": (
        {"packets": "stream"},
        lambda config: edited(config, r"(assign m_axis_tlast = )[^;]*", r"\1 1'b1"),
    ),
    "broken packet": (
        {"packets": "stream", "bus_width": 8},
        lambda config: edited(config, r"(open_word <= )(?!1'h0)[^;]*", r"\1 1'b0"),
    ),
    "vote toggle": (
        {"vote_faults": "gos"},
        lambda config: to_verilog("eg:2", replace(config, vote_faults="von-neumann")),
    ),
    "vote probe": (
        {"vote_faults": "gos", "probe": True},
        lambda config: edited(
            config, r"(\.vote_fault_0)\(vote_faults\)", r"\1({vote_faults[13:0], vote_faults[14]})"
        ),
    ),
    "count": (
        {**BIT_FLIP, "count_errors": True},
        lambda config: edited(config, r"(assign m_axis_tuser = )", r"\1 32'h40000 | "),
    ),
    "limit of a later beat": (
        {**BIT_FLIP, "iterations_per_word": True, "bus_width": 8},
        lambda config: edited(config, r"(is_first <= )(?!1'h1)[^;]*", r"\1 1'b1"),
    ),
    "length flag": (
        {"bus_width": 8},
        lambda config: edited(config, r"(length_error <= )[^;]*", r"\1 1'b0"),
    ),
}


@pytest.mark.icarus
@pytest.mark.parametrize("fault", PLANTED)
@pytest.mark.grid(
    quick=[
        "edge",
        "status",
        "probe",
        "latency",
        "back-pressure",
        "reset",
        "silence",
        "x",
        "packet end",
        "length flag",
    ]
)
def test_planted_faults_are_caught(fault):
    options, plant = PLANTED[fault]
    config = DecoderConfig(**options)
    Path("planted.v").write_text(plant(config))
    result = verify("eg:2", config, simulator="icarus", frames=120, rtl="planted.v")
    assert not result["passed"] and result["mismatches"] > 0


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("options", "file", "right", "wrong"),
    [
        (GDBF, "logic/ranking", "for value in others:", "for value in others[:-4]:"),
        (GDBF, "hdl/decoders/gdbf", "top_degree + 1 - len(group.disagreeing)", "1"),
        (
            GDBF,
            "hdl/parallel/datapath",
            "Mux(self.step, value, 0)",
            "Mux(self.step, value, register)",
        ),
        (GALLAGER, "hdl/decoders/gallager_b", " if bit is not own", ""),
    ],
    ids=[
        "a wrong maximum",
        "no - γ",
        "an age that outlives its word",
        "a message that includes its own edge",
    ],
)
@pytest.mark.grid(quick=["a wrong maximum"])
def test_faults_planted_in_the_generator_are_caught(options, file, right, wrong):
    code = convert(TannerGraph(15, load_code("eg:2").checks[:11]), "irregular.alist")
    config = DecoderConfig(faults="none", **options)
    script = f"from majlogic import *; print(to_verilog('{code}', {config!r}))"
    path = altered_copy("planted", f"{file}.py", right, wrong)
    Path("planted.v").write_bytes(
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path}
        )
    )
    assert not verify(code, config, simulator="icarus", frames=120, rtl="planted.v")["passed"]


@pytest.mark.icarus
def test_a_fault_in_the_encoders_file_is_found_there_and_in_the_chain():
    config = DecoderConfig(**CODEC, faults="none", interface="bare")
    files = generate("pg:1", config, output=".")
    Path(files["encoder"]).write_text(Path(files["encoder"]).read_text().replace("= ^ ", "= ~^ "))
    result = verify(
        "pg:1", config, rtl=files["verilog"], simulator="icarus", frames=80, output="out"
    )
    assert [(row["name"], row["mismatches"] > 0) for row in result["scenarios"]] == [
        ("decoder_words", False),
        ("encoder_words", True),
        ("chain_words", True),
    ]
    assert len(list(ElementTree.parse(result["junit"]).iter("testcase"))) == 3


def test_a_mismatch_gives_the_word_the_bits_and_a_command_that_repeats_it(cli):
    Path("my core.v").write_text(
        edited(DecoderConfig(), r"(assign m_axis_tdata = )", r"\1 16'h0088 ^ ")
    )
    result = cli("verify", "eg:2", "--rtl", "my core.v", "--frames", 18)
    assert (
        result.status == 1
        and "18 mismatches" in result.out
        and "word 0 is wrong in bits 3, 7" in result.out
    )
    repeat = shlex.split(re.search(r"repeat +majlogic (.*) --waves", result.out)[1])
    assert cli(*repeat).out == result.out


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("pg:2", {}, "s_axis_tdata has 24 bits, not 16"),
        ("eg:2", {"name": "other"}, "no module majlogic_decoder"),
        ("eg:2", {"faults": "none"}, "lacks the port fault_threshold"),
        ("eg:2", {"decoder": "bit-flip"}, "has the port m_axis_tuser"),
    ],
)
def test_rtl_for_another_design_is_refused(code, options, message):
    Path("core.v").write_text(to_verilog(code, DecoderConfig(**options)))
    with pytest.raises(InputError, match=message):
        verify("eg:2", rtl="core.v")


@pytest.mark.parametrize("simulator", ["verilator", ICARUS])
def test_rtl_that_does_not_compile_is_refused(simulator):
    Path("core.v").write_text(to_verilog("eg:2") + "nonsense (")
    with pytest.raises(InputError, match="rejects the design"):
        verify("eg:2", rtl="core.v", simulator=simulator)


@pytest.mark.icarus
def test_a_simulation_that_ends_early_is_no_pass():
    Path("core.v").write_text(
        to_verilog("eg:2").replace("endmodule", "initial #100 $finish;\nendmodule", 1)
    )
    assert not verify("eg:2", rtl="core.v", simulator="icarus")["passed"]


@pytest.mark.parametrize(
    ("simulator", "command"), [("icarus", "install iverilog"), ("verilator", "install make g")]
)
def test_a_missing_tool_comes_with_its_install_command(simulator, command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ToolError, match=command):
        verify("pg:1", simulator=simulator)


@pytest.mark.icarus
@pytest.mark.parametrize("target", ["ice40", "ecp5"])
@pytest.mark.grid(quick=["ecp5"])
def test_the_synthesized_netlist_passes_with_its_cell_models(target):
    config = DecoderConfig(injector="per-check", probe=True, **BIT_FLIP)
    assert verify("pg:1", config, simulator="icarus", netlist=target, frames=90)["passed"]


@pytest.mark.parametrize("design", ["external votes", "counted codec", "own limits in a stream"])
@pytest.mark.grid(quick=["external votes"])
def test_faulty_votes_and_counts_pass_on_verilator(design):
    code, options = GRID[design]
    assert verify(code, DecoderConfig(probe=True, **options), frames=120)["first_mismatch"] is None


@pytest.mark.icarus
@pytest.mark.parametrize(
    ("code", "options"),
    [
        (
            "pg:1",
            {**BIT_FLIP, **OWN_LIMITS, "faults": "none", "vote_faults": "gos", "resolution": 6},
        ),
        ("ols:16,4", {**CODEC, **COUNTED, "interface": "bare", "faults": "none"}),
        (
            "qc:3,6,12",
            {
                **GDBF,
                **OWN_LIMITS,
                "faults": "none",
                "flip_probability": 1,
                "lanes": 4,
                "blank": "erased",
            },
        ),
    ],
    ids=["votes", "codec", "folded"],
)
@pytest.mark.grid(quick=["votes"])
def test_faulty_votes_and_counts_pass_on_the_netlist(code, options):
    result = verify(code, DecoderConfig(**options), simulator="icarus", netlist="ice40", frames=20)
    assert (result["first_mismatch"], result["frames"]) == (None, 20)
