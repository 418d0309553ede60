"""Says which column is which, from a header's words in English, Ukrainian or Russian.

A heading is split into a name and units: "Пробіг, тис. км" is the name "пробіг" in the units "1000 km".
"""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

_UNITS = {
    "1000": r"1000|thousands?|thsd|k|тис|тисяч\w*|тыс|тысяч\w*",
    "million": r"millions?|mln|млн",
    "km": r"kms?|kilomet(re|er)s?|км|кілометр\w*|километр\w*",
    "mile": r"mi|miles?",
    "cycle": r"cycles?|revolutions?|revs|цикл\w*",
    "second": r"secs?|seconds|сек|секунд\w*",
    "minute": r"mins|minutes?|хв|хвилин\w*|минут\w*",
    "hour": r"h|hrs?|hours?|ч|час(ы|ов|ах)|годин\w*|мотогодин\w*|моточас\w*",
    "day": r"d|days?|daily|дн|дн(і|ів|и|ей|ях)|день|діб|доб[аиу]|добах|сут|сутки|суток|сутках",
    "week": r"weeks?|weekly|тижн\w*|тиждень|недел\w*",
    "month": r"mo|months?|monthly|міс|місяц\w*|мес|месяц\w*",
    "year": r"y|yrs?|years?|yearly|annual|р|рік|рок(и|ів|ах)|лет|год(ы|а|ах)",
    # These two are hours or years, or hours or time, depending on the language.
    "год": "год",
    "час": "час",
}
_UNIT = re.compile("|".join(f"(?P<u{index}>{words})" for index, words in enumerate(_UNITS.values())))
_FILLER = re.compile(r"per|in|of|the|1|average|avg|в|у|на|за|середн\w*|средн\w*|шт|pcs")
_WORD = re.compile(r"[^\W\d_]+|\d+|#")
_LONGEST_HEADING = 500
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]|,.*", re.DOTALL)
_SPELLED_OUT = (
    (re.compile(r"(?<=[a-z])(?=[A-Z](?:[a-z]|\b))"), " "),
    (re.compile(r"\b(?:kilo|k)(cycles?|hours?|hrs?|miles?)\b", re.IGNORECASE), r"1000 \1"),
    (re.compile(r"\b1[ ,]000\b"), "1000"),
    # Elsewhere "min" is a minimum, and "(s)" a plural.
    (re.compile(r"(?<!usage )(?:[(\[]|, ?|(?<=time|tion|pair|mttr)[ _])(?:min|мин)\b", re.I), " (mins"),
    (re.compile(r"(?: [(\[]|, |(?<=time|pair|mttr)_)[sс][)\]]?$"), " (secs)"),
)
NO_COLUMN = "none"
"""In place of a heading, says that the table has no column of that kind."""


class Column(NamedTuple):
    names: tuple[str, ...]
    """Patterns for the heading's name. A match of an earlier one wins over that of a later one.

    A pattern that ends in " @" needs a unit in the heading.
    """
    units: Mapping[str, float] | None = None
    """The factor for each unit that the column may have. None takes any, as the values are not converted."""
    dated: tuple[str, ...] = ()
    """The patterns that serve in place of `names` where the column holds dates."""
    unit: str | None = None
    """What the factors convert to."""


class Layout(NamedTuple):
    columns: Mapping[str, Column]
    needs: tuple[tuple[str, ...], ...]
    """A header has all the columns of at least one of these."""
    lone: str | None = None
    """The column that a file of one number a line, with no header, is taken for."""


def folded(cell: Any) -> str:
    """A cell as text, without what people do not see as a difference."""
    if isinstance(cell, str) and cell.isascii():
        return " ".join(cell.lower().split())
    text = unicodedata.normalize("NFKC", str(cell).replace("№", "#")).casefold().replace("ё", "е")
    return " ".join("".join(char for char in text if unicodedata.category(char) != "Cf").split())


def _split(text: str) -> tuple[str, str]:
    name, units = [], set()
    for word in _WORD.findall(text):
        if unit := _UNIT.fullmatch(word):
            units.add(list(_UNITS)[int(str(unit.lastgroup)[1:])])
        elif not _FILLER.fullmatch(word):
            name.append(word)
    return " ".join(name), " ".join(unit for unit in _UNITS if unit in units)


@lru_cache(maxsize=2**15)
def name_and_units(heading: str) -> tuple[str, str]:
    for pattern, words in _SPELLED_OUT:
        heading = pattern.sub(words, heading)
    return _split(folded(heading))


def is_unit(text: str) -> bool:
    name, units = name_and_units(f"({text})" if text.isalpha() and len(text) > 1 else text)
    return bool(units) and not name


def asides(heading: str) -> list[str]:
    """What stands in brackets or after a comma, which is where units are written."""
    return [folded(aside.strip("()[], ")) for aside in _ASIDE.findall(heading)]


@lru_cache(maxsize=2**12)
def _first_match(heading: str, patterns: tuple[str, ...], with_aside: bool) -> int | None:
    name, units = name_and_units(heading)
    if not (name or units.removeprefix("1000")):
        return None
    names = [name, f"{name} @"] if units.removeprefix("1000") else [name]
    if with_aside and any(bare := name_and_units(_ASIDE.sub(" ", heading))):
        names.append(bare[0])
    matches = (i for i, pattern in enumerate(patterns) if any(re.fullmatch(pattern, n) for n in names))
    return next(matches, None)


def rank(heading: str, column: Column, holds_dates: bool | None = None) -> int | None:
    """How well a heading fits: 0 is best, and None not at all. Before the rows are read, both ways count."""
    if not 0 < len(heading) <= _LONGEST_HEADING:
        return None
    found = None
    if not holds_dates and (column.units is None or name_and_units(heading)[1] in column.units):
        found = _first_match(heading, column.names, column.units is None)
    if found is None and holds_dates is not False and column.dated:
        found = _first_match(heading, column.dated, True)
    return found


def column_number(wanted: str | int) -> int:
    """0 where a column is not given by its number."""
    return int(text) if (text := str(wanted)).isdecimal() and len(text) < 10 else 0


def named_places(headings: Sequence[str], wanted: str | int) -> list[int]:
    text, number = folded(wanted), column_number(wanted)
    found = [index for index, heading in enumerate(headings) if folded(heading) == text]
    return found or ([number - 1] if 1 <= number <= len(headings) else [])


def match_header(
    headings: Sequence[str],
    layout: Layout,
    named: Mapping[str, str | int],
    holds_dates: Callable[[int], bool | None] = lambda _: None,
) -> dict[str, list[int]]:
    """The best places of each column that the header has. More than one is for the user to settle."""
    found = {key: places for key, wanted in named.items() if (places := named_places(headings, wanted))}
    taken = {index for places in found.values() for index in places}
    dated = [holds_dates(index) for index in range(len(headings))]
    ranks = sorted(
        (fit, order, key, index)
        for order, (key, column) in enumerate(layout.columns.items())
        for index, heading in enumerate(headings)
        if key not in named and (fit := rank(heading, column, dated[index])) is not None
    )
    best: dict[str, int] = {}
    for fit, _, key, index in ranks:
        if index not in taken and best.setdefault(key, fit) == fit:
            found.setdefault(key, []).append(index)
            taken.add(index)
    return found
