"""Turnbull's estimate of survival, from records of any kind.

1. Find the innermost intervals, or cells, in which alone it can drop (Turnbull 1976; under truncation,
   Frydman 1994). A record is then a span of cells, and so is the window in which it could be seen.
2. Repeat two steps until the likelihood stops rising, as Wellner and Zhan (1997) do: one of EM on the
   cells' hazards, and one of the iterative convex minorant on the cumulative hazard.
3. Take the variances from the observed information. For exact times they are Greenwood's.
"""

from typing import NamedTuple

import numpy as np

from firerel_fast.laws._special import Array

_MOST_ROUNDS = 5000
_MOST_WORK = 30_000_000
"""Rounds times spans, which keeps the longest climb to some seconds."""
_MOST_STEPS_WITH_BOUNDS = 1000
_NO_DROP = 1e-11


class _Spans(NamedTuple):
    """Each is the cells from `first` up to, and without, `end`."""

    first: np.ndarray
    end: np.ndarray
    units: Array

    @classmethod
    def merged(cls, first: np.ndarray, end: np.ndarray, units: Array, cells: int) -> "_Spans":
        keys = first * (cells + 1) + end
        if (cells + 1) ** 2 < 4 * keys.size:
            totals = np.bincount(keys, units)
            return cls(*np.divmod(spans := np.flatnonzero(totals), cells + 1), totals[spans])
        spans, where = np.unique(keys, return_inverse=True)
        return cls(*np.divmod(spans, cells + 1), np.bincount(where, units))

    def log_mass(self, total: Array) -> float:
        """`total` is the cumulative hazard before each cell, and infinite after the last."""
        return float(
            self.units @ (np.log(-np.expm1(total[self.first] - total[self.end])) - total[self.first])
        )

    def derivatives(self, total: Array) -> tuple[Array, Array]:
        """The slope of `log_mass` along each cumulative hazard, and each span's curvature."""
        odds = 1 / np.expm1(total[self.end] - total[self.first])
        pull = self.units * odds
        slope = np.bincount(self.end, pull, total.size) - np.bincount(
            self.first, pull + self.units, total.size
        )
        return slope, pull * (1 + odds)

    def expected(self, total: Array, mass: Array) -> Array:
        """The failures in each cell."""
        pull = self.units * np.exp(total[self.first]) / -np.expm1(total[self.first] - total[self.end])
        changes = np.bincount(self.first, pull, total.size) - np.bincount(self.end, pull, total.size)
        return mass * np.maximum(np.cumsum(changes)[:-1], 0)


def _em_step(seen: _Spans, windows: _Spans, total: Array) -> Array:
    """Units that right truncation hid are put back, as suspensions at the end of their window."""
    mass = np.exp(-total[:-1]) * -np.expm1(-np.diff(total))
    failures = seen.expected(total, mass)
    hidden = windows.units / np.expm1(total[windows.end] - total[windows.first])
    comings = np.bincount(windows.first, windows.units + hidden, total.size)
    comings -= np.bincount(windows.end, hidden, total.size)
    at_risk = np.cumsum(comings[:-1] - failures) + failures
    hazard = np.clip(failures / np.maximum(at_risk, 1e-300), 0, 1 - 1e-12)[:-1]
    return np.concatenate([[0], np.cumsum(-np.log1p(-hazard)), [np.inf]])


def _climb(seen: _Spans, windows: _Spans, cells: int) -> tuple[Array, bool]:
    from scipy.optimize import isotonic_regression

    def loglik(total: Array) -> float:
        return seen.log_mass(total) - windows.log_mass(total)

    total, value = -np.log1p(-np.arange(cells + 1) / cells), -np.inf
    rounds = min(_MOST_ROUNDS, 30 + _MOST_WORK // (seen.units.size + windows.units.size + cells))
    for _ in range(rounds if cells > 1 else 0):
        before, last_value = total, value
        value = loglik(total := _em_step(seen, windows, total))
        slope, bend = seen.derivatives(total)
        slope -= windows.derivatives(total)[0]
        weights = (np.bincount(seen.first, bend, cells + 1) + np.bincount(seen.end, bend, cells + 1))[
            1:-1
        ] + 1e-12
        if not np.isfinite(value + slope.sum() + weights.sum()):
            return before, False
        aim = np.maximum(isotonic_regression(total[1:-1] + slope[1:-1] / weights, weights=weights).x, 0)
        for share in (1, 0.5, 0.1, 0.01):
            trial = np.concatenate([[0], total[1:-1] + share * (aim - total[1:-1]), [np.inf]])
            if (higher := loglik(trial)) >= value:
                total, value = trial, higher
                break
        if (
            value - last_value < 1e-13 * abs(value) + 1e-14
            and np.abs(np.exp(-total) - np.exp(-before)).max() < 1e-8
        ):
            return total, True
    return total, cells == 1


def _covariance(seen: _Spans, windows: _Spans, total: Array, drops: np.ndarray) -> Array:
    """The variance of the cumulative hazard before each cell, with the cells that do not drop held so."""
    level = np.concatenate([[0], np.cumsum(drops)])
    size = level[-1] + 1
    if not 2 < size <= _MOST_STEPS_WITH_BOUNDS:
        return np.full(total.size, np.nan)
    links = np.zeros(size * size)
    for spans, sign in ((seen, 1), (windows, -1)):
        links += np.bincount(
            level[spans.first] * size + level[spans.end], sign * spans.derivatives(total)[1], links.size
        )
    links = links.reshape(size, size) + links.reshape(size, size).T
    information = (np.diag(links.sum(axis=0)) - links)[1:-1, 1:-1]
    try:
        variance = np.diag(np.linalg.inv(information))
    except np.linalg.LinAlgError:
        return np.full(total.size, np.nan)
    return np.take(np.concatenate([[np.nan], np.where(variance > 0, variance, np.nan), [np.nan]]), level)


def turnbull(
    lower: Array, upper: Array, count: Array, entry: Array | None, truncation: Array | None
) -> tuple[Array, Array, Array, bool]:
    """The ends of the cells in which it drops, the survival after each, the variance of its logarithm, and
    whether it settled. Each record failed after `lower` and by `upper`.
    """
    rights = np.unique(upper if entry is None else np.concatenate([upper, entry[entry > 0]]))
    lefts = np.sort(lower if truncation is None else np.concatenate([lower, truncation]))
    ends = rights[np.diff(np.searchsorted(lefts, rights), prepend=0) > 0]
    first, end = np.searchsorted(ends, lower, "right"), np.searchsorted(ends, upper, "right")
    opens = np.zeros_like(first) if entry is None else np.searchsorted(ends, entry, "right")
    closes = (
        np.full_like(first, ends.size) if truncation is None else np.searchsorted(ends, truncation, "right")
    )

    # The estimate falls to 0 in the first cell that nobody is known to have outlived.
    outliving = np.cumsum(np.bincount(opens, minlength=ends.size) - np.bincount(first, minlength=ends.size))
    cells = int(np.argmin(outliving > 0)) + 1
    kept = opens < cells
    seen = _Spans.merged(first[kept], np.minimum(end[kept], cells), count[kept], cells)
    windows = _Spans.merged(opens[kept], np.minimum(closes[kept], cells), count[kept], cells)
    with np.errstate(all="ignore"):
        total, settled = _climb(seen, windows, cells)
        drops = np.diff(total) > _NO_DROP
        variance = _covariance(seen, windows, total, drops)
    drops &= ends[:cells] < np.inf
    return ends[:cells][drops], np.exp(-total[1:][drops]), variance[1:][drops], settled
