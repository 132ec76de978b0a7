"""The layout, the manual and the examples."""

import ast
import re
import shlex
import subprocess
import sys
import tomllib

import pytest
from support import ROOT

from majlogic.cli.parser import build_parser
from majlogic.hdl.emulator.registers import register_table
from majlogic.sim.campaign.rows import COLUMNS

LAYERS = ["codes", "fault_injection", "hdl", "analysis", "synth", "sim", "cli"]
SOURCES = [path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_a_folder_imports_only_from_those_above_it():
    for path in SOURCES:
        for node in ast.walk(ast.parse((ROOT / path).read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.parts):
                for target in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert LAYERS.index(target.split(".")[0]) <= LAYERS.index(path.parts[0]), path


def test_every_source_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(("majlogic", *path.parent.parts)) for path in SOURCES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_and_commands_are_valid(page):
    text = page.read_text()
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for command in re.findall(
        r"^majlogic ([a-z]+ .*)$", "\n".join(re.findall(r"```sh\n(.*?)```", text, re.S)).replace("\\\n", ""), re.M
    ):
        assert build_parser().parse_args(shlex.split(command, comments=True)).command == command.split()[0]


def test_the_manual_covers_every_option_register_and_column():
    manual = "\n".join(page.read_text() for page in PAGES)
    assert register_table() in manual
    assert [column for column in COLUMNS if f"`{column}`" not in manual] == []
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        assert f"`{name}" in manual
        for action in parser._actions:
            assert not action.option_strings or any(flag in manual for flag in action.option_strings), action.dest
        for example in parser.epilog.splitlines()[1:]:
            assert build_parser().parse_args(shlex.split(example)[1:]).command == name


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("amaranth_design.py", "2 upsets leave 0 wrong bits"),
        ("sweep_and_plot.py", "wrote majlogic-out/sweep.png"),
        pytest.param("own_cocotb_test.py", "1 of 1 tests passed", marks=pytest.mark.icarus),
    ],
)
def test_the_examples_run(example, expected):
    result = subprocess.run([sys.executable, ROOT / "examples" / example], capture_output=True, text=True)
    assert result.returncode == 0 and expected in result.stdout, result.stderr
