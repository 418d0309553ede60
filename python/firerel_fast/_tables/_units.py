"""The units in which lives are measured, and the factors between them."""

import re

from firerel_fast._tables._headers import folded, name_and_units

DAYS_IN_MONTH = 30.4375
DAYS = {
    "second": 1 / 86400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": DAYS_IN_MONTH,
    "year": 12 * DAYS_IN_MONTH,
}
_MULTIPLES = {"": 1.0, "1000 ": 1e3, "million ": 1e6}
_SIZES = [
    {multiple + unit: times * size for unit, size in sizes.items() for multiple, times in _MULTIPLES.items()}
    for sizes in (DAYS, {"km": 1.0, "mile": 1.609344}, {"cycle": 1.0})
]
_UKRAINIAN = re.compile(r"[іїєґ]|напрацювання|\bчас\b|роботи")


def stated_unit(heading: str) -> str:
    """Such as "1000 km", or "" if the heading states none."""
    name, units = name_and_units(heading)
    words, is_ukrainian = units.split(), bool(_UKRAINIAN.search(folded(heading)))
    if "час" in words:
        words.remove("час")
        words += ["hour"] if name and not words and not folded(heading).startswith("час") else []
    return " ".join("hour" if word == "год" and is_ukrainian else word for word in words)


def factor(unit: str, into: str) -> float | None:
    """None where the one cannot be converted into the other."""
    if unit == into:
        return 1.0
    return next((sizes[unit] / sizes[into] for sizes in _SIZES if unit in sizes and into in sizes), None)


def plural(unit: str) -> str:
    return (
        f"{unit}s" if unit != "km" and not unit.endswith(" km") and any(unit in s for s in _SIZES) else unit
    )
