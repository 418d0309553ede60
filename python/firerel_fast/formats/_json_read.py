"""Reads Storm's JSON, with the meaning that its Galileo files have.

Stages: parse the text, name the nodes, read each one, drop the inputs that have no output, and fill in the
default dormancy. Numbers stay text until they are read, as the format allows both. Lines are counted only
when a message needs one.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import check_choice, non_negative, shown
from firerel_fast._support._read_text import Source
from firerel_fast.errors import InputError
from firerel_fast.formats._export import fresh_within_limit
from firerel_fast.formats._galileo_events import component_of, number
from firerel_fast.formats._request import Request
from firerel_fast.formats._tree_reader import TreeReader
from firerel_fast.model import Component, Gate, Model

DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
}
"""The keys that each needs, and their names in Galileo."""

_PLAIN_GATES = ("and", "or", "spare", "seq", "mutex", "fdep")
_GATE_OPTIONS = {"vot": "voting", "pand": "inclusive", "por": "inclusive", "pdep": "probability"}
_TYPES = (*_PLAIN_GATES, *_GATE_OPTIONS, "be", "be_exp", "compound")
_NODE_KEYS = {"id", "name", "type", "children", "label", "relevant", "parent"}
"""Storm explores until each `relevant` event has failed, and a `parent` is a box in the drawing."""
_EVENT_OPTIONS = ("distribution", "dorm", "repair", "transient")
_EVENT_KEYS = ("type", *_EVENT_OPTIONS, *{key: None for keys in DISTRIBUTIONS.values() for key in keys})
_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_VALUES = re.compile(r"[\s,:]*")
_SURROGATE = re.compile("[\ud800-\udfff]")

_Data = dict[str, Any]


def check_size(source: Source) -> None:
    """Before parsing, which takes the memory."""
    if len(source.text) > _limits.MODEL_ITEMS.most:
        _limits.MODEL_ITEMS.check(sum(map(source.text.count, ",[{")), f"{source.path}: the file")


def _parse(source: Source) -> _Data:
    try:
        document = _DECODER.decode(source.text)
    except RecursionError:
        raise source.error(None, f"a bracket is over {_limits.NESTING}") from None
    except json.JSONDecodeError as error:
        near = source.text[error.pos : error.pos + 80].partition("\n")[0]
        where = shown(near) if near.strip() else "the end of the line"
        cause = f"not valid JSON ({error.msg.removesuffix(' at')}) at {where}"
        raise source.error(error.lineno, cause) from None
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise source.error(None, 'this is no fault tree in Storm\'s JSON, as it has no list of "nodes"')
    _limits.ELEMENTS.check(len(document["nodes"]), f"{source.path}: the model")
    return document


def _items(text: str, opening: int) -> Iterator[tuple[int, Any]]:
    """The offset and the value of each item of the list that opens there. An object's keys are items too."""
    end = opening + 1
    while (gap := _BETWEEN_VALUES.match(text, end)) and text[gap.end()] not in "]}":
        value, end = _DECODER.raw_decode(text, gap.end())
        yield gap.end(), value


def _given(data: _Data, key: str) -> Any:
    if data.get(key) is None:
        raise InputError(f'it needs "{key}"')
    return data[key]


def _text(data: _Data, key: str) -> str:
    if isinstance(value := data.get(key), str) and (value.isascii() or not _SURROGATE.search(value)):
        return value
    raise InputError(f"{key} must be text, not {shown(_given(data, key))}")


def _keyword(data: _Data, key: str) -> Any:
    value = data.get(key)
    return value.strip().lower() if isinstance(value, str) else value


def _flag(data: _Data, key: str, default: bool | None = None) -> bool:
    if default is not None and data.get(key) is None:
        return default
    value = _given(data, key)
    truth = _TRUTH.get(value.strip().lower()) if isinstance(value, str) else value
    if not isinstance(truth, bool):
        raise InputError(f"{key} must be true or false, not {shown(value)}")
    return truth


class _Reader(TreeReader):
    has_dialects = False

    def __init__(self, source: Source, request: Request) -> None:
        super().__init__(source, request)
        self.document = _parse(source)
        self.names: dict[str, str] = {}
        """By id."""
        self.positions: dict[str, int] = {}
        """By name: the place in the list of nodes."""
        self.layout_ids: set[str] = set()

    def line(self, key: str, position: int | None = None) -> int | None:
        """Of a key of the document, or of an item of its list."""
        text = self.source.text
        items = list(_items(text, text.index("{")))
        offset = {name: at for (_, name), (at, _) in zip(items[::2], items[1::2], strict=True)}.get(key)
        if offset is not None and position is not None:
            offset = list(_items(text, offset))[position][0]
        return None if offset is None else self.source.line_at(offset)

    def line_of(self, name: str | None) -> int | None:
        if name is None:
            return self.line("toplevel")
        return self.line("nodes", self.positions[name]) if name in self.positions else None

    def number(self, data: _Data, key: str) -> float:
        if not isinstance(value := _given(data, key), str):
            raise InputError(f"{key} must be a number, not {shown(value)}")
        return number(key, value.strip(), self.parameters, ends_statement=False)

    def read_parameters(self) -> None:
        declared = self.document.get("parameters") or []
        if isinstance(declared, dict):  # Storm has taken the keys, and later the values.
            declared = [x if isinstance(x, str) and x.isidentifier() else key for key, x in declared.items()]
        try:
            if not isinstance(declared, list) or not all(isinstance(name, str) for name in declared):
                raise InputError(f"parameters must be a list of names, not {shown(declared)}")
            for name in declared:
                self.declare_parameter(name)
        except InputError as error:
            raise self.source.error(self.line("parameters"), error) from None
        self.request.check_parameters(self.source.path, self.parameters)

    def name_nodes(self) -> dict[str, _Data]:
        """The data of each element, in the file's order."""
        found: dict[str, tuple[int, str, _Data]] = {}
        for position, node in enumerate(self.document["nodes"]):
            try:
                if not isinstance(node, dict) or not isinstance(data := node.get("data"), dict):
                    raise InputError('it must be an object with "data"')
                if node.get("group") == "edges":
                    continue
                if (key := _text(data, "id")) in found:
                    raise InputError(f"the id {shown(key)} is already that of node {found[key][0] + 1}")
                if _keyword(data, "type") == "compound":
                    self.layout_ids.add(key)
                else:
                    found[key] = (
                        position,
                        key if data.get("name") in (None, "") else _text(data, "name"),
                        data,
                    )
            except InputError as error:
                raise self.source.error(
                    self.line("nodes", position), f"node {position + 1}: {error}"
                ) from None
        wanted = {name for _, name, _ in found.values()}
        elements: dict[str, _Data] = {}
        for key, (position, given, data) in found.items():
            name = given
            if name in elements:
                name = fresh_within_limit(f"{given}_{key}", wanted, elements)
                self.remark("several nodes have one name, so the later ones end in their id", name)
            self.names[key], self.positions[name], elements[name] = name, position, data
        return elements

    def name_of(self, key: object, role: str) -> str:
        if isinstance(key, str) and key in self.names:
            return self.names[key]
        if isinstance(key, str) and key in self.layout_ids:
            raise InputError(f"its {role} {shown(key)} is a compound node, which is only for the layout")
        hint = "; give its id, not its name" if isinstance(key, str) and key in self.positions else ""
        raise InputError(f"its {role} {shown(key)} is the id of no node{hint}")

    def gate(self, kind: str, data: _Data) -> Gate:
        if not isinstance(children := data.get("children"), list) or not children:
            raise InputError('it needs a list of "children"')
        try:
            inputs = tuple(map(self.names.__getitem__, children))
        except (KeyError, TypeError):
            inputs = tuple(self.name_of(child, "child") for child in children)
        if kind == "vot":
            k = self.number(data, "voting")
            if not (1 <= k <= len(inputs) and k.is_integer()):
                raise InputError(f"voting must be a whole number from 1 to {len(inputs)}, not {k:g}")
            return Gate("atleast", inputs, int(k))
        if kind == "pdep":
            return Gate(kind, inputs, probability=self.number(data, "probability"))
        return Gate(kind, inputs, None, kind in _GATE_OPTIONS and not _flag(data, "inclusive", True))

    def event(self, data: _Data) -> tuple[Component, set[str]]:
        """Also the keys that have a meaning in it."""
        if (law := _keyword(data, "distribution")) in (None, "exp"):
            law = "exponential"
        keys = DISTRIBUTIONS[check_choice(law, DISTRIBUTIONS, "distribution")]
        is_transient = _flag(data, "transient", False)
        if law != "exponential" and (is_transient or _keyword(data, "type") == "be_exp"):
            what = "transient" if is_transient else "the type 'be_exp'"
            raise InputError(f"{what} needs an exponential distribution, not {law!r}")
        if law == "const":
            values = {"prob": float(_flag(data, "failed"))}
        else:
            values = {attribute: self.number(data, key) for key, attribute in keys.items()}
        non_negative(values.get("lambda", 0.0), "rate")
        values.update(
            (key, self.number(data, key)) for key in ("dorm", "repair") if data.get(key) is not None
        )
        return component_of(values)._replace(transient=is_transient), {*_NODE_KEYS, *_EVENT_OPTIONS, *keys}

    def read_elements(self, elements: dict[str, _Data]) -> None:
        alike: dict[tuple[Any, ...], tuple[Component, set[str]]] = {}
        element: Component | Gate
        for name, data in elements.items():
            try:
                if (kind := _keyword(data, "type")) in ("be", "be_exp"):
                    if data.get("children"):
                        raise InputError("a basic event cannot have children")
                    values = tuple(map(data.get, _EVENT_KEYS))
                    try:
                        element, known = alike[values]
                    except KeyError:
                        element, known = alike[values] = self.event(data)
                    except TypeError:  # A list stands where a number may.
                        element, known = self.event(data)
                    if element.repair is not None:
                        self.remark(
                            "repair is taken as the rate of an exponential repair; Storm ignores it", name
                        )
                else:
                    kind = check_choice(kind or _given(data, "type"), _TYPES, "type")
                    element = self.gate(kind, data)
                    known = _NODE_KEYS | {_GATE_OPTIONS[kind]} if kind in _GATE_OPTIONS else _NODE_KEYS
                if data.get("label"):
                    element = element._replace(label=_text(data, "label"))
            except InputError as error:
                raise self.error(name, error) from None
            if isinstance(element, Gate):
                self.gates[name] = element
            else:
                self.components[name] = element
            if not known.issuperset(data):
                for key in sorted(data.keys() - known):
                    self.remark(f"the key {shown(key)} means nothing here and is ignored, as in Storm", name)

    def top(self) -> str:
        if self.request.top is not None:
            return self.request.top
        if self.document.get("toplevel") is None:
            raise self.source.error(None, 'there is no top event; give its id as "toplevel", or give --top')
        try:
            return self.name_of(self.document["toplevel"], "toplevel")
        except InputError as error:
            raise self.source.error(self.line("toplevel"), error) from None


def read(source: Source, request: Request) -> Model:
    check_size(source)
    reader = _Reader(source, request)
    reader.read_parameters()
    reader.read_elements(reader.name_nodes())
    reader.drop_silent_inputs()
    reader.fill_dormancy()
    return reader.model(reader.top())
