"""Checks the arguments of a solve."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from firerel_fast._chains._split import PHASE_FITS
from firerel_fast._chains._state_event import StateEventModel
from firerel_fast._solving._job import REDUCTIONS, Job
from firerel_fast._support._arguments import flag, listed_items
from firerel_fast._support._arrays import real_array
from firerel_fast._support._checks import check_choice, open_fraction, positive, shown, whole
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_gate, checked_measure
from firerel_fast.model._lower import lower

METHODS = ("auto", "markov", "simulate", "reference")
_FIGURES = ("causes", "mttf", "density", "uptime", "state_probabilities")
_MOST_POINTS = 1_000_000


def _checked_times(time: Any, points: int | None) -> list[float]:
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


def make_job(arguments: Mapping[str, Any]) -> Job:
    """Takes every argument of `solve`, by name."""
    model = arguments["model"]
    if not isinstance(model, Model | StateEventModel):
        raise InputError(f"expected a Model or a StateEventModel, not {shown(model)}; `load` reads a file")
    wants = {name: flag(arguments[name], name) for name in _FIGURES}
    times = _checked_times(arguments["time"], arguments["points"])
    if not times and [name for name in wants if wants[name]] != ["mttf"]:
        if not isinstance(model, Model) or lower(model).depends_on_time:
            raise InputError("give a time: the result depends on it")
        times = [0.0]
    measure = arguments["measure"]
    if measure is None and (wants["causes"] or wants["density"]):
        measure = "unreliability"
    elif measure is None and wants["uptime"]:
        measure = "unavailability"
    measure = checked_measure(measure, model)
    if wants["causes"] and measure == "unavailability":
        raise InputError("causes divide the unreliability, not the unavailability")
    return Job(
        model=model,
        times=times,
        curve=arguments["points"] is not None,
        measure=measure,
        gate=checked_gate(arguments["gate"]),
        rtol=open_fraction(arguments["rtol"], "rtol"),
        phase_fit=check_choice(arguments["phase_fit"], PHASE_FITS, "phase fit"),
        reductions=_checked_reductions(arguments["reduce"]),
        method=check_choice(arguments["method"], METHODS, "method"),
        seed=whole(arguments["seed"], "seed") % 2**64,
        effort=positive(arguments["effort"], "effort"),
        **{name: arguments[name] for name in ("threads", "max_memory", "progress", "executor")},
        **wants,  # type: ignore[arg-type]
    )
