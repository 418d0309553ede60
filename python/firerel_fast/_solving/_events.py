"""Runs a job for many events at once: a model's gates, or the paths of its event trees."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firerel_fast import _core
from firerel_fast._solving._answers import Pair, Raw
from firerel_fast._solving._job import Job
from firerel_fast._solving._request import SolveRequest, make_job
from firerel_fast._support._arguments import flag
from firerel_fast._support._arrays import Array, read_only
from firerel_fast._support._resources import resources
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import constant_factor, factor_at
from firerel_fast.model._lower import Lowered, lower
from firerel_fast.model._outcomes import Outcome


@dataclass(frozen=True, repr=False, eq=False)
class EventsResult:
    """What is told of any solve of many events."""

    time: Array
    mean: bool
    """Whether each figure is the mean from 0 to its time."""
    converged: bool
    method: str
    seconds: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _document(self) -> dict[str, Any]:
        keys = ("mean", "converged", "method", "seconds", "notes", "warnings")
        return {"format": 1, "time": self.time.tolist(), **{key: getattr(self, key) for key in keys}}


def events_job(model: Model, mean: bool, **options: Any) -> Job:
    mean = flag(mean, "mean")
    job = make_job(SolveRequest(model=model, **options), needs_top=False)
    if job.method == "reference":
        raise InputError("the reference solver gives one event at a time; name it as the gate of a solve")
    if options["time"] is None or np.size(options["time"]) == 0:
        evaluator = Evaluator(model.parameters)
        rows = (row for tree in model.event_trees.values() for row in tree.sequences)
        if mean or any(constant_factor(row, evaluator) is None for row in rows):
            raise InputError("give a time: the result depends on it")
    return replace(job, means_only=mean)


def lowered_for(job: Job) -> Lowered:
    assert isinstance(job.model, Model)
    return lower(job.model, job.times, histories=job.means_only or job.needs_histories())


def _limits(job: Job) -> _core.Resources:
    return resources(job.threads, job.max_memory, job.progress, job.cache, job.executor)


def run_events(job: Job, names: Iterable[str]) -> Raw:
    lowered = lowered_for(job)
    return _core.solve_events(lowered.core, [*map(lowered.node, names)], job.core_request(None), _limits(job))


def run_paths(job: Job, rows: Mapping[str, Iterable[int]]) -> tuple[dict[tuple[str, str], Pair], Raw]:
    """The probability of each sequence, by initiating event and name, from the paths at these places."""
    model, lowered = job.model, lowered_for(job)
    assert isinstance(model, Model)
    evaluator = Evaluator(model.parameters)
    numbers: dict[tuple[str, str, int | None], int] = {}
    scales: dict[int, Array] = {}
    paths = []
    for start, places in rows.items():
        for place in places:
            row = model.event_trees[start].sequences[place]
            # The core's factors are numbers, so a path whose factor changes with time is a sequence to it.
            factor = constant_factor(row, evaluator)
            number = numbers.setdefault((start, row.name, place if factor is None else None), len(numbers))
            if factor is None:
                if job.means_only:
                    raise InputError(f"the factor of {row.name!r} depends on time, so it has no mean here")
                scales[number] = np.array([factor_at(row, evaluator, time) for time in job.times])
            failed, working = (
                [lowered.node(x) for x, holds in row.path if holds is side] for side in (True, False)
            )
            paths.append((number, failed, working, 1.0 if factor is None else factor))
    raw = _core.solve_sequences(lowered.core, paths, job.core_request(None), _limits(job))
    sums: dict[tuple[str, str], Array] = {}
    for (start, name, _), number in numbers.items():
        sums[start, name] = sums.get((start, name), 0) + scales.get(number, 1) * np.array(
            raw["probabilities"][number]
        )
    return {key: (read_only(pair[0]), read_only(pair[1])) for key, pair in sums.items()}, raw


def run_outcome(job: Job, outcome: Outcome) -> Raw:
    """The raw answer of a solve, with the outcome's probability or frequency as its probability."""
    assert isinstance(job.model, Model)
    found, raw = run_paths(job, outcome.rows)
    weights = {start: outcome.weight(job.model, start) for start in outcome.rows}
    return raw | {"probability": sum(weights[start] * np.array(pair) for (start, _), pair in found.items())}


def common_fields(jobs: Sequence[Job], raws: Sequence[Raw], seconds: float, *remarks: str) -> dict[str, Any]:
    """Those of `EventsResult`. Issues the warnings that are not the models' own."""
    converged, simulated = all(raw["converged"] for raw in raws), any(raw["simulated"] for raw in raws)
    remedy = "Raise --effort or --rtol" if simulated else "Raise --max-memory, or ask for less"
    own = [
        *remarks,
        *[f"rtol {jobs[0].rtol:g} was not met for all: see the errors. {remedy}."] * (not converged),
    ]
    warn_all(own)
    known = (
        text
        for job, raw in zip(jobs, raws, strict=True)
        for text in (*getattr(job.model, "warnings", ()), *raw["warnings"])
    )
    return {
        "time": read_only(np.array(jobs[0].times)),
        "mean": jobs[0].means_only,
        "converged": converged,
        "method": "simulate" if simulated else "markov",
        "seconds": seconds,
        "notes": tuple(dict.fromkeys(note for raw in raws for note in raw["notes"])),
        "warnings": tuple(dict.fromkeys([*known, *own])),
    }
