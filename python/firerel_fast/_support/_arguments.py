"""Checks of the arguments that analyses share: flags, names, mappings, times and paths."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from firerel_fast._support._checks import non_negative, shown
from firerel_fast.errors import InputError


def flag(value: Any, what: str) -> bool:
    """Refuses text, since "false" would count as true."""
    plain = value.item() if getattr(value, "shape", None) == () else value
    if not (isinstance(plain, int | None) and plain in (None, 0, 1)):
        raise InputError(f"{what} must be True or False, not {shown(value)}")
    return bool(plain)


def listed_items(given: Any, what: str) -> list[Any]:
    """Text is one item."""
    try:
        return [given] if isinstance(given, str) else list(given)
    except TypeError:
        raise InputError(f"{what} must be a list, not {shown(given)}") from None


def distinct_names(given: str | Iterable[str], what: str) -> list[str]:
    """One name or several, in their order."""
    names = listed_items(given, what)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"{what} are given by name, not as {shown(name)}")
    return list(dict.fromkeys(names))


def by_name(given: Mapping[str, Any] | None, what: str) -> dict[str, Any]:
    """None is an empty mapping."""
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(f"{what} must be a mapping from names, not {shown(given)}")
    return dict(given or {})


def checked_time(time: float) -> float:
    """Infinity is the long run."""
    return math.inf if isinstance(time, Real) and time == math.inf else non_negative(time, "the time") + 0.0


def checked_path(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {shown(path)}")
    return os.fsdecode(path)
