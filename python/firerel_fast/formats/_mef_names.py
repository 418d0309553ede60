"""Collects the definitions of an MEF model, and resolves references to them.

A public element is known by its name, a private one by its path, such as `tree.component.name`.
"""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._xml import Documents

NAME_ATTRIBUTE = "firerel-name"
"""Holds a name that MEF does not allow, beside the one that stands for it in the file."""

Definition = tuple[Element, str]
"""The element, and the path of its container with a closing dot."""

EVENT_KINDS = ("gate", "basic-event", "house-event")
_KINDS = {f"define-{kind}": kind for kind in (*EVENT_KINDS, "parameter", "CCF-group")}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_NOTES = ("label", "attributes")
_RISK_KINDS = {
    f"define-{kind}": kind
    for kind in (
        *("event-tree", "rule", "initiating-event", "initiating-event-group"),
        *("consequence", "consequence-group", "alignment", "substitution"),
    )
}
_UNSUPPORTED = {
    "define-extern-library": "external libraries",
    "define-extern-function": "external functions",
}


def content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in _NOTES]


def label(element: Element) -> str:
    return " ".join((element.findtext("label") or "").split())


def note(element: Element, key: str) -> str | None:
    """The value of one of the element's `<attribute>` notes."""
    notes = element.find("attributes")
    return next(
        (item.get("value") for item in (() if notes is None else notes) if item.get("name") == key), None
    )


class Names:
    def __init__(self, documents: Documents) -> None:
        self.documents = documents
        self.defined: dict[str, dict[str, Definition]] = {kind: {} for kind in _KINDS.values()}
        """By kind, then by the name in the model."""
        self.risk: dict[str, dict[str, Element]] = {kind: {} for kind in _RISK_KINDS.values()}
        """What lies outside the fault trees: by kind, then by the name in the file."""
        self.members: dict[str, list[str]] = {}
        """By common-cause group."""
        self.public_events: dict[str | None, str] = {}
        self.has_private = False
        self._count = 0
        self._public: dict[str, dict[str | None, str]] = {
            **dict.fromkeys(EVENT_KINDS, self.public_events),
            "parameter": {},
            "CCF-group": {},
        }
        self._paths: dict[str, dict[str, str]] = {kind: {} for kind in _KINDS.values()}

    def collect(self, root: Element) -> None:
        stack: list[tuple[Iterator[Element], str, bool]] = [(iter(root), "", False)]
        while stack:
            children, scope, private = stack[-1]
            for element in children:
                tag = element.tag
                if tag in _KINDS:
                    self._define(_KINDS[tag], element, scope, private)
                elif tag in _CONTAINERS:
                    if len(stack) > _limits.NESTING.most:
                        raise self.documents.error(element, f"<{tag}> is over {_limits.NESTING}")
                    if tag.startswith("define"):
                        scope += self.documents.attribute(element, "name") + "."
                        self._check_length(element, scope[:-1])
                    stack.append((iter(element), scope, self._is_private(element, private)))
                    break
                elif tag in _RISK_KINDS:
                    self.by_name([element], self.risk[_RISK_KINDS[tag]])
                elif tag in _UNSUPPORTED:
                    cause = f"{_UNSUPPORTED[tag]} are not supported: <{tag}> {element.get('name', '')!r}"
                    raise self.documents.error(element, cause)
                elif tag not in _NOTES:
                    hint = suggestion(tag, (*_KINDS, *_CONTAINERS, *_RISK_KINDS))
                    raise self.documents.error(element, f"unknown element <{tag}>{hint}")
            else:
                stack.pop()

    def by_name(
        self, elements: Iterable[Element], known: dict[str, Element] | None = None
    ) -> dict[str, Element]:
        """Adds them to those that are known, and refuses a name that is taken."""
        known = {} if known is None else known
        for element in elements:
            name = self.documents.attribute(element, "name")
            if name in known:
                cause = f"{name!r} is already defined at {self.documents.place(known[name])}"
                raise self.documents.error(element, cause)
            known[name] = element
        return known

    def true_name(self, element: Element) -> str:
        return note(element, NAME_ATTRIBUTE) or self.documents.attribute(element, "name")

    def count_element(self, count: int = 1) -> None:
        self._count += count
        if self._count > _limits.ELEMENTS.most:
            raise InputError(f"{self.documents.paths[0]}: the model is over {_limits.ELEMENTS}")

    def _check_length(self, element: Element, name: str) -> None:
        if len(name) > _limits.NAME_LENGTH.most:
            raise self.documents.error(element, f"the name {shown(name)} is over {_limits.NAME_LENGTH}")

    def _is_private(self, element: Element, inherited: bool) -> bool:
        role = element.get("role")
        if role is not None and role.strip() not in ("private", "public"):
            raise self.documents.error(element, f"role must be private or public, not {role!r}")
        return inherited if role is None else role.strip() == "private"

    def _define(self, kind: str, element: Element, scope: str, private: bool) -> str:
        written = self.documents.attribute(element, "name")
        private = bool(scope) and self._is_private(element, private)
        name = scope + written if private else written
        if len(element) > 1:
            name = note(element, NAME_ATTRIBUTE) or name
        self._check_length(element, name)
        self.count_element()
        public = self._public[kind]
        taken = None if private else public.get(written)
        if taken is not None or name in self.defined[kind]:
            first = self.element(taken or name, *(EVENT_KINDS if kind in EVENT_KINDS else (kind,)))
            where = ", as its file is given or included twice"
            if first is not element:
                where = f" at {self.documents.place(first)}"
            raise self.documents.error(element, f"{name!r} is already defined{where}")
        self.defined[kind][name] = element, scope
        self._paths[kind][scope + written] = name
        if private:
            self.has_private = True
        else:
            public[written] = name
        if kind == "CCF-group":
            members = element.findall("members/*")
            self.members[name] = [self._define("basic-event", member, scope, private) for member in members]
        return name

    def element(self, name: str, *kinds: str) -> Element:
        return next(self.defined[kind][name][0] for kind in kinds if name in self.defined[kind])

    def find(self, reference: str, scope: str, kinds: tuple[str, ...]) -> str | None:
        """Looks in the reference's own container, then among public names, then for a whole path."""
        for kind in kinds if scope else ():
            if name := self._paths[kind].get(scope + reference):
                return name
        name = self._public[kinds[0]].get(reference)
        if any(name in self.defined[kind] for kind in kinds):
            return name
        # Last come the containers around the reference's own, from the inside out.
        outer = [scope[: end + 1] for end in reversed(range(len(scope) - 1)) if scope[end] == "."]
        paths = (self._paths[kind].get(prefix + reference) for prefix in ("", *outer) for kind in kinds)
        return next(filter(None, paths), None)

    def resolve(self, element: Element, scope: str) -> str:
        """The model's name for a reference to an event or a parameter."""
        kind = element.get("type", "event").strip() if element.tag == "event" else element.tag
        if element.tag == "event" and kind not in ("event", *EVENT_KINDS):
            cause = f"the event {element.get('name')!r} is not defined with the unknown type {shown(kind)}"
            raise self.documents.error(element, cause + suggestion(kind, EVENT_KINDS))
        kinds = EVENT_KINDS if kind == "event" else (kind,)
        reference = self.documents.attribute(element, "name")
        if name := self.find(reference, scope, kinds):
            return name
        hint = suggestion(reference, [name for kind in kinds for name in self.defined[kind]])
        for other in EVENT_KINDS if kind in EVENT_KINDS else ():
            if self.find(reference, scope, (other,)):
                hint = f"; that is a {other.replace('-', ' ')}, so write <{other}> or <event>"
        raise self.documents.error(
            element, f"the {kind.replace('-', ' ')} {reference!r} is not defined{hint}"
        )

    def only_child(self, element: Element, what: str) -> Element:
        children = content(element)
        if len(children) != 1:
            name = f" {element.get('name')!r}" if element.get("name") else ""
            raise self.documents.error(
                element, f"<{element.tag}>{name} needs one {what}, and has {len(children)}"
            )
        return children[0]
