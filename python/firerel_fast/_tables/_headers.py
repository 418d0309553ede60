"""Says which column is which, from a header's words in English, Ukrainian or Russian.

A heading is split into a name and units: "Пробіг, тис. км" is the name "пробіг" in the units "1000 km".
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

_UNITS = {
    "1000": r"1000|thousands?|thsd|k|тис|тисяч\w*|тыс|тысяч\w*",
    "km": r"kms?|kilomet(re|er)s?|км|кілометр\w*|километр\w*",
    "mile": r"mi|miles?",
    "cycle": r"cycles?|revolutions?|цикл\w*",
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


class Column(NamedTuple):
    names: tuple[str, ...]
    """Patterns for the heading's name. A match of an earlier one wins over that of a later one."""
    units: Mapping[str, float] | None = None
    """The factor for each unit that the column may have. None takes any, as the values are not converted."""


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
    return _split(folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)))


def _rank(heading: str, column: Column) -> int | None:
    name, units = name_and_units(heading)
    if not (name or units.removeprefix("1000")) or (column.units is not None and units not in column.units):
        return None
    names = [name]
    if column.units is None and any(bare := name_and_units(_ASIDE.sub(" ", heading))):
        names.append(bare[0])
    matches = (i for i, pattern in enumerate(column.names) if any(re.fullmatch(pattern, n) for n in names))
    return next(matches, None)


def column_number(wanted: str | int) -> int:
    """0 where a column is not given by its number."""
    return int(text) if (text := str(wanted)).isdecimal() and len(text) < 10 else 0


def _named(headings: Sequence[str], wanted: str | int) -> list[int]:
    text, number = folded(wanted), column_number(wanted)
    found = [index for index, heading in enumerate(headings) if folded(heading) == text]
    return found or ([number - 1] if 1 <= number <= len(headings) else [])


def match_header(
    headings: Sequence[str], layout: Layout, named: Mapping[str, str | int]
) -> dict[str, list[int]]:
    """The best places of each column that the header has. More than one is for the user to settle."""
    found = {key: places for key, wanted in named.items() if (places := _named(headings, wanted))}
    taken = {index for places in found.values() for index in places}
    ranks = sorted(
        (rank, order, key, index)
        for order, (key, column) in enumerate(layout.columns.items())
        for index, heading in enumerate(headings)
        if key not in named
        and 0 < len(heading) <= _LONGEST_HEADING
        and (rank := _rank(heading, column)) is not None
    )
    best: dict[str, int] = {}
    for rank, _, key, index in ranks:
        if index not in taken and best.setdefault(key, rank) == rank:
            found.setdefault(key, []).append(index)
            taken.add(index)
    return found
