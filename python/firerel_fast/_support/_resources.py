"""Checks the options that every long job takes: threads, memory and progress."""

import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Any

from firerel_fast import _core
from firerel_fast._support._checks import shown, whole
from firerel_fast._support._executors import scatter
from firerel_fast.errors import InputError

Progress = Callable[[str, float], None]
"""Called with the stage's name and its finished fraction, which is negative when unknown."""

_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_LARGEST_SIZE = 2**62
_MOST_THREADS = 2**16


def parse_size(size: float | str) -> int:
    """Bytes, from a number or from text such as "500MB" or "4GiB"."""
    value = math.nan
    if isinstance(size, Real) and not isinstance(size, bool):
        value = _LARGEST_SIZE if size > _LARGEST_SIZE else float(size) if size > 0 else 0
    elif isinstance(size, str) and (match := _SIZE.fullmatch(size)):
        number, prefix, binary = match.groups()
        value = float(number) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower())
    if not value >= 1:
        raise InputError(f"the memory limit must be a size such as 500MB or 4GB, not {shown(size)}")
    return int(min(value, _LARGEST_SIZE))


def resources(
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
    cache: _core.Cache | None = None,
    executor: Any = None,
) -> _core.Resources:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the stage and its fraction, not {shown(progress)}")
    memory = 0 if max_memory is None else parse_size(max_memory)
    return _core.Resources(
        0 if threads is None else min(whole(threads, "threads", 1), _MOST_THREADS),
        memory,
        progress,
        cache,
        None if executor is None else scatter(executor),
    )
