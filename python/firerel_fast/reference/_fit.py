"""Least-squares Coxian fits of a law's distribution function, over the ages that its clock can reach.

A Coxian law is written as a row of phases with rising rates that may be entered anywhere. For given rates the
best entry probabilities solve a non-negative linear problem, so only the rates are searched.
"""

import numpy as np
from scipy import optimize

from firerel_fast.reference._phases import Array, Law, Phases, age_at, hazard, series

_GRID = 40
_LAST_HAZARD = 14.0
"""Older ages are reached less than once in a million lives."""
_PACE = 8
"""Caps the fastest phase, which sets the number of steps."""
_SUM_WEIGHT = 1e4


def _talbot_contour(count: int) -> tuple[Array, Array]:
    """Nodes and weights with which F(t) is the real part of sum(weight * transform(node / t)).

    The contour is from Trefethen, Weideman and Schmelzer, "Talbot quadratures and rational approximations".
    """
    angle = (np.arange(count // 2) + 0.5) * 2 * np.pi / count
    cotangent = 1 / np.tan(0.6407 * angle)
    nodes = count * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return nodes, -2j * np.exp(nodes) * slope / nodes


_NODES, _WEIGHTS = _talbot_contour(40)


class Fitter:
    """Fits one law with more and more phases, each fit starting from the last."""

    def __init__(self, law: Law, youngest: float, oldest: float, standby: bool) -> None:
        """The fit is relative from the age `youngest` up, and absolute below it.

        A `standby` clock runs for a part of the time only, so younger ages matter.
        """
        oldest = min(oldest, age_at(law, _LAST_HAZARD))
        youngest = min(youngest, oldest, age_at(law, 0.7)) / (5 if standby else 1)
        middle = min(oldest, age_at(law, 3))
        self.ages = np.concatenate(
            [np.geomspace(youngest / 50, oldest, _GRID), np.linspace(0, middle, _GRID + 1)[1:]]
        )
        ended = -np.expm1(-hazard(law, np.append(self.ages, youngest)))
        self.scale = np.fmax(ended[:-1] + ended[-1], 1e-300)
        self.youngest, self.oldest, self.middle = youngest, oldest, middle

        # The mean time to an end within the range matters most to a short repair, so it has a row of its own.
        edges = np.append(0, self.ages[:_GRID])
        self.widths = np.gradient(edges)[1:]
        self.widths /= max(self.widths @ (1 - ended[:_GRID]), youngest / 50)
        self.wanted = self._rows(ended[:-1, None])[:, 0]
        self.best: Array | None = None

    def _rows(self, ended: Array) -> Array:
        rows = ended / self.scale[:, None] / np.sqrt(len(self.ages))
        return np.vstack([rows, self.widths @ ended[:_GRID], np.full(ended.shape[1], _SUM_WEIGHT)])

    def _transforms(self, log_rates: Array) -> tuple[Array, Array]:
        """Laplace transforms by phase, age and node: of the phase alone, and from it to the end."""
        rates = np.exp(np.sort(log_rates))[:, None, None] * self.ages[:, None]
        alone = rates / (rates + _NODES)
        return alone, np.cumprod(alone[::-1], axis=0)[::-1]

    def _entries(self, onward: Array) -> tuple[Array, Array]:
        """The best entry probabilities, and the rows that they are fitted by."""
        rows = self._rows((onward @ _WEIGHTS).real.T)
        return optimize.nnls(rows, self.wanted, maxiter=1000)[0], rows

    def _residual(self, log_rates: Array) -> Array:
        start, rows = self._entries(self._transforms(log_rates)[1])
        return rows @ start - self.wanted

    def _jacobian(self, log_rates: Array) -> Array:
        """Kaufman's form: the slopes at fixed entries, less what new entries would take up."""
        alone, onward = self._transforms(log_rates)
        start, rows = self._entries(onward)
        through = np.cumsum(start[:, None, None] * onward, axis=0)
        slopes = self._rows((((1 - alone) * through) @ _WEIGHTS).real.T)
        slopes[-1] = 0
        basis = np.linalg.qr(rows[:, start > 0]).Q
        slopes -= basis @ (basis.T @ slopes)
        return slopes[:, np.argsort(np.argsort(log_rates))]

    def fit(self, order: int) -> tuple[Phases, float]:
        """The phases, and their relative misfit as a root mean square."""
        slowest, fastest = np.log(1e-7 / self.oldest), np.log(_PACE * order / self.youngest)
        guesses = [
            np.log(order / self.middle) + np.linspace(-0.5, 0.5, order),
            np.linspace(np.log(0.3 / self.oldest), fastest - 1, order),
        ]
        if self.best is not None:
            places = np.linspace(0, 1, order), np.linspace(0, 1, len(self.best))
            guesses.append(np.interp(*places, self.best) + np.linspace(0, 0.3, order))
            guesses.append(
                np.append(self.best, self.best[-1] + np.linspace(0.1, 0.5, order - len(self.best)))
            )
        found = [
            optimize.least_squares(
                self._residual,
                np.clip(guess, slowest, fastest),
                self._jacobian,
                bounds=(slowest, fastest),
                ftol=1e-3,
                gtol=None,
                max_nfev=40,
            )
            for guess in guesses
        ]
        self.best = np.sort(min(found, key=lambda result: result.cost).x)
        start, left = self._entries(self._transforms(self.best)[1])[0], self._residual(self.best)
        first = int(np.flatnonzero(start)[0])
        return series(start[first:] / start.sum(), np.exp(self.best[first:])), float(np.linalg.norm(left))
