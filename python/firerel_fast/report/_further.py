"""The solves that a report adds to the one asked for. Each may give up, and the page then says so."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from firerel_fast._solving._job import Job
from firerel_fast.errors import FirerelError, FirerelWarning
from firerel_fast.model import Model
from firerel_fast.model._elements import STATIC_TYPES, has_own_upkeep
from firerel_fast.model._lower import lower
from firerel_fast.model._model import schedules_of

_SECONDS = 20
"""For each finding. A reader waits for the page, and the answer itself is already there."""
_RTOL, _SAMPLED_RTOL = 5e-3, 0.02
"""Enough for a ranking and for a drawing."""
_EFFORT = 0.05
_NOTHING_MORE: dict[str, Any] = dict.fromkeys(("curve", "causes", "mttf", "density", "uptime", "cost"), False)

Found = TypeVar("Found")


def is_maintained(model: Model) -> bool:
    return bool(model.inspections or model.replacements) or any(
        map(has_own_upkeep, model.components.values())
    )


def can_recover(model: Model) -> bool:
    """Whether some event may cease to hold."""
    mends = is_maintained(model) or any(part.repair is not None for part in model.components.values())
    return mends or any(gate.type in ("not", "xor") for gate in model.gates.values())


def is_boolean(model: Model, measure: str, moment: float) -> bool:
    """Whether the measure follows from the components' own probabilities, as those of cut sets suppose."""
    if model.load or model.crews or any(gate.type not in STATIC_TYPES for gate in model.gates.values()):
        return False
    if is_maintained(model):
        schedules = schedules_of(model).values()
        couples = any(not isinstance(plan.every, float) and len(plan.on) > 1 for plan in schedules)
        couples = couples or any(plan.renews_all for plan in model.inspections.values())
        return measure == "unavailability" and moment < float("inf") and not couples
    return measure == "unavailability" or not can_recover(model) or not lower(model, [moment]).depends_on_time


def rough(job: Job, is_sampled: bool) -> Job:
    """The job for the probability alone at its last time, and to fewer digits."""
    return replace(
        job,
        times=[max(job.times)] if job.times else [],
        rtol=max(job.rtol, _SAMPLED_RTOL if is_sampled else _RTOL),
        effort=min(job.effort, _EFFORT),
        method="auto" if job.method == "reference" else job.method,
        **_NOTHING_MORE,
    )


def options_of(job: Job) -> dict[str, Any]:
    """As arguments of `gate_probabilities`."""
    keys = ("rtol", "method", "seed", "effort", "threads", "max_memory", "progress")
    return {"reduce": job.reductions, **{key: getattr(job, key) for key in keys}}


def rooted(model: Model, job: Job) -> Model:
    """The model with the job's event as its top."""
    return model if job.gate is None else model.replace(top=job.gate)


def stopwatch() -> Callable[[], float]:
    """Seconds of the clock or of the processors, whichever are fewer: a busy machine gives the same page."""
    wall, work = time.monotonic(), time.process_time()
    return lambda: min(time.monotonic() - wall, time.process_time() - work)


def attempt(job: Job, work: Callable[[Job], Found], patience: float = 1) -> Found | None:
    """Gives `work` the job with a deadline. None if that passes, or if the solver refuses the work."""
    elapsed = stopwatch()

    def in_time(stage: str, fraction: float) -> None:
        if elapsed() > _SECONDS * patience:
            raise TimeoutError
        if job.progress is not None:
            job.progress(stage, fraction)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FirerelWarning)  # The page shows each figure's error.
        try:
            return work(replace(job, progress=in_time))
        except (FirerelError, TimeoutError):
            return None
