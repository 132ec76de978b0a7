"""info, convert, encode and decode."""

import logging
import textwrap
from argparse import Namespace
from typing import Any

from ..codes import convert, encode, info, read_words
from ..codes.systematic import require_message
from ..codes.words import runs_text, to_text
from ..errors import InputError, warn
from ..model.golden import decode
from ..synth.proofs.counterexamples import replay_golden
from .console import Outcome, facts, printable
from .inputs import eps_given, load

log = logging.getLogger(__name__)


def run_info(args: Namespace) -> Outcome:
    figures: dict[str, Any] = dict(info(load(args)[0]))
    shown = {key.replace("_", " "): value for key, value in figures.items() if key != "read_as" or value}
    for kind in ("variable", "check"):
        shown[f"{kind} degrees"] = ", ".join(
            f"{degree} (×{count})" for degree, count in figures[f"{kind}_degrees"].items()
        )
    positions = figures["message_positions"]
    text = "not sought, in so large a code" if positions is None else runs_text(positions)
    shown["message positions"] = textwrap.shorten(text, 90, placeholder=" ...; --json has all")
    shown["girth"] = figures["girth"] or "no cycle"
    return Outcome(figures, facts(shown))


def run_convert(args: Namespace) -> Outcome:
    path = str(convert(load(args)[0], args.out))
    return Outcome({"file": path}, f"wrote {printable(path)}")


def run_encode(args: Namespace) -> Outcome:
    graph = load(args)[0]
    positions = require_message(graph).tolist()
    words = [to_text(word) for word in encode(graph, read_words(args.messages, len(positions)))]
    return Outcome({"message_positions": positions, "words": words}, "\n".join(words))


def run_decode(args: Namespace) -> Outcome:
    graph, config = load(args)
    config.warn_if_status_is_blind(graph)
    if args.replay is not None:
        if (args.words_file, args.requests, args.eps) != (None, None, None):
            raise InputError("--replay holds the word and its faults; drop WORDS, --requests and --eps")
        results, used = [replay_golden(args.replay, graph, config)], None
    elif args.words_file is None:
        raise InputError("decode needs a file of WORDS, or --replay FILE")
    else:
        words = read_words(args.words_file, graph.n)
        requests = None if args.requests is None else read_words(args.requests, graph.edges)
        eps = eps_given(args, config)
        results = decode(graph, words, config, eps=eps, requests=requests)
        used = config.used_eps(config.threshold(graph, eps))
    if used:
        log.info("ε = %s after rounding to %d bits", used, config.resolution)
    if failing := sum(not result.satisfied for result in results):
        warn(
            f"{failing:,} of {len(results):,} words still fail a check"
            + ", perhaps only in parity bits" * (config.deliver == "message")
        )
    if doubtful := sum(bool(result.doubtful) for result in results):
        warn(f"{doubtful:,} of {len(results):,} words are doubtful")
    rows = [
        {
            "word": to_text(r.word),
            "iterations": r.iterations,
            "satisfied": r.satisfied,
            "gate_faults": int(r.faults.sum()),
            **({"corrected": r.corrected, "doubtful": r.doubtful} if config.status else {}),
        }
        for r in results
    ]
    return Outcome({"eps": used, "words": rows}, "\n".join(str(row["word"]) for row in rows))
