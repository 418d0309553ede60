"""Writes results as CSV."""

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

from firerel_fast._support._atomic_write import write_text


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def write_csv(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In UTF-8, marked as such where Excel would otherwise garble it."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    text = buffer.getvalue()
    write_text(os.fsdecode(path), text if text.isascii() else "\ufeff" + text)
