import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    CODEC,
    ODD_GRAPH,
    ROOT,
    VOTE_FAULTS,
    configs,
    examples,
    gos_table,
    graphs,
    random_states,
)

from majlogic.codes import InputError, TannerGraph, convert
from majlogic.codes.words import to_int
from majlogic.hdl import Decoder, DecoderConfig, read_manifest, to_verilog
from majlogic.model.status import status_fields
from majlogic.sim import GoldenDecoder, generate
from majlogic.sim.verilator import find_verilator

DESIGNS = {
    "default": ("pg:2", {}),
    "plain": ("tanner155", {"faults": "none", "pipeline": 2}),
    "narrow": (
        "pg:2",
        {"decoder": "bit-flip", "bus_width": 8, "probe": True, "injector": "per-check"},
    ),
    "external": (ODD_GRAPH, {"decoder": "bit-flip", "injector": "external", "settle": True}),
    "no bits to compare": ("eg:2", {"injector": "per-check", "resolution": 2}),
    "states": ("eg:2", {"faults": random_states(3, 2), "bus_width": 64}),
    "gdbf": (ODD_GRAPH, {"decoder": "gdbf", "iterations": 9, "faults": "none", "bus_width": 8}),
    "gallager": ("eg:2", {"decoder": "gallager-b", "iterations": 4, "injector": "per-check"}),
    "bare": ("pg:2", {**CODEC, "faults": "none", "interface": "bare"}),
    "stream": ("pg:2", {**CODEC, "packets": "stream", "bus_width": 8, "pipeline": 1}),
    "folded": (
        "qc:4,6,12,3",
        {"decoder": "gdbf", "iterations": 2, "lanes": 3, "encoder": True, "deliver": "message"},
    ),
    "votes": (
        "eg:2",
        {
            "decoder": "gallager-b",
            "iterations": 3,
            "vote_faults": "gos",
            "injector": "external",
            "probe": True,
        },
    ),
    "drawn votes": (
        "pg:2",
        {"vote_faults": "gos", "injector": "per-check", "count_errors": True, "pipeline": 2},
    ),
    "counted": (
        "ols:16,4",
        {**CODEC, "faults": "none", "interface": "bare", "count_errors": True, "blank": "invalid"},
    ),
    "flash": (
        "qc:3,6,12",
        {
            "decoder": "gdbf",
            "iterations": 3,
            "faults": "none",
            "lanes": 4,
            "encoder": True,
            "count_errors": True,
            "blank": "erased",
            "iterations_per_word": True,
        },
    ),
    "layered": (
        "qc:3,6,12",
        {"decoder": "min-sum", "faults": "none", "lanes": 4, "soft_bits": 2, "count_errors": True},
    ),
    "unspread": ("qc:3,6,7", {"decoder": "min-sum", "faults": "none", "lanes": 7}),
    "flooding": ("pg:1", {"decoder": "min-sum", "iterations": 3, "vote_faults": "gos"}),
    "rule": ("pg:1", {"decoder": f"rule:{ROOT}/examples/rules/momentum.py", "iterations": 5}),
    "changes": (ODD_GRAPH, {"faults": gos_table(0.1), "injector": "per-check"}),
}


def write(design):
    code, options = DESIGNS[design]
    return generate(code, DecoderConfig(name=f"core_{design.split()[0]}", **options), output=".")


def verilator(*words):
    root = find_verilator()
    environment = os.environ | {"VERILATOR_ROOT": str(root)}
    return subprocess.run(
        [root / "bin/verilator_bin", *words], env=environment, capture_output=True, text=True
    )


def sources(files):
    return [files[key] for key in ("testbench", "verilog", "encoder") if key in files]


def icarus(standard, *sources):
    subprocess.run(["iverilog", standard, "-o", "sim", *sources], check=True)
    return subprocess.run(["vvp", "-n", "sim"], capture_output=True, text=True)


def agrees_in_amaranth(graph, config, words):
    core = Decoder(graph, config)
    golden = GoldenDecoder(graph, config)
    fields = [field.name for field in status_fields(config)]
    threshold = 2**config.resolution // 9 * config.has_threshold
    vote_threshold = 2**config.resolution // 15 * config.faulty_votes
    found = []

    async def bench(ctx):
        if config.has_threshold:
            ctx.set(core.fault_threshold, threshold)
        if config.faulty_votes:
            ctx.set(core.vote_threshold, vote_threshold)
        ctx.set(core.decoded.ready, 1)
        for word in words:
            ctx.set(core.received.payload, to_int(word))
            ctx.set(core.received.valid, 1)
            await ctx.tick()
            ctx.set(core.received.valid, 0)
            for _ in range(core.latency):
                if ctx.get(core.decoded.valid):
                    found.append(
                        [ctx.get(core.decoded.payload[name]) for name in ("word", *fields)]
                    )
                await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    expected = [
        golden.decode(word, threshold=threshold, vote_threshold=vote_threshold) for word in words
    ]
    return found == [[to_int(r.word), *(getattr(r, name) for name in fields)] for r in expected]


@settings(max_examples=examples(50))
@given(
    graphs(),
    configs(
        faults=["gos", "von-neumann", "none", gos_table(0.0625)],
        injector=st.sampled_from(["per-gate", "per-check"]),
        resolution=st.sampled_from([7, 16, 32]),
        pipeline=st.integers(0, 6),
        vote_faults=VOTE_FAULTS,
        blank=st.sampled_from([None, "erased", "invalid"]),
    ),
)
def test_any_graph_and_options_match_the_model_in_amaranths_simulator(graph, config):
    config = replace(config, count_errors=config.iterative and graph.n % 2 == 0)
    assert agrees_in_amaranth(graph, config, np.random.default_rng(0).integers(0, 2, (12, graph.n)))


@pytest.mark.parametrize(
    "options",
    [
        {"pipeline": 5},
        {"margin": 2},
        *({"decoder": name, "iterations": 2} for name in ("gdbf", "gallager-b")),
    ],
)
@pytest.mark.grid(quick=["options0", "options1", "options3"])
def test_votes_of_every_degree_at_every_count(options):
    """Variable d of the first 34 has degree d, through checks that each join it to a leaf of its
    own.
    """
    owners = [d for d in range(34) for _ in range(d)]
    graph = TannerGraph(34 + len(owners), [[d, 34 + leaf] for leaf, d in enumerate(owners)])
    rng = np.random.default_rng(0)
    words = [
        np.concatenate([np.zeros(34), *(rng.permutation(d) < count for d in range(34))])
        for count in range(34)
    ]
    assert agrees_in_amaranth(graph, DecoderConfig(faults="none", **options), words)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.grid(quick=["narrow", "gdbf", "layered", "drawn votes"])
def test_lint_is_clean_and_the_manifest_regenerates_the_core(design):
    files = write(design)
    text = Path(files["verilog"]).read_text()
    for listed in ([files["verilog"]], sources(files), sources(files)[::-1]):
        lint = verilator(
            "--lint-only", "--timing", "-Wall", "--default-language", "1364-2005", *listed
        )
        assert (lint.returncode, lint.stderr) == (0, "")
    assert (
        max(map(len, text.splitlines())) < 200
    )  # Verilator refuses the lines that a large core would have
    assert "always @*" not in text and ".py" not in text and str(ROOT) not in text
    assert to_verilog(*read_manifest(files["manifest"])) == text
    module = re.search(r"^module .*?^endmodule", text, re.M | re.S)[0]
    declared = re.findall(r"^  (in|out)put (?:\[(\d+):0\] )?(\w+);", module, re.M)
    listed = json.loads(Path(files["manifest"]).read_text())["ports"]
    assert {(name, way, int(top or 0) + 1) for way, top, name in declared} == {
        tuple(port.values()) for port in listed
    }
    assert all(f"//   {port['name']} " in text for port in listed)


def test_the_ports_are_those_of_the_datasheet():
    def ports(design):
        return {
            port["name"]: port["width"]
            for port in json.loads(Path(write(design)["manifest"]).read_text())["ports"]
        }

    stream = {f"{side}_axis_t{name}": 1 for side in "sm" for name in ("valid", "ready")} | {
        "aclk": 1,
        "aresetn": 1,
    }
    assert ports("plain") == stream | {"s_axis_tdata": 160, "m_axis_tdata": 160}
    assert ports("default") == stream | {
        "s_axis_tdata": 24,
        "m_axis_tdata": 24,
        "fault_threshold": 17,
    }
    extra = {"m_axis_tuser": 16, "gate_step": 1, "gate_requests": ODD_GRAPH.edges}
    assert ports("external") == stream | {"s_axis_tdata": 16, "m_axis_tdata": 16} | extra


def test_separate_runs_give_the_same_bytes():
    for run in ("1", "2"):
        command = [
            sys.executable,
            "-m",
            "majlogic.cli",
            "generate",
            "ag:2",
            "--decoder",
            "bit-flip",
            "-o",
            run,
        ]
        subprocess.run(
            command, env=os.environ | {"PYTHONHASHSEED": run}, check=True, capture_output=True
        )
    first, second = (
        {path.name: path.read_bytes() for path in Path(run).iterdir()} for run in ("1", "2")
    )
    assert first == second and len(first) == 4


@pytest.mark.icarus
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.grid(quick=["narrow", "gdbf", "stream", "votes"])
def test_the_plain_bench_passes_without_x_under_both_standards(design):
    files = write(design)
    for standard in ("-g2005", "-g2012"):
        assert icarus(standard, *sources(files)).stdout.startswith("PASS")


@pytest.mark.icarus
def test_the_plain_bench_fails_on_another_core():
    files = write("default")
    Path(files["verilog"]).write_text(
        to_verilog("pg:2", DecoderConfig(name="core_default", seed=1))
    )
    result = icarus("-g2005", files["testbench"], files["verilog"])
    assert result.returncode and result.stdout.startswith("FAIL")


@pytest.mark.icarus
@pytest.mark.parametrize("design", ["bare", "stream"])
def test_the_plain_bench_fails_on_a_wrong_encoder(design):
    files = write(design)
    Path(files["encoder"]).write_text(
        Path(files["encoder"]).read_text().replace("= ^ ", "= ~^ ", 1)
    )
    result = icarus("-g2005", *sources(files))
    assert result.returncode and result.stdout.startswith("FAIL") and "_encoder" in result.stdout


@pytest.mark.icarus
def test_cores_of_different_names_share_a_design():
    first = write("default")
    second = write("narrow")
    modules = [
        set(re.findall(r"^module (\w+)", Path(files["verilog"]).read_text(), re.M))
        for files in (first, second)
    ]
    assert not modules[0] & modules[1]
    assert icarus(
        "-g2005", first["testbench"], first["verilog"], second["verilog"]
    ).stdout.startswith("PASS")


@pytest.mark.icarus
def test_fusesoc_builds_and_runs_the_core():
    write("stream")
    command = [
        Path(sys.executable).with_name("fusesoc"),
        "--cores-root",
        ".",
        "run",
        "--target",
        "sim",
        "majlogic:ldpc:core_stream",
    ]
    home = {
        name: str(Path.cwd()) for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME")
    }
    result = subprocess.run(command, env=os.environ | home, capture_output=True, text=True)
    assert result.returncode == 0 and "PASS" in result.stdout, result.stderr


@pytest.mark.parametrize(
    "name", ["module", "logic", "2fast", "a b", "a;b", "", "é", "x\n", "aclk", "a" * 65]
)
def test_illegal_names_are_refused(name):
    with pytest.raises(InputError, match="name"):
        DecoderConfig(name=name)


def test_a_file_name_stays_in_its_comment():
    odd = convert("pg:1", 'a "b" *\nmodule evil; endmodule `include synthesis translate_off.alist')
    lines = [to_verilog(code).splitlines() for code in (odd, "pg:1")]
    assert [line for line in lines[0] if not line.startswith("//")] == [
        line for line in lines[1] if not line.startswith("//")
    ]
    graph = TannerGraph(2, [[0, 1]], name="*/ \\\n")
    assert "Code:    _____:" in to_verilog(graph)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:200], "broken JSON"),
        (
            lambda text: text.replace('"format_version": 1', '"format_version": 2'),
            "upgrade majlogic",
        ),
        (lambda text: text.replace('"checks": [[0, ', '"checks": [['), "checksum"),
        (lambda text: text.replace('"options"', '"other"'), "missing or malformed"),
        (lambda text: text.replace('"margin": 0', '"margin": "0"'), "margin"),
    ],
)
def test_damaged_manifests_are_refused(edit, message):
    path = Path(write("default")["manifest"])
    path.write_text(edit(path.read_text()))
    with pytest.raises(InputError, match=message):
        read_manifest(path)


def test_hardware_limits():
    with pytest.raises(InputError, match="`ber` can still simulate it"):
        to_verilog("array:4001,3,6")
    with pytest.raises(InputError, match="all zeros"):
        to_verilog([[0, 0]])


def test_the_stages_of_the_rule_have_their_names_and_no_bit_is_spelled_out_again_and_again():
    text = to_verilog("tanner155", DecoderConfig(decoder="gdbf", faults="none"))
    for stage in (
        "disagrees0_0",
        "moved_0",
        "bias_0_bit1",
        "energy_0_bit2",
        "highest_energy",
        "winners_0",
        "flips_0",
    ):
        assert f"assign {stage} = " in text
    assert "flipped_age2_0 <= " in text
    assert not re.search(r"\b_\d+_\b", text) and not re.search(
        r"(\b\w+\b(?:\[\d+\])?),\s+\1,\s+\1\b", text
    )


@pytest.mark.icarus
@pytest.mark.parametrize(
    "options",
    [
        {"faults": random_states(2, 2), "pipeline": 1, "encoder": True, "bus_width": 8},
        {"decoder": "gallager-b", "iterations": 3},
        {
            "decoder": "gdbf",
            "iterations": 3,
            "soft_bits": 2,
            "lanes": 1,
            "encoder": True,
            "packets": "stream",
        },
    ],
)
def test_no_core_has_or_needs_an_initial_value(options):
    """In Icarus, every register and RAM then starts as X."""
    files = generate("pg:1", DecoderConfig(**options), output=".")
    sources = [files[role] for role in ("verilog", "encoder") if role in files]
    assert not any(
        re.search(r"^ *(initial\b|reg [^;]*=)", Path(file).read_text(), re.MULTILINE)
        for file in sources
    )
    subprocess.run(["iverilog", "-o", "sim", files["testbench"], *sources], check=True)
    assert subprocess.check_output(["vvp", "-n", "sim"], text=True).startswith("PASS")


@pytest.mark.parametrize("name", ["a", "s", "word", "core", "errors", "vote_faults"])
@pytest.mark.grid(quick=["word"])
def test_a_module_may_have_the_name_of_a_signal_inside(name):
    config = DecoderConfig(decoder="gdbf", faults="none", lanes=4, name=name, encoder=True)
    listed = sources(generate("qc:3,6,12", config, output="."))
    for files in ([listed[1]], [listed[2]], listed):
        lint = verilator("--lint-only", "--timing", "-Wall", *files)
        assert (lint.returncode, lint.stderr) == (0, "")
