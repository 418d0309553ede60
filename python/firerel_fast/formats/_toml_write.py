"""Writes the package's own model file, which holds all that a model can."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown
from firerel_fast.formats._export import number_text
from firerel_fast.formats._toml_read import LISTED, SETTINGS
from firerel_fast.laws import Law
from firerel_fast.model import Formula, Model
from firerel_fast.model._elements import has_own_upkeep
from firerel_fast.model._formula import calls
from firerel_fast.model._formula_places import formulas
from firerel_fast.model._model import has_any_cost

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(32), 127)} | {10: "\\n", 34: '\\"', 92: "\\\\"}


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _value(name)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _formula_text(formula: Formula) -> str:
    text = str(formula)
    _limits.EXPRESSION_LENGTH.check(len(text), f"written out, the formula {shown(text)}")
    return text


def _value(value: Any) -> str:
    if isinstance(value, str):
        text = value.translate(_ESCAPES)
        if not unicodedata.is_normalized("NFC", text):  # Reading would join its accents to their letters.
            text = "".join(char if char.isascii() else f"\\U{ord(char):08x}" for char in text)
        return f'"{text}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return number_text(value)
    if isinstance(value, Formula):
        return _value({"formula": _formula_text(value)})
    if isinstance(value, Law):
        return _value(value.to_table())
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    return f"[{', '.join(map(_value, value))}]"


def _table(element: Any) -> dict[str, Any]:
    defaults = element._field_defaults
    return {key: value for key, value in element._asdict().items() if value != defaults.get(key, ())}


def _format(model: Model) -> int:
    """The oldest format that holds the model, so that earlier releases open all that they can."""
    is_newer = (
        model.inspections
        or model.replacements
        or model.event_trees
        or has_any_cost(model)
        or any(
            part.drawn_once or part.transient or has_own_upkeep(part) for part in model.components.values()
        )
        or any(
            place[0] == "common_causes" or "value_histogram" in calls(tree) for place, tree in formulas(model)
        )
    )
    return 2 if is_newer else 1


def _blocks(model: Model) -> Iterator[list[str]]:
    settings = {
        key: getattr(model, key)
        for key, default in SETTINGS.items()
        if getattr(model, key) != (default or "")
    }
    yield _pairs({"format": _format(model), **settings})
    if model.parameters:
        values = {
            n: f._tree if isinstance(f._tree, float) else _formula_text(f)
            for n, f in model.parameters.items()
        }
        yield ["[parameters]", *_pairs(values)]
    for name, component in model.components.items():
        yield [f"[components.{_key(name)}]", *_pairs(_table(component))]
    if model.house_events:
        yield ["[house_events]", *_pairs(model.house_events)]
    if model.gates:
        yield ["[gates]", *_pairs({name: _table(gate) for name, gate in model.gates.items()})]
    for section in ("common_causes", "inspections", "replacements"):
        for name, element in getattr(model, section).items():
            yield [f"[{section}.{_key(name)}]", *_pairs(_table(element))]
    for section in LISTED:
        for element in getattr(model, section):
            yield [f"[[{section}]]", *_pairs(_table(element))]
    if any(model.costs):
        yield ["[costs]", *_pairs(_table(model.costs))]
    for name, tree in model.event_trees.items():
        rows = (_table(row) | ({"path": dict(row.path)} if row.path else {}) for row in tree.sequences)
        head = {key: value for key, value in _table(tree).items() if key != "sequences"}
        yield [
            f"[event_trees.{_key(name)}]",
            *_pairs(head),
            "sequences = [",
            *(f"    {_value(row)}," for row in rows),
            "]",
        ]


def write(model: Model) -> str:
    return "\n".join("\n".join(block) + "\n" for block in _blocks(model))
