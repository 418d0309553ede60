"""Chooses a text's delimiter from the shape of its rows, without knowing any heading.

1. A tab, semicolon or bar that splits most rows of data, and a row of words above them, is the delimiter.
2. Rows that are one number each make one column, unless the line above them is split.
3. Otherwise a comma that splits them is the delimiter, and then spaces are.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from firerel_fast._tables._dates import looks_like_date
from firerel_fast._tables._headers import is_unit, name_and_units
from firerel_fast._tables._numbers import hours_in, is_number

SAMPLE_LINES = 150
_SAMPLE_CHARACTERS = 50_000
_WIDE = "  "
SPACES = (" ", _WIDE)
_PLAIN = ";\t|"
_ONE_COLUMN = ";"  # It keeps "1,5" whole.
_GAP = re.compile(r"\s{2,}|\t")
_BRACKETS = re.compile(r'\([^()]*\)|\[[^\[\]]*\]|"[^"]*"')


def is_value(cell: str) -> bool:
    """A number, a date or a duration, as opposed to a word."""
    has_digit = any(map(str.isdigit, cell[:40]))
    return has_digit and (is_number(cell) or looks_like_date(cell) or hours_in(cell) is not None)


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == _WIDE:
        return csv.reader((_GAP.sub("\t", line.strip()) for line in lines), delimiter="\t")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


class _Shape(NamedTuple):
    splits: bool
    """Most rows of data have several cells."""
    headed: bool
    """So has a row of words right above one."""
    even: bool
    """All rows of data beneath a row of words are as wide as it is."""
    values: int


def _shape(lines: list[str], delimiter: str) -> _Shape:
    rows = []
    with suppress(csv.Error):  # Reading the data reports it, with its row.
        for row in split_rows(lines, delimiter):
            rows.append(row)
    values = [sum(map(is_value, row[:50])) for row in rows]
    # A quote that is left without its pair shows a split inside a quoted heading.
    words = {
        len(row)
        for row, count, below in zip(rows, values, values[1:], strict=False)
        if below and not count and not (row and row[0].count('"') % 2 and ' "' in row[0])
    }
    widths = Counter(len(row) for row in rows if any(map(str.isdigit, "".join(row)[:200])))
    data = Counter(len(row) for row, count in zip(rows, values, strict=True) if count)
    splits = 2 * widths[1] <= widths.total() and max(data, default=0) > 1
    usual = max(data, key=lambda width: (data[width], width), default=0)
    top = next((i for i, row in enumerate(rows) if len(row) == usual and not values[i]), len(rows))
    below = {len(row) for row, count in zip(rows[top:], values[top:], strict=True) if count}
    return _Shape(splits, max(words, default=0) > 1, below == {usual}, sum(values))


def _comma_splits(heading: str, numbers: list[str], decimal: str | None) -> bool:
    """ "Time, h" over "17,5" is one column, but "time,flag" over "17,1" is two."""
    head, comma, tail = _BRACKETS.sub("", heading).partition(",")
    if not comma or not is_unit(tail.strip()):
        return bool(comma) and (decimal != "," or not tail.startswith(" "))
    if decimal or not any("," in number for number in numbers):
        return decimal == "." and any("," in number for number in numbers)
    if is_unit(head) and name_and_units(head)[1] != "час":
        return True
    are_flags = all(number.endswith((",0", ",1")) for number in numbers)
    return not tail.startswith(" ") and (are_flags or (tail.isascii() and len(tail) > 2))


def _lone(lines: list[str], decimal: str | None) -> list[str] | None:
    """The delimiters of a text whose rows could be one value each, or None if they cannot."""
    whole = [is_value(line.strip().strip('"')) for line in lines]
    if True not in whole or 2 * sum(whole) <= len(whole) - (first := whole.index(True)):
        return None
    numbers = [line.strip() for line, is_whole in zip(lines, whole, strict=True) if is_whole]
    above = [line.strip() for line in lines[:first] if any(map(str.isalpha, line))]
    if not above:
        return [","] if decimal != "," and any("," in number for number in numbers) else [_ONE_COLUMN]
    heading = above[-2] if len(above) > 1 and is_unit(above[-1]) and "," in above[-2] else above[-1]
    if plain := [mark for mark in _PLAIN if mark in _BRACKETS.sub("", heading)]:
        return plain
    if _comma_splits(heading, numbers, decimal):
        return [","]
    return [_ONE_COLUMN, " "] if any(" " in number for number in numbers) else [_ONE_COLUMN]


def delimiters_of(text: Iterable[str], decimal: str | None) -> list[str]:
    """One, or else those that the shape cannot tell apart, the likeliest first."""
    lines, size = [], 0
    for line in text:
        lines += [line] if line.strip() and not line.startswith("# ") else []
        if (size := size + len(line)) > _SAMPLE_CHARACTERS and len(lines) > 2:
            break
    shapes = {mark: _shape(lines, mark) for mark in _PLAIN + "," if any(mark in line for line in lines)}
    splitting = sorted(
        (mark for mark, shape in shapes.items() if shape.splits),
        key=lambda mark: (not shapes[mark].headed, mark == ",", -shapes[mark].values),
    )
    best = splitting[0] if splitting else None
    if best and best != "," and shapes[best].headed:
        is_padded = best == "\t" and not shapes[best].even and _shape(lines, _WIDE).even
        return [_WIDE if is_padded else best]
    if lone := _lone(lines, decimal):
        return lone
    if best and shapes[best].headed:
        return [best]
    spaced = {mark: shape for mark in SPACES if (shape := _shape(lines, mark)).splits}
    if even := [mark for mark, shape in spaced.items() if shape.even]:
        return even
    if best:
        return [best]
    headed = [mark for mark, shape in shapes.items() if shape.headed]
    return [*headed, *spaced] or [*shapes, _ONE_COLUMN, " "]
