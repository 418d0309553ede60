"""Regressions on mileage and age."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firerel_fast.laws._special import Array

_RANK_TOLERANCE = 1e-7


class Coefficients(NamedTuple):
    mileage: float
    age: float
    constant: float

    def _at(self, mileage: Array, age: Array) -> Array:
        return self.mileage * mileage + self.age * age + self.constant


@dataclass(frozen=True)
class Regression:
    """A term that the data cannot tell from the others has the coefficient 0 and a NaN error."""

    coefficients: Coefficients
    standard_errors: Coefficients
    r_squared: float
    vehicles: int


def _design(mileage: Array, age: Array) -> tuple[Array, Array]:
    """Centred and scaled columns, and the matrix that turns their coefficients into the three reported."""
    design, back = np.ones((age.size, 1)), np.array([[0.0], [0], [1]])
    for place, values in ((1, age), (0, mileage)):
        if (sd := values.std()) > _RANK_TOLERANCE * values.mean():
            wider = np.column_stack([design, (values - values.mean()) / sd])
            if np.linalg.matrix_rank(wider, _RANK_TOLERANCE * math.sqrt(age.size)) == wider.shape[1]:
                design, back = wider, np.column_stack([back, (np.eye(3)[place] - [0, 0, values.mean()]) / sd])
    return design, back


def _summary(
    back: Array, solution: Array, weighted: Array, misfit: Array, observed: Array, fitted: Array
) -> Regression:
    variance = misfit @ misfit / (misfit.size - solution.size)
    errors = np.sqrt(variance) * np.linalg.norm(back @ np.linalg.pinv(weighted), axis=1)
    errors[~back.any(axis=1)] = np.nan
    r_squared = 1 - np.mean((observed - fitted) ** 2) / observed.var() if np.ptp(observed) else math.nan
    return Regression(
        Coefficients(*(back @ solution).tolist()),
        Coefficients(*errors.tolist()),
        float(r_squared),
        misfit.size,
    )


def least_squares(mileage: Array, age: Array, values: Array) -> Regression:
    design, back = _design(mileage, age)
    solution = np.linalg.lstsq(design, values, rcond=None)[0]
    fitted = design @ solution
    return _summary(back, solution, design, values - fitted, values, fitted)


def exponential_rate(mileage: Array, age: Array, usage: Array, rate: Array) -> Regression | None:
    """rate = usage * exp(line), by quasi-Poisson regression, which can take a vehicle with no failures.

    None where too few vehicles have failed for a finite line.
    """
    design, back = _design(mileage, age)
    if not rate.any():
        return None
    solution = np.zeros(design.shape[1])
    solution[0] = math.log(rate.sum() / usage.sum())
    for _ in range(100):
        root = np.sqrt(usage * np.exp(design @ solution))
        if root.min() < 1e-8 * root.max():
            break
        misfit, weighted = rate / root - root, design * root[:, None]
        step = np.linalg.lstsq(weighted, misfit, rcond=None)[0]
        if (change := np.abs(design @ step).max()) < 1e-10:
            return _summary(back, solution + step, weighted, misfit, rate / usage, root**2 / usage)
        solution += step / max(change, 1)
    return None
