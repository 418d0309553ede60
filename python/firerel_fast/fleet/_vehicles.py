"""A fleet's records, and the rates that readiness is computed from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from firerel_fast._support._arguments import listed_items
from firerel_fast._support._arrays import read_only, refuse_masked
from firerel_fast.errors import InputError
from firerel_fast.laws._functions import float_array
from firerel_fast.laws._special import Array

LARGEST = 1e20
"""Of a recorded number, so that no fit or forecast overflows."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """One entry for each vehicle, with NaN for what is not on record. Made by `read_fleet`."""

    names: tuple[str, ...]
    makes: tuple[str, ...]
    failures_per_month: Array
    repair_days: Array
    mileage: Array
    """In 1,000 km."""
    age: Array
    """In years."""
    usage: Array
    """In 1,000 km a month."""
    columns: Mapping[str, Any] | None = field(default=None, repr=False)
    """How the table was read."""


@dataclass(frozen=True, init=False, eq=False)
class Rates:
    """Vehicles in their order of priority for repair."""

    failures_per_month: Array
    repair_days: Array
    names: tuple[str, ...]

    def __init__(
        self, failures_per_month: ArrayLike, repair_days: ArrayLike, names: Iterable[str] | None = None
    ) -> None:
        for values in (failures_per_month, repair_days):
            refuse_masked(values, "rates")
        failures = read_only(float_array(failures_per_month, "failure rates"))
        days = read_only(float_array(repair_days, "repair times"))
        labels = tuple(
            map(str, range(1, failures.size + 1) if names is None else listed_items(names, "names"))
        )
        if not failures.size or not failures.shape == days.shape == (len(labels),):
            raise InputError("give one failure rate, repair time and name for each of one or more vehicles")
        if not (((failures >= 0) & (failures < 1e100)).all() and ((days > 1e-100) & (days < 1e100)).all()):
            raise InputError("failure rates must be 0 or more and repair times above 0, all finite")
        for key, value in (("failures_per_month", failures), ("repair_days", days), ("names", labels)):
            object.__setattr__(self, key, value)

    def __len__(self) -> int:
        return len(self.names)


def listed(names: Iterable[str], chosen: Any) -> str:
    """For a message: "vehicles '1', '2' and 5 more"."""
    picked = [repr(name) for name, is_chosen in zip(names, chosen, strict=True) if is_chosen]
    more = f" and {len(picked) - 5:,} more" if len(picked) > 5 else ""
    return f"vehicle{'s' * (len(picked) > 1)} {', '.join(picked[:5])}{more}"
