"""Each kind of result on Matplotlib axes."""

import io
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from firerel_fast._checks import check_choice
from firerel_fast._extras import optional
from firerel_fast.errors import InputError
from firerel_fast.formats._text import write_bytes
from firerel_fast.report._probability_plot import plot_fit

if TYPE_CHECKING:
    from firerel_fast._result import Result
    from firerel_fast.fleet import Readiness
    from firerel_fast.life import ResidualLife
    from firerel_fast.studies import Sensitivity, Sweep, Uncertainty

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_BARS = 15
_SIZE = (7.6, 4.2)


def _legend(ax: Any, lines: list[tuple[Any, str]], title: str | None = None) -> None:
    """Labels are set afterwards, or Matplotlib would drop one that starts with an underscore."""
    legend = ax.legend(
        [line for line, _ in lines], ["-"] * len(lines), frameon=False, fontsize="small", title=title
    )
    for text, (_, label) in zip(legend.get_texts(), lines, strict=True):
        text.set(text=textwrap.fill(label, 46, max_lines=2, placeholder="…"), parse_math=False)
    legend.get_title().set(parse_math=False, fontsize="small")


def _title(quantity: str, time: float | None = None) -> str:
    return (
        "MTTF"
        if quantity == "mttf"
        else quantity.capitalize() + ("" if time is None else f" at time {time:g}")
    )


def _finite_order(time: Any) -> Any:
    order = np.argsort(time)[: np.isfinite(time).sum()]
    if not order.size:
        raise InputError("a plot over time needs a finite time")
    return order


def _curve(ax: Any, x: Any, y: Any, error: Any, colour: str, **style: Any) -> Any:
    ax.fill_between(x, np.maximum(y - error, 0), y + error, color=colour, alpha=0.15, linewidth=0)
    return ax.plot(x, y, color=colour, marker="o" if len(x) < 12 else None, markersize=4, **style)[0]


def _plot_result(result: "Result", ax: Any) -> None:
    order = _finite_order(result.time)
    time, causes = result.time[order], result.causes or ()
    lines = [
        (
            _curve(ax, time, result.probability[order], result.error[order], "#222222", linewidth=2),
            "All causes",
        )
    ]
    named = causes if len(causes) <= len(_COLOURS) else causes[: len(_COLOURS) - 1]
    for cause, colour in zip(named, _COLOURS, strict=False):
        lines.append(
            (_curve(ax, time, cause.probability[order], cause.error[order], colour), " + ".join(cause.labels))
        )
    if rest := causes[len(named) :]:
        sums = (sum(getattr(cause, key) for cause in rest)[order] for key in ("probability", "error"))  # type: ignore[index]
        lines.append((_curve(ax, time, next(sums), next(sums), "#999999"), f"{len(rest):,} other causes"))
    if causes:
        _legend(ax, lines)
    ax.set(xlabel=f"Time ({result.time_unit})" if result.time_unit else "Time", ylabel=_title(result.measure))
    ax.set(xlim=(0, None), ylim=(0, None))


def _plot_residual(result: "ResidualLife", ax: Any) -> None:
    time, order = np.unique([0, result.gamma_life, *result.time], return_index=True)
    reliability = np.array([1, result.gamma / 100, *result.reliability])[order]
    line = _curve(ax, time[np.isfinite(time)], reliability[np.isfinite(time)], 0, _COLOURS[0], linewidth=2)
    lives = {f"{result.gamma:g}% residual life": result.gamma_life, "Mean residual life": result.mean}
    marks = [
        (ax.axvline(life, color=colour, linestyle="--", linewidth=1), f"{name}: {life:.4g}")
        for (name, life), colour in zip(lives.items(), _COLOURS[1:], strict=False)
        if np.isfinite(life)
    ]
    _legend(ax, [(line, "Residual reliability"), *marks])
    ax.set(xlabel="Further time", ylabel="Probability of lasting", xlim=(0, None), ylim=(0, 1.02))


def _plot_readiness(result: "Readiness", ax: Any) -> None:
    at_least = result.at_least
    if np.isfinite(result.time).sum() < 2:
        chances = result.distribution[result.time.argmax()]
        counts = np.flatnonzero(chances > 1e-4)
        ax.bar(counts, chances[counts], color=_COLOURS[0])
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="Vehicles ready", ylabel="Probability")
        return
    order = _finite_order(result.time)
    telling = np.flatnonzero((at_least.min(axis=0) < 0.99) & (at_least[order[-1]] > 0.01))
    telling = telling if telling.size else np.array([at_least.shape[1] - 1])
    counts = np.unique(np.linspace(telling[0], telling[-1], 5).round().astype(int))
    lines = [
        (
            _curve(ax, result.time[order], at_least[order, count], result.error[order], colour),
            f"{count} or more ready",
        )
        for count, colour in zip(counts, _COLOURS, strict=False)
    ]
    _legend(ax, lines)
    ax.set(xlabel="Day", ylabel="Probability", xlim=(0, None), ylim=(0, 1.02))


def _plot_sweep(result: "Sweep", ax: Any) -> None:
    names = list(result.parameters)
    longest = int(np.argmax(result.value.shape))
    x = result.parameters[names.pop(longest)]
    value, error = (
        np.moveaxis(array, longest, -1)[..., np.argsort(x)] for array in (result.value, result.error)
    )
    others = list(np.ndindex(value.shape[:-1]))
    lines = []
    for place, colour in zip(
        np.unique(np.linspace(0, len(others) - 1, len(_COLOURS)).astype(int)), _COLOURS, strict=False
    ):
        label = ", ".join(
            f"{result.parameters[name][i]:g}" for name, i in zip(names, others[place], strict=True)
        )
        lines.append((_curve(ax, np.sort(x), value[others[place]], error[others[place]], colour), label))
    if names:
        _legend(ax, lines, ", ".join(names))
    ax.set(xlabel=list(result.parameters)[longest], ylabel=_title(result.quantity, result.time))
    ax.set_xscale("log" if 0 < 100 * x.min() < x.max() else "linear")


def _plot_sensitivity(result: "Sensitivity", ax: Any) -> None:
    effects = result.effects[:_MOST_BARS][::-1]
    sizes = [effect.elasticity for effect in effects]
    colours = [_COLOURS[size > 0] for size in sizes]
    ax.barh(range(len(effects)), sizes, xerr=[effect.error for effect in effects], color=colours)
    ax.set_yticks(range(len(effects)), [effect.parameter for effect in effects], parse_math=False)
    ax.axvline(0, color="#222222", linewidth=0.8)
    ax.set_xlabel(f"{_title(result.quantity)}: change in %, for 1% more of the parameter")


def _plot_uncertainty(result: "Uncertainty", ax: Any) -> None:
    samples = np.sort(result.samples)
    ax.step(samples, 100 * np.arange(1, samples.size + 1) / samples.size, where="post", color=_COLOURS[0])
    ax.plot(result.percentiles, result.percents, "o", color=_COLOURS[1])
    ax.set(xlabel=_title(result.quantity, result.time), ylabel="Percent of draws below", ylim=(0, 100))
    ax.set_xscale("log" if 0 < 100 * samples[0] < samples[-1] else "linear")


_PLOTS: dict[str, Callable[[Any, Any], None]] = {
    "result": _plot_result,
    "fit": plot_fit,
    "residual": _plot_residual,
    "readiness": _plot_readiness,
    "sweep": _plot_sweep,
    "sensitivity": _plot_sensitivity,
    "uncertainty": _plot_uncertainty,
}


def draw(kind: str, result: Any, ax: Any) -> Any:
    if ax is None:
        ax = optional("matplotlib.pyplot", "report").subplots(figsize=_SIZE, layout="constrained")[1]
    _PLOTS[kind](result, ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e3e7eb", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.xaxis.label.set_parse_math(False)
    return ax


def image_format(path: str) -> str:
    optional("matplotlib", "report")
    return check_choice(Path(path).suffix.lower(), (".png", ".svg"), "suffix of a plot")[1:]


def image(result: Any, form: str) -> bytes:
    """Needs no display, and leaves Matplotlib's global state alone. In SVG, text stays text."""
    matplotlib = optional("matplotlib", "report")
    figure = optional("matplotlib.figure", "report").Figure(figsize=_SIZE, layout="constrained")
    result.plot(figure.subplots())
    buffer = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "firerel"}),
        warnings.catch_warnings(),
    ):
        if form == "svg":
            warnings.filterwarnings("ignore", "Glyph")  # The viewer's fonts draw it.
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type") if form == "svg" else ("Software",))
        figure.savefig(buffer, format=form, dpi=150, metadata=blank)
    return buffer.getvalue()


def save_plot(result: Any, path: str) -> None:
    write_bytes(path, image(result, image_format(path)))
