"""Failure records."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._support._arrays import read_only, refuse_masked
from firerel_fast.errors import InputError
from firerel_fast.laws._functions import float_array
from firerel_fast.laws._special import Array


def _vector(values: Any, what: str, size: int | None = None) -> Array:
    refuse_masked(values, what)
    array = float_array(values, what)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{what} must be a flat list of one or more numbers")
    if size not in (None, array.size):
        raise InputError(f"there are {size} times but {array.size} {what}")
    return read_only(array)


def _refuse(bad: Any, cause: str) -> None:
    if bad.any():
        raise InputError(f"the record at index {bad.argmax()}: {cause}")


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Each record says that `count` units failed after `lower` and by `upper`.

    Equal ends are an exact failure time. An `upper` of infinity is a unit that still worked at `lower`,
    and a `lower` of 0 one that was found failed at `upper`.
    """

    lower: Array
    upper: Array
    count: Array

    def __init__(self, lower: ArrayLike, upper: ArrayLike, count: ArrayLike | None = None) -> None:
        low = _vector(lower, "times")
        high = _vector(upper, "upper ends", low.size)
        units = _vector(np.ones(low.size) if count is None else count, "counts", low.size)
        _refuse((low < 0) | (low == np.inf), "a time must be finite and 0 or more")
        _refuse(high < low, "the upper end is below the lower")
        _refuse(high == 0, "a failure time must be above 0; give an early failure as an interval from 0")
        if count is not None:
            _refuse(~((units >= 0) & (units < 2**53)) | (units != np.floor(units)), "a count must be whole")
        for name, value in (("lower", low), ("upper", high), ("count", units)):
            object.__setattr__(self, name, value)

    @classmethod
    def from_times(
        cls,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> Self:
        """Times with a flag for each: true where it `failed`, or else true where it is `censored`."""
        if failed is not None and censored is not None:
            raise InputError("give either failed or censored, not both")
        times = _vector(time, "times")
        if failed is None and censored is None:
            return cls(times, times, count)
        given = censored if failed is None else failed
        with suppress(ValueError):  # `_vector` refuses what is no array.
            if (array := np.asanyarray(given)).dtype == bool:
                given = array.astype(float)
        flags = _vector(given, "flags", times.size)
        _refuse((flags != 0) & (flags != 1), "a flag must be 0 or 1")
        return cls(times, np.where(flags == (failed is not None), times, np.inf), count)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """Whether their times are known exactly or not."""
        return int((self.count * (self.upper < np.inf)).sum())
