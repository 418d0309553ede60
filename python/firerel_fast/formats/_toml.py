"""The package's own model file, which holds all that a model can."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import tomli

from firerel_fast._checks import nearest, shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._request import Request, build
from firerel_fast.formats._text import Source
from firerel_fast.formats._toml_lines import KeyPath, line_of
from firerel_fast.laws import Law, as_law, law_from_table
from firerel_fast.model import CommonCause, Component, Crew, Formula, Gate, LoadRule, Model
from firerel_fast.model._elements import ElementError, element_error

FORMAT = 1

_SETTINGS = {"name": "", "time_unit": "", "measure": "unreliability", "top": None}
_NAMED: dict[str, Any] = {"components": Component, "gates": Gate, "common_causes": CommonCause}
_LISTED: dict[str, Any] = {"load": LoadRule, "crews": Crew}
_KEYS = ("format", *_SETTINGS, "parameters", "house_events", *_NAMED, *_LISTED)
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(32), 127)} | {10: "\\n", 34: '\\"', 92: "\\\\"}


def _parse(source: Source) -> dict[str, Any]:
    """Uses tomli, the compiled and much faster origin of the standard library's parser."""
    try:
        try:
            return tomli.loads(source.text)
        except tomli.TOMLDecodeError:
            if "\xa0" not in source.text:
                raise
            return tomli.loads(source.text.replace("\xa0", " "))
    except RecursionError:
        raise source.error(None, "the brackets are nested too deeply") from None
    except ValueError as error:
        match = _POSITION.fullmatch(str(error))
        if match is None:
            raise source.error(None, f"not valid TOML: {error}") from None
        line = int(match[2]) if match[2] else source.line_at(len(source.text.rstrip()))
        text = source.text.split("\n", line)[line - 1].strip()
        raise source.error(line, f"not valid TOML ({match[1]}): {shown(text)}") from None


def _check_keys(path: KeyPath, table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key, known)
            if path and key in _KEYS and nearest(key, known) is None:
                hint = "; it belongs before the file's first [table]"
            raise element_error((*path, key), f"unknown key {key!r}{hint}")


def _law(table: Any) -> Law | Formula:
    is_formula = isinstance(table, dict) and table.keys() == {"formula"}
    return Formula(table["formula"]) if is_formula else law_from_table(table)


class _Fitter:
    """Fits the laws that name a file of records, each distinct one once."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.fits: dict[str, Any] = {}
        self.paths: list[str] = []

    def law(self, table: Any) -> Law | Formula:
        if not (isinstance(table, dict) and "data" in table):
            return _law(table)
        from firerel_fast.life._model_file import fit_named_data

        if (key := repr(table)) not in self.fits:
            self.fits[key] = fit_named_data(table, self.folder)
            self.paths.append(os.path.join(self.folder, table["data"]))
        return as_law(self.fits[key])

    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for fit in self.fits.values() for note in fit.warnings))


def _element(path: KeyPath, kind: Any, table: Any, fitter: _Fitter) -> Any:
    if not isinstance(table, dict):
        raise element_error(path, f"it must be a table, not {shown(table)}")
    _check_keys(path, table, kind._fields)
    for key in kind._fields:
        if key not in table and key not in kind._field_defaults:
            raise element_error(path, f"the key {key!r} is missing")
    for key in ("life", "repair"):
        if key in table:
            try:
                table[key] = fitter.law(table[key])
            except InputError as error:
                raise element_error((*path, key), f"{key}: {error}") from None
    return kind(**table)


def _parts(document: dict[str, Any], fitter: _Fitter) -> dict[str, Any]:
    version = document.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise element_error(("format",), f"this version reads format {FORMAT}, not {shown(version)}")
    _check_keys((), document, _KEYS)
    for section in ("parameters", "house_events", *_NAMED):
        if not isinstance(document.setdefault(section, {}), dict):
            raise element_error((section,), f"{section} must be a table: write [{section}]")
    for section, kind in _NAMED.items():
        tables = document[section]
        document[section] = {name: _element((section, name), kind, tables[name], fitter) for name in tables}
    for section, kind in _LISTED.items():
        tables = document.get(section, [])
        if not isinstance(tables, list):
            raise element_error((section,), f"{section} must be a list of tables: write [[{section}]]")
        document[section] = [
            _element((section, index), kind, table, fitter) for index, table in enumerate(tables)
        ]
    return document


def read(source: Source, request: Request) -> Model:
    def place(path: KeyPath) -> str:
        return source.place(None if request.top and path == ("top",) else line_of(source.text, path))

    fitter = _Fitter(os.path.dirname(source.path))
    try:
        parts = _parts(_parse(source), fitter)
    except ElementError as error:
        raise InputError(f"{place(error.path)}: {error}") from None
    request.check_parameters(source.path, parts["parameters"])
    parts["parameters"].update(request.parameters)
    if request.top is not None:
        parts["top"] = request.top
    if "top" not in parts:
        raise source.error(None, 'there is no top event; write top = "NAME" before the first [table]')
    model = build(place, [source.path, *fitter.paths], **parts, warnings=source.warnings + fitter.warnings())
    model._cache["fits"] = {fit.law: fit for fit in fitter.fits.values()}
    return model


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _value(name)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _value(value: Any) -> str:
    if isinstance(value, str):
        return f'"{value.translate(_ESCAPES)}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0")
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
        key: getattr(model, key) for key, default in _SETTINGS.items() if getattr(model, key) != default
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
    for section in _LISTED:
        for element in getattr(model, section):
            yield [f"[[{section}]]", *_pairs(_table(element))]


def write(model: Model) -> str:
    return "\n".join("\n".join(block) + "\n" for block in _blocks(model))
