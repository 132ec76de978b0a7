import dataclasses
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from majlogic.cli.options import DESIGN
from majlogic.hdl import DecoderConfig
from majlogic.messages import option_text
from majlogic.readers.formats import FORMATS

TABLE = f"table:{ROOT}/examples/changes.table"


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("info pg:2", "n m edges rank k girth"),
        (
            "analyze eg:2 -p 0.02 --eps 0.1",
            "p eps best worst random paper_lower paper_upper paper_factor",
        ),
        (
            "analyze --degrees 3,6 -p 0,1 --eps 0,1",
            "p eps best worst random paper_lower paper_upper paper_factor",
        ),
        (
            "ber pg:2 -p 0.01 --eps 0.01 --max-frames 1e3",
            "p eps frames bit_errors frame_errors ber fer seconds",
        ),
        ("guarantee --degrees 12,8 --girth 12", "os_maj theorem3_paper theorem3_moore"),
        ("prove pg:1 --errors 2", "proved counterexample"),
        ("synth pg:1 --faults none", "luts flip_flops carries fmax_mhz"),
        ("generate pg:1", "verilog manifest"),
        ("convert pg:1 a.mtx", "file"),
        ("doctor", "tools"),
    ],
)
def test_each_command_prints_one_json_value_or_text(cli, words, keys):
    value = cli(*words.split(), "--json").json
    assert set(keys.split()) <= set(value[0] if isinstance(value, list) else value)
    text = cli(*words.split(), "--quiet")
    assert text.out.strip() and "[" not in text.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required: COMMAND"),
        ("info missing.alist", "neither a file nor a code name"),
        ("info .", "cannot read"),
        ("info pg:2 --lift 3", "for matrix files"),
        ("convert pg:2 out.xyz", ".alist, .mtx"),
        ("generate pg:2 --decoder viterbi", "one of os-maj, bit-flip"),
        ("generate pg:2 --faults table:none", "cannot read none"),
        ("generate pg:2 --iterations 40000", "from 1 to 32,767"),
        ("generate pg:2 --bus-width 12", "multiple of 8"),
        ("generate pg:2 --decoder bit-flip --pipeline 1", "no --pipeline"),
        ("generate pg:2 --decoder gdbf --tie keep", "gdbf does not use --tie"),
        ("generate pg:2 --decoder gallager-b --margin 1", "gallager-b does not use --margin"),
        ("generate pg:2 --momentum 2,1", "choose --decoder gdbf"),
        ("generate pg:2 --decoder gdbf --no-early-stop", "flip corrected bits back"),
        ("generate pg:2 --decoder gdbf --momentum 1,x", "whole number from 0 to 31"),
        ("generate pg:2 --decoder gdbf --flip-probability 0.01", "1/32 or more"),
        ("generate pg:2 --interface bare", "--faults none"),
        ("generate pg:2 --interface bare --faults none --packets stream", "drop --packets"),
        ("generate pg:2 --interface bare --faults none --name decoded", "names a port"),
        ("generate pg:2 --decoder gdbf --status", "drop --status"),
        ("prove pg:2 --decoder gdbf", "nothing is guaranteed"),
        ("generate pg:2 --injector per-check --resolution 2", "--resolution 3"),
        ("generate pg:1 -o /dev/null/x", "cannot make the folder"),
        ("verify pg:2 --simulator questa", "verilator, icarus"),
        ("verify pg:2 --frames 0", "--frames"),
        ("verify pg:2 --emulator --injector external", "nothing in the emulator"),
        ("synth pg:2 --target xilinx --route", "no Xilinx flow"),
        ("synth pg:2 --yosys no-such-yosys", "apt-get install yosys"),
        ("analyze -p 0.1 --eps 0", "either a CODE or --degrees"),
        ("analyze pg:2 -p 1.5 --eps 0", "from 0 to 1"),
        ("analyze pg:2 -p nan --eps 0", "not a number"),
        ("analyze --degrees 3 -p 0.1 --eps 0", "two numbers"),
        ("ber pg:2 -p 0.1 --eps 1e-6", "--resolution 20"),
        ("ber pg:2 -p 0.1 --eps 0.5 --injector per-check", "0.125 at most"),
        ("ber pg:2 -p 0.1 --injector external", "no source"),
        ("ber pg:2 -p 1e-12 --eps 0 --engine rtl", "resolves p"),
        ("ber pg:2 -p 0.1 --eps 0 --engine board", "--port DEVICE"),
        ("ber pg:2 -p 0.1 --eps 0 --engine board --port no-device", "cannot open no-device"),
        ("ber pg:2 -p 0.1 --eps 0 -o .", "not a regular file"),
        ("plot none.csv -o a.png", "cannot read"),
        ("plot none.csv -o a.gif", ".png, .svg or .pdf"),
        ("tune pg:2 -p 0.1 --eps 0 --decoder bit-flip", "give --decoder gdbf"),
        ("floor pg:2 -p 0.1 --injector external", "no source"),
        ("decode pg:2", "WORDS, or --replay"),
        ("guarantee --degrees 3,6", "--girth"),
        ("prove pg:1 --errors 8", "from 0 to 7"),
        ("bitstream pg:1 --board icebraker", "did you mean icebreaker"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, words, message):
    result = cli(*words.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert result.err.startswith("majlogic: error: ") and message in result.err


def test_decode_prints_words_and_the_eps_it_used(cli):
    Path("w").write_text("1000000\n0000000\n")
    assert cli("decode", "pg:1", "--faults", "none", "w").out == "0000000\n0000000\n"
    assert cli("decode", "pg:1", "--eps", 0.3, "--resolution", 2, "w", "--json").json["eps"] == 0.25
    Path("requests").write_text(f"{'1' * 21}\n{'0' * 21}\n")
    words = [
        "decode",
        "pg:1",
        "w",
        "--faults",
        "von-neumann",
        "--injector",
        "external",
        "--requests",
        "requests",
    ]
    assert cli(*words).out == "1111111\n0000000\n"


def test_a_manifest_stands_for_code_and_design(cli):
    Path("t").write_text((ROOT / "examples/changes.table").read_text())
    design = ["--margin", 1, "--seed", 4, "--name", "mine"]
    cli("generate", "ag:2", "--faults", "table:t", *design, "-o", "a")
    Path("t").unlink()
    cli("generate", "a/mine.json", "-o", "b")
    assert all(
        path.read_bytes() == Path("b", path.name).read_bytes() for path in Path("a").iterdir()
    )
    sweep = ["-p", 0.05, "--max-frames", 1000, "--json"]
    rows = [
        cli("ber", *code, *sweep).json[0]
        for code in (["a/mine.json"], ["ag:2", "--faults", TABLE, *design])
    ]
    assert rows[0]["task"] == rows[1]["task"] and rows[0]["bit_errors"] == rows[1]["bit_errors"]
    assert cli("ber", "a/mine.json", "--margin", 0, *sweep).json[0]["task"] != rows[0]["task"]
    by_name = cli("analyze", "ag:2", "--faults", TABLE, "--margin", 1, "-p", 0.05)
    assert cli("analyze", "a/mine.json", "-p", 0.05).out == by_name.out
    assert cli("info", "a/mine.json").out == cli("info", "ag:2").out


def test_options_without_effect_are_pointed_out(cli):
    assert (
        "--iterations changes nothing with os-maj" in cli("generate", "pg:1", "--iterations", 3).err
    )
    result = cli(
        "ber",
        "pg:1",
        "--faults",
        "none",
        "-p",
        0.1,
        "--eps",
        "0.1,0.2",
        "--max-frames",
        10,
        "--json",
    )
    assert "ε is ignored" in result.err and [row["eps"] for row in result.json] == [0]


def test_figures(cli):
    files = cli("figures", "-o", "f", "--max-frames", 1000, "--image-format", "svg", "--json").json[
        "files"
    ]
    assert len(files) == 7 and all(Path(file).read_text().count("<path") > 20 for file in files)


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from majlogic.cli import main; main(['ber', '--help']); print(*sys.modules)"
    )
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "examples:" in output
    assert not {"numpy", "amaranth", "matplotlib"} & set(output.split())


def test_help_agrees_with_the_code(cli):
    # A rule's tables have no flag.
    assert [*DESIGN, "rule"] == [field.name for field in dataclasses.fields(DecoderConfig)]
    for name, default in DecoderConfig().to_dict().items():
        shown = (
            {True: "on", False: "off"}[default]
            if isinstance(default, bool)
            else option_text(default)
        )
        assert default is None or re.search(
            rf"\(default: (for [^;]*? )?{re.escape(shown)}", DESIGN[name]["help"]
        )
    assert set(FORMATS) <= set(re.findall(r"\w+", cli("info", "--help").out))


def test_a_printed_rate_lies_inside_its_printed_interval(cli):
    table = cli("ber", "pg:2", "-p", "0.05,0.07,0.1,0.2", "--eps", 0, "--max-frames", 1e7).out
    found = re.findall(r"(\S+) \((\S+), (\S+)\)", table)
    assert len(found) == 8 and all(
        float(low) <= float(rate) <= float(high) for rate, low, high in found
    )


@pytest.mark.parametrize("words", ["info", "generate", "ber -p 0.01 --eps 0 --max-frames 10"])
def test_low_degrees_are_pointed_out_wherever_they_hurt(cli, words):
    assert "degree below 3" in cli(*words.split(), "eg:1").err
    assert "degree below 3" not in cli(*words.split(), "pg:1").err


def test_decode_says_how_many_words_still_fail_a_check(cli):
    Path("w").write_text("".join(f"{word:0<155}\n" for word in ("1", "101", "0")))
    assert (
        "1 of 3 words still fail a check" in cli("decode", "tanner155", "w", "--faults", "none").err
    )


def test_another_decoder_beside_a_manifest_gets_its_own_defaults(cli):
    def options(*words):
        return json.loads(Path(cli("generate", *words, "--json").json["manifest"]).read_text())[
            "options"
        ]

    options("pg:1", "--decoder", "bit-flip", "--tie", "keep", "-o", "a")
    changed = options("a/majlogic_decoder.json", "--decoder", "gdbf", "--momentum", 1, "-o", "b")
    assert (changed["iterations"], changed["tie"], changed["momentum"]) == (300, "channel", [1])
    assert options("b/majlogic_decoder.json", "--decoder", "gallager-b", "--iterations", 2)[
        "momentum"
    ] == [4, 2, 1]
    assert "--decoder gdbf suits" in cli("generate", "eg:1").err
    assert "warning" not in cli("generate", "eg:1", "--decoder", "gdbf").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("guarantee pg:2 --gate-faults 0", ""),
        ("analyze pg:1 -p 0.01:0.03:1 --eps 0", "34 values up to 1"),
        ("generate ols:16,4 --status --deliver message --faults none", "`doubtful` never rises"),
    ],
)
def test_what_may_surprise_draws_a_warning(cli, words, message):
    result = cli(*words.split(), "--quiet")
    assert result.status == 0 and message in result.err and bool(result.err) == bool(message)


def test_guarantee_sends_random_flips_to_a_command_that_takes_them(cli):
    manifest = cli("generate", "pg:1", "--decoder", "gdbf", "--json").json["manifest"]
    assert "measure it with `floor`" in cli("guarantee", manifest).err


@pytest.mark.parametrize(
    ("code", "promise"), [("ols:16,4", "corrected. More"), ("ols:16,5", "and 3 are corrected or")]
)
def test_the_verilogs_head_says_what_is_corrected_and_flagged(cli, code, promise):
    files = cli(
        "generate", code, "--status", "--deliver", "message", "--faults", "none", "--json"
    ).json
    assert re.search(f"Status: +up to 2 errors are .*{promise}", Path(files["verilog"]).read_text())
