"""Reads dates, as days since 1970. dateutil reads each distinct one, once its order is settled here."""

import datetime
import math
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from firerel_fast._tables._numbers import is_blank, is_number
from firerel_fast.errors import InputError

ORDERS = ("day-first", "month-first", "year-first")
SHEET_EPOCH = -25569
"""The day that a spreadsheet counts its dates from."""
_EPOCH = datetime.datetime(1970, 1, 1)
_DAY = datetime.timedelta(days=1)
_MONTHS = (
    "jan january січ січень січня янв январь января",
    "feb february лют лютий лютого фев февраль февраля",
    "mar march бер березень березня мар март марта",
    "apr april кві квіт квітень квітня апр апрель апреля",
    "may тра трав травень травня май мая",
    "jun june чер черв червень червня июн июнь июня",
    "jul july лип липень липня июл июль июля",
    "aug august сер серп серпень серпня авг август августа",
    "sep sept september вер вересень вересня сен сент сентябрь сентября",
    "oct october жов жовт жовтень жовтня окт октябрь октября",
    "nov november лис лист листопад листопада ноя нояб ноябрь ноября",
    "dec december гру груд грудень грудня дек декабрь декабря",
)
MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_CLOCK = re.compile(
    r"(.*?\S),?[ T]+(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AaPp][Mm])?) ?(Z|UTC|[+-]\d\d:?\d\d)?"
)
_THREE_NUMBERS = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_YEAR_FIRST = re.compile(r"\d{4}([./-])\d{1,2}\1\d{1,2}|\d{4}[/-]\d\d?|\d\d?[/-]\d{4}", re.ASCII)
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", re.ASCII)
_LONGEST = 48


def _day_and_clock(text: str) -> tuple[str, str, str]:
    text = text.strip().removeprefix("'")
    parts = _CLOCK.fullmatch(text) if ":" in text and len(text) <= _LONGEST else None
    return (parts[1], parts[2], parts[3] or "") if parts else (text, "", "")


def without_clocks(cells: Iterable[Any]) -> tuple[list[Any], list[str]]:
    """The days, and the plain times of day. A long log has far fewer of each than of moments."""
    days, clocks = [], []
    for cell in cells:
        is_timed = isinstance(cell, str) and cell[13:14] == ":" and cell[10] in " T" and cell[9].isdigit()
        days.append(cell[:10] if is_timed else cell)
        clocks.append(cell[11:] if is_timed else "")
    return days, clocks


def parse_clock(clock: str) -> float | None:
    """As a share of a day."""
    return parse_date(f"1970-01-01 {clock}", None)


def _names_a_month(text: str) -> bool:
    words = re.findall(r"[^\W\d]+", text.lower())
    return len(words) < 4 and any(word in MONTH_NUMBERS for word in words) and any(map(str.isdigit, text))


def looks_like_date(cell: Any) -> bool:
    """Without reading it. A plain number does not."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    day = _day_and_clock(cell)[0]
    if len(day) > _LONGEST:
        return False
    return bool(_THREE_NUMBERS.fullmatch(day) or _YEAR_FIRST.fullmatch(day)) or _names_a_month(day)


def is_compact_date(text: str) -> bool:
    """Such as 20221230."""
    return bool(_COMPACT.fullmatch(text))


@cache
def _parser() -> Any:
    from dateutil import parser

    class Words(parser.parserinfo):  # type: ignore[misc]
        MONTHS = [tuple(names.split()) for names in _MONTHS]  # noqa: RUF012
        JUMP = [*parser.parserinfo.JUMP, "р", "г", "року", "года"]  # noqa: RUF012

    return parser.parser(Words())


def orders_of(cells: Iterable[Any]) -> dict[tuple[str, ...], str]:
    """For each set of orders that a cell allows, the first such cell. A cell that needs none is left out."""
    found: dict[tuple[str, ...], str] = {}
    for day in dict.fromkeys(_day_and_clock(cell)[0] for cell in cells if isinstance(cell, str)):
        if parts := _THREE_NUMBERS.fullmatch(day):
            first, second, last = int(parts[1]), int(parts[3]), parts[4]
            # Only with hyphens is a short year commonly written first.
            leads = len(last) == 2 and (first > 31 or (parts[2] == "-" and int(last) <= 31))
            allowed = (first <= 31 and second <= 12, first <= 12 and second <= 31, leads and second <= 12)
            if any(allowed) and (first != second or leads):
                found.setdefault(tuple(o for o, fits in zip(ORDERS, allowed, strict=True) if fits), day)
    return found


def settle_order(name: str, cells: Iterable[Any]) -> str | None:
    """The one order that all the dates allow. None if no date needs one."""
    found = orders_of(cells)
    orders = [order for order in ORDERS if all(order in allowed for allowed in found)]
    if not orders:
        first, second, *_ = (found[allowed] for allowed in sorted(found, key=len))
        raise InputError(
            f"{name}: the dates {first!r} and {second!r} have day and month in different orders; write all"
            " dates one way"
        )
    if found and len(orders) > 1:
        options, example = " or ".join(f"--dates {order}" for order in orders), next(iter(found.values()))
        raise InputError(f"{name}: no date tells day from month, as in {example!r}; give {options}")
    return orders[0] if found else None


@lru_cache(maxsize=2**16)
def _day(text: str, order: str | None) -> float | None:
    if parts := _THREE_NUMBERS.fullmatch(text):
        # dateutil would swap a day and a month that do not fit the order, so it is given the year first.
        places = {"month-first": (4, 1, 3), "year-first": (1, 3, 4)}.get(order or "", (4, 3, 1))
        year, month, day = (parts[place] for place in places)
        text = f"{year}-{month}-{day}" if len(year) == 4 else f"20{year:0>2}-{month}-{day}"
    elif not (looks_like_date(text) or is_compact_date(text)):
        return None
    is_short = not re.search(r"\d{4}", parts[0] if parts else text)
    try:
        one, other = (
            _parser().parse(
                text, datetime.datetime(year, 1, 1), ignoretz=True, dayfirst=is_short and not parts
            )
            for year in (2000, 2004)
        )
        if is_short and one.year > datetime.date.today().year + 1:
            one = other = one.replace(year=one.year - 100)
    except (ValueError, OverflowError, ArithmeticError):
        return None
    return float((one - _EPOCH) / _DAY) if one == other else None  # Else the year is missing.


@lru_cache(maxsize=2**17)
def _share_of_day(clock: str, zone: str) -> float | None:
    try:
        try:
            time = datetime.time.fromisoformat(clock.strip().zfill(5 if clock.count(":") == 1 else 8) + zone)
        except ValueError:
            time = _parser().parse(f"{clock} {zone}", _EPOCH).timetz()
        offset = time.utcoffset() or datetime.timedelta()
    except (ValueError, OverflowError):
        return None
    return (datetime.datetime.combine(_EPOCH, time, None) - offset - _EPOCH) / _DAY


def parse_date(cell: Any, order: str | None) -> float | None:
    """NaN for a blank, and None for what is no date. A time with a zone is turned into UTC."""
    if isinstance(cell, datetime.date):
        cell = cell.isoformat()
    elif not isinstance(cell, str):
        cell = str(cell).removesuffix(".0") if is_number(cell) or not is_blank(cell) else ""
    text, clock, zone = _day_and_clock(cell)
    if (day := _day(text, order)) is None:
        return math.nan if is_blank(cell) else None
    share = _share_of_day(clock, zone) if clock else 0.0
    return None if share is None else day + share


def date_text(days: float) -> str:
    return str(_EPOCH + datetime.timedelta(seconds=round(days * 86400))).removesuffix(" 00:00:00")
