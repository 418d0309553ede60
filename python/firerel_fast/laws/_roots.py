"""Solves many rising equations in time at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from firerel_fast.laws._special import Array

Rows = NDArray[np.intp]

_LOG_RANGE = 1500.0  # Beyond this, any guess has become 0 or infinity.
_MOST_STEPS = 300


def solve_rising(excess: Callable[[Array, Rows], Array], guess: Array, tolerance: float = 1e-14) -> Array:
    """The times at which `excess(times, rows)` crosses 0 from below, to a relative tolerance.

    Takes secant steps in log time, so it is fastest where the excess is a logarithm too. A step that
    leaves the bracket, or fails to shrink, is replaced by a bisection.
    """
    roots = np.array(guess)
    rows = np.arange(guess.size)
    low, high = np.full(guess.size, -_LOG_RANGE), np.full(guess.size, _LOG_RANGE)
    at, reach = np.zeros(guess.size), np.ones(guess.size)
    value = excess(guess, rows)
    slope = np.ones(guess.size)
    last_step = step_before = np.full(guess.size, np.inf)
    for _ in range(_MOST_STEPS):
        low, high = np.where(value < 0, at, low), np.where(value < 0, high, at)
        step = -value / slope
        bracketed = (low > -_LOG_RANGE) & (high < _LOG_RANGE)
        usable = (at + step >= low) & (at + step <= high) & (slope < np.inf)
        usable &= np.where(bracketed, np.abs(step) < step_before / 2, np.abs(step) < 4 * reach)
        fallback = np.where(bracketed, (low + high) / 2 - at, np.where(value < 0, reach, -reach))
        step = np.where(usable, step, fallback)
        roots[rows] = guess[rows] * np.exp(at + step)
        resolution = tolerance + 4 * np.spacing(np.abs(at))
        settled = (np.abs(step) <= resolution) & (np.abs(value) < 1e-6) | (high - low <= resolution)
        going = ~settled & (np.abs(at) < _LOG_RANGE)
        if not going.any():
            break
        step = np.where(np.abs(step) < resolution, np.copysign(resolution, step), step)
        rows, low, high, at, reach, value, step, step_before = (
            array[going] for array in (rows, low, high, at + step, 2 * reach, value, step, last_step)
        )
        last_step = np.abs(step)
        previous, value = value, excess(guess[rows] * np.exp(at), rows)
        slope = (value - previous) / step
    return roots
