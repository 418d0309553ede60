"""A result as headings and tables."""

from collections.abc import Iterator

import numpy as np

from firerel_fast._display._text_tables import Table, aligned, with_error
from firerel_fast._solving._result_fields import SERIES, ResultFields
from firerel_fast._support._arrays import Array

_MOST_CAUSE_TABLES = 5
_TITLES = {name: name.replace("_", " ").capitalize() for name in SERIES if name != "state_probabilities"}


def _cells(values: Array, errors: Array) -> list[tuple[str, str]]:
    return [with_error(value, error) for value, error in zip(values, errors, strict=True)]


def _by_time(result: ResultFields, heading: str, columns: dict[str, tuple[Array, Array]]) -> Table:
    header = [heading, *(text for title in columns for text in (title, "Error"))]
    cells = [_cells(*pair) for pair in columns.values()]
    rows = [
        [f"{time:.10g}", *(text for column in cells for text in column[index])]
        for index, time in enumerate(result.time)
    ]
    return Table("", header, rows, 0)


def _cause_tables(result: ResultFields, unit: str) -> Iterator[Table]:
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


def result_tables(result: ResultFields) -> Iterator[Table]:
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


def result_remarks(result: ResultFields) -> Iterator[str]:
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


def result_text(result: ResultFields) -> str:
    blocks = [
        "\n".join([title, *aligned([header, *rows], text_columns)]).lstrip("\n")
        for title, header, rows, text_columns in result_tables(result)
    ]
    return "\n\n".join([*blocks, "\n".join(result_remarks(result))])
