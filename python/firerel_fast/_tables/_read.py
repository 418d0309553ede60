"""Finds the header in a file or a data frame, and collects the rows under it."""

import csv
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple, TypedDict

import numpy as np

from firerel_fast._checks import check_choice, check_keys, shown, suggestion
from firerel_fast._tables._grids import Grid, read_grids
from firerel_fast._tables._headers import Layout, folded, match_header, name_and_units
from firerel_fast._tables._numbers import parse
from firerel_fast._tables._table import Table, cell_text
from firerel_fast.errors import FirerelWarning, InputError

_HEADER_ROWS = 100
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SUMMARY = re.compile(r"(grand )?totals?|sum|average|mean|разом|[ув]сього|середнє|итого|всего|среднее")

_Named = Mapping[str, str | int]


class TableOptions(TypedDict, total=False):
    columns: _Named | None
    """The heading, or the number from 1, of each column that is not found by its name."""
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    """ "point" or "comma"."""


class _Header(NamedTuple):
    grid: Grid
    first_row: int
    headings: list[str]
    places: dict[str, list[int]]


def is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike | Mapping) or (
        hasattr(source, "columns") or getattr(getattr(source, "dtype", None), "names", None) is not None
    )


def _is_number(cell: Any) -> bool:
    return any((value := parse(cell, mark)) is not None and value == value for mark in ".,")


def _is_complete(places: Mapping[str, Any], layout: Layout, named: _Named) -> bool:
    return all(key in places for key in named) and any(
        all(k in places for k in need) for need in layout.needs
    )


def _top_rows(grid: Grid) -> list[list[str]]:
    try:
        return [[cell_text(cell) for cell in row] for row in islice(grid.rows(), _HEADER_ROWS)]
    except csv.Error:
        return []


def _find_header(grid: Grid, layout: Layout, named: _Named) -> _Header | None:
    """The row that names the most columns, above the first row of data."""
    rows = _top_rows(grid)
    best: _Header | None = None
    by_number = [key for key, wanted in named.items() if str(wanted).isdecimal()]
    for index, row in enumerate(rows):
        if not any(row):
            continue
        if best and any(map(_is_number, row)):
            break
        below = rows[index + 1] if index + 1 < len(rows) else []
        has_units = any(below) and all(not cell or _is_unit(cell) for cell in below)
        if has_units:
            row = [f"{a} {b}".strip() for a, b in zip_longest(row, below, fillvalue="")]
        places = match_header(row, layout, named)
        if not _is_complete(places, layout, named):
            continue
        if any(_is_number(row[places[key][0]]) for key in by_number):
            return best or _Header(grid, index, [""] * len(row), {key: places[key] for key in by_number})
        if best is None or (index >= best.first_row and len(places) >= len(best.places)):
            best = _Header(grid, index + 1 + has_units, row, places)
    return best


def _is_unit(cell: str) -> bool:
    return not name_and_units(cell)[0] and not _is_number(cell)


def _lone_column(grid: Grid, layout: Layout, decimal: str | None) -> _Header | None:
    rows = [row for row in _top_rows(grid) if any(row)]
    # Without a header, "17,1" could as well be a time and a status.
    plain = all(len(row) == 1 and (decimal or "," not in row[0]) for row in rows)
    if layout.lone and rows and plain and _is_number(rows[0][0]):
        return _Header(grid, 0, [""], {layout.lone: [0]})
    return None


def _no_header(name: str, rows: list[list[str]], layout: Layout, named: _Named) -> InputError:
    def likeness(row: list[str]) -> tuple[int, int]:
        return len(match_header(row, layout, named)), sum(bool(c) and not _is_number(c) for c in row)

    headings = max(rows, key=likeness, default=[])
    places, known = match_header(headings, layout, named), [heading for heading in headings if heading]
    for key, wanted in named.items():
        if key not in places:
            return InputError(f"{name}: there is no column {wanted!r}{suggestion(wanted, known)}")
    need = min(layout.needs, key=lambda need: sum(key not in places for key in need))
    missing = next((key for key in need if key not in places), need[0])
    seen = f" among {', '.join(map(shown, known[:12]))}" if known else ""
    return InputError(
        f"{name}: found no {missing} column{seen};"
        f" name it with --column {missing}=HEADING or {missing}=NUMBER"
    )


def _one_place_each(name: str, headings: list[str], places: Mapping[str, list[int]]) -> dict[str, int]:
    for key, found in places.items():
        if len(found) > 1:
            rivals = " and ".join(f"{headings[index]!r} (number {index + 1})" for index in found[:2])
            raise InputError(f"{name}: {rivals} could both be the {key} column; give --column {key}=NUMBER")
    return {key: found[0] for key, found in places.items()}


def _not_data(row: list[Any], headings: list[str], last: bool) -> str | None:
    """What a row is, if it is of a kind that people put among their data."""
    filled = [text for cell in row if (text := cell_text(cell))]
    if _SUMMARY.fullmatch(folded(filled[0]).rstrip(":")):
        return "a summary"
    if list(map(folded, filled)) == [folded(heading) for heading in headings if heading]:
        return "a repeated header"
    is_comment = filled[0].startswith(("# ", "```")) and not any(map(_is_number, filled))
    is_note = last and not any(map(_is_number, filled)) and len(filled) < sum(map(bool, headings))
    return "a note" if is_comment or is_note else None


def _data_rows(header: _Header, notes: list[str]) -> tuple[list[list[Any]], list[int]]:
    grid, width = header.grid, len(header.headings)
    rows: list[list[Any]] = []
    numbers: list[int] = []
    number, after_gap = header.first_row, False
    try:
        for number, row in enumerate(islice(grid.rows(), header.first_row, None), header.first_row + 1):
            first = row[0] if row else ""
            if not (isinstance(first, float) or (isinstance(first, str) and first[:1].isdigit())):
                if not any(map(cell_text, row)):
                    after_gap = bool(rows)
                    continue
                if kind := _not_data(row, header.headings, after_gap):
                    notes.append(f"{grid.name}, row {number}: left out as {kind}")
                    continue
            after_gap = False
            if len(row) != width:
                if grid.delimiter and any(map(cell_text, row[width:])):
                    hint = "; a decimal comma needs quotes here" if grid.delimiter == "," else ""
                    raise InputError(f"{grid.name}, row {number}: more cells than the header's {width}{hint}")
                row = (row + [""] * width)[:width]
            rows.append(row)
            numbers.append(number)
    except csv.Error as error:
        raise InputError(f"{grid.name}, row {number + 1}: {error}; is a quote left open?") from None
    return rows, numbers


def _check_quotes(table: Table) -> None:
    """A quote that is left open swallows the rows below it into one cell."""
    for cells in table.cells:
        if "\n" in "".join(cells):
            for index, cell in enumerate(cells):
                lines = cell.split("\n")[1:]
                if any(line.count(str(table.delimiter)) >= len(table.cells) - 1 > 0 for line in lines):
                    raise table.error(index, None, "a quote is left open, and takes in the rows below")


def _from_file(path: str, layout: Layout, named: _Named, options: TableOptions) -> Table:
    notes: list[str] = []
    grids = read_grids(path, options.get("sheet"), options.get("encoding"), notes)
    headers = [header for grid in grids if (header := _find_header(grid, layout, named))]
    if not headers and grids and not named:
        candidates = grids[:1] if grids[0].delimiter else grids
        headers = [h for grid in candidates if (h := _lone_column(grid, layout, options.get("decimal")))]
    if not headers:
        rows = [row for grid in grids if grid.delimiter != " " for row in _top_rows(grid)[:20]]
        raise _no_header(path, rows, layout, named)
    if len(headers) > 1 and headers[0].grid.delimiter is None:
        names = ", ".join(header.grid.name.removeprefix(f"{path}, sheet ") for header in headers)
        raise InputError(f"{path}: several sheets hold such a table; pick one with --sheet: {names}")
    header = max(headers, key=_fitness)
    name = header.grid.name
    places = _one_place_each(name, header.headings, header.places)
    rows, numbers = _data_rows(header, notes)
    cells: list[Sequence[Any]] = [[row[index] for row in rows] for index in range(len(header.headings))]
    table = Table(name, layout, header.headings, cells, numbers, places, header.grid.delimiter, notes=notes)
    if table.delimiter:
        _check_quotes(table)
    return table


def _fitness(header: _Header) -> tuple[bool, bool, int, int]:
    """The right delimiter puts numbers under the columns that are known."""
    rows = [row for row in _top_rows(header.grid)[header.first_row :] if any(row)]
    columns = [[row[place] for row in rows if place < len(row)] for place, *_ in header.places.values()]
    numbers = sum(sum(map(_is_number, cells)) for cells in columns)
    # "Time, h" over "17,5" is one column, but "time,flag" over "17,1" is two.
    tails = [tail for heading in header.headings for tail in re.findall(r"(?:[\t;]|,(?! ))(.*)", heading)]
    is_split = len(header.headings) > 1 or all(map(_is_unit, tails))
    return 2 * numbers >= len(rows), is_split, sum(map(any, columns)), numbers


def _column(values: Any, heading: str) -> Sequence[Any]:
    array: Any = np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
    if array.ndim != 1:
        raise InputError(f"column {heading!r} must be a list of cells")
    if array.dtype.kind in "iuf":
        return array  # type: ignore[no-any-return]
    if array.dtype.kind in "mM":
        return [str(cell) for cell in array]
    return [None if type(cell).__name__ == "NAType" else cell for cell in array.tolist()]


def _from_frame(frame: Any, layout: Layout, named: _Named) -> Table:
    name = "the table"
    if isinstance(frame, Mapping):
        keys = list(frame)
    else:
        keys = list(
            getattr(frame, "column_names", frame.columns) if hasattr(frame, "columns") else frame.dtype.names
        )
    headings = [str(key) for key in keys]
    found = match_header(headings, layout, named)
    if not _is_complete(found, layout, named):
        raise _no_header(name, [headings], layout, named)
    places = _one_place_each(name, headings, found)
    cells = [_column(frame[key], str(key)) for key in keys]
    if len({len(column) for column in cells}) > 1:
        raise InputError("the table's columns differ in length")
    return Table(name, layout, headings, cells, range(1, len(cells[0]) + 1), places)


def read_table(source: Any, layout: Layout, options: TableOptions) -> Table:
    """From a path, a data frame, a record array or a mapping of columns. The caller shows `notes`."""
    check_keys(options, tuple(TableOptions.__annotations__), "the reading of a table")
    named = options.get("columns") or {}
    for key in named:
        check_choice(key, layout.columns, "kind of column")
    if not is_table(source):
        raise InputError(f"a table is a path, a data frame or a mapping of columns, not {shown(source)}")
    if isinstance(source, str | os.PathLike):
        table = _from_file(os.fsdecode(source), layout, named, options)
    else:
        table = _from_frame(source, layout, named)
    if not len(table):
        raise InputError(f"{table.name}: there are no rows under the header")
    if (decimal := options.get("decimal")) is not None:
        table.decimal = _MARKS[check_choice(decimal, _MARKS, "decimal mark")]
    return table


def warn_all(notes: Iterable[str]) -> None:
    """From a public function, on behalf of its caller."""
    for note in notes:
        warnings.warn(note, FirerelWarning, stacklevel=3)
