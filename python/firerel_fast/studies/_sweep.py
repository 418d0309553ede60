"""The result over a grid of parameter values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Unpack

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from firerel_fast._display._plotting import COLOURS, axis_title, curve, legend, note
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import by_name, flag
from firerel_fast._support._arrays import Array, real_array
from firerel_fast.errors import InputError, LimitError
from firerel_fast.model import Model
from firerel_fast.studies._parameters import WHOLE_NUMBERS, locate, places
from firerel_fast.studies._runs import MOST_VARIANTS, Answers, Runner, StudyOptions

_DEGREES = (8, 16, 32, 64)
_LEAST_SAVING = 8
"""A node is solved more tightly than a point, so there must be this many points to each."""
_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Sweep(Viewable):
    """`value` and `error` have an axis for each parameter, in the order given."""

    quantity: str
    """"unreliability", "unavailability" or "mttf"."""
    time: float | None
    parameters: Mapping[str, Array]
    value: Array
    error: Array
    converged: bool
    solves: int
    """Fewer than the points if some were interpolated."""
    reused: int
    """How many of the solves reused explored states."""
    warnings: tuple[str, ...]

    def _draw(self, ax: Any) -> None:
        names = list(self.parameters)
        longest = int(np.argmax(self.value.shape))
        x = self.parameters[names.pop(longest)]
        value, error = (
            np.moveaxis(array, longest, -1)[..., np.argsort(x)] for array in (self.value, self.error)
        )
        others = list(np.ndindex(value.shape[:-1]))
        lines = []
        for place, colour in zip(
            np.unique(np.linspace(0, len(others) - 1, len(COLOURS)).astype(int)), COLOURS, strict=False
        ):
            label = ", ".join(
                f"{self.parameters[name][i]:g}" for name, i in zip(names, others[place], strict=True)
            )
            lines.append((curve(ax, np.sort(x), value[others[place]], error[others[place]], colour), label))
        if np.isinf(value).any():
            note(ax, "An infinite MTTF is not drawn")
        if names:
            legend(ax, lines, ", ".join(names))
        ax.set(xlabel=list(self.parameters)[longest], ylabel=axis_title(self.quantity, self.time))
        ax.set_xscale("log" if 0 < 100 * x.min() < x.max() else "linear")

    def _columns(self) -> dict[str, Any]:
        grids = np.meshgrid(*self.parameters.values(), indexing="ij")
        named = {name: grid.ravel() for name, grid in zip(self.parameters, grids, strict=True)}
        return named | {self.quantity: self.value.ravel(), "error": self.error.ravel()}


def _weights(degree: int, points: Array) -> Array:
    """From values at the Chebyshev extrema, in falling order, to values at the points in [-1, 1]."""
    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
    return np.asarray(
        chebyshev.chebvander(points, degree) @ np.linalg.inv(chebyshev.chebvander(nodes, degree))
    )


def _interpolated(
    values: Array, solve: Callable[[Array, float], Answers], rtol: float
) -> tuple[Array, Array] | None:
    """The result and its error at each value, from a polynomial through fewer; or None if none will do.

    The polynomial of half the degree shows the error of interpolating. The nodes' own errors come on top.
    """
    is_positive = values.min() > 0
    scaled = np.log(values) if is_positive else values
    middle, radius = (scaled.max() + scaled.min()) / 2, np.ptp(scaled) / 2
    logs, errors = np.empty(0), np.empty(0)
    for degree in _DEGREES:
        if degree * _LEAST_SAVING > values.size or radius == 0:
            return None
        nodes = middle + radius * np.cos(np.pi * np.arange(degree + 1) / degree)
        nodes = np.clip(np.exp(nodes) if is_positive else nodes, values.min(), values.max())
        found = solve(nodes[1::2] if logs.size else nodes, rtol / 4)
        if found.simulated or not found.converged or not np.all((found.value > 0) & np.isfinite(found.value)):
            return None
        between = np.arange(1, logs.size) if logs.size else 0
        logs, errors = (
            np.insert(logs, between, np.log(found.value)),
            np.insert(errors, between, found.error / found.value),
        )

        fine, coarse = (_weights(order, (scaled - middle) / radius) for order in (degree, degree // 2))
        relative = np.abs(fine @ logs - coarse @ logs[::2]).max() + np.abs(fine) @ errors
        if relative.max() <= (min(rtol, _EXACT) if errors.max() <= _EXACT else rtol):
            return np.exp(fine @ logs), np.exp(fine @ logs) * relative
    return None


def sweep(
    model: Model,
    vary: Mapping[str, ArrayLike],
    time: float | None = None,
    *,
    interpolate: bool = True,
    **options: Unpack[StudyOptions],
) -> Sweep:
    """Solves the model at each combination of the values in `vary`, which is by parameter.

    Along an axis of 64 values or more, the result is interpolated between fewer, tighter solves wherever
    that meets `rtol`; the errors then cover it. Turn `interpolate` off if the result may have a narrow spike.
    """
    known = places(model)
    if not by_name(vary, "vary"):
        raise InputError("give a parameter to vary, with its values")
    axes = {name: np.atleast_1d(real_array(values, name)) for name, values in vary.items()}
    for name, values in axes.items():
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise InputError(f"{name} needs a flat list of one or more finite values")
    shape = [values.size for values in axes.values()]
    if math.prod(shape) > MOST_VARIANTS:
        raise LimitError(f"a sweep has at most {MOST_VARIANTS:,} points, not {math.prod(shape):,}")
    runner = Runner(model, time, options)
    where = [locate(known, name) for name in axes]
    grid = list(axes.values())
    runs: list[Answers] = []

    def solve(points: Any, rtol: float | None = None) -> Answers:
        runs.append(runner.run([dict(zip(where, map(float, point), strict=True)) for point in points], rtol))
        return runs[-1]

    value, error = np.full(shape, np.nan), np.full(shape, np.nan)
    longest = max(range(len(grid)), key=lambda axis: shape[axis] * (where[axis][-1] not in WHOLE_NUMBERS))
    if (
        flag(interpolate, "interpolate")
        and where[longest][-1] not in WHOLE_NUMBERS
        and runner.job.method != "simulate"
    ):
        line: Any
        for line in product(
            *([slice(None)] if axis == longest else range(size) for axis, size in enumerate(shape))
        ):

            def along(nodes: Array, rtol: float, line: Any = line) -> Answers:
                others = (
                    nodes if axis == longest else values[line[axis]] for axis, values in enumerate(grid)
                )
                return solve(zip(*np.broadcast_arrays(*others), strict=True), rtol)

            if (found := _interpolated(grid[longest], along, runner.job.rtol)) is None:
                break
            value[line], error[line] = found
    converged = True
    if (left := np.isnan(value)).any():
        answers = solve(
            zip(*(values[index] for values, index in zip(grid, np.nonzero(left), strict=True)), strict=True)
        )
        value[left], error[left], converged = answers.value, answers.error, answers.converged
    if runner.quantity not in ("mttf", "frequency"):
        value = np.minimum(value, 1)
    solves, reused = sum(run.value.size for run in runs), sum(run.reused for run in runs)
    return Sweep(
        runner.quantity, runner.time, axes, value, error, converged, solves, reused, runner.remarks(converged)
    )
