"""The log-likelihood of censored and truncated records."""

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
    entry: Array | None = None
    truncation: Array | None = None
    stress: Array | None = None
    """A row for each record, and a column for each stress."""

    def take(self, index: Any) -> "Group":
        return Group(*(None if array is None else array[index] for array in self))  # type: ignore[arg-type]

    def blocks(self, size: int = BLOCK) -> Iterator["Group"]:
        for start in range(0, self.time.size, size):
            yield self.take(slice(start, start + size))

    def thinned(self, size: int) -> "Group":
        stride = self.time.size // size
        if stride < 2:
            return self
        few = self.take(np.arange(0, self.time.size, stride))
        return few._replace(units=few.units * (self.units.sum() / few.units.sum()))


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


def log_window(kernel: Kernel, entry: Any, truncation: Any) -> Any:
    """The logarithm of the probability that a unit comes on record."""
    if truncation is None:
        return 0.0 if entry is None else kernel.logsf(entry)
    capped = truncation < np.inf
    end = np.where(capped, truncation, 1.0)
    below = np.where(capped, kernel.logcdf(end), 0.0)
    if entry is None:
        return below

    def between(entry: Any, end: Any, *parameters: Any) -> Any:
        return _log_between(type(kernel)(*parameters), entry, end)

    one_sided = np.where(capped, below, kernel.logsf(entry))
    return patched(one_sided, capped & (entry > 0), between, entry, end, *kernel.parameters)


class Records(NamedTuple):
    """The records that carry information, by kind."""

    exact: Group
    working: Group
    left: Group
    between: Group

    @classmethod
    def of(cls, data: LifeData, stress: Array | None = None) -> Self:
        (lower, upper), count = data._clipped(), data.count
        counted, ended, started = count > 0, upper < np.inf, lower > 0
        if data.entry is not None:
            counted &= ended | (lower > data.entry)

        def group(time: Array, where: Any, upper: Array | None = None) -> Group:
            index = np.flatnonzero(where & counted)
            time = time[index]
            more = (
                None if array is None else array[index] for array in (data.entry, data.truncation, stress)
            )
            return Group(time, count[index], time if upper is None else upper[index], *more)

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

    @property
    def is_truncated(self) -> bool:
        return self.exact.entry is not None or self.exact.truncation is not None

    def loglik(self, kernel: Kernel, slopes: Array | None = None) -> Any:
        """For parameters of shape (m, 1), an array of m values.

        Stresses stretch a record's life by the exponential of their sum, weighed by a row of `slopes`.
        """
        total = 0.0
        for group, term in zip(self, (kernel.logpdf, kernel.logsf, kernel.logcdf, None), strict=True):
            for time, count, upper, entry, truncation, stress in group.blocks():
                log_pace: Any = 0.0
                if stress is not None and slopes is not None:
                    pace = np.exp(log_pace := -slopes @ stress.T)
                    time, upper = time * pace, upper * pace
                    entry, truncation = (None if age is None else age * pace for age in (entry, truncation))
                terms = _log_between(kernel, time, upper) if term is None else term(time)
                if self.is_truncated or stress is not None:
                    terms = terms + log_pace * (group is self.exact) - log_window(kernel, entry, truncation)
                total = total + (terms * count).sum(axis=-1)
        return total
