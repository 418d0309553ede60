"""Writes files atomically."""

import os
import shutil
from pathlib import Path

from firerel_fast.errors import InputError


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
