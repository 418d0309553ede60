"""Fits a law to failure records, and ranks the laws."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import checked_time, distinct_names
from firerel_fast._support._checks import check_choice, open_fraction, positive, shown
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import is_table
from firerel_fast.errors import InputError
from firerel_fast.laws import Law, Normal
from firerel_fast.laws._families import FAMILIES
from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import Array, special
from firerel_fast.life._data import LifeData
from firerel_fast.life._likelihood import Records
from firerel_fast.life._mle import NoMaximumError, maximum_likelihood, space_for
from firerel_fast.life._probability_plot import draw_fit
from firerel_fast.life._rank import POSITIONS, rank_regression
from firerel_fast.life._read_data import read_with_notes
from firerel_fast.life._space import LAWS, Space, checked_fixed, is_signed

_NOTABLE_CUT = 2.6  # Standard deviations from the mean to 0, within which the cut moves a fit by over 1%.


class Estimate(NamedTuple):
    """A value with its two-sided bounds. Rank regression gives none: they are then NaN."""

    value: float
    lower: float
    upper: float


def percent_fraction(percent: float, what: str) -> float:
    if not 0 < (fraction := positive(percent, what) / 100) < 1:
        raise InputError(f"{what} is a percentage, and must be above 0 and below 100, not {shown(percent)}")
    return fraction


@dataclass(frozen=True, eq=False)
class Fit(Viewable):
    """A fitted law. Bounds come from the observed information, on a scale that keeps them in range."""

    law: Law
    method: str
    loglik: float
    units: int
    failures: int
    fixed: tuple[str, ...]
    confidence: float
    r_squared: float | None
    """Of a rank regression."""
    warnings: tuple[str, ...]
    _space: Space = field(repr=False)
    _point: Array = field(repr=False)
    _axes: Array | None = field(repr=False)
    _data: LifeData = field(repr=False)

    def _draw(self, ax: Any) -> None:
        draw_fit(ax, self._data, self.law, self.reliability, self.confidence)

    def _columns(self) -> dict[str, Any]:
        rows = [(name, *self.estimate(name)) for name in self.parameters]
        return dict(zip(("parameter", *Estimate._fields), zip(*rows, strict=True), strict=True))

    def _draw_law(self, rng: np.random.Generator) -> Law:
        """From the normal law of the estimate, on the scale of the bounds."""
        if self._axes is None:
            raise InputError("rank regression gives no uncertainty: fit by maximum likelihood")
        return _law_at(self._space, self._point + self._axes @ rng.standard_normal(self._axes.shape[1]))

    @property
    def parameters(self) -> dict[str, float]:
        return self.law.parameters

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for the number of units. Lower is better."""
        size = self._space.size
        spare = self.units - size - 1
        return -2 * self.loglik + 2 * size * self.units / spare if spare > 0 else math.inf

    def _error(self, quantity: Callable[[Kernel], Any]) -> float:
        """The standard error, by the delta method."""
        if self._axes is None:
            return math.nan
        if not self._axes.size:
            return 0.0
        widths = 1e-4 / np.maximum(np.linalg.norm(self._axes, axis=0), 1)
        steps = (self._axes * widths).T
        with np.errstate(all="ignore"):
            above, below = (quantity(self._space.kernel(self._point + s)).ravel() for s in (steps, -steps))
            return float(np.linalg.norm((above - below) / (2 * widths)))

    def _margin(self, quantity: Callable[[Kernel], Any]) -> float:
        return float(-special.ndtri((1 - self.confidence) / 2)) * self._error(quantity)

    def _positive(self, value: float, quantity: Callable[[Kernel], Any]) -> Estimate:
        margin = self._margin(lambda kernel: np.log(quantity(kernel)))
        with np.errstate(all="ignore"):
            return Estimate(value, float(value * np.exp(-margin)), float(value * np.exp(margin)))

    def standard_error(self, parameter: str) -> float:
        index = self._space.names.index(check_choice(parameter, self._space.names, "parameter"))
        if is_signed(self.law.name, parameter):
            return self._error(lambda kernel: kernel.parameters[index])
        return self.parameters[parameter] * self._error(lambda kernel: np.log(kernel.parameters[index]))

    def estimate(self, parameter: str) -> Estimate:
        index = self._space.names.index(check_choice(parameter, self._space.names, "parameter"))
        value = self.parameters[parameter]
        if not is_signed(self.law.name, parameter):
            return self._positive(value, lambda kernel: kernel.parameters[index])
        margin = self._margin(lambda kernel: kernel.parameters[index])
        return Estimate(value, value - margin, value + margin)

    def b_life(self, percent: float = 10) -> Estimate:
        """The time by which this percentage of units has failed."""
        fraction = percent_fraction(percent, "a B-life")
        logsf = np.log1p([-fraction])
        return self._positive(self.law.quantile(fraction), lambda kernel: kernel.time_at(logsf))

    def mean_life(self) -> Estimate:
        return self._positive(self.law.mean_life(), lambda kernel: kernel.mean())

    def reliability(self, time: float) -> Estimate:
        hazard = -self.law.logsf(checked_time(time))
        if hazard in (0, math.inf) and self._axes is not None:
            return Estimate(*[math.exp(-hazard)] * 3)
        _, low, high = self._positive(hazard, lambda kernel: -kernel.logsf(np.array([float(time)])))
        return Estimate(math.exp(-hazard), math.exp(-high), math.exp(-low))


def _as_data(data: Any) -> tuple[LifeData, list[str]]:
    if isinstance(data, LifeData):
        return data, []
    return read_with_notes(data, None, {}) if is_table(data) else (LifeData.from_times(data), [])


def _law_at(space: Space, point: Array) -> Law:
    values = [float(column[0]) for column in space.parameters(point[None])]
    try:
        return FAMILIES[space.law](*values)
    except InputError:
        raise NoMaximumError(
            f"the best {space.law} law has a parameter too large to hold. Fix one, or try another law."
        ) from None


def fit_quietly(
    data: LifeData,
    law: str,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    positions: str = "mean",
    confidence: float = 0.95,
    notes: Iterable[str] = (),
) -> Fit:
    held = checked_fixed(law, fixed)
    check_choice(method, ("mle", "rank"), "method")
    check_choice(positions, POSITIONS, "kind of plotting positions")
    confidence = open_fraction(confidence, "the confidence")
    records, notes = Records.of(data), list(notes)
    axes = r_squared = None
    with np.errstate(all="ignore"):
        space = space_for(law, held, records)
        if method == "mle":
            point, loglik, axes, _ = maximum_likelihood(space, records)
        else:
            point, r_squared = rank_regression(space, records, positions)
            loglik = records.loglik(space.kernel(point[None]))[0]
        fitted = _law_at(space, point)
    if isinstance(fitted, Normal) and fitted.mean < _NOTABLE_CUT * fitted.sd and space.size:
        share = special.ndtr(-fitted.mean / fitted.sd)
        notes.append(
            f"the normal law is cut at 0, which takes {share:.1%} off this one, so its mean and sd differ"
            " from those of an uncut fit"
        )
    counts = data.units, data.failures
    return Fit(
        fitted,
        method,
        float(loglik),
        *counts,
        tuple(held),
        confidence,
        r_squared,
        tuple(notes),
        space,
        point,
        axes,
        data,
    )


def fit(
    data: Any,
    law: str = "weibull",
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    positions: str = "mean",
    confidence: float = 0.95,
) -> Fit:
    """Fits a law by maximum likelihood ("mle") or rank regression ("rank").

    `data` is a LifeData, a file, a data frame or an array of failure times. `fixed` holds parameters at
    given values. Rank regression plots at "mean" ranks, i / (N + 1), or "median" ranks.
    Raises NoMaximumError where the data give no estimate.
    """
    records, notes = _as_data(data)
    result = fit_quietly(records, law, method, fixed, positions, confidence, notes)
    warn_all(result.warnings)
    return result


@dataclass(frozen=True)
class Ranking:
    fits: tuple[Fit, ...]
    """By AICc, the best first."""
    unfitted: Mapping[str, str]
    """Why each other law has no estimate."""


def rank_laws(data: Any, laws: Iterable[str] = LAWS, *, confidence: float = 0.95) -> Ranking:
    """Fits each law by maximum likelihood. Raises NoMaximumError only if none has an estimate."""
    records, notes = _as_data(data)
    warn_all(notes)
    fits, unfitted = [], {}
    for law in distinct_names(laws, "the laws"):
        try:
            fits.append(fit_quietly(records, law, confidence=confidence))
        except NoMaximumError as error:
            unfitted[law] = str(error)
    if not fits:
        raise NoMaximumError(next(iter(unfitted.values()), "there is no law to fit"))
    return Ranking(tuple(sorted(fits, key=lambda fit: fit.aicc)), unfitted)
