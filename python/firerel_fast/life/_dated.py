"""Lives from dates or meter readings: from installation to removal, or between the events of a log."""

from typing import NamedTuple

import numpy as np

from firerel_fast._tables import Table
from firerel_fast._tables._logs import planned_work
from firerel_fast._tables._table import cell_text
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._ages import Ages
from firerel_fast.life._statuses import FAILED, LEFT, UNKNOWN, WORKING, meaning, statuses


class Lives(NamedTuple):
    lower: Array
    upper: Array
    units: Array | None
    rows: np.ndarray | slice = slice(None)
    """The row of the table that each comes from."""


def refuse_zero(table: Table, bad: np.ndarray, key: str) -> None:
    table.refuse(bad, key, "a failure at time 0 has no likelihood; give the time by which it was found")


def histories(table: Table, keys: tuple[str, ...] = ("by", "id")) -> np.ndarray:
    """A number for each row, which the rows of one unit share."""
    numbers = np.zeros(len(table), np.intp)
    for key in keys:
        if key in table:
            names, codes = table.labels(key)
            if key == "id" and "" in names:
                table.refuse(codes == names.index(""), key, "the unit is not named")
            numbers = numbers * len(names) + codes
    return numbers


def since_installation(table: Table, ages: Ages, one_means: str | None) -> Lives:
    keys = [key for key in ("failed_on", "removed") if key in table] or ["date"]
    ages.same_kind(["installed", *keys])
    start = ages.moments("installed")
    for place in (table.places[key] for key in keys):
        if isinstance(cells := table.cells[place], list):  # A word such as "running" may stand for no date.
            words = {cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha()}
            idle = {word for word in words if meaning(word) == WORKING}
            table.cells[place] = ["" if cell in idle else cell for cell in cells]
    read = table.dates if ages.is_dated("installed") else ages.numbers
    ends = {key: read(key, blank=True) for key in keys}
    for key, moments in ends.items():
        table.refuse(moments < start, key, "{} is before the installation")
    end = np.where(np.isnan(ends[keys[0]]), ends[keys[-1]], ends[keys[0]])
    running = np.isnan(end)
    codes, status = None, ""
    if keys[0] != "failed_on" or any(key in table for key in ("failed", "censored", "status")):
        codes, status = statuses(table, one_means, running)
    if codes is None:
        codes = np.where(np.isnan(ends[keys[0]]), WORKING, FAILED)
        if keys[0] != "failed_on":
            table.notes.append(
                f"{table.name} has no status column, so every row with a"
                f" {table.heading(keys[0])!r} counts as a"
                " failure; if there is one, give --column status=HEADING"
            )
    table.refuse(running & (codes != WORKING), status, "{} marks a failure, but the row does not say when")
    if (as_of := ages.as_of("installed")) is None:
        cause = "it is empty, so the unit still runs; give the end of the records with --as-of DATE"
        table.refuse(running, keys[-1], cause)
    else:
        # A date alone takes in the whole of its day.
        late = end >= as_of + 1 if ages.is_dated("installed") and as_of.is_integer() else end > as_of
        if late.any():
            table.notes.append(
                f"{table.name}: {late.sum():,} lives end after --as-of, and count as running then"
            )
        table.refuse(running & (start >= as_of + 1), "installed", "{} is after --as-of")
        end, codes = np.where(running | late, np.maximum(as_of, start), end), np.where(late, WORKING, codes)
    life = ages.span("installed", end - start)
    lower = np.where(codes == LEFT, 0, life)
    if "lower" in table and ages.is_dated("lower"):
        seen = ages.ages("lower", blank=True)
        table.refuse((seen > life) & (codes != WORKING), "lower", "{} is after the failure")
        lower = np.where((codes == WORKING) | np.isnan(seen), lower, seen)
    refuse_zero(table, (life == 0) & (codes != WORKING), keys[0])
    count = table.counts("count") if "count" in table else None
    return Lives(lower, np.where(codes == WORKING, np.inf, life), count)


def in_order(units: np.ndarray, moments: Array) -> tuple[np.ndarray, np.ndarray]:
    """The rows by unit and then by time, and which of them opens a unit's history."""
    order = np.lexsort((moments, units))
    return order, np.diff(units[order], prepend=-1) != 0


def between_events(table: Table, ages: Ages, one_means: str | None) -> Lives:
    """Each event renews its unit."""
    days = table.dates("date")
    if question := planned_work(table):
        raise InputError(question)
    has_status = any(key in table for key in ("failed", "censored")) or "status" in table.named or one_means
    codes = statuses(table, one_means)[0] if has_status or has_status_words(table) else None
    failed = np.ones(len(table), bool) if codes is None else codes != WORKING
    if (as_of := ages.as_of("date")) is not None:
        table.refuse(days >= as_of + 1, "date", "{} is after --as-of")
    units = histories(table)
    order = np.lexsort((~failed, days, units))
    first = np.diff(units[order], prepend=-1) != 0
    gaps = np.diff(days[order], prepend=0)
    kept = ~first & (gaps > 0)
    if not kept.any():
        advice = "name the date of installation with --column installed=HEADING"
        advice += (
            f", or give --column id=none if {table.heading('id')!r} names no unit" if "id" in table else ""
        )
        raise InputError(
            f"{table.name}: no unit has events on two dates, so there is no life between them; {advice}"
        )
    table.notes.append(
        f"{table.name} has no ages or installation dates, so a life is the time between two events of"
        f" {'one ' + repr(table.heading('id')) if 'id' in table else 'a single unit'}, each of"
        " which renews it"
    )
    if repeats := int((~first & ~kept).sum()):
        table.remarks.append(f"Events of one unit at the same time count once, which leaves out {repeats:,}.")
    rows, lower, upper = order[kept], gaps[kept], np.where(failed[order], gaps, np.inf)[kept]
    if as_of is None:
        table.remarks.append(
            "The time after a unit's last event is left out; --as-of adds it as a suspension."
        )
    else:
        last = order[np.roll(first, -1)]
        rows, lower = np.concatenate([rows, last]), np.concatenate([lower, np.maximum(as_of - days[last], 0)])
        upper = np.concatenate([upper, np.full(last.size, np.inf)])
    return Lives(ages.span("date", lower), ages.span("date", upper), None, rows)


def has_status_words(table: Table) -> bool:
    """A log's status is as often that of the order, such as "closed"."""
    if "status" in table and {meaning(cell_text(cell)) for cell in table.sample(table.places["status"])} == {
        UNKNOWN
    }:
        table.move("status", None)
    return "status" in table
