"""Where the words of encode and decode come from, and what may be wrong with them."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..codes.graph import Bits, TannerGraph
from ..errors import InputError, warn
from ..messages import flag
from ..model.channel import from_fields
from ..model.config import DecoderConfig
from ..model.soft_values import SoftValues, Values
from ..model.word_limits import word_limits
from ..readers.text import is_number
from ..readers.word_files import word_blocks
from ..readers.word_files.forms import RAW_VALUES, WordFile, Words
from ..readers.word_files.limits import read_limits
from ..values import whole
from .word_output import check_output, is_standard_output

# The other bit order must do better by so many standard deviations, so that it is hardly chance.
_EVIDENCE = 3.5
_WORDS_JUDGED = 256


def option_for_values(args: Namespace) -> str | None:
    """Return the first flag that was given of those that describe real values."""
    usual = {"invert_sign": False, "zero": 0, "scale": 1}
    given = (flag(name) for name, value in usual.items() if getattr(args, name, value) != value)
    return next(given, None)


def _word_file(args: Namespace, path: str, n: int, soft_bits: int) -> WordFile:
    word_format = args.word_format or ("llr" if soft_bits > 1 else "lines")
    check_output(args, word_format)
    if (option := option_for_values(args)) and word_format not in ("llr", "npy", *RAW_VALUES):
        raise InputError(f"{option} is for real values; give --word-format llr, or drop it")
    return WordFile(
        "standard input" if path == "-" else path,
        n,
        word_format,
        args.msb_first,
        soft_bits,
        is_assumed=args.word_format is None,
        is_piped=path == "-",
        heeds_pauses=is_standard_output(args.output),
    )


def _refuse_options_for_values(args: Namespace, source: WordFile) -> None:
    if option := option_for_values(args):
        raise InputError(f"{option} is for real values, and {source.path} holds bits; drop it")


def message_blocks(args: Namespace, k: int) -> Iterator[Bits]:
    """Return the messages to encode, a block at a time."""
    source = replace(_word_file(args, args.messages, k, 1), holds_messages=True)
    if source.format == "uint8":
        raise InputError(
            "messages are bits, and uint8 has no sign to give them; give --word-format bytes or "
            "packed"
        )
    return _as_messages(args, source)


def _as_messages(args: Namespace, source: WordFile) -> Iterator[Bits]:
    """Real values give their signs. But 0 has no sign, so values of just 0 and 1 are the bits."""
    are_bits = None
    for block in filter(len, word_blocks(source, "encoded")):
        could_be_bits = bool(((block == 0) | (block == 1)).all())
        must_be_bits = block.dtype == np.uint8 or (could_be_bits and not block.all())
        if are_bits is None:
            are_bits = must_be_bits
            if not are_bits and block.min() >= 0:
                warn(
                    f"no value of {source.path} is negative, so all stand for the same bit; "
                    "if they are bits themselves, give --word-format bytes or npy"
                )
        if (are_bits and not could_be_bits) or (must_be_bits and not are_bits):
            raise InputError(
                f"{source.path} has both messages of 0s and 1s and messages of signed values; "
                "write them all in one way"
            )
        if are_bits:
            _refuse_options_for_values(args, source)
            yield block.astype(np.uint8)
        else:
            yield (block > 0 if args.invert_sign else block < 0).astype(np.uint8)


def received_blocks(
    args: Namespace, graph: TannerGraph, config: DecoderConfig, values: SoftValues
) -> Iterator[Words]:
    """Return the words, a block at a time: real values for a soft decoder, and else bits."""
    source = replace(_word_file(args, args.words_file, graph.n, config.soft_bits), graph=graph)

    def blocks() -> Iterator[Words]:
        for number, block in enumerate(word_blocks(source, "decoded")):
            if block.dtype != np.uint8:
                prepared = values.prepare(cast(Values, block))
                yield prepared if config.soft else (prepared < 0).astype(np.uint8)
                continue
            _refuse_options_for_values(args, source)
            bits = cast(Bits, block)
            if config.soft:
                yield values.prepare(from_fields(bits, config.soft_bits, config.step))
                continue
            if number == 0 and source.format in ("hex", "packed"):
                _doubt_bit_order(bits[:_WORDS_JUDGED], source, graph, config.mask(graph))
            yield bits

    return blocks()


def _doubt_bit_order(words: Bits, source: WordFile, graph: TannerGraph, mask: Bits) -> None:
    """Warn if the words would be far nearer to codewords in the other bit order."""
    if source.format == "hex":
        reordered = words[:, ::-1]
    elif graph.n % 8 == 0:
        reordered = words.reshape(-1, 8)[:, ::-1].reshape(words.shape)
    else:  # the padding has settled it
        return
    as_given = int(graph.syndrome(words ^ mask).sum())
    as_reordered = int(graph.syndrome(reordered ^ mask).sum())
    deviation = math.sqrt(len(words) * graph.m / 2)
    if as_given - as_reordered > _EVIDENCE * deviation:
        cure = "drop" if source.msb_first else "give"
        warn(
            f"far fewer checks would fail with the bits in the other order; perhaps {cure} "
            "--msb-first"
        )


class WordLimits:
    """What --limits says: one limit of iterations for all words, or a file with one for each."""

    def __init__(self, given: str, config: DecoderConfig) -> None:
        self._file = None if is_number(given) else given
        if self._file is None:
            self._limits = word_limits(config, whole(given), 1)
            return
        limits = read_limits(given)
        try:
            self._limits = word_limits(config, limits, len(limits))
        except InputError as error:
            raise InputError(f"{given}: ", error.message) from None

    def of(self, first: int, count: int) -> NDArray[np.int64]:
        """Return the limits of so many words from the `first` on."""
        if self._file is None:
            return np.repeat(self._limits, count)
        if first + count > len(self._limits):
            raise self._mismatch("more")
        return self._limits[first : first + count]

    def check_all_used(self, words: int) -> None:
        if self._file is not None and words < len(self._limits):
            raise self._mismatch(f"{words:,}")

    def _mismatch(self, words: str) -> InputError:
        return InputError(
            f"{self._file} has {len(self._limits):,} limits, and there are {words} words; "
            "write one limit for each"
        )
