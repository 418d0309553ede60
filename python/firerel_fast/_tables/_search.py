"""Finds the header among a file's grids, wherever it stands."""

import csv
import re
from collections.abc import Mapping
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown, suggestion
from firerel_fast._tables._grids import Grid
from firerel_fast._tables._headers import Layout, column_number, match_header, name_and_units
from firerel_fast._tables._numbers import is_number
from firerel_fast._tables._table import cell_text
from firerel_fast.errors import InputError

Named = Mapping[str, str | int]

_HEADER_ROWS = 100
_HEADER_CELLS = 20_000
"""The search ends after this many filled cells. A long one counts as several."""


class Header(NamedTuple):
    grid: Grid
    first_row: int
    headings: list[str]
    places: dict[str, list[int]]


def is_complete(places: Mapping[str, Any], layout: Layout, named: Named) -> bool:
    return all(key in places for key in named) and any(
        all(k in places for k in need) for need in layout.needs
    )


def _top_rows(grid: Grid) -> list[list[str]]:
    rows, cells = [], 0
    try:
        for row in islice(grid.rows(), _HEADER_ROWS):
            _limits.COLUMNS.check(len(row), f"{grid.name}: the table")
            rows.append([cell_text(cell) for cell in row])
            cells += sum(1 + len(cell) // 25 for cell in rows[-1] if cell)
            if cells > _HEADER_CELLS:
                break
    except csv.Error:
        pass  # Reading the data reports it, with its row.
    return rows


def _header_in(grid: Grid, layout: Layout, named: Named) -> Header | None:
    """The row that names the most columns, above the first row of data."""
    rows = _top_rows(grid)
    best: Header | None = None
    by_number = [key for key, wanted in named.items() if column_number(wanted)]
    for index, row in enumerate(rows):
        if not any(row):
            continue
        if best and any(map(is_number, row)):
            break
        below = rows[index + 1] if index + 1 < len(rows) else []
        has_units = any(below) and all(not cell or _is_unit(cell) for cell in below)
        if has_units:
            row = [f"{a} {b}".strip() for a, b in zip_longest(row, below, fillvalue="")]
        places = match_header(row, layout, named)
        if not is_complete(places, layout, named):
            continue
        if any(is_number(row[places[key][0]]) for key in by_number):
            places = {key: places[key] for key in by_number}
            headless = Header(grid, index, [""] * len(row), places)
            return best or (headless if is_complete(places, layout, named) else None)
        if best is None or (index >= best.first_row and len(places) >= len(best.places)):
            best = Header(grid, index + 1 + has_units, row, places)
    return best


def _is_unit(cell: str) -> bool:
    return not name_and_units(cell)[0] and not is_number(cell)


def _lone_column(grid: Grid, layout: Layout, decimal: str | None) -> Header | None:
    rows = [row for row in _top_rows(grid) if any(row)]
    # Without a header, "17,1" could as well be a time and a status.
    plain = all(len(row) == 1 and (decimal or "," not in row[0]) for row in rows)
    if layout.lone and rows and plain and is_number(rows[0][0]):
        return Header(grid, 0, [""], {layout.lone: [0]})
    return None


def no_header(name: str, rows: list[list[str]], layout: Layout, named: Named) -> InputError:
    def likeness(row: list[str]) -> tuple[int, int]:
        return len(match_header(row, layout, named)), sum(bool(c) and not is_number(c) for c in row)

    headings = max(rows, key=likeness, default=[])
    places, known = match_header(headings, layout, named), [heading for heading in headings if heading]
    for key, wanted in named.items():
        if key not in places:
            return InputError(f"{name}: there is no column {wanted!r}{suggestion(wanted, known)}")
    need = min(layout.needs, key=lambda need: sum(key not in places for key in need))
    missing = next((key for key in need if key not in places), layout.needs[0][0])
    seen = f" among {', '.join(map(shown, known[:12]))}" if known else ""
    return InputError(
        f"{name}: found no {missing} column{seen};"
        f" name it with --column {missing}=HEADING or {missing}=NUMBER"
    )


def one_place_each(name: str, headings: list[str], places: Mapping[str, list[int]]) -> dict[str, int]:
    for key, found in places.items():
        if len(found) > 1:
            rivals = " and ".join(f"{headings[index]!r} (number {index + 1})" for index in found[:2])
            raise InputError(f"{name}: {rivals} could both be the {key} column; give --column {key}=NUMBER")
    return {key: found[0] for key, found in places.items()}


def _fitness(header: Header) -> tuple[bool, bool, int, int]:
    """The right delimiter puts numbers under the columns that are known."""
    rows = [row for row in _top_rows(header.grid)[header.first_row :] if any(row)]
    columns = [[row[place] for row in rows if place < len(row)] for place, *_ in header.places.values()]
    numbers = sum(sum(map(is_number, cells)) for cells in columns)
    # "Time, h" over "17,5" is one column, but "time,flag" over "17,1" is two.
    tails = [tail for heading in header.headings for tail in re.findall(r"(?:[\t;]|,(?! ))(.*)", heading)]
    is_split = len(header.headings) > 1 or all(map(_is_unit, tails))
    return 2 * numbers >= len(rows), is_split, sum(map(any, columns)), numbers


def find_header(path: str, grids: list[Grid], layout: Layout, named: Named, decimal: str | None) -> Header:
    headers = [header for grid in grids if (header := _header_in(grid, layout, named))]
    if not headers and grids and not named:
        candidates = grids[:1] if grids[0].delimiter else grids
        headers = [h for grid in candidates if (h := _lone_column(grid, layout, decimal))]
    if not headers:
        rows = [row for grid in grids if grid.delimiter != " " for row in _top_rows(grid)[:20]]
        raise no_header(path, rows, layout, named)
    if len(headers) > 1 and headers[0].grid.delimiter is None:
        names = ", ".join(header.grid.name.removeprefix(f"{path}, sheet ") for header in headers)
        raise InputError(f"{path}: several sheets hold such a table; pick one with --sheet: {names}")
    return max(headers, key=_fitness)
