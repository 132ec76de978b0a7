"""The manual: its links are valid, its examples print what it shows, and it is whole."""

import doctest
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT

from majlogic.cli.parser import build_parser
from majlogic.hdl.emulator.registers import REGISTERS
from majlogic.sim.campaigns.rows import COLUMNS

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A prompt, a command that may go on after a backslash, and the lines up to the next prompt.
EXCHANGE = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def by_name(page):
    return page.name


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_each_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_each_slow_command_parses(page):
    scripts = [text for kind, text in BLOCK.findall(page.read_text()) if kind == "sh"]
    script = "\n".join(scripts).replace("\\\n", "")
    for command in re.findall(r"^ *majlogic ([a-z]+ .*)$", script, re.MULTILINE):
        words = shlex.split(command, comments=True)
        assert build_parser().parse_args(words).command == words[0]


def run_command(command, cli):
    """Return its standard output. A plain majlogic command needs no process of its own."""
    words = shlex.split(command.replace("\\\n", ""))
    if words[0] == "majlogic" and not {"|", ">"} & set(words):
        result = cli(*words[1:])
        assert result.status == 0, result.err
        return result.out
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = ["bash", "-o", "pipefail", "-c", command]
    return subprocess.check_output(shell, env=os.environ | {"PATH": path}, text=True)


def without_times(output):
    """A table's last column may be the seconds, which differ from run to run."""
    lines = output.splitlines()
    if lines and lines[0].endswith("seconds"):
        return "\n".join(line.rpartition(" ")[0] for line in lines)
    return output


def check_output(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    is_equal = doctest.OutputChecker().check_output(
        without_times(shown), without_times(printed), flags
    )
    assert is_equal, f"the manual shows:\n{shown}\nbut it prints:\n{printed}"


@pytest.mark.icarus
@pytest.mark.filterwarnings("ignore::majlogic.MajlogicWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search(r"^```(console|python)$", page.read_text(), re.M)],
    ids=by_name,
)
def test_the_quick_examples_print_what_the_page_shows(page, cli, capfd):
    for kind, text in BLOCK.findall(page.read_text()):
        if kind == "console":
            for command, shown in EXCHANGE.findall(text):
                check_output(shown, run_command(command, cli))
        elif kind == "python" and (file := re.match(r"# (\w+\.py)\n", text)):
            Path(file[1]).write_text(text)
        elif kind == "python":
            capfd.readouterr()
            exec(text, {})
        elif kind == "output":
            check_output(text, capfd.readouterr().out)


def test_an_example_that_has_gone_stale_is_noticed():
    check_output("p  seconds\n1  0.5\n", "p  seconds\n1  0.7\n")
    with pytest.raises(AssertionError, match="the manual shows"):
        check_output("p  seconds\n1  0.5\n", "p  seconds\n2  0.5\n")


def test_the_manual_covers_every_command_option_and_column():
    manual = "\n".join(page.read_text() for page in PAGES if page.name != "reference.md")
    assert [column for column in COLUMNS if f"`{column}`" not in manual] == []
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        assert f"`{name}" in manual or f"`majlogic {name}" in manual
        for flags in (action.option_strings for action in parser._actions):
            assert not flags or any(flag in manual for flag in flags), flags
        for example in parser.epilog.splitlines()[1:]:
            assert build_parser().parse_args(shlex.split(example)[1:]).command == name


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    others = [page.relative_to(ROOT) for page in PAGES if page.name != "README.md"]
    assert [page for page in others if f"]({page})" not in readme] == []


def test_the_register_table_is_that_of_the_hardware():
    rows = [
        f"| {address} | `{name}` | {width} | {'read, write' if writable else 'read'} | {meaning} |"
        for address, (name, width, writable, meaning) in enumerate(REGISTERS)
    ]
    assert "\n".join(rows) in (ROOT / "docs/emulator.md").read_text()


def test_the_reference_is_that_of_the_docstrings():
    reference = runpy.run_path(ROOT / "docs/write_reference.py")["reference"]
    assert (ROOT / "docs/reference.md").read_text() == reference(), "run `make docs`"


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text()
    assert (ROOT / "tests/released" / version / "interface.json").exists()
