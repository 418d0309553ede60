"""PFDavg and PFH of a model with proof tests, and the bands of IEC 61508-1, tables 2 and 3."""

import math
from collections.abc import Iterator

from firerel_fast._display._text_tables import Table, with_error
from firerel_fast._solving._result_fields import ResultFields

_TOP_OF_SIL_1 = {"PFDavg": 1e-1, "PFH": 1e-5}
_HOURS_IN = {
    **dict.fromkeys(("", "h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("s", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("week", "weeks"), 168.0),
    **dict.fromkeys(("month", "months"), 730.0),
    **dict.fromkeys(("a", "y", "yr", "year", "years"), 8760.0),
}
_BANDS = ("none", "SIL 1", "SIL 2", "SIL 3", "SIL 4")


def _band(name: str, value: float, error: float) -> str:
    """Both bands, if the error reaches into another."""
    if not math.isfinite(value + error):
        return "unknown"
    worst, best = (
        _BANDS[sum(edge < _TOP_OF_SIL_1[name] / 10**level for level in range(4))]
        for edge in (value + error, value - error)
    )
    return worst if worst == best else f"{worst} to {best}"


def safety_tables(result: ResultFields, indices: list[int]) -> Iterator[Table]:
    """PFH is the mean frequency of failures up to each time."""
    means, errors = result.mean_unavailability, result.mean_unavailability_error
    if not result.proof_tested or means is None or errors is None:
        return
    hours = _HOURS_IN.get(result.time_unit.lower())
    rows = []
    for index in indices:
        time = result.time[index]
        figures = {"PFDavg": (means[index], errors[index])}
        if hours is not None and time > 0:
            source, span = ("failure_frequency", 1) if time == math.inf else ("expected_failures", time)
            value, error = (getattr(result, key)[index] / span / hours for key in (source, f"{source}_error"))
            figures["PFH"] = value, error
        rows += [
            [name, f"{time:.10g}", *with_error(*pair), _band(name, *pair)] for name, pair in figures.items()
        ]
    yield Table("Safety function", ["Figure", "Up to time", "Value", "Error", "IEC 61508 band"], rows, 1)


def safety_remarks(result: ResultFields) -> Iterator[str]:
    if not result.proof_tested or result.mean_unavailability is None:
        return
    yield "A band is not a certification: it covers only the random failures in this model."
    if not result.time_unit:
        yield "PFH takes the times as hours, since the model names no time unit."
    elif result.time_unit.lower() not in _HOURS_IN:
        yield f"There is no PFH, since the time unit {result.time_unit!r} is not known in hours."
