"""Numbers and tables as text, for a terminal or any other view."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_FEWEST_DIGITS = 5
_MOST_DIGITS = 10


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int


def with_error(value: float, error: float) -> tuple[str, str]:
    """The value to one digit past its error, and the error rounded up to two digits."""
    if not math.isfinite(value):
        return ("inf" if value > 0 else "undefined"), ""
    if not 1e-300 < error < 1e300:
        return rounded(value, _MOST_DIGITS), rounded(error, 1)
    place = math.floor(math.log10(error))
    margin = f"{math.ceil(error / 10.0 ** (place - 1)) * 10.0 ** (place - 1):.1e}"
    if value <= 0:
        return "0", margin
    digits = min(max(math.floor(math.log10(value)) - place + 2, _FEWEST_DIGITS), _MOST_DIGITS)
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip("."), margin


def rounded(value: float, digits: int = 5) -> str:
    return "undefined" if math.isnan(value) else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "   ".join(
        f"{{:{'<' if place < text_columns else '>'}{width}}}" for place, width in enumerate(widths)
    )
    return [form.format(*row) for row in rows]
