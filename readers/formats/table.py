"""Text as a table.

A cell is a number, a mark for a zero block, several shifts joined by &, or empty.
"""

import re
from itertools import chain, takewhile

from ...errors import InputError
from ..text import QUOTES, Line, is_number, is_title, skip_titles, strip_comments
from .reading import Reading

ZERO_BLOCK = "-"

_MARK = re.compile(r"-{1,3}|nan|n/?a|none|null|-inf", re.IGNORECASE)
_PLAIN = re.compile(r"[0-9 \n-]*")
_RULE = re.compile(r"(?=.*(?:[-=_]{4}|[|+].*---|\\hline))(?:[-=_|+:\s]|\\hline)*")
_GROUP = re.compile(r'"[^"]*"|\([^()]*\)|\[[^][]*\]|\{[^{}]*\}')
_WHOLE_LINE = re.compile(r"""\s*(?:"([^"]*)"|[({[]+([^][(){}]*)[])}]+)([\s,;]*)""")
_BRACKETS = str.maketrans("[](){}", "      ")
_LABEL = re.compile(r"(\s*(?:[^\W\d]+ ?)?\d+\s*(?::|=>?|->))[\s,;]*-?\d[-\d\s,;]*")
_WHOLE_DECIMAL = re.compile(r"[+-]?\d+,0+([eE][+-]?\d+)?")


def is_mark(cell: str) -> bool:
    return _MARK.fullmatch(cell) is not None


def is_data(cell: str) -> bool:
    return not cell or is_number(cell) or is_mark(cell) or all(map(is_number, cell.split("&")))


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def join_shifts(content: str) -> str:
    """Return one cell, in which any separator stands between shifts."""
    return "&".join(re.split(r"\s*[,;&]\s*|\s+", content.strip()))


def read_table(text: str, reading: Reading) -> list[Line]:
    text = strip_comments(text)
    texts = {number: raw for number, raw in enumerate(text.split("\n"), 1) if raw}
    if _PLAIN.fullmatch(text):
        return [Line(number, cells) for number, raw in texts.items() if (cells := raw.split())]
    raws = {number: _flatten(raw) for number, raw in texts.items() if not _RULE.fullmatch(raw)}
    # Titles are found first, since their punctuation must not choose the separator.
    rough = [
        Line(number, [tidy_cell(cell) for cell in re.findall(r"[^\s,;]+", raw.replace(" & ", " "))])
        for number, raw in raws.items()
    ]
    _refuse_row_numbers(raws)
    kept = [line.number for line in drop_titles([line for line in rough if line.cells], reading)]
    _refuse_bracketed_ones([texts[number] for number in kept])
    body = [raws[number] for number in kept]
    if (
        len(body) == 1
        and re.search(r"\d[ ,]+-?\d.*;.*\d[ ,]+-?\d", body[0])
        and reading.lift is None
    ):
        body = body[0].strip("; \t").split(";")  # MATLAB's rows, without the brackets
        kept *= len(body)
    rows = _split(body, reading)
    return without_margins(
        [
            Line(number, list(map(tidy_cell, cells)))
            for number, cells in zip(kept, rows, strict=True)
        ]
    )


def _refuse_row_numbers(raws: dict[int, str]) -> None:
    """Refuse rows that are numbered.

    Rows that open with a label, such as `3:` or `check 3 ->`, would all pass for titles.
    """
    labels = {number: found[1] for number, raw in raws.items() if (found := _LABEL.fullmatch(raw))}
    with_numbers = sum(bool(re.search(r"\d", raw)) for raw in raws.values())
    if len(labels) > 1 and 2 * len(labels) > with_numbers:
        number, label = next(iter(labels.items()))
        raise InputError(
            f"line {number}: the rows are numbered, as in {label.strip()!r}; delete those row "
            "numbers, and keep what follows them"
        )


def tidy_cell(cell: str) -> str:
    return cell if cell.isdigit() else re.sub(r"(?<=\d)[+/|](?=\d)", "&", cell)


def _refuse_bracketed_ones(raws: list[str]) -> None:
    groups = {
        group
        for raw in raws
        if not _WHOLE_LINE.fullmatch(raw)
        for group in re.findall(r"\(([^()]*)\)", raw)
    }
    if groups and all(re.fullmatch(r"\s*1([.,]0+)?\s*", group) for group in groups):
        raise InputError(
            "(1) could be a spreadsheet's -1, which is a zero block, or a shift of 1; write -1 or 1"
        )


def _flatten(raw: str) -> str:
    """Drop quotes or brackets round a whole line. Round a part of it, they make one cell."""
    if (whole := _WHOLE_LINE.fullmatch(raw)) and not (whole[1] and re.search("[,;]", whole[3])):
        raw = whole[1] or whole[2] or ""

    def one_cell(group: re.Match[str]) -> str:
        cell = join_shifts(group[0][1:-1].translate(_BRACKETS))
        if re.fullmatch(r'"\d+,0+"', group[0]) and (cell == "0&0" or cell.endswith("00")):
            return cell.replace("&", ".")
        return cell or ("" if group[0][0] == '"' else ZERO_BLOCK)

    raw = _GROUP.sub(one_cell, raw).translate(_BRACKETS).translate(QUOTES)
    raw = re.sub(r"(?<=\d) +\+ +(?=\d)", "+", raw)
    return re.sub(r"(?<!\d)\||\|(?!\d)|\\\\.*", " ", raw)  # the rules of Markdown and LaTeX


def _split(body: list[str], reading: Reading) -> list[list[str]]:
    if any(" & " in raw for raw in body):
        joined = [re.sub(r" *& *", "&", raw) for raw in body]
        if not any(re.search(r"\S\s+\S|[,;]", raw) for raw in joined):
            return [raw.strip().split("&") for raw in joined]
        body = joined
    if any(re.search(r";\s*[^\s;]", raw) for raw in body):
        pieces = [
            [cell.strip() for cell in raw.split(";")] if ";" in raw else raw.split() for raw in body
        ]
    elif _has_two_levels(body, reading) or not any("," in raw for raw in body):
        pieces = _split_blanks([raw.replace(";", " ") for raw in body], reading)
    else:
        return [re.split(r"\s*,\s*|\s+", raw.strip("; \t")) for raw in body]
    if _has_decimal_commas(pieces, reading):
        return [[cell.replace(",", ".") for cell in cells] for cells in pieces]
    return [[cell if cell.isdigit() else join_shifts(cell) for cell in cells] for cells in pieces]


def _has_two_levels(body: list[str], reading: Reading) -> bool:
    """Return whether blanks part the cells and commas the shifts, as in `0,1 0,3`.

    Among plain bits, both part cells.
    """
    if not any("," in raw and re.search(r"[^\s,]\s+[^\s,;]", raw) for raw in body):
        return False
    cells = " ".join(body).split()
    bits = all(re.fullmatch(r",?([01],)*[01]?", cell) for cell in cells)
    return reading.lift is not None or not bits or all(map(_WHOLE_DECIMAL.fullmatch, cells))


def _split_blanks(body: list[str], reading: Reading) -> list[list[str]]:
    """Split lines at their blanks.

    Two tabs in a row may enclose an empty cell, or only line the columns up.
    """
    collapsed = [re.sub(r" *, *", ",", raw).strip(", \t").split() for raw in body]
    if not any(
        re.search(r"(^|\t) *\t", raw.rstrip()) or raw.rstrip(" ").endswith("\t") for raw in body
    ):
        return collapsed
    by_tab = [[cell.strip() for cell in raw.split("\t")] for raw in body]
    cells = set(chain.from_iterable(collapsed))
    if reading.lift is None and cells != {"1"}:
        return collapsed
    holes = {tuple(i for i, cell in enumerate(row) if not cell) for row in by_tab}
    spelled_out = any(cell.startswith("-") or is_mark(cell) for cell in cells)
    if len(holes) == 1 or (spelled_out and len(set(map(len, by_tab))) > 1):
        return collapsed
    return by_tab


def _has_decimal_commas(rows: list[list[str]], reading: Reading) -> bool:
    cells = {cell for row in rows for cell in row if cell}
    with_comma = {cell for cell in cells if "," in cell}
    if not with_comma or not all(map(_WHOLE_DECIMAL.fullmatch, with_comma)):
        return False
    if reading.lift is None or any(re.match(r"-|0,|.*,0.", cell) for cell in with_comma):
        return True
    if with_comma == cells:
        raise InputError(
            f"{min(cells)} could be one number with a decimal comma, or two shifts; "
            "write whole numbers, with & between the shifts of a block"
        )
    return False


def drop_titles(lines: list[Line], reading: Reading) -> list[Line]:
    def titled(index: int) -> bool:
        first, *below = (trimmed(line.cells) for line in lines[index : index + 3])
        return _is_title(first, below)

    return skip_titles(lines, len(list(takewhile(titled, range(len(lines))))), reading.source)


def _is_title(cells: list[str], below: list[list[str]]) -> bool:
    """Prose.

    A line that has the shape of the rows below it is one of them, whatever symbols it holds.
    """
    words = [cell for cell in cells if not is_data(cell)]
    if not words or any(re.fullmatch(r"-?\d+&.*|.*&-?\d+", word) for word in words):
        return False
    widths = set(map(len, below))
    if len(widths) == 1 and all(is_data(cell) or cell in words for row in below for cell in row):
        (width,) = widths
        short = all(len(word) < 3 or word.lower().startswith(("inf", "+inf")) for word in words)
        symbols = short or len(set(words)) < len(words) or "-1" in cells
        if len(cells) == width > len(words) and symbols:
            return False
        if len(cells) - len(words) == width > 2 and all(map(is_data, cells[-width:])):
            return False
    return is_title(cells) or re.match(r"[A-Za-z]\S*( \S+)?:", " ".join(cells[:2])) is not None


def without_margins(lines: list[Line]) -> list[Line]:
    """Drop the empty rows, and the empty columns on either side, that a spreadsheet leaves."""
    lines = [line for line in lines if any(line.cells)]
    left = min((next(i for i, cell in enumerate(line.cells) if cell) for line in lines), default=0)
    right = max((len(trimmed(line.cells)) for line in lines), default=0)
    return [Line(line.number, line.cells[left:right]) for line in lines]
