"""Reads files of a bounded size, and writes them atomically."""

import os
import shutil
from pathlib import Path

from firerel_fast import _limits
from firerel_fast.errors import InputError
from firerel_fast.formats._encoding import Source, decode


def read_bytes(path: str, limit: _limits.Limit) -> bytes:
    chunks: list[bytes] = []
    most = limit.most * _limits.MIB
    try:
        with open(path, "rb") as file:
            stated, size = os.fstat(file.fileno()).st_size, 0
            # A pipe states no size.
            while max(stated, size) <= most and (chunk := file.read(_limits.MIB)):
                size += len(chunk)
                chunks.append(chunk)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    limit.check(max(stated, size) / _limits.MIB, f"{path}: the file")
    return b"".join(chunks)


def read_source(path: str, encoding: str | None) -> Source:
    """The text of a model's file."""
    return decode(path, read_bytes(path, _limits.MODEL_SIZE), encoding)


def write_text(path: str, text: str) -> None:
    try:
        data = text.encode()
    except ValueError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_bytes(path, data)


def write_bytes(path: str, data: bytes) -> None:
    """The file is either replaced whole or left as it was."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device cannot be replaced.
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None
