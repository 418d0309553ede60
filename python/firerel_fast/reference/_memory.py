"""The limit on memory."""

import os

from firerel_fast._support._resources import parse_size
from firerel_fast.errors import LimitError

_USUAL_LIMIT = 4 * 10**9


def _default_limit() -> int:
    try:
        return min(_USUAL_LIMIT, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
    except (AttributeError, ValueError, OSError):
        return _USUAL_LIMIT


def _shown(size: float) -> str:
    size = min(size, 1e300)
    unit, name = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{size / unit:.3g} {name}"


class Budget:
    def __init__(self, max_memory: float | str | None) -> None:
        """None or 0 stands for 4 GB, or half the machine's memory if that is less."""
        self.limit = parse_size(max_memory) if max_memory else _default_limit()

    def require(self, size: float, what: str) -> None:
        if size > self.limit:
            raise LimitError(
                f"in the reference solver, {what} would need {_shown(size)}, over the limit of "
                f"{_shown(self.limit)}. Raise the memory limit, or use the default method."
            )
