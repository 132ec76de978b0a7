"""Every released default stays. defaults.json has those that release 0.5.0 itself gave."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import majlogic
from majlogic import DecoderConfig, load_code
from majlogic.cli.parser import build_parser

DECODERS = ("os-maj", "bit-flip", "gallager-b", "gdbf")
RELEASED = json.loads(Path(__file__).with_name("defaults.json").read_text())


def as_json(value):
    return dataclasses.asdict(value) if dataclasses.is_dataclass(value) else repr(value)


def defaults():
    """Those of each decoder, of soft input, of each command and of each public function."""
    found = {name: DecoderConfig(decoder=name) for name in DECODERS}
    for code in ("tanner155", "wifi:648,5/6", "pg:3"):
        for bits in (2, 3, 4):
            soft = DecoderConfig(decoder="gdbf", soft_bits=bits)
            found[f"{bits} soft bits on {code}"] = majlogic.GoldenDecoder(code, soft).config
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        found[f"majlogic {name}"] = {action.dest: action.default for action in parser._actions}
    for name in majlogic.__all__:
        value = getattr(majlogic, name)
        if not inspect.isclass(value) or not issubclass(value, Exception | dict):
            parameters = inspect.signature(value).parameters.values()
            found[f"{name}()"] = {p.name: p.default for p in parameters if p.default is not p.empty}
    return json.loads(json.dumps(found, default=as_json))


def restricted(today, released):
    """Today's value, without the keys that came later."""
    if not isinstance(released, dict):
        return today
    return {key: restricted(today[key], value) for key, value in released.items()}


def test_each_default_is_the_released_one():
    assert restricted(defaults(), RELEASED) == RELEASED


@pytest.mark.parametrize("decoder", DECODERS)
def test_a_default_follows_the_decoder_on_the_command_line_and_through_replace(cli, decoder):
    manifest = cli("generate", "pg:1", "--decoder", decoder, "--json").json["manifest"]
    options = json.loads(Path(manifest).read_text())["options"]
    assert options == RELEASED[decoder]
    replaced = dataclasses.replace(DecoderConfig(decoder="gdbf"), decoder=decoder)
    assert replaced.for_graph(load_code("pg:1")).to_dict() == RELEASED[decoder]
