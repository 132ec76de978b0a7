"""The groups of options that several commands share.

Values are checked by the functions that take them.
"""

import argparse
from collections.abc import Mapping
from typing import Any

from ..model.traits import DECODING_OPTIONS, option_help, spellings
from ..values import (
    DECIBELS_HELP,
    RANGE_HELP,
    cycle_counts,
    decibels,
    listed,
    number,
    number_or_same,
    sweep,
    sweep_or_same,
    whole,
)

_SWITCH = {"action": argparse.BooleanOptionalAction}

# The fields of DecoderConfig that all decoders have. To import that would slow --help.
_SHARED: dict[str, dict[str, Any]] = {
    "decoder": {"metavar": "NAME", "help": f"{', '.join(spellings())} (default: os-maj)"},
    "faults": {
        "metavar": "MODEL",
        "help": "how XOR gates fail: gos, von-neumann, table:FILE or none (default: gos)",
    },
    "injector": {"metavar": "KIND", "help": "per-gate, per-check or external (default: per-gate)"},
    "resolution": {
        "type": int,
        "metavar": "R",
        "help": "bits in a draw; ε is a multiple of 2^-R (default: 16)",
    },
    "settle": {**_SWITCH, "help": "no faults in a word's first iteration (default: off)"},
    "probe": {**_SWITCH, "help": "add ports that show the faults (default: off)"},
    "pipeline": {
        "type": int,
        "metavar": "N",
        "help": "extra register stages for os-maj (default: 0)",
    },
    "bus_width": {
        "type": int,
        "metavar": "W",
        "help": "move a word as beats of W bits, with tlast",
    },
    "seed": {
        "type": int,
        "metavar": "N",
        "help": "seeds the LFSRs, the stimulus and campaigns (default: 0)",
    },
    "name": {"metavar": "NAME", "help": "the top module (default: majlogic_decoder)"},
    "deliver": {
        "metavar": "word|message",
        "help": "give all n bits, or the k message bits (default: word)",
    },
    "encoder": {**_SWITCH, "help": "also make NAME_encoder (default: off)"},
    "status": {
        **_SWITCH,
        "help": "os-maj: add the flags corrected and doubtful; doubtful can miss nearly all words "
        "with 2 errors too many, so prefer --count-errors (default: off)",
    },
    "interface": {
        "metavar": "axis|bare",
        "help": "bare is pure logic, for os-maj without faults (default: axis)",
    },
    "packets": {
        "metavar": "word|stream|none",
        "help": "the words in a packet: one, any, or no tlast (default: word)",
    },
    "lanes": {
        "type": int,
        "metavar": "P",
        "help": "fold a quasi-cyclic code's core: P variables a clock, from RAM",
    },
    "vote_faults": {
        "metavar": "MODEL",
        "help": "how vote gates fail: none, gos or von-neumann (default: none)",
    },
    "count_errors": {
        **_SWITCH,
        "help": "add the count errors and the flag uncorrectable (default: off)",
    },
    "blank": {
        "metavar": "erased|invalid",
        "help": "store words under a mask, so that all ones is a word, or so that no blank word is",
    },
    "iterations_per_word": {
        **_SWITCH,
        "help": "take each word's limit of iterations from s_axis_tuser (default: off)",
    },
}


def _of_a_decoder(name: str) -> dict[str, Any]:
    option = DECODING_OPTIONS[name]
    takes = {"type": option.read, "metavar": option.metavar} if option.metavar else _SWITCH
    return {**takes, "help": option_help(name)}


# The flags were released in this order, and newer ones follow.
_ORDER = (
    "decoder iterations tie margin early_stop faults injector resolution settle probe pipeline "
    "bus_width seed name channel_weight momentum flip_probability deliver encoder status interface "
    "packets lanes soft_bits window step vote_faults count_errors blank iterations_per_word"
).split()
_WITH_A_FLAG = [name for name, option in DECODING_OPTIONS.items() if option.metavar is not None]

#: What argparse needs to know of each design option.
DESIGN = {name: _SHARED.get(name) or _of_a_decoder(name) for name in _ORDER + _WITH_A_FLAG}


def add_code(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    parser.add_argument(
        "code",
        metavar="CODE",
        nargs=nargs,
        help="a matrix file, a core's NAME.json, or a name such as wifi:648,1/2; `majlogic info` "
        "lists them",
    )
    parser.add_argument(
        "--message-bits", type=whole, metavar="K", help="shorten the code to K message bits"
    )
    group = parser.add_argument_group("reading a matrix file")
    group.add_argument(
        "--format",
        help="override the format found from the content: alist, qc, base, nr, dense, csv, "
        "adjacency, adjacency0, "
        "adjacency1, sized, pairs, dvb, mtx, octave, npy, npz, mat, pchk or xlsx",
    )
    group.add_argument(
        "--lift", type=int, metavar="Z", help="the block size of a base matrix or 5G NR table"
    )
    group.add_argument("--variable", metavar="NAME", help="the variable or sheet that holds H")
    group.add_argument(
        "--orientation",
        metavar="rows-first|columns-first|sideways",
        help="whether the file lists checks or variables first, or is a table of shifts on its "
        "side",
    )


def add_word_files(parser: argparse.ArgumentParser, usual: str) -> None:
    add = parser.add_argument_group("files of words").add_argument
    forms = "lines, hex, packed, bytes, llr, npy, int8, uint8 or float32"
    add("--word-format", metavar="FORM", help=f"{forms} (default: {usual})")
    add(
        "--msb-first",
        action="store_true",
        help="in hex and packed words, variable 0 is the highest bit",
    )
    add(
        "--invert-sign",
        action="store_true",
        help="a positive real value means 1, not a negative one",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write the words here, in place of printing them; - streams them",
    )
    add(
        "--output-format",
        metavar="FORM",
        help="lines, hex, packed, bytes or npy (default: lines, but for a FILE that ends in .hex "
        "or .npy)",
    )


def add_design(
    parser: argparse.ArgumentParser, *names: str, helps: Mapping[str, str] | None = None
) -> None:
    """Add these design options, or all. `helps` replaces the usual help of some."""
    group = parser.add_argument_group(
        "design", "With a NAME.json as CODE, its options are the defaults."
    )
    if not names:
        meaning = (
            "a decoder for real use: gdbf or min-sum without faults, with settings chosen for this "
            "code"
        )
        group.add_argument("--auto", action="store_true", help=meaning)
    for name in names or DESIGN:
        settings = dict(DESIGN[name])
        settings["help"] = (helps or {}).get(name, settings["help"])
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def add_sweep(parser: argparse.ArgumentParser, *, single: tuple[str, ...] = ()) -> None:
    """Add the options of a sweep. Those that are `single` take one value."""
    for flag, meaning in (
        ("-p", "channel error probability"),
        ("--eps", "the XOR gates' failure probability (default: 0)"),
    ):
        if flag in single:
            parser.add_argument(flag, type=number, metavar="X", help=meaning)
        else:
            parser.add_argument(flag, type=sweep, metavar="LIST", help=f"{meaning}: {RANGE_HELP}")
    add_ebn0(parser, single="-p" in single)
    add_vote_eps(parser, single="--eps" in single)


def add_vote_eps(parser: argparse.ArgumentParser, *, single: bool) -> None:
    parser.add_argument(
        "--vote-eps",
        type=number_or_same if single else sweep_or_same,
        metavar="X|same" if single else "LIST|same",
        help="with --vote-faults: the vote gates' failure probability; same takes that of --eps",
    )


def add_memory(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a memory over time").add_argument
    add(
        "--cycles",
        type=cycle_counts,
        metavar="LIST",
        help="store each word for so many cycles of noise and decoding, such as log:1:1000:7",
    )
    add(
        "--recover",
        type=whole,
        default=0,
        metavar="R",
        help="then run R cycles without noise or faults, before the word is judged (default: 0)",
    )


def add_ebn0(parser: argparse.ArgumentParser, *, single: bool) -> None:
    meaning = "Eb/N0 in dB, in place of -p"
    if single:
        parser.add_argument("--ebn0", type=number, metavar="X", help=meaning)
    else:
        parser.add_argument(
            "--ebn0", type=decibels, metavar="LIST", help=f"{meaning}: {DECIBELS_HELP}"
        )


def add_campaign(parser: argparse.ArgumentParser, *, direct: bool) -> None:
    """Add a campaign's options.

    A `direct` one has limits for each point, and a choice of engines.
    """
    add = parser.add_argument
    add(
        "--order",
        default="random",
        metavar="random|same|alternate",
        help="the codewords (default: random)",
    )
    frames, words = (
        (10**7, "for each point (default: 1e7)") if direct else (10**8, "in all (default: 1e8)")
    )
    add("--max-frames", type=whole, default=frames, metavar="N", help=f"words {words}")
    if direct:
        add(
            "--max-errors",
            type=whole,
            default=0,
            metavar="N",
            help="frame errors for each point (default: no limit)",
        )
        add(
            "--target-fer",
            type=number,
            metavar="X",
            help="skip every p below the first whose FER is surely under X",
        )
    add("--workers", type=whole, metavar="N", help="cores to use (default: all)")
    if direct:
        add("--engine", default="fast", metavar="fast|rtl|board", help="(default: fast)")
        add("--port", metavar="DEVICE", help="the board's serial port")
    add("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")


def add_degrees(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--degrees",
        type=listed(whole),
        metavar="G,R",
        help="variable and check degree, in place of CODE",
    )


def add_folder(parser: argparse.ArgumentParser, command: str) -> None:
    default = f"majlogic-out/{command}"
    parser.add_argument(
        "-o",
        "--output",
        default=default,
        metavar="DIR",
        help=f"where files go (default: {default})",
    )
