"""Maximises a smooth function of a few coordinates, and tells when there is no maximum.

Derivatives are differences along the axes of the curvature, each at a fraction of its standard error, so
they stay accurate on a long thin ridge. The coordinates are logarithms: where a likelihood only rises
towards a limit, its curvature in them dies away, and that is the sign of no maximum.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from firerel_fast.laws._special import Array

Objective = Callable[[Array], Array]
"""The value at each row of coordinates."""

_ALONG = np.array([-2.0, -1.0, 1.0, 2.0])
_SLOPE = np.array([1, -8, 8, -1]) / 12
_BEND = np.array([-1, 16, 16, -1]) / 12
_STEP_IN_ERRORS = 0.01
_LONGEST_STEP = 0.01
_MOST_ITERATIONS = 300


class Maximum(NamedTuple):
    point: Array
    value: float
    axes: Array
    """Columns of one standard error each: the covariance is axes @ axes.T."""
    found: bool = True


@cache
def _stencil(size: int) -> Array:
    """The centre, four points along each axis, and two along the diagonal of each pair of axes."""
    axes = np.eye(size)
    along = [step * axis for axis in axes for step in _ALONG]
    across = [sign * (one + other) for one, other in combinations(axes, 2) for sign in (1, -1)]
    return np.array([np.zeros(size), *along, *across])


def _derivatives(values: Array, size: int) -> tuple[Array, Array]:
    rises = values - values[0]
    along = rises[1 : 1 + 4 * size].reshape(size, 4)
    hessian = np.diag(along @ _BEND)
    near, across = along[:, 1:3].sum(axis=1), rises[1 + 4 * size :].reshape(-1, 2).sum(axis=1)
    for (i, j), rise in zip(combinations(range(size), 2), across, strict=True):
        hessian[i, j] = hessian[j, i] = (rise - near[i] - near[j]) / 2
    return along @ _SLOPE, hessian


def maximise(objective: Objective, start: Array, axes: Array | None = None) -> Maximum:
    point, size = start, start.size
    frame = 1e-3 * np.eye(size) if axes is None else _frame(*_lengths(axes))
    radius, value = 1.0, -np.inf
    for _ in range(_MOST_ITERATIONS):
        values = objective(point + _stencil(size) @ frame.T)
        value = float(values[0])
        if not np.isfinite(values).all():
            frame = frame / 30
            if not np.isfinite(value) or np.abs(frame).max() < 1e-14:
                break
            continue
        slope, bend = _derivatives(values, size)
        inverse = np.linalg.inv(frame)
        curvature, directions = np.linalg.eigh(-inverse.T @ bend @ inverse)
        flat = max(1e-7, 2e-11 * abs(value))
        errors = 1 / np.sqrt(np.maximum(np.abs(curvature), flat))
        frame = _frame(directions, errors)
        if np.abs(bend).max() > 100 * _STEP_IN_ERRORS**2:
            continue  # The differences were too wide to trust.
        pull = directions.T @ inverse.T @ slope * errors  # The Newton step, in standard errors.
        noise = 1e-14 * abs(value) + 1e-14
        if curvature.min() < flat and pull @ pull < 1e-6 + 1e3 * noise:
            break
        step = directions @ (pull * errors)
        length = np.linalg.norm(step)
        if curvature.min() >= flat and length < 1e-2 and pull @ pull < 100 * noise:
            # Rounding now hides any gain, so the last step is taken on trust.
            return Maximum(point + step, value + pull @ pull / 2, directions * errors)
        moved = _climb(objective, point, value - noise, directions * errors, pull, radius)
        if moved is None:
            break
        point, radius = moved
    return Maximum(point, value, frame, found=False)


def _lengths(axes: Array) -> tuple[Array, Array]:
    directions, errors, _ = np.linalg.svd(axes)
    return directions, errors


def _frame(directions: Array, errors: Array) -> Array:
    return directions * np.minimum(_STEP_IN_ERRORS * errors, _LONGEST_STEP)


def _climb(
    objective: Objective, point: Array, floor: float, axes: Array, pull: Array, radius: float
) -> tuple[Array, float] | None:
    """Cuts the step along each axis to the radius, and the radius until the step gains."""
    lengths = np.linalg.norm(axes, axis=0)
    while radius > 1e-13:
        moves = np.clip(pull * lengths, -radius, radius)
        trial = point + axes @ (moves / lengths)
        if objective(trial[None])[0] >= floor:
            return trial, min(2 * radius, 2.0)
        radius = np.abs(moves).max() / 4
    return None
