"""From files and returned results to rows, with one for each point to draw."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..analysis.results import Prediction
from ..errors import InputError
from ..fault_injection.traits import is_approximate
from ..files import PathLike, read_bytes
from ..messages import option_text
from ..model.config import DEFAULT
from ..model.traits import DECODERS, DECODING_OPTIONS
from ..sim.campaigns.floor_file import Measurement, is_floor_file, read_floor
from ..sim.campaigns.results import read_results
from ..sim.results import Floor, MeasuredRates

Result = PathLike | MeasuredRates | Floor | Prediction | Sequence[MeasuredRates | Prediction]
#: A point as `ber` returns it. That of a floor has the same keys for its settings and its FER.
Row = dict[str, Any]

#: The engine of a floor's rows.
FLOOR = "by error weight"
SMOOTH_POINTS = 80

_SETTINGS = ("series", "code", "decoder", "faults", "injector", "options", "order", "engine")
_OF_EVERY_ROW = ("n", "p", "fer_low", "fer_high")
_OF_BER = ("fer", "frame_errors", "ber", "ber_low", "ber_high")
#: Results of earlier releases lack these.
_OPTIONAL = {
    **dict.fromkeys(("ebn0", "vote_eps", "cycles", "recover", "graph", "decoder_name")),
    "vote_faults": "none",
}
_NUMBER_OR_NONE = ("eps", "fer", "theory", "ebn0", "vote_eps", "cycles", "recover")


def gather_rows(results: object) -> list[Row]:
    """Return the rows of files, results and lists of those, in the order given."""
    if isinstance(results, Mapping):
        return _of_result(results)
    if isinstance(results, Iterable) and not isinstance(results, str | bytes):
        return [row for result in results for row in gather_rows(result)]
    path: Any = results  # `read_bytes` checks it
    if not is_floor_file(read_bytes(path)):
        return [dict(row) for row in read_results(path)]
    return [
        row
        for measurement in read_floor(path)
        for row in _floor_rows(measurement.point, measurement.point["p"], _rates(measurement))
    ]


def _of_result(result: Mapping[str, Any]) -> list[Row]:
    if "weights" not in result and "ber" not in result:
        raise InputError(
            "this result is not from `ber` or `floor`, so it has no curve; leave it out"
        )
    try:
        if "weights" in result:
            rows = _floor_rows(result, result["weights"][0]["p"], result["rates"])
        else:
            rows = [dict(result)]
        return [_checked(_OPTIONAL | row) for row in rows]
    except (KeyError, IndexError, TypeError) as error:
        lack = f"lacks the key {error}" if isinstance(error, KeyError) else "is malformed"
        raise InputError(
            f"a result {lack}; pass it as `ber`, `floor` or `read_results` returns it"
        ) from None


def _checked(row: Row) -> Row:
    numbers = _OF_EVERY_ROW if row["engine"] == FLOOR else _OF_EVERY_ROW + _OF_BER
    kinds: dict[str, Any] = dict.fromkeys(_NUMBER_OR_NONE, Real | None)
    kinds |= dict.fromkeys(numbers, Real) | dict.fromkeys(_SETTINGS, str) | {"approximate": list}
    for name, kind in kinds.items():
        if not isinstance(row[name], kind):
            raise InputError(
                f"a result's {name} cannot be {row[name]!r}; pass it as it was returned"
            )
    return row


def _rates(measurement: Measurement) -> list[Row]:
    """Return a floor's rates.

    Counts that hold for every p give a smooth curve over the range that was asked for.
    """
    all_p = sorted(measurement.asked)
    span = [p for p in all_p if p > 0]
    if measurement.point["p"] is None and len(span) > 1:
        all_p = np.geomspace(span[0], span[-1], SMOOTH_POINTS).tolist()
    return measurement.rates(all_p)


def _floor_rows(point: Mapping[str, Any], own_p: float | None, rates: list[Row]) -> list[Row]:
    shared = {
        **_OPTIONAL,
        **point,
        "engine": FLOOR,
        "theory": None,
        "approximate": ["fer"] if is_approximate(point["injector"]) else [],
        "order_matters": own_p is not None or point["order"] != "same",
    }
    return [shared | rate for rate in rates]


def options_of(row: Row) -> dict[str, str]:
    """Return each option as the results file words it, such as "window=1.0", by its name."""
    return {option.partition("=")[0]: option for option in row["options"].split()}


def option_value(row: Row, name: str) -> str | None:
    """Return an option's value as text, also if that is the default. None if it does not apply."""
    if stated := options_of(row).get(name):
        return stated.partition("=")[2]
    if row["decoder"] not in DECODERS:  # of a later release
        return None
    option = DECODERS[row["decoder"]].options().get(name)
    if option:
        # A row leaves out a value only if that is the default for hard input.
        value = option.default_for({"soft_bits": 1, "lanes": None, "rule": None})
    else:
        value = None if name in DECODING_OPTIONS else DEFAULT.to_dict().get(name)
    return None if value is None else option_text(value)


def code_of(row: Row) -> object:
    """Return what tells a row's code from any other. Older rows have only a name and a length."""
    return row["graph"] or (row["code"], row["n"])
