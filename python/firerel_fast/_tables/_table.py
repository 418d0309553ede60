"""A table whose columns are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from firerel_fast._support._checks import shown
from firerel_fast._tables._headers import Layout, name_and_units
from firerel_fast._tables._numbers import mark_shown_by, parse, parse_plain, settle_mark
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array


def cell_text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


@dataclass
class Table:
    name: str
    layout: Layout
    headings: list[str]
    cells: list[Sequence[Any]]
    """By column."""
    rows: Sequence[int]
    """The number of each row, as the user's editor shows it."""
    places: Mapping[str, int]
    delimiter: str | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return key in self.places

    def __len__(self) -> int:
        return len(self.rows)

    def heading(self, key: str) -> str:
        return self.headings[self.places[key]] or str(self.places[key] + 1)

    def unused(self) -> list[int]:
        return [index for index in range(len(self.headings)) if index not in self.places.values()]

    def error(self, index: int, key: str | None, cause: object) -> InputError:
        column = f", column {self.heading(key)!r}" if key in self.places and key else ""
        return InputError(f"{self.name}, row {self.rows[index]}{column}: {cause}")

    def refuse(self, bad: Any, key: str, cause: str) -> None:
        """Reports the first row that is `bad`. In `cause`, {} stands for the cell."""
        if (count := np.count_nonzero(bad)) > 0:
            index = int(np.argmax(bad))
            text = cell_text(self.cells[self.places[key]][index])
            more = f" (and {count - 1} more in this column)" if count > 1 else ""
            raise self.error(index, key, cause.replace("{}", shown(text) if text else "an empty cell") + more)

    def texts(self, key: str) -> list[str]:
        return [cell_text(cell) for cell in self.cells[self.places[key]]]

    def names(self, key: str) -> list[str]:
        """A label for each row: its cell, or else its place among the rows."""
        texts = self.texts(key) if key in self else [""] * len(self)
        return [text or str(number) for number, text in enumerate(texts, 1)]

    def optional(self, key: str) -> Array:
        """Numbers that may be missing, even as a whole column."""
        return self.numbers(key, blank=True) if key in self else np.full(len(self), np.nan)

    def note_unused(self) -> None:
        """A misspelt heading must not go unnoticed."""
        if unused := [repr(self.headings[index]) for index in self.unused() if self.headings[index]]:
            self.notes.append(f"{self.name}: not used: {', '.join(unused)}; see --column")

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        marks = {mark_shown_by(self.cells[index]) for index in self.places.values()} - {None}
        return marks.pop() if len(marks) == 1 else None

    def decimal_mark(self, key: str) -> str:
        cells = self.cells[self.places[key]]
        if self.decimal or isinstance(cells, np.ndarray):
            return self.decimal or "."
        if mark := mark_shown_by(cells):
            return mark
        doubtful = [
            isinstance(cell, str) and ("," in cell or "." in cell) and parse(cell, ".") is not None
            for cell in cells
        ]
        if not any(doubtful):
            return "."
        sign = "," if "," in cells[doubtful.index(True)] else "."
        if mark := self._mark_elsewhere:
            return mark
        if sign == "." and self.delimiter != ";":
            return "."
        mark = settle_mark(cells, sign, "," if self.delimiter == ";" else None)
        self.refuse(
            doubtful if mark is None else False,
            key,
            "{} may have a decimal mark or a thousands mark; give --decimal comma or --decimal point",
        )
        return str(mark)

    def numbers(
        self, key: str, *, blank: bool = False, infinite: bool = False, signed: bool = False
    ) -> Array:
        """Numbers in the layout's unit, 0 or more unless `signed`. A blank cell is NaN."""
        if key not in self:
            raise InputError(f"{self.name}: no {key} column is left beside those that --column names")
        cells, mark = self.cells[self.places[key]], self.decimal_mark(key)
        values = parse_plain(cells, mark)
        if values is None:
            parsed = [parse(cell, mark) for cell in cells]
            if None in parsed:
                other = parse(cells[parsed.index(None)], "," if mark == "." else ".") is not None
                hint = f" with the decimal mark {mark!r}, which is used here" if other else ""
                self.refuse([value is None for value in parsed], key, "{} is not a number" + hint)
            values = np.array(parsed, dtype=float)
        self.refuse(np.isnan(values) & (not blank), key, "a number is needed, not {}")
        self.refuse(np.isinf(values) & (not infinite), key, "{} is not a finite number")
        self.refuse((values < 0) & (not signed), key, "{} is negative")
        units = self.layout.columns[key].units or {}
        with np.errstate(over="ignore"):
            converted = np.asarray(values * units.get(name_and_units(self.heading(key))[1], 1.0))
        self.refuse(np.isinf(converted) & np.isfinite(values), key, "{} is too large")
        return converted
