"""Finds the least of a costly figure over a box, under limits on others.

Stages: scan the box; from the best point, run Brent's method for one parameter and Powell's COBYLA for more;
then try the points at which the figure jumps. Sampled figures would mislead those methods, so there a
quadratic is fitted to many points, in a box that shrinks around its least. Points are in the unit cube.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from firerel_fast._support._arrays import Array

_SCAN_POINTS = {1: 17, 2: 5, 3: 3}
"""Along each axis, by the number of axes."""
_POINTS_FOR_EACH_AXIS = 10
_FINEST_STEP = 2e-3
_PENALTY = 100.0
"""Far above what a limit's share can gain, so that the least point is a feasible one."""
_MARGIN = 1e-4
"""COBYLA ends near a limit, on either side."""
_FITTED_ROUNDS = 3

Point = tuple[float, ...]


class Reading(NamedTuple):
    value: float
    error: float
    excess: float
    """The largest logarithm of a limited figure over its limit; -1 without limits."""
    is_sampled: bool


def _rank(reading: Reading) -> tuple[float, float]:
    return max(reading.excess, 0), reading.value


class Search:
    def __init__(self, solve: Callable[[Sequence[Point]], list[Reading]], axes: int) -> None:
        self._solve = solve
        self._axes = axes
        self.known: dict[Point, Reading] = {}

    def read(self, points: Iterable[ArrayLike]) -> list[Reading]:
        keys = [tuple(np.clip(np.atleast_1d(point), 0, 1).tolist()) for point in points]
        if new := [key for key in dict.fromkeys(keys) if key not in self.known]:
            self.known.update(zip(new, self._solve(new), strict=True))
        return [self.known[key] for key in keys]

    @property
    def is_sampled(self) -> bool:
        return any(reading.is_sampled for reading in self.known.values())

    def best(self) -> Point:
        return min(self.known, key=lambda point: _rank(self.known[point]))

    def run(self, neighbours: Callable[[Point], list[Point]]) -> Point:
        """`neighbours` are the places near a point at which the figure jumps."""
        self.read(self._design(np.zeros(self._axes), np.ones(self._axes)))
        if self.is_sampled:
            return self._least_of_fits()
        self._descend()
        start = self.best()
        while neighbours(start):
            readings = self.read(near := neighbours(start))
            step = min(zip(map(_rank, readings), near, strict=True))[1]
            if step == start:
                break
            start = step
        return self.best()

    def _design(self, low: Array, high: Array) -> Array:
        if self._axes in _SCAN_POINTS:
            unit = np.array(list(product(np.linspace(0, 1, _SCAN_POINTS[self._axes]), repeat=self._axes)))
        else:
            from scipy.stats import qmc

            count = max(_POINTS_FOR_EACH_AXIS * self._axes, (self._axes + 1) * (self._axes + 2))
            unit = qmc.Halton(self._axes, scramble=False).random(count)
        return np.asarray(low + unit * (high - low))

    def _descend(self) -> None:
        start = np.array(self.best())
        size = abs(self.known[self.best()].value) or 1.0

        def value(point: ArrayLike) -> float:
            return self.read([point])[0].value / size

        def room(point: ArrayLike) -> float:
            return -self.read([point])[0].excess - _MARGIN

        if self._axes == 1:
            step = 1 / (_SCAN_POINTS[1] - 1)
            optimize.minimize_scalar(
                lambda x: value(x) + _PENALTY * max(-room(x), 0),
                bounds=(max(start[0] - step, 0), min(start[0] + step, 1)),
                options={"xatol": _FINEST_STEP / 20},
            )
        else:
            optimize.minimize(
                value,
                start,
                method="COBYLA",
                bounds=[(0, 1)] * self._axes,
                constraints={"type": "ineq", "fun": room},
                options={"rhobeg": 0.12, "tol": _FINEST_STEP, "maxiter": 25 * self._axes},
            )

    def _least_of_fits(self) -> Point:
        centre = np.array(self.best())
        for reach in 0.3 * 0.7 ** np.arange(_FITTED_ROUNDS):
            low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
            self.read(self._design(low, high))
            inside = [point for point in self.known if np.all((low <= point) & (point <= high))]
            centre = self._least_of_fit(inside, centre, low, high)
        self.read([centre])
        return tuple(centre.tolist())

    def _least_of_fit(self, points: list[Point], start: Array, low: Array, high: Array) -> Array:
        def terms(point: ArrayLike) -> Array:
            return np.array([a * b for a, b in combinations_with_replacement(np.append(point, 1), 2)])

        figures = np.array([(self.known[point].value, self.known[point].excess) for point in points])
        figures[:, 0] /= figures[:, 0].max() or 1
        of_value, of_excess = np.linalg.lstsq(np.array([*map(terms, points)]), figures, rcond=None)[0].T
        found = optimize.minimize(
            lambda point: terms(point) @ of_value,
            start,
            method="SLSQP",
            bounds=[*zip(low, high, strict=True)],
            constraints={"type": "ineq", "fun": lambda point: -terms(point) @ of_excess},
            options={"ftol": 1e-12},
        )
        return np.asarray(np.clip(found.x, low, high))
