"""Residual life after a random amount of use, and strength against load."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._checks import non_negative, shown
from firerel_fast._plotting import COLOURS, curve, legend
from firerel_fast._views import Viewable
from firerel_fast._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.laws import Exponential, Fixed, Law, PhaseType, Probability
from firerel_fast.laws._functions import time_array
from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import Array
from firerel_fast.life._fit import percent_fraction
from firerel_fast.life._law_text import any_law
from firerel_fast.life._mixing import Mixture

_BATCH = 2000
_DOUBTFUL = 1e-6


@dataclass(frozen=True, eq=False)
class ResidualLife(Viewable):
    survived: float
    """The probability of having lasted until now. The other measures take it that the item has."""
    time: Array
    reliability: Array
    """The probability of lasting each further `time`."""
    mean: float
    gamma: float
    gamma_life: float
    """The further time that is lasted with a probability of `gamma` percent."""

    def _draw(self, ax: Any) -> None:
        time, order = np.unique([0, self.gamma_life, *self.time], return_index=True)
        reliability = np.array([1, self.gamma / 100, *self.reliability])[order]
        line = curve(ax, time[np.isfinite(time)], reliability[np.isfinite(time)], 0, COLOURS[0], linewidth=2)
        lives = {f"{self.gamma:g}% residual life": self.gamma_life, "Mean residual life": self.mean}
        marks = [
            (ax.axvline(life, color=colour, linestyle="--", linewidth=1), f"{name}: {life:.4g}")
            for (name, life), colour in zip(lives.items(), COLOURS[1:], strict=False)
            if np.isfinite(life)
        ]
        legend(ax, [(line, "Residual reliability"), *marks])
        ax.set(xlabel="Further time", ylabel="Probability of lasting", xlim=(0, None), ylim=(0, 1.02))

    def _columns(self) -> dict[str, Any]:
        lasting = {
            f"reliability for {time:.10g}": value
            for time, value in zip(self.time, self.reliability, strict=True)
        }
        measures = {"survived": self.survived, **lasting, "mean": self.mean, "gamma_life": self.gamma_life}
        return {"measure": list(measures), "value": list(measures.values())}


class Interference(NamedTuple):
    reliability: float
    """P(strength > load)."""
    failure: float
    """Its complement, which stays accurate when it is tiny."""


class Case(NamedTuple):
    life: Law
    usage: Law
    age: float = 1.0
    """Multiplies the usage."""


def _never_ends(law: Law) -> bool:
    return isinstance(law, Probability) or (isinstance(law, Exponential) and law.rate == 0)


def make_case(life: Any, usage: Any, age: float | None = None) -> Case:
    scale = 1.0 if age is None else non_negative(age, "the age")
    if callable(usage) and not hasattr(usage, "rvs"):
        if age is None:
            raise InputError("a usage that is a function of calendar age needs the age")
        usage, scale = usage(age), 1.0
    used = any_law(usage)
    if _never_ends(used):
        raise InputError(f"a usage or a load must be finite, which {shown(used)} is not")
    return Case(any_law(life), used, scale) if scale else Case(any_law(life), Fixed(0))


def _stacked(laws: Sequence[Law]) -> Kernel:
    if isinstance(laws[0], PhaseType):
        return laws[0]._kernel()
    kernels = [law._kernel() for law in laws]
    return type(kernels[0])(*np.array([kernel.parameters for kernel in kernels]).T)


def _batches(cases: Sequence[Case]) -> Iterator[tuple[list[int], Mixture]]:
    def kind(law: Law) -> object:
        return law if isinstance(law, PhaseType) else (law.name, _never_ends(law))

    groups = defaultdict(list)
    for index, case in enumerate(cases):
        groups[kind(case.life), kind(case.usage)].append(index)
    for group in groups.values():
        for start in range(0, len(group), _BATCH):
            indices = group[start : start + _BATCH]
            lives, usages, ages = zip(*(cases[index] for index in indices), strict=True)
            yield indices, Mixture(_stacked(lives), _stacked(usages), np.array(ages))


def _doubts(mixture: Mixture, indices: list[int], place: Callable[[int], str]) -> list[str]:
    rounding = 1e-15 * np.abs(mixture.log_survived() - mixture.log_start)
    errors = np.maximum(mixture.error, np.nan_to_num(rounding, posinf=0))
    return [
        f"{place(indices[row])}rounding limits the result to a relative error of about {errors[row]:.0e}"
        for row in np.flatnonzero(errors > _DOUBTFUL)
    ]


def solve_cases(
    cases: Sequence[Case], time: ArrayLike, gamma: float, place: Callable[[int], str]
) -> tuple[list[ResidualLife], list[str]]:
    """The results and any warnings. `place` opens a message on one case."""
    times, fraction = time_array(time), percent_fraction(gamma, "gamma")
    results: dict[int, ResidualLife] = {}
    notes = []
    with np.errstate(all="ignore"):
        for indices, mixture in _batches(cases):
            survived = mixture.log_survived()
            if (dead := survived == -np.inf).any():
                raise InputError(f"{place(indices[dead.argmax()])}no such life lasts through this usage")
            reliability = np.ones((len(indices), times.size))
            if _never_ends(cases[indices[0]].life):
                mean = gamma_life = np.full(len(indices), np.inf)
            else:
                for column, t in enumerate(times):
                    more = np.full(len(indices), t)
                    logs = -np.inf if t == np.inf else mixture.log_reliability(more, mixture.rows)
                    reliability[:, column] = np.exp(logs)
                mean = mixture.mean()
                gamma_life = mixture.life_with(fraction, mean)
            notes += _doubts(mixture, indices, place)
            for row, index in enumerate(indices):
                results[index] = ResidualLife(
                    math.exp(survived[row]),
                    times,
                    reliability[row],
                    float(mean[row]),
                    gamma,
                    float(gamma_life[row]),
                )
    return [results[index] for index in range(len(cases))], notes


def residual_life(
    life: Any, usage: Any = 0, *, time: ArrayLike = (), gamma: float = 90, age: float | None = None
) -> ResidualLife:
    """What is left of `life`, for an item that has come through `usage`.

    Each is a law, a fit, text such as "uniform:low=10,high=30", or a number. With a calendar `age`, the
    usage is that of one unit of age and is multiplied by it, or is a function from age to a law.
    """
    (result,), notes = solve_cases([make_case(life, usage, age)], time, gamma, lambda _: "")
    warn_all(notes)
    return result


def strength_over_load(strength: Any, load: Any) -> Interference:
    """P(strength > load) and its complement, for two independent laws."""
    with np.errstate(all="ignore"):
        indices, mixture = next(_batches([make_case(strength, load)]))
        holds, fails = np.exp([mixture.log_survived()[0], mixture.log_failed()[0]]).tolist()
        warn_all(_doubts(mixture, indices, lambda _: "") if holds else [])
    return Interference(holds, 1 - holds) if holds < fails else Interference(1 - fails, fails)
