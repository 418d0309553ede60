"""Turns a file into grids of cells: one for each sheet, or for each delimiter that the rows allow."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._read_text import decode, read_bytes
from firerel_fast._tables._delimiter import SAMPLE_LINES, delimiters_of, split_rows
from firerel_fast._tables._workbook import WORKBOOK_MARKS, Merge, read_sheets
from firerel_fast.errors import InputError

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_BLOCK = 2**16


class Grid(NamedTuple):
    name: str
    rows: Callable[[], Iterable[list[Any]]]
    """Raises csv.Error at a broken quote."""
    height: int
    """There are no more rows than this."""
    delimiter: str | None = None
    """None for a sheet."""
    merged: Sequence[Merge] = ()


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


def _blocks(path: str, text: str) -> Iterator[io.StringIO]:
    """Whole lines, a few at a time: a StringIO of all the text would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        _limits.LINE_LENGTH.check(end - 2 - text.rfind("\n", 0, end - 1), f"{path}: a line")
        yield io.StringIO(text[start:end])
        start = end


def _lines(path: str, text: str) -> Iterator[str]:
    return chain.from_iterable(_blocks(path, text))


def _text_rows(path: str, text: str, delimiter: str) -> Iterator[list[str]]:
    return split_rows(_lines(path, text), delimiter)


def read_grids(
    path: str, sheet: str | int | None, encoding: str | None, decimal: str | None, notes: list[str]
) -> list[Grid]:
    """The content decides between a workbook and text, whatever the file's name ends in."""
    data = read_bytes(path, _limits.TABLE_SIZE)
    if data.startswith(WORKBOOK_MARKS):
        sheets = read_sheets(path, data, sheet).items()
        return [Grid(name, partial(iter, rows), len(rows), None, merged) for name, (rows, merged) in sheets]
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets")
    text = _text(path, data, encoding, notes)
    if (declared := _DECLARED_DELIMITER.match(text)) and declared[1] != '"':
        text, delimiters = text[declared.end() - 1 :], [declared[1]]
    else:
        delimiters = delimiters_of(islice(_lines(path, text), SAMPLE_LINES), decimal)
    height = text.count("\n") + (not text.endswith("\n"))
    _limits.ROWS.check(height, f"{path}: the table")
    return [
        Grid(path, partial(_text_rows, path, text, delimiter), height, delimiter) for delimiter in delimiters
    ]
