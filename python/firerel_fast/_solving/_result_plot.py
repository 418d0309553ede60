"""A solve's probability and its causes over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from firerel_fast._display._plotting import COLOURS, axis_title, curve, finite_order, legend
from firerel_fast._solving._result_fields import ResultFields
from firerel_fast._support._arrays import Array
from firerel_fast.errors import InputError


def _series(result: ResultFields) -> Iterator[tuple[str, Array, Array, str]]:
    """Each with its label, errors and colour. Causes for which no colour is left are added up."""
    causes = result.causes or ()
    total = "All causes" if causes else axis_title(result.measure)
    yield total, result.probability, result.error, "#222222"
    named = causes if len(causes) <= len(COLOURS) else causes[: len(COLOURS) - 1]
    for cause, colour in zip(named, COLOURS, strict=False):
        yield " + ".join(cause.labels) or "(nothing failed)", cause.probability, cause.error, colour
    rest = [(cause.probability, cause.error) for cause in causes[len(named) :]]
    label = f"{len(rest):,} other causes"
    if (
        result.other_causes is not None
        and result.other_causes_error is not None
        and result.other_causes.any()
    ):
        rest, label = [*rest, (result.other_causes, result.other_causes_error)], "Other causes"
    if rest:
        values, errors = np.sum(rest, axis=0)
        yield label, values, errors, "#999999"


def draw_result(result: ResultFields, ax: Any) -> None:
    """Where the finite times make no curve, the long run is drawn as dashed levels."""
    if not len(result.time):
        raise InputError("a plot over time needs a time")
    order, last = finite_order(result.time), result.time.argmax()
    as_levels = result.time[last] == np.inf and order.size < 2
    lines: list[tuple[Any, str]] = []
    for label, values, errors, colour in _series(result):
        width = 1.5 if lines else 2
        line = curve(ax, result.time[order], values[order], errors[order], colour, linewidth=width)
        if as_levels:
            line = ax.axhline(values[last], color=colour, linewidth=width, linestyle="--")
        lines.append((line, label))
    if len(lines) > 1 or as_levels:
        legend(ax, lines, "In the long run" if as_levels else None)
    unit = f" ({result.time_unit})" if result.time_unit else ""
    ax.set(xlabel=f"Time{unit}", ylabel=axis_title(result.measure), xlim=(0, None), ylim=(0, None))
    if result.time[order].max(initial=0) == 0:
        ax.set(xlim=(-1, 1), xticks=[0] * bool(order.size))
    highest = result.probability.max()
    if as_levels or np.ptp(result.probability) <= 1e-9 * highest:
        ax.set_ylim(-0.02 * (highest or 1), 1.1 * highest or 1)
