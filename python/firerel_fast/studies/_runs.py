"""Solves many variants of one model for one number each."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from threading import Event
from typing import Any, NamedTuple, TypedDict

import numpy as np

from firerel_fast import _core
from firerel_fast._solving._events import events_job, run_outcome
from firerel_fast._solving._job import Job
from firerel_fast._solving._request import SolveRequest, make_job
from firerel_fast._support._arrays import Array
from firerel_fast._support._checks import check_keys
from firerel_fast._support._executors import gather
from firerel_fast._support._resources import Progress, parse_size, resources
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError, LimitError
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._formula_places import Place
from firerel_fast.model._outcomes import Outcome, find_outcome
from firerel_fast.studies._derivatives import Slopes, slopes
from firerel_fast.studies._parameters import changed_model

MOST_VARIANTS = 1_000_000
_MOST_TASKS = 200
_MOST_WARNINGS = 5
"""Of the solves, whose warnings may differ only in a figure."""

Changes = Mapping[tuple[Any, ...], Any]


class StudyOptions(TypedDict, total=False):
    """The others are as in `solve`."""

    mttf: bool
    """Study the MTTF in place of the probability."""
    measure: str | None
    gate: str | None
    sequence: str | None
    """Study this sequence of an event tree, or the next's end state, in place of the top event."""
    end_state: str | None
    rtol: float
    method: str
    seed: int
    effort: float
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None
    executor: Executor | None
    """Runs the solves, a thread each. By default, threads of this process do."""


class Answers(NamedTuple):
    value: Array
    error: Array
    converged: bool
    simulated: bool
    reused: int
    """How many of the solves reused explored states."""


class _Row(NamedTuple):
    value: float
    error: float
    converged: bool
    simulated: bool
    reused: bool
    warnings: list[str]


@dataclass(frozen=True)
class _Task:
    job: Job
    figure: str
    variants: Sequence[Changes]
    outcome: Outcome | None
    shares_memory: bool = False


def _run(task: _Task) -> list[_Row]:
    job = replace(task.job, cache=task.job.cache or _core.Cache())
    assert isinstance(job.model, Model)
    rows = []
    for changes in task.variants:
        if job.progress is not None:
            job.progress("", -1)
        variant = replace(job, model=changed_model(job.model, changes))
        raw = variant.run() if task.outcome is None else run_outcome(variant, task.outcome)
        (value,), (error,) = raw[task.figure]
        reused = any(note.startswith("Reused") for note in raw["notes"])
        row = _Row(value, error, raw["converged"], raw.get("simulated", False), reused, raw["warnings"])
        if task.shares_memory and job.method != "simulate" and (row.simulated or not row.converged):
            raise LimitError("a solve may need more than its share of the memory")
        rows.append(row)
    return rows


class Runner:
    def __init__(
        self, model: Model, time: float | None, options: StudyOptions, figure: str = "probability"
    ) -> None:
        """`figure` is a key of the raw answer. The option `mttf` takes its place."""
        check_keys(options, tuple(StudyOptions.__annotations__), "a study")
        settings: dict[str, Any] = dict(options)
        self._executor = settings.pop("executor", None)
        self._progress = settings.pop("progress", None)
        threads = settings.pop("threads", None)
        resources(threads, settings.get("max_memory"), self._progress, None, self._executor)  # Checks them.
        self._threads = int(threads or _core.usable_cores())
        wanted: dict[str, Any] = {
            "cost": figure.startswith("cost"),
            "uptime": figure == "mean_unavailability",
        }
        self._outcome = find_outcome(
            checked_model(model), settings.pop("sequence", None), settings.pop("end_state", None)
        )
        if self._outcome is None:
            self.job = make_job(SolveRequest(model=model, time=time, **wanted, **settings))
            self.job = replace(self.job, means_only=any(wanted.values()))
            self._figure = "mttf" if self.job.mttf else figure
            self.quantity = "mttf" if self.job.mttf else self.job.measure
        else:
            if (
                wanted["cost"]
                or settings.get("mttf")
                or settings.get("gate")
                or settings.get("measure") == "unreliability"
            ):
                raise InputError("a sequence or an end state has no cost, MTTF, gate or unreliability")
            self.job = events_job(
                model, wanted["uptime"], time=time, **settings | {"measure": "unavailability"}
            )
            self._figure = "probability"
            self.quantity = "frequency" if self._outcome.is_frequency else "probability"
        self.has_sampled = False
        if len(self.job.times) + self.job.mttf != 1:
            raise InputError("a study follows one number: give one time, or ask for the MTTF")
        self.time = self.job.times[0] if self.job.times else None
        self._cache = _core.Cache()
        self._warnings: dict[str, None] = {}

    def run(self, variants: Sequence[Changes], rtol: float | None = None, seed: int | None = None) -> Answers:
        """Each variant has the same seed, so the answers do not depend on who solves which."""
        job = replace(self.job, threads=1, rtol=rtol or self.job.rtol, seed=(seed or self.job.seed) % 2**64)
        size = math.ceil(len(variants) / _MOST_TASKS)
        shares = [variants[first : first + size] for first in range(0, len(variants), size)]
        if self._executor is not None:
            answers = self._gather(
                self._executor, [_Task(job, self._figure, share, self._outcome) for share in shares]
            )
        else:
            answers = self._run_here(job, shares)
        values, errors, converged, simulated, reused, warnings = zip(
            *(row for rows in answers for row in rows), strict=True
        )
        self._warnings |= dict.fromkeys(message for messages in warnings for message in messages)
        self.has_sampled = self.has_sampled or any(simulated)
        return Answers(np.array(values), np.array(errors), all(converged), any(simulated), sum(reused))

    def slopes(self, places: Mapping[str, Place]) -> Slopes | None:
        """The elasticities that need no variants of the model, if there are any."""
        job = replace(self.job, threads=self._threads, progress=self._progress)
        found = slopes(job, places) if self._outcome is None else None
        self._warnings |= dict.fromkeys(found.warnings if found else ())
        return found

    def _gather(self, executor: Executor, tasks: list[_Task]) -> list[list[_Row]]:
        done = count(1)

        def report() -> None:
            if self._progress is not None:
                self._progress("Solving the variants", next(done) / len(tasks))

        return gather(executor, _run, tasks, report)

    def _run_here(self, job: Job, shares: list[Sequence[Changes]]) -> list[list[_Row]]:
        """Side by side, or else in turn: the number of threads must not decide the method."""
        if (workers := min(self._threads, len(shares))) > 1:
            with suppress(LimitError):
                return self._run_on_threads(job, shares, workers)
        return self._run_on_threads(job, shares, 1)

    def _run_on_threads(self, job: Job, shares: list[Sequence[Changes]], workers: int) -> list[list[_Row]]:
        ended = Event()

        def stop_if_ended(_stage: str, _fraction: float) -> None:
            if ended.is_set():
                raise InterruptedError

        job = replace(job, threads=self._threads // workers, progress=stop_if_ended, cache=self._cache)
        if workers > 1:
            memory = _core.default_memory() if job.max_memory is None else parse_size(job.max_memory)
            job = replace(job, max_memory=max(memory / workers, 1))
        with ThreadPoolExecutor(workers) as pool:
            try:
                return self._gather(
                    pool, [_Task(job, self._figure, share, self._outcome, workers > 1) for share in shares]
                )
            finally:
                ended.set()

    def remarks(self, converged: bool, *more: str) -> tuple[str, ...]:
        """The study's warnings. Those that are not the model's are also issued."""
        known = getattr(self.job.model, "warnings", ())
        own = [
            *islice((message for message in self._warnings if message not in known), _MOST_WARNINGS),
            *more,
            *([] if converged else [f"some solves did not meet rtol {self.job.rtol:g}; see their errors"]),
        ]
        warn_all(own)
        return (*known, *own)
