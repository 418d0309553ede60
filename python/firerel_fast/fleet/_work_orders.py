"""Sums a log of work orders into each vehicle's failures and time down."""

import math
from typing import Any, NamedTuple

import numpy as np

from firerel_fast._support._checks import positive
from firerel_fast._tables import Table
from firerel_fast._tables._dates import date_text
from firerel_fast._tables._logs import planned_work
from firerel_fast._tables._units import stated_unit
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array


class Span(NamedTuple):
    """What the user says of the time that the records cover."""

    period: Any
    since: Any
    as_of: Any

    def ends(self, table: Table) -> tuple[float | None, float | None, float | None]:
        """The start, the end and the length, as far as they are given. A last day counts whole."""
        days = None if self.period is None else positive(self.period, "the period")
        start = None if self.since is None else table.date(self.since, "--since")
        end = None if self.as_of is None else table.date(self.as_of, "--as-of")
        end = end + 1 if end is not None and end.is_integer() else end
        if start is not None and end is not None:
            if days is not None or end <= start:
                raise InputError("give --period, or else --since and a later --as-of")
            return start, end, end - start
        if days is not None:
            start, end = end - days if end is not None else start, start + days if start is not None else end
        return start, end, days


class Totals(NamedTuple):
    names: list[str]
    vehicles: np.ndarray
    """That of each row."""
    failures: Array
    days_down: Array
    period: float


def _window(table: Table, span: Span, opened: Array | None, closed: Array | None) -> tuple[float, float]:
    start, end, days = span.ends(table)
    if opened is None:
        if days is None:
            raise InputError(
                f"{table.name}: the rows are work orders with no dates; give the days they cover"
                " with --period"
            )
        return 0.0, days
    first = math.floor(opened.min())
    last = math.floor(np.nanmax(opened if closed is None else np.fmax(opened, closed))) + 1
    if days is not None and start is None:
        if days < math.floor(opened.max()) - first:
            raise InputError(f"{table.name}: the orders span more days than --period; say which with --since")
        return first, first + days
    window = first if start is None else start, last if end is None else end
    if window[1] <= window[0]:
        raise InputError(f"{table.name}: no order lies between --since and --as-of")
    covered = f"{window[1] - window[0]:g} days, from {date_text(window[0])} until {date_text(window[1])}"
    if days is None:
        table.notes.append(
            f"{table.name}: the orders are taken to cover {covered}; --period, or --since and"
            " --as-of, set that"
        )
    return window


def _time_down(vehicles: np.ndarray, opened: Array, closed: Array) -> Array:
    """Orders of one vehicle that overlap count their common time once."""
    order = np.lexsort((opened, vehicles))
    shift = vehicles[order] * (closed.max() - opened.min() + 1) - opened.min()
    start, end = opened[order] + shift, closed[order] + shift
    covered = np.concatenate([[0], np.maximum.accumulate(end)[:-1]])
    lengths = np.maximum((closed - opened)[order] - np.maximum(covered - start, 0), 0)
    return np.bincount(vehicles[order], lengths)


def sum_orders(table: Table, span: Span) -> Totals:
    names, vehicles = table.labels("vehicle")
    if "" in names:
        table.refuse(vehicles == names.index(""), "vehicle", "the vehicle is not named")
    if question := planned_work(table):
        table.notes.append(f"{question}. Every row now counts as one")
    key = next((key for key in ("repair", "total_repair") if key in table), None)
    by_dates = (
        "closed" in table
        and "date" in table
        and (key is None or ("closed" in table.named and key not in table.named))
    )
    if not by_dates and key is None:
        raise InputError(
            f"{table.name}: found no repair column; name the time down with --column repair=HEADING,"
            " or the date of return with --column closed=HEADING"
        )
    opened = table.dates("date") if "date" in table else None
    closed = table.dates("closed", blank=True) if by_dates else None
    start, end = _window(table, span, opened, closed)
    inside = np.ones(len(table), bool)
    if opened is not None and span.ends(table)[:2] != (None, None):
        inside = (opened >= start) & (opened < end)
        table.remarks += [f"{(~inside).sum():,} orders were opened outside the period."] * (not inside.all())
    failures = np.bincount(vehicles, inside)
    if opened is not None and closed is not None:
        table.refuse(closed < opened, "closed", "{} is before the order was opened")
        is_open = np.isnan(closed)
        days_down = _time_down(
            vehicles, np.clip(opened, start, end), np.clip(np.where(is_open, end, closed), start, end)
        )
        how = "keep their vehicles down to the end of the period"
    else:
        assert key is not None
        days = table.optional(key)
        if not stated_unit(table.heading(key)) and not any("durations" in remark for remark in table.remarks):
            table.notes.append(f"{table.name}: {table.heading(key)!r} states no unit, and is taken in days")
        is_open = np.isnan(days)
        known = inside & ~is_open
        if inside.any() and not known.any():
            table.refuse(is_open, key, "no order has a time down")
        timed, total = np.bincount(vehicles, known), np.bincount(vehicles, np.where(known, days, 0))
        days_down = failures * np.where(
            timed > 0, total / np.maximum(timed, 1), total.sum() / max(timed.sum(), 1)
        )
        how = "count as failures, with their vehicle's mean time down"
    table.remarks.append(
        f"Each row is a repair, over {end - start:g} days. A vehicle with no order is not counted."
    )
    table.remarks += [f"The open orders, {is_open.sum():,} in all, {how}."] * bool(is_open.any())
    return Totals(names, vehicles, failures, days_down, end - start)
