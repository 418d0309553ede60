"""Checks of users' names and numbers. Each raises InputError, with `what` naming the value."""

import math
from collections.abc import Collection, Iterable
from itertools import islice
from numbers import Real

from firerel_fast.errors import InputError

_LONGEST_LIST = 16
_LONGEST_VALUE = 60
_MOST_COMPARED = 200_000
"""Characters of known names. Comparing is slow, and a hint is not worth a wait."""


def shown(value: object) -> str:
    """A value as a message quotes it, cut short if it is long."""
    try:
        text = str(value) if isinstance(value, Real) else repr(value)
    except ValueError:  # An integer with too many digits to print.
        return "a number that large"
    except RecursionError:
        return "a value nested that deeply"
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    from difflib import get_close_matches

    by_folded = {item.casefold(): item for item in known}
    wanted, names = str(name).casefold(), list(by_folded)
    if wanted in by_folded:
        return by_folded[wanted]
    if len(wanted) > 200:
        return None
    if sum(map(len, names)) > _MOST_COMPARED:
        # One slip leaves either half of a name as it was.
        start, end = wanted[: len(wanted) // 2], wanted[len(wanted) // 2 + 1 :]
        like = (
            x for x in names if abs(len(x) - len(wanted)) < 2 and (x.startswith(start) or x.endswith(end))
        )
        names = list(islice(like, _MOST_COMPARED // (len(wanted) + 10)))
    matches = get_close_matches(wanted, names, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(name: object, known: Collection[str]) -> str:
    """The end of a message on an unknown name: "; did you mean 'x'?", a short list of choices, or ""."""
    if (match := nearest(name, known)) is not None:
        return f"; did you mean {match!r}?"
    return f"; choose from {', '.join(known)}" if 0 < len(known) <= _LONGEST_LIST else ""


def check_choice(name: object, known: Collection[str], what: str) -> str:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"unknown {what} {shown(name)}{suggestion(name, known)}")
    return name


def check_keys(
    table: Collection[str], known: Collection[str], where: str, required: Iterable[str] = ()
) -> None:
    """Refuses a key that is not in `known`, then the lack of one in `required`."""
    for key in table:
        if key not in known:
            raise InputError(f"{where} has an unknown key {shown(key)}{suggestion(key, known)}")
    for key in required:
        if key not in table:
            raise InputError(f"{where} needs {key!r}")


def _as_float(value: object) -> float:
    """NaN for anything that is not a number, such as text or a bool."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def finite(value: object, what: str) -> float:
    number = _as_float(value)
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {shown(value)}")
    return number


def positive(value: object, what: str) -> float:
    number = _as_float(value)
    if not 0 < number < math.inf:
        raise InputError(f"{what} must be a finite number above 0, not {shown(value)}")
    return number


def non_negative(value: object, what: str) -> float:
    number = _as_float(value)
    if not 0 <= number < math.inf:
        raise InputError(f"{what} must be a finite number of 0 or more, not {shown(value)}")
    return number


def probability(value: object, what: str) -> float:
    number = _as_float(value)
    if not 0 <= number <= 1:
        raise InputError(f"{what} must be a number from 0 to 1, not {shown(value)}")
    return number


def open_fraction(value: object, what: str) -> float:
    number = _as_float(value)
    if not 0 < number < 1:
        raise InputError(f"{what} must be a number above 0 and below 1, not {shown(value)}")
    return number


def whole(value: object, what: str, minimum: int = 0) -> int:
    """Takes 3.0 for 3."""
    number = _as_float(value)
    if not (number >= minimum and number.is_integer()):
        raise InputError(f"{what} must be a whole number of {minimum} or more, not {shown(value)}")
    return value if type(value) is int else int(number)
