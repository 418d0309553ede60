"""The log-likelihood of censored records."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import Array, log1mexp, patched
from firerel_fast.life._data import LifeData

BLOCK = 4096
"""Records that are worked on together, so that a long file stays in the cache."""
_NARROW = 1e-4


class Group(NamedTuple):
    time: Array
    units: Array
    upper: Array

    def blocks(self, size: int = BLOCK) -> Iterator["Group"]:
        for start in range(0, self.time.size, size):
            yield Group(*(array[start : start + size] for array in self))

    def thinned(self, size: int) -> "Group":
        stride = self.time.size // size
        if stride < 2:
            return self
        time, count, upper = (array[::stride].copy() for array in self)
        return Group(time, count * (self.units.sum() / count.sum()), upper)


def _log_between(kernel: Kernel, lower: Array, upper: Array) -> Any:
    """From whichever tail is smaller, or from the density where the ends nearly meet."""

    def from_below(lower: Any, upper: Any, *parameters: Any) -> Any:
        law = type(kernel)(*parameters)
        top = law.logcdf(upper)
        return top + log1mexp(law.logcdf(lower) - top)

    def from_density(lower: Any, upper: Any, *parameters: Any) -> Any:
        law, width = type(kernel)(*parameters), upper - lower
        points = [law.logpdf(lower + width * (0.5 + side / np.sqrt(12))) for side in (-1, 1)]
        return np.logaddexp(*points) + np.log(width / 2)

    before = kernel.logsf(lower)
    result = before + log1mexp(kernel.logsf(upper) - before)
    result = patched(result, before > -1e-100, from_below, lower, upper, *kernel.parameters)
    narrow = result - before < np.log(-_NARROW * before / (1 - before))
    return patched(result, narrow, from_density, lower, upper, *kernel.parameters)


class Records(NamedTuple):
    """The records that carry information, by kind."""

    exact: Group
    working: Group
    left: Group
    between: Group

    @classmethod
    def of(cls, data: LifeData) -> Self:
        lower, upper, count = data.lower, data.upper, data.count
        counted, ended, started = count > 0, upper < np.inf, lower > 0

        def group(time: Array, where: Any, upper: Array | None = None) -> Group:
            index = np.flatnonzero(where & counted)
            time = time[index]
            return Group(time, count[index], time if upper is None else upper[index])

        return cls(
            group(lower, lower == upper),
            group(lower, started & ~ended),
            group(upper, ended & ~started),
            group(lower, started & ended & (lower < upper), upper),
        )

    def thinned(self, size: int = 500) -> "Records":
        """A small likeness, on which to find a starting point."""
        return Records(*(group.thinned(size) for group in self))

    @property
    def size(self) -> int:
        return sum(group.time.size for group in self)

    def loglik(self, kernel: Kernel) -> Any:
        """For parameters of shape (m, 1), an array of m values."""
        total = 0.0
        for group, term in zip(self, (kernel.logpdf, kernel.logsf, kernel.logcdf, None), strict=True):
            for time, count, upper in group.blocks():
                terms = _log_between(kernel, time, upper) if term is None else term(time)
                total = total + (terms * count).sum(axis=-1)
        return total
