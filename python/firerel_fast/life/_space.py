"""The coordinates in which a law is fitted.

They have no bounds and no unit, and are chosen so that the ridges of a censored likelihood run straight.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from firerel_fast._support._arguments import by_name
from firerel_fast._support._checks import check_choice, check_keys, finite, positive
from firerel_fast.laws._families import FAMILIES
from firerel_fast.laws._functions import KERNELS
from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import Array

LAWS = ("exponential", "weibull", "normal", "lognormal", "gamma", "dm", "dn")
_SPREAD = {"weibull": "shape", "normal": "sd", "lognormal": "sigma", "gamma": "shape", "dm": "nu", "dn": "nu"}


def is_signed(law: str, parameter: str) -> bool:
    return (law, parameter) in (("normal", "mean"), ("lognormal", "mu"))


def checked_fixed(law: str, fixed: Mapping[str, float] | None) -> dict[str, float]:
    names = FAMILIES[check_choice(law, LAWS, "law")].__match_args__
    values = by_name(fixed, "the fixed parameters")
    if law == "exponential" and values.keys() == {"mean"}:
        values = {"rate": 1 / positive(values["mean"], "the fixed mean")}
    check_keys(values, names, f"the {law} law")
    return {
        key: (finite if is_signed(law, key) else positive)(value, f"the fixed {key}")
        for key, value in values.items()
    }


@dataclass(frozen=True)
class Space:
    """The first coordinate is the logarithm of the spread and the last gives the place, unless fixed.

    Between them stands the slope of the logarithm of life along each stress.
    """

    law: str
    fixed: Mapping[str, float]
    unit: float
    """A typical failure time."""
    stress: tuple[float, ...] = ()
    """The levels at which `parameters` gives the law."""

    @property
    def names(self) -> tuple[str, ...]:
        return FAMILIES[self.law].__match_args__

    @property
    def spread(self) -> str | None:
        return _SPREAD.get(self.law)

    @property
    def place(self) -> str:
        return next(name for name in self.names if name != self.spread)

    @property
    def free(self) -> int:
        """The number of the law's own parameters that are fitted."""
        return len(self.names) - len(self.fixed)

    @property
    def size(self) -> int:
        return self.free + len(self.stress)

    def slopes(self, points: Array) -> Array:
        return points[:, -1 - len(self.stress) : -1]

    def _place_at(self, x: Any, spread: Any, unit: Any) -> Any:
        match self.law:
            case "exponential":
                return np.exp(-x) / unit
            case "weibull":
                return unit * np.exp(x / spread)
            case "lognormal":
                return np.log(unit) + x * spread
            case "normal":
                return unit + spread * np.sinh(x)
            case "gamma":
                return unit * np.exp(x * (1 + 1 / spread)) / spread
        return unit * np.exp(x)

    def parameters(self, points: Array) -> list[Any]:
        """In the law's order, each with a value for every row of coordinates."""
        values: dict[str | None, Any] = {key: np.full(len(points), v) for key, v in self.fixed.items()}
        if self.spread and self.spread not in values:
            values[self.spread] = np.exp(points[:, 0]) * (self.unit if self.law == "normal" else 1)
        if self.place not in values:
            unit = self.unit * np.exp(self.slopes(points) @ self.stress) if any(self.stress) else self.unit
            values[self.place] = self._place_at(points[:, -1], values.get(self.spread), unit)
        return [values[name] for name in self.names]

    def kernel(self, points: Array) -> Kernel:
        return KERNELS[self.law](*(values[:, None] for values in self.parameters(points)))

    def starts(self) -> Array:
        """A coarse grid to pick the starting point from."""
        spreads = np.array([-16, -12, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12, 16, 24.0])
        places = np.array([-8, -3, -1, 0, 1, 3, 8.0])
        if self.law in ("dm", "dn", "normal"):
            spreads = spreads[spreads <= 2]  # Beyond lies the plateau of the limit law.
        level = [0.0] * len(self.stress)
        if self.free == 2:
            return np.array([(spread, *level, place) for spread in spreads for place in places])
        return (
            spreads[:, None] if self.place in self.fixed else np.array([(*level, place) for place in places])
        )
