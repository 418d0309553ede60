"""Gives a table's times in one unit, whether it holds them as numbers, as dates or as meter readings."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np

from firerel_fast._support._checks import non_negative, shown
from firerel_fast._tables import Table
from firerel_fast._tables._dates import date_text
from firerel_fast._tables._headers import is_unit, name_and_units
from firerel_fast._tables._numbers import parse
from firerel_fast._tables._table import cell_text
from firerel_fast._tables._units import DAYS, factor, plural, stated_unit
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array

_TIMES = (
    "time",
    "upper",
    "lower",
    "removed",
    "failed_on",
    "installed",
    "entry",
    "truncation",
    "window",
    "end",
)
_UNIT_HEADINGS = ("unit", "units", "uom", "time unit", "time units", "одиниця", "единица")


def _checked_unit(unit: Any) -> str:
    if not (
        isinstance(unit, str) and is_unit(unit) and factor(name := stated_unit(f"({unit})"), name) and name
    ):
        raise InputError(
            f"the unit must be one of {', '.join(map(plural, DAYS))}, km, miles or cycles, not {shown(unit)}"
        )
    return name


def _find_units(table: Table) -> None:
    """A column may give each row's unit of time, under a heading that could as well name the machines."""
    for index, heading in enumerate(table.headings):
        cells = table.sample(index) if name_and_units(heading)[0] in _UNIT_HEADINGS else []
        if cells and all(is_unit(cell_text(cell)) for cell in cells):
            if table.places.get("id") == index and "id" not in table.named:
                table.move("id", None)
            table.places["unit"] = index


class Ages:
    def __init__(self, table: Table, unit: str | None, as_of: Any) -> None:
        _find_units(table)
        self.table, self._as_of = table, as_of
        self.unit = "" if unit is None else _checked_unit(unit)
        """That of the results, which the first column with one sets."""
        stated = (
            stated_unit(table.heading(key)) for key in _TIMES if key in table and not self.is_dated(key)
        )
        self._usual = next(filter(None, stated), "")
        self.has_used_as_of = as_of is None

    def is_dated(self, key: str) -> bool:
        return self.table.holds_dates(self.table.places[key])

    def factor(self, key: str, unit: str) -> float:
        self.unit = self.unit or unit
        if (by := factor(unit or self.unit, self.unit)) is None:
            raise InputError(
                f"{self.table.name}: {self.table.heading(key)!r} is in {plural(unit)}, which cannot"
                f" be converted into {plural(self.unit)}"
            )
        if self.unit and self.table.read.get(key) != self.unit:
            self.table.remarks.append(f"Times are given in {plural(self.unit)}.")
        return by

    def _row_factors(self, key: str) -> Array | None:
        if "unit" not in self.table:
            return None
        names, codes = self.table.labels("unit")
        self.table.refuse(np.array([not is_unit(name) for name in names])[codes], "unit", "{} is not a unit")
        return np.array([self.factor(key, stated_unit(f"({name})")) for name in names]).take(codes)

    def numbers(self, key: str, **allowed: bool) -> Array:
        table = self.table
        values = table.numbers(key, **allowed)
        by = None if table.read[key] else self._row_factors(key)
        return table.scaled(
            key, values, self.factor(key, table.read[key] or self._usual) if by is None else by
        )

    def moments(self, key: str, *, blank: bool = False) -> Array:
        """Dates or meter readings. Only their differences, through `span`, are in the unit."""
        return self.table.dates(key, blank=blank) if self.is_dated(key) else self.numbers(key, blank=blank)

    def span(self, key: str, difference: Array) -> Array:
        return difference * self.factor(key, "day") if self.is_dated(key) else difference

    def same_kind(self, keys: Iterable[str]) -> None:
        kinds = {self.is_dated(key): key for key in keys if self.table.sample(self.table.places[key])}
        if len(kinds) > 1:
            dated, other = (repr(self.table.heading(kinds[kind])) for kind in (True, False))
            raise InputError(f"{self.table.name}: {dated} holds dates, but {other} does not")

    def as_of(self, key: str) -> float | None:
        """The end of the records, on the scale of this column's moments."""
        self.has_used_as_of = True
        if self._as_of is None:
            return None
        if self.is_dated(key):
            end = self.table.date(self._as_of, "--as-of")
            self.table.remarks.append(f"The records end on {date_text(end)}.")
            return end
        given = parse(self._as_of, ".") if isinstance(self._as_of, str) else self._as_of
        if given is None or isinstance(given, datetime.date):
            raise InputError(
                f"{self.table.name}: {self.table.heading(key)!r} holds numbers, so --as-of must be one"
                " too; if they are a spreadsheet's numbers of days, add 'date' to their headings"
            )
        end = non_negative(given, "--as-of")
        self.table.remarks.append(f"The records end at {end:.10g}.")
        return end * self.factor(key, self.table.read.get(key) or self._usual)

    def ages(self, key: str, **allowed: bool) -> Array:
        """Numbers as they are, and dates as the time since the unit was installed."""
        if not self.is_dated(key):
            return self.numbers(key, **allowed)
        if "installed" not in self.table or not self.is_dated("installed"):
            raise InputError(
                f"{self.table.name}: {self.table.heading(key)!r} holds dates, which need the date of"
                " installation; name it with --column installed=HEADING"
            )
        days = self.table.dates(key, blank=allowed.get("blank", False)) - self.table.dates("installed")
        return self.span(key, np.maximum(days, 0))
