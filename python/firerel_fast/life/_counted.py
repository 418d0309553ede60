"""Lives from tables that count failures: at inspections, or as the returns of each shipment."""

import re
from typing import Any

import numpy as np

from firerel_fast._support._checks import whole
from firerel_fast._tables import Table
from firerel_fast._tables._dates import MONTH_NUMBERS, date_text, parse_date
from firerel_fast._tables._headers import folded
from firerel_fast._tables._table import cell_text
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._ages import Ages
from firerel_fast.life._dated import Lives, histories, in_order, refuse_zero
from firerel_fast.life._layout import name_of

_TOTAL = re.compile(r".*(total|sum|разом|сього|итого|всего|note|comment|%).*")


def _within(totals: Array, first: np.ndarray) -> Array:
    """Running sums that start afresh with each history."""
    sums = np.cumsum(totals)
    return sums - np.maximum.accumulate(np.where(first, sums - totals, 0))  # type: ignore[no-any-return]


def _pair(start: Array, end: Array, failures: Array, working: Array, rows: np.ndarray) -> Lives:
    """Each row gives its failures, and its units that were last seen working."""
    never = np.full(end.size, np.inf)
    lower, upper = np.concatenate([start, end]), np.concatenate([np.where(failures > 0, end, np.inf), never])
    return Lives(lower, upper, np.concatenate([failures, working]), np.tile(rows, 2))


def counted_failures(table: Table, ages: Ages, population: Any) -> Lives:
    key = "failed" if "failed" in table else "count"
    end_key = "upper" if "upper" in table else "time"
    failures, end = np.nan_to_num(table.counts(key, blank=True)), ages.ages(end_key)
    refuse_zero(table, (end == 0) & (failures > 0), end_key)
    order, first = in_order(histories(table, ("by",)), end)
    failures, end, inverse = failures[order], end[order], np.argsort(order)
    start = np.where(first, 0, np.roll(end, 1))
    if "lower" in table:
        start = np.nan_to_num(ages.ages("lower", blank=True))[order]
        table.refuse((start > end)[inverse], end_key, "{} is below the lower end")
    elif (repeated := ~first & (start == end)).any():  # Rows of one inspection share its interval.
        start = start[np.maximum.accumulate(np.where(repeated, 0, np.arange(end.size)))]
    if name_of(table, key).startswith("cum"):
        failures = failures - np.where(first, 0, np.roll(failures, 1))
        table.refuse((failures < 0)[inverse], key, "{} is less than at the inspection before")
    working = (
        np.nan_to_num(table.counts("censored", blank=True))[order]
        if "censored" in table
        else np.zeros(end.size)
    )
    last = np.roll(first, -1)
    seen = next((kind for kind in ("at_risk", "inspected") if kind in table), None)
    if population is not None:
        left = whole(population, "the population", 1) - _within(failures + working, first)
        table.refuse(
            (left < 0)[inverse],
            key,
            f"with {{}}, more units have gone than the --population of {population:,}",
        )
        working = working + np.where(last, left, 0)
    elif seen:
        left = table.counts(seen)[order] - failures
        table.refuse((left < 0)[inverse], key, f"{{}} is more than {table.heading(seen)!r}")
        following = np.where(last, 0, np.roll(left + failures, -1))
        if (
            seen == "inspected"
            and "lower" not in table
            and (end.size < 3 or (following != left)[~last].any())
        ):
            table.remarks.append("Each row is of other units, which were inspected once.")
            return _pair(np.zeros(end.size), end, failures, left, order)
        working = left - following
        table.refuse(np.roll(working < 0, 1)[inverse], seen, "{} is more than were left after the row before")
    elif "censored" not in table:
        raise InputError(
            f"{table.name}: {table.heading(key)!r} counts failures, but the table does not say of"
            " how many units."
            " If they were found at inspections, give the number of units with --population N; if"
            " they failed at"
            f" these very times and there were no others, give {table.advice('count', table.places[key])}"
        )
    elif (
        np.count_nonzero(failures[1:]) > 1
        and (working[1:] == working[:-1] - failures[1:])[~first[1:]].all()
        and working[~last].any()
    ):
        raise InputError(
            f"{table.name}: {table.heading('censored')!r} seems to count the same survivors in each row; give"
            f" --column censored=none --population {working[0] + failures[0]:.0f}"
        )
    elif "lower" not in table and "inspect" not in name_of(table, end_key):
        return _pair(end[inverse], end[inverse], failures[inverse], working[inverse], np.arange(end.size))
    table.remarks.append("Failures happened between the inspection that found them and the one before.")
    return _pair(start, end, failures, working, order)


def _period(text: str) -> tuple[str, float] | None:
    """The kind of a label such as "July", "2024-07" or "Q3 2024", and its number."""
    text = folded(text)
    if text in MONTH_NUMBERS:
        return "month name", MONTH_NUMBERS[text]
    if (parts := re.fullmatch(r"(\w+)[ '-]+(\d\d)", text)) and parts[1] in MONTH_NUMBERS:
        return "month", 12 * (2000 + int(parts[2])) + MONTH_NUMBERS[parts[1]]
    quarter, year = re.search(r"q([1-4])", text), re.search(r"\d{4}", text)
    if quarter and year:
        return "quarter", 4 * int(year[0]) + int(quarter[1])
    if parts := re.fullmatch(r"[^\W\d]* ?(\d{1,4})", text):
        return "number", int(parts[1])
    if (
        re.search(r"[a-zа-я]|^\d{4}|^\d+\D\d{4}", text)
        and (day := parse_date(text, None)) is not None
        and day == day
    ):
        return "month", 12 * int(date_text(day)[:4]) + int(date_text(day)[5:7])
    return None


def _ages_by_labels(rows: list[str], columns: list[str]) -> tuple[Array, str] | None:
    periods = [_period(text) for text in (*rows, *columns)]
    if None in periods or len(kinds := {period[0] for period in periods if period}) > 1:
        return None
    numbers = np.array([period[1] for period in periods if period], dtype=float)
    shipped, returned, kind = numbers[: len(rows)], numbers[len(rows) :], kinds.pop()
    if kind == "month name":  # They run on through the years.
        returned = shipped[0] + np.cumsum(np.diff(returned, prepend=shipped[0]) % 12)
        shipped = shipped[0] + np.cumsum(np.diff(shipped, prepend=shipped[0]) % 12)
    if np.unique(returned).size < returned.size:
        return None
    return returned - shipped[:, None], {"number": "", "month name": "month"}.get(kind, kind)


def return_columns(table: Table) -> list[int]:
    """Of a warranty table. There are none in any other."""
    if "shipments" not in table or any(key in table for key in ("status", "failed", "censored")):
        return []
    after = range(table.places["shipments"] + 1, len(table.headings))
    taken = {place for key, place in table.places.items() if key in table.named or key.startswith("where ")}
    return [
        index
        for index in after
        if index not in taken
        and table.headings[index]
        and (table.holds_numbers(index) or not table.sample(index))
        and not _TOTAL.fullmatch(folded(table.headings[index]))
    ]


def warranty_returns(table: Table, ages: Ages, columns: list[int]) -> Lives:
    """A return counts as a failure at its age in whole periods, as is usual for such a table."""
    shipped, keys = table.counts("shipments"), [f"returns {number}" for number in range(1, len(columns) + 1)]
    label = next((i for i in range(table.places["shipments"])[::-1] if i != table.places.get("by")), None)
    for key in [key for key in table.places if key not in table.read and key not in table.named]:
        table.move(key, None)
    table.places |= dict(zip(keys, columns, strict=True)) | ({} if label is None else {"shipped": label})
    returns = np.stack([table.counts(key, blank=True) for key in keys], axis=1)
    filled, headings = ~np.isnan(returns), [table.headings[index] for index in columns]
    steps = np.arange(1.0, len(keys) + 1)
    labelled = (
        _ages_by_labels(list(map(cell_text, table.column("shipped"))), headings)
        if label is not None
        else None
    )
    age, unit = labelled or (None, "")
    if not unit and filled[:, 0].sum() > 1 and not filled[-1, -1]:
        numbers = [period[1] for text in headings if (period := _period(text)) and period[0] == "number"]
        age = np.where(filled, np.array(numbers, dtype=float) if len(numbers) == len(keys) else steps, -1)
        table.remarks.append("Each column of returns is an age.")
    elif age is None and (filled == (steps > np.arange(len(table))[:, None])).all():
        age = steps - np.arange(len(table))[:, None]
        table.remarks.append("Each row's first returns are taken to be one period old.")
    elif age is None:
        raise InputError(
            f"{table.name}: the ages of the returns cannot be told; label the shipments and the"
            " columns of returns with months, such as 2024-07"
        )
    returns = np.nan_to_num(returns)
    for index, key in enumerate(keys):
        table.refuse(
            (returns[:, index] > 0) & (age[:, index] < 0), key, "{} came back before they were shipped"
        )
    left = shipped - returns.sum(axis=1)
    table.refuse(left < 0, "shipments", "{} is fewer than were returned")
    rows, places = np.nonzero(returns)
    at, last = age[rows, places], age.max(axis=1)
    table.remarks.append("A return is a failure at its age in whole periods; at 0, within half a period.")
    lower = np.concatenate([at, np.maximum(last, 0.5 * ((last == 0) & (at == 0).any()))])
    upper = np.concatenate([np.maximum(at, 0.5), np.full(len(table), np.inf)])
    size = (
        ages.factor(keys[0], "month") * (3 if unit == "quarter" else 1) if unit else ages.factor(keys[0], "")
    )
    counts = np.concatenate([returns[rows, places], left])
    return Lives(lower * size, upper * size, counts, np.concatenate([rows, np.arange(len(table))]))
