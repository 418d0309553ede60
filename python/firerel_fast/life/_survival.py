"""The Kaplan-Meier or Turnbull estimate as a result, with bounds and a plot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firerel_fast._display._plotting import COLOURS, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import checked_time
from firerel_fast._support._checks import open_fraction
from firerel_fast._support._warnings import warn_all
from firerel_fast.laws._special import Array
from firerel_fast.life._fit import as_data
from firerel_fast.life._nonparametric import estimate_steps
from firerel_fast.life._uncertain import Estimate, normal_score

_MOST_STEPS = 2000


def draw_steps(ax: Any, time: Array, rows: list[Array], start: float, end: float, colour: str) -> Any:
    """A step curve in its band. `rows` has the values and the two bounds, after each time."""
    kept = np.unique(np.linspace(0, time.size - 1, min(time.size, _MOST_STEPS)).astype(int))
    ages = np.concatenate([[0], time[kept], [end]])
    value, lower, upper = (
        np.concatenate([[start], row[kept], row[-1:] if row.size else [start]]) for row in rows
    )
    ax.fill_between(ages, lower, upper, step="post", color=colour, alpha=0.15, linewidth=0)
    return ax.step(ages, value, where="post", color=colour)[0]


@dataclass(frozen=True, eq=False)
class Survival(Viewable):
    """A step curve. Truncated records give that of a unit which fails between the first entry and the last
    truncation.
    """

    method: str
    """ "kaplan-meier" or "turnbull"."""
    time: Array
    """Where it drops. For intervals, the age by which it has."""
    reliability: Array
    lower: Array
    upper: Array
    confidence: float
    _last: float = field(repr=False)

    def at(self, time: float) -> Estimate:
        """NaN beyond the records, unless all units have failed by then."""
        index = int(np.searchsorted(self.time, time := checked_time(time), "right")) - 1
        if time > self._last and (index < 0 or self.reliability[index] > 0):
            return Estimate(np.nan, np.nan, np.nan)
        if index < 0:
            return Estimate(1.0, np.nan, 1.0)
        return Estimate(*(float(row[index]) for row in (self.reliability, self.lower, self.upper)))

    def _draw_curve(self, ax: Any, colour: str) -> Any:
        ax.set(xlabel="Time", ylabel="Reliability", ylim=(0, 1.02))
        return draw_steps(ax, self.time, [self.reliability, self.lower, self.upper], 1, self._last, colour)

    def _draw(self, ax: Any) -> None:
        label = f"{self.method.title()} estimate, with {100 * self.confidence:g}% bounds"
        legend(ax, [(self._draw_curve(ax, COLOURS[0]), label)])

    def _columns(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("time", "reliability", "lower", "upper")}


def survival(data: Any, *, confidence: float = 0.95) -> Survival:
    """Reliability without a law: Kaplan and Meier's estimate, or Turnbull's for intervals and truncation.

    The bounds hold at each time on its own. They are taken on ln(-ln R), from the observed information.
    """
    records, notes = as_data(data)
    score = normal_score(confidence := open_fraction(confidence, "the confidence"))
    steps = estimate_steps(records)
    warn_all(notes + steps.notes)
    with np.errstate(all="ignore"):
        logs = np.log(steps.reliability)
        spread = np.exp(score * np.sqrt(steps.variance) / logs)
        bounds = np.exp(logs / spread), np.exp(logs * spread)
    last = max(records.lower.max(), steps.time.max(initial=0))
    return Survival(steps.method, steps.time, steps.reliability, *bounds, confidence, float(last))
