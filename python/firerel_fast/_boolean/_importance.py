"""Importance measures."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from firerel_fast import _core
from firerel_fast._boolean._request import outcome_terms, placeholders, prepare
from firerel_fast._support._arguments import distinct_names
from firerel_fast._support._checks import open_fraction
from firerel_fast._support._resources import Progress, resources
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._lower import Lowered
from firerel_fast.model._outcomes import find_outcome


class ComponentImportance(NamedTuple):
    """One component's measures. P is the top event's probability. A ratio may be `inf`; 0 / 0 is NaN."""

    name: str
    probability: float
    """q: the component's own."""
    birnbaum: float
    """P1 - P0. Negative where the failure makes the top event less likely."""
    criticality: float
    """(P1 - P0) q / P."""
    fussell_vesely: float
    """(P - P0) / P."""
    raw: float
    """Risk achievement worth: P1 / P."""
    rrw: float
    """Risk reduction worth: P / P0."""
    if_failed: float
    """P1: P with the component failed from the start, and for good."""
    if_working: float
    """P0: P with the component never failing."""
    error: float
    """An estimate of the error of `birnbaum` from solves that are not exact."""


@dataclass(frozen=True, repr=False)
class Importance:
    """The components' measures, by falling Fussell-Vesely. `result["pump"]` gives one component's."""

    probability: float
    """Of the top event."""
    components: tuple[ComponentImportance, ...]
    time: float | None
    measure: str
    converged: bool
    warnings: tuple[str, ...]

    @cached_property
    def _by_name(self) -> dict[str, ComponentImportance]:
        return {row.name: row for row in self.components}

    def __getitem__(self, name: str) -> ComponentImportance:
        return self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __iter__(self) -> Iterator[ComponentImportance]:
        return iter(self.components)

    def __len__(self) -> int:
        return len(self.components)

    def __repr__(self) -> str:
        return f"<Importance of {len(self):,} components: {self.measure} {self.probability:.6g}>"


def ranked(rows: Iterable[ComponentImportance], measure: str) -> list[ComponentImportance]:
    """The largest first, and the undefined last."""

    def key(row: ComponentImportance) -> float:
        value: float = getattr(row, measure)
        return math.inf if math.isnan(value) else -value

    return sorted(rows, key=key)


def _nodes(lowered: Lowered, names: Iterable[str] | None) -> list[int]:
    if names is None:
        hidden = placeholders(lowered)
        return [node for node in range(lowered.core.component_count) if node not in hidden]
    return [lowered.node(name) for name in names]


def importance(
    model: Model,
    time: float | None = None,
    *,
    measure: str | None = None,
    components: str | Iterable[str] | None = None,
    rtol: float = 1e-3,
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
    sequence: str | None = None,
    end_state: str | None = None,
) -> Importance:
    """Birnbaum, criticality, Fussell-Vesely, RAW and RRW at `time`, for all or the named `components`.

    One pass serves all components of a static tree. Any other tree is solved to `rtol` again with each
    component failed from the start, and again with it never failing. A `sequence` or an `end_state` of
    the event trees takes the place of the top event.

    >>> from firerel_fast import Gate, Probability
    >>> model = Model(
    ...     top="dry",
    ...     components={"a": Probability(0.25), "b": Probability(0.5)},
    ...     gates={"dry": Gate("and", ["a", "b"])},
    ... )
    >>> pump = importance(model)["a"]
    >>> pump.birnbaum, pump.raw, pump.rrw
    (0.5, 4.0, inf)
    """
    names = None if components is None else distinct_names(components, "components")
    settings = (names, open_fraction(rtol, "rtol"), resources(threads, max_memory, progress))
    if (outcome := find_outcome(checked_model(model), sequence, end_state)) is None:
        result = _of_top(model, time, measure, *settings)
    else:
        terms, time, measure = outcome_terms(model, outcome, time, measure)
        parts = [(term.weight, _of_top(term.model, time, "unavailability", *settings)) for term in terms]
        result = _weighted(parts, time, measure)
    warn_all(result.warnings)
    return result


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else top * math.inf


def _weighted(parts: list[tuple[float, Importance]], time: float | None, measure: str) -> Importance:
    """P, P1 and P0 are each a weighted sum."""
    total = sum(weight * part.probability for weight, part in parts)
    rows = []
    for name, own, *_ in parts[0][1]:
        birnbaum, failed, working, error = (
            sum(weight * getattr(part[name], key) for weight, part in parts)
            for key in ("birnbaum", "if_failed", "if_working", "error")
        )
        # Each term's P - P0 is taken from its Fussell-Vesely, which keeps its digits.
        gain = sum(
            weight
            * (part.probability * part[name].fussell_vesely if part.probability else -part[name].if_working)
            for weight, part in parts
        )
        ratios = (*(_ratio(top, total) for top in (birnbaum * own, gain, failed)), _ratio(total, working))
        rows.append(ComponentImportance._make((name, own, birnbaum, *ratios, failed, working, error)))
    return Importance(
        total,
        tuple(ranked(rows, "fussell_vesely")),
        time,
        measure,
        all(part.converged for _, part in parts),
        tuple(dict.fromkeys(text for _, part in parts for text in part.warnings)),
    )


def _of_top(
    model: Model,
    time: float | None,
    measure: str | None,
    components: Iterable[str] | None,
    rtol: float,
    limits: _core.Resources,
) -> Importance:
    lowered, time, measure = prepare(model, time, measure)
    if time is None and lowered.depends_on_time:
        raise InputError("the model depends on time, so importance needs a time")
    nodes = _nodes(lowered, components)
    top, rows, converged, messages = _core.importance(
        lowered.core,
        time or 0.0,
        measure == "unavailability",
        nodes,
        rtol,
        limits,
    )
    found = (ComponentImportance(lowered.names[node], *row) for node, row in zip(nodes, rows, strict=True))
    return Importance(top, tuple(ranked(found, "fussell_vesely")), time, measure, converged, tuple(messages))
