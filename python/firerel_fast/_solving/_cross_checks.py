"""Second solves that judge a first one: the error of the two-moment fit, and verification."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._solving._answers import LISTS, Pair, Raw, arrays, is_bound_by_rtol, scalars, series
from firerel_fast._solving._job import REDUCTIONS, Job
from firerel_fast._solving._result_fields import Verification
from firerel_fast._support._arrays import Array
from firerel_fast.errors import LimitError

_RTOL_OF_CHECKS = 1e-2
_INTERVALS_OF_AGREEMENT = 2
"""About four standard errors, as many numbers are compared at once."""


def _distance(a: ArrayLike, b: ArrayLike) -> Array:
    with np.errstate(invalid="ignore"):
        return np.where(np.equal(a, b) | (np.isnan(a) & np.isnan(b)), 0.0, np.abs(np.subtract(a, b)))


def with_fit_error(job: Job, raw: Raw) -> Raw:
    """Measures the two-moment fit against the true laws, perhaps after the executor has closed."""
    check = replace(
        job, phase_fit="auto", method="auto", reductions=frozenset(REDUCTIONS), progress=None, executor=None
    )
    try:
        truth = dict(series(check.run()))
    except LimitError:
        truth = {}
    widened: dict[Any, Pair] = {}
    for key, (values, errors) in series(raw):
        true_values, true_errors = truth.get(key, (values, math.inf))
        widened[key] = values, np.maximum(errors, _distance(values, true_values) + true_errors)
    states = range(len(raw.get("state_probabilities", ())))
    return raw | {
        **{key: pair for key, pair in widened.items() if isinstance(key, str)},
        **{
            name: [(events, labels, widened[name, events]) for events, labels, _ in raw[name]]
            for name in LISTS
            if raw[name]
        },
        "cost_parts": [
            [
                (own[0], np.maximum(own[1], widened[key][1]))
                for key, own in zip(("cost", "cost_rate"), part, strict=True)
            ]
            for part in raw["cost_parts"]
        ]
        if job.cost
        else None,
        "state_probabilities": [widened["state_probabilities", state] for state in states],
        "converged": all(
            np.all(errors <= job.rtol * np.nan_to_num(values, posinf=np.inf))
            for key, (values, errors) in widened.items()
            if is_bound_by_rtol(key)
        ),
    }


def verified(job: Job, raw: Raw) -> Raw:
    method = "markov" if raw.get("simulated") else "simulate"
    only_main: dict[str, Any] = {"density": False, "uptime": False, "state_probabilities": False}
    try:
        other = replace(
            job, method=method, phase_fit="auto", rtol=max(job.rtol, _RTOL_OF_CHECKS), **only_main
        ).run()
    except LimitError as error:
        return raw | {"warnings": [*raw["warnings"], f"the result could not be verified: {error}"]}
    ours, theirs = dict(series(raw)), dict(series(other))
    agrees = all(
        np.all(_distance(ours[key][0], values) <= _INTERVALS_OF_AGREEMENT * np.add(ours[key][1], errors))
        for key, (values, errors) in theirs.items()
        if key in ours and key != "other_causes"
    )
    verification = Verification(
        method, *arrays(other["probability"] or ((), ())), *scalars(other["mttf"]), agrees
    )
    remarks = [] if agrees else ["the Markov model and the simulation disagree by more than their errors"]
    return raw | {"verification": verification, "warnings": [*raw["warnings"], *remarks]}
