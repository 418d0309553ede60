"""What the branches, sequences, rules and links of MEF's event trees refer to, and how far they expand."""

from graphlib import TopologicalSorter
from xml.etree.ElementTree import Element

from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._mef_names import Names, content
from firerel_fast.model._structure import describe_cycle, find_cycle

_REFERENCES = ("sequence", "branch", "event-tree", "rule")
_PARTS = ("initial-state", "define-branch", "define-sequence", "define-functional-event")
_NOT_COUNTED = ("if", "collect-formula", "collect-expression", "set-house-event")


class Links:
    """Refuses a cycle, and a tree that is sure to pass a limit, before any path is followed."""

    def __init__(self, names: Names) -> None:
        self._names, self._documents = names, names.documents
        trees = names.risk["event-tree"].values()
        self._own: dict[tuple[Element | None, str], dict[str, Element]] = {
            (tree, kind): names.by_name(tree.findall(f"define-{kind}"))
            for tree in trees
            for kind in ("functional-event", "sequence", "branch")
        }
        self.homes = {sequence: tree for tree in trees for sequence in self._own[tree, "sequence"].values()}
        self._sequences = {name: x for tree in trees for name, x in self._own[tree, "sequence"].items()}
        self._bodies: dict[Element, tuple[Element, Element | None]] = {
            rule: (rule, None) for rule in names.risk["rule"].values()
        }
        """By definition: what it does, and the event tree that it stands in."""
        for tree in trees:
            if len(tree.findall("initial-state")) != 1:
                raise self._documents.error(tree, "an event tree needs one <initial-state>")
            for part in content(tree):
                if part.tag not in _PARTS:
                    raise self._documents.error(part, f"unknown element <{part.tag}> in an event tree")
                self._bodies[tree if part.tag == "initial-state" else part] = part, tree
        self._sizes: dict[Element, tuple[int, int]] = {}
        for definition in self._bottom_up():
            self._sizes[definition] = self._size(*self._bodies[definition])

    def find(self, reference: Element, kind: str, tree: Element | None = None, key: str = "name") -> Element:
        """The definition that an attribute names. A sequence may be another tree's."""
        name = self._documents.attribute(reference, key)
        known = self._own.get((tree, kind), self._names.risk.get(kind, {}))
        if kind == "sequence" and name not in known:
            known = self._sequences
        if name not in known:
            cause = f"the {kind.replace('-', ' ')} {name!r} is not defined{suggestion(name, known)}"
            raise self._documents.error(reference, cause)
        return known[name]

    def _bottom_up(self) -> list[Element]:
        elements = {str(id(definition)): definition for definition in self._bodies}
        below = {
            str(id(definition)): [
                str(id(self.find(x, x.tag, tree))) for x in body.iter() if x.tag in _REFERENCES
            ]
            for definition, (body, tree) in self._bodies.items()
        }
        if cycle := find_cycle(below):
            route = describe_cycle([elements[key].get("name", "") for key in cycle])
            raise self._documents.error(elements[cycle[0]], f"links, branches or rules form a cycle: {route}")
        return [elements[key] for key in TopologicalSorter(below).static_order()]

    def _size(self, body: Element, tree: Element | None) -> tuple[int, int]:
        """Its paths and steps at the least, since what an `<if>` holds is not counted."""
        sizes: dict[Element, tuple[int, int]] = {}
        for element in reversed(list(body.iter())):
            parts = [] if element.tag in _NOT_COUNTED else [sizes[child] for child in content(element)]
            if element.tag in _REFERENCES:
                parts = [self._sizes[self.find(element, element.tag, tree)]]
            paths = [count for count, _ in parts] or [1]
            steps = sum(count for _, count in parts) + (element is not body and element.tag != "path")
            sizes[element] = sum(paths) if element.tag == "fork" else max(paths), steps
        return min(sizes[body][0], 2**62), min(sizes[body][1], 2**62)

    def check_sizes(self, roots: list[Element]) -> None:
        """`roots` are the event trees of all initiating events."""
        for index, limit in enumerate((_limits.PATHS, _limits.PATH_STEPS)):
            if sum(self._sizes[root][index] for root in roots) > limit.most:
                raise self.too_large(max(roots, key=self._sizes.__getitem__), limit)

    def too_large(self, root: Element, limit: _limits.Limit) -> InputError:
        return self._documents.error(
            root, f"with the event tree {root.get('name')!r}, the model is over {limit}"
        )
