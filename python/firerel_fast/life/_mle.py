"""Maximum likelihood."""

import math
from collections.abc import Mapping

import numpy as np

from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._likelihood import Records
from firerel_fast.life._newton import Maximum, Objective, maximise
from firerel_fast.life._space import Space

_WEIBULL_BLOCK = 16384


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
    return Space(law, fixed, math.exp(logs / weight) if weight else 1.0)


def _check_information(space: Space, records: Records) -> None:
    exact, working, left, between = records
    if not exact.time.size + left.time.size + between.time.size:
        cause = "no unit has failed, so a longer life always fits better"
        raise _no_maximum(space, cause, "fit again after the first failure")
    if records.size == left.time.size and space.place not in space.fixed:
        cause = "no unit was seen working, so a shorter life always fits better"
        raise _no_maximum(space, cause, "add the units that were found working")
    if space.size == 2:
        latest = max(group.time.max(initial=0) for group in (exact, working, between))
        earliest = min(group.upper.min(initial=np.inf) for group in (exact, left, between))
        if latest <= earliest:
            cause = f"all records agree with one life of exactly {earliest:g}, so they do not show its spread"
            raise _no_maximum(space, cause, _fix_or(space, "fit the exponential law"))


def _weibull(space: Space, records: Records) -> Maximum:
    """For exact and right-censored times the scale follows from the shape, which solves one equation."""
    exact, working = records.exact, records.working
    logs = np.log(np.concatenate([exact.time, working.time]) / space.unit)
    counts = np.concatenate([exact.units, working.units])
    failures, latest = float(exact.units.sum()), float(logs.max())
    logs -= latest
    centre = float((logs[: exact.time.size] * exact.units).sum()) / failures

    def moments(shape: float) -> tuple[float, float, float]:
        """The total of count * time**shape, and the mean and variance of log time under those weights."""
        total = first = second = 0.0
        for start in range(0, logs.size, _WEIBULL_BLOCK):
            block = logs[start : start + _WEIBULL_BLOCK]
            weights = np.exp(shape * block) * counts[start : start + _WEIBULL_BLOCK]
            total += float(weights.sum())
            weights *= block
            first += float(weights.sum())
            second += float((weights * block).sum())
        return total, first / total, max(second / total - (first / total) ** 2, 0.0)

    free = "shape" not in space.fixed
    shape = -1.5 / centre if free else space.fixed["shape"]
    low, high = (-1 / centre if free else shape), math.inf
    for _ in range(200):
        total, mean, variance = moments(shape)
        step = (1 / shape + centre - mean) / (1 / shape**2 + variance) if free else 0
        if abs(step) <= 1e-12 * shape:
            break
        low, high = (shape, high) if step > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2
    place = math.log(total / failures) + shape * latest
    loglik = failures * (math.log(shape) - math.log(space.unit) + (shape - 1) * (centre + latest) - place - 1)
    along_place = 1 / math.sqrt(failures)
    if not free:
        return Maximum(np.array([place]), loglik, np.array([[along_place]]))
    along_shape = along_place / math.sqrt(1 + shape * shape * variance)
    axes = np.array([[along_shape, 0], [along_shape * shape * (mean + latest), along_place]])
    return Maximum(np.array([math.log(shape), place]), loglik, axes)


def _exponential(space: Space, records: Records) -> Maximum:
    failures = float(records.exact.units.sum())
    mean = sum(float((group.time * group.units).sum()) for group in records[:2]) / failures
    loglik = -failures * (math.log(mean) + 1)
    return Maximum(np.array([math.log(mean / space.unit)]), loglik, np.array([[failures**-0.5]]))


def best_start(objective: Objective, space: Space) -> Array:
    starts = space.starts()
    start: Array = starts[np.nan_to_num(objective(starts), nan=-np.inf, posinf=-np.inf).argmax()]
    return start


def _search(space: Space, records: Records) -> Maximum:
    def objective(of: Records) -> Objective:
        return lambda points: of.loglik(space.kernel(points))

    likeness = records.thinned()
    start = best_start(objective(likeness), space)
    if likeness.size < records.size and (rough := maximise(objective(likeness), start)).found:
        return maximise(objective(records), rough.point, rough.axes)
    return maximise(objective(records), start)


def _runaway(space: Space, records: Records) -> NoMaximumError:
    others = _fix_or(space, "fit the weibull or lognormal law")
    if space.size == 2 and not records.exact.time.size and space.law in ("weibull", "lognormal", "gamma"):
        cause = "the share of failed units does not rise with age, so an ever wider law fits better"
        return _no_maximum(space, cause, _fix_or(space, "fit the exponential law"))
    if space.size == 2 and space.law in ("dm", "dn"):
        cause = "it keeps rising as nu grows without bound, as it does when few units have failed"
        return _no_maximum(space, cause, others)
    if space.size == 2 and space.law == "normal":
        cause = "the lives are so spread out that an exponential law fits better than any normal law cut at 0"
        return _no_maximum(space, cause, others)
    advice = others if space.size == 2 else "check the fixed value, or set it free"
    return _no_maximum(space, "it keeps rising as a parameter runs to 0 or infinity", advice)


def maximum_likelihood(space: Space, records: Records) -> Maximum:
    if space.size == 0:
        return Maximum(
            np.empty(0), float(np.sum(records.loglik(space.kernel(np.empty((1, 0)))))), np.empty((0, 0))
        )
    _check_information(space, records)
    if not records.left.time.size + records.between.time.size:
        if space.law == "exponential":
            return _exponential(space, records)
        if space.law == "weibull" and "scale" not in space.fixed:
            return _weibull(space, records)
    maximum = _search(space, records)
    if not maximum.found:
        raise _runaway(space, records)
    return maximum
