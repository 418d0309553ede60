"""Newton's method with exact derivatives, for the Weibull and log-normal laws under truncation or stress.

Both laws give z = b ln(t) - g . stress - a a fixed law, so every term of the log-likelihood is a function
of one z that is linear in (b, g, a). See Meeker and Escobar, Statistical Methods for Reliability Data.

1. Gather the ages by the function that is taken of them: the density, or one of the two tails.
2. Climb on a thinned likeness of the records, and then on all of them.
3. Turn the top and its curvature into the coordinates of `Space`.

It is only a short cut. Where it does not apply or is in doubt it gives up, and the general search decides.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from firerel_fast.laws._special import LOG_ROOT_2PI, Array, special
from firerel_fast.life._likelihood import Records
from firerel_fast.life._newton import Maximum
from firerel_fast.life._space import Space

_Function = Callable[[Array], tuple[Any, Any, Any]]
"""A logarithm and its first two derivatives."""
_Term = tuple[_Function, Array, Array]
"""With the derivatives of z, as rows, and a weight for each z."""
_BLOCK = 8192
_MOST_STEPS = 40
_LARGEST_ERROR = 30.0
"""A coordinate that is known worse than this may be running away."""


def _weibull_density(z: Array) -> tuple[Any, Any, Any]:
    fall = -np.exp(z)
    return z + fall, 1 + fall, fall


def _weibull_above(z: Array) -> tuple[Any, Any, Any]:
    fall = -np.exp(z)
    return fall, fall, fall


def _weibull_below(z: Array) -> tuple[Any, Any, Any]:
    hazard = np.exp(np.minimum(z, 50))
    share = -np.expm1(-hazard)
    slope = hazard * (1 - share) / share
    return np.log(share), slope, slope * (1 - hazard - slope)


def _normal_density(z: Array) -> tuple[Any, Any, Any]:
    return -0.5 * z * z - LOG_ROOT_2PI, -z, -1.0


def _normal_below(z: Array) -> tuple[Any, Any, Any]:
    share = special.ndtr(z)
    slope = np.exp(-0.5 * z * z - LOG_ROOT_2PI) / share
    return np.log(share), slope, -slope * (z + slope)


def _normal_above(z: Array) -> tuple[Any, Any, Any]:
    value, slope, bend = _normal_below(-z)
    return value, -slope, bend


_FUNCTIONS = {
    "weibull": (_weibull_density, _weibull_above, _weibull_below),
    "lognormal": (_normal_density, _normal_above, _normal_below),
}


def _terms(space: Space, records: Records) -> list[_Term]:
    """The first is that of the exact times."""
    density, above, below = _FUNCTIONS[space.law]
    terms = []

    def add(function: _Function, ages: Array, weights: Array, stress: Array | None, kept: Any = None) -> None:
        if kept is not None and not kept.all():
            index = np.flatnonzero(kept)
            ages, weights, stress = ages[index], weights[index], None if stress is None else stress[index]
        rows = np.empty((space.size, ages.size))
        np.log(ages / space.unit, out=rows[0])
        rows[1:-1], rows[-1] = 0 if stress is None else -stress.T, -1
        terms.append((function, rows, weights))

    for function, group in zip((density, above, below), records[:3], strict=True):
        add(function, group.time, group.units, group.stress)
        if group.entry is not None:
            add(above, group.entry, -group.units, group.stress, group.entry > 0)
        if group.truncation is not None:
            add(below, group.truncation, -group.units, group.stress, group.truncation < np.inf)
    return terms


def _derivatives(terms: list[_Term], at: Array) -> tuple[float, Array, Array]:
    failures = terms[0][2].sum()
    value, slope, bend = failures * np.log(at[0]), np.zeros(at.size), np.zeros((at.size, at.size))
    slope[0], bend[0, 0] = failures / at[0], -failures / at[0] ** 2
    for function, all_rows, all_weights in terms:
        for start in range(0, all_weights.size, _BLOCK):
            rows, weights = all_rows[:, start : start + _BLOCK], all_weights[start : start + _BLOCK]
            logs, first, second = function(at @ rows)
            value += logs @ weights
            slope += rows @ (first * weights)
            bend += (rows * (second * weights)) @ rows.T
    return float(value), slope, bend


def _climb(terms: list[_Term], at: Array, enough: float) -> tuple[Array, float, Array] | None:
    """The top, its height and its axes. The last step is shorter than `enough` standard errors."""
    value, slope, bend = _derivatives(terms, at)
    for _ in range(_MOST_STEPS):
        if not np.isfinite(value + bend.sum()):
            return None
        curvature, directions = np.linalg.eigh(-bend)
        axes = directions / np.sqrt(np.abs(curvature))
        pull = slope @ axes
        step = axes @ pull
        if pull @ pull < enough**2:
            is_sure = curvature[0] > _LARGEST_ERROR**-2 and step @ step < enough
            return (at + step, value + pull @ pull / 2, axes) if is_sure else None
        for _ in range(20):
            if (trial := _derivatives(terms, at + step))[0] >= value - 1e-13 * abs(value):
                break
            step = step / 3
        else:
            return None
        at, (value, slope, bend) = at + step, trial
    return None


def climb_log_linear(space: Space, records: Records) -> Maximum | None:
    exact = records.exact
    if space.law not in _FUNCTIONS or space.fixed or records.between.time.size or exact.time.size < 2:
        return None
    if exact.entry is not None and exact.truncation is not None:
        return None
    terms, at = _terms(space, records), np.zeros(space.size)
    at[0] = min(1 / np.sqrt(np.mean(terms[0][1][0, :: 1 + exact.time.size // 1000] ** 2)), 50)
    if records.size > 8000 and (rough := _climb(_terms(space, records.thinned(2000)), at, 0.1)):
        at = rough[0]
    if not (top := _climb(terms, at, 1e-3)):
        return None
    at, value, axes = top
    sign = 1 if space.law == "weibull" else -1  # The log-normal spread is 1 / b.
    point = np.array([sign * np.log(at[0]), *at[1:-1] / at[0], at[-1]])
    change = np.diag([sign / at[0], *[1 / at[0]] * len(space.stress), 1])
    change[1:-1, 0] = -point[1:-1] / at[0]
    value -= terms[0][1][0] @ exact.units + exact.units.sum() * np.log(space.unit)
    return Maximum(point, value, change @ axes)
