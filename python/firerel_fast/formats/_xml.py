"""XML files as element trees, with includes followed and entities refused.

The tree is built in C. An element's line is found by a second pass, only when a message needs it.
A file that is included several times is parsed once, and its elements then stand in several places.
"""

import os
import re
from collections.abc import Iterable
from itertools import count
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from firerel_fast._support import _limits
from firerel_fast._support._read_text import Source, read_source
from firerel_fast.errors import InputError

ROOT_TAGS = ("opsa-mef", "open-psa")

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DOCTYPE = re.compile(r"((?:\s|<!--.*?-->|<\?.*?\?>)*+)(<!DOCTYPE[^>\[]*+)([>\[])", re.DOTALL)
_WHOLE_FILE = re.compile(r"xpointer\(/+([\w-]+|\*)(/\*|/node\(\))?\)")
_NOT_EXPANDED = ("label", "fallback")


def _body(source: Source) -> str:
    """The text without its declaration and document type, on the same lines.

    The text is already decoded, and with no document type the parser knows no entity.
    """
    text = source.text.replace("\xa0", " ")
    if match := _DECLARATION.match(text):
        text = "\n" * match[0].count("\n") + text[match.end() :]
    if match := _DOCTYPE.match(text):
        text = match[1] + "\n" * match[2].count("\n") + text[match.end() :]
        if match[3] == "[" or _DOCTYPE.match(text):
            cause = "entities and other declarations in a DOCTYPE are not allowed"
            raise source.error(text.count("\n", 0, match.end(1)) + 1, cause)
    return text


def item_count(text: str) -> int:
    """Of elements and attributes, without parsing."""
    return text.count("<") - text.count("</") + text.count("=")


class Documents:
    """The files of one model."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._files: list[tuple[Source, Element | list[Element]]] = []
        """Each with its root, or with its own elements in order if others have been put among them."""
        self._given: set[str] = set()
        self._open: list[str] = []
        """The real paths of the files whose includes are being followed."""
        self._included: dict[tuple[str, str], list[Element]] = {}
        self._size = 0.0
        self._items = 0

    @property
    def warnings(self) -> list[str]:
        return [warning for source, _ in self._files for warning in source.warnings]

    @property
    def paths(self) -> list[str]:
        return [source.path for source, _ in self._files]

    def parse(self, source: Source) -> Element:
        """The root of a file that the caller gives. Includes must stay in its folder."""
        if (real_path := os.path.realpath(source.path)) in self._given:
            raise source.error(None, "the file is given or included twice")
        self._given.add(real_path)
        root = self._parse(source)
        self._expand(root, source, os.path.realpath(os.path.dirname(source.path)))
        return root

    def _count(self, characters: int, items: int, subject: str) -> None:
        self._size += characters / _limits.MIB
        self._items += items
        _limits.MODEL_SIZE.check(self._size, subject)
        _limits.MODEL_ITEMS.check(self._items, subject)

    def _parse(self, source: Source) -> Element:
        text = _body(source)
        subject = f"{source.path}: {'with this file, the model' if self._files else 'the file'}"
        self._count(len(text), item_count(text), subject)
        _limits.ELEMENTS.check(text.count("<define-"), f"{source.path}: the model")
        try:
            root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise source.error(error.position[0], f"not valid XML: {expat.ErrorString(error.code)}") from None
        if "xmlns" in text:
            for element in root.iter():
                element.tag = element.tag.rpartition("}")[2]
        has_includes = next(root.iter("include"), None) is not None
        self._files.append((source, list(root.iter()) if has_includes else root))
        return root

    def _expand(self, root: Element, source: Source, folder: str) -> None:
        """Replaces each `include` below the root by what it stands for."""
        if next(root.iter("include"), None) is None:
            return
        self._open.append(os.path.realpath(source.path))
        for parent in list(root.iter()):
            if parent.tag not in _NOT_EXPANDED and parent.find("include") is not None:
                parent[:] = [
                    element
                    for child in parent
                    for element in (
                        self._selected(child, source, folder) if child.tag == "include" else [child]
                    )
                ]
        self._open.pop()

    def _path(self, include: Element, source: Source, folder: str) -> str:
        target = (include.get("href") or include.get("file") or "").strip()
        if not target:
            raise self.error(include, "<include> names no file")
        # XInclude's `href` is a URI. A name with a bare % is accepted too.
        for name in (unquote(target), target) if include.get("href") and "%00" not in target else (target,):
            path = os.path.join(os.path.dirname(source.path), name.replace("\\", "/"))
            if ":" in name or not os.path.realpath(path).startswith(os.path.join(folder, "")):
                raise self.error(include, f"the include {target!r} lies outside the model's folder")
            if os.path.isfile(path):
                return path
        raise self.error(include, f"the include {target!r} is not a file")

    def _roots(self, include: Element, source: Source, folder: str) -> list[Element]:
        """The root of the included file, or what that stands for if it is an include itself."""
        path = self._path(include, source, folder)
        key = os.path.realpath(path), folder
        if key[0] in self._open:
            raise self.error(include, f"{path} is included twice, the second time within itself")
        if len(self._open) > _limits.NESTING.most:
            raise self.error(include, f"<include> is over {_limits.NESTING}")
        if key in self._included:
            characters = items = 0
            for element in (element for root in self._included[key] for element in root.iter()):
                characters += len(element.text or "") + sum(map(len, element.attrib.values()))
                items += 1 + len(element.attrib)
            self._count(characters, items, f"{path}: with this file included again, the model")
        else:
            included, holder = read_source(path, self._encoding), Element("")
            holder.append(self._parse(included))
            self._expand(holder, included, folder)
            self._included[key] = list(holder)
        return self._included[key]

    def _selected(self, include: Element, source: Source, folder: str) -> Iterable[Element]:
        pointer = _WHOLE_FILE.fullmatch(include.get("xpointer", "xpointer(/*)").strip())
        if pointer is None or include.get("parse", "xml") != "xml":
            raise self.error(include, "only a whole XML file, or all that its root holds, can be included")
        for root in self._roots(include, source, folder):
            if pointer[1] not in ("*", root.tag, *ROOT_TAGS):
                raise self.error(
                    include, f"the root of the included file is <{root.tag}>, not <{pointer[1]}>"
                )
            is_opened = root.tag in ROOT_TAGS or (pointer[2] and pointer[1] not in ROOT_TAGS)
            yield from root if is_opened else [root]

    def _find(self, element: Element) -> tuple[Source, int]:
        """The element's file, and how many elements start before it there."""
        return next(
            (source, position)
            for source, own in self._files
            for position, other in enumerate(own if isinstance(own, list) else own.iter())
            if other is element
        )

    def place(self, element: Element) -> str:
        source, position = self._find(element)
        parser, text, counter = expat.ParserCreate(), _body(source), count()
        lines: list[int] = []

        def start(*_: object) -> None:
            if next(counter) == position:
                lines.append(parser.CurrentLineNumber)
                parser.StartElementHandler = None

        parser.StartElementHandler = start
        parser.Parse(text, True)
        return source.place(lines[0])

    def error(self, element: Element, cause: object) -> InputError:
        return InputError(f"{self.place(element)}: {cause}")

    def attribute(self, element: Element, key: str) -> str:
        if value := element.get(key, "").strip():
            return value
        raise self.error(element, f"<{element.tag}> needs the attribute {key!r}")

    def whole_number(self, element: Element, key: str) -> int:
        text = self.attribute(element, key)
        if not (text.isdecimal() and len(text) < 10):
            raise self.error(element, f"{key} must be a whole number, not {text!r}")
        return int(text)

    def truth(self, element: Element) -> bool:
        text = self.attribute(element, "value")
        if text.lower() not in ("true", "false", "1", "0"):
            raise self.error(element, f"the value must be true or false, not {text!r}")
        return text.lower() in ("true", "1")
