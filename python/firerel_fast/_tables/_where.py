"""Picks a table's rows by the values in some columns."""

import datetime
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from firerel_fast._support._checks import shown, suggestion
from firerel_fast._tables._headers import folded, named_places
from firerel_fast._tables._numbers import parse
from firerel_fast._tables._table import Table, cell_text
from firerel_fast.errors import InputError

_MOST_LISTED = 10


def listed_values(names: list[str]) -> str:
    return ", ".join(map(shown, names[:_MOST_LISTED])) + " and more" * (len(names) > _MOST_LISTED)


def codes_of(table: Table, key: str, names: list[str], value: Any) -> list[int]:
    """Of the labels that equal the value: as text in any case, or else as a number."""
    if not isinstance(value, str | Real | datetime.date) or (isinstance(value, int) and abs(value) > 1e300):
        raise InputError(f"a row is picked by a text or a number, not by {shown(value)}")
    text = folded(cell_text(value))
    codes = [code for code, name in enumerate(names) if folded(name) == text]
    if not codes and (number := parse(text, ".")) is not None:
        codes = [code for code, name in enumerate(names) if parse(name, table.decimal_mark(key)) == number]
    if not codes:
        raise InputError(
            f"{table.name}: no row has {shown(cell_text(value))} in column"
            f" {table.heading(key)!r}, which holds {listed_values(names)}"
        )
    return codes


def pick_rows(table: Table, where: Mapping[str, Any]) -> None:
    if not isinstance(where, Mapping):
        raise InputError(f"where must map headings to values, not {shown(where)}")
    kept = np.ones(len(table), bool)
    for heading, wanted in where.items():
        if not (places := named_places(table.headings, heading)):
            known = [heading for heading in table.headings if heading]
            raise InputError(f"{table.name}: there is no column {shown(heading)}{suggestion(heading, known)}")
        if len(places) > 1:
            raise InputError(
                f"{table.name}: several columns are headed {heading!r}; give --where NUMBER=VALUE"
            )
        table.places[key := f"where {heading}"] = places[0]
        names, codes = table.labels(key)
        values = wanted if isinstance(wanted, list | tuple) else [wanted]
        chosen = [code for value in values for code in codes_of(table, key, names, value)]
        kept &= np.isin(codes, chosen)
        picked = " or ".join(shown(names[code]) for code in chosen)
        table.remarks.append(f"Only rows whose {table.heading(key)!r} is {picked} are used.")
    if not kept.any():
        raise InputError(f"{table.name}: no row meets every --where")
    table.keep_rows(kept)
