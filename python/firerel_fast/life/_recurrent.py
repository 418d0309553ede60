"""Units that are repaired and go on.

1. The mean cumulative count adds, at each age, the failures over the units watched (Nelson 1995). Its
   variance is Lawless and Nadeau's (1995), which lets units differ.
2. Laplace's test compares the ages at failure with the middle of the ages watched.
3. The power-law process, whose mean count is (t / scale)^shape, is fitted by maximum likelihood (Crow 1974).
"""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np

from firerel_fast._display._plotting import COLOURS, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._checks import check_choice, open_fraction, positive
from firerel_fast._support._warnings import warn_all
from firerel_fast.laws._special import Array
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._parts import Significance
from firerel_fast.life._power_law import power_law_maximum
from firerel_fast.life._read_data import EventOptions
from firerel_fast.life._read_events import Events, read_events
from firerel_fast.life._survival import draw_steps
from firerel_fast.life._uncertain import BOUNDS, Estimate, Quantity, Uncertainty, normal_score


class CumulativeCount(NamedTuple):
    """The mean number of failures of a unit by each age, without a model."""

    time: Array
    value: Array
    lower: Array
    upper: Array


def _cumulative_count(events: Events, confidence: float) -> CumulativeCount:
    # A unit's failures at one age are one jump.
    places = np.flatnonzero(
        (np.diff(events.time, prepend=-1) != 0) | (np.diff(events.spell, prepend=-1) != 0)
    )
    jumps, spell = np.add.reduceat(events.failures, places), events.spell[places]
    times, step = np.unique(events.time[places], return_inverse=True)
    opens, closes = (np.searchsorted(times, ages, "right") for ages in (events.start, events.end))
    np.minimum.at(opens, spell, step)  # A failure at the very start.
    size = times.size + 1
    watched = np.cumsum(np.bincount(opens, minlength=size) - np.bincount(closes, minlength=size))[:-1]
    rise = np.bincount(step, jumps) / watched
    variance = np.cumsum(rise / watched)
    if watched.max() > 1:
        # A spell's residual is its failures less those expected, each over the units watched. The variance is
        # the sum of their squares, and they add up to 0.
        expected, own = np.concatenate([[0], variance]), jumps / watched[step]
        totals = np.bincount(spell, own, opens.size)
        before = (
            np.cumsum(own)
            - own
            - (np.cumsum(totals) - totals)[spell]
            - expected[step]
            + expected[opens[spell]]
        )
        gone = np.cumsum(np.bincount(closes, totals - expected[closes] + expected[opens], size))[:-1]
        cross = (np.bincount(step, before * jumps) + rise * gone) / watched
        variance = np.cumsum(2 * cross + (np.bincount(step, jumps**2) - rise**2 * watched) / watched**2)
    value = np.cumsum(rise)
    spread = np.exp(normal_score(confidence) * np.sqrt(np.maximum(variance, 0)) / value)
    return CumulativeCount(times, value, value / spread, value * spread)


def _laplace(events: Events) -> Significance:
    """A failure that ends the watching says nothing of a trend."""
    counts = np.bincount(events.spell, events.failures, events.end.size) - events.ends_at_event
    unit = events.end.max()
    start, end = events.start / unit, events.end / unit
    excess = events.time / unit @ events.failures - end @ events.ends_at_event - counts @ (start + end) / 2
    if not (variance := counts @ (end - start) ** 2 / 12):
        return Significance(math.nan, math.nan)
    score = float(excess / math.sqrt(variance))
    return Significance(score, math.erfc(abs(score) / math.sqrt(2)))


@dataclass(frozen=True, eq=False)
class Recurrence(Viewable):
    """The power-law process, whose mean count by age t is (t / scale)^shape, and the records beside it."""

    loglik: float
    units: int
    failures: int
    trend: Significance
    """Laplace's test. A statistic above 0 means that failures come faster with age."""
    confidence: float
    columns: Mapping[str, Any] = field(repr=False)
    """How the table was read."""
    _events: Events = field(repr=False)
    _unit: float = field(repr=False)
    _uncertainty: Uncertainty = field(repr=False)

    def _parameter(self, name: str) -> tuple[float, Quantity, bool]:
        def quantity(points: Array) -> Array:
            shape = np.exp(points[:, 0])
            return shape if name == "shape" else self._unit * np.exp(points[:, 1] / shape)

        check_choice(name, ("scale", "shape"), "parameter")
        with np.errstate(over="ignore"):
            return float(quantity(self._uncertainty.point[None])[0]), quantity, False

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self._parameter(name)[0] for name in ("scale", "shape")}

    def estimate(self, parameter: str) -> Estimate:
        return self._uncertainty.estimate(*self._parameter(parameter))

    def standard_error(self, parameter: str) -> float:
        return self._uncertainty.standard_error(*self._parameter(parameter))

    def _between(self, start: Array, end: Array) -> Estimate:
        def quantity(points: Array) -> Array:
            return _mean_counts(points, start / self._unit, end / self._unit)

        with np.errstate(all="ignore"):
            return self._uncertainty.positive(float(quantity(self._uncertainty.point[None])[0]), quantity)

    def mean_count(self, time: float) -> Estimate:
        """The failures of one unit by this age."""
        return self._between(np.zeros(1), np.array([positive(time, "the time")]))

    def expected_failures(self, ahead: float) -> Estimate:
        """Of all units together, as each runs this much longer. The bounds are on the mean."""
        now = self._events.end[self._events.is_last]
        return self._between(now, now + positive(ahead, "the time ahead"))

    @cached_property
    def cumulative(self) -> CumulativeCount:
        return _cumulative_count(self._events, self.confidence)

    def _draw(self, ax: Any) -> None:
        time, *rows = self.cumulative
        last, (scale, shape) = self._events.end.max(), self.parameters.values()
        steps = draw_steps(ax, time, rows, 0, last, COLOURS[0])
        ages = np.linspace(first := self._events.start.min(), last, 200)
        (line,) = ax.plot(ages, (ages / scale) ** shape - (first / scale) ** shape, color=COLOURS[1])
        ax.set(xlabel="Age", ylabel="Mean failures of a unit", xlim=(0, None), ylim=(0, None))
        legend(ax, [(steps, f"Records, with {100 * self.confidence:g}% bounds"), (line, "Power-law process")])

    def _columns(self) -> dict[str, Any]:
        return self.cumulative._asdict()


def _mean_counts(points: Array, start: Array, end: Array) -> Array:
    shape = np.exp(points[:, :1])
    return (end**shape - start**shape).sum(axis=1) * np.exp(-points[:, 1])  # type: ignore[no-any-return]


def recurrent(
    table: Any,
    *,
    since: str | datetime.date | None = None,
    confidence: float = 0.95,
    bounds: str = "fisher",
    **options: Unpack[EventOptions],
) -> Recurrence:
    """Analyses a file, a data frame or a mapping of columns with a row for each failure or end of watching.

    `since` is the date on which a log of dates begins.
    """
    confidence, bounds = (
        open_fraction(confidence, "the confidence"),
        check_choice(bounds, BOUNDS, "kind of bounds"),
    )
    events, read = read_events(table, since, options)
    warn_all(read.notes)
    if not (failures := float(events.failures.sum())):
        raise NoMaximumError(
            f"{read.name}: no unit has failed; `firerel fit` gives a lower bound on the MTBF"
        )
    unit, watched = float(events.end.max()), events.end > events.start
    start, end = events.start[watched] / unit, events.end[watched] / unit
    late = start[start > 0]
    with np.errstate(all="ignore"):
        centre = float(np.log(events.time / unit) @ events.failures) / failures
        signs = np.repeat([1.0, -1.0], [end.size, late.size])
        top = (
            power_law_maximum(failures, centre, np.log(np.concatenate([end, late])), signs, unit)
            if end.size
            else None
        )
    if top is None or not top.found:
        raise NoMaximumError(
            f"{read.name}: the power-law process has no finite maximum: the failures lie at one"
            " end of the ages watched; give the end of the records with --as-of, or add more of them"
        )

    def loglik(points: Array) -> Array:
        at_events = points[:, 0] + np.expm1(points[:, 0]) * centre - points[:, 1]
        return failures * at_events - _mean_counts(points, start, end)

    uncertainty = Uncertainty(top.point, top.axes, confidence, loglik if bounds == "likelihood" else None)
    counts = int(events.is_last.sum()), int(failures)
    return Recurrence(
        top.value, *counts, _laplace(events), confidence, read.account(), events, unit, uncertainty
    )
