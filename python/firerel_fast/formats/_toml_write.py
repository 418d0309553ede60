"""Writes the package's own model file, which holds all that a model can."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from firerel_fast.formats._export import number_text
from firerel_fast.formats._toml_read import FORMAT, LISTED, SETTINGS
from firerel_fast.laws import Law
from firerel_fast.model import Formula, Model

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(32), 127)} | {10: "\\n", 34: '\\"', 92: "\\\\"}


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _value(name)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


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
        return _value({"formula": str(value)})
    if isinstance(value, Law):
        return _value(value.to_table())
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    return f"[{', '.join(map(_value, value))}]"


def _table(element: Any) -> dict[str, Any]:
    defaults = element._field_defaults
    return {key: value for key, value in element._asdict().items() if value != defaults.get(key, ())}


def _blocks(model: Model) -> Iterator[list[str]]:
    settings = {
        key: getattr(model, key) for key, default in SETTINGS.items() if getattr(model, key) != default
    }
    yield _pairs({"format": FORMAT, **settings})
    if model.parameters:
        values = {n: f._tree if isinstance(f._tree, float) else str(f) for n, f in model.parameters.items()}
        yield ["[parameters]", *_pairs(values)]
    for name, component in model.components.items():
        yield [f"[components.{_key(name)}]", *_pairs(_table(component))]
    if model.house_events:
        yield ["[house_events]", *_pairs(model.house_events)]
    if model.gates:
        yield ["[gates]", *_pairs({name: _table(gate) for name, gate in model.gates.items()})]
    for name, group in model.common_causes.items():
        yield [f"[common_causes.{_key(name)}]", *_pairs(_table(group))]
    for section in LISTED:
        for element in getattr(model, section):
            yield [f"[[{section}]]", *_pairs(_table(element))]


def write(model: Model) -> str:
    return "\n".join("\n".join(block) + "\n" for block in _blocks(model))
