"""A law that a model file asks to have fitted: `{ law = "weibull", data = "pumps.csv" }`."""

import os
from collections.abc import Mapping
from typing import Any

from firerel_fast._support._checks import check_choice, check_keys, shown
from firerel_fast.errors import InputError
from firerel_fast.laws._families import FAMILIES
from firerel_fast.life._fit import Fit, fit_quietly
from firerel_fast.life._read_data import LifeOptions, read_sample
from firerel_fast.life._space import LAWS
from firerel_fast.life._stress import stress_columns, stress_fit

_TEXTS = ("data", "method", "positions", "one_means", "encoding", "decimal", "dates", "unit")
_OTHERS = ("sheet", "columns", "where", "by", "mode", "as_of", "population", "stress", "at")


def _picks(table: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """A component has one law, so it takes one group or mode: { Vendor = "V1" }, or "Vendor=V1"."""
    given = table.get(key, {})
    if isinstance(given, str) and "=" in given:
        heading, _, value = given.partition("=")
        return {heading.strip(): value.strip()}
    if not isinstance(given, dict):
        raise InputError(f'{key} must name a column and its value, as in {key} = {{ Vendor = "V1" }}')
    return given


def fit_named_data(table: Mapping[str, Any], folder: str) -> Fit:
    """The path is taken from the model's `folder`. A parameter that the table gives is held fixed."""
    if "law" not in table:
        raise InputError(f"name the law to fit to the data: one of {', '.join(LAWS)}")
    law = check_choice(table["law"], LAWS, "law to fit")
    names = ("rate", "mean") if law == "exponential" else FAMILIES[law].__match_args__
    check_keys(table, ("law", *names, *_TEXTS, *_OTHERS), f"the fitted {law} law")
    for key in _TEXTS:
        if not isinstance(table.get(key, ""), str):
            raise InputError(f"{key} must be text, not {shown(table[key])}")
    if not isinstance(table.get("columns", {}), dict):
        raise InputError('columns must be a table such as { time = "Hours" }')
    path = os.path.join(folder, table["data"])
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a file")
    reading: Any = {key: table[key] for key in LifeOptions.__annotations__ if key in table}
    reading["where"] = {**_picks(table, "where"), **_picks(table, "by")}
    if "=" in str(table.get("mode")):
        reading["mode"] = _picks(table, "mode")
    fixed, method = {key: table[key] for key in names if key in table}, table.get("method", "mle")
    if "stress" not in table and "at" not in table:
        sample = read_sample(path, reading)
        return fit_quietly(
            sample.data, law, method, fixed, table.get("positions", "mean"), notes=sample.notes
        )
    if "stress" not in table or "at" not in table or method != "mle":
        raise InputError("stress and at go together, and with maximum likelihood")
    stress = _picks(table, "stress")
    sample = read_sample(path, reading, stress_columns(stress))
    return stress_fit(sample, stress, law, fixed, 0.95, "fisher").at(table["at"])
