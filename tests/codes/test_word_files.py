"""Files of words in every form, through read_words, encode and decode."""

import re
import subprocess
import sys
import tracemalloc
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import RETYPINGS, as_bytes, lines, saved

from majlogic import (
    DecoderConfig,
    InputError,
    MajlogicWarning,
    decode,
    encode,
    generate,
    read_words,
)
from majlogic.readers.word_files import chunks, forms
from majlogic.readers.word_files.coe_syntax import tokenize
from majlogic.readers.word_files.forms import FORMATS
from majlogic.readers.word_files.limits import read_limits
from majlogic.readers.word_files.writing import OUTPUT_FORMATS

WORDS = encode("eg:2", np.random.default_rng(5).integers(0, 2, (6, 7)))
SOFT = "--decoder gdbf --faults none --soft-bits 3".split()


def text(word):
    return "".join(map(str, word))


def written(words, form, msb_first=False):
    """The file's content, without the product's writers."""
    n = words.shape[1]
    numbers = [int(text(word if msb_first else word[::-1]), 2) for word in words]
    if form == "packed":
        size = (n + 7) // 8
        order = "big" if msb_first else "little"
        return b"".join(
            (number << (-n % 8) * msb_first).to_bytes(size, order) for number in numbers
        )
    contents = {
        "lines": "".join(f"{text(word)}\n" for word in words),
        "hex": "".join(f"{number:0{(n + 3) // 4}x}\n" for number in numbers),
        "bytes": bytes(words.ravel().tolist()),
        "llr": lines(1.5 - 4 * words.astype(float)),
        "npy": saved(np.save, words),
        "int8": (20 - 50 * words.astype(np.int8)).tobytes(),
        "uint8": (150 - 50 * words).astype(np.uint8).tobytes(),
        "float32": (1.3 - 4 * words.astype("<f4")).tobytes(),
    }
    return as_bytes(contents[form])


def read(content, n, form="lines", **options):
    Path("words").write_bytes(as_bytes(content))
    return read_words("words", n, word_format=form, **options)


@pytest.fixture
def small_blocks(monkeypatch):
    for module in (chunks, forms):
        monkeypatch.setattr(module, "BLOCK_SIZE", 37)
    monkeypatch.setattr(chunks, "_MOST_CHARACTERS_A_VALUE", 8)


@given(
    st.integers(1, 70),
    st.integers(1, 30),
    st.sampled_from(FORMATS),
    st.booleans(),
    st.integers(0, 99),
)
def test_every_form_is_read_back_across_blocks(small_blocks, n, count, form, msb_first, seed):
    words = np.random.default_rng(seed).integers(0, 2, (count, n), dtype=np.uint8)
    msb_first &= form in ("hex", "packed")
    found = read(written(words, form, msb_first), n, form, msb_first=msb_first)
    assert ((found if found.dtype == np.uint8 else found < 128 * (form == "uint8")) == words).all()


REMARKS = [
    "",
    " // from /*.hex",
    " # */",
    "// touching",
    " % /* open",
    "\n/* // */",
    "\n/* a\n101\n*/",
    "\n%{\n%{\n1\n%}\n0\n%}",
]


@given(
    st.sampled_from(["lines", "hex", "llr"]),
    st.lists(st.sampled_from(REMARKS), min_size=7, max_size=7),
)
def test_no_comment_hides_a_word(small_blocks, form, remarks):
    rows = ["", *written(WORDS, form).decode().splitlines()]
    found = read(
        "".join(f"{row}{remark}\n" for row, remark in zip(rows, remarks, strict=True)), 15, form
    )
    assert (found < 0 if form == "llr" else found).tolist() == WORDS.tolist()


@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
@given(
    st.sampled_from(FORMATS),
    st.sampled_from(
        [
            b"",
            b"memory_initialization_vector=",
            b"word: ",
            b"first word = ",
            b"received ",
            b"/* open ",
        ]
    ),
    st.sampled_from([b"", b"\0", b"end", None]),
)
def test_a_reader_accounts_for_all_of_its_file(small_blocks, form, before, after):
    """It gives every word or an error, whatever stands before and after them.

    None stands for the same file again.
    """
    content = written(WORDS, form)
    try:
        found = read(before + content + (content if after is None else after), 15, form)
    except InputError:
        assert before or after
    else:
        assert len(found) >= len(WORDS) * (1 + (after is None))


def coe(radix, between=",\n", end=";\n"):
    """Each entry is a number, whose lowest bit is variable 0."""
    numbers = [int(text(word[::-1]), 2) for word in WORDS]
    entries = between.join(
        f"{number:015b}" if radix == 2 else f"{number:04x}" for number in numbers
    )
    return (
        f"; 6 words\nmemory_initialization_radix = {radix}; its "
        f"base\nMEMORY_INITIALIZATION_VECTOR={entries}{end}"
    )


@pytest.mark.parametrize("end", [";", "; last word\n", "; 1bad\n; 0101\n\n"])
@pytest.mark.parametrize("between", [",\n", ", ", " ", ", ; 0110\n", "\n; 0110\n"])
@pytest.mark.parametrize(("radix", "form"), [(2, "lines"), (16, "hex")])
def test_a_coe_file_holds_numbers_and_comments(small_blocks, radix, form, between, end):
    with warnings.catch_warnings(action="error"):
        assert read(coe(radix, between, end), 15, form).tolist() == WORDS.tolist()


@pytest.mark.parametrize(("radix", "form"), [(2, "lines"), (16, "hex")])
def test_a_coe_file_may_have_the_keywords_of_coefficients(small_blocks, radix, form):
    content = coe(radix, end="; 0101\n").replace("memory_initialization_", "")
    content = content.replace("MEMORY_INITIALIZATION_VECTOR", "coefdata")
    with warnings.catch_warnings(action="error"):
        assert read(content, 15, form).tolist() == WORDS.tolist()


def test_a_coe_file_is_read_only_in_its_radix_and_up_to_its_end():
    with pytest.raises(InputError, match="radix is 10"):
        read(coe(10), 15, "hex")
    with pytest.raises(InputError, match="line 4 follows the semicolon"):
        read(coe(16, between=";\n"), 15, "hex")


@pytest.mark.filterwarnings("ignore:.*is read as packed")
@pytest.mark.parametrize(
    "content", [b"0110\n1001\n", b"plain text", b"1.5 -2.5 3", b"\x93NUMPY\0\0", bytes([0, 1] * 8)]
)
def test_packed_takes_any_bytes(content):
    assert np.packbits(read(content, 16, "packed"), bitorder="little").tobytes() == content


@pytest.mark.parametrize("form", ["packed", "int8", "uint8", "float32"])
def test_a_raw_form_is_suggested_only_if_its_words_fit_the_code(cli, form):
    """Here every length is a whole number of packed words, and no padding tells."""
    rng = np.random.default_rng(0)
    Path("words").write_bytes(written(encode("ccsds:128", rng.integers(0, 2, (4, 64))), form))
    assert cli("decode", "ccsds:128", "words").err.endswith(f"looks like --word-format {form}\n")
    Path("words").write_bytes(rng.bytes(512))
    assert "looks like" not in cli("decode", "ccsds:128", "words").err


@pytest.mark.parametrize(
    ("output", "form"), [("-", "packed"), ("/dev/stdout", "lines"), ("-", "npy")]
)
def test_a_pipe_carries_nothing_but_the_words(output, form):
    words = (
        f"-m majlogic.cli decode eg:2 - --faults none --word-format npy --output-format {form} "
        f"-o {output}"
    )
    result = subprocess.run(
        [sys.executable, *words.split()], input=written(WORDS, "npy"), capture_output=True
    )
    assert (result.returncode, result.stdout) == (0, written(WORDS, form))


@pytest.mark.parametrize(
    "layout",
    [
        lambda words: ",".join(map(str, words.ravel())),
        lambda words: text(words.ravel()) + "\n",
        lambda words: "Received bits\n" + lines(words.reshape(-1, 1)),
        lambda words: lines(words.reshape(-1, 1).astype(float)),
    ],
)
def test_one_row_or_one_column_is_cut_with_a_note(small_blocks, layout):
    with pytest.warns(MajlogicWarning) as notes:
        assert (read(layout(np.tile(WORDS, (4, 1))), 15) == np.tile(WORDS, (4, 1))).all()
    assert "cut into 24 words of 15" in str(notes[-1].message)


@pytest.mark.parametrize(
    "layout",
    [
        lambda words: str(words.tolist()),
        lambda words: "w = [" + ";\n".join(" ".join(map(str, word)) for word in words) + "];",
        lambda words: "".join(
            f"{text(word[:5])}_{text(word[5:])}\n/* a\n" + "0\n" * 30 + "*/\n" for word in words
        ),
    ],
)
def test_brackets_and_comments_may_span_blocks(small_blocks, layout):
    with warnings.catch_warnings(action="error"):
        assert (read(layout(WORDS), 15) == WORDS).all()


@pytest.mark.filterwarnings("ignore:.*title")
@pytest.mark.parametrize("retyping", RETYPINGS)
def test_retyping_changes_no_number(retyping):
    assert (
        (read(RETYPINGS[retyping](written(WORDS, "llr").decode()), 15, "llr") < 0) == WORDS
    ).all()
    if retyping != "floats":
        assert (read(RETYPINGS[retyping](written(WORDS, "hex").decode()), 15, "hex") == WORDS).all()


@pytest.mark.filterwarnings("ignore:.*title")
def test_other_ways_to_write_numbers():
    assert read("x_0_1\n+1\n1e0\n", 1).tolist() == [[1], [1]]
    assert read("1,5\t-2,5 3\n", 3, "llr").tolist() == [[1.5, -2.5, 3]]
    assert read("1,5;-2,5;inf\n-1e-3;0;-Inf\n", 3, "llr").tolist() == [
        [1.5, -2.5, np.inf],
        [-0.001, 0, -np.inf],
    ]
    assert read("// 0x0\n@0 0x0_5 0A\n@2 00c\n", 6, "hex")[:, :4].tolist() == [
        [1, 0, 1, 0],
        [0, 1, 0, 1],
        [0, 0, 1, 1],
    ]
    with pytest.warns(MajlogicWarning, match="line 2: 1 digits.*leading zeros"):
        assert read("2a\n3\n", 6, "hex")[1].tolist() == [1, 1, 0, 0, 0, 0]
    assert (read(saved(np.save, np.asfortranarray(WORDS.astype(">f4"))), 15, "npy") == WORDS).all()


@pytest.mark.parametrize("real", ["lines", "hex", "packed", "bytes", "llr", "npy"])
def test_a_file_in_another_form_gets_an_error_that_names_it(real):
    for given_form in {"lines", "hex", "bytes", "llr", "npy"} - {real}:
        with pytest.raises(
            InputError, match=f"looks like --word-format {real}|looks like word_format='{real}'"
        ):
            with warnings.catch_warnings(action="ignore"):
                read(written(np.tile(WORDS, (5, 1)), real), 15, given_form)


@pytest.mark.parametrize(
    ("content", "form", "message"),
    [
        ("011011\n101101\n", "lines", "line 1: 6 bits, but this needs 3"),
        ("011\n" * 40 + "011011\n", "lines", "line 41: 6 bits"),
        ("0110\n11\n", "lines", "line 1: 4 bits"),
        ("[0 1 1 0; 1 1]", "lines", "line 1: 4 bits"),
        ("01101", "lines", "line 1: 5 bits"),
        ("0\n1\n1\n0\n", "lines", "4 lines of one bit"),
        ("0\n1\n10\n1\n", "lines", "line 3: 2 bits"),
        ("1,,0,1\n", "lines", "empty"),
        ("1 -2 3\n" * 20 + "1 nan 3\n", "llr", "line 21: value 2 is NaN"),
        ("nan nan nan\n1 -2 3\n", "llr", "line 1: value 1 is NaN"),
        ("1 -2 3\n\n1 -2\n", "llr", "line 3: 2 values, but this needs 3"),
        ("1 -2 3\n1,(2.5),3\n", "llr", r"line 2: \(2.5\) may be a spreadsheet's negative number"),
        ("7\n8\n", "hex", "line 2: 8 has more than 3 bits"),
        ("7\nx\n", "hex", "line 2: 'x' is not"),
        ("7\n@5\n3\n", "hex", "line 2: the address @5"),
        (b"\x05\xa0", "packed", "word 2 has a 1 in the padding.*msb_first"),
        (b"\x01\x00\x01\x01", "bytes", "4 bytes are no whole number"),
        (b"\x01\x00\x31", "bytes", "byte 2 is 49"),
        (b"", "packed", "no words"),
        (b"\x05\xa0\x05\xa0", "int8", "4 bytes are no whole number"),
        (np.array([1, -1, np.nan], "<f4").tobytes(), "float32", "word 1, variable 2 is NaN"),
        (saved(np.save, np.zeros((9, 3))) + b"more", "npy", "what follows an array"),
        (saved(np.save, np.zeros((3, 5))), "npy", "transpose"),
        (saved(np.save, np.array([[0, 1, 0.5]])), "npy", r"\[0, 2\] is 0.5"),
        (saved(np.save, np.array([[None] * 3])), "npy", "cannot be read"),
        (saved(np.save, np.zeros((9, 3)))[:-9], "npy", "cannot be read"),
    ],
)
def test_errors_name_the_place(small_blocks, content, form, message):
    with pytest.raises(InputError, match=f"^words: .*{message}"):
        read(content, 3, form)


def test_numbers_of_one_short_length_are_no_words():
    with pytest.raises(InputError, match="line 1: 2 digits, where a word of 15 bits has 4"):
        read("a5\n3c\n", 15, "hex")


@pytest.mark.parametrize("form", OUTPUT_FORMATS)
@pytest.mark.parametrize("msb_first", [False, True])
def test_encode_and_decode_write_every_form(cli, small_blocks, form, msb_first):
    Path("messages").write_bytes(written(WORDS[:, :7], "hex", msb_first))
    options = ["--output-format", form, *["--msb-first"] * msb_first]
    assert (
        cli("encode", "eg:2", "messages", "--word-format", "hex", *options, "-o", "words").status
        == 0
    )
    assert Path("words").read_bytes() == written(WORDS, form, msb_first)
    Path("noisy").write_bytes(written(WORDS ^ np.eye(6, 15, dtype=np.uint8), "packed", msb_first))
    result = cli(
        "decode", "eg:2", "noisy", "--word-format", "packed", *options, "-o", "out", "--json"
    ).json
    assert [row["word"] for row in result["words"]] == list(map(text, WORDS))
    assert Path("out").read_bytes() == Path("words").read_bytes()


def test_a_late_error_leaves_no_output(cli, small_blocks):
    Path("words").write_bytes(written(WORDS, "lines") * 9 + b"01\n")
    Path("out").write_text("before")
    for more in ([], ["--json"], ["-o", "out"]):
        result = cli("decode", "eg:2", "words", *more)
        assert (result.status, result.out, "line 55" in result.err) == (2, "", True)
    assert Path("out").read_text() == "before" and len(list(Path().iterdir())) == 2


def test_the_wrong_bit_order_is_pointed_out_and_never_guessed(cli):
    words = encode("ccsds:128", np.random.default_rng(0).integers(0, 2, (3, 64)))
    for form in ("hex", "packed"):
        Path("words").write_bytes(written(words, form, msb_first=True))
        command = ["decode", "ccsds:128", "words", "--faults", "none", "--word-format", form]
        assert (
            "perhaps give --msb-first" in (wrong := cli(*command)).err
            and text(words[0]) not in wrong.out
        )
        assert (
            "warning" not in (right := cli(*command, "--msb-first")).err
            and text(words[0]) in right.out
        )


def test_soft_words_are_real_values_or_a_cores_fields(cli):
    values = 1 - 2.0 * WORDS + np.random.default_rng(1).normal(0, 0.8, WORDS.shape)
    expected = [
        text(r.word)
        for r in decode("eg:2", values, DecoderConfig(decoder="gdbf", faults="none", soft_bits=3))
    ]
    q = np.clip(np.floor(values / 0.35), -4, 3).astype(int)
    (
        np.savetxt("values", values),
        np.savetxt("inverted", -values),
        np.save("values", values),
        np.savetxt("q", q, "%d"),
    )
    Path("low").write_text(
        "".join(f"{sum(v % 8 << 3 * i for i, v in enumerate(row)):012x}\n" for row in q.tolist())
    )
    Path("high").write_text("".join(f"{int(text(row % 8), 8):012x}\n" for row in q))
    for words in (
        "values",
        "inverted --invert-sign",
        "values.npy --word-format npy",
        "q --step 1",
        "low --word-format hex",
        "high --word-format hex --msb-first",
    ):
        assert cli("decode", "eg:2", *SOFT, *words.split()).out.split() == expected, words


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--msb-first", "hex and packed"),
        ("--invert-sign", "--word-format llr"),
        ("--output-format packed", "give -o FILE"),
        ("--output-format llr -o out", "one of lines, hex"),
        ("--word-format text", "one of lines, hex"),
        ("--engine rtl", "golden"),
        ("--engine fast --status", "does not compute the flags"),
        ("--engine fast --injector external", "draws its own faults"),
        (" ".join(SOFT), "hard bits.*--soft-bits 1"),
        ("--zero 3", "for real values"),
        ("--scale 0", "positive number"),
        ("--json -o -", "drop --json"),
    ],
)
def test_options_that_cannot_apply_are_refused(cli, options, message):
    Path("words").write_bytes(written(WORDS, "lines"))
    result = cli("decode", "eg:2", "words", *options.split())
    assert result.status == 2 and re.search(message, result.err)


@pytest.mark.parametrize("separator", ["\n", ""], ids=["lines", "one row"])
def test_a_longer_file_takes_no_more_memory(cli, separator):
    """Within a fifth, for four times the words. Both files are several blocks long."""
    peaks = []
    for count in (30_000, 120_000):
        Path("messages").write_text(separator.join(["01" * 32] * count))
        tracemalloc.start()
        assert (
            f"wrote {count:,} words"
            in cli("encode", "ccsds:128", "messages", "-o", "words.npy").out
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0] and np.load("words.npy").shape == (120_000, 128)


READMEMH_BENCH = """
module bench;
  reg [20:0] received [0:5], expected [0:5];
  reg clock = 0, running = 0;
  integer sent = 0, taken = 0, right = 0;
  wire ready, valid;
  wire [23:0] decoded;
  majlogic_decoder core(
    .aclk(clock), .aresetn(running), .s_axis_tdata({3'b0, received[sent]}),
    .s_axis_tvalid(running && sent < 6),
    .s_axis_tready(ready), .m_axis_tdata(decoded), .m_axis_tvalid(valid), .m_axis_tready(1'b1));
  always #1 clock = !clock;
  always @(posedge clock) if (running) begin
    sent <= sent + (ready && sent < 6);
    taken <= taken + valid;
    right <= right + (valid && decoded === expected[taken]);
  end
  initial begin
    $readmemh("received.hex", received);
    $readmemh("expected.hex", expected);
    #6 running = 1;
    #60 $display("%0d right", right);
    $finish;
  end
endmodule
"""


@pytest.mark.icarus
def test_hex_output_loads_into_a_core_with_readmemh(cli):
    words = encode("pg:2", np.random.default_rng(2).integers(0, 2, (6, 11)))
    Path("messages").write_bytes(written(words[:, :11], "lines"))
    assert cli("encode", "pg:2", "messages", "-o", "expected.hex").status == 0
    Path("received.hex").write_bytes(written(words ^ np.eye(6, 21, 3, dtype=np.uint8), "hex"))
    Path("bench.v").write_text(READMEMH_BENCH)
    core = generate("pg:2", DecoderConfig(faults="none"), output=".")["verilog"]
    subprocess.run(["iverilog", "-o", "bench", "bench.v", core], check=True)
    output = subprocess.check_output(["vvp", "-n", "bench"], text=True)
    assert "6 right" in output and "WARNING" not in output


@pytest.mark.parametrize("form", ["lines", "hex"])
def test_a_comment_may_touch_a_number(small_blocks, form):
    content = written(WORDS, form).replace(b"\n", b"/* one *//* two */\n")
    assert read(content, 15, form).tolist() == WORDS.tolist()


@pytest.mark.parametrize("kind", ["int8", "float32"])
def test_raw_messages_of_zeros_and_ones_are_bits(cli, kind):
    messages = WORDS[:, :7]
    for values in (messages, 1 - 2.0 * messages):
        Path("messages").write_bytes(values.astype(kind).tobytes())
        assert cli("encode", "eg:2", "messages", "--word-format", kind).out.encode() == written(
            WORDS, "lines"
        )
    Path("messages").write_bytes(np.ones(7, dtype=kind).tobytes())
    assert (
        "if they are bits themselves"
        in cli("encode", "eg:2", "messages", "--word-format", kind).err
    )


_COE_GAPS = st.sampled_from([" ", "\n", "  \n\n", "\n; 0101 /* radix = 8\n", "\n;\n", " /* ; */ "])
_COE_COMMENTS = st.sampled_from(["", " #1", " 1bad", " a /* b", " */", " radix = 3;", " 5%"])


@st.composite
def coe_files(draw):
    """A file from the grammar, with its radix and its words."""
    radix = draw(st.sampled_from([2, 16]))
    words = WORDS[: draw(st.integers(1, 4))]
    numbers = [int(text(word[::-1]), 2) for word in words]
    entries = [f"{number:015b}" if radix == 2 else f"{number:04x}" for number in numbers]

    def statement(name, values):
        between = st.one_of(_COE_GAPS, _COE_GAPS.map(",".__add__))
        between |= _COE_COMMENTS.map(lambda comment: f", ;{comment}\n")
        listed = "".join(value + draw(between) for value in values[:-1]) + values[-1]
        opening = name + draw(st.sampled_from(["", " ", "\n"])) + "=" + draw(_COE_GAPS)
        return f"{opening}{listed}{draw(st.sampled_from(['', ' ']))};{draw(_COE_COMMENTS)}\n"

    statements = [
        statement("memory_initialization_radix", [str(radix)]),
        statement(draw(st.sampled_from(["Memory_Initialization_Vector", "coefdata"])), entries),
        *[statement("Component_Name", ["rom"])] * draw(st.booleans()),
    ]
    return (
        "; a ROM\n" * draw(st.booleans()) + "".join(draw(st.permutations(statements))),
        radix,
        words,
    )


@given(coe_files())
def test_any_coe_file_gives_its_words_wherever_it_is_cut(drawn):
    content, radix, words = drawn
    whole = list(tokenize([content]))
    for place in range(len(content)):
        assert list(tokenize([content[:place], content[place:]])) == whole
    for size in (1, 7, 1 << 19):
        with patch.object(chunks, "BLOCK_SIZE", size), warnings.catch_warnings(action="error"):
            assert read(content, 15, "hex" if radix == 16 else "lines").tolist() == words.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (coe(16) + "coefdata = 0000;\n", "a second vector"),
        (coe(16, between=",,"), "an entry is empty"),
        (coe(16, end=", 12g4;"), "no number of radix 16"),
        (coe(16, between=", /* "), "never closed"),
        ("memory_initialization_radix = 16\n0000, 0001;\n", "stands in no vector"),
        (coe(16, end=",\nname = 0000, 0001;"), "stands in no vector"),
    ],
)
def test_a_coe_file_loses_no_word_in_silence(content, message):
    with pytest.raises(InputError, match=message):
        read(content, 15, "hex")


@pytest.mark.parametrize(
    ("content", "message"),
    [(coe(16, end="\n"), "cut short"), (coe(16, between=";"), "part them with commas")],
)
def test_a_coe_file_that_may_have_been_longer_draws_a_warning(content, message):
    with pytest.warns(MajlogicWarning, match=message):
        read(content, 15, "hex")


@pytest.mark.parametrize("form", ["lines", "hex", "llr"])
def test_labels_between_the_words_are_named(form):
    rows = written(WORDS, form).decode().splitlines()
    with pytest.raises(InputError, match="'frame 1' is text among the words"):
        read("".join(f"frame {i}\n{row}\n" for i, row in enumerate(rows)), 15, form)


@pytest.mark.parametrize("widths", [(5, 5, 5), (6, 6, 3), (7, 8)])
@pytest.mark.parametrize("form", ["lines", "llr"])
def test_wrapped_words_are_named(form, widths):
    values = WORDS if form == "lines" else 1.5 - 4 * WORDS.astype(float)
    rows = [part for word in values for part in np.split(word, np.cumsum(widths[:-1]))]
    with pytest.raises(InputError, match="wrapped over several lines"):
        read(lines(rows), 15, form)


@pytest.mark.parametrize("size", [80, 82])
def test_plain_bytes_for_a_code_with_an_odd_k_get_the_k_that_fits(cli, size):
    Path("data").write_bytes(bytes([0xA5]) * size)
    error = cli("encode", "wifi:648,1/2", "data", "--word-format", "packed").err
    assert "k = 324 is no whole number of bytes" in error and "--message-bits 320" in error
    assert "--msb-first" not in error


@pytest.mark.parametrize("soft_bits", [1, 4])
def test_words_without_information_and_a_sign_that_cannot_show_are_named(cli, soft_bits):
    values = np.random.default_rng(0).normal(1, 0.3, (5, 128))
    values[[1, 3]] = 0
    values[3, 7] = 1
    np.savetxt("values", values)
    design = ["--decoder", "gdbf", "--faults", "none", "--soft-bits", soft_bits]
    error = cli("decode", "ccsds:128", "values", "--word-format", "llr", *design).err
    assert "words 2, 4 carry no information" in error
    assert "a negative value is taken for a 1. This code cannot show a wrong sign" in error


def test_many_limits_take_little_memory_and_two_columns_are_refused():
    Path("limits").write_text("limit\n" + "3\n12\n" * 50_000)
    tracemalloc.start()
    with pytest.warns(match="title"):
        limits = read_limits("limits")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert limits.tolist() == [3, 12] * 50_000 and peak < 10e6
    Path("limits").write_text("0,5\n1,5\n")
    with pytest.raises(InputError, match="2 columns and 2 rows"):
        read_limits("limits")
