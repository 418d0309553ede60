"""Reads failure records from a table."""

import datetime
import re
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np

from firerel_fast._support._checks import check_choice, check_keys, shown
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Table, TableOptions, read_table
from firerel_fast._tables._headers import name_and_units
from firerel_fast._tables._numbers import is_blank, parse
from firerel_fast._tables._table import cell_text, distinct
from firerel_fast._tables._where import codes_of
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._ages import Ages
from firerel_fast.life._counted import counted_failures, return_columns, warranty_returns
from firerel_fast.life._data import LifeData, outside_window
from firerel_fast.life._dated import (
    Lives,
    between_events,
    histories,
    in_order,
    refuse_zero,
    since_installation,
)
from firerel_fast.life._layout import LAYOUT, holds_amounts, name_of, settle
from firerel_fast.life._statuses import FAILED, INTERVAL, LEFT, NO, WORKING, YES, meanings, statuses

_NOT_NAMED = "(not given)"
_MOST_PARTS = 1000
_SERIAL = re.compile(
    r"|#( п п| з п)?|id|no|nr|num|number|index|row ?names|unit|item|serial|unnamed \d+|номер|.* (id|no)"
)


class _AgeOptions(TableOptions, total=False):
    as_of: str | datetime.date | float | None
    """The end of the records, up to which the units that still run were watched."""
    unit: str | None
    """That of the results, such as "hours". Lives from dates are otherwise in days."""


class EventOptions(_AgeOptions, total=False):
    one_means: str | None
    """ "failed" or "censored", for a 0/1 status whose heading does not say which."""


class _RecordOptions(_AgeOptions, total=False):
    population: int | None
    """The number of units, where the table counts only the failures found at each inspection."""
    mode: Mapping[str, Any] | str | None
    """One mode of failure, as {heading: mode}. The others count as suspensions."""


class LifeOptions(EventOptions, _RecordOptions, total=False):
    pass


class Sample(NamedTuple):
    data: LifeData
    table: Table
    rows: np.ndarray | slice
    """The row of the table that each record comes from."""
    groups: tuple[list[str], np.ndarray] | None
    """The names, and each record's place among them."""

    @property
    def notes(self) -> list[str]:
        return self.table.notes

    def _check_parts(self, key: str, count: int) -> None:
        if count > _MOST_PARTS:
            raise InputError(
                f"{self.table.name}: {self.table.heading(key)!r} has {count:,} different values,"
                f" which is over the limit of {_MOST_PARTS:,} separate fits"
            )

    def by_group(self) -> dict[str, LifeData]:
        names, codes = self.groups or ([], np.empty(0))
        self._check_parts("by", len(names))
        members = ((name, np.flatnonzero(codes == code)) for code, name in enumerate(names))
        return {name: self.data._take(index) for name, index in members if index.size}

    def by_mode(self) -> dict[str, LifeData]:
        names, codes = self.table.labels("mode")
        codes = codes[self.rows]
        present = np.flatnonzero(np.bincount(codes[self.data.upper < np.inf]))
        self._check_parts("mode", present.size)
        parts: dict[str, list[int]] = {}
        for code in present.tolist():
            parts.setdefault(_NOT_NAMED if is_blank(names[code]) else names[code], []).append(code)
        return {name: _one_mode(self.data, np.isin(codes, own)) for name, own in parts.items()}


def _one_mode(data: LifeData, is_own: np.ndarray) -> LifeData:
    """A unit that failed otherwise is suspended at the last age at which it is known to have worked."""
    if data.truncation is not None:
        raise InputError(
            "modes cannot be fitted apart under right truncation, which hides the units of all modes"
        )
    return LifeData(data._clipped()[0], np.where(is_own, data.upper, np.inf), data.count, entry=data.entry)


def _note_unused(table: Table, has_status: bool) -> None:
    read = {
        table.places[key]
        for key in (*table.read, *table.named, "entry", "truncation", "window")
        if key in table
    }
    others = [
        index
        for index, heading in enumerate(table.headings)
        if index not in read
        and index != table.places.get("id")
        and not _SERIAL.fullmatch(name_and_units(heading)[0])
    ]
    others = [index for index in others if not table.holds_dates(index)]
    if others and not has_status and "status" not in table.named:
        table.notes.append(
            f"{table.name} has no status column, so every row counts as a failure; if"
            f" {table.headings[others[0]]!r} or another is one, give --column status=HEADING"
        )
    for index in others if "count" not in table and "count" not in table.named else ():
        values = (parse(cell, ".") for cell in table.cells[index][:200])
        if all(v is not None and v.is_integer() for v in values):
            table.notes.append(
                f"{table.name}: column {table.headings[index]!r} is not used; if it counts units, give"
                " --column count=HEADING"
            )


def _note_repeats(table: Table) -> None:
    """A unit that was repaired and went on gives ages, which are no lives."""
    if "id" not in table or "count" in table or "id" in table.read:
        return
    names, codes = distinct(table.cells[table.places["id"]])
    rows = np.bincount(codes) * [not is_blank(name) for name in names]
    if rows.max() > 1:
        table.notes.append(
            f"{table.name}: {cell_text(names[rows.argmax()])!r} is in {rows.max():,} rows of"
            f" {table.heading('id')!r},"
            " and each row is taken for a life of its own. If units were repaired and went on, use"
            " `firerel recurrent`"
        )


def _two_lists(table: Table, ages: Ages) -> Lives:
    """A column of failure times, beside one of suspension times."""
    others = [
        key for key in table.places if key not in ("failed", "censored", "count") and key not in table.named
    ]
    if "failed" not in table or others or table.unused() or not holds_amounts(table, "failed"):
        known = ", ".join(shown(heading) for heading in table.headings[:12] if heading)
        raise InputError(
            f"{table.name}: found no time column among {known}; name it with --column time=HEADING"
        )
    failures = ages.numbers("failed", blank=True)
    refuse_zero(table, failures == 0, "failed")
    working = ages.numbers("censored", blank=True) if "censored" in table else np.empty(0)
    if "count" in table:
        raise InputError(f"{table.name}: counts need a time column; name it with --column time=HEADING")
    times = np.concatenate([failures, working])
    given = np.flatnonzero(~np.isnan(times))
    return Lives(
        times[given], np.where(given < failures.size, times[given], np.inf), None, given % len(table)
    )


def _ends(table: Table, ages: Ages, codes: np.ndarray | None, key: str | None) -> tuple[Array, Array]:
    if "time" in table and not ("lower" in table and "upper" in table):
        time = ages.ages("time")
        codes = np.full(len(table), FAILED) if codes is None else codes
        if "lower" not in table and "upper" not in table and codes.max() <= WORKING:
            return time, np.where(codes == WORKING, np.inf, time)
        since = ages.ages("lower", blank=True) if "lower" in table else np.full(len(table), np.nan)
        until = ages.ages("upper", blank=True, infinite=True) if "upper" in table else time
        table.refuse(since > time, "lower", "{} is after the row's time")
        table.refuse(until < time, "upper", "{} is before the row's time")
        lower = np.where(np.isnan(since) | (codes == WORKING), time, since)
        upper = np.where(np.isnan(until), np.where(key is None, np.inf, time), until)
        if key:
            table.refuse((codes == INTERVAL) & (lower == upper), key, "{} needs both ends of the interval")
        return np.where(codes == LEFT, 0, lower), np.where(codes == WORKING, np.inf, upper)
    lower, upper = ages.ages("lower", blank=True), ages.ages("upper", blank=True, infinite=True)
    neither = np.isnan(lower) & np.isnan(upper)
    if "time" in table:
        time = ages.ages("time", blank=True)
        lower, upper = np.where(neither, time, lower), np.where(neither, time, upper)
    table.refuse(np.isnan(lower) & np.isnan(upper), "lower", "both ends are empty")
    table.refuse(upper < lower, "upper", "{} is below the lower end")
    if codes is not None and key:
        working = codes == WORKING
        table.refuse(
            working & (lower < upper) & (upper < np.inf), key, "{} with two ends: which is its time?"
        )
        table.refuse(~working & (upper == np.inf), key, "{} with no upper end")
        lower = np.where(working & np.isnan(lower), upper, np.where(codes == LEFT, 0, lower))
        upper = np.where(working, np.inf, np.where(np.isnan(upper), lower, upper))
    return np.nan_to_num(lower), np.where(np.isnan(upper), np.inf, upper)


def _drop_installations(table: Table, ages: Ages) -> None:
    """In a log that gives the time since the event before, a unit's first row has none."""
    key = next((key for key in ("date", "installed", "removed") if key in table and ages.is_dated(key)), None)
    if key is None or "time" not in table or "upper" in table:
        return
    if (blank := np.array([is_blank(cell) for cell in table.column("time")])).any():
        order, first = in_order(histories(table), table.dates(key))
        if not blank[order][~first].any() and not first.all() and "failed_on" not in table:
            table.remarks.append("A unit's first row has no time, and is taken for its installation.")
            table.keep_rows(~blank)


def _counts_failures(table: Table, population: Any) -> bool:
    if "failed" not in table:
        return (
            population is not None and "count" in table and "status" not in table and "censored" not in table
        )
    if population is not None or "inspected" in table or "at_risk" in table:
        return "status" not in table
    if "count" in table or "status" in table:
        return False
    if "censored" not in table:
        return holds_amounts(table, "failed") and name_of(table, "failed") != "event"
    flags = [meanings(table.cells[table.places[key]]) for key in ("failed", "censored")]
    is_flags = np.isin(flags, (YES, NO)).all() and (flags[0] != flags[1]).all()
    return not is_flags and table.holds_numbers(table.places["failed"])


def _lives(table: Table, ages: Ages, one_means: str | None, population: Any) -> Lives:
    has_ages = "time" in table or ("lower" in table and "upper" in table)
    if has_ages and _counts_failures(table, population):
        return counted_failures(table, ages, population)
    if population is not None:
        raise InputError(f"{table.name}: --population is for a table of times and the failures found at each")
    if columns := return_columns(table):
        return warranty_returns(table, ages, columns)
    if not has_ages:
        if "installed" in table and any(key in table for key in ("failed_on", "removed", "date")):
            lives = since_installation(table, ages, one_means)
            _note_repeats(table)
            return lives
        return between_events(table, ages, one_means) if "date" in table else _two_lists(table, ages)
    _drop_installations(table, ages)
    counts = table.counts("count") if "count" in table else None
    codes, key = statuses(table, one_means)
    lower, upper = _ends(table, ages, codes, None if codes is None else key)
    refuse_zero(table, upper == 0, end := "upper" if "upper" in table else "time")
    _note_repeats(table)
    if set(table.places) - set(table.read) - table.named or table.unused():
        _note_unused(table, codes is not None or end == "upper" or "truncation" in table or "window" in table)
    return Lives(lower, upper, counts)


def _window(table: Table, ages: Ages, lives: Lives) -> dict[str, Array]:
    """Each record's entry and truncation, where the table has them."""
    found = {}
    for key, idle in (("entry", 0), ("truncation", np.inf)):
        if key in table:
            values = ages.ages(key, blank=True, infinite=key != "entry")[lives.rows]
            found[key] = np.where(np.isnan(values), idle, values)
    if "window" in table and not found:
        # The heading does not say on which side, but a record can only lie on one.
        limit = np.nan_to_num(ages.ages("window", blank=True, infinite=True)[lives.rows], posinf=0)
        is_right = limit >= lives.upper
        if not (limit > lives.upper).any() and (limit < lives.lower)[limit > 0].any():
            is_right[:] = False
        found = {"entry": np.where(is_right, 0, limit), "truncation": np.where(is_right, limit, np.inf)}
        sides = ["late entry"] * bool(found["entry"].any()) + ["right truncation"] * bool(is_right.any())
        table.remarks += [f"By its values, {table.heading('window')!r} is {' or '.join(sides)}."] * bool(
            sides
        )
    ends = lives.lower, lives.upper, found.get("entry"), found.get("truncation")
    for key, (bad, cause) in outside_window(*ends).items():
        if bad.any():
            rows = np.bincount(np.arange(len(table))[lives.rows][bad], minlength=len(table))
            table.refuse(rows > 0, key if key in table else "window", cause + ", not {}")
    return found


def open_table(
    source: Any, layout: Any, options: Any, known: Any, more: Any = None
) -> tuple[Table, str | None]:
    """With the meaning of a 1. `known` is the kind of the options."""
    check_keys(options, tuple(known.__annotations__), "the reading of a table")
    if (one_means := options.get("one_means")) is not None:
        check_choice(one_means, ("failed", "censored"), "meaning of a 1")
    reading: Any = {key: options[key] for key in TableOptions.__annotations__ if key in options}
    return read_table(source, layout, reading, more), one_means


def read_sample(source: Any, options: LifeOptions, more: Mapping[str, str | int] | None = None) -> Sample:
    """`more` names the columns "by", "mode" and the stresses. The caller shows the notes."""
    more, mode = dict(more or {}), options.get("mode")
    if isinstance(mode, Mapping):
        if len(mode) != 1:
            raise InputError(f"mode must map one heading to one mode, not {shown(mode)}")
        ((more["mode"], mode),) = mode.items()
    table, one_means = open_table(source, LAYOUT, options, LifeOptions, more)
    for key, heading in more.items():
        if key not in table:
            raise InputError(f"{table.name}: there is no column {heading!r}")
    if mode is not None and "mode" in table:
        table.named.add("mode")
    settle(table)
    ages = Ages(table, options.get("unit"), options.get("as_of"))
    lives = _lives(table, ages, one_means, options.get("population"))
    if not ages.has_used_as_of:
        raise InputError(
            f"{table.name}: --as-of is for lives from dates; this table gives ages, or none that run on"
        )
    data = LifeData(lives.lower, lives.upper, lives.units, **_window(table, ages, lives))
    groups = None
    if "by" in table:
        names, codes = table.labels("by")
        groups = [name or _NOT_NAMED for name in names], codes[lives.rows]
    if "mode" in more or mode is not None:
        names, codes = table.labels("mode")
        if ((data.lower < data.upper) & (data.upper < np.inf)).any():
            table.notes.append(
                "a unit that failed in an interval is suspended at its start, for the other modes"
            )
        if mode is not None:
            data = _one_mode(data, np.isin(codes, codes_of(table, "mode", names, mode))[lives.rows])
            table.remarks.append(f"Failures of other modes than {mode!r} count as suspensions.")
    elif "mode" in table and "mode" not in table.named and len(set(table.sample(table.places["mode"]))) > 1:
        table.remarks.append(
            f"All modes are fitted together; --mode {shlex.quote(table.heading('mode'))} fits each."
        )
    for key in more:
        table.read.setdefault(key, "")
    vars(data)["columns"] = table.account()
    return Sample(data, table, lives.rows, groups)


def read_life_data(
    source: Any, *, one_means: str | None = None, **options: Unpack[_RecordOptions]
) -> LifeData:
    """Reads a file, a data frame or a mapping of columns. The result's `columns` tells how."""
    sample = read_sample(source, {**options, "one_means": one_means})
    warn_all(sample.notes)
    return sample.data
