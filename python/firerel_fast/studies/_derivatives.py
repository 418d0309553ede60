"""Elasticities to all the laws of a model at once, from the core's derivatives."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from firerel_fast import _core
from firerel_fast._solving._job import Job
from firerel_fast._support._resources import resources
from firerel_fast.model import Model
from firerel_fast.model._formula_places import Place
from firerel_fast.model._lower import lower
from firerel_fast.studies._parameters import STRETCH

_POWERS = {STRETCH: 1, "scale": 1, "rate": -1, "p": 1}
"""The power of each parameter by which its law is stretched, or its probability raised."""


class Slopes(NamedTuple):
    value: float
    error: float
    elasticities: dict[str, tuple[float, float]]
    """With their errors, by parameter."""
    warnings: list[str]


def _levers(model: Model, places: Mapping[str, Place]) -> dict[str, tuple[str, str, int]]:
    """Each parameter that the core can move: its component, its kind of lever and its power."""
    shared = {name for group in model.common_causes.values() for name in group.members}
    levers = {}
    for name, place in places.items():
        if place[0] == "components" and len(place) == 4 and place[3] in _POWERS and place[1] not in shared:
            _, component, side, key = place
            part = model.components[component]
            if not part.drawn_once and not (key == "p" and part.initial):
                levers[name] = component, "initial" if key == "p" else side, _POWERS[key]
    return levers


def slopes(job: Job, places: Mapping[str, Place]) -> Slopes | None:
    """For those of the parameters that the core can move. None if it cannot serve the job."""
    assert isinstance(job.model, Model)
    levers = _levers(job.model, places)
    if not levers or job.mttf or math.inf in job.times or job.method not in ("auto", "markov"):
        return None
    lowered = lower(job.model, job.times, histories=job.needs_histories())
    raw = _core.derivatives(
        lowered.core,
        [(lowered.node(component), _core.Lever.__members__[kind]) for component, kind, _ in levers.values()],
        job.core_request(None if job.gate is None else lowered.node(job.gate)),
        resources(job.threads, job.max_memory, job.progress, _core.Cache(), None),
    )
    if raw is None:
        return None
    value, error = (float(numbers[0]) for numbers in raw["probability"])
    elasticities = dict.fromkeys(levers, (math.nan, math.nan))
    for name, slope, doubt in zip(levers, *(numbers.tolist() for numbers in raw["derivatives"]), strict=True):
        if value > 0:
            # The value's own error enters twice: as the divisor, and through the gradient of the tree.
            elasticity = levers[name][2] * slope / value + 0.0
            elasticities[name] = elasticity, (doubt + 2 * abs(elasticity) * error) / value
    return Slopes(value, error, elasticities, raw["warnings"])
