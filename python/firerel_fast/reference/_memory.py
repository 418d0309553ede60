"""The limit on memory."""

from firerel_fast import _core
from firerel_fast._support._resources import parse_size
from firerel_fast.errors import LimitError

_USUAL_LIMIT = 4 * 10**9


def _shown(size: float) -> str:
    size = min(size, 1e300)
    unit, name = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{size / unit:.3g} {name}"


class Budget:
    def __init__(self, max_memory: float | str | None) -> None:
        """None or 0 stands for 4 GB, or the core's default if that is less."""
        self.limit = parse_size(max_memory) if max_memory else min(_USUAL_LIMIT, _core.default_memory())

    def require(self, size: float, what: str) -> None:
        if size > self.limit:
            raise LimitError(
                f"in the reference solver, {what} would need {_shown(size)}, over the limit of "
                f"{_shown(self.limit)}. Raise the memory limit, or use the default method."
            )
