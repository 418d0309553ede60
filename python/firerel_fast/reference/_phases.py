"""Phase-type laws: the exact ones, and the fit of two moments."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, linalg, optimize, special, stats

from firerel_fast.errors import LimitError

Array = NDArray[np.float64]
MOST_PHASES = 2000


class Law(NamedTuple):
    family: str
    parameters: tuple[float, ...]
    hazard_factor: float = 1.0


class Phases(NamedTuple):
    start: Array
    moves: Array
    """The rates between phases, with a zero diagonal."""
    exits: Array

    def sometimes_endless(self, susceptible: float) -> "Phases":
        """With one more phase, which is never left, for the lives that do not end."""
        if susceptible == 1:
            return self
        start = np.append(susceptible * self.start, 1 - susceptible)
        return Phases(start, np.pad(self.moves, (0, 1)), np.append(self.exits, 0.0))


ENDLESS = Phases(np.ones(1), np.zeros((1, 1)), np.zeros(1))


def series(start: Array, rates: Array) -> Phases:
    """Phases in a row, which may be entered anywhere."""
    return Phases(start, np.diag(rates[:-1], 1), np.append(np.zeros(len(rates) - 1), rates[-1]))


def _erlang(phases: float, rate: float, skip_first: float = 0.0) -> Phases:
    if phases > MOST_PHASES:
        raise LimitError(f"the reference solver takes {MOST_PHASES:,} phases for a law, not {phases:,.0f}")
    start = np.zeros(int(phases) + 1)
    start[:2] = 1 - skip_first, skip_first
    return series(start[:-1], np.full(int(phases), rate))


def _given(parameters: tuple[float, ...]) -> tuple[Array, Array]:
    size = math.isqrt(len(parameters))
    return np.array(parameters[:size]), np.reshape(parameters[size:], (size, size))


def exact(law: Law) -> Phases | None:
    """The law's own phases, if it has any."""
    family, values, factor = law
    if family == "never":
        return ENDLESS
    if family == "exponential":
        return _erlang(1, values[0] * factor)
    if family == "weibull" and values[1] == 1:
        return _erlang(1, factor / values[0])
    if family in ("erlang", "gamma") and values[0] % 1 == 0 and (factor == 1 or values[0] == 1):
        return _erlang(values[0], factor * (values[1] if family == "erlang" else 1 / values[1]))
    if family == "phase_type" and factor == 1:
        start, matrix = _given(values)
        exits = -matrix.sum(axis=1)
        exits[exits < -1e-14 * matrix.diagonal()] = 0
        return Phases(start, matrix - np.diag(matrix.diagonal()), exits)
    return None


_SCIPY: dict[str, Callable[[float, float], tuple[Any, ...]]] = {
    "erlang": lambda phases, rate: (stats.gamma, phases, 0, 1 / rate),
    "weibull": lambda scale, shape: (stats.weibull_min, shape, 0, scale),
    "gamma": lambda shape, scale: (stats.gamma, shape, 0, scale),
    "lognormal": lambda mu, sigma: (stats.lognorm, sigma, 0, math.exp(mu)),
    "normal": lambda mean, sd: (stats.truncnorm, -mean / sd, np.inf, mean, sd),
    "dm": lambda mu, nu: (stats.fatiguelife, nu, 0, mu),
    "dn": lambda mu, nu: (stats.invgauss, nu**2, 0, mu / nu**2),
}


def hazard(law: Law, ages: Array) -> Array:
    """The cumulative hazard."""
    if law.family == "phase_type":
        start, matrix = _given(law.parameters)
        whole = np.pad(np.column_stack([matrix, -matrix.sum(axis=1)]), ((0, 1), (0, 0)))
        cells = start @ linalg.expm(ages[:, None, None] * whole)[:, :-1]
        ended, survival = cells[:, -1], cells[:, :-1].sum(axis=1)
    elif law.family in _SCIPY:
        family, *arguments = _SCIPY[law.family](*law.parameters)
        with np.errstate(all="ignore"):
            ended, survival = family.cdf(ages, *arguments), family.sf(ages, *arguments)
    else:
        kind = "a fixed time" if law.family == "fixed" else "a formula that is no law of time"
        raise LimitError(f"the reference solver cannot take {kind}. Use the default method.")
    logarithm = np.where(ended < 0.5, np.log1p(-np.clip(ended, 0, 0.5)), np.log(np.fmax(survival, 1e-300)))
    return np.asarray(-law.hazard_factor * logarithm)


def age_at(law: Law, level: float) -> float:
    """The age at which the cumulative hazard reaches `level`."""

    def excess(log_age: float) -> float:
        return float(hazard(law, np.exp([log_age]))[0]) - level

    bound = 1.0
    while excess(-bound) > 0 or excess(bound) < 0:
        bound *= 2
        if bound > 512:
            raise LimitError(f"a {law.family} law is too wide for the reference solver")
    return math.exp(optimize.brentq(excess, -bound, bound, xtol=1e-6))


def _mean_and_variance(law: Law) -> tuple[float, float]:
    if law.family == "weibull":
        scale, shape = law.parameters
        scale *= law.hazard_factor ** (-1 / shape)
        first, second = special.gamma([1 + 1 / shape, 1 + 2 / shape])
        return scale * first, scale**2 * (second - first**2)
    if law.hazard_factor == 1 and law.family in _SCIPY:
        family, *arguments = _SCIPY[law.family](*law.parameters)
        mean, variance = family.stats(*arguments)
        return float(mean), float(variance)
    low = age_at(law, 1e-12)
    logs = np.linspace(math.log(low), math.log(age_at(law, min(60, 600 * law.hazard_factor))), 4001)
    ages = np.exp(logs)
    survival = np.exp(-hazard(law, ages))
    mean = low + integrate.simpson(survival * ages, x=logs)
    return mean, low**2 + integrate.simpson(2 * survival * ages**2, x=logs) - mean**2


def two_moments(law: Law) -> Phases:
    """Erlang laws of k - 1 and k phases mixed, with one rate; for a wide law, two phases of equal load."""
    mean, variance = _mean_and_variance(law)
    spread = variance / mean**2
    if spread >= 1:
        rare = (1 - math.sqrt((spread - 1) / (spread + 1))) / 2
        start = np.array([1 - rare, rare])
        return Phases(start, np.zeros((2, 2)), 2 * start / mean)
    k = math.ceil(1 / spread)
    shorter = max((k * spread - math.sqrt(max(k * (1 + spread) - k * k * spread, 0))) / (1 + spread), 0)
    return _erlang(k, (k - shorter) / mean, shorter)
