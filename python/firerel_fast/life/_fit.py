"""Fits a law to failure records, and ranks the laws."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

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
from firerel_fast.life._mle import NoMaximumError, log_likelihood, maximum_likelihood, space_for
from firerel_fast.life._nonparametric import largest_gap
from firerel_fast.life._probability_plot import draw_fit
from firerel_fast.life._rank import POSITIONS, rank_regression
from firerel_fast.life._read_data import read_sample
from firerel_fast.life._space import LAWS, Space, checked_fixed, is_signed
from firerel_fast.life._uncertain import BOUNDS, Estimate, Quantity, Uncertainty

_NOTABLE_CUT = 2.6  # Standard deviations from the mean to 0, within which the cut moves a fit by over 1%.


def percent_fraction(percent: float, what: str) -> float:
    if not 0 < (fraction := positive(percent, what) / 100) < 1:
        raise InputError(f"{what} is a percentage, and must be above 0 and below 100, not {shown(percent)}")
    return fraction


@dataclass(frozen=True, eq=False)
class Fit(Viewable):
    """A fitted law. Its bounds are two-sided, and on a scale that keeps them in range."""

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
    _uncertainty: Uncertainty = field(repr=False)
    _data: LifeData = field(repr=False)
    """At the stress of `law`."""

    def _draw(self, ax: Any) -> None:
        draw_fit(ax, self._data, self.law, self.reliability, self.confidence, self._uncertainty.is_slow)

    def _columns(self) -> dict[str, Any]:
        rows = [(name, *self.estimate(name)) for name in self.parameters]
        return dict(zip(("parameter", *Estimate._fields), zip(*rows, strict=True), strict=True))

    def _draw_law(self, rng: np.random.Generator) -> Law:
        """From the normal law of the estimate, on the scale of the bounds."""
        point, axes = self._uncertainty.point, self._uncertainty.axes
        if axes is None:
            raise InputError("rank regression gives no uncertainty: fit by maximum likelihood")
        return law_at(self._space, point + axes @ rng.standard_normal(axes.shape[1]))

    @property
    def parameters(self) -> dict[str, float]:
        return self.law.parameters

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for the number of units. Lower is better."""
        size = self._space.size
        spare = self.units - size - 1
        return -2 * self.loglik + 2 * size * self.units / spare if spare > 0 else math.inf

    @cached_property
    def ks_distance(self) -> float:
        """The largest gap between the law and the Kaplan-Meier or Turnbull estimate. Lower is better."""
        return largest_gap(self._data, self.law)

    def _of_points(self, quantity: Callable[[Kernel], Any]) -> Quantity:
        return lambda points: quantity(self._space.kernel(points)).ravel()

    def _positive(self, value: float, quantity: Callable[[Kernel], Any]) -> Estimate:
        return self._uncertainty.positive(value, self._of_points(quantity))

    def _parameter(self, name: str) -> tuple[float, Quantity, bool]:
        index = self._space.names.index(check_choice(name, self._space.names, "parameter"))
        quantity = self._of_points(lambda kernel: kernel.parameters[index])
        return self.parameters[name], quantity, is_signed(self.law.name, name)

    def standard_error(self, parameter: str) -> float:
        return self._uncertainty.standard_error(*self._parameter(parameter))

    def estimate(self, parameter: str) -> Estimate:
        return self._uncertainty.estimate(*self._parameter(parameter))

    def b_life(self, percent: float = 10) -> Estimate:
        """The time by which this percentage of units has failed."""
        fraction = percent_fraction(percent, "a B-life")
        logsf = np.log1p([-fraction])
        return self._positive(self.law.quantile(fraction), lambda kernel: kernel.time_at(logsf))

    def mean_life(self) -> Estimate:
        return self._positive(self.law.mean_life(), lambda kernel: kernel.mean())

    def reliability(self, time: float) -> Estimate:
        hazard = -self.law.logsf(checked_time(time))
        if hazard in (0, math.inf) and self._uncertainty.axes is not None:
            return Estimate(*[math.exp(-hazard)] * 3)
        _, low, high = self._positive(hazard, lambda kernel: -kernel.logsf(np.array([float(time)])))
        return Estimate(math.exp(-hazard), math.exp(-high), math.exp(-low))


def as_data(data: Any) -> tuple[LifeData, list[str]]:
    if isinstance(data, LifeData):
        return data, []
    if not is_table(data):
        return LifeData.from_times(data), []
    sample = read_sample(data, {})
    return sample.data, sample.notes


def law_at(space: Space, point: Array) -> Law:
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
    bounds: str = "fisher",
    stress: Array | None = None,
) -> Fit:
    held = checked_fixed(law, fixed)
    check_choice(method, ("mle", "rank"), "method")
    check_choice(positions, POSITIONS, "kind of plotting positions")
    confidence = open_fraction(confidence, "the confidence")
    if check_choice(bounds, BOUNDS, "kind of bounds") != "fisher" and method == "rank":
        raise InputError("rank regression gives no bounds; use --method mle")
    records, notes = Records.of(data, stress), list(notes)
    axes = r_squared = None
    with np.errstate(all="ignore"):
        space = space_for(law, held, records)
        if method == "mle":
            point, loglik, axes, _ = maximum_likelihood(space, records)
        else:
            point, r_squared = rank_regression(space, records, positions)
            loglik = records.loglik(space.kernel(point[None]))[0]
        fitted = law_at(space, point)
    if isinstance(fitted, Normal) and fitted.mean < _NOTABLE_CUT * fitted.sd and space.size:
        share = special.ndtr(-fitted.mean / fitted.sd)
        notes.append(
            f"the normal law is cut at 0, which takes {share:.1%} off this one, so its mean and sd differ"
            " from those of an uncut fit"
        )
    profiled = log_likelihood(space, records) if bounds == "likelihood" else None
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
        Uncertainty(point, axes, confidence, profiled),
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
    bounds: str = "fisher",
) -> Fit:
    """Fits a law by maximum likelihood ("mle") or rank regression ("rank").

    `data` is a LifeData, a file, a data frame or an array of failure times. `fixed` holds parameters at
    given values. Rank regression plots at "mean" ranks, i / (N + 1), or "median" ranks.
    The bounds are from the observed information ("fisher") or from the "likelihood" ratio.
    Raises NoMaximumError where the data give no estimate.
    """
    records, notes = as_data(data)
    result = fit_quietly(records, law, method, fixed, positions, confidence, notes, bounds)
    warn_all(result.warnings)
    return result


@dataclass(frozen=True)
class Ranking:
    fits: tuple[Fit, ...]
    """By AICc, the best first."""
    unfitted: Mapping[str, str]
    """Why each other law has no estimate."""


def rank_laws(
    data: Any, laws: Iterable[str] = LAWS, *, confidence: float = 0.95, bounds: str = "fisher"
) -> Ranking:
    """Fits each law by maximum likelihood. Raises NoMaximumError only if none has an estimate."""
    records, notes = as_data(data)
    warn_all(notes)
    fits, unfitted = [], {}
    for law in distinct_names(laws, "the laws"):
        try:
            fits.append(fit_quietly(records, law, confidence=confidence, bounds=bounds))
        except NoMaximumError as error:
            unfitted[law] = str(error)
    if not fits:
        raise NoMaximumError(next(iter(unfitted.values()), "there is no law to fit"))
    return Ranking(tuple(sorted(fits, key=lambda fit: fit.aicc)), unfitted)
