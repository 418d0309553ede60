"""Laws in a table: a cell of text, with any parameter in a column of its own."""

from collections.abc import Iterator, Mapping
from typing import Any

from firerel_fast._tables import Column, Table
from firerel_fast._tables._numbers import parse
from firerel_fast.errors import InputError
from firerel_fast.laws import Law, law_from_table
from firerel_fast.life._law_text import ALL_FAMILIES, any_law, split_law_text

LIFE_HEADINGS = r"life|lifetime|law|ресурсу?|ресурса|закон"
_SIZES = ("life", "usage", "scale", "mean", "sd", "low", "high")
_PARAMETERS = {
    "scale": "scale|масштаб",
    "shape": "shape|форма",
    "rate": "rate|інтенсивність|интенсивность",
    "mean": "mean",
    "sd": "sd|std|скв|ско",
    "mu": "mu|μ",
    "nu": "nu|ν",
    "sigma": "sigma|σ",
    "phases": "phases",
    "low": r"low|lower|min|from|від|от|мін|мин",
    "high": r"high|upper|max|to|до|макс",
}


def law_columns(roles: Mapping[str, str]) -> dict[str, Column]:
    """For each role and the pattern of its heading: "life", "life_scale", and so on, then plain "scale"."""
    columns = {}
    for role, words in roles.items():
        columns[role] = Column((rf"({words})( law| distribution)?|(закон|розподіл|распределение) ({words})",))
        for key, names in _PARAMETERS.items():
            columns[f"{role}_{key}"] = Column((rf"({words}) ({names})|({names}) ({words})",))
    return columns | {key: Column((names,)) for key, names in _PARAMETERS.items()}


def size_columns(table: Table) -> list[str]:
    """The kinds that are measured in the unit of a life, or of a usage."""
    return [key for key in table.places if key.rpartition("_")[2] in _SIZES]


def _keys(table: Mapping[str, Any]) -> tuple[str, ...]:
    return ("rate", "mean") if table["law"] == "exponential" else ALL_FAMILIES[table["law"]].__match_args__


def _is_complete(table: Mapping[str, Any]) -> bool:
    return len(table) > len(ALL_FAMILIES[table["law"]].__match_args__)


def _named_laws(table: Table, role: str, default: Any) -> list[dict[str, Any]]:
    """Each row's law as far as its own cell or the default gives it."""
    if default is not None:
        default = split_law_text(default) if isinstance(default, str) else any_law(default).to_table()
    elif role not in table:
        raise InputError(f"{table.name} has no {role} column; add one, or give --{role} for all rows")
    if role not in table:
        return [dict(default) for _ in range(len(table))]
    mark, laws = table.decimal_mark(role), []
    known: dict[str, dict[str, Any]] = {}
    for index, (cell, text) in enumerate(
        zip(table.cells[table.places[role]], table.texts(role), strict=True)
    ):
        number = parse(cell, mark)
        try:
            if number is None:
                law = known.get(text) or known.setdefault(text, split_law_text(text))
            elif number == number:
                law = {"law": "fixed", "time": number}
            elif (law := default) is None:
                raise InputError(f"a {role} law is needed")
        except InputError as error:
            raise table.error(index, role, error) from None
        laws.append(dict(law))
    return laws


def read_laws(table: Table, defaults: Mapping[str, Any]) -> Iterator[list[Law]]:
    """Each row's law for each role. A parameter's own column overrides the text."""
    named = {role: _named_laws(table, role, default) for role, default in defaults.items()}
    columns = {
        key: table.numbers(key, blank=True, signed=True).tolist()
        for key in table.places
        if key.rpartition("_")[2] in _PARAMETERS and not key.startswith("where ")
    }
    for index in range(len(table)):
        laws = {role: rows[index] for role, rows in named.items()}
        open_roles = [role for role in laws if not _is_complete(laws[role])]
        for column, values in columns.items():
            if values[index] != values[index]:
                continue
            role, _, key = column.rpartition("_")
            takers = [name for name in ([role] if role else laws) if key in _keys(laws[name])]
            takers = [name for name in takers if name in open_roles] or takers
            if len(takers) != 1:
                cause = (
                    f"both laws have a {key}; head the column {takers[0]}_{key} or {takers[1]}_{key}"
                    if takers
                    else f"this row's law has no {key}"
                )
                raise table.error(index, column, cause)
            laws[takers[0]][key] = values[index]
        row = []
        for role, law in laws.items():
            try:
                row.append(law_from_table(law, ALL_FAMILIES))
            except InputError as error:
                raise table.error(index, role, error) from None
        yield row
