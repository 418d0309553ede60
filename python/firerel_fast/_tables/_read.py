"""Collects the rows under the header of a file or a data frame."""

import csv
import datetime
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np

from firerel_fast._support import _limits
from firerel_fast._support._checks import check_choice, check_keys, shown
from firerel_fast._support._collector import collector_paused
from firerel_fast._tables._dates import ORDERS
from firerel_fast._tables._grids import read_grids
from firerel_fast._tables._headers import NO_COLUMN, Layout, folded, match_header
from firerel_fast._tables._numbers import is_number
from firerel_fast._tables._search import Header, Named, find_header, is_complete, no_header
from firerel_fast._tables._table import MERGED, Table, cell_text
from firerel_fast._tables._where import pick_rows
from firerel_fast.errors import InputError

_MOST_NOTES = 20
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SUMMARY = re.compile(r"(grand )?totals?|sum|average|mean|разом|[ув]сього|середнє|итого|всего|среднее")


class TableOptions(TypedDict, total=False):
    columns: Named | None
    """The heading, or the number from 1, of each column that is not found by its name."""
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    """ "point" or "comma"."""
    dates: str | None
    """ "day-first", "month-first" or "year-first"."""
    where: Mapping[str, Any] | None
    """Picks the rows that have, under each of these headings, this value or one of this list."""


def is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike | Mapping) or (
        hasattr(source, "columns") or getattr(getattr(source, "dtype", None), "names", None) is not None
    )


def _not_data(row: list[Any], lead: str, headings: list[str], last: bool) -> str | None:
    """What a row is, if it is of a kind that people put among their data.

    `lead` is its first filled cell, and `headings` are folded.
    """
    word = folded(lead)
    if _SUMMARY.fullmatch(word.rstrip(":")):
        return "a summary"
    is_comment = lead.startswith(("# ", "```"))
    if not (is_comment or last or [word] == headings[:1]):
        return None
    filled = [text for cell in row if (text := cell_text(cell))]
    if list(map(folded, filled)) == headings:
        return "a repeated header"
    may_be_note = is_comment or (last and len(filled) < len(headings))
    return "a note" if may_be_note and not any(map(is_number, filled)) else None


def _data(header: Header, notes: list[str]) -> tuple[list[Sequence[Any]], list[int]]:
    """The cells by column, and the number of each row."""
    grid, width = header.grid, len(header.headings)
    _limits.CELLS.check(grid.height * width, f"{grid.name}: the table")
    headings = [folded(heading) for heading in header.headings if heading]
    cells: list[Any] = []
    numbers: list[int] = []
    number, after_gap = header.first_row, False
    left_out = 0
    try:
        for number, row in enumerate(islice(grid.rows(), header.first_row, None), header.first_row + 1):
            first = row[0] if row else ""
            # Most rows open with a number or a code such as W17, and need no closer look.
            is_code = isinstance(first, str) and first[-1:].isdigit() and first.isalnum() and not after_gap
            is_number_first = isinstance(first, float) or (isinstance(first, str) and first[:1].isdigit())
            if not (is_number_first or (is_code and first != header.headings[0])):
                lead = "" if row.count("") == len(row) else next(filter(None, map(cell_text, row)), "")
                if not lead:
                    after_gap = bool(numbers)
                    continue
                if kind := _not_data(row, lead, headings, after_gap):
                    if (left_out := left_out + 1) <= _MOST_NOTES:
                        notes.append(f"{grid.name}, row {number}: left out as {kind}")
                    continue
            after_gap = False
            if len(row) != width:
                if grid.delimiter and any(map(cell_text, row[width:])):
                    hint = "; a decimal comma needs quotes here" if grid.delimiter == "," else ""
                    raise InputError(f"{grid.name}, row {number}: more cells than the header's {width}{hint}")
                row = (row + [""] * width)[:width]
            cells += row
            numbers.append(number)
    except csv.Error as error:
        raise InputError(f"{grid.name}, row {number + 1}: {error}; is a quote left open?") from None
    if left_out > _MOST_NOTES:
        notes.append(f"{grid.name}: {left_out - _MOST_NOTES:,} more rows are left out likewise")
    return [cells[index::width] for index in range(width)], numbers


def _check_quotes(table: Table) -> None:
    """A quote that is left open swallows the rows below it into one cell."""
    for cells in table.cells:
        if "\n" in "".join(cells):
            for index, cell in enumerate(cells):
                lines = cell.split("\n")[1:]
                if any(line.count(str(table.delimiter)) >= len(table.cells) - 1 > 0 for line in lines):
                    raise table.error(index, None, "a quote is left open, and takes in the rows below")


def _unmerge(header: Header) -> set[int]:
    """Gives each row the value of a cell that is merged down into it, and returns those columns."""
    rows = list(header.grid.rows()) if header.grid.merged else []
    filled = [any(cell != "" for cell in row) for row in rows]
    columns, covered = set(), 0
    for (top, left), (bottom, right) in header.grid.merged:
        if not (header.first_row <= top < len(rows) and left < len(rows[top])):
            continue
        value = rows[top][left]
        for index in range(top, min(bottom + 1, len(rows))):
            across = range(left + 1, min(right + 1, len(rows[index])))
            _limits.CELLS.check(covered := covered + 1 + len(across), f"{header.grid.name}: what is merged")
            if index > top and filled[index] and left < len(rows[index]):
                rows[index][left] = value
                columns.add(left)
            if filled[index] and is_number(value):
                rows[index][across.start : across.stop] = [MERGED] * len(across)
    return columns


@collector_paused()
def _from_file(path: str, layout: Layout, named: Named, decimal: str | None, options: TableOptions) -> Table:
    notes: list[str] = []
    grids = read_grids(path, options.get("sheet"), options.get("encoding"), decimal, notes)
    header = find_header(path, grids, layout, named, decimal)
    merged = _unmerge(header)
    cells, numbers = _data(header, notes)
    table = Table(header.grid.name, layout, header.headings, cells, numbers, header.grid.delimiter, notes)
    table.merged = merged
    if not any(header.headings):
        table.place(header.places)
    if table.delimiter:
        _check_quotes(table)
    return table


def _plain_cell(cell: Any) -> Any:
    if cell is None or type(cell).__name__ == "NAType":
        return None
    if isinstance(cell, int) and cell.bit_length() > 1023:
        return shown(cell)  # No float holds it.
    return (
        cell if isinstance(cell, Real | Decimal | datetime.timedelta) and str(cell) != "sNaN" else str(cell)
    )


def _column(values: Any, heading: str) -> Sequence[Any]:
    array: Any = np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
    if array.ndim != 1:
        raise InputError(f"column {heading!r} must be a list of cells")
    if array.dtype.kind in "iufbMm":
        return array  # type: ignore[no-any-return]
    if array.dtype.kind == "U":
        return array.tolist()  # type: ignore[no-any-return]
    return [cell if isinstance(cell, str | float) else _plain_cell(cell) for cell in array.tolist()]


def _from_frame(frame: Any, layout: Layout, named: Named) -> Table:
    name = "the table"
    if isinstance(frame, Mapping):
        keys = list(frame)
    else:
        keys = list(
            getattr(frame, "column_names", frame.columns) if hasattr(frame, "columns") else frame.dtype.names
        )
    headings = [str(key) for key in keys]
    if not is_complete(match_header(headings, layout, named), layout, named):
        raise no_header(name, [headings], layout, named)
    cells = [_column(frame[key], str(key)) for key in keys]
    if len({len(column) for column in cells}) > 1:
        raise InputError("the table's columns differ in length")
    return Table(name, layout, headings, cells, range(1, len(cells[0]) + 1))


def read_table(source: Any, layout: Layout, options: TableOptions, more: Named | None = None) -> Table:
    """From a path, a data frame, a record array or a mapping of columns. The caller shows `notes`.

    `more` names columns that are of no kind in the layout, such as one to group by.
    """
    check_keys(options, tuple(TableOptions.__annotations__), "the reading of a table")
    if (named := options.get("columns")) is None:
        named = {}
    if not isinstance(named, Mapping):
        raise InputError(f"columns must map kinds of column to headings or numbers, not {shown(named)}")
    for key in named:
        check_choice(key, layout.columns, "kind of column")
    named = {**named, **(more or {})}
    for wanted in named.values():
        if not isinstance(wanted, str | Integral):
            raise InputError(f"a column is named by its heading or its number, not by {shown(wanted)}")
    named = {key: NO_COLUMN if folded(wanted) == NO_COLUMN else wanted for key, wanted in named.items()}
    if not is_table(source):
        raise InputError(f"a table is a path, a data frame or a mapping of columns, not {shown(source)}")
    if (decimal := options.get("decimal")) is not None:
        decimal = _MARKS[check_choice(decimal, _MARKS, "decimal mark")]
    if isinstance(source, str | os.PathLike):
        with _limits.within_memory(path := os.fsdecode(source)):
            table = _from_file(path, layout, named, decimal, options)
    else:
        table = _from_frame(source, layout, named)
    if not len(table):
        raise InputError(f"{table.name}: there are no rows under the header")
    table.decimal, table.named = decimal, set(named)
    if (order := options.get("dates")) is not None:
        table.date_order = check_choice(order, ORDERS, "order of dates")
    if not table.places:
        # An empty column may be of dates as well as of anything else.
        table.place(
            match_header(
                table.headings, layout, named, lambda i: table.holds_dates(i) if table.sample(i) else None
            )
        )
        if not is_complete(table.places, layout, named):
            raise no_header(table.name, [table.headings], layout, named, table.holds_dates)
    if (where := options.get("where")) is not None:
        pick_rows(table, where)
    return table
