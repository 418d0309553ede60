"""Every gate's probability, from one solve."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._display._plotting import draw_largest
from firerel_fast._display._views import Viewable
from firerel_fast._solving._events import EventsResult, common_fields, events_job, lowered_for, run_events
from firerel_fast._support._arguments import distinct_names
from firerel_fast._support._arrays import Array, read_only
from firerel_fast._support._resources import Progress
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model


@dataclass(frozen=True, repr=False, eq=False)
class GateProbabilities(EventsResult, Viewable):
    """`result["no_flow"]` gives one event's probability by time."""

    measure: str
    names: tuple[str, ...]
    probability: Array
    """By event, then time."""
    error: Array

    @cached_property
    def _rows(self) -> dict[str, Array]:
        return dict(zip(self.names, self.probability, strict=True))

    def __getitem__(self, name: str) -> Array:
        return self._rows[name]

    def __repr__(self) -> str:
        return f"<GateProbabilities: the {self.measure} of {len(self.names):,} events>"

    def to_dict(self) -> dict[str, Any]:
        rows = zip(self.names, self.probability.tolist(), self.error.tolist(), strict=True)
        gates = [dict(zip(("name", "probability", "error"), row, strict=True)) for row in rows]
        return self._document() | {"measure": self.measure, "gates": gates}

    def _columns(self) -> dict[str, Any]:
        return {
            "gate": [name for name in self.names for _ in self.time],
            "time": np.tile(self.time, len(self.names)),
            "probability": self.probability.ravel(),
            "error": self.error.ravel(),
        }

    def _draw(self, ax: Any) -> None:
        draw_largest(ax, self.names, self.probability[:, self.time.argmax()], self.measure.capitalize())


def gate_probabilities(
    model: Model,
    time: ArrayLike | None = None,
    *,
    gates: str | Iterable[str] | None = None,
    points: int | None = None,
    measure: str | None = None,
    mean: bool = False,
    rtol: float = 1e-3,
    reduce: bool | Collection[str] = True,
    method: str = "auto",
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
) -> GateProbabilities:
    """The probability of every gate, or of the named `gates`, which may be components too.

    All share one solve. The exception is the unreliability of a gate that can recover, which takes a solve of
    its own. `mean` gives the mean unavailability from 0 to each time. The rest is as in `solve`.

    >>> from firerel_fast import Gate, Probability
    >>> model = Model(
    ...     top="dry",
    ...     components={"tank": Probability(0.5), "a": Probability(0.5), "b": Probability(0.5)},
    ...     gates={"dry": Gate("or", ["tank", "pumps"]), "pumps": Gate("and", ["a", "b"])},
    ... )
    >>> gate_probabilities(model).probability.tolist()
    [[0.625], [0.25]]
    """
    start = perf_counter()
    job = events_job(
        checked_model(model),
        mean,
        time=time,
        points=points,
        measure="unavailability" if measure is None and mean is True else measure,
        rtol=rtol,
        reduce=reduce,
        method=method,
        seed=seed,
        effort=effort,
        threads=threads,
        max_memory=max_memory,
        progress=progress,
    )
    if gates is None:
        with_output = set(lowered_for(job).names)
        names = tuple(name for name in model.gates if name in with_output)
    else:
        names = tuple(distinct_names(gates, "gates"))
    raw = run_events(job, names)
    pairs = np.array(raw["probabilities"]).reshape(len(names), 2, len(job.times))
    return GateProbabilities(
        **common_fields([job], [raw], perf_counter() - start),
        measure=job.measure,
        names=names,
        probability=read_only(pairs[:, 0]),
        error=read_only(pairs[:, 1]),
    )
