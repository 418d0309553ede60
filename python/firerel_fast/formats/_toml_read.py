"""Reads the package's own model file."""

import os
import re
from collections.abc import Mapping
from typing import Any

import tomli

from firerel_fast._support import _limits
from firerel_fast._support._checks import nearest, shown, suggestion
from firerel_fast._support._read_text import Source
from firerel_fast.errors import InputError
from firerel_fast.formats._request import Request, build
from firerel_fast.formats._toml_lines import KeyPath, line_of
from firerel_fast.laws import Law, as_law, law_from_table
from firerel_fast.model import (
    CommonCause,
    Component,
    Costs,
    Crew,
    EventSequence,
    EventTree,
    Formula,
    Gate,
    Inspection,
    LoadRule,
    Model,
    Replacement,
)
from firerel_fast.model._elements import ElementError, check_element_count, element_error

FORMATS = (1, 2)
"""Format 2 only adds to format 1, so one reader serves both."""

SETTINGS = {"name": "", "time_unit": "", "measure": "unreliability", "top": None}
_NAMED: dict[str, Any] = {
    "components": Component,
    "gates": Gate,
    "common_causes": CommonCause,
    "inspections": Inspection,
    "replacements": Replacement,
    "event_trees": EventTree,
}
LISTED: dict[str, Any] = {"load": LoadRule, "crews": Crew}
_KEYS = ("format", *SETTINGS, "parameters", "house_events", *_NAMED, *LISTED, "costs")
_ONE_PER_EVENT = re.compile("life *=|inputs *=")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)


def check_size(source: Source) -> None:
    """Before parsing, which is the slow part."""
    items = sum(map(source.text.count, "=,.["))
    _limits.MODEL_ITEMS.check(items, f"{source.path}: the file")
    if items > _limits.ELEMENTS.most:
        _limits.ELEMENTS.check(len(_ONE_PER_EVENT.findall(source.text)), f"{source.path}: the model")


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
        raise source.error(None, f"a bracket or a dotted key is over {_limits.NESTING}") from None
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


def _formula(value: Any) -> Formula | None:
    return Formula(value["formula"]) if isinstance(value, dict) and value.keys() == {"formula"} else None


def _factors(value: Any) -> Any:
    return [_formula(factor) or factor for factor in value] if isinstance(value, list) else value


class _Fitter:
    """Fits the laws that name a file of records, each distinct one once."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.fits: dict[str, Any] = {}
        self.paths: list[str] = []

    def law(self, table: Any) -> Law | Formula:
        if not (isinstance(table, dict) and "data" in table):
            return _formula(table) or law_from_table(table)
        from firerel_fast.life._model_file import fit_named_data

        try:
            key = repr(table)
        except (RecursionError, ValueError):
            raise InputError(f"a fitted law cannot hold {shown(table)}") from None
        if key not in self.fits:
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
    for key in ("life", "repair", "defect", "every", "factors"):
        if key in table and (key != "every" or isinstance(table[key], dict)):
            try:
                table[key] = _factors(table[key]) if key == "factors" else fitter.law(table[key])
            except InputError as error:
                raise element_error((*path, key), f"{key}: {error}") from None
    for key in ("frequency", "factor") if kind in (EventTree, EventSequence) else ():
        try:
            table |= {key: formula} if (formula := _formula(table.get(key))) else {}
        except InputError as error:
            raise element_error((*path, key), f"{key}: {error}") from None
    if kind is EventTree and isinstance(table["sequences"], list):
        rows = enumerate(table["sequences"])
        table["sequences"] = [
            _element((*path, "sequences", at), EventSequence, row, fitter) for at, row in rows
        ]
    return kind(**table)


def _parts(document: dict[str, Any], fitter: _Fitter) -> dict[str, Any]:
    version = document.pop("format", FORMATS[-1])
    if type(version) is not int or version not in FORMATS:
        known = " or ".join(map(str, FORMATS))
        raise element_error(("format",), f"this version reads format {known}, not {shown(version)}")
    _check_keys((), document, _KEYS)
    for section in ("parameters", "house_events", *_NAMED, "costs"):
        if not isinstance(document.setdefault(section, {}), dict):
            raise element_error((section,), f"{section} must be a table: write [{section}]")
    check_element_count(document)
    for section, kind in _NAMED.items():
        tables = document[section]
        document[section] = {name: _element((section, name), kind, tables[name], fitter) for name in tables}
    for section, kind in LISTED.items():
        tables = document.get(section, [])
        if not isinstance(tables, list):
            raise element_error((section,), f"{section} must be a list of tables: write [[{section}]]")
        document[section] = [
            _element((section, index), kind, table, fitter) for index, table in enumerate(tables)
        ]
    document["costs"] = _element(("costs",), Costs, document["costs"], fitter)
    return document


def read(source: Source, request: Request) -> Model:
    def place(path: KeyPath) -> str:
        return source.place(None if request.top and path == ("top",) else line_of(source.text, path))

    check_size(source)
    fitter = _Fitter(os.path.dirname(source.path))
    try:
        parts = _parts(_parse(source), fitter)
    except ElementError as error:
        raise InputError(f"{place(error.path)}: {error}") from None
    request.check_parameters(source.path, parts["parameters"])
    parts["parameters"].update(request.parameters)
    if request.top is not None:
        parts["top"] = request.top
    if "top" not in parts and not parts["event_trees"]:
        raise source.error(None, 'there is no top event; write top = "NAME" before the first [table]')
    model = build(place, [source.path, *fitter.paths], **parts, warnings=source.warnings + fitter.warnings())
    model._cache["fits"] = {fit.law: fit for fit in fitter.fits.values()}
    return model
