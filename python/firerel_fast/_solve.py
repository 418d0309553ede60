"""`solve`: from a model to a result."""

import math
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._request import Job, checked_reductions, make_job
from firerel_fast._resources import Progress
from firerel_fast._result import SERIES, Array, Cause, Result, Verification
from firerel_fast._state_event import StateEventModel, read_only
from firerel_fast.errors import FirerelWarning, LimitError
from firerel_fast.model import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Raw = dict[str, Any]
_Pair = tuple[Array, Array]

_RTOL_OF_CHECKS = 1e-2
_INTERVALS_OF_AGREEMENT = 2
"""About four standard errors, as many numbers are compared at once."""


def solve(
    model: Model | StateEventModel,
    time: ArrayLike | None = None,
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
    verify: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
    executor: "Executor | None" = None,
) -> Result:
    """How likely the model's top event is, when, and by which cause.

    Args:
        time: A time or a list of times; `math.inf` gives the long run. It may be left out for the MTTF alone,
            or where nothing depends on it.
        points: Draw a curve of this many points from 0 to `time`, held to `rtol` of its largest value.
        measure: "unreliability" (the event has occurred by then) or "unavailability" (it holds then).
            By default the model's own, unless another argument implies one.
        gate: The event to analyse, if not the top event.
        causes: Divide the unreliability among its causes.
        mttf: Give the mean time to the first failure.
        density: Give the failure density and the hazard.
        uptime: Give the mean availability, the failure frequency, the expected number of failures, and the
            mean up and down times.
        state_probabilities: Give the probability of each state of `explore(model)`.
        rtol: The relative error allowed in each probability and in the MTTF.
        phase_fit: "auto", or "moments" for the paper's two-moment fit. The errors of the latter come from a
            second, automatic solve, which runs when one of them, `causes`, `converged` or `warnings` is read.
        reduce: Whether to make the model smaller first, or the names of the reductions to use: "simplify",
            "parts", "forget", "symmetry", "truncate", "axes".
        method: "auto", "markov", "simulate", or "reference" for the plain SciPy solver.
        verify: Solve both by a Markov model and by simulation, and compare.
        seed: Of a simulation.
        effort: Scales the work after which a simulation gives up on `rtol`.
        threads: By default one for each core. The result does not depend on it.
        max_memory: Bytes, or text such as "4GB". By default a safe share of what is available.
        progress: Called now and then with the stage's name and its finished fraction (negative if unknown).
        executor: A `concurrent.futures` executor to run a simulation on. The result does not depend on it.

    Raises:
        InputError: The model or an argument is not valid.
        LimitError: The job would pass a limit. The message says what it needs and what to change.

    Warns with `FirerelWarning` if `rtol` was not met.
    """
    job = make_job(
        model,
        time,
        points=points,
        measure=measure,
        gate=gate,
        causes=causes,
        mttf=mttf,
        density=density,
        uptime=uptime,
        state_probabilities=state_probabilities,
        rtol=rtol,
        phase_fit=phase_fit,
        reduce=reduce,
        method=method,
        seed=seed,
        effort=effort,
        threads=threads,
        max_memory=max_memory,
        progress=progress,
        executor=executor,
    )
    return result_of(job, verify)


def result_of(job: Job, verify: bool = False) -> Result:
    start = perf_counter()
    raw = job.run()
    is_moment_fit = job.phase_fit == "moments" and job.method != "simulate"
    if is_moment_fit and not verify:
        values = _fields(job, raw, perf_counter() - start)
        known = {
            k: v for k, v in values.items() if not k.endswith(("error", "causes", "converged", "warnings"))
        }
        return Result._deferring(known, lambda: _fields(job, _with_fit_error(job, raw), values["seconds"]))
    if is_moment_fit:
        raw = _with_fit_error(job, raw)
    if verify:
        raw = _verified(job, raw)
    result = Result(**_fields(job, raw, perf_counter() - start))
    if not result.converged and not is_moment_fit:
        warnings.warn(result.warnings[-1], FirerelWarning, stacklevel=3)
    return result


def _series(raw: _Raw) -> Iterator[tuple[Any, _Pair]]:
    """Each array of the raw answer with its errors, under a key that is the same in another answer."""
    for name in ("probability", "mttf", *SERIES):
        pair = raw.get(name)
        if name == "state_probabilities" and pair:
            yield from (((name, state), item) for state, item in enumerate(pair))
        elif pair is not None and len(pair) and len(pair[0]):
            yield name, pair
    for events, _, pair in raw["causes"]:
        yield ("cause", events), pair


def _is_bound_by_rtol(key: Any) -> bool:
    return key in ("probability", "mttf") or key[0] == "cause"


def _distance(a: ArrayLike, b: ArrayLike) -> Array:
    with np.errstate(invalid="ignore"):
        return np.where(np.equal(a, b), 0.0, np.abs(np.subtract(a, b)))


def _with_fit_error(job: Job, raw: _Raw) -> _Raw:
    """Measures the two-moment fit against the true laws."""
    try:
        check = replace(
            job, phase_fit="auto", method="auto", reductions=checked_reductions(True), progress=None
        )
        truth = dict(_series(check.run()))
    except LimitError:
        truth = {}
    widened: dict[Any, _Pair] = {}
    for key, (values, errors) in _series(raw):
        true_values, true_errors = truth.get(key, (values, math.inf))
        widened[key] = values, np.maximum(errors, _distance(values, true_values) + true_errors)
    states = range(len(raw.get("state_probabilities", ())))
    return raw | {
        **{key: pair for key, pair in widened.items() if isinstance(key, str)},
        "causes": [(events, labels, widened["cause", events]) for events, labels, _ in raw["causes"]],
        "state_probabilities": [widened["state_probabilities", state] for state in states],
        "converged": all(
            np.all(errors <= job.rtol * np.asarray(values))
            for key, (values, errors) in widened.items()
            if _is_bound_by_rtol(key)
        ),
    }


def _verified(job: Job, raw: _Raw) -> _Raw:
    method = "markov" if raw.get("simulated") else "simulate"
    only_main: dict[str, Any] = {"density": False, "uptime": False, "state_probabilities": False}
    try:
        other = replace(
            job, method=method, phase_fit="auto", rtol=max(job.rtol, _RTOL_OF_CHECKS), **only_main
        ).run()
    except LimitError as error:
        return raw | {"warnings": [*raw["warnings"], f"the result could not be verified: {error}"]}
    ours, theirs = dict(_series(raw)), dict(_series(other))
    agrees = all(
        np.all(_distance(ours[key][0], values) <= _INTERVALS_OF_AGREEMENT * np.add(ours[key][1], errors))
        for key, (values, errors) in theirs.items()
        if key in ours
    )
    verification = Verification(
        method, *_arrays(other["probability"] or ((), ())), *_scalars(other["mttf"]), agrees
    )
    remarks = [] if agrees else ["the Markov model and the simulation disagree by more than their errors"]
    return raw | {"verification": verification, "warnings": [*raw["warnings"], *remarks]}


def _arrays(pair: Any) -> _Pair:
    return read_only(np.asarray(pair[0], np.float64)), read_only(np.asarray(pair[1], np.float64))


def _scalars(pair: Any) -> tuple[float | None, float | None]:
    return (float(pair[0][0]), float(pair[1][0])) if pair and len(pair[0]) else (None, None)


def _causes(raw: _Raw, total: Array, times: Array) -> tuple[Cause, ...]:
    divisor = np.where(total > 0, total, 1.0)
    causes = []
    for events, labels, pair in raw["causes"]:
        values, errors = _arrays(pair)
        if values.any() or errors.any() or not total.any():
            causes.append(Cause(events, labels, values, errors, read_only(values / divisor)))
    last = times.argmax()
    return tuple(sorted(causes, key=lambda cause: (-cause.probability[last], cause.events)))


def _shortfall(job: Job, raw: _Raw) -> str:
    if job.phase_fit == "moments":
        return "the two-moment fit misses rtol; the errors give its distance from the true laws"
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [
            np.divide(errors, values) for key, (values, errors) in _series(raw) if _is_bound_by_rtol(key)
        ]
    worst = np.nanmax(np.concatenate([[0.0], *ratios]))
    remedy = (
        "The simulation reached its work limit: raise --effort or --rtol"
        if raw.get("simulated")
        else "Raise --max-memory, or ask for less"
    )
    return f"rtol {job.rtol:g} was not met: the largest relative error is {worst:.2g}. {remedy}."


def _fields(job: Job, raw: _Raw, seconds: float) -> dict[str, Any]:
    fields: dict[str, Any] = {"time": read_only(np.array(job.times, np.float64))}
    fields["probability"], fields["error"] = _arrays(raw["probability"] or ((), ()))
    fields["mttf"], fields["mttf_error"] = _scalars(raw["mttf"])
    for name in SERIES:
        pair = raw.get(name)
        if pair and name == "state_probabilities":
            pair = tuple(zip(*pair, strict=True))
        fields[name], fields[f"{name}_error"] = _arrays(pair) if pair else (None, None)
    remarks = [*getattr(job.model, "warnings", ()), *raw["warnings"]]
    if not raw["converged"]:
        remarks.append(_shortfall(job, raw))
    return fields | {
        "measure": job.measure,
        "time_unit": getattr(job.model, "time_unit", ""),
        "converged": bool(raw["converged"]),
        "method": "reference" if job.method == "reference" else "simulate" if raw["simulated"] else "markov",
        "causes": _causes(raw, fields["probability"], fields["time"]) if job.causes else None,
        "verification": raw.get("verification"),
        **{name: int(raw.get(name, 0)) for name in ("states", "equations", "steps", "histories")},
        "seconds": seconds,
        "notes": tuple(raw["notes"]),
        "warnings": tuple(dict.fromkeys(remarks)),
    }
