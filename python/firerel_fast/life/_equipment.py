"""Statistical modelling of each kind of equipment in a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np

from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Column, Layout, TableOptions, read_table
from firerel_fast.errors import InputError
from firerel_fast.laws._functions import random_generator
from firerel_fast.life._law_columns import LIFE_HEADINGS, law_columns, read_laws, size_columns
from firerel_fast.life._modelling import Modelling, statistical_modelling

_LAWS = law_columns({"life": LIFE_HEADINGS})
_LAYOUT = Layout(
    {
        "equipment": Column((r"equipment|name|item|назва|устаткування|обладнання|название|оборудование",)),
        "unit": Column((r"units?|одиниця( виміру)?|единица( измерения)?",)),
        "mission": Column((r"mission( time| length)?|виїзд|выезд|завдання|задание",)),
        "repair_time": Column((r"repair( time)?|(время )?ремонт[уа]?",)),
        "speed": Column((r"speed|швидкість|скорость",)),
        **_LAWS,
    },
    needs=tuple((key,) for key in _LAWS),
)


class Equipment(NamedTuple):
    name: str
    unit: str
    modelling: Modelling


def model_equipment(
    source: Any, life: Any, settings: Mapping[str, Any], **options: Unpack[TableOptions]
) -> tuple[list[Equipment], dict[str, Any]]:
    """Runs each row of a table. Its mission, repair time and speed override those of `settings`.

    Also tells how the table was read.
    """
    table = read_table(source, _LAYOUT, options)
    is_converted = "speed" in table or settings.get("speed", 1) != 1
    table.refuse_mixed_units([*size_columns(table), "mission", *["repair_time"] * (not is_converted)])
    default = "weibull" if life is None and "life" not in table else life
    columns = {key: table.optional(key) for key in ("mission", "repair_time", "speed")}
    units = table.texts("unit") if "unit" in table else [""] * len(table)
    shared = {**settings, "seed": random_generator(settings.get("seed", 0))}
    rows = []
    for index, (name, laws) in enumerate(
        zip(table.names("equipment"), read_laws(table, {"life": default}), strict=True)
    ):
        own = {key: values[index] for key, values in columns.items() if not np.isnan(values[index])}
        try:
            rows.append(Equipment(name, units[index], statistical_modelling(laws[0], **(shared | own))))
        except InputError as error:
            raise table.error(index, None, error) from None
    table.note_unused()
    warn_all(table.notes)
    return rows, table.account()
