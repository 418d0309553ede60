"""Rank regression: least squares of the plotted probability on the law's probability paper."""

from typing import Any

import numpy as np

from firerel_fast.errors import InputError, LimitError
from firerel_fast.laws._special import Array, special
from firerel_fast.life._likelihood import Records
from firerel_fast.life._mle import best_start
from firerel_fast.life._newton import maximise
from firerel_fast.life._space import Space

POSITIONS = {"mean": (0.0, 1.0), "median": (0.3, 0.4)}
"""Rank i of N is plotted at (i - a) / (N + b). The median is Benard's approximation."""
_MOST_FAILURES = 10**7


def positions_of(ranks: Array, units: float, positions: str) -> Array:
    shift, extra = POSITIONS[positions]
    return (ranks - shift) / (units + extra)


def plotting_positions(records: Records, positions: str) -> tuple[Array, Array]:
    """Each failure's time and probability, by Johnson's ranks. A tied suspension outlives the failure."""
    exact, working = records.exact, records.working
    if records.is_truncated:
        raise InputError("rank regression takes no late entry or truncation; use --method mle")
    if records.left.time.size + records.between.time.size:
        raise InputError("rank regression needs exact failure times; use --method mle for intervals")
    if exact.units.sum() > _MOST_FAILURES:
        raise LimitError(f"rank regression takes up to {_MOST_FAILURES:,} failures; use --method mle")
    times = np.sort(np.repeat(exact.time, exact.units.astype(np.int64)))
    order = np.argsort(working.time)
    withdrawn = np.concatenate([[0], np.cumsum(working.units[order])])
    units = times.size + withdrawn[-1]
    at_risk = units - np.arange(times.size) - withdrawn[np.searchsorted(working.time[order], times)]
    ranks = -(units + 1) * np.expm1(-np.cumsum(np.log1p(1 / at_risk)))
    return times, positions_of(ranks, units, positions)


def weibull_line(log_time: Array, probability: Array) -> tuple[Any, Any]:
    """Shape and log scale, for each row of log times."""
    height = np.log(-np.log1p(-probability))
    centre = log_time.mean(axis=-1)
    offset = log_time - centre[..., None]
    shape = (offset * height).sum(axis=-1) / (offset * offset).sum(axis=-1)
    return shape, centre - height.mean() / shape


def rank_regression(space: Space, records: Records, positions: str) -> tuple[Array, float]:
    """The coordinates of the fit, and the share of the plotted heights' variance that it explains."""
    times, probability = plotting_positions(records, positions)
    if np.unique(times).size < max(space.size, 1):
        raise InputError(f"rank regression needs failures at {max(space.size, 1)} or more different times")

    def height(logsf: Any) -> Any:
        return np.log(-logsf) if space.law in ("weibull", "exponential") else -special.ndtri_exp(logsf)

    plotted = height(np.log1p(-probability))

    def objective(points: Array) -> Array:
        misfit = [((height(space.kernel(p[None]).logsf(times)) - plotted) ** 2).sum() for p in points]
        return -np.array(misfit)

    if space.size == 0:
        point = np.empty(0)
    elif space.law == "weibull" and space.size == 2:
        shape, log_scale = weibull_line(np.log(times / space.unit), probability)
        point = np.array([np.log(shape), shape * log_scale])
    elif (best := maximise(objective, best_start(objective, space))).found:
        point = best.point
    else:
        raise InputError(f"no {space.law} law fits these ranks best; fix a parameter, or try another law")
    return point, float(1 + objective(point[None])[0] / (plotted.size * plotted.var() or np.nan))
