"""A table whose columns are known. It keeps account of which of them are read."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from numbers import Real
from typing import Any

import numpy as np

from firerel_fast._support._checks import shown
from firerel_fast._tables import _dates
from firerel_fast._tables._headers import Layout, asides, folded, is_unit, name_and_units
from firerel_fast._tables._numbers import (
    hours_in,
    is_blank,
    is_number,
    mark_shown_by,
    parse,
    parse_plain,
    settle_mark,
)
from firerel_fast._tables._units import factor, plural, stated_unit
from firerel_fast._tables._workbook_process import NOT_COMPUTED
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array

MERGED = "#MERGED!"
_FLAWS = {
    NOT_COMPUTED: "the formula has no stored value; open the workbook in a spreadsheet and save it",
    MERGED: "the cell is merged with the one on its left; unmerge them, and fill in each",
}
_SHEET_ERROR = re.compile(r"#(N/A|Н/Д|[A-ZА-Я/0]+[!?])")
_DATE_HEADING = re.compile(r"\b(date|дата|opened|closed)\b")
_NO_UNIT = re.compile(r"mean|avg|average|total|user|shop|actual|est\w*|approx\w*|observed|planned|.* .*|")
_SAMPLE = 30


def cell_text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def option(name: str, key: str, value: str) -> str:
    """As it is typed in any shell."""
    text = f"{key}={value}"
    return f"--{name} {text}" if re.fullmatch(r"[\w=.-]+", text) else f'--{name} "{text}"'


def distinct(cells: Sequence[Any]) -> tuple[list[Any], np.ndarray]:
    """The different cells, and for each row the place of its own among them."""
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "iub" and cells.min() >= 0 and cells.max() < 8 * cells.size:
            present = np.bincount(numbers := cells.astype(np.intp)) > 0
            return np.flatnonzero(present).astype(cells.dtype).tolist(), (np.cumsum(present) - 1)[numbers]
        values, codes = np.unique(cells, return_inverse=True)
        return list(map(str, values)) if cells.dtype.kind in "Mm" else values.tolist(), codes
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))


@dataclass
class Table:
    name: str
    layout: Layout
    headings: list[str]
    cells: list[Sequence[Any]]
    """By column."""
    rows: Sequence[int]
    """The number of each row, as the user's editor shows it."""
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    """Warnings."""
    remarks: list[str] = field(default_factory=list)
    """What the account says beside the columns."""
    places: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Columns that fit a kind equally well. That is an error only if the kind is read."""
    named: set[str] = field(default_factory=set)
    """The kinds that the user has settled."""
    merged: set[int] = field(default_factory=set)
    decimal: str | None = None
    date_order: str | None = None
    read: dict[str, str] = field(default_factory=dict)
    """The kinds that were read, each with its unit."""

    def __post_init__(self) -> None:
        self._all_cells, self._all_rows = self.cells, len(self.rows)
        self._samples: dict[int, list[Any]] = {}
        self._dated: dict[int, bool] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.places

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, found: Mapping[str, list[int]]) -> None:
        for key, places in found.items():
            self.places[key], self.rivals[key] = places[0], places

    def move(self, key: str, to: str | None) -> None:
        """Takes a column for another kind, or for none."""
        place, rivals = self.places.pop(key), self.rivals.pop(key, None)
        self.read.pop(key, None)
        if to:
            self.place({to: rivals or [place]})
            self.named |= {to} if key in self.named else set()

    def keep_rows(self, kept: np.ndarray) -> None:
        flags = kept.tolist()
        self.cells = [c[kept] if isinstance(c, np.ndarray) else list(compress(c, flags)) for c in self.cells]
        self.rows = list(compress(self.rows, flags))

    def heading(self, key: str) -> str:
        return self.headings[self.places[key]] or str(self.places[key] + 1)

    def advice(self, key: str, index: int) -> str:
        """The option that makes this column that kind."""
        heading = self.headings[index]
        is_plain = re.fullmatch(r"[^\"$`\\!\n]*[^\W\d][^\"$`\\!\n]*", heading) and len(heading) < 80
        is_alone = sum(folded(other) == folded(heading) for other in self.headings) == 1
        return option("column", key, heading if is_plain and is_alone else str(index + 1))

    def competition(self, key: str, places: Sequence[int]) -> InputError:
        rivals = " and ".join(f"{self.headings[index]!r} (number {index + 1})" for index in places[:2])
        options = " or ".join(self.advice(key, index) for index in places[:4])
        return InputError(f"{self.name}: {rivals} could both be the {key} column; give {options}")

    def unused(self) -> list[int]:
        return [index for index in range(len(self.headings)) if index not in self.places.values()]

    def sample(self, index: int) -> list[Any]:
        """The first cells of a column that are not blank."""
        if index not in self._samples:
            cells = self._all_cells[index]
            if isinstance(cells, np.ndarray):
                self._samples[index] = cells[cells == cells][:_SAMPLE].tolist()
            else:
                self._samples[index] = list(
                    islice((c for c in cells if c != "" and not is_blank(c)), _SAMPLE)
                )
        return self._samples[index]

    def holds_numbers(self, index: int) -> bool:
        """Or durations."""
        if isinstance(cells := self.cells[index], np.ndarray):
            return cells.dtype.kind != "M"
        sample = self.sample(index)
        return 2 * sum(is_number(cell) or hours_in(cell) is not None for cell in sample) > len(sample)

    def _holds_day_numbers(self, index: int) -> bool:
        """Dates that have lost their format, and show the spreadsheet's count of days."""
        days = [parse(cell, ".") or parse(cell, ",") or 0 for cell in self.sample(index)]
        return bool(days) and all(10_000 < day < 80_000 for day in days)

    def holds_dates(self, index: int) -> bool:
        if index not in self._dated:
            cells = self.cells[index]
            if isinstance(cells, np.ndarray) and cells.dtype.kind in "Mm":
                return cells.dtype.kind == "M"
            sample = self.sample(index)
            # Lives of some 20 million cycles can read like compact dates, but hardly four in a row.
            is_titled = bool(_DATE_HEADING.search(name_and_units(self.headings[index])[0]))
            self._dated[index] = bool(sample) and (
                (
                    not isinstance(cells, np.ndarray)
                    and 2 * sum(map(_dates.looks_like_date, sample))
                    > sum(any(map(str.isdigit, str(c))) for c in sample)
                )
                or (
                    (is_titled or len(sample) > 3)
                    and all(_dates.is_compact_date(cell_text(cell)) for cell in sample)
                )
                or (is_titled and self._holds_day_numbers(index))
            )
        return self._dated[index]

    def error(self, index: int, key: str | None, cause: object) -> InputError:
        column = f", column {self.heading(key)!r}" if key in self.places and key else ""
        return InputError(f"{self.name}, row {self.rows[index]}{column}: {cause}")

    def refuse(self, bad: Any, key: str, cause: str) -> None:
        """Reports the first row that is `bad`. In `cause`, {} stands for the cell."""
        if (count := np.count_nonzero(bad)) > 0:
            index = int(np.argmax(bad))
            text = cell_text(self.cells[self.places[key]][index])
            cause = _FLAWS.get(
                text, "the formula gives the error {}" if _SHEET_ERROR.fullmatch(text) else cause
            )
            more = f" (and {count - 1} more in this column)" if count > 1 else ""
            raise self.error(index, key, cause.replace("{}", shown(text) if text else "an empty cell") + more)

    def column(self, key: str) -> Sequence[Any]:
        """The cells of a kind, which thereby counts as read."""
        if key not in self:
            raise InputError(f"{self.name}: found no {key} column; name it with --column {key}=HEADING")
        if len(self.rivals.get(key, ())) > 1:
            raise self.competition(key, self.rivals[key])
        self.read.setdefault(key, "")
        return self.cells[self.places[key]]

    def texts(self, key: str) -> list[str]:
        texts = [cell_text(cell) for cell in self.column(key)]
        if not self.delimiter and not _FLAWS.keys().isdisjoint(texts):
            self.refuse([text in _FLAWS for text in texts], key, "")
        return texts

    def labels(self, key: str) -> tuple[list[str], np.ndarray]:
        """The names in a column, each as it is first spelled, and every row's place among them."""
        values, codes = distinct(cells := self.column(key))
        if isinstance(cells, np.ndarray):
            return list(map(cell_text if cells.dtype.kind == "f" else str, values)), codes
        texts = list(map(cell_text, values))
        flawed = [
            text in _FLAWS or (text[:1] == "#" and bool(_SHEET_ERROR.fullmatch(text))) for text in texts
        ]
        self.refuse(np.array(flawed)[codes], key, "")
        first: dict[str, tuple[int, str]] = {}
        places = [first.setdefault(folded(text), (len(first), text))[0] for text in texts]
        return [text for _, text in first.values()], np.array(places)[codes]

    def names(self, key: str) -> list[str]:
        """A label for each row: its cell, or else its place among the rows."""
        texts = self.texts(key) if key in self else [""] * len(self)
        return [text or str(number) for number, text in enumerate(texts, 1)]

    def optional(self, key: str) -> Array:
        """Numbers that may be missing, even as a whole column. A formula's error is missing too."""
        if key not in self:
            return np.full(len(self), np.nan)
        cells = self.column(key)
        if isinstance(cells, list):
            wrong = [i for i, c in enumerate(cells) if str(c)[:1] == "#" and _SHEET_ERROR.fullmatch(c)]
            if wrong := [index for index in wrong if cells[index] not in _FLAWS]:
                cause = f"{cells[wrong[0]]}, like any error in this column, is read as an empty cell"
                self.notes.append(str(self.error(wrong[0], key, cause)))
                for index in wrong:
                    cells[index] = ""
        return self.numbers(key, blank=True)

    def note_unused(self) -> None:
        """A misspelt heading must not go unnoticed."""
        if unused := self.account()["ignored"]:
            self.notes.append(f"{self.name}: not used: {', '.join(map(repr, unused))}; see --column")

    def account(self) -> dict[str, Any]:
        """How the table was read."""
        places = {key: self.places[key] for key in sorted(self.read, key=self.places.__getitem__)}
        used = {
            key: {
                "heading": self.headings[place],
                "number": place + 1,
                "unit": plural(self.read[key]) or None,
            }
            for key, place in places.items()
        }
        ignored = [
            heading or f"number {index + 1}"
            for index, heading in enumerate(self.headings)
            if index not in places.values() and (heading or self.sample(index))
        ]
        merged = [
            f"A merged cell in {self.heading(key)!r} serves each of its rows."
            for key, place in places.items()
            if place in self.merged
        ]
        return {
            "source": self.name,
            "rows": len(self),
            "rows_in_table": self._all_rows,
            "used": used,
            "ignored": ignored,
            "remarks": list(dict.fromkeys(self.remarks + merged)),
        }

    def decimal_mark(self, key: str) -> str:
        cells = self._all_cells[self.places[key]]
        if self.decimal or isinstance(cells, np.ndarray):
            return self.decimal or "."
        if mark := mark_shown_by(cells):
            return mark
        cells = self.cells[self.places[key]]
        doubtful = [
            isinstance(cell, str) and ("," in cell or "." in cell) and parse(cell, ".") is not None
            for cell in cells
        ]
        if not any(doubtful):
            return "."
        sign = "," if "," in cells[doubtful.index(True)] else "."
        others = (self._all_cells[i] for i in self.places.values() if self.holds_numbers(i))
        if len(marks := {mark_shown_by(other) for other in others} - {None}) == 1:
            return str(marks.pop())
        if sign == "." and self.delimiter != ";":
            return "."
        mark = settle_mark(cells, sign, "," if self.delimiter == ";" else None)
        self.refuse(
            doubtful if mark is None else False,
            key,
            "{} may have a decimal mark or a thousands mark; give --decimal comma or --decimal point",
        )
        return str(mark)

    def _hours(self, key: str) -> Array | None:
        """None unless the column holds durations."""
        cells = self.column(key)
        if isinstance(cells, np.ndarray):
            return cells / np.timedelta64(1, "h") if cells.dtype.kind == "m" else None
        if not any(hours_in(cell) is not None for cell in self.sample(self.places[key])[:1]):
            return None
        hours = [hours_in(cell) for cell in cells]
        self.refuse([value is None for value in hours], key, "{} is not a duration, as the first cell is")
        if stated_unit(self.heading(key)) in ("minute", "second") or "mm:ss" in asides(self.heading(key)):
            short = [isinstance(cell, str) and cell.count(":") == 1 for cell in cells]
            self.refuse(short, key, "{} may be hours and minutes, or minutes and seconds; write h:mm:ss")
        self.remarks.append(f"{self.heading(key)!r} holds durations, in hours and minutes.")
        return np.array(hours, dtype=float)

    def _plain(self, key: str) -> Array:
        cells, mark = self.column(key), self.decimal_mark(key)
        if (values := parse_plain(cells, mark)) is not None:
            return values
        different, codes = distinct(cells)
        parsed = [parse(cell, mark) for cell in different]
        if None in parsed:
            other = parse(different[parsed.index(None)], "," if mark == "." else ".") is not None
            hint = f" with the decimal mark {mark!r}, which is used here" if other else ""
            self.refuse(
                np.array([value is None for value in parsed])[codes], key, "{} is not a number" + hint
            )
        return np.array(parsed, dtype=float).take(codes)

    def _factor(self, key: str, unit: str) -> float:
        """Into the layout's unit. A unit that it does not list is refused."""
        column, heading = self.layout.columns.get(key), self.heading(key)
        if column is None or column.units is None:
            return 1.0
        strange = [text for text in asides(heading) if not is_unit(text) and not _NO_UNIT.fullmatch(text)]
        if unit in column.units and (unit or not strange):
            self.read[key] = self.read[key] or column.unit or ""
            return column.units[unit]
        if not unit and not strange:
            self.read[key] = column.unit or ""
            return 1.0
        raise InputError(
            f"{self.name}: column {heading!r} is in {plural(unit) or strange[0]}, which cannot be converted"
            f" into {plural(column.unit or '')} for the {key} column"
        )

    def numbers(
        self, key: str, *, blank: bool = False, infinite: bool = False, signed: bool = False
    ) -> Array:
        """Numbers in the layout's unit, or else in `read[key]`; 0 or more unless `signed`. A blank is NaN."""
        hours = self._hours(key)
        values = self._plain(key) if hours is None else hours
        unit, self.read[key] = name_and_units(self.heading(key))[1], stated_unit(self.heading(key))
        if hours is not None:
            unit = self.read[key] = self.read[key] if factor("hour", self.read[key]) else "hour"
            values = values * (factor("hour", unit) or 1)
        if not (values.min() >= 0 and values.max() < np.inf):
            self.refuse(np.isnan(values) & (not blank), key, "a number is needed, not {}")
            self.refuse(np.isinf(values) & (not infinite), key, "{} is not a finite number")
            self.refuse((values < 0) & (not signed), key, "{} is negative")
        return self.scaled(key, values, self._factor(key, unit))

    def scaled(self, key: str, values: Array, by: float | Array) -> Array:
        if isinstance(by, float) and by == 1:
            return values
        with np.errstate(over="ignore"):
            converted = np.asarray(values * by)
        self.refuse(np.isinf(converted) & np.isfinite(values), key, "{} is too large")
        return converted

    def counts(self, key: str, *, blank: bool = False) -> Array:
        """Whole numbers. A blank is NaN."""
        counts = self.numbers(key, blank=blank)
        if self.places[key] in self.merged:
            raise InputError(
                f"{self.name}: column {self.heading(key)!r} has merged cells, whose count may be that of each"
                " row or of all; unmerge them"
            )
        self.refuse((counts > np.floor(counts)) | (counts >= 2**53), key, "{} is not a whole number of units")
        self.read[key] = ""
        return counts

    def refuse_mixed_units(self, keys: Iterable[str]) -> None:
        """For columns that are used together, and cannot be converted."""
        stated = {unit: key for key in keys if key in self and (unit := stated_unit(self.heading(key)))}
        if len(stated) > 1:
            first, second, *_ = (f"{self.heading(key)!r} is in {plural(u)}" for u, key in stated.items())
            raise InputError(f"{self.name}: {first}, but {second}; give both in one unit")

    def _order(self, more: Iterable[Any] = ()) -> str | None:
        """Of day and month, as all the table's dates show it. None if no date needs one."""
        if self.date_order is None:
            columns = [
                c for i, c in enumerate(self._all_cells) if isinstance(c, list) and self.holds_dates(i)
            ]
            days = (
                day for cells in (*columns, more) for day in dict.fromkeys(_dates.without_clocks(cells)[0])
            )
            self.date_order = _dates.settle_order(self.name, days)
        if self.date_order:
            self.remarks.append(f"Dates are read {self.date_order.replace('-', ' ')}.")
        return self.date_order

    def dates(self, key: str, *, blank: bool = False) -> Array:
        """Days since 1970. A blank is NaN."""
        cells = self.column(key)
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            days = (cells.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
        elif self._holds_day_numbers(self.places[key]):
            days = self._plain(key) + _dates.SHEET_EPOCH
            self.remarks.append(f"{self.heading(key)!r} holds a spreadsheet's numbers of days.")
        else:
            (dates, on), (clocks, at) = map(distinct, _dates.without_clocks(cells))
            order = self.date_order or (self._order() if _dates.orders_of(dates) else None)
            parts = [_dates.parse_date(cell, order) for cell in dates], list(map(_dates.parse_clock, clocks))
            day, share = (np.array([np.inf if x is None else x for x in part]) for part in parts)
            how = f" with the {order.replace('-', ' ')}" if order else ", such as 2024-03-27"
            self.refuse(np.isinf(days := day[on] + share[at]), key, "{} is not a date" + how)
        self.refuse(np.isnan(days) & (not blank), key, "a date is needed, not {}")
        self.refuse((days < -700_000) | (days > 2_900_000), key, "{} is not a date")
        self.read[key] = "date"
        return np.asarray(days)

    def date(self, given: Any, what: str) -> float:
        """A date that comes from outside the table, and is written like those in it."""
        day = None
        if isinstance(given, str | datetime.date | np.datetime64 | Real) and not isinstance(given, bool):
            text = given if isinstance(given, datetime.date) else shown(given).strip("'")
            text = str(given) if isinstance(given, np.datetime64 | str) else text
            allowed = next(iter(_dates.orders_of([text])), (None,))
            day = _dates.parse_date(text, allowed[0] if len(allowed) == 1 else self._order([text]))
        if day is None or day != day:
            raise InputError(f"{what} must be a date such as 2024-03-27, not {shown(given)}")
        return day
