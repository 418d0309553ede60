"""Unpacks a workbook, as a process of its own.

The workbook library takes the sizes that a file states on trust, and aborts the process if it cannot
allocate them. This script takes a pickled request on standard input and answers likewise. It imports
nothing of the package, so that it starts quickly.
"""

import io
import pickle
import re
import sys
import zipfile
from typing import Any

_CHUNK_BYTES = 2**22
_ERROR_CELL = re.compile(rb'<c r="(\w{1,12})"[^<>]{0,200} t="e"')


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


def _error_cell(archive: zipfile.ZipFile) -> str | None:
    """The library gives a formula's error as an empty cell, which can have a meaning of its own."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as member:
                text = b""
                while chunk := member.read(_CHUNK_BYTES):
                    text = text[-256:] + chunk
                    if b' t="e"' in text and (cell := _ERROR_CELL.search(text)):
                        return cell[1].decode()
    return None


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
        rows, columns = (last + 1 for last in sheet.end or (-1, -1))
        cells += rows * columns
        for key, count in (("rows", rows), ("columns", columns), ("cells", cells)):
            if count > most[key]:
                raise _Refusal(key)
        sheets[name] = sheet.to_python(skip_empty_area=False)
    return "read", sheets, len(book.sheet_names), _error_cell(archive) if archive else None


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
