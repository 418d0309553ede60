"""Names, labels and notes as an MEF file allows them."""

import re
from collections.abc import Iterable
from functools import cache
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from firerel_fast.formats._export import fresh_within_limit
from firerel_fast.formats._mef_names import NAME_ATTRIBUTE
from firerel_fast.model._elements import fresh_name

_IDENTIFIER = re.compile(r"[^\W\d]\w*+(?:-\w++)*+")
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


@cache
def _is_xml_name(text: str) -> bool:
    """By the letters of Unicode 2, which is all that XML schemas know. So does expat."""
    try:
        expat.ParserCreate().Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return True


def _identifier(name: str) -> str:
    """The name itself, if MEF allows it."""
    if not _IDENTIFIER.fullmatch(name):
        name = re.sub(r"\W|^(?=\d)", "_", name)
    if name.isascii():
        return name
    name = "".join(letter if _is_xml_name(f"_{letter}") else "_" for letter in name)
    return name if _is_xml_name(name[0]) else f"_{name}"


class Identifiers(dict[str, str]):
    """For each name, one that MEF allows."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__({name: name for name in names})
        self._taken = set(self)
        for name in self:
            if (allowed := _identifier(name)) != name:
                self[name] = self.fresh(allowed)

    def like(self, name: str) -> str:
        """A new one, for a name that may have had one already."""
        return self.fresh(_identifier(name))

    def fresh(self, wanted: str) -> str:
        name = fresh_within_limit(wanted, ())
        if name in self._taken:
            name = fresh_name(f"{name}_{len(self._taken)}", self._taken)
        self._taken.add(name)
        return name


def annotate(element: Element, label: str, notes: dict[str, str]) -> None:
    if text := _NOT_IN_XML.sub(" ", label).strip():
        SubElement(element, "label").text = text
    values = {key: _NOT_IN_XML.sub(" ", value) for key, value in notes.items()}
    if values := {key: value for key, value in values.items() if value.strip(" ")}:  # A blank is not valid.
        holder = SubElement(element, "attributes")
        for key, value in values.items():
            SubElement(holder, "attribute", name=key, value=value)


def define(parent: Element, kind: str, names: Identifiers, name: str, label: str = "") -> Element:
    element = SubElement(parent, f"define-{kind}", name=names[name])
    annotate(element, label, {} if names[name] == name else {NAME_ATTRIBUTE: name})
    return element
