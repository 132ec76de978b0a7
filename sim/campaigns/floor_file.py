"""The counts of `floor`: a line of JSON for each finished batch. docs/formats.md has the keys."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from ...codes.graph import MAX_NODES
from ...errors import InputError, check_integer, check_probability, warn
from ...files import PathLike, decode_text, read_bytes
from ...model.channel import to_ebn0
from ...values import check_probabilities
from ..engines.patterns import Batch, Failure
from .journal import Journal
from .weights import Spectrum

FORMAT = "majlogic-floor"
FORMAT_VERSION = 1

_OPENING = json.dumps({"format": FORMAT})[:-1]
LABELS = ("task", "series", "code", "decoder", "faults", "injector", "options", "order")
#: Files of releases before 0.5.0 lack these.
VOTE_KEYS = ("vote_faults", "vote_eps")
#: And those before 0.6.0 lack these texts.
NEWER_LABELS = ("graph", "decoder_name")


@dataclass
class Measurement:
    """The counts of one task, and the values of p that were `asked` of them.

    `point` has the LABELS, the VOTE_KEYS, the NEWER_LABELS, `n`, `rate`, `eps` and `p`. That is
    None if the counts hold for every p.
    """

    point: dict[str, Any]
    spectrum: Spectrum
    asked: set[float] = field(default_factory=set)

    def rates(self, all_p: list[float]) -> list[dict[str, Any]]:
        """Return the FER at each p.

        `ebn0` is None without the code's `rate`, which older files lack.
        """
        return [
            row | {"ebn0": to_ebn0(row["p"], self.point["rate"])}
            for row in self.spectrum.rates(all_p)
        ]


def is_floor_file(data: bytes) -> bool:
    return f'"{FORMAT}"' in decode_text(data[:4096])


def _parse(data: bytes, path: object) -> tuple[dict[str, Measurement], bool]:
    """Return the measurements by task, and whether the file ends in a half-written line."""
    lines = decode_text(data).replace("\ufeff", "").split("\n")
    found: dict[str, Measurement] = {}
    seen = set()
    torn = False
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.startswith("#"):
            continue
        try:
            stored = json.loads(line)
            if stored["format"] != FORMAT:
                raise ValueError("another format")
            if stored["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"format version {stored['format_version']!r} is unknown; upgrade majlogic"
                )
            measurement, batch, failures = _checked(stored)
            stream = (stored["task"], stored["seed"], batch.weight, batch.exact, batch.number)
        except InputError as error:
            raise InputError(f"{path}: line {number}: ", error.message) from None
        except (KeyError, TypeError, ValueError, RecursionError):
            # Only a last line that begins as ours do can have been left by a kill.
            torn = number == len(lines) and _OPENING.startswith(line[: len(_OPENING)])
            if not torn:
                cure = (
                    "restore or delete it"
                    if is_floor_file(data)
                    else "name a file that `floor` wrote or is to write"
                )
                raise InputError(f"{path}: line {number} is no batch of `floor`; ", cure) from None
            warn(f"{path}: line {number} is not whole, and is not counted")
            continue
        known = found.setdefault(stored["task"], measurement)
        if known.spectrum.n != measurement.spectrum.n:
            raise InputError(
                f"{path}: line {number}: its n differs from that of its task; restore or delete it"
            )
        for key in ("rate", "graph"):  # older lines lack them
            known.point[key] = known.point[key] or measurement.point[key]
        known.point["decoder_name"] = measurement.point["decoder_name"]  # the latest
        known.asked |= measurement.asked
        if stream not in seen:
            seen.add(stream)
            known.spectrum.add(batch, stored["failed"], failures)
    return found, torn


def _checked(stored: dict[str, Any]) -> tuple[Measurement, Batch, list[Failure]]:
    """Return what one line holds, after checking each value."""
    n = check_integer("n", stored["n"], 1, MAX_NODES)
    point: dict[str, Any] = {key: str(stored[key]) for key in LABELS} | {"n": n}
    point |= {
        key: None if stored[key] is None else check_probability(key, stored[key])
        for key in ("p", "eps")
    }
    point["vote_faults"] = str(stored.get("vote_faults", "none"))
    vote_eps = stored.get("vote_eps")
    point["vote_eps"] = None if vote_eps is None else check_probability("vote_eps", vote_eps)
    point |= {key: str(stored[key]) if stored.get(key) else None for key in NEWER_LABELS}
    point["rate"] = check_probability("rate", stored.get("rate", 0))
    weight = check_integer("weight", stored["weight"], 0, n)
    tried = check_integer("tried", stored["tried"], 1, 2**62)
    batch = Batch(
        weight, stored["exact"] is True, check_integer("batch", stored["batch"], 0), tried
    )
    check_integer("failed", stored["failed"], len(stored["failures"]), tried)
    check_integer("seed", stored["seed"], 0)
    failures = [
        Failure([check_integer("a variable", v, 0, n - 1) for v in pattern], int(a), int(b))
        for pattern, a, b in stored["failures"]
    ]
    if batch.exact and batch.number + tried > math.comb(n, weight):
        raise InputError("it counts more patterns than there are; restore or delete it")
    return (
        Measurement(point, Spectrum(n), set(check_probabilities("asked", stored["asked"]))),
        batch,
        failures,
    )


def read_floor(path: PathLike) -> list[Measurement]:
    return list(_parse(read_bytes(path), path)[0].values())


class FloorFile:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._measurements, torn = _parse(journal.data, journal.path)
        self._newline = journal.resume(torn)

    def measurement(self, point: dict[str, Any], asked: list[float]) -> Measurement:
        """Return a point's measurement, with the counts that the file already holds."""
        known = self._measurements.get(point["task"])
        return Measurement(point, known.spectrum if known else Spectrum(point["n"]), set(asked))

    def append(
        self, to: Measurement, seed: int, batch: Batch, failed: int, failures: list[Failure]
    ) -> None:
        """Write a finished batch, and add it to its measurement."""
        line = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **to.point,
            "asked": sorted(to.asked),
            "weight": batch.weight,
            "exact": batch.exact,
            "seed": seed,
            "batch": batch.number,
            "tried": batch.frames,
            "failed": failed,
            "failures": failures,
        }
        self._journal.write(json.dumps(line) + self._newline)
        to.spectrum.add(batch, failed, failures)
