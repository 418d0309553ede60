"""The sequences of event trees, and their sums by end state."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._display._plotting import draw_largest
from firerel_fast._display._views import Viewable
from firerel_fast._solving._answers import Pair
from firerel_fast._solving._events import EventsResult, common_fields, events_job, run_paths
from firerel_fast._support._arrays import Array, read_only
from firerel_fast._support._resources import Progress
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import frequency_of
from firerel_fast.model._outcomes import require_event_trees
from firerel_fast.model._validate import listing

_ROUNDING = 1e-9
"""Of a sum of probabilities that should be 1, as a file's factors may have been rounded."""


class SequenceFigures(NamedTuple):
    """The arrays are by time."""

    name: str
    end_state: str
    probability: Array
    """Given the initiating event."""
    error: Array
    frequency: Array | None
    frequency_error: Array | None
    label: str


class InitiatingEvent(NamedTuple):
    name: str
    frequency: float | None
    sequences: tuple[SequenceFigures, ...]
    label: str


class EndState(NamedTuple):
    name: str
    probability: Array | None
    """Given the initiating event, if only one leads here."""
    error: Array | None
    frequency: Array | None
    """If each initiating event that leads here has one."""
    frequency_error: Array | None


def _plain(record: Any) -> Any:
    if hasattr(record, "_asdict"):
        return {key: _plain(value) for key, value in record._asdict().items() if value is not None}
    if isinstance(record, tuple):
        return [*map(_plain, record)]
    return record.tolist() if isinstance(record, np.ndarray) else record


@dataclass(frozen=True, repr=False, eq=False)
class Sequences(EventsResult, Viewable):
    """`result["fire", "spreads"]` gives an initiating event's sequence, and `result["loss"]` an end state."""

    initiating_events: tuple[InitiatingEvent, ...]
    end_states: tuple[EndState, ...]

    def _rows(self) -> Iterator[tuple[str, SequenceFigures]]:
        return ((start.name, row) for start in self.initiating_events for row in start.sequences)

    def __getitem__(self, key: str | tuple[str, str]) -> Any:
        rows = {(start, row.name): row for start, row in self._rows()}
        return rows[key] if isinstance(key, tuple) else {end.name: end for end in self.end_states}[key]

    def __repr__(self) -> str:
        return f"<Sequences: {len([*self._rows()]):,}, which come to {len(self.end_states):,} end states>"

    def to_dict(self) -> dict[str, Any]:
        """What is not known has no key."""
        return self._document() | {
            key: _plain(getattr(self, key)) for key in ("initiating_events", "end_states")
        }

    def _columns(self) -> dict[str, Any]:
        rows = [
            (start, row.name, row.end_state, time, *(np.nan if x is None else x[at] for x in row[2:6]))
            for start, row in self._rows()
            for at, time in enumerate(self.time)
        ]
        header = ("initiating_event", "sequence", "end_state", "time", *SequenceFigures._fields[2:6])
        return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))

    def _draw(self, ax: Any) -> None:
        figure = "probability" if any(row.frequency is None for _, row in self._rows()) else "frequency"
        names = [f"{start}: {row.name}" for start, row in self._rows()]
        values = [getattr(row, figure)[self.time.argmax()] for _, row in self._rows()]
        draw_largest(ax, names, values, figure.capitalize())


def _initiating_events(model: Model, found: dict[tuple[str, str], Pair]) -> Iterator[InitiatingEvent]:
    evaluator = Evaluator(model.parameters)
    for start, tree in model.event_trees.items():
        frequency = frequency_of(tree, evaluator)
        rows: dict[str, SequenceFigures] = {}
        for name, _, end_state, _, label in tree.sequences:
            value, error = found[start, name]
            rate, rate_error = (
                None if frequency is None else read_only(frequency * x) for x in (value, error)
            )
            rows.setdefault(
                name, SequenceFigures(name, end_state or name, value, error, rate, rate_error, label)
            )
        yield InitiatingEvent(start, frequency, tuple(rows.values()), tree.label)


def _end_states(events: Sequence[InitiatingEvent]) -> Iterator[EndState]:
    by_end: dict[str, list[tuple[str, SequenceFigures]]] = {}
    for start in events:
        for row in start.sequences:
            by_end.setdefault(row.end_state, []).append((start.name, row))
    for name, members in by_end.items():
        columns = zip(*(row[2:6] for _, row in members), strict=True)
        sums = [
            None if any(x is None for x in column) else read_only(np.sum(column, axis=0))
            for column in columns
        ]
        if len({start for start, _ in members}) > 1:
            sums[:2] = None, None
        yield EndState(name, *sums)


def _remarks(events: Sequence[InitiatingEvent]) -> Iterator[str]:
    overlapping = [
        start.name
        for start in events
        if np.max(sum(row.probability - row.error for row in start.sequences)) > 1 + _ROUNDING
    ]
    if overlapping:
        yield f"the sequences of {listing(overlapping)} add up to more than 1, so their paths overlap"
    counts = Counter((start.name, row.name) for start in events for row in start.sequences)
    if repeated := ["/".join(key) for key, count in counts.items() if count > 1]:
        yield f"several models have {listing(repeated)}, and each counts in its end state"


def sequences(
    model: Model | Sequence[Model],
    time: ArrayLike | None = None,
    *,
    mean: bool = False,
    rtol: float = 1e-3,
    reduce: bool | Collection[str] = True,
    method: str = "auto",
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
) -> Sequences:
    """Each sequence's probability if the initiating event comes at `time`, and the sums by end state.

    The sums run over all models, if a list is given. With `mean`, the initiating event comes at any moment up
    to `time`, each as likely as another. The rest is as in `solve`.

    >>> from firerel_fast import EventSequence, EventTree, Probability
    >>> ways = [EventSequence("put out", {"dry": False}), EventSequence("spreads", {"dry": True})]
    >>> model = Model(components={"dry": Probability(0.25)}, event_trees={"fire": EventTree(ways, 0.5)})
    >>> sequences(model)["spreads"].frequency
    array([0.125])
    """
    start = perf_counter()
    models = [*map(checked_model, model if isinstance(model, list | tuple) and model else [model])]
    jobs = []
    for own in models:
        require_event_trees(own)
        jobs.append(
            events_job(
                own,
                mean,
                time=time,
                measure="unavailability",
                rtol=rtol,
                reduce=reduce,
                method=method,
                seed=seed,
                effort=effort,
                threads=threads,
                max_memory=max_memory,
                progress=progress,
            )
        )
    events: list[InitiatingEvent] = []
    raws = []
    for own, job in zip(models, jobs, strict=True):
        found, raw = run_paths(
            job, {name: range(len(tree.sequences)) for name, tree in own.event_trees.items()}
        )
        events += _initiating_events(own, found)
        raws.append(raw)
    return Sequences(
        **common_fields(jobs, raws, perf_counter() - start, *_remarks(events)),
        initiating_events=tuple(events),
        end_states=tuple(_end_states(events)),
    )
