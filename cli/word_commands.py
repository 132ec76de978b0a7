"""encode and decode. Both work through their file a block at a time."""

import logging
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ..codes.blank import stored_words
from ..codes.graph import Bits, TannerGraph
from ..codes.standards import warn_of_other_encoder
from ..codes.systematic import require_message
from ..errors import InputError, check_choice, warn
from ..fault_injection.traits import GATE_KINDS, VOTE_GATES, XOR_GATES, GateKind
from ..model.advice import warn_if_status_is_blind
from ..model.config import DecoderConfig
from ..model.golden import Decoded, GoldenDecoder, succeeds, warn_unless_blank_is_flagged
from ..model.soft_values import SoftValues
from ..model.status import ITERATIONS, SATISFIED, status_fields
from ..model.thresholds import Thresholds, point_thresholds, used_vote_eps
from ..readers.word_files import read_words
from ..readers.word_files.forms import Words
from .console import Outcome
from .inputs import eps_given, load
from .word_input import WordLimits, message_blocks, option_for_values, received_blocks
from .word_output import Results, check_output, deliver

log = logging.getLogger(__name__)


def run_encode(args: Namespace) -> Outcome:
    graph, config = load(args)
    positions = require_message(graph).tolist()
    blocks = message_blocks(args, len(positions))
    warn_of_other_encoder(graph)
    results = (Results(stored_words(graph, messages, config.blank)) for messages in blocks)
    return deliver(args, {"message_positions": positions}, results)


def run_decode(args: Namespace) -> Outcome:
    graph, config = load(args)
    check_choice("--engine", args.engine, ("golden", "fast"))
    warn_if_status_is_blind(graph, config)
    warn_unless_blank_is_flagged(graph, config)
    values = SoftValues(graph, config, args.scale, args.zero, args.invert_sign)
    limits = None if args.limits is None else WordLimits(args.limits, config)
    facts: dict[str, float | None] = {"eps": None}
    if args.replay is not None:
        results = _replayed(args, graph, config)
    elif args.words_file is None:
        raise InputError("decode needs a file of WORDS, or --replay FILE")
    else:
        blocks = received_blocks(args, graph, config, values)
        thresholds = point_thresholds(graph, config, **eps_given(args, config))
        engine = _on_kernel if args.engine == "fast" else _on_golden
        results = engine(args, graph, config, thresholds, limits, blocks)
        facts["eps"] = config.used_eps(thresholds.xor)
        if config.faulty_votes:
            facts["vote_eps"] = used_vote_eps(config, thresholds.vote)
    for kind in GATE_KINDS:
        if used := facts.get(kind.eps_option):
            log.info("%s = %s after rounding to %d bits", kind.eps_symbol, used, config.resolution)
    return deliver(args, facts, _watched(results, graph, config, values, limits))


def _replayed(args: Namespace, graph: TannerGraph, config: DecoderConfig) -> Iterator[Results]:
    from ..synth.proofs.counterexamples import replay_golden

    names = "words_file word_format requests vote_requests eps vote_eps limits".split()
    if any(getattr(args, name) is not None for name in names) or option_for_values(args):
        raise InputError(
            "--replay holds the word and its faults; drop WORDS, --word-format, --limits, "
            "and each option for requests or ε"
        )
    if args.engine == "fast":
        raise InputError(
            "--replay sets each fault, which only the golden model can do; drop --engine"
        )
    check_output(args, None)
    yield _of_golden([replay_golden(args.replay, graph, config)], config)


def _on_golden(
    args: Namespace,
    graph: TannerGraph,
    config: DecoderConfig,
    thresholds: Thresholds,
    limits: WordLimits | None,
    blocks: Iterator[Words],
) -> Iterator[Results]:
    def requests(path: str | None, kind: GateKind) -> Iterator[Words] | None:
        setup = config.fault_setup(graph, kind)
        if path is not None and kind is VOTE_GATES and not setup.traits.fails:
            raise InputError("--vote-requests needs votes that can fail; give --vote-faults")
        return None if path is None else iter(read_words(path, setup.gates))

    decode = partial(
        GoldenDecoder(graph, config).decode,
        threshold=thresholds.xor,
        requests=requests(args.requests, XOR_GATES),
        vote_threshold=thresholds.vote,
        vote_requests=requests(args.vote_requests, VOTE_GATES),
    )
    finished = 0
    for block in filter(len, blocks):
        own_limits = limits.of(finished, len(block)).tolist() if limits else [None] * len(block)
        pairs = zip(block, own_limits, strict=True)
        yield _of_golden((decode(word, limit=limit) for word, limit in pairs), config)
        finished += len(block)


def _flags_and_counts(config: DecoderConfig) -> list[str]:
    """Return the fields of the status that are not shown for every decoder anyway."""
    return [field.name for field in status_fields(config) if field not in (ITERATIONS, SATISFIED)]


def _of_golden(decoded: Iterable[Decoded], config: DecoderConfig) -> Results:
    """Keep each word's count of faults, and let go of their positions."""
    words: list[Bits] = []
    columns: dict[str, list[object]] = defaultdict(list)
    for result in decoded:
        words.append(result.word)
        columns["iterations"].append(result.iterations)
        columns["satisfied"].append(result.satisfied)
        columns["gate_faults"].append(int(result.faults.sum()) if config.faulty else 0)
        if config.faulty_votes:
            columns["vote_faults"].append(int(result.vote_faults.sum()))
        for name in _flags_and_counts(config):
            columns[name].append(getattr(result, name))
    return Results(np.array(words), dict(columns))


def _on_kernel(
    args: Namespace,
    graph: TannerGraph,
    config: DecoderConfig,
    thresholds: Thresholds,
    limits: WordLimits | None,
    blocks: Iterator[Words],
) -> Iterator[Results]:
    from ..sim.arrays import decode_blocks, user_words_task

    if config.status:
        raise InputError(
            "the fast kernel does not compute the flags of --status; give --no-status, or drop "
            "--engine"
        )
    if args.requests is not None or args.vote_requests is not None:
        given = "--requests" if args.requests is not None else "--vote-requests"
        raise InputError(f"the fast kernel draws its own faults; drop {given} or --engine")
    task = user_words_task(graph, config, thresholds)
    for part in decode_blocks(task, blocks, limits.of if limits else None):
        faults = [None if task.may_fail else 0] * len(part.words)  # the kernel does not count them
        columns = {
            "iterations": part.iterations.tolist(),
            "satisfied": part.satisfied.tolist(),
            "gate_faults": faults,
        }
        if config.faulty_votes:
            columns["vote_faults"] = faults
        columns |= {name: getattr(part, name).tolist() for name in _flags_and_counts(config)}
        yield Results(part.words, columns)


def _watched(
    results: Iterator[Results],
    graph: TannerGraph,
    config: DecoderConfig,
    values: SoftValues,
    limits: WordLimits | None,
) -> Iterator[Results]:
    """Pass the results on, and at their end warn of the words that failed."""
    counts = Counter[str]()
    for part in results:
        counts["words"] += len(part.words)
        for name in ("satisfied", "doubtful", "uncorrectable"):
            counts[name] += sum(part.columns.get(name, ()))
        yield part
    words = counts["words"]
    if limits:
        limits.check_all_used(words)
    failing = words - counts["satisfied"]
    if config.count_errors:  # its flag knows better than the checks do
        failing = counts["uncorrectable"]
        finding = "are uncorrectable"
    elif config.deliver == "message":
        finding = "still fail a check, perhaps only in parity bits"
    else:
        finding = "still fail a check"
    if config.tests_for_blank and not config.count_errors:
        finding += ", or were blank"
    if failing:
        warn(f"{failing:,} of {words:,} words {finding}")
        values.doubt_sign(failing, words, partial(succeeds, graph, config))
    if counts["doubtful"]:
        warn(f"{counts['doubtful']:,} of {words:,} words are doubtful")
