"""A law that a model file asks to have fitted: `{ law = "weibull", data = "pumps.csv" }`."""

import os
from collections.abc import Mapping
from typing import Any

from firerel_fast._support._checks import check_choice, check_keys, shown
from firerel_fast._tables import TableOptions
from firerel_fast.errors import InputError
from firerel_fast.laws._families import FAMILIES
from firerel_fast.life._fit import Fit, fit_quietly
from firerel_fast.life._read_data import read_with_notes
from firerel_fast.life._space import LAWS

_TEXTS = ("data", "method", "positions", "one_means", "encoding", "decimal")


def fit_named_data(table: Mapping[str, Any], folder: str) -> Fit:
    """The path is taken from the model's `folder`. A parameter that the table gives is held fixed."""
    if "law" not in table:
        raise InputError(f"name the law to fit to the data: one of {', '.join(LAWS)}")
    law = check_choice(table["law"], LAWS, "law to fit")
    names = ("rate", "mean") if law == "exponential" else FAMILIES[law].__match_args__
    check_keys(table, ("law", *names, *_TEXTS, "sheet", "columns"), f"the fitted {law} law")
    for key in _TEXTS:
        if not isinstance(table.get(key, ""), str):
            raise InputError(f"{key} must be text, not {shown(table[key])}")
    if not isinstance(table.get("columns", {}), dict):
        raise InputError('columns must be a table such as { time = "Hours" }')
    path = os.path.join(folder, table["data"])
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a file")
    reading: Any = {key: table[key] for key in TableOptions.__annotations__ if key in table}
    data, notes = read_with_notes(path, table.get("one_means"), reading)
    fixed = {key: table[key] for key in names if key in table}
    return fit_quietly(
        data, law, table.get("method", "mle"), fixed, table.get("positions", "mean"), notes=notes
    )
