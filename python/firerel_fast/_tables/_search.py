"""Finds the header among a file's grids, wherever it stands."""

import csv
from collections.abc import Callable, Mapping
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown, suggestion
from firerel_fast._tables._dates import looks_like_date
from firerel_fast._tables._delimiter import SPACES, is_value
from firerel_fast._tables._grids import Grid
from firerel_fast._tables._headers import NO_COLUMN, Layout, column_number, match_header, name_and_units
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
    return not _not_found(places, named) and any(all(k in places for k in need) for need in layout.needs)


def _not_found(places: Mapping[str, Any], named: Named) -> list[str | int]:
    return [wanted for key, wanted in named.items() if key not in places and wanted != NO_COLUMN]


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


def _has_values(rows: list[list[str]], places: Mapping[str, list[int]]) -> bool:
    return any(is_value(row[i]) for row in rows for found in places.values() for i in found if i < len(row))


def _is_data(rows: list[list[str]], index: int, places: Mapping[str, list[int]]) -> bool:
    """Words of the data, such as "Failed", may read like headings. But no values stand beneath them."""
    below = [row for row in rows[index + 1 :] if any(row)]
    if any(map(is_value, rows[index])):
        return not _has_values(below[:1], places)
    return not _has_values(below, places) and any(is_value(cell) for row in rows[:index] for cell in row)


def _is_cut_up(header: Header, rows: list[list[str]]) -> bool:
    """Spaces inside the headings give more of them than there are columns, and shift them."""
    width = max(map(len, rows[header.first_row :]), default=0)
    known = {place for found in header.places.values() for place in found}
    return header.grid.delimiter in SPACES and width < len(header.headings) and known != set(range(width))


def _header_in(grid: Grid, layout: Layout, named: Named) -> Header | None:
    """The row that names the most columns, above the first row of data."""
    rows = _top_rows(grid)
    best: Header | None = None
    by_number = [key for key, wanted in named.items() if column_number(wanted)]
    for index, row in enumerate(rows):
        if not any(row):
            continue
        if best and _has_values([row], best.places):
            break
        below = rows[index + 1] if index + 1 < len(rows) else []
        has_units = any(below) and all(not cell or _is_unit(cell) for cell in below)
        if has_units:
            row = [f"{a} {b}".strip() for a, b in zip_longest(row, below, fillvalue="")]
        places = match_header(row, layout, named)
        if not is_complete(places, layout, named):
            continue
        if any(is_value(row[places[key][0]]) for key in by_number):
            places = {key: places[key] for key in by_number}
            headless = Header(grid, index, [""] * len(row), places)
            return best or (headless if is_complete(places, layout, named) else None)
        if _is_data(rows, index, places):
            continue
        if best is None or (index >= best.first_row and len(places) >= len(best.places)):
            best = Header(grid, index + 1 + has_units, row, places)
    return None if best and _is_cut_up(best, rows) else best


def _is_unit(cell: str) -> bool:
    return not name_and_units(cell)[0] and not is_number(cell)


def _lone_column(grid: Grid, layout: Layout, decimal: str | None) -> Header | None:
    rows = [row for row in _top_rows(grid) if any(row)]
    # Without a header, "17,1" could as well be a time and a status.
    plain = all(len(row) == 1 and (decimal or "," not in row[0]) for row in rows)
    if layout.lone and rows and plain and is_number(rows[0][0]):
        return Header(grid, 0, [""], {layout.lone: [0]})
    return None


def no_header(
    name: str,
    rows: list[list[str]],
    layout: Layout,
    named: Named,
    holds_dates: Callable[[int], bool | None] | None = None,
) -> InputError:
    def shows_dates(index: int) -> bool:
        return any(looks_like_date(row[index]) for row in rows if index < len(row))

    def likeness(row: list[str]) -> tuple[bool, int, int]:
        words = sum(bool(cell) and not is_value(cell) for cell in row)
        return words == sum(map(bool, row)) > 1, len(match_header(row, layout, named)), words

    headings = max(rows, key=likeness, default=[])
    places = match_header(headings, layout, named, holds_dates or shows_dates)
    known = [heading for heading in headings if heading]
    for wanted in _not_found(places, named):
        return InputError(f"{name}: there is no column {wanted!r}{suggestion(wanted, known)}")
    need = min(layout.needs, key=lambda need: sum(key not in places for key in need))
    missing = next((key for key in need if key not in places), layout.needs[0][0])
    seen = f" among {', '.join(map(shown, known[:12]))}" if known else ""
    return InputError(
        f"{name}: found no {missing} column{seen};"
        f" name it with --column {missing}=HEADING or {missing}=NUMBER"
    )


def find_header(path: str, grids: list[Grid], layout: Layout, named: Named, decimal: str | None) -> Header:
    """The grids are a workbook's sheets, or readings of a text in order of preference."""
    headers = [header for grid in grids if (header := _header_in(grid, layout, named))]
    is_text = bool(grids and grids[0].delimiter)
    candidates = grids[:1] if is_text else grids
    if not headers and not named:
        headers = [h for grid in candidates if (h := _lone_column(grid, layout, decimal))]
    if not headers:
        rows = [row for grid in candidates for row in _top_rows(grid)[:20] if any(row)]
        words = [row for row in rows if not any(map(is_value, row))]
        if is_text and grids[0].delimiter in SPACES and words and len(words[-1]) > len(rows[-1]):
            raise InputError(
                f"{path}: spaces part both the columns and the words of the headings; put such headings in"
                " quotes, or save the file with commas or tabs"
            )
        raise no_header(path, rows, layout, named)
    if len(headers) > 1 and not is_text:
        names = ", ".join(header.grid.name.removeprefix(f"{path}, sheet ") for header in headers)
        raise InputError(f"{path}: several sheets hold such a table; pick one with --sheet: {names}")
    return headers[0]
