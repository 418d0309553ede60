"""A fit on probability paper: the records, the law and its bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from firerel_fast._display._plotting import COLOURS
from firerel_fast.errors import FirerelError
from firerel_fast.laws import Law
from firerel_fast.laws._special import Array, special
from firerel_fast.life._data import LifeData
from firerel_fast.life._likelihood import Records
from firerel_fast.life._rank import plotting_positions

_MOST_POINTS = 400
_TICKS = (1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999)


def _turnbull(data: LifeData) -> tuple[Array, Array]:
    """The share failed by each end of an interval, by Turnbull's self-consistent estimate."""
    ends = np.unique(np.concatenate([data.lower, data.upper]))
    ends = ends[(ends > 0) & np.isfinite(ends)]
    ends = ends[np.unique(np.linspace(0, ends.size - 1, _MOST_POINTS).astype(int))]
    cells = ends.size + 1  # Each up to an end; the last beyond all.
    last = np.searchsorted(ends, data.upper)
    first = np.minimum(np.searchsorted(ends, data.lower, "right"), last)
    spans, where = np.unique(first * cells + last, return_inverse=True)
    units = np.bincount(where, data.count)
    first, last = np.divmod(spans, cells)
    mass = np.full(cells, 1 / cells)
    for _ in range(2000):
        below = np.concatenate([[0], np.cumsum(mass)])
        pull = units / np.maximum(below[last + 1] - below[first], 1e-300)
        mass = (
            mass
            * np.cumsum(np.bincount(first, pull, cells + 1) - np.bincount(last + 1, pull, cells + 1))[:-1]
            / units.sum()
        )
    shares = np.cumsum(mass)[:-1]
    kept = (mass[:-1] > 1e-3 * shares) & (shares > 0.01 / units.sum()) & (shares < 1 - 0.01 / units.sum())
    return ends[kept], shares[kept]


def _record_points(data: LifeData) -> tuple[Array, Array, str]:
    try:
        times, shares = plotting_positions(Records.of(data), "median")
    except FirerelError:
        return *_turnbull(data), "Records (Turnbull estimate)"
    # The ends of the plot are where single failures tell.
    some = np.geomspace(1, times.size, _MOST_POINTS).astype(int) if times.size else np.empty(0, int)
    kept = np.unique(np.concatenate([some - 1, times.size - some]))
    return times[kept], shares[kept], "Failures (median ranks)"


def draw_fit(
    ax: Any, data: LifeData, law: Law, reliability: Callable[[float], Any], confidence: float
) -> None:
    """`reliability` gives the fitted value and its bounds at a time.

    The Weibull and exponential laws get Weibull paper, and the others normal or log-normal paper.
    """
    from matplotlib.ticker import LogLocator

    def height(share: Any) -> Any:
        share = np.clip(share, 1e-300, 1 - 1e-15)
        return np.log(-np.log1p(-share)) if law.name in ("weibull", "exponential") else special.ndtri(share)

    times, shares, label = _record_points(data)
    seen = np.concatenate([data.lower, data.upper])
    seen = seen[(seen > 0) & np.isfinite(seen)]
    seen = seen if seen.size else np.array([law.mean_life()])
    grid = np.geomspace((times if times.size else seen).min() / 1.5, seen.max() * 1.3, 60)
    value, lower, upper = 1 - np.array([reliability(time) for time in grid]).T
    if np.isfinite(lower).all():
        bounds = f"{100 * confidence:g}% bounds"
        ax.fill_between(
            grid, height(lower), height(upper), color=COLOURS[0], alpha=0.15, linewidth=0, label=bounds
        )
    ax.plot(grid, height(value), color=COLOURS[0], label=f"Fitted law: {law.name}")
    ax.plot(times, height(shares), "o", color="#222222", markersize=4, label=label)

    low = (shares.min() if shares.size else max(value[0], 1e-6)) / 3
    high = 1 - (1 - min(max(shares.max(initial=0), value[-1]), 0.995)) / 1.3
    high = min(high, 4 * max(shares.max(initial=0), value[-1], low))
    ticks = np.array([tick for tick in _TICKS if low <= tick <= high] or [low, high])
    ax.set_yticks(height(ticks), [f"{100 * tick:.4g}" for tick in ticks])
    ax.set(xlabel="Time", ylabel="Percent failed", xscale="linear" if law.name == "normal" else "log")
    ax.set(xlim=grid[[0, -1]], ylim=height(np.array([low, high])))
    if law.name != "normal":
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if grid[-1] < 300 * grid[0] else (1,)))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
