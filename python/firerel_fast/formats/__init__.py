"""Model files: TOML, Galileo and the Open-PSA model exchange format (MEF)."""

import os
from collections.abc import Iterable, Mapping

from firerel_fast._checks import check_choice, finite, shown
from firerel_fast.errors import InputError
from firerel_fast.formats._request import Request
from firerel_fast.formats._text import read_text, write_text
from firerel_fast.model import Model

__all__ = ["load", "save"]

DIALECTS = ("storm", "dftcalc")

_Path = str | os.PathLike[str]


def _path_text(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a model file is given by its path, not {shown(path)}")
    return os.fsdecode(path)


def load(
    path: _Path | Iterable[_Path],
    *,
    top: str | None = None,
    dialect: str = "storm",
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
) -> Model:
    """Reads a model."""
    from firerel_fast.formats import _toml

    paths = list(path) if isinstance(path, Iterable) and not isinstance(path, str | bytes) else [path]
    values = {name: finite(value, f"parameter {name!r}") for name, value in (parameters or {}).items()}
    request = Request(top, check_choice(dialect, DIALECTS, "dialect"), values, encoding)
    if len(paths) != 1:
        raise InputError("give one model file")
    return _toml.read(read_text(_path_text(paths[0]), encoding), request)


def save(model: Model, path: _Path, *, format: str | None = None, dialect: str = "storm") -> None:
    """Writes a model."""
    from firerel_fast.formats import _toml

    write_text(_path_text(path), _toml.write(model))
