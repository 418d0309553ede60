"""Unpacks a workbook, as a process of its own.

The workbook library takes the sizes that a file states on trust, and aborts the process if it cannot
allocate them. This script takes a pickled request on standard input and answers likewise. It imports
nothing of the package, so that it starts quickly.

The library gives a formula's error, and a formula that was never computed, as an empty cell, which can have
a meaning of its own. So the sheet's XML is searched for them, and their text is put in their place.
"""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

NOT_COMPUTED = "#UNCOMPUTED!"
_CHUNK_BYTES = 2**22
_XLSX_SIGNS = re.compile(rb"""t=["']e["']|[/:]f>\s*(<(\w+:)?v( ?/>|>0?<)|</)|/><(\w+:)?v( ?/>|>0?<)""")
_ODS_SIGNS = re.compile(rb"-spanned=|:formula=|value-type=.error")
_Flaws = dict[tuple[int, int], str]


class _Refusal(Exception):
    """Its arguments are the answer."""


def _cap_memory(allowed: int) -> None:
    if sys.platform == "linux":
        import resource

        with open("/proc/self/statm") as sizes:
            cap = int(sizes.read().split()[0]) * resource.getpagesize() + allowed
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (cap if soft < 0 else min(cap, soft), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _holds(archive: zipfile.ZipFile, name: str, signs: re.Pattern[bytes]) -> bool:
    with archive.open(name) as member:
        text = b""
        while chunk := member.read(_CHUNK_BYTES):
            if signs.search(text := text[-256:] + chunk):
                return True
    return False


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _elements(archive: zipfile.ZipFile, name: str, *tags: str) -> Iterator[tuple[Any, dict[str, str]]]:
    """Each with its attributes, as it ends."""
    from xml.etree.ElementTree import iterparse

    with archive.open(name) as member:
        for _, element in iterparse(member):
            if _local(element.tag) in tags:
                yield element, {_local(key): value for key, value in element.attrib.items()}
                element.clear()


def _xlsx_flaws(archive: zipfile.ZipFile, sheet: str) -> _Flaws:
    book = [facts for _, facts in _elements(archive, "xl/workbook.xml", "sheet", "calcPr")]
    link = next(facts["id"] for facts in book if facts.get("name") == sheet)
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    target = next(facts["Target"] for _, facts in links if facts["Id"] == link)
    name = target[1:] if target.startswith("/") else f"xl/{target}"
    if not _holds(archive, name, _XLSX_SIGNS):
        return {}
    flaws, zeros, is_computed, row = {}, {}, False, -1
    for cells, facts in _elements(archive, name, "row"):
        row, column = int(facts.get("r", row + 2)) - 1, -1
        for cell in cells:
            letters = reversed(cell.get("r", "").rstrip("0123456789"))
            column = (sum(26**i * (ord(x) - 64) for i, x in enumerate(letters)) or column + 2) - 1
            parts = {_local(part.tag): part.text for part in cell}
            if cell.get("t") == "e":
                flaws[row, column] = parts.get("v") or "#N/A"
            elif "f" in parts and parts.get("v") == "0":
                zeros[row, column] = NOT_COMPUTED
            elif "f" in parts and (parts.get("v") or (cell.get("t") == "str" and "v" in parts)):
                is_computed = True
            elif "f" in parts:
                flaws[row, column] = NOT_COMPUTED
    # Some programs store 0 for every formula, and ask the spreadsheet to compute them on opening.
    is_stale = not is_computed and any(facts.get("fullCalcOnLoad") in ("1", "true") for facts in book)
    return flaws | zeros if is_stale else flaws


def _ods_flaws(archive: zipfile.ZipFile, sheet: str) -> tuple[_Flaws, list[Any]]:
    """With the merges, which the library does not give for this format."""
    flaws: _Flaws = {}
    merges: list[Any] = []
    row = 0
    if not _holds(archive, "content.xml", _ODS_SIGNS):
        return flaws, merges
    for cells, facts in _elements(archive, "content.xml", "table", "table-row"):
        if _local(cells.tag) == "table":
            if facts.get("name") == sheet:
                break
            flaws, merges, row = {}, [], 0
            continue
        column = 0
        for cell in cells:
            own, text = {_local(key): value for key, value in cell.attrib.items()}, "".join(cell.itertext())
            down, across = (int(own.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                merges.append(((row, column), (row + down, column + across)))
            if own.get("value-type") == "error":
                flaws[row, column] = text if text.startswith("#") else "#VALUE!"
            elif "formula" in own and not len(cell) and not any(key.endswith("value") for key in own):
                flaws[row, column] = NOT_COMPUTED
            column += int(own.get("number-columns-repeated", 1))
        row += int(facts.get("number-rows-repeated", 1))
    return flaws, merges


def _sheets(data: bytes, wanted: str | None, most: dict[str, int]) -> tuple[Any, ...]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > most["unpacked"]:
        raise _Refusal("unpacked")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        choices = {str(number): name for number, name in enumerate(names, 1)}
        choices |= {name.casefold(): name for name in book.sheet_names}
        if wanted.casefold() not in choices:
            raise _Refusal("no sheet", names)
        names = [choices[wanted.casefold()]]
    sheets, cells = {}, 0
    for name in names:
        sheet = book.get_sheet_by_name(name)
        flaws, merges = {}, sheet.merged_cell_ranges or []
        if archive and "xl/workbook.xml" in archive.namelist():
            flaws = _xlsx_flaws(archive, name)
        elif archive and "content.xml" in archive.namelist():
            flaws, merges = _ods_flaws(archive, name)
        rows, columns = (max(last) + 1 for last in zip(sheet.end or (-1, -1), *flaws, strict=True))
        cells += rows * columns
        for key, count in (("rows", rows), ("columns", columns), ("cells", cells)):
            if count > most[key]:
                raise _Refusal(key)
        grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        grid += [[] for _ in range(rows - len(grid))]
        for (row, column), text in flaws.items():
            grid[row] += [""] * (columns - len(grid[row]))
            grid[row][column] = text
        sheets[name] = grid, merges
    return "read", sheets, len(book.sheet_names)


def answer(data: bytes, wanted: str | None, most: dict[str, int]) -> tuple[Any, ...]:
    """The outcome's name, which may be a key of `most`, and its details."""
    from python_calamine import PasswordError

    try:
        return _sheets(data, wanted, most)
    except _Refusal as refusal:
        return refusal.args
    except PasswordError:
        return ("password",)
    except MemoryError:
        return ("memory",)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        return ("cells",) if "Cell limit" in str(error) else ("damaged", str(error))


if __name__ == "__main__":
    sys.path[:], content, sheet_name, limits = pickle.load(sys.stdin.buffer)
    _cap_memory(limits["memory"])
    pickle.dump(answer(content, sheet_name, limits), sys.stdout.buffer)
