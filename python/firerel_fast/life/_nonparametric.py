"""Survival estimated without a law: Kaplan and Meier's product for exact times, and else Turnbull's."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from firerel_fast.laws import Law
from firerel_fast.laws._special import Array
from firerel_fast.life._data import LifeData
from firerel_fast.life._turnbull import turnbull


class Steps(NamedTuple):
    method: str
    time: Array
    reliability: Array
    """Just after each time, of a unit that fails after `start` and by `end`."""
    variance: Array
    """Of the logarithm of the reliability."""
    start: float
    end: float
    notes: list[str]


def units_before(ages: Array, count: Array | None, times: Array) -> Array:
    """How many units have an age below each of the sorted times."""
    if count is None:
        return np.searchsorted(np.sort(ages), times)
    order = np.argsort(ages)
    return np.concatenate([[0], np.cumsum(count[order])])[np.searchsorted(ages[order], times)]


def product_limit(
    ages: Array, failed: np.ndarray, count: Array, entry: Array | None
) -> tuple[Array, Array, Array]:
    """The distinct times of failure, the failures at each, and the units at risk just before it."""
    weights = None if (count == 1).all() else count
    index, others = np.flatnonzero(failed), np.flatnonzero(~failed)
    if weights is None:
        times, failures = np.unique(ages[index], return_counts=True)
    else:
        times, where = np.unique(ages[index], return_inverse=True)
        failures = np.bincount(where, weights[index])
    left = units_before(ages[others], None if weights is None else weights[others], times)
    came = count.sum() if entry is None else units_before(entry, weights, times)
    return times, failures, (came - left - np.cumsum(failures) + failures).astype(float)


def _right_truncated(ages: Array, count: Array, truncation: Array) -> tuple[Array, Array, Array]:
    """Backwards in time, truncation is late entry (Lynden-Bell 1971)."""
    entry = np.nextafter(-truncation, -np.inf)
    times, failures, at_risk = product_limit(-ages, np.ones(ages.size, bool), count, entry)
    failed_before = np.cumprod(1 - failures / at_risk)
    variance = np.cumsum(failures / (at_risk * (at_risk - failures)))
    failed_by, variance = (
        np.concatenate([[x], y[:-1]])[::-1] for x, y in ((1, failed_before), (0, variance))
    )
    return -times[::-1], 1 - failed_by, variance * (failed_by / (1 - failed_by)) ** 2


def estimate_steps(data: LifeData) -> Steps:
    if not data.count.all():
        if not data.count.any():
            return Steps("kaplan-meier", *[np.empty(0)] * 3, 0.0, math.inf, [])  # type: ignore[call-arg, arg-type]
        data = data._take(data.count > 0)
    (lower, upper), count, truncation = data._clipped(), data.count, data.truncation
    exact, notes = lower == upper, []
    entry = data.entry
    if entry is not None:
        # A unit that failed as it entered was at risk for that instant.
        entry = np.where(exact & (entry == lower), np.nextafter(entry, 0), entry)
    start, end = 0.0 if entry is None else entry.min(), math.inf if truncation is None else truncation.max()
    with np.errstate(all="ignore"):
        if truncation is None and (exact | (upper == np.inf)).all():
            times, failures, at_risk = product_limit(lower, exact, count, entry)
            method, reliability = "kaplan-meier", np.cumprod(1 - failures / at_risk)
            variance = np.cumsum(failures / (at_risk * (at_risk - failures)))
        elif truncation is not None and entry is None and exact.all():
            method, (times, reliability, variance) = "turnbull", _right_truncated(lower, count, truncation)
        else:
            opened = np.where(exact, np.nextafter(lower, 0), lower)
            method, (times, reliability, variance, settled) = (
                "turnbull",
                turnbull(opened, upper, count, entry, truncation),
            )
            notes += (
                [] if settled else ["Turnbull's estimate did not settle, and may be off in its last digits"]
            )
    if entry is not None and not reliability.all() and (gone := times[np.argmin(reliability)]) < lower.max():
        notes.append(
            f"the estimate falls to 0 at {gone:g}, where all units then watched had failed; it"
            " cannot use those that entered later, but a fitted law does"
        )
    return Steps(method, times, reliability, variance, float(start), float(end), notes)


_STEPS: WeakKeyDictionary[LifeData, Steps] = WeakKeyDictionary()


def known_steps(data: LifeData) -> Steps:
    """Each law of a ranking, and then its plot, asks for the same estimate."""
    if data not in _STEPS:
        _STEPS[data] = estimate_steps(data)
    return _STEPS[data]


def largest_gap(data: LifeData, law: Law) -> float:
    """Kolmogorov's distance, within the ages that the records cover. NaN where nothing has failed."""
    steps = known_steps(data)
    if not steps.time.size:
        return math.nan
    start = law.logsf(steps.start)
    with np.errstate(all="ignore"):
        within = 1.0 if steps.end == math.inf else -np.expm1(law.logsf(steps.end) - start)
        fitted = 1 + np.expm1(law.logsf(steps.time) - start) / within
    gaps = [fitted - steps.reliability]
    if (data.lower == data.upper)[data.upper < np.inf].all():
        gaps.append(fitted - np.concatenate([[1], steps.reliability[:-1]]))
    return float(np.abs(gaps).max())
