"""XML files as element trees, with includes followed and entities refused.

The tree is built in C. An element's line is found by a second pass, only when a message needs it.
"""

import os
import re
from itertools import count
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from firerel_fast._support import _limits
from firerel_fast._support._read_text import Source, read_source
from firerel_fast.errors import InputError

ROOT_TAGS = ("opsa-mef", "open-psa")

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DOCTYPE = re.compile(r"((?:\s|<!--.*?-->|<\?.*?\?>)*+)(<!DOCTYPE[^>\[]*+)([>\[])", re.DOTALL)
_WHOLE_FILE = re.compile(r"xpointer\(/+(opsa-mef|open-psa|\*)/(\*|node\(\))\)")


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


class Documents:
    """The files of one model."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._files: list[tuple[Source, Element]] = []
        self._folders: dict[str, str] = {}
        """For each file that has been read, the folder that its includes must stay in."""
        self._includers: dict[Element, Source] = {}
        self._size = 0.0
        self._items = 0

    @property
    def warnings(self) -> list[str]:
        return [warning for source, _ in self._files for warning in source.warnings]

    @property
    def paths(self) -> list[str]:
        return [source.path for source, _ in self._files]

    def parse(self, source: Source, folder: str | None = None) -> Element:
        real_path = os.path.realpath(source.path)
        if real_path in self._folders:
            raise source.error(None, "the file is given or included twice")
        self._folders[real_path] = folder or os.path.realpath(os.path.dirname(source.path))
        text = _body(source)
        self._size += len(text) / _limits.MIB
        self._items += text.count("<") - text.count("</") + text.count("=")
        subject = f"{source.path}: {'with this file, the model' if self._files else 'the file'}"
        _limits.MODEL_SIZE.check(self._size, subject)
        _limits.MODEL_ITEMS.check(self._items, subject)
        _limits.ELEMENTS.check(text.count("<define-"), f"{source.path}: the model")
        try:
            root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise source.error(error.position[0], f"not valid XML: {expat.ErrorString(error.code)}") from None
        if "xmlns" in text:
            for element in root.iter():
                element.tag = element.tag.rpartition("}")[2]
        self._files.append((source, root))
        self._includers.update(dict.fromkeys(root.iter("include"), source))
        return root

    def included(self, element: Element) -> list[Element]:
        """The elements that an `include` stands for."""
        source = self._includers[element]
        target = element.get("href") or element.get("file")
        if not target:
            raise self.error(element, "<include> names no file")
        if element.get("parse", "xml") != "xml" or not _WHOLE_FILE.fullmatch(
            element.get("xpointer", "xpointer(/*/*)")
        ):
            raise self.error(element, "only a whole XML file can be included")
        folder = self._folders[os.path.realpath(source.path)]
        path = os.path.join(os.path.dirname(source.path), target.strip().replace("\\", "/"))
        real_path = os.path.realpath(path)
        if ":" in target or not real_path.startswith(os.path.join(folder, "")):
            raise self.error(element, f"the include {target!r} lies outside the model's folder")
        if not os.path.isfile(real_path):
            raise self.error(element, f"the include {target!r} is not a file")
        if real_path in self._folders:
            raise self.error(element, f"{target!r} is given or included twice")
        root = self.parse(read_source(path, self._encoding), folder)
        return list(root) if root.tag in ROOT_TAGS else [root]

    def _find(self, element: Element) -> tuple[Source, int]:
        """The element's file, and how many elements start before it there."""
        return next(
            (source, position)
            for source, root in self._files
            for position, other in enumerate(root.iter())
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
