"""The residual life of each line in a table, ranked."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._support._checks import check_choice, non_negative
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Column, Layout, TableOptions, read_table
from firerel_fast._tables._units import stated_unit
from firerel_fast.errors import InputError
from firerel_fast.laws import Law
from firerel_fast.laws._functions import time_array
from firerel_fast.life._law_columns import LIFE_HEADINGS, law_columns, read_laws, size_columns
from firerel_fast.life._residual import ResidualLife, make_case, solve_cases

RANKINGS = ("gamma_life", "mean", "reliability", "survived")

_LAWS = law_columns(
    {
        "life": LIFE_HEADINGS,
        "usage": r"usage|used?|напрацювання|наробіток|наробітку|наработк[аи]|використання|использование",
    }
)
_COLUMNS = {
    "line": Column(
        (
            r"(cable )?line( name)?|name|cable|(кабельна )?лінія|(кабельная )?линия|кабель"
            r"|назва|название|наименование",
            r"id|item|#|no|номер",
        )
    ),
    "age": Column(
        (r"(calendar )?age|вік|возраст|(термін|строк|срок) (служби|службы|експлуатації|эксплуатации)",)
    ),
    **_LAWS,
}
_LAYOUT = Layout(_COLUMNS, needs=tuple((key,) for key in (*_LAWS, "age")))


@dataclass(frozen=True, eq=False)
class RankedLine:
    name: str
    life: Law
    usage: Law
    age: float | None
    residual: ResidualLife


def rank_lines(
    table: Any,
    *,
    life: Any = None,
    usage: Any = None,
    age: float | None = None,
    time: ArrayLike = (),
    gamma: float = 90,
    by: str = "gamma_life",
    **options: Unpack[TableOptions],
) -> list[RankedLine]:
    """The lines of a file or data frame, the most urgent first.

    `life`, `usage` and `age` serve the rows that give none. "reliability" ranks at the first `time`.
    """
    return read_and_rank(table, life, usage, age, time, gamma, by, options)[0]


def read_and_rank(
    table: Any,
    life: Any,
    usage: Any,
    age: float | None,
    time: ArrayLike,
    gamma: float,
    by: str,
    options: TableOptions,
) -> tuple[list[RankedLine], dict[str, Any]]:
    """With how the table was read."""
    if check_choice(by, RANKINGS, "ranking") == "reliability" and not time_array(time).size:
        raise InputError("ranking by reliability needs a time")
    lines = read_table(table, _LAYOUT, options)
    sizes = size_columns(lines)
    if "age" not in lines and age is None:
        lines.refuse_mixed_units(sizes)
    elif usage is None and not any(key.startswith("usage") for key in lines.places):
        usage = 1
        lines.refuse_mixed_units([*sizes, "age"])
        lines.remarks.append("There is no usage, so each line has used as much of its life as its age.")
    else:
        lines.refuse_mixed_units(key for key in sizes if not key.startswith("usage"))
        rate = next(
            (key for key in sizes if key.startswith("usage") and "year" in stated_unit(lines.heading(key))),
            None,
        )
        if rate and "age" in lines and stated_unit(lines.heading("age")) not in ("", "year"):
            lines.refuse_mixed_units([rate, "age"])
    ages = lines.optional("age")
    if age is not None:
        ages = np.where(np.isnan(ages), non_negative(age, "the age"), ages)
    elif not np.isnan(ages).all():
        lines.refuse(np.isnan(ages), "age", "an age is needed; write 1 where the usage is the total so far")
    given = [None if value != value else value for value in ages.tolist()]
    laws, cases = list(read_laws(lines, {"life": life, "usage": usage})), []
    for index, (line_life, line_usage) in enumerate(laws):
        try:
            cases.append(make_case(line_life, line_usage, given[index]))
        except InputError as error:
            raise lines.error(index, "usage", error) from None
    results, notes = solve_cases(cases, time, gamma, lambda index: f"{lines.name}, row {lines.rows[index]}: ")
    names = lines.names("line")
    lines.note_unused()
    warn_all([*lines.notes, *notes])
    ranked = [
        RankedLine(name, pair[0], pair[1], line_age, result)
        for name, pair, line_age, result in zip(names, laws, given, results, strict=True)
    ]
    if by == "reliability":
        return sorted(ranked, key=lambda line: line.residual.reliability[0]), lines.account()
    return sorted(ranked, key=lambda line: getattr(line.residual, by)), lines.account()
