"""A fleet's records, and the rates that readiness is computed from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._support._arguments import listed_items
from firerel_fast._support._arrays import read_only, refuse_masked
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Column, Layout, TableOptions, read_table
from firerel_fast._tables._headers import folded, name_and_units
from firerel_fast.errors import InputError
from firerel_fast.laws._functions import float_array
from firerel_fast.laws._special import Array

DAYS_IN_MONTH = 30.4375
LARGEST = 1e20
"""Of a recorded number, so that no fit or forecast overflows."""

_NUMBERS = ("failures", "repair", "mileage", "age", "usage")
_THOUSAND_KM = {"1000 km": 1, "km": 1e-3, "1000 mile": 1.609344, "mile": 1.609344e-3}
_A_MONTH = {"month": 1, "year": 1 / 12, "год": 1 / 12, "week": DAYS_IN_MONTH / 7, "day": DAYS_IN_MONTH}
_DAYS = {"": 1, "day": 1, "hour": 1 / 24, "год": 1 / 24, "minute": 1 / 1440, "week": 7}
_USAGE = {f"{far} {time}": a * b for far, a in _THOUSAND_KM.items() for time, b in _A_MONTH.items()}
_MILEAGE = r"mileage|distance|пробіг|пробег"

_LAYOUT = Layout(
    {
        "failures": Column(
            (
                r"(mean )?(number )?(failures?|breakdowns?|faults)( rate)?|lambda|λ|(кількість |количество "
                r"|число |кол во |інтенсивність |интенсивность )?(відмов\w*|отказ\w*|поломо?к\w*)",
            ),
            _A_MONTH,
        ),
        "repair": Column(
            (
                r"(mean )?(time to )?repair( time| duration)?|mttr|downtime"
                r"|(время |тривалість |длительность )?ремонт\w*",
            ),
            # "Час ремонту" is the time of repair, in whatever unit follows.
            _DAYS | {f"{unit} час".strip(): factor for unit, factor in _DAYS.items()},
        ),
        "mileage": Column(
            (rf"(total |загальний |общий )?({_MILEAGE})|odometer", ""), {"": 1, **_THOUSAND_KM}
        ),
        "age": Column(
            (r"(vehicle )?age|вік|возраст|(термін|строк|срок) (служби|службы|експлуатації|эксплуатации)",),
            {"": 1, "year": 1, "год": 1, "month": 1 / 12},
        ),
        "usage": Column(
            (rf"usage|use|utili[sz]ation|використання|использование|{_MILEAGE}", ""),
            {"": 1, "month": 1, "year": 1 / 12, **_USAGE},
        ),
        "make": Column((r"make|brand|марка", r"model|type|group|модель|тип|група|группа")),
        "vehicle": Column(
            (
                r"(vehicle|truck|engine)( id| name| no| number)?|name"
                r"|автомобіль|автомобиль|машина|назва|название",
                r"id|unit|#( п п| з п)?|no|номер",
            )
        ),
    },
    needs=(("failures", "repair"),),
)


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


def read_fleet(source: Any, **options: Unpack[TableOptions]) -> Fleet:
    """Reads a file, a data frame or a mapping of columns. A unit in a heading is converted."""
    table = read_table(source, _LAYOUT, options)
    failures, repair, mileage, age, usage = map(table.optional, _NUMBERS)
    for key, values in zip(_NUMBERS, (failures, repair, mileage, age, usage), strict=True):
        is_absurd = (values > LARGEST) | ((values > 0) & (values < 1 / LARGEST))
        table.refuse(is_absurd, key, "{} is too large or too small to be a vehicle's")
    table.refuse((repair == 0) & (failures > 0), "repair", "a repair time must be above 0")
    if (
        "usage" in table
        and "mileage" in table
        and not re.search("km|mile", name_and_units(table.heading("usage"))[1])
    ):
        usage *= _THOUSAND_KM.get(name_and_units(table.heading("mileage"))[1], 1)
    spellings: dict[str, str] = {}
    makes = table.texts("make") if "make" in table else [""] * len(table)
    table.note_unused()
    warn_all(table.notes)
    return Fleet(
        tuple(table.names("vehicle")),
        tuple(spellings.setdefault(folded(make), make) for make in makes),
        failures,
        np.where(repair == 0, np.nan, repair),
        mileage,
        age,
        usage,
    )


def as_fleet(fleet: Any) -> Fleet:
    return fleet if isinstance(fleet, Fleet) else read_fleet(fleet)
