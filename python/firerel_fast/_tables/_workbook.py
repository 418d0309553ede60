"""Reads the sheets of an xlsx, xls or ods workbook."""

import os
import pickle
import subprocess
import sys
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast._tables import _workbook_process
from firerel_fast.errors import InputError

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column, from 0, of the first and of the last of some merged cells."""


def _answer(data: bytes, wanted: str | None, most: dict[str, int]) -> tuple[Any, ...]:
    if not os.path.basename(sys.executable or "").lower().startswith("python"):
        # Python is embedded or frozen, and this would start the host program.
        return _workbook_process.answer(data, wanted, most)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-S", _workbook_process.__file__],
            input=pickle.dumps((sys.path, data, wanted, most)),
            capture_output=True,
            timeout=most["time"],
        )
    except subprocess.TimeoutExpired:
        return ("time",)
    except OSError as error:
        return "damaged", f"its reader cannot start: {error}"
    if done.returncode == 0:
        return tuple(pickle.loads(done.stdout))
    remarks = done.stderr.decode(errors="replace").strip()
    if "memory allocation" in remarks or "MemoryError" in remarks:
        return ("memory",)
    return "damaged", remarks.rpartition("\n")[2] or f"its reader ended with status {done.returncode}"


def read_sheets(
    path: str, data: bytes, wanted: str | int | None
) -> dict[str, tuple[list[list[Any]], list[Merge]]]:
    """The rows and merges of the wanted sheet, or of each visible one, by the name that messages give it."""
    limits = {
        "rows": _limits.ROWS,
        "columns": _limits.COLUMNS,
        "cells": _limits.CELLS,
        "unpacked": _limits.UNPACKED_SIZE,
        "memory": _limits.WORKBOOK_MEMORY,
        "time": _limits.WORKBOOK_TIME,
    }
    most = {key: x.most * (_limits.MIB if x.what.startswith("MiB") else 1) for key, x in limits.items()}
    outcome, *details = _answer(data, None if wanted is None else str(wanted), most)
    if outcome == "read":
        sheets, count = details
        return {f"{path}, sheet {name!r}" if count > 1 else path: sheet for name, sheet in sheets.items()}
    if outcome in limits:
        hint = "; is it damaged, or is a stray cell far from the data?" * (outcome in ("memory", "cells"))
        raise InputError(f"{path}: the workbook is over {limits[outcome]}{hint}")
    if outcome == "no sheet":
        raise InputError(f"{path}: there is no sheet {wanted!r}{suggestion(wanted, details[0])}")
    if outcome == "password":
        raise InputError(f"{path}: the workbook has a password; save a copy without one")
    # The library does not tell a damaged ods file from one whose repeated rows are too many.
    hint = f"; it is damaged, or over {_limits.CELLS}" if b"content.xml" in data else ""
    raise InputError(f"{path}: not a readable xlsx, xls or ods workbook ({details[0]}){hint}")
