"""A result as headings and tables, for a terminal or any other view."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from firerel_fast._result import SERIES, Array, Result

_FEWEST_DIGITS = 5
_MOST_DIGITS = 10
_MOST_CAUSE_TABLES = 5
_TITLES = {name: name.replace("_", " ").capitalize() for name in SERIES if name != "state_probabilities"}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int


def with_error(value: float, error: float) -> tuple[str, str]:
    """The value to one digit past its error, and the error rounded up to two digits."""
    if not math.isfinite(value):
        return ("inf" if value > 0 else "undefined"), ""
    if not 1e-300 < error < math.inf:
        return f"{value:.{_MOST_DIGITS}g}", f"{error:.0g}"
    place = math.floor(math.log10(error))
    digits = (
        min(max(math.floor(math.log10(value)) - place + 2, _FEWEST_DIGITS), _MOST_DIGITS) if value > 0 else 1
    )
    bound = math.ceil(error / 10.0 ** (place - 1)) * 10.0 ** (place - 1)
    shown = f"{value:#.{digits}g}".replace(".e", "e").rstrip(".") if value > 0 else "0"
    return shown, f"{bound:.1e}"


def _cells(values: Array, errors: Array) -> list[tuple[str, str]]:
    return [with_error(value, error) for value, error in zip(values, errors, strict=True)]


def _by_time(result: Result, heading: str, columns: dict[str, tuple[Array, Array]]) -> Table:
    header = [heading, *(text for title in columns for text in (title, "Error"))]
    cells = [_cells(*pair) for pair in columns.values()]
    rows = [
        [f"{time:.10g}", *(text for column in cells for text in column[index])]
        for index, time in enumerate(result.time)
    ]
    return Table("", header, rows, 0)


def _cause_tables(result: Result, unit: str) -> Iterator[Table]:
    indices = np.argsort(result.time)
    for index in indices if len(indices) <= _MOST_CAUSE_TABLES else indices[-1:]:
        rows = [
            [
                " + ".join(cause.labels) or "(nothing failed)",
                *with_error(cause.probability[index], cause.error[index]),
                f"{cause.share[index]:.1%}",
            ]
            for cause in sorted(result.causes or (), key=lambda cause: -cause.probability[index])
        ]
        if rows:
            title = f"Causes by time {result.time[index]:.10g} {unit}".rstrip()
            yield Table(title, ["Cause", "Probability", "Error", "Share"], rows, 1)


def result_tables(result: Result) -> Iterator[Table]:
    unit = result.time_unit
    heading = f"Time ({unit})" if unit else "Time"
    if len(result.time) > 0:
        columns = {result.measure.capitalize(): (result.probability, result.error)}
        if (check := result.verification) is not None:
            columns[f"By {check.method}"] = (check.probability, check.error)
        for name, title in _TITLES.items():
            if (values := getattr(result, name)) is not None:
                columns[title] = (values, getattr(result, f"{name}_error"))
        titles = list(columns)
        for first in range(0, len(titles), 3):
            yield _by_time(result, heading, {title: columns[title] for title in titles[first : first + 3]})
        yield from _cause_tables(result, unit)


def result_remarks(result: Result) -> Iterator[str]:
    """The lines under the tables."""
    if result.mttf is not None and result.mttf_error is not None:
        value, error = with_error(result.mttf, result.mttf_error)
        yield f"MTTF: {value} {result.time_unit}".rstrip() + (f" (error {error})" if error else "")
    if (check := result.verification) is not None:
        yield f"The Markov model and the simulation {'agree' if check.agrees else 'DISAGREE'}."
    counts = {"states": result.states, "equations": result.equations, "histories": result.histories}
    sizes = "".join(f"{count:,} {name}, " for name, count in counts.items() if count)
    yield f"Method: {result.method} ({sizes}{result.seconds:.2g} s)."
    yield from result.notes


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "   ".join(
        f"{{:{'<' if place < text_columns else '>'}{width}}}" for place, width in enumerate(widths)
    )
    return [form.format(*row) for row in rows]


def result_text(result: Result) -> str:
    blocks = [
        "\n".join([title, *aligned([header, *rows], text_columns)]).lstrip("\n")
        for title, header, rows, text_columns in result_tables(result)
    ]
    return "\n\n".join([*blocks, "\n".join(result_remarks(result))])
