"""Importance measures."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from firerel_fast import _core
from firerel_fast._boolean._request import placeholders, prepare
from firerel_fast._support._arguments import distinct_names
from firerel_fast._support._checks import open_fraction
from firerel_fast._support._resources import Progress, resources
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._lower import Lowered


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
    """A bound on the error of `birnbaum` from solves that are not exact."""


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


def _nodes(lowered: Lowered, names: str | Iterable[str] | None) -> list[int]:
    if names is None:
        hidden = placeholders(lowered)
        return [node for node in range(lowered.core.component_count) if node not in hidden]
    return [lowered.node(name) for name in distinct_names(names, "components")]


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
) -> Importance:
    """Birnbaum, criticality, Fussell-Vesely, RAW and RRW at `time`, for all or the named `components`.

    One pass serves all components of a static tree. Any other tree is solved to `rtol` again with each
    component failed from the start, and again with it never failing.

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
    lowered, time, measure = prepare(model, time, measure)
    if time is None and lowered.depends_on_time:
        raise InputError("the model depends on time, so importance needs a time")
    nodes = _nodes(lowered, components)
    top, rows, converged, messages = _core.importance(
        lowered.core,
        time or 0.0,
        measure == "unavailability",
        nodes,
        open_fraction(rtol, "rtol"),
        resources(threads, max_memory, progress),
    )
    warn_all(messages)
    found = (ComponentImportance(lowered.names[node], *row) for node, row in zip(nodes, rows, strict=True))
    return Importance(top, tuple(ranked(found, "fussell_vesely")), time, measure, converged, tuple(messages))
