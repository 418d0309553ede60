"""Bounds on any quantity that follows from a fit's coordinates.

Fisher bounds take its standard error by the delta method. Likelihood-ratio bounds are where its profile
log-likelihood has fallen by z^2 / 2:

1. Maximise the log-likelihood less a penalty that draws the quantity to a target. Whatever value the
   quantity then takes, the point is on its profile.
2. Move the target, by secant steps on the root of twice the fall, until that is z.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from firerel_fast.laws._special import Array
from firerel_fast.life._newton import Objective, maximise

BOUNDS = ("fisher", "likelihood")
Quantity = Callable[[Array], Array]
"""Its value at each row of coordinates."""
_SLACK = 0.3
"""The width of the penalty, in standard errors. A narrow one can follow a profile that is not concave."""
_FARTHEST = 300.0
"""Where a logarithm or a standard error has moved this far, the profile has no such fall."""


class Estimate(NamedTuple):
    """A value with its two-sided bounds. Rank regression gives none: they are then NaN."""

    value: float
    lower: float
    upper: float


def normal_score(confidence: float) -> float:
    """Of two-sided bounds."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    point: Array
    axes: Array | None
    """Columns of one standard error each. None where nothing is known of them."""
    confidence: float
    loglik: Objective | None = None
    """Given for likelihood-ratio bounds."""

    @property
    def is_slow(self) -> bool:
        return self.loglik is not None

    def _error(self, quantity: Quantity) -> float:
        if self.axes is None:
            return math.nan
        if not self.axes.size:
            return 0.0
        widths = 1e-4 / np.maximum(np.linalg.norm(self.axes, axis=0), 1)
        steps = (self.axes * widths).T
        with np.errstate(all="ignore"):
            return float(
                np.linalg.norm((quantity(self.point + steps) - quantity(self.point - steps)) / (2 * widths))
            )

    def _reach(self, loglik: Objective, quantity: Quantity, error: float) -> float:
        """How far the quantity can move from its estimate, to the side that the sign of `error` gives."""
        top, centre = float(loglik(self.point[None])[0]), float(quantity(self.point[None])[0])
        goal, point, axes = normal_score(self.confidence), self.point, self.axes
        target = min(goal * (1 + _SLACK**2), 1 / abs(error) if point.size > 1 else math.inf, 3)
        last, inside, outside = (0.0, 0.0), 0.0, math.inf

        def drawn(points: Array) -> Array:
            miss = (quantity(points) - centre) / error - target
            return loglik(points) - miss**2 / (2 * _SLACK**2)

        for _ in range(80):
            found = maximise(drawn, point, axes)
            fall = top - float(loglik(found.point[None])[0])
            score = math.sqrt(2 * max(fall, 0)) if math.isfinite(fall) else math.inf
            moved = float(quantity(found.point[None])[0]) - centre
            if abs(score - goal) < 1e-7 * goal or outside - inside < 1e-9:
                return moved if abs(score - goal) < 1e-3 else math.copysign(math.inf, error)
            if score < goal:
                inside, point, axes = target, found.point, found.axes if found.found else axes
                if inside > _FARTHEST and inside * abs(error) > _FARTHEST:
                    break
            else:
                outside = target
            rise = (score - last[1]) / (target - last[0])
            last, secant = (target, score), target + (goal - score) / rise if rise > 0 else math.inf
            ceiling = min(outside, 2 * target)
            target = secant if inside < secant < ceiling else min((inside + outside) / 2, 2 * target)
        return math.copysign(math.inf, error)

    def _margins(self, quantity: Quantity) -> tuple[float, float]:
        error = self._error(quantity)
        if self.loglik is None or not 0 < error < math.inf:
            margin = normal_score(self.confidence) * error
            return -margin, margin
        with np.errstate(all="ignore"):
            return self._reach(self.loglik, quantity, -error), self._reach(self.loglik, quantity, error)

    def positive(self, value: float, quantity: Quantity) -> Estimate:
        with np.errstate(all="ignore"):
            lower, upper = value * np.exp(self._margins(lambda points: np.log(quantity(points))))
        return Estimate(value, float(lower), float(upper))

    def estimate(self, value: float, quantity: Quantity, is_signed: bool) -> Estimate:
        if not is_signed:
            return self.positive(value, quantity)
        below, above = self._margins(quantity)
        return Estimate(value, value + below, value + above)

    def standard_error(self, value: float, quantity: Quantity, is_signed: bool) -> float:
        return self._error(quantity) if is_signed else value * self._error(lambda at: np.log(quantity(at)))
