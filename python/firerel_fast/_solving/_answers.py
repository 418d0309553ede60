"""From a solver's raw answer to the fields of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from firerel_fast._solving._job import Job
from firerel_fast._solving._result_fields import COST_PARTS, SERIES, Cause, CostPart
from firerel_fast._support._arrays import Array, read_only

Raw = dict[str, Any]
Pair = tuple[Array, Array]
"""Values and their errors."""
LISTS = ("causes", "last_failures")
"""Each divides the unreliability."""


def series(raw: Raw) -> Iterator[tuple[Any, Pair]]:
    """Each array of the raw answer with its errors, under a key that is the same in another answer."""
    for name in ("probability", "mttf", "other_causes", *SERIES):
        pair = raw.get(name)
        if name == "state_probabilities" and pair:
            yield from (((name, state), item) for state, item in enumerate(pair))
        elif pair is not None and len(pair) and len(pair[0]):
            yield name, pair
    for name in LISTS:
        yield from (((name, events), pair) for events, _, pair in raw.get(name) or ())


def is_bound_by_rtol(key: Any) -> bool:
    return key in ("probability", "mttf", "cost_rate") or key[0] == "causes"


def arrays(pair: Any) -> Pair:
    return read_only(np.asarray(pair[0], np.float64)), read_only(np.asarray(pair[1], np.float64))


def scalars(pair: Any) -> tuple[float | None, float | None]:
    return (float(pair[0][0]), float(pair[1][0])) if pair and len(pair[0]) else (None, None)


def _shares(rows: Any, total: Array, times: Array) -> tuple[Cause, ...] | None:
    if rows is None:
        return None
    divisor = np.where(total > 0, total, 1.0)
    causes = []
    for events, labels, pair in rows:
        values, errors = arrays(pair)
        if values.any() or errors.any() or not total.any():
            causes.append(Cause(events, labels, values, errors, read_only(values / divisor)))
    last = times.argmax()
    return tuple(sorted(causes, key=lambda cause: (-cause.probability[last], cause.events)))


def _shortfall(job: Job, raw: Raw) -> str:
    if job.phase_fit == "moments":
        return "the two-moment fit misses rtol; the errors give its distance from the true laws"
    with np.errstate(divide="ignore", invalid="ignore"):
        # A sampled cause is held to rtol of the total.
        ratios = [
            np.divide(
                errors, raw["probability"][0] if key[0] == "causes" and raw.get("simulated") else values
            )
            for key, (values, errors) in series(raw)
            if is_bound_by_rtol(key)
        ]
    worst = np.nanmax(np.concatenate([[0.0], *ratios]))
    remedy = (
        "The simulation reached its work limit: raise --effort or --rtol"
        if raw.get("simulated")
        else "Raise --max-memory, or ask for less"
    )
    reached = f"the largest relative error is {worst:.2g}" if worst > job.rtol else "see the errors"
    return f"rtol {job.rtol:g} was not met: {reached}. {remedy}."


def result_fields(job: Job, raw: Raw, seconds: float) -> dict[str, Any]:
    fields: dict[str, Any] = {"time": read_only(np.array(job.times, np.float64))}
    fields["probability"], fields["error"] = arrays(raw["probability"] or ((), ()))
    fields["mttf"], fields["mttf_error"] = scalars(raw["mttf"])
    for name in SERIES:
        pair = raw.get(name)
        if pair and name == "state_probabilities":
            pair = tuple(zip(*pair, strict=True))
        fields[name], fields[f"{name}_error"] = arrays(pair) if pair else (None, None)
    for name in LISTS:
        fields[name] = _shares(raw[name], fields["probability"], fields["time"]) if job.causes else None
    nothing = (np.zeros(len(job.times)),) * 2
    others = arrays(raw.get("other_causes") or nothing) if job.causes else (None, None)
    fields["other_causes"], fields["other_causes_error"] = others
    parts = zip(COST_PARTS, raw["cost_parts"], strict=True) if job.cost else ()
    fields["cost_parts"] = (
        tuple(CostPart(name, *arrays(own), *arrays(rate)) for name, (own, rate) in parts) or None
    )
    fields["proof_tested"] = raw.get("proof_tested")
    remarks = [*getattr(job.model, "warnings", ()), *raw["warnings"]]
    if not raw["converged"]:
        remarks.append(_shortfall(job, raw))
    return fields | {
        "measure": job.measure,
        "time_unit": getattr(job.model, "time_unit", ""),
        "converged": bool(raw["converged"]),
        "method": "reference" if job.method == "reference" else "simulate" if raw["simulated"] else "markov",
        "verification": raw.get("verification"),
        **{name: int(raw.get(name, 0)) for name in ("states", "equations", "steps", "histories")},
        "seconds": seconds,
        "notes": tuple(raw["notes"]),
        "warnings": tuple(dict.fromkeys(remarks)),
    }
