"""Matrices as people type and publish them."""

import csv
import io
import json
import warnings
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RETYPINGS, lines, read, saved

from majlogic.codes import InputError, MajlogicWarning, TannerGraph, load_code

pytestmark = pytest.mark.filterwarnings("ignore::majlogic.codes.MajlogicWarning")

HAMMING = TannerGraph(7, [[0, 1, 2, 4], [0, 1, 3, 5], [0, 2, 3, 6]])


def dense(graph):
    return graph.matrix.toarray()


def checks(graph, base=1):
    return lines([v + base for v in check] for check in graph.checks)


def places(graph, base=1):
    return [[c + base, v + base] for c, check in enumerate(graph.checks) for v in check]


def braces(rows):
    return str(rows).replace("[", "{").replace("]", "}").replace("}, ", "},\n  ")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def mat73(**variables):
    out = io.BytesIO()
    with h5py.File(out, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if isinstance(value, np.ndarray):
                item = file.create_dataset(name, data=value.T.astype(float))
            else:
                item = file.create_group(name)
                columns = value.tocsc()
                item.update(data=columns.data.astype(float), ir=columns.indices, jc=columns.indptr)
                item.attrs["MATLAB_sparse"] = value.shape[0]
            item.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + out.getvalue()[128:]


SHAPES = {
    "n m, lists": lambda g: f"{g.n} {g.m}\n{checks(g)}",
    "m n, lists": lambda g: f"{g.m} {g.n}\n{checks(g)}",
    "n m, lists from 0": lambda g: f"{g.n} {g.m}\n{checks(g, 0)}",
    "m n E, lists": lambda g: f"{g.m} {g.n} {g.edges}\n{checks(g)}",
    "sizes on two lines": lambda g: f"{g.n}\n{g.m}\n{checks(g)}",
    "sizes, both halves": lambda g: (
        f"{g.n} {g.m}\n{checks(g)}" + lines([c + 1 for c in v] for v in g.variables)
    ),
    "n m, rows": lambda g: f"{g.n} {g.m}\n{lines(dense(g))}",
    "m n, csv": lambda g: f"{g.m},{g.n}\n" + lines(dense(g)).replace(" ", ","),
    "m n, digits": lambda g: f"{g.m} {g.n}\n" + lines(dense(g)).replace(" ", ""),
    "print": lambda g: np.array2string(dense(g).astype(float), max_line_width=20, threshold=10**6),
    "repr": lambda g: np.array_repr(dense(g).astype(bool), max_line_width=30),
    "python": lambda g: (
        f"import numpy as np\nn = {g.n}\nH = np.array({dense(g).tolist()}, "
        "dtype=np.uint8)\nprint(H)"
    ),
    "python, transposed": lambda g: f"H = np.array({dense(g).T.tolist()}).T\n",
    "matlab": lambda g: (
        "clear;\nH = [" + lines(dense(g)).strip().replace("\n", "; ...\n") + "];\n[m, n] = size(H);"
    ),
    "c": lambda g: f"/* H */\nstatic const int H[{g.m}][{g.n}] = {braces(dense(g).tolist())};\n",
    "c, flat": lambda g: (
        f"#define M {g.m}\nuint8_t H[M][{g.n}] = {braces(dense(g).ravel().tolist())};\n"
    ),
    "json": lambda g: json.dumps({"name": "mine", "n": g.n, "H": dense(g).tolist()}, indent=1),
    "json lists": lambda g: json.dumps({"checks": g.checks}),
    "xlsx": lambda g: workbook(H=[["My code"], [], *([None, *row] for row in dense(g).tolist())]),
}
PAIRS = {
    "pairs": lambda g: lines(places(g)),
    "pairs from 0": lambda g: lines(places(g, 0)).replace(" ", ","),
    "pairs under sizes": lambda g: lines([[g.m, g.n], *places(g)]),
    "pairs under a count": lambda g: lines([[g.m, g.n, g.edges], *places(g)]),
    "pairs on two lines": lambda g: lines(np.transpose(places(g))),
    "triplets": lambda g: lines([*place, 1] for place in places(g)),
}
UNSTATED = {
    "numbered lists": lambda g: lines(
        [c + 1, *(v + 1 for v in check)] for c, check in enumerate(g.checks)
    ),
    "counted lists": lambda g: lines([len(check), *(v + 1 for v in check)] for check in g.checks),
    "a list is lost": lambda g: f"{g.n} {g.m + 1}\n{checks(g)}",
    "blanks for zeros": lambda g: "\n".join(
        "\t".join("1" * bit for bit in row) for row in dense(g)
    ),
}


def spell(blocks, zero, between, separator=" "):
    return "".join(
        separator.join(between.join(map(str, block)) or zero for block in row) + "\n"
        for row in blocks
    )


def nested(blocks):
    return [[block[0] if len(block) == 1 else block or -1 for block in row] for row in blocks]


BASES = {
    "-1 &": lambda b: spell(b, "-1", "&"),
    "dash +": lambda b: spell(b, "-", "+"),
    "en dash ,": lambda b: spell(b, "–", ","),
    "n/a, csv": lambda b: spell(b, "n/a", "+", ","),
    "NaN, csv": lambda b: spell(b, "NaN", "+", ","),
    "empty, csv": lambda b: spell(b, "", "&", ","),
    "empty, semicolons": lambda b: spell(b, "", " ", ";"),
    "empty, tabs": lambda b: spell(b, "", ",", "\t"),
    "-7 /": lambda b: spell(b, "-7", "/"),
    "quoted": lambda b: "\n".join(
        ",".join(f'"{str(block)[1:-1] or -1}"' for block in row) for row in b
    ),
    "brackets": lambda b: "\n".join(" ".join(str(cell) for cell in row) for row in nested(b)),
    "latex": lambda b: spell(b, "--", "+", " & ").replace("\n", " \\\\\n"),
    "markdown": lambda b: "".join(
        f"| {line} |\n" for line in spell(b, "-", "+", " | ").splitlines()
    ),
    "sizes": lambda b: f"{len(b)} {len(b[0])}\n" + spell(b, "-", "&"),
    "python": lambda b: f"Z = 9\nB = {nested(b)}\n",
    "json": lambda b: json.dumps({"Z": 9, "base": b}),
    "xlsx": lambda b: workbook(
        B=[[",".join(map(str, block)) or None for block in row] for row in b]
    ),
}


def lifted(blocks, size):
    def circulant(shifts):
        diagonals = (np.roll(np.eye(size), s, axis=1) for s in shifts)
        return sum(diagonals, np.zeros((size, size)))

    return TannerGraph.from_matrix(
        np.block([[circulant(block) for block in row] for row in blocks])
    )


@st.composite
def codes(draw):
    """More variables than checks, with none of either left empty, which lists and pairs could not
    show.
    """
    n = draw(st.integers(3, 14))
    rows = draw(st.lists(st.sets(st.integers(0, n - 1), min_size=2), min_size=2, max_size=n - 1))
    for v in set(range(n)).difference(*rows):
        rows[draw(st.integers(0, len(rows) - 1))].add(v)
    return TannerGraph(n, rows)


@st.composite
def bases(draw):
    width = draw(st.integers(3, 7))
    block = st.lists(st.integers(0, 8), max_size=2, unique=True).map(sorted)
    rows = st.lists(
        st.lists(block, min_size=width, max_size=width).filter(any), min_size=2, max_size=width - 1
    )
    return draw(rows.filter(lambda rows: all(map(any, zip(*rows, strict=True)))))


def right_or_refused(content, graph, **options):
    try:
        assert read(content, **options) == graph, content
    except InputError as error:
        assert str(error).startswith("code.txt: ")


@pytest.mark.parametrize("shape", SHAPES | PAIRS)
@given(codes())
def test_a_graph_in_any_shape_is_that_graph_or_our_own_error(shape, graph):
    content = (SHAPES | PAIRS)[shape](graph)
    right_or_refused(content, graph)
    if shape in PAIRS:
        right_or_refused(content, graph, format="pairs")


@pytest.mark.parametrize("shape", BASES)
@settings(max_examples=30)
@given(bases())
def test_a_base_matrix_in_any_shape_is_that_graph_or_our_own_error(shape, blocks):
    right_or_refused(BASES[shape](blocks), lifted(blocks, 9), lift=9)


@pytest.mark.parametrize("shape", SHAPES | PAIRS)
@pytest.mark.parametrize("code", [HAMMING, "tanner155"])
def test_each_shape_is_read(shape, code):
    graph = load_code(code)
    if shape == "repr" and graph.n > 100:
        with pytest.raises(InputError, match="not printed"):
            read(SHAPES[shape](graph))
    elif shape in SHAPES:
        assert read(SHAPES[shape](graph)) == graph
    else:
        with pytest.raises(InputError, match="format='pairs'"):
            read(PAIRS[shape](graph))
        assert read(PAIRS[shape](graph), format="pairs") == graph


@pytest.mark.parametrize("shape", UNSTATED)
def test_numbers_that_are_no_indices_are_not_taken_for_them(shape):
    with pytest.raises(InputError):
        read(UNSTATED[shape](load_code("tanner155")))


@pytest.mark.parametrize("shape", BASES)
def test_each_base_matrix_is_read(shape):
    blocks = [[[], [0, 3], [8], []], [[1], [], [], [2, 5]], [[4], [6], [], []]]
    content = BASES[shape](blocks)
    assert read(content, lift=9) == lifted(blocks, 9)
    with pytest.raises(InputError, match="lift=Z"):
        read(content)
    for retyping in ("crlf", "utf-16", "title", "blank lines") * isinstance(content, str):
        assert read(RETYPINGS[retyping](content), lift=9) == lifted(blocks, 9), retyping


def test_every_file_from_the_field_gives_its_expected_result(matrices):
    with (matrices.parent / "field/expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) >= 26
    for row in rows:
        path = matrices.parent / "field" / row["file"]
        options = {"lift": int(row["options"].split()[1])} if row["options"] else {}
        if "refuse" in row["expect"]:
            options["format"] = "dvb" if "dvb" in row["file"] else "pairs"
            with pytest.raises(InputError, match=f"format='{options['format']}'"):
                load_code(path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = load_code(path, **options)
        assert [graph.n, graph.m, graph.edges, graph.k] == [
            int(row[key]) for key in ("n", "m", "edges", "k")
        ], path
        assert caught or "warn" not in row["expect"]


def test_a_dvb_table_gives_the_standards_encoder():
    rng = np.random.default_rng(0)
    table = [[row, *rng.choice(np.arange(50, 9000), 3, replace=False)] for row in range(20)]
    message = rng.integers(0, 2, 7200)
    parity = np.zeros(9000, dtype=int)
    for bit in np.flatnonzero(message):
        parity[(np.array(table[bit // 360]) + bit % 360 * 25) % 9000] ^= 1
    assert (
        not read(lines(table), format="dvb")
        .syndrome(np.concatenate([message, parity.cumsum() % 2]))
        .any()
    )


@pytest.mark.parametrize(("size", "index"), [(8, 0), (6, 1), (13, 6), (30, 7)])
def test_the_lifting_size_picks_a_5g_tables_set(size, index):
    shifts = np.random.default_rng(0).integers(0, 384, (2, 4, 8))
    rows = [[i if j == 0 else "", j, *shifts[i, j]] for i in range(2) for j in range(4)]
    expected = lifted((shifts[:, :, [index]] % size).tolist(), size)
    for text in (lines(rows), lines(rows).replace(" ", ";")):
        assert read(text, lift=size) == expected
    with pytest.raises(InputError, match="no lifting size 17; the nearest are 16 and 18"):
        read(lines(rows), lift=17)


def test_matlab_7_3_dense_and_sparse():
    content = mat73(A=dense(HAMMING), S=HAMMING.matrix)
    assert read(content, variable="A") == read(content, variable="S") == HAMMING
    with pytest.raises(InputError, match="not a readable MATLAB file"):
        read(content[:700])


def test_stored_arrays_may_hold_pairs_or_nan():
    assert read(saved(scipy.io.savemat, {"I": places(HAMMING)}), format="pairs") == HAMMING
    assert read(saved(np.save, [[1, np.nan, 0]]), lift=3) == lifted([[[1], [], [0]]], 3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("[[1 0 1 ... 0 1 1]\n [0 1 1 ... 1 0 1]]", {}, "not printed"),
        ("[[1 0 1]\n ...\n [0 1 1]]", {}, "not printed"),
        ("P = [1 1; 0 1];\nH = [P eye(2)];", {}, "line 2: H is computed"),
        ("H = [1 1 0; 0 1 1];\nH(1, 3) = 1;", {}, "line 2: 'H' is set a second time"),
        ("H = np.array([[1, 1, 0], [0, 1, 1]]).reshape(3, 2)", {}, "part of an expression"),
        ("B = [1 2 3; 4 5 6] - 1;", {"lift": 7}, "part of an expression"),
        ("H = kron([1 1 0; 0 1 1], eye(2));", {}, "part of an expression"),
        (
            "H = [[1, 1, __import__('os').mkdir('ran')], [0, 1, 1]]",
            {},
            "no known format|is no number",
        ),
        ("int H[2][3] = {{1, 1}, {0, 1, 1}};", {}, "do not fill the declared 2×3"),
        ("A = [1 1 0; 0 1 1];\nB = [1 0 1; 0 1 1];", {}, "choose one with variable"),
        ("H = [1 1 0 1\n0 1 1 1\n1 1 1 0\n", {}, "never closed"),
        ("2 4\n1 2\n2 3 4\n", {}, "format='sized' or format='adjacency'"),
        ("3 7\n1 1 1 0 1 0 0\n1 1 0 1 0 1 0\n", {}, "sizes 3 7 do not fit"),
        ("1 x 2 x\n0 1 2 3\n3 2 1 0\n", {"lift": 5}, "line 1: 'x'"),
        ("inf,1,-1,3\n0,1,2,3\n3,2,1,0\n", {"lift": 5}, "line 1: 'inf'"),
        ("zero 1 -1 3\n0 1 2 3\n3 2 1 0\n", {"lift": 5}, "line 1: 'zero'"),
        ("0,(1),2\n(1),1,3\n", {"lift": 5}, "a zero block, or a shift of 1"),
        ("0&5 1\n", {"lift": 5}, "same shift twice"),
        ("3,0;2,0\n1,0;4,0\n", {"lift": 5}, "decimal comma, or two shifts"),
        ("1 2 3\nrow two: 4 5\nrow three: 6\n", {}, "no known format.*alist"),
        (workbook(H=[[1, "=1-1", 1], [0, 1, 1]]), {}, "formula in B1 has no value"),
        (b"\xd0\xcf\x11\xe0" + bytes(30), {}, "save it as .xlsx"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_known_is_refused(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
    assert not Path("ran").exists()


def test_a_title_of_several_lines_gives_one_warning():
    with pytest.warns(MajlogicWarning) as caught:
        assert read("My code\n\nSecond try\n1 1 0\n0 1 1\n").checks == ((0, 1), (1, 2))
    (warning,) = caught
    assert "lines 1 to 3 are taken as a title" in str(warning.message)


def test_options_settle_two_readings():
    assert read("2 4\n1 2\n2 3 4\n", format="sized").checks == ((0, 1), (1, 2, 3))
    assert read("2 4\n1 2\n2 3 4\n", format="adjacency").checks == ((1, 3), (0, 1), (1, 2, 3))
    assert read("P = [1 1 0; 0 1 1];\nH = [P eye(2)];", variable="P").n == 3
    assert read(workbook(A=[[1, 1], [0, 1]], B=dense(HAMMING).tolist()), variable="B") == HAMMING
    with pytest.warns(MajlogicWarning, match="0 is taken as a shift"):
        read("1 0 1\n0 1 1\n", lift=5)


def test_info_says_how_a_file_was_read(cli):
    Path("H.json").write_text(SHAPES["json"](HAMMING))
    assert cli("info", "H.json", "--json").json["read_as"] == "source text, the matrix 'H', dense"
    assert "read as" in cli("info", "H.json").out and "read as" not in cli("info", "pg:1").out
