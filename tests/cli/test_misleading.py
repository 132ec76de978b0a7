"""Errors and warnings must name the real cause."""

import re
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import lines, read

from majlogic import (
    DecoderConfig,
    InputError,
    MajlogicWarning,
    auto_config,
    ber,
    decode_array,
    encode,
    load_code,
)
from majlogic.caches import cache_directory
from majlogic.hdl.output.manifest import manifest_text
from majlogic.model.soft_values import SoftValues

FANO = load_code("pg:1")
LISTS = [[v + 1 for v in check] for check in FANO.checks]
DENSE = FANO.matrix.toarray().tolist()
C_ROWS = "{" + ",\n".join("{" + ", ".join(map(str, row)) + "}" for row in DENSE) + "};"
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 {0}\n1 2\n1 {0}\n2 {0}\n1 2 3\n2 4 {0}\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines([[7, 7], [3] * 7, *LISTS]), "line 2 holds the row weights"),
        (lines([[3] * 7, *LISTS]), "line 1 holds the row weights"),
        (lines([[4, 3], [2, 2, 1, 1], [1, 2], [1, 3], [2, 4]]), "line 2 holds the column weights"),
        *(
            (
                lines([label.format(i), *row] for i, row in enumerate(LISTS, 1)),
                "line 1: the rows are numbered",
            )
            for label in ("{}:", "check {}:", "c{} ->")
        ),
        (
            "7 7\n" + lines([f"{i}:", *row] for i, row in enumerate(LISTS)),
            "line 2: the rows are numbered",
        ),
        (
            "".join(f"H[{i}] = {row}\n" for i, row in enumerate(DENSE)),
            "H is filled row by row.*numpy.save",
        ),
        (
            "H = zeros(7);\n" + "".join(f"H({i},:) = {row};\n" for i, row in enumerate(DENSE, 1)),
            "H is filled row by row",
        ),
        *(
            (
                start + "".join(statement.format(row) for row in DENSE),
                "line 2: H is filled row by row",
            )
            for start, statement in [
                ("H = []\n", "H.append({})\n"),
                ("H = []\n", "H += [{}]\n"),
                ("H = None\n", "H = np.vstack([H, {}])\n"),
                ("H = [];\n", "H = [H; {}];\n"),
            ]
        ),
        (
            "".join(f"assign H[{i}] = 7'b{''.join(map(str, r))};\n" for i, r in enumerate(DENSE)),
            "line 1: H is filled row by row",
        ),
        (ALIST.format(1), "line 5: short lists are padded with 1, not 0"),
        (ALIST.format(-1), "padded with -1, not 0"),
    ],
)
def test_a_matrix_is_refused_for_its_real_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "declaration",
    [
        "static const char H[7][7] __attribute__((aligned(16)))",
        '__attribute__((section(".rom"), used)) const char H[7][7]',
        "alignas(16) const char H[7][7]",
        "const char H[7][7] [[gnu::aligned(8)]]",
    ],
)
def test_an_attribute_changes_no_matrix(declaration):
    assert read(f"{declaration} = {C_ROWS}") == FANO


RNG = np.random.default_rng(0)
CODE = "wifi:648,1/2"
SENT = encode(CODE, RNG.integers(0, 2, (200, 324)))
SOFT = "--decoder gdbf --faults none --soft-bits 4 --engine fast --word-format float32 -q".split()


def test_hard_reads_on_a_soft_core_draw_a_warning_whose_cure_works():
    reads = 1 - 2.0 * (SENT ^ (RNG.random(SENT.shape) < 0.03))
    config = DecoderConfig(decoder="gdbf", faults="none", soft_bits=4)
    with pytest.warns(MajlogicWarning, match="one magnitude.*soft_bits=1") as caught:
        lost = (decode_array(CODE, reads, config).words != SENT).any(axis=1).sum()
    assert "scale" not in str(caught[0].message)
    cured = (decode_array(CODE, reads < 0, auto_config(CODE)).words != SENT).any(axis=1).sum()
    assert lost > 5 * (cured + 2)


@pytest.mark.parametrize(("zero", "sign"), [(100, 1), (165, 1), (250, 1), (160, -1)])
def test_a_wrong_zero_is_not_blamed_on_the_sign(cli, zero, sign):
    values = 128 + 30 * sign * (1 - 2.0 * SENT[:9] + RNG.normal(0, 0.45, (9, 648)))
    Path("values").write_bytes(values.astype("<f4").tobytes())
    said = cli("decode", CODE, "values", *SOFT, "--scale", 30, "--zero", zero).err
    assert re.search(r"--zero.* 12[78]", said) and ("--invert-sign" in said) == (sign < 0)


@pytest.mark.parametrize("soft_bits", [1, 4])
@pytest.mark.parametrize(("zero", "sign"), [(64, 1), (80, -1), (192, 1)])
def test_a_zero_so_wrong_that_all_words_become_the_zero_word_is_named(cli, soft_bits, zero, sign):
    rng = np.random.default_rng(0)
    words = encode("wifi:648,1/2", rng.integers(0, 2, (4, 324)))
    values = sign * rng.normal(1 - 2.0 * words, 0.55)
    np.clip(np.rint(128 + 30 * values), 0, 255).astype(np.uint8).tofile("reads")
    options = f"--decoder gdbf --faults none --iterations 20 --soft-bits {soft_bits} --zero {zero}"
    result = cli("decode", "wifi:648,1/2", "reads", "--word-format", "uint8", *options.split())
    assert re.search(r"fit the code with another zero; give --zero 12[789]\n", result.err)


@pytest.mark.parametrize("code", ["pg:1", "pg:2", "ols:16,4", "tanner155", "wifi:648,1/2"])
@pytest.mark.parametrize("levels", [1, 2, 1000])
def test_a_zero_word_that_was_really_sent_draws_no_such_warning(code, levels):
    graph = load_code(code)
    rng = np.random.default_rng(0)
    for _ in range(100):
        values = np.rint(levels * rng.normal(1, 0.6, (30, graph.n))) / levels
        with warnings.catch_warnings(record=True, action="always") as caught:
            SoftValues(graph, DecoderConfig()).prepare(values)
        assert not any("another zero" in str(warning.message) for warning in caught)


def test_the_warning_of_added_errors_names_the_eps():
    with pytest.warns(MajlogicWarning, match=r"adds errors.* at p = 0.001, ε = 0.5$"):
        ber("pg:2", p=0.001, eps=[0, 0.5], max_frames=10_000)


def test_undetected_is_not_shown_as_if_it_were_about_doubtful(cli):
    words = "ber pg:2 -p 0.1 --faults none --max-frames 999 --status".split()
    assert "not the words that `doubtful` lets pass" in cli(*words).out
    assert "undetected" in cli(*words, "--count-errors").out.splitlines()[0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("generate wifi:648,2/3 --lanes 7", "must divide"),
        ("decode wifi:648,2/3 words --lanes 7", "must divide"),
        ("ber wifi:648,2/3", "either by -p"),
        ("prove wifi:648,2/3", "--flip-probability 1"),
    ],
)
def test_auto_refuses_before_its_trial(cli, monkeypatch, command, message):
    monkeypatch.setattr("majlogic.cli.inputs.with_choice", None)
    assert message in cli(*command.split(), "--auto").err


@pytest.mark.parametrize(
    "command",
    ["ber long.json -p 0.001 --engine rtl", "prove long.json", "verify long.json --emulator"],
)
def test_a_long_folded_code_gets_advice_that_leads_somewhere(cli, command):
    config = DecoderConfig(decoder="bit-flip", faults="none", lanes=64)
    Path("long.json").write_text(manifest_text(load_code("qc:4,36,512"), config))
    result = cli(*command.split())
    assert result.status == 2 and "only parallel cores" in result.err
    assert "--lanes" not in result.err and re.search("--engine fast|`floor`", result.err)


def test_generate_states_what_limits_a_folded_encoder(cli):
    said = cli("generate", "qc:3,6,128", "--lanes", 128, "--encoder", "--faults", "none").out
    assert re.search(
        r"encoder's rate +a word costs \d+ clocks: \d+ for the parity bits.* 32 bits a clock", said
    )


@pytest.mark.parametrize("content", ["{}", "", "[]", '{"window": 1}', "null"])
def test_a_damaged_choice_of_auto_is_made_again(monkeypatch, content):
    monkeypatch.setenv("MAJLOGIC_CACHE", "cache")
    monkeypatch.setattr("majlogic.sim.campaigns.auto._Contest.run", lambda contest: contest._leader)
    chosen = auto_config("tanner155")
    (entry,) = cache_directory("auto").iterdir()
    entry.write_text(content)
    assert auto_config("tanner155") == chosen != DecoderConfig(decoder="gdbf", faults="none")


CACHED = """
from majlogic.sim.engines.bitslices import cached
@cached
def twice(x):
    return 2 * x
print(twice(21), len(twice.stats.cache_hits))
"""


def test_a_cut_file_in_the_kernels_cache_is_compiled_again(monkeypatch):
    monkeypatch.setenv("MAJLOGIC_CACHE", "cache")
    Path("script.py").write_text(CACHED)

    def run():
        return subprocess.check_output([sys.executable, "script.py"], text=True).split()

    assert run() == ["42", "0"]
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 500)):
        (file,) = Path("cache").rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]


def test_a_limit_on_addresses_is_named():
    command = shlex.join([sys.executable, "-m", "majlogic.cli", "generate", "pg:1", "-q"])
    result = subprocess.run(
        f"ulimit -v 3000000; {command}", shell=True, capture_output=True, text=True
    )
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert "ulimit -v unlimited" in result.stderr
