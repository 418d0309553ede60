"""What all plots share: their style, and their way into a file."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from firerel_fast._support._atomic_write import write_bytes
from firerel_fast._support._checks import check_choice, shown
from firerel_fast._support._extras import optional
from firerel_fast.errors import InputError

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SIZE = (7.6, 4.2)
_MOST_BARS = 15


def legend(ax: Any, lines: list[tuple[Any, str]], title: str | None = None) -> None:
    """Labels are set afterwards, or Matplotlib would drop one that starts with an underscore."""
    box = ax.legend(
        [line for line, _ in lines], ["-"] * len(lines), frameon=False, fontsize="small", title=title
    )
    for text, (_, label) in zip(box.get_texts(), lines, strict=True):
        text.set(text=textwrap.fill(label, 46, max_lines=2, placeholder="…"), parse_math=False)
    box.get_title().set(parse_math=False, fontsize="small")


def axis_title(quantity: str, time: float | None = None) -> str:
    return (
        "MTTF"
        if quantity == "mttf"
        else quantity.capitalize() + ("" if time is None else f" at time {time:g}")
    )


def finite_order(time: Any) -> Any:
    """The indices of the finite times, the earliest first."""
    return np.argsort(time)[: np.isfinite(time).sum()]


def curve(ax: Any, x: Any, y: Any, error: Any, colour: str, **style: Any) -> Any:
    """A line in a band of its error."""
    with np.errstate(invalid="ignore"):
        ax.fill_between(x, np.maximum(y - error, 0), y + error, color=colour, alpha=0.15, linewidth=0)
    return ax.plot(x, y, color=colour, marker="o" if len(x) < 12 else None, markersize=4, **style)[0]


def note(ax: Any, text: str) -> None:
    """Says why the axes lack something."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color="#55626f", backgroundcolor="white")


def styled(draw: Callable[[Any], None], ax: Any) -> Any:
    """Draws on these axes, or on new ones, and returns them."""
    if ax is None:
        ax = optional("matplotlib.pyplot", "report").subplots(figsize=_SIZE, layout="constrained")[1]
    elif not isinstance(ax, optional("matplotlib.axes", "report").Axes):
        raise InputError(f"expected Matplotlib axes, not {shown(ax)}")
    draw(ax)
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


def draw_largest(ax: Any, names: Sequence[str], values: Iterable[float], title: str) -> None:
    """Bars for the largest of the values that are above 0, on a logarithmic scale."""
    ranked = sorted(
        ((value, name) for value, name in zip(values, names, strict=True) if value > 0), reverse=True
    )
    shown = ranked[:_MOST_BARS][::-1]
    if not shown:
        note(ax, "All are 0")
        return
    ax.barh(range(len(shown)), [value for value, _ in shown], color=COLOURS[0], log=True)
    ax.set_yticks(range(len(shown)), [name[:46] for _, name in shown], parse_math=False)
    ax.set_xlabel(title)
