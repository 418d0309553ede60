"""Turns a file into grids of cells: one for each sheet, or for each delimiter that the text might have."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from firerel_fast._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._text import MAX_FILE_BYTES, decode

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Of delimiters that fit a header equally well the first wins, which keeps a lone column's "1,5" whole.
_DELIMITERS = ";\t,| "
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_MOST_CELLS = 10**8


class Grid(NamedTuple):
    name: str
    rows: Callable[[], Iterable[list[Any]]]
    """Raises csv.Error at a broken quote."""
    delimiter: str | None = None
    """None for a sheet."""


def _read_bytes(path: str) -> bytes:
    data = bytearray()
    try:
        with open(path, "rb") as file:
            while len(data) <= MAX_FILE_BYTES and (chunk := file.read(2**20)):
                data += chunk
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return bytes(data)


def _windows_code_page(data: bytes) -> str:
    """Cyrillic letters make whole words, where accented ones stand among Latin letters."""
    words = re.findall(rb"[A-Za-z\xaa\xaf\xb2\xb3\xb9\xba\xbf-\xff]+", data[: 2**20])
    cyrillic = sum(len(word) for word in words if min(word) > 127)
    accented = sum(min(word) < 128 < max(word) for word in words)
    return "cp1251" if cyrillic > accented else "cp1252"


def _text(path: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    source = decode(path, data, encoding)
    if not source.warnings:
        return source.text
    as_utf8 = data[: 2**20].decode(errors="replace")
    if len(re.findall("[\x80-\ufffc]", as_utf8)) > 2 * as_utf8.count("\ufffd") + 1:
        return decode(path, data, "utf-8").text  # Damaged UTF-8: this reports the line.
    page = _windows_code_page(data)
    notes.append(f"{path} is not UTF-8 and was read as {page}; if names look wrong, give --encoding")
    return decode(path, data, page).text


def _text_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _error_cells(path: str, data: bytes) -> list[str]:
    """The workbook library gives a formula's error as an empty cell, which can have a meaning of its own."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.filename.startswith("xl/worksheets/") and member.file_size <= MAX_FILE_BYTES:
                    cell = re.search(rb'<c r="(\w+)"[^>]* t="e"', archive.read(member))
                    if cell:
                        return [f"{path}: cells with an error, such as {cell[1].decode()}, are read as empty"]
    except (zipfile.BadZipFile, zlib.error):
        pass
    return []


def _sheets(path: str, data: bytes, wanted: str | int | None) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            choices = {str(number): name for number, name in enumerate(names, 1)}
            choices |= {name.casefold(): name for name in book.sheet_names}
            if str(wanted).casefold() not in choices:
                raise InputError(f"{path}: there is no sheet {wanted!r}{suggestion(wanted, names)}")
            names = [choices[str(wanted).casefold()]]
        grids = []
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > _MOST_CELLS:
                raise InputError(f"{path}: sheet {name!r} spans more than {_MOST_CELLS:,} cells")
            label = f"{path}, sheet {name!r}" if len(book.sheet_names) > 1 else path
            grids.append(Grid(label, partial(iter, sheet.to_python(skip_empty_area=False))))
        return grids
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password; save a copy without one") from None
    except (CalamineError, OSError) as error:
        raise InputError(f"{path}: not a readable xlsx, xls or ods workbook ({error})") from None


def read_grids(path: str, sheet: str | int | None, encoding: str | None, notes: list[str]) -> list[Grid]:
    """The content decides between a workbook and text, whatever the file's name ends in."""
    data = _read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        grids = _sheets(path, data, sheet)
        notes += _error_cells(path, data)
        return grids
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets")
    text, delimiters = _text(path, data, encoding, notes), _DELIMITERS
    if (declared := _DECLARED_DELIMITER.match(text)) and declared[1] != '"':
        text, delimiters = text[declared.end() - 1 :], declared[1]
    return [Grid(path, partial(_text_rows, text, delimiter), delimiter) for delimiter in delimiters]
