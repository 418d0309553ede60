"""Maximum likelihood: in closed form or by one equation where that can be, and else by Newton's method."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._likelihood import Records
from firerel_fast.life._log_linear import climb_log_linear
from firerel_fast.life._newton import Maximum, Objective, maximise
from firerel_fast.life._power_law import power_law_maximum
from firerel_fast.life._space import Space

_FEW_RECORDS = 8000


class NoMaximumError(InputError):
    """The likelihood keeps rising as a parameter runs to 0 or infinity, so the data give no estimate."""


def _no_maximum(space: Space, cause: str, advice: str) -> NoMaximumError:
    advice = advice[0].upper() + advice[1:]
    return NoMaximumError(f"the {space.law} likelihood has no finite maximum: {cause}. {advice}.")


def _fix_or(space: Space, advice: str) -> str:
    return f"fix a parameter that you know, as in --fix {space.spread}=VALUE, or {advice}"


def space_for(law: str, fixed: Mapping[str, float], records: Records) -> Space:
    groups = [group for group in (records.exact, records.left, records.between) if group.time.size]
    groups = [group.thinned(500) for group in groups or [records.working]]
    weight = sum(group.units.sum() for group in groups)
    logs = sum(np.log(group.upper) @ group.units for group in groups)
    level = () if records.exact.stress is None else (0.0,) * records.exact.stress.shape[1]
    return Space(law, fixed, math.exp(logs / weight) if weight else 1.0, level)


def _check_information(space: Space, records: Records) -> None:
    exact, working, left, between = records
    if not exact.time.size + left.time.size + between.time.size:
        cause = "no unit has failed, so a longer life always fits better"
        raise _no_maximum(space, cause, "only a lower bound can be given, as by life.lower_bounds")
    if records.size == left.time.size and space.place not in space.fixed:
        cause = "no unit was seen working, so a shorter life always fits better"
        raise _no_maximum(space, cause, "add the units that were found working")
    if space.free == 2:
        latest = max(group.time.max(initial=0) for group in (exact, working, between))
        earliest = min(group.upper.min(initial=np.inf) for group in (exact, left, between))
        if latest <= earliest:
            cause = f"all records agree with one life of exactly {earliest:g}, so they do not show its spread"
            raise _no_maximum(space, cause, _fix_or(space, "fit the exponential law"))


def _weibull(space: Space, records: Records) -> Maximum:
    """For exact and right-censored times. A late entry takes the hazard before it away."""
    guess = None
    if (
        records.size > _FEW_RECORDS
        and not space.fixed
        and (rough := _weibull(space, records.thinned(1000))).found
    ):
        guess = math.exp(rough.point[0])
    ages, counts = [group.time for group in records[:2]], [group.units for group in records[:2]]
    for group in records[:2]:
        if group.entry is not None:
            late = slice(None) if group.entry.all() else np.flatnonzero(group.entry)
            ages.append(group.entry[late])
            counts.append(-group.units[late])
    logs, exact = np.concatenate(ages), records.exact
    np.log(np.divide(logs, space.unit, out=logs), out=logs)
    failures = float(exact.units.sum())
    centre = float((logs[: exact.time.size] * exact.units).sum()) / failures
    return power_law_maximum(
        failures, centre, logs, np.concatenate(counts), space.unit, space.fixed.get("shape"), guess
    )


def _exponential(space: Space, records: Records) -> Maximum:
    failures = float(records.exact.units.sum())
    watched = ((g.time if g.entry is None else g.time - g.entry) * g.units for g in records[:2])
    if not (mean := sum(float(times.sum()) for times in watched) / failures):
        return Maximum(np.zeros(1), math.inf, np.eye(1), found=False)
    loglik = -failures * (math.log(mean) + 1)
    return Maximum(np.array([math.log(mean / space.unit)]), loglik, np.array([[failures**-0.5]]))


def _loglik_at(space: Space, records: Records, points: Array) -> Any:
    return records.loglik(space.kernel(points), space.slopes(points))


def log_likelihood(space: Space, records: Records) -> Objective:
    """Of a space whose stresses are all 0."""
    return partial(_loglik_at, space, records)


def best_start(objective: Objective, space: Space, slopes: Array | float = 0) -> Array:
    starts = space.starts()
    space.slopes(starts)[:] = slopes
    start: Array = starts[np.nan_to_num(objective(starts), nan=-np.inf, posinf=-np.inf).argmax()]
    return start


def _search(space: Space, records: Records) -> Maximum:
    if (records.is_truncated or space.stress) and (quick := climb_log_linear(space, records)):
        return quick
    likeness = records.thinned()
    slopes: Array | float = 0
    if space.stress and space.law != "lognormal":
        # Until the slopes are about right, the lives seem so spread out that some laws run away.
        guide = replace(space, law="lognormal", fixed={})
        if (rough := _search(guide, likeness)).found:
            slopes = guide.slopes(rough.point[None])
    start = best_start(log_likelihood(space, likeness), space, slopes)
    if likeness.size < records.size and (rough := maximise(log_likelihood(space, likeness), start)).found:
        return maximise(log_likelihood(space, records), rough.point, rough.axes)
    return maximise(log_likelihood(space, records), start)


def _runaway(space: Space, records: Records) -> NoMaximumError:
    if space.stress:
        cause = "the records do not show how life changes with the stress, or how it is spread"
        return _no_maximum(space, cause, "add failures at other levels, or try another law")
    if records.is_truncated:
        cause = "the ages between entry and truncation show too little of the law"
        return _no_maximum(
            space, cause, _fix_or(space, "try another law") if space.free == 2 else "try another law"
        )
    others = _fix_or(space, "fit the weibull or lognormal law")
    if space.free == 2 and not records.exact.time.size and space.law in ("weibull", "lognormal", "gamma"):
        cause = "the share of failed units does not rise with age, so an ever wider law fits better"
        return _no_maximum(space, cause, _fix_or(space, "fit the exponential law"))
    if space.free == 2 and space.law in ("dm", "dn"):
        cause = "it keeps rising as nu grows without bound, as it does when few units have failed"
        return _no_maximum(space, cause, others)
    if space.free == 2 and space.law == "normal":
        cause = "the lives are so spread out that an exponential law fits better than any normal law cut at 0"
        return _no_maximum(space, cause, others)
    advice = others if space.free == 2 else "check the fixed value, or set it free"
    return _no_maximum(space, "it keeps rising as a parameter runs to 0 or infinity", advice)


def maximum_likelihood(space: Space, records: Records) -> Maximum:
    if space.size == 0:
        return Maximum(
            np.empty(0), float(np.sum(records.loglik(space.kernel(np.empty((1, 0)))))), np.empty((0, 0))
        )
    _check_information(space, records)
    is_plain = not (records.left.time.size + records.between.time.size or space.stress)
    is_plain &= records.exact.truncation is None
    if is_plain and space.law == "exponential":
        maximum = _exponential(space, records)
    elif is_plain and space.law == "weibull" and "scale" not in space.fixed:
        maximum = _weibull(space, records)
    else:
        maximum = _search(space, records)
    if not maximum.found:
        raise _runaway(space, records)
    return maximum
