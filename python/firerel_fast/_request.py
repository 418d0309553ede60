"""Checks the arguments of a solve, and hands them to the method that was asked for."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from firerel_fast import _core
from firerel_fast._checks import check_choice, open_fraction, positive, shown, whole
from firerel_fast._lower import lower
from firerel_fast._resources import Progress, parse_size, resources
from firerel_fast._split import PHASE_FITS
from firerel_fast._state_event import MEASURES, StateEventModel, explore, real_array
from firerel_fast.errors import InputError
from firerel_fast.model import Model

METHODS = ("auto", "markov", "simulate", "reference")
REDUCTIONS = ("simplify", "parts", "forget", "symmetry", "truncate", "axes")
_MOST_POINTS = 1_000_000


def checked_times(time: Any, points: int | None) -> list[float]:
    times = np.atleast_1d(real_array([] if time is None else time, "time"))
    if times.ndim != 1:
        raise InputError(f"time must be a number or a list of numbers, not an array of shape {times.shape}")
    if (bad := times[~(times >= 0)]).size:
        raise InputError(f"a time must be 0 or more, not {bad[0]}")
    if points is not None:
        if times.size != 1 or not 0 < times[0] < np.inf:
            raise InputError("a curve needs exactly one time, above 0 and finite, at which it ends")
        if whole(points, "points", 2) > _MOST_POINTS:
            raise InputError(f"a curve has at most {_MOST_POINTS:,} points")
        times = np.linspace(0, times[0], int(points))
    return [*map(float, times + 0.0)]


def checked_reductions(reduce: bool | Collection[str]) -> frozenset[str]:
    if isinstance(reduce, bool | np.bool_):
        return frozenset(REDUCTIONS if reduce else ())
    if isinstance(reduce, str) or not isinstance(reduce, Collection):
        raise InputError(f"reduce must be True, False or a set of names, not {shown(reduce)}")
    return frozenset(check_choice(name, REDUCTIONS, "reduction") for name in reduce)


@dataclass(frozen=True)
class Job:
    """A checked request. The fields are the arguments of `solve`."""

    model: Model | StateEventModel
    times: list[float]
    curve: bool
    measure: str
    gate: str | None
    causes: bool
    mttf: bool
    density: bool
    uptime: bool
    state_probabilities: bool
    rtol: float
    phase_fit: str
    reductions: frozenset[str]
    method: str
    seed: int
    effort: float
    threads: int | None = None
    max_memory: float | str | None = None
    progress: Progress | None = None
    executor: Any = None
    cache: _core.Cache | None = None

    def run(self) -> dict[str, Any]:
        """The core's raw answer, with each cause as its names and its labels."""
        label: Callable[[str], str] = str
        names: Sequence[str]
        model, node = self.model, None
        if isinstance(model, Model):
            lowered = lower(model, self.times)
            label, names = lowered.label, lowered.names
            if self.state_probabilities:
                options = {"measure": self.measure, "gate": self.gate, "max_memory": self.max_memory}
                model = explore(model, progress=self.progress, **options)  # type: ignore[arg-type]
            elif self.gate is not None:
                node = lowered.node(self.gate)
        elif self.gate is not None:
            raise InputError("a state-event model has no gates")
        else:
            names = model._names

        limits = resources(self.threads, self.max_memory, self.progress, self.cache, self.executor)
        if self.method == "reference":
            raw = self._run_reference(node)
        else:
            raw = _core.solve(
                lowered.core if isinstance(model, Model) else model._core, self._request(node), limits
            )
        named = ((tuple(names[node] for node in nodes), pair) for nodes, pair in raw["causes"])
        raw["causes"] = [(events, tuple(map(label, events)), pair) for events, pair in named]
        return raw

    def _request(self, node: int | None) -> _core.Request:
        request = _core.Request()
        for name in (
            "times",
            "curve",
            "causes",
            "mttf",
            "density",
            "uptime",
            "state_probabilities",
            "rtol",
            "seed",
            "effort",
        ):
            setattr(request, name, getattr(self, name))
        request.gate = node
        request.measure = _core.Measure.__members__[self.measure]
        request.phase_fit = _core.PhaseFit.__members__[self.phase_fit]
        request.method = _core.Method.__members__[self.method]
        for name in REDUCTIONS:
            if name not in self.reductions:
                setattr(request.reductions, name, False)
        return request

    def _run_reference(self, node: int | None) -> dict[str, Any]:
        from firerel_fast import reference

        if not isinstance(self.model, Model) or self.density or self.uptime or self.state_probabilities:
            raise InputError("the reference solver gives only a fault tree's probability, causes and MTTF")
        lowered = lower(self.model, self.times)
        return dict(
            reference.solve(
                lowered,
                times=self.times,
                measure=self.measure,
                target=lowered.core.top if node is None else node,
                causes=self.causes,
                mttf=self.mttf,
                rtol=self.rtol,
                phase_fit=self.phase_fit,
                reduce="axes" in self.reductions,
                max_memory=None if self.max_memory is None else parse_size(self.max_memory),
            )
        )


def make_job(
    model: Model | StateEventModel,
    time: Any,
    *,
    points: int | None = None,
    measure: str | None = None,
    gate: str | None = None,
    causes: bool = False,
    mttf: bool = False,
    density: bool = False,
    uptime: bool = False,
    state_probabilities: bool = False,
    rtol: float = 1e-3,
    phase_fit: str = "auto",
    reduce: bool | Collection[str] = True,
    method: str = "auto",
    seed: int = 0,
    effort: float = 1.0,
    **limits: Any,
) -> Job:
    """Checks the arguments of `solve`."""
    if not isinstance(model, Model | StateEventModel):
        raise InputError(f"expected a Model or a StateEventModel, not {shown(model)}; `load` reads a file")
    times = checked_times(time, points)
    if not times and (not mttf or causes or density or uptime or state_probabilities):
        if not isinstance(model, Model) or lower(model).depends_on_time:
            raise InputError("give a time: the result depends on it")
        times = [0.0]
    if measure is None:
        own = model.measure if isinstance(model, Model) else "unreliability"
        measure = "unreliability" if causes or density else "unavailability" if uptime else own
    if causes and measure == "unavailability":
        raise InputError("causes divide the unreliability, not the unavailability")
    return Job(
        model=model,
        times=times,
        curve=points is not None,
        measure=check_choice(measure, MEASURES, "measure"),
        gate=gate,
        causes=bool(causes),
        mttf=bool(mttf),
        density=bool(density),
        uptime=bool(uptime),
        state_probabilities=bool(state_probabilities),
        rtol=open_fraction(rtol, "rtol"),
        phase_fit=check_choice(phase_fit, PHASE_FITS, "phase fit"),
        reductions=checked_reductions(reduce),
        method=check_choice(method, METHODS, "method"),
        seed=whole(seed, "seed") % 2**64,
        effort=positive(effort, "effort"),
        **limits,
    )
