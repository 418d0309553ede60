"""Failure records."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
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


def _limit(ages: Any, what: str, size: int, idle: float) -> Array | None:
    """One number serves every record. None if all are `idle`."""
    if ages is None:
        return None
    array = _vector([ages] * size if isinstance(ages, Real) else ages, what, size)
    return None if (array == idle).all() else array


def outside_window(
    lower: Array, upper: Array, entry: Array | None, truncation: Array | None
) -> dict[str, tuple[Any, str]]:
    """The records that could not have been seen, and why."""
    found = {}
    if entry is not None:
        is_late = (entry > lower) & ((entry >= upper) | (upper == np.inf))
        found["entry"] = is_late | (entry < 0), "the entry must be from 0 up to the record's time"
    if truncation is not None:
        is_early = np.where(lower == upper, truncation < lower, truncation <= lower)
        is_early |= False if entry is None else truncation <= entry
        found["truncation"] = is_early, "the truncation must be after the record's time and its entry"
    return found


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Each record says that `count` units failed after `lower` and by `upper`.

    Equal ends are an exact failure time. An `upper` of infinity is a unit that still worked at `lower`,
    and a `lower` of 0 one that was found failed at `upper`.

    `entry` is the age from which a unit was watched: had it failed earlier, it would not be on record.
    Nor would it, had it lasted beyond its `truncation`. Each is None where no record has one.
    """

    lower: Array
    upper: Array
    count: Array
    entry: Array | None
    truncation: Array | None
    columns: Mapping[str, Any] | None = field(init=False, repr=False)
    """How the table was read, if the records come from one."""

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
    ) -> None:
        low = _vector(lower, "times")
        high = _vector(upper, "upper ends", low.size)
        units = _vector(np.ones(low.size) if count is None else count, "counts", low.size)
        _refuse((low < 0) | (low == np.inf), "a time must be finite and 0 or more")
        _refuse(high < low, "the upper end is below the lower")
        _refuse(high == 0, "a failure time must be above 0; give an early failure as an interval from 0")
        if count is not None:
            _refuse(~((units >= 0) & (units < 2**53)) | (units != np.floor(units)), "a count must be whole")
        first, last = (
            _limit(entry, "entry ages", low.size, 0),
            _limit(truncation, "truncations", low.size, np.inf),
        )
        for bad, cause in outside_window(low, high, first, last).values():
            _refuse(bad, cause)
        fields = {"lower": low, "upper": high, "count": units, "entry": first, "truncation": last}
        vars(self).update(fields, columns=None)

    def _take(self, index: Any) -> "LifeData":
        """Some of the records, which need no checking again."""
        some = object.__new__(LifeData)
        arrays = {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}
        vars(some).update(vars(self), **{key: value[index] for key, value in arrays.items()})
        return some

    def _clipped(self) -> tuple[Array, Array]:
        """The ends, within the ages at which a failure would be on record."""
        return (
            self.lower if self.entry is None else np.maximum(self.lower, self.entry),
            self.upper if self.truncation is None else np.minimum(self.upper, self.truncation),
        )

    @classmethod
    def from_times(
        cls,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
    ) -> Self:
        """Times with a flag for each: true where it `failed`, or else true where it is `censored`."""
        if failed is not None and censored is not None:
            raise InputError("give either failed or censored, not both")
        times = _vector(time, "times")
        if failed is None and censored is None:
            return cls(times, times, count, entry=entry, truncation=truncation)
        given = censored if failed is None else failed
        with suppress(ValueError):  # `_vector` refuses what is no array.
            if (array := np.asanyarray(given)).dtype == bool:
                given = array.astype(float)
        flags = _vector(given, "flags", times.size)
        _refuse((flags != 0) & (flags != 1), "a flag must be 0 or 1")
        upper = np.where(flags == (failed is not None), times, np.inf)
        return cls(times, upper, count, entry=entry, truncation=truncation)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """Whether their times are known exactly or not."""
        return int((self.count * (self.upper < np.inf)).sum())
