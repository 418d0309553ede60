"""Minimal cut sets."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

from firerel_fast import _core
from firerel_fast._boolean._request import outcome_terms, placeholders, prepare
from firerel_fast._support._checks import probability, whole
from firerel_fast._support._resources import Progress, resources
from firerel_fast._support._warnings import warn_all
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._outcomes import Term, find_outcome

_LONGEST_LIST = 2**62


class CutSet(NamedTuple):
    """Components whose failure makes the top event hold while all others work, with none to spare."""

    events: tuple[str, ...]
    probability: float | None
    """The product of the events' probabilities, or None if they need a time and none was given."""

    @property
    def order(self) -> int:
        return len(self.events)


@dataclass(frozen=True, repr=False)
class CutSets:
    """The minimal cut sets that pass the cut-offs: how many there are, and the most probable."""

    count: int
    sets: tuple[CutSet, ...]
    """The most probable first. Without probabilities, the smallest first."""
    time: float | None
    measure: str
    warnings: tuple[str, ...]
    _by_order: tuple[tuple[int, int], ...]

    @property
    def by_order(self) -> Mapping[int, int]:
        """The count for each size of set. Without a cut-off, for the first 100 sizes from the smallest."""
        return MappingProxyType(dict(self._by_order))

    def __repr__(self) -> str:
        return f"<CutSets: {format_count(self.count)} in all, {len(self.sets):,} listed>"


def format_count(count: int) -> str:
    from decimal import Decimal

    return f"{count:,}" if count < 10**24 else f"{Decimal(count):.6e}"


def _parse_count(digits: str) -> int:
    from decimal import Decimal

    return int(Decimal(digits))  # int() refuses text of more than 4,300 digits.


def cut_sets(
    model: Model,
    time: float | None = None,
    *,
    measure: str | None = None,
    max_order: int | None = None,
    cutoff: float = 0.0,
    limit: int = 20,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
    sequence: str | None = None,
    end_state: str | None = None,
) -> CutSets:
    """Counts the minimal cut sets exactly, and lists the `limit` most probable.

    Sets of more than `max_order` events, or less probable than `cutoff`, are neither counted nor listed.
    Each event has its own unreliability or unavailability at `time`, as `measure` or else the model says.
    A dynamic tree gives the sets of its static skeleton, with a warning.

    A `sequence` or an `end_state` of the event trees takes the place of the top event. Where the result's
    measure is the frequency, each set begins with its initiating event.

    >>> from firerel_fast import Gate, Probability
    >>> model = Model(
    ...     top="dry",
    ...     components={"tank": Probability(0.01), "a": Probability(0.5), "b": Probability(0.5)},
    ...     gates={"dry": Gate("or", ["tank", "pumps"]), "pumps": Gate("and", ["a", "b"])},
    ... )
    >>> cut_sets(model).sets
    (CutSet(events=('a', 'b'), probability=0.25), CutSet(events=('tank',), probability=0.01))
    """
    limits = resources(None, max_memory, progress)
    cutoff, limit = probability(cutoff, "the cut-off"), whole(limit, "the number of sets to list")
    if (outcome := find_outcome(checked_model(model), sequence, end_state)) is None:
        result = _of_top(model, time, measure, max_order, cutoff, limit, limits)
    else:
        terms, time, measure = outcome_terms(model, outcome, time, measure)
        parts = [
            (
                term,
                _of_top(term.model, time, "unavailability", max_order, cutoff / term.weight, limit, limits),
            )
            for term in terms
            if term.weight > 0 and term.weight >= cutoff
        ]
        result = _weighted(parts, time, measure, limit)
    warn_all(result.warnings)
    return result


def _weighted(parts: list[tuple[Term, CutSets]], time: float | None, measure: str, limit: int) -> CutSets:
    sets = [
        CutSet((term.initiating,) * (measure == "frequency") + events, chance and chance * term.weight)
        for term, part in parts
        for events, chance in part.sets
    ]
    by_order: Counter[int] = Counter()
    for _, part in parts:
        by_order.update({order + (measure == "frequency"): count for order, count in part._by_order})
    return CutSets(
        sum(part.count for _, part in parts),
        tuple(sorted(sets, key=lambda cut: (-(cut.probability or 0), cut.order))[:limit]),
        time,
        measure,
        tuple(dict.fromkeys(text for _, part in parts for text in part.warnings)),
        tuple(sorted(by_order.items())),
    )


def _of_top(
    model: Model,
    time: float | None,
    measure: str | None,
    max_order: int | None,
    cutoff: float,
    limit: int,
    limits: _core.Resources,
) -> CutSets:
    lowered, time, measure = prepare(model, time, measure)
    if max_order is not None:
        max_order = min(whole(max_order, "the highest order"), lowered.core.component_count)
    count, by_order, sets, messages = _core.cut_sets(
        lowered.core,
        time if time is not None or lowered.depends_on_time else 0.0,
        measure == "unavailability",
        max_order,
        cutoff,
        min(limit, _LONGEST_LIST),
        list(placeholders(lowered)),
        limits,
    )
    name = lowered.names.__getitem__
    return CutSets(
        _parse_count(count),
        tuple(CutSet(tuple(map(name, nodes)), chance) for nodes, chance in sets),
        time,
        measure,
        tuple(messages),
        tuple((order, _parse_count(digits)) for order, digits in by_order.items()),
    )
