"""A fit for each group of units, or for each mode of failure."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np

from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import distinct_names
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError, LimitError
from firerel_fast.laws._special import special
from firerel_fast.life._data import LifeData
from firerel_fast.life._fit import Fit, fit_quietly
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._nonparametric import units_before
from firerel_fast.life._probability_plot import draw_fits
from firerel_fast.life._read_data import LifeOptions, Sample, read_sample

_MOST_RISKS = 30_000_000


class Significance(NamedTuple):
    statistic: float
    p_value: float
    """The chance of a statistic as extreme as this, if there is nothing to find."""


@dataclass(frozen=True, eq=False)
class Fits(Viewable):
    fits: Mapping[str, Fit]
    """By the name of the group or the mode."""
    unfitted: Mapping[str, str]
    """Why each other one has no estimate."""
    difference: Significance | None
    """The likelihood-ratio test of one law for all fitted groups. None for modes, and for a single group."""
    columns: Mapping[str, Any] | None
    """How the table was read."""

    def _draw(self, ax: Any) -> None:
        draw_fits(ax, self.fits)

    def _columns(self) -> dict[str, Any]:
        rows = [(name, key, *fit.estimate(key)) for name, fit in self.fits.items() for key in fit.parameters]
        return dict(
            zip(("name", "parameter", "value", "lower", "upper"), zip(*rows, strict=True), strict=True)
        )


def _each(parts: Mapping[str, LifeData], law: str, settings: Mapping[str, Any]) -> dict[str, Fit | str]:
    """Text says why there is no fit."""
    outcomes: dict[str, Fit | str] = {}
    for name, data in parts.items():
        try:
            outcomes[name] = fit_quietly(data, law, **settings)
        except NoMaximumError as error:
            outcomes[name] = str(error)
        except InputError as error:
            if settings.get("method") != "rank" or "different times" not in str(error):
                raise
            outcomes[name] = str(error)
    return outcomes


def _shortfall(outcomes: Iterable[Fit | str]) -> tuple[int, float]:
    """A law is better if it fits more parts, and then if its AICc is lower."""
    fits = [one for one in outcomes if isinstance(one, Fit)]
    return -len(fits), sum(one.aicc for one in fits)


def _collected(outcomes: Mapping[str, Fit | str], kind: str) -> tuple[dict[str, Fit], dict[str, str]]:
    fits = {name: one for name, one in outcomes.items() if isinstance(one, Fit)}
    unfitted = {name: one for name, one in outcomes.items() if isinstance(one, str)}
    notes = [f"the {kind} {name!r} has no fit: {reason}" for name, reason in unfitted.items()]
    if not fits:
        raise NoMaximumError(notes[0] if notes else "no unit has failed, so there is no mode to fit")
    warn_all(notes + [f"the {kind} {name!r}: {note}" for name, one in fits.items() for note in one.warnings])
    return fits, unfitted


def _difference(sample: Sample, fits: Mapping[str, Fit], fixed: Any) -> Significance | None:
    first = next(iter(fits.values()))
    if not (freedom := (len(fits) - 1) * first._space.size) or sample.groups is None:
        return None
    names, codes = sample.groups
    data = sample.data
    if len(fits) < len(names):
        data = data._take(np.array([name in fits for name in names])[codes])
    try:
        pooled = fit_quietly(data, first.law.name, fixed=fixed)
        apart = [
            f if f.method == "mle" else fit_quietly(f._data, f.law.name, fixed=fixed) for f in fits.values()
        ]
    except NoMaximumError as error:
        warn_all([f"the groups cannot be compared: {error}"])
        return None
    statistic = max(2 * (math.fsum(one.loglik for one in apart) - pooled.loglik), 0.0)
    return Significance(statistic, float(special.chdtrc(freedom, statistic)))


def log_rank(groups: list[LifeData]) -> Significance | None:
    """The test of one survival curve for all groups, which needs no law but exact times (Mantel 1966)."""
    if any(
        one.truncation is not None or ((one.lower < one.upper) & (one.upper < np.inf)).any() for one in groups
    ):
        warn_all(
            ["without a law, only exact times can be compared; fit a law to test whether the groups differ"]
        )
        return None
    times = np.unique(np.concatenate([one.upper[(one.upper < np.inf) & (one.count > 0)] for one in groups]))
    if len(groups) * times.size > _MOST_RISKS:
        raise LimitError("there are too many groups and times for the log-rank test; fit a law instead")
    failures, at_risk = np.zeros((2, len(groups), times.size))
    for row, one in enumerate(groups):
        failed = (one.upper < np.inf) & (one.count > 0)
        failures[row] = np.bincount(np.searchsorted(times, one.upper[failed]), one.count[failed], times.size)
        entry = (
            np.zeros(failed.size) if one.entry is None else np.minimum(one.entry, np.nextafter(one.upper, 0))
        )
        at_risk[row] = units_before(entry, one.count, times) - units_before(one.lower, one.count, times)
    total, risk = failures.sum(axis=0), at_risk.sum(axis=0)
    shares, weights = at_risk / risk, total * (risk - total) / np.maximum(risk - 1, 1)
    excess = failures.sum(axis=1) - shares @ total
    covariance = np.diag(shares @ weights) - (shares * weights) @ shares.T
    if not (freedom := np.linalg.matrix_rank(covariance, 1e-9 * weights.sum())):
        return None
    statistic = float(excess @ np.linalg.pinv(covariance, 1e-9) @ excess)
    return Significance(statistic, float(special.chdtrc(freedom, statistic)))


def group_fits(sample: Sample, laws: Iterable[str], settings: Mapping[str, Any]) -> Fits:
    """All groups get the same law, so that they can be compared."""
    parts = sample.by_group()
    tried = [_each(parts, law, settings) for law in laws]
    fits, unfitted = _collected(min(tried, key=lambda outcomes: _shortfall(outcomes.values())), "group")
    return Fits(fits, unfitted, _difference(sample, fits, settings.get("fixed")), sample.data.columns)


def mode_fits(sample: Sample, laws: Iterable[str], settings: Mapping[str, Any]) -> Fits:
    """Each mode gets its own best law."""
    parts = sample.by_mode()
    tried = [_each(parts, law, settings) for law in laws]
    best = {name: min((each[name] for each in tried), key=lambda one: _shortfall([one])) for name in parts}
    return Fits(*_collected(best, "mode"), None, sample.data.columns)


def _laws(law: str | Iterable[str]) -> list[str]:
    if not (laws := distinct_names(law, "the laws")):
        raise InputError("there is no law to fit")
    return laws


def fit_groups(
    table: Any,
    by: str | int,
    law: str | Iterable[str] = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    bounds: str = "fisher",
    **options: Unpack[LifeOptions],
) -> Fits:
    """Fits the rows of each value in the column `by`, and tests whether they differ.

    Of several laws, the one with the lowest total AICc serves all groups.
    """
    sample = read_sample(table, options, {"by": by})
    warn_all(sample.notes)
    return group_fits(sample, _laws(law), {"fixed": fixed, "confidence": confidence, "bounds": bounds})


def fit_modes(
    table: Any,
    by: str | int,
    law: str | Iterable[str] = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    bounds: str = "fisher",
    **options: Unpack[LifeOptions],
) -> Fits:
    """Fits each mode of failure in the column `by`. The other modes count as suspensions."""
    sample = read_sample(table, options, {"mode": by})
    warn_all(sample.notes)
    return mode_fits(sample, _laws(law), {"fixed": fixed, "confidence": confidence, "bounds": bounds})
