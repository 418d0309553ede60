"""A fit on probability paper: the records, the law and its bounds."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from firerel_fast._display._plotting import COLOURS, legend
from firerel_fast.errors import FirerelError
from firerel_fast.laws import Law
from firerel_fast.laws._special import Array, special
from firerel_fast.life._data import LifeData
from firerel_fast.life._likelihood import Records
from firerel_fast.life._nonparametric import known_steps
from firerel_fast.life._rank import plotting_positions

Reliability = Callable[[float], Any]
"""The fitted value and its bounds at a time."""
_MOST_POINTS = 400
_TICKS = (1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999)


def _thinned(times: Array, shares: Array) -> tuple[Array, Array]:
    """The ends of the plot are where single failures tell."""
    some = np.geomspace(1, times.size, _MOST_POINTS).astype(int) if times.size else np.empty(0, int)
    kept = np.unique(np.concatenate([some - 1, times.size - some]))
    return times[kept], shares[kept]


def _record_points(data: LifeData, law: Law) -> tuple[Array, Array, str]:
    try:
        return *_thinned(*plotting_positions(Records.of(data), "median")), "Failures (median ranks)"
    except FirerelError:
        steps = known_steps(data)
    # Truncated records show only a part of the law, which the law itself puts in its place.
    before, by_end = law.cdf(steps.start), 1.0 if steps.end == np.inf else law.cdf(steps.end)
    left = steps.reliability
    if steps.method == "kaplan-meier":
        left = (left + np.concatenate([[1], left[:-1]])) / 2
    shares = before + (by_end - before) * (1 - left)
    kept = (shares > 0) & (shares < 1)
    return *_thinned(steps.time[kept], shares[kept]), f"Records ({steps.method.title()} estimate)"


def _height(law: Law, share: Any) -> Any:
    """The Weibull and exponential laws get Weibull paper, and the others normal or log-normal paper."""
    share = np.clip(share, 1e-300, 1 - 1e-15)
    return np.log(-np.log1p(-share)) if law.name in ("weibull", "exponential") else special.ndtri(share)


class _Drawn(NamedTuple):
    line: Any
    times: Array
    low: float
    high: float


def _draw_one(
    ax: Any, paper: Law, data: LifeData, law: Law, reliability: Reliability, is_slow: bool, colour: str
) -> tuple[_Drawn, Any, Any, str]:
    """Gives also the band, the points and their label."""
    times, shares, label = _record_points(data, law)
    seen = np.concatenate([data.lower, data.upper])
    seen = seen[(seen > 0) & np.isfinite(seen)]
    seen = seen if seen.size else np.array([law.mean_life()])
    ends = (times if times.size else seen).min() / 1.5, seen.max() * 1.3
    grid, coarse, band = np.geomspace(*ends, 60), np.geomspace(*ends, 12 if is_slow else 60), None
    _, lower, upper = 1 - np.array([reliability(time) for time in coarse]).T
    if np.isfinite(lower).all():
        edges = _height(paper, lower), _height(paper, upper)
        band = ax.fill_between(coarse, *edges, color=colour, alpha=0.15, linewidth=0)
    value = law.cdf(grid)
    (line,) = ax.plot(grid, _height(paper, value), color=colour)
    (points,) = ax.plot(times, _height(paper, shares), "o", color=colour, markersize=4)
    low = (shares.min() if shares.size else max(value[0], 1e-6)) / 3
    high = 1 - (1 - min(max(shares.max(initial=0), value[-1]), 0.995)) / 1.3
    return (
        _Drawn(line, grid, low, min(high, 4 * max(shares.max(initial=0), value[-1], low))),
        band,
        points,
        label,
    )


def _draw_paper(ax: Any, law: Law, drawn: list[_Drawn]) -> None:
    from matplotlib.ticker import LogLocator

    low, high = min(one.low for one in drawn), max(one.high for one in drawn)
    first, last = min(one.times[0] for one in drawn), max(one.times[-1] for one in drawn)
    ticks = np.array([tick for tick in _TICKS if low <= tick <= high] or [low, high])
    ax.set_yticks(_height(law, ticks), [f"{100 * tick:.4g}" for tick in ticks])
    ax.set(xlabel="Time", ylabel="Percent failed", xscale="linear" if law.name == "normal" else "log")
    ax.set(xlim=(first, last), ylim=_height(law, np.array([low, high])))
    if law.name != "normal":
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 300 * first else (1,)))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter="")


def draw_fit(
    ax: Any, data: LifeData, law: Law, reliability: Reliability, confidence: float, is_slow: bool
) -> None:
    drawn, band, points, label = _draw_one(ax, law, data, law, reliability, is_slow, COLOURS[0])
    points.set(color="#222222", label=label)
    drawn.line.set_label(f"Fitted law: {law.name}")
    if band is not None:
        band.set_label(f"{100 * confidence:g}% bounds")
    _draw_paper(ax, law, [drawn])
    ax.legend(frameon=False, fontsize="small", loc="upper left")


def draw_fits(ax: Any, fits: Mapping[str, Any]) -> None:
    """As many as there are colours, on the paper of the first."""
    paper, drawn = next(iter(fits.values())).law, {}
    for (name, fit), colour in zip(fits.items(), COLOURS, strict=False):
        parts = fit._data, fit.law, fit.reliability, fit._uncertainty.is_slow
        drawn[name] = _draw_one(ax, paper, *parts, colour)[0]
    _draw_paper(ax, paper, list(drawn.values()))
    title = f"The first {len(drawn)} of {len(fits)}" if len(drawn) < len(fits) else None
    legend(ax, [(one.line, name) for name, one in drawn.items()], title)
