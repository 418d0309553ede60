"""Residual life after a random amount of use, and strength against load."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._display._plotting import COLOURS, curve, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._checks import non_negative, shown
from firerel_fast._support._warnings import warn_all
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


class _NoUsage(int):
    """The default usage: none, or with an age, all of that age. Unlike a 0 that the caller gives."""


_NO_USAGE = _NoUsage(0)


@dataclass(frozen=True, eq=False)
class ResidualLife(Viewable):
    survived: float
    """The probability of having lasted until now. The other measures take it that the item has.

    If it cannot have, all of them are 0.
    """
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
    """Unless it has at time 0."""
    return isinstance(law, Probability) or (isinstance(law, Exponential) and law.rate == 0)


def make_case(life: Any, usage: Any, age: float | None = None) -> Case:
    scale = 1.0 if age is None else non_negative(age, "the age")
    if usage is _NO_USAGE:
        usage = int(age is not None)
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


def _batches(cases: Sequence[Case], indices: list[int]) -> Iterator[list[int]]:
    """Cases whose laws are of the same two families."""

    def kind(law: Law) -> object:
        return law if isinstance(law, PhaseType) else law.name

    groups = defaultdict(list)
    for index in indices:
        groups[kind(cases[index].life), kind(cases[index].usage)].append(index)
    for group in groups.values():
        yield from (group[start : start + _BATCH] for start in range(0, len(group), _BATCH))


def _mixture(cases: Sequence[Case], indices: list[int]) -> Mixture:
    lives, usages, ages = zip(*(cases[index] for index in indices), strict=True)
    return Mixture(_stacked(lives), _stacked(usages), np.array(ages))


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

    def keep(index: int, survived: float, reliability: Array, mean: float, gamma_life: float) -> None:
        results[index] = ResidualLife(survived, times, reliability, mean, float(gamma), gamma_life)

    def keep_spent(index: int) -> None:
        keep(index, 0.0, np.zeros(times.size), 0.0, 0.0)
        notes.append(f"{place(index)}no such life lasts through this usage, so none of it is left")

    for index, case in enumerate(cases):
        if _never_ends(case.life) and (survived := case.life.sf(0)):
            keep(index, survived, np.ones(times.size), math.inf, math.inf)
        elif _never_ends(case.life):
            keep_spent(index)
    with np.errstate(all="ignore"):
        for indices in _batches(cases, [index for index in range(len(cases)) if index not in results]):
            mixture = _mixture(cases, indices)
            if (spent := mixture.log_survived() == -np.inf).any():
                for index in compress(indices, spent):
                    keep_spent(index)
                if not (indices := list(compress(indices, ~spent))):
                    continue
                mixture = _mixture(cases, indices)
            reliability = np.zeros((len(indices), times.size))
            for column in np.flatnonzero(times < np.inf):
                more = np.full(len(indices), times[column])
                reliability[:, column] = np.exp(mixture.log_reliability(more, mixture.rows))
            mean = mixture.mean()
            lives = mean.tolist(), mixture.life_with(fraction, mean).tolist()
            for row in zip(
                indices, np.exp(mixture.log_survived()).tolist(), reliability, *lives, strict=True
            ):
                keep(*row)
            notes += _doubts(mixture, indices, place)
    return [results[index] for index in range(len(cases))], notes


def residual_life(
    life: Any, usage: Any = _NO_USAGE, *, time: ArrayLike = (), gamma: float = 90, age: float | None = None
) -> ResidualLife:
    """What is left of `life`, for an item that has come through `usage`.

    Each is a law, a fit, text such as "uniform:low=10,high=30", or a number. With a calendar `age`, the
    usage is that of one unit of age and is multiplied by it, or is a function from age to a law.
    An age with no usage is itself the life used.
    """
    (result,), notes = solve_cases([make_case(life, usage, age)], time, gamma, lambda _: "")
    warn_all(notes)
    return result


def strength_over_load(strength: Any, load: Any) -> Interference:
    """P(strength > load) and its complement, for two independent laws."""
    case = make_case(strength, load)
    if _never_ends(case.life):
        return Interference(case.life.sf(0), case.life.cdf(0))
    with np.errstate(all="ignore"):
        mixture = _mixture([case], [0])
        holds, fails = np.exp([mixture.log_survived()[0], mixture.log_failed()[0]]).tolist()
        warn_all(_doubts(mixture, [0], lambda _: "") if holds else [])
    return Interference(holds, 1 - holds) if holds < fails else Interference(1 - fails, fails)
