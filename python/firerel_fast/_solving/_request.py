"""The arguments of a solve, and their checks."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._chains._split import PHASE_FITS
from firerel_fast._chains._state_event import StateEventModel
from firerel_fast._solving._job import REDUCTIONS, Job
from firerel_fast._support._arguments import flag, listed_items
from firerel_fast._support._arrays import real_array
from firerel_fast._support._checks import check_choice, open_fraction, positive, shown, whole
from firerel_fast._support._resources import Progress
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_gate, checked_measure, require_top
from firerel_fast.model._lower import lower

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "markov", "simulate", "reference")
_MOST_POINTS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class SolveRequest:
    """The arguments of `solve` as the caller gave them, with the same defaults. `make_job` checks them."""

    model: Model | StateEventModel
    time: ArrayLike | None = None
    points: int | None = None
    measure: str | None = None
    gate: str | None = None
    causes: bool = False
    mttf: bool = False
    density: bool = False
    uptime: bool = False
    cost: bool = False
    state_probabilities: bool = False
    rtol: float = 1e-3
    phase_fit: str = "auto"
    reduce: bool | Collection[str] = True
    method: str = "auto"
    seed: int = 0
    effort: float = 1.0
    threads: int | None = None
    max_memory: float | str | None = None
    progress: Progress | None = None
    executor: "Executor | None" = None


def _checked_times(time: ArrayLike | None, points: int | None) -> list[float]:
    times = np.atleast_1d(real_array([] if time is None else time, "time"))
    if times.ndim != 1:
        raise InputError(f"time must be a number or a list of numbers, not an array of shape {times.shape}")
    if (bad := times[~(times >= 0)]).size:
        raise InputError(f"a time must be 0 or more, not {bad[0]}")
    if points is not None:
        if times.size != 1 or times[0] == np.inf:
            raise InputError("a curve needs exactly one finite time, at which it ends")
        if whole(points, "points", 2) > _MOST_POINTS:
            raise InputError(f"a curve has at most {_MOST_POINTS:,} points")
        times = np.linspace(0, times[0], int(points))
    return [*map(float, times + 0.0)]


def _checked_reductions(reduce: bool | Collection[str]) -> frozenset[str]:
    if isinstance(reduce, bool | np.bool_):
        return frozenset(REDUCTIONS if reduce else ())
    if isinstance(reduce, str) or not isinstance(reduce, Collection):
        raise InputError(f"reduce must be True, False or a set of names, not {shown(reduce)}")
    return frozenset(check_choice(name, REDUCTIONS, "reduction") for name in listed_items(reduce, "reduce"))


def make_job(request: SolveRequest, *, needs_top: bool = True) -> Job:
    """Raises `InputError` for an argument that is not valid. The resources are checked when the job runs."""
    model = request.model
    if not isinstance(model, Model | StateEventModel):
        raise InputError(f"expected a Model or a StateEventModel, not {shown(model)}; `load` reads a file")
    if isinstance(model, Model) and needs_top and request.gate is None:
        require_top(model)
    causes = flag(request.causes, "causes")
    mttf = flag(request.mttf, "mttf")
    density = flag(request.density, "density")
    uptime = flag(request.uptime, "uptime")
    cost = flag(request.cost, "cost")
    state_probabilities = flag(request.state_probabilities, "state_probabilities")
    times = _checked_times(request.time, request.points)
    if cost and not times:
        raise InputError("give a time: the cost depends on it")
    if cost and state_probabilities:
        raise InputError("ask for the cost and the state probabilities in separate solves")
    if not times and (not mttf or causes or density or uptime or state_probabilities):
        if not isinstance(model, Model) or lower(model).depends_on_time:
            raise InputError("give a time: the result depends on it")
        times = [0.0]
    measure = request.measure
    if measure is None and (causes or density):
        measure = "unreliability"
    elif measure is None and (uptime or cost):
        measure = "unavailability"
    measure = checked_measure(measure, model)
    if causes and measure == "unavailability":
        raise InputError("causes divide the unreliability, not the unavailability")
    return Job(
        model=model,
        times=times,
        curve=request.points is not None,
        measure=measure,
        gate=checked_gate(request.gate),
        causes=causes,
        mttf=mttf,
        density=density,
        uptime=uptime,
        cost=cost,
        state_probabilities=state_probabilities,
        rtol=open_fraction(request.rtol, "rtol"),
        phase_fit=check_choice(request.phase_fit, PHASE_FITS, "phase fit"),
        reductions=_checked_reductions(request.reduce),
        method=check_choice(request.method, METHODS, "method"),
        seed=whole(request.seed, "seed") % 2**64,
        effort=positive(request.effort, "effort"),
        threads=request.threads,
        max_memory=request.max_memory,
        progress=request.progress,
        executor=request.executor,
    )
