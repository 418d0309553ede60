"""A result as headings and tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from firerel_fast._display._text_tables import Table, aligned, with_error
from firerel_fast._solving._result_fields import SERIES, Cause, ResultFields
from firerel_fast._solving._safety_bands import safety_remarks, safety_tables
from firerel_fast._support._arrays import Array

_MOST_CAUSE_TABLES = 5
_MOST_ROWS = 20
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


def _share_rows(
    result: ResultFields, causes: Sequence[Cause], index: int, most: int | None
) -> list[list[str]]:
    """The leading `most`, and a row for the rest of the unreliability if they leave any."""
    ranked = sorted(causes, key=lambda cause: -cause.probability[index])
    figures = [
        (" + ".join(cause.labels) or "(nothing failed)", cause.probability[index], cause.error[index])
        for cause in ranked
    ]
    shown, rest = figures[:most], figures[len(figures) if most is None else most :]
    others, others_error = result.other_causes, result.other_causes_error
    if causes is result.causes and others is not None and others_error is not None and others[index] > 0:
        rest.append(("", others[index], others_error[index]))
    if rest:
        # It is the total less what is shown, as well as the sum of its parts.
        error = min(sum(row[2] for row in rest), result.error[index] + sum(row[2] for row in shown))
        shown.append(("All others", sum(row[1] for row in rest), error))
    total = result.probability[index] or 1
    return [[name, *with_error(value, error), f"{value / total:.1%}"] for name, value, error in shown]


def _detailed_times(result: ResultFields) -> list[int]:
    """The indices of the times that get tables of their own."""
    indices: list[int] = np.argsort(result.time).tolist()
    return indices if len(indices) <= _MOST_CAUSE_TABLES else indices[-1:]


def _cost_tables(result: ResultFields, unit: str) -> Iterator[Table]:
    for index in _detailed_times(result) if result.cost_parts else ():
        time = result.time[index]
        key = "cost" if time < np.inf else "cost_rate"
        if not (total := getattr(result, key)[index]) > 0:
            continue
        figures = [
            (part.name, getattr(part, key)[index], getattr(part, f"{key}_error")[index])
            for part in result.cost_parts or ()
        ]
        rows = [
            [name.capitalize(), *with_error(value, error), f"{value / total:.1%}"]
            for name, value, error in figures
            if value or error
        ]
        title = f"Costs by time {time:.10g} {unit}".rstrip() if time < np.inf else "Costs in the long run"
        yield Table(title, ["Part", _TITLES[key], "Error", "Share"], rows, 1)


def _cause_tables(result: ResultFields, unit: str) -> Iterator[Table]:
    def table(
        title: str, heading: str, causes: Sequence[Cause], index: int, most: int | None
    ) -> Iterator[Table]:
        if rows := _share_rows(result, causes, index, most):
            title = f"{title} by time {result.time[index]:.10g} {unit}".rstrip()
            yield Table(title, [heading, "Probability", "Error", "Share"], rows, 1)

    indices = _detailed_times(result)
    most = _MOST_ROWS if result.method == "simulate" else None
    for index in indices:
        yield from table("Causes", "Cause", result.causes or (), index, most)
    # Where each cause is one component, the last failures say the same again.
    if any(len(cause.events) > 1 for cause in result.causes or ()):
        yield from table("Last failures", "Component", result.last_failures or (), indices[-1], _MOST_ROWS)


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
        yield from safety_tables(result, _detailed_times(result))
        yield from _cost_tables(result, unit)
        yield from _cause_tables(result, unit)


def result_remarks(result: ResultFields) -> Iterator[str]:
    """The lines under the tables."""
    if result.mttf is not None and result.mttf_error is not None:
        value, error = with_error(result.mttf, result.mttf_error)
        yield f"MTTF: {value} {result.time_unit}".rstrip() + (f" (error {error})" if error else "")
    if (check := result.verification) is not None:
        yield f"The Markov model and the simulation {'agree' if check.agrees else 'DISAGREE'}."
    yield from safety_remarks(result)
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
