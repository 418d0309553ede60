"""Reads numbers whose decimal mark may be a point or a comma, and whose digits may be grouped."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

_BLANKS = frozenset(["", "-", "–", "—", "na", "n/a", "nan", "nat", "null", "none", "<na>", "н/д"])
_INFINITE = frozenset(["inf", "+inf", "infinity", "+infinity", "∞", "+∞"])
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([{group} '’])(?:\d{{2,3}}\1)*\d{{3}}|\d*)(?:[{mark}]\d*)?(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_GROUPING = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_PLAIN_TEXT = {mark: re.compile(rf"[0-9eE+\-{mark}\n]*") for mark in ".,"}


def _clean(cell: str) -> str:
    text = cell
    if not text.isascii():
        # Superscripts would otherwise turn into digits: 10³ is not 103.
        text = "".join(
            " " if kind == "Zs" else unicodedata.normalize("NFKC", char) if kind in ("Nd", "Po") else char
            for char in text
            if (kind := unicodedata.category(char)) != "Cf"
        )
    text = text.strip().lower().replace("−", "-").removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def parse(cell: Any, mark: str) -> float | None:
    """NaN for a blank, and None for what is no number."""
    if not isinstance(cell, str):
        if cell is None:
            return math.nan
        is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
        return float(cell) if is_number else None
    text = _clean(cell)
    if text in _BLANKS:
        return math.nan
    if text in _INFINITE:
        return math.inf
    if not _NUMBER[mark].fullmatch(text):
        return None
    try:
        value = float(text.translate(_GROUPING[mark]))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: Any) -> bool:
    """Under either decimal mark. A blank is none."""
    return any((value := parse(cell, mark)) is not None and value == value for mark in ".,")


def is_blank(cell: Any) -> bool:
    return (value := parse(cell, ".")) is not None and value != value


def hours_in(cell: Any) -> float | None:
    """Of a workbook's duration, or of text such as 100:30. NaN for a blank, and None for anything else."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, str | datetime.time) and (parts := _DURATION.fullmatch(str(cell).strip())):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return math.nan if is_blank(cell) else None


def parse_plain(cells: Sequence[Any], mark: str) -> np.ndarray | None:
    """The quick way, for a column of nothing but plain numbers."""
    if isinstance(cells, np.ndarray):
        return cells.astype(float) if cells.dtype.kind in "iufb" else None
    try:
        text = "\n".join(cells)
        if not _PLAIN_TEXT[mark].fullmatch(text):
            return None
        values = np.array(cells if mark == "." else text.replace(",", ".").split("\n"), dtype=float)
    except (TypeError, ValueError):
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def mark_shown_by(cells: Iterable[Any]) -> str | None:
    """The decimal mark of the first cell that is a number under one mark only."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            marks = [mark for mark in ".," if parse(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def settle_mark(cells: Sequence[Any], doubtful: str, usual: str | None) -> str | None:
    """For a column whose only sign of a mark is `doubtful` before three digits, as in 1,250."""
    texts = [_clean(cell) for cell in cells if isinstance(cell, str)]
    marked = [text for text in texts if doubtful in text]
    whole = [text for text in texts if text.isdecimal()]
    if any(len(text) > 3 for text in whole):
        return doubtful  # Thousands are not grouped here.
    if whole and any(text.endswith("0") for text in marked):
        return "." if doubtful == "," else ","  # Decimals would be padded in all cells or in none.
    return doubtful if doubtful == usual and not whole else None
