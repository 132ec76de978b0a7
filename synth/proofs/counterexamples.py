"""A counterexample: replayed on the golden model, told in the field's terms, and kept in a file.

Its words are those of the code itself. The mask of --blank is put on only for a replay.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...codes.graph import TannerGraph
from ...codes.words import as_words, to_text
from ...errors import InputError
from ...fault_injection.model import FaultSetup
from ...fault_injection.traits import GATE_KINDS, VOTE_GATES
from ...files import PathLike, read_text
from ...messages import Option
from ...model.config import DecoderConfig
from ...model.gates import then_none
from ...model.golden import Decoded, GoldenDecoder
from ...model.refusals import require_hard

FORMAT = "majlogic-counterexample"
FORMAT_VERSION = 1


class Witness(NamedTuple):
    """Inputs on which the netlist fails, as rows of bits.

    `history` is latest first; `requests` is by iteration.

    `output` is None if no word came out in time. `status` has the flags that came with it, if there
    are any.
    """

    codeword: list[int]
    errors: list[int]
    history: list[list[int]]
    requests: list[list[int]]
    output: list[int] | None
    status: dict[str, int] | None = None
    vote_history: Sequence[list[int]] = ()
    vote_requests: Sequence[list[int]] = ()


def proved_config(config: DecoderConfig) -> DecoderConfig:
    """Return the core that proofs and counterexamples speak of: whole words, and fault requests
    from outside.
    """
    require_hard(config, "a counterexample")
    return replace(config, injector="external", bus_width=None, packets="word", lanes=None)


def explain(witness: Witness, graph: TannerGraph, config: DecoderConfig) -> dict[str, Any]:
    """Return the content of a counterexample's file.

    `golden_fails` is False when the model decodes these inputs correctly, so the RTL is at fault.
    """
    codeword = np.array(witness.codeword, dtype=np.uint8)
    received = codeword ^ np.array(witness.errors, dtype=np.uint8)
    golden = GoldenDecoder(graph, config)
    mask = config.mask(graph)
    vote_gates = config.fault_setup(graph, VOTE_GATES).gates

    def replay(requests: Sequence[ArrayLike]) -> Decoded:
        golden.reset(witness.history, witness.vote_history)
        result = golden.decode(
            received ^ mask,
            requests=then_none(requests, graph.edges),
            vote_requests=then_none(witness.vote_requests, vote_gates),
        )
        return replace(result, word=result.word ^ mask[config.delivered(graph)])

    def outcome(result: Decoded) -> tuple[object, ...]:
        return result.word.tolist(), *(getattr(result, name) for name in witness.status or ())

    requests = [np.array(row, dtype=np.uint8) for row in witness.requests]
    result = replay(requests)
    agrees = outcome(result) == (witness.output, *(witness.status or {}).values())
    if agrees:
        # A solver makes requests that play no part. Drop those that the same outcome does not need.
        requests = list(result.faults)
        for i in reversed(range(len(requests))):
            fewer = [*requests[:i], np.zeros_like(requests[i]), *requests[i + 1 :]]
            if requests[i].any() and outcome(replay(fewer)) == outcome(result):
                requests = fewer
        result = replay(requests)

    output = None if witness.output is None else np.array(witness.output, dtype=np.uint8)
    sent = codeword[config.delivered(graph)]
    of_votes = {
        "vote_history": [to_text(np.array(word)) for word in witness.vote_history],
        "vote_requests": [np.flatnonzero(row).tolist() for row in witness.vote_requests],
    }
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "graph_sha256": graph.digest,
        "behaviour": config.behaviour(),
        **({"seed": config.seed} if config.random_flips else {}),
        "codeword": to_text(codeword),
        "errors": np.flatnonzero(witness.errors).tolist(),
        "received": to_text(received),
        "history": [to_text(np.array(word)) for word in witness.history],
        "requests": [np.flatnonzero(row).tolist() for row in requests],
        **(of_votes if config.faulty_votes else {}),
        "failing_gates": [
            {
                "iteration": i + 1,
                "edge": e,
                "check": int(graph.edge_check[e]),
                "variable": int(graph.edge_variable[e]),
            }
            for i, e in np.argwhere(result.faults).tolist()
        ],
        "output": None if output is None else to_text(output),
        "wrong_bits": None if output is None else np.flatnonzero(output ^ sent).tolist(),
        "golden_output": to_text(result.word),
        "golden_fails": not np.array_equal(result.word, sent) or bool(result.doubtful),
        **({"status": witness.status} if witness.status else {}),
        "golden_agrees": agrees,
    }


def read_counterexample(
    path: PathLike, graph: TannerGraph, config: DecoderConfig
) -> dict[str, Any]:
    """Return the inputs to replay, as rows of bits."""
    text = read_text(path)
    try:
        stored = json.loads(text)
        _check_owner(stored, graph, config)
        (received,) = as_words(list(map(int, stored["received"])), graph.n)
        inputs = {"words": [(received ^ config.mask(graph)).tolist()]}
        for kind in GATE_KINDS:
            history_key = kind.history_argument
            setup = config.fault_setup(graph, kind)
            inputs[history_key] = _history(stored.get(history_key, []), setup)
            requests = stored[kind.requests_argument] if setup.traits.fails else []
            inputs[kind.requests_argument] = [
                np.isin(np.arange(setup.gates), gates).astype(int).tolist() for gates in requests
            ]
    except InputError as error:
        raise InputError(f"{path}: ", error.message) from None
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path}: not a readable counterexample ({error}); run `prove` again"
        ) from None
    return inputs


def _check_owner(stored: dict[str, Any], graph: TannerGraph, config: DecoderConfig) -> None:
    """Refuse a counterexample of another core."""
    if stored["format"] != FORMAT or stored["format_version"] != FORMAT_VERSION:
        raise InputError(f"this is no version {FORMAT_VERSION} counterexample; run `prove` again")
    behaviour = json.loads(json.dumps(config.behaviour()))  # as a file gives it back
    if stored["graph_sha256"] != graph.digest or stored["behaviour"] != behaviour:
        raise InputError(
            "it belongs to another code or other options; give those that it was found with"
        )
    if config.random_flips and stored["seed"] != config.seed:
        seed = Option("seed", int(stored["seed"]))
        raise InputError("its flips are those of another seed; give ", seed)


def _history(words: list[str], setup: FaultSetup) -> list[list[int]]:
    if len(words) != setup.history_depth:
        raise InputError("its history has the wrong length; run `prove` again")
    return [as_words(list(map(int, word)), setup.inputs)[0].tolist() for word in words]


def replay_golden(path: PathLike, graph: TannerGraph, config: DecoderConfig) -> Decoded:
    """Return what the golden model makes of a counterexample."""
    config = proved_config(config)
    stored = read_counterexample(path, graph, config)
    golden = GoldenDecoder(graph, config)
    golden.reset(stored["history"], stored["vote_history"])
    vote_gates = config.fault_setup(graph, VOTE_GATES).gates
    return golden.decode(
        stored["words"][0],
        requests=then_none(stored["requests"], graph.edges),
        vote_requests=then_none(stored["vote_requests"], vote_gates),
    )
