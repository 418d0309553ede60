"""Reads a fleet from its rates, its MTBF, its totals or its work orders."""

import datetime
import re
from typing import Any, Unpack

import numpy as np

from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Table, TableOptions, read_table
from firerel_fast._tables._headers import folded, name_and_units
from firerel_fast._tables._units import DAYS_IN_MONTH, factor, plural, stated_unit
from firerel_fast.errors import InputError
from firerel_fast.fleet._layout import FAILURES, LAYOUT, MTBF, THOUSAND_KM
from firerel_fast.fleet._vehicles import LARGEST, Fleet, listed
from firerel_fast.fleet._work_orders import Span, sum_orders
from firerel_fast.laws._special import Array

_PER = re.compile(r"/|\b(per|a|rate|за|на|[ву])\b|ly\b|annual|lambda|λ")
_MEAN = re.compile(r"mean|average|avg|mttr|per|середн|средн")
_NOTABLE_DOWNTIME = 0.01


def _sane(table: Table, key: str) -> Array:
    values = table.optional(key)
    is_absurd = (values > LARGEST) | ((values > 0) & (values < 1 / LARGEST))
    table.refuse(is_absurd, key, "{} is too large or too small to be a vehicle's")
    return values


def _settle_failures(table: Table, span: Span) -> None:
    """What --column calls the failures may hold their rate, their total, or the time between them."""
    if "failures" in table:
        name, unit = name_and_units(heading := table.heading("failures"))
        is_rate = _PER.search(folded(heading).replace("_", " "))
        if re.fullmatch(MTBF, name):
            table.move("failures", "mtbf")
        elif not unit and (span != (None, None, None) or "period" in table.named):
            table.move("failures", "total_failures")
        elif (
            factor(unit, "day")
            and not is_rate
            and (unit.endswith("hour") or not re.fullmatch(FAILURES, name))
        ):
            raise InputError(
                f"{table.name}: {heading!r} is a time, not a rate of failures; for the time"
                " between them, give"
                f" {table.advice('mtbf', table.places['failures'])}, or else add 'per' to its heading"
            )
    kinds = [key for key in ("failures", "mtbf", "total_failures") if key in table]
    for key in sorted(kinds, key=lambda key: key not in table.named)[1:]:
        table.move(key, None)


def _from_totals(
    table: Table, failures: Array, down: Array, period: Any, names: list[str]
) -> tuple[Array, Array]:
    """Failures a month of the calendar, as a table of rates has them, and the mean repair."""
    share = down / period
    if (share > 1).any():
        raise InputError(
            f"{table.name}: the time down of {listed(names, share > 1)} is longer than the period; is"
            " its unit right?"
        )
    if np.nanmean(np.append(share**2 / (1 + share), 0)) > _NOTABLE_DOWNTIME:
        table.notes.append(
            f"{table.name}: failures are counted per month of the calendar, much of which was spent"
            " in repair, so"
            f" readiness is overstated; {len(names) - np.nansum(share):.4g} vehicles were in fact"
            " ready on average"
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        return failures / period * DAYS_IN_MONTH, np.where(failures > 0, down / failures, np.nan)


def _totals(table: Table, span: Span, names: list[str]) -> tuple[Array, Array]:
    period: Any = span.ends(table)[2]
    if period is None and "period" not in table and "uptime" not in table:
        raise InputError(
            f"{table.name}: found no failures column with a period, as in 'failures per month'. If"
            f" {table.heading('total_failures')!r} holds totals, give the days that they cover with --period"
        )
    failures, key = _sane(table, "total_failures"), "total_repair" if "total_repair" in table else "repair"
    down = _sane(table, key)
    if key == "repair" and (
        _MEAN.search(heading := folded(table.heading(key))) or "down" not in heading or key in table.named
    ):
        if key not in table.named and not _MEAN.search(heading):
            raise InputError(
                f"{table.name}: {table.heading(key)!r} may be the mean of a vehicle's repairs or"
                f" their total; give {table.advice('repair', table.places[key])} or"
                f" {table.advice('total_repair', table.places[key])}"
            )
        down = down * failures
    elif key == "repair":
        table.move(key, "total_repair")
        table.read["total_repair"] = "day"
    if period is not None:
        table.remarks.append(f"The totals cover {period:g} days.")
        return _from_totals(table, failures, down, period, names)
    key = "period" if "period" in table else "uptime"
    period = _sane(table, key)
    table.refuse(period == 0, key, "a time above 0 is needed")
    if not stated_unit(table.heading(key)):
        table.notes.append(f"{table.name}: {table.heading(key)!r} states no unit, and is taken in days")
    if key == "period":
        return _from_totals(table, failures, down, period, names)
    table.remarks.append("A vehicle is taken to run whenever it is ready.")
    return failures / period * DAYS_IN_MONTH, down / np.where(failures > 0, failures, np.nan)


def _rates(table: Table) -> tuple[Array, Array]:
    if "repair" not in table:
        raise InputError(
            f"{table.name}: found no column of the mean repair time; name it with --column repair=HEADING"
        )
    repair = _sane(table, "repair")
    if "downtime" in name_and_units(table.heading("repair"))[0] and not _MEAN.search(
        folded(table.heading("repair"))
    ):
        table.notes += [
            f"{table.name}: {table.heading('repair')!r} is taken for the length of one repair"
        ] * ("repair" not in table.named)
    if "failures" in table:
        return _sane(table, "failures"), repair
    between = _sane(table, "mtbf")
    table.refuse(between == 0, "mtbf", "a time between failures must be above 0")
    units = [stated_unit(table.heading(key)) for key in ("mtbf", "repair")]
    if not all(units) and not any("durations" in remark for remark in table.remarks):
        unit = units[0] or units[1] or "day"
        size = factor(unit, "day") or 1 / 24
        between, repair = between * (1 if units[0] else size), repair * (1 if units[1] else size)
        table.read |= {"mtbf": unit, "repair": unit}
        table.notes.append(
            f"{table.name}: the MTBF and the repair time do not both state a unit, and are taken in"
            f" {plural(unit)}"
        )
    table.remarks.append("The MTBF is the time for which a vehicle stays ready, by the calendar.")
    return DAYS_IN_MONTH / between, repair


def read_fleet(
    source: Any,
    *,
    period: float | None = None,
    since: str | datetime.date | None = None,
    as_of: str | datetime.date | None = None,
    **options: Unpack[TableOptions],
) -> Fleet:
    """Reads a file, a data frame or a mapping of columns. A unit in a heading is converted.

    Totals and work orders cover a `period` of days, or the days from `since` to `as_of`.
    """
    table, span = read_table(source, LAYOUT, options), Span(period, since, as_of)
    _settle_failures(table, span)
    vehicles = None
    if "failures" in table or "mtbf" in table:
        if span != (None, None, None):
            raise InputError(
                f"{table.name} holds rates; --period, --since and --as-of are for totals and work orders"
            )
        table.rivals.pop("vehicle", None)  # Here a name is only a label, so the first will do.
        names = table.names("vehicle")
        failures, repair = _rates(table)
    elif "total_failures" in table and ("date" not in table or "total_failures" in table.named):
        names = table.names("vehicle")
        failures, repair = _totals(table, span, names)
    elif "date" in table or len(set(table.texts("vehicle"))) < len(table):
        names, vehicles, counts, down, days = sum_orders(table, span)
        failures, repair = _from_totals(table, counts, down, days, names)
    else:
        raise InputError(
            f"{table.name}: found no failures column with a period, as in 'failures per month'; name it with"
            " --column failures=HEADING or --column mtbf=HEADING"
        )
    mileage, age, usage = (_sane(table, key) for key in ("mileage", "age", "usage"))
    if (
        "usage" in table
        and "mileage" in table
        and not re.search("km|mile", name_and_units(table.heading("usage"))[1])
    ):
        usage *= THOUSAND_KM.get(name_and_units(table.heading("mileage"))[1], 1)
    makes = [""] * len(names)
    if vehicles is None:
        if "make" in table:
            spellings, codes = table.labels("make")
            makes = [spellings[code] for code in codes]
        if len(set(zip(names, makes, strict=True))) < len(names):
            table.notes.append(
                f"{table.name}: a name stands in several rows, and each row is taken for a vehicle of its own"
            )
        table.note_unused()
    else:
        # Of a vehicle's orders, the latest has its greatest mileage and age.
        latest = np.full((3, len(names)), np.nan)
        for row, key, values in zip(latest, ("mileage", "age", "usage"), (mileage, age, usage), strict=True):
            if key in table:
                np.fmax.at(row, vehicles, values)
        mileage, age, usage = latest
        if "make" in table and (
            "make" in table.named or name_and_units(table.heading("make"))[0] not in ("type", "тип")
        ):
            spellings, codes = table.labels("make")
            makes = [spellings[code] for code in codes[np.unique(vehicles, return_index=True)[1]]]
    warn_all(table.notes)
    repair = np.where((repair == 0) & ~(failures > 0), np.nan, repair)
    return Fleet(tuple(names), tuple(makes), failures, repair, mileage, age, usage, table.account())


def as_fleet(fleet: Any) -> Fleet:
    return fleet if isinstance(fleet, Fleet) else read_fleet(fleet)
