"""Reads MEF's event trees, by following every path from each initiating event.

Branches, rules, links and conditions are worked out on the way. So each path is left with the events that it
collects, and the product of the expressions that it collects.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast.formats._mef_gates import GateReader
from firerel_fast.formats._mef_names import Names, content, label, note
from firerel_fast.formats._mef_settings import Settings, Variants, house_setting
from firerel_fast.formats._mef_tree_links import Links
from firerel_fast.formats._mef_values import ValueReader
from firerel_fast.model import EventSequence, EventTree
from firerel_fast.model._formula import Tree

END_STATE_ATTRIBUTE = "firerel-end-state"
FREQUENCY_ATTRIBUTE = "firerel-frequency"

_INSTRUCTIONS = ("collect-formula", "collect-expression", "set-house-event", "if", "block", "rule")
_ENDS = ("fork", "sequence", "branch", "event-tree")
_TESTS = ("test-initiating-event", "test-functional-event")
_DIRECTIONS = ("forward", "backward", "both")

_Pending = tuple[Element, Element, "_Pending"] | None
"""A linked list of what is still to do on a path, each with the event tree that it stands in."""


class _Walk(NamedTuple):
    """What a path has met so far."""

    formulas: tuple[tuple[Element, str, Settings], ...] = ()
    """Each with a name for its gate, should it need one."""
    factors: tuple[Tree, ...] = ()
    states: tuple[tuple[str, str], ...] = ()
    settings: Settings = frozenset()
    sequence: Element | None = None


def _with(settings: Settings, name: str, state: bool) -> Settings:
    return frozenset({**dict(settings), name: state}.items())


class EventTreeReader:
    def __init__(self, names: Names, gates: GateReader, values: ValueReader, constraint: str | None) -> None:
        """`constraint` is an event that must hold on every path that collects a formula."""
        self.names, self.documents, self._gates, self._values = names, names.documents, gates, values
        self._constraint = constraint
        self._variants = Variants(gates)
        self._literals: dict[Element, tuple[str, bool]] = {}
        self._factors: dict[Element, Tree] = {}
        self._paths = self._steps = 0
        self._links = Links(names)
        self.warnings: list[str] = []

    def read(self) -> dict[str, EventTree]:
        starts = self.names.risk["initiating-event"]
        roots = {name: self._tree_of(name, element) for name, element in starts.items()}
        self._links.check_sizes([root for root in roots.values() if root is not None])
        end_states = self._end_states()
        found = {}
        for written, element in starts.items():
            name = self.names.true_name(element)
            if (root := roots[written]) is None:
                self.warnings.append(f"the initiating event {name!r} has no event tree, and is left out")
                continue
            sequences = [
                self._sequence(walk, end_states.get(written, {})) for walk in self._walks(written, root)
            ]
            found[name] = EventTree(sequences, self._frequency(element), label(element))
        if self.names.risk["event-tree"] and not starts:
            self.warnings.append("no initiating event leads to the event trees, so they are left out")
        return found

    def _tree_of(self, name: str, element: Element) -> Element | None:
        """Its own event tree, or else that of a group that it is in."""
        groups = self.names.risk["initiating-event-group"].values()
        for holder in (
            element,
            *(x for x in groups if name in (y.get("name") for y in x.iter("initiating-event"))),
        ):
            if "event-tree" in holder.attrib:
                return self._links.find(holder, "event-tree", key="event-tree")
        return None

    def _frequency(self, element: Element) -> object:
        if stated := note(element, FREQUENCY_ATTRIBUTE):
            return self._values.kept(self._values.parameter_named(stated, element))
        if not content(element):
            return None
        given = self.names.only_child(element, "frequency")
        if given.tag == "frequency":
            given = self.names.only_child(given, "expression")
        elif given.tag == "basic-event":
            definition, scope = self.names.defined["basic-event"][self.names.resolve(given, "")]
            return self._values.kept(
                self._values.expression(self.names.only_child(definition, "expression"), scope)
            )
        elif given.tag == "gate":
            self.warnings.append(
                f"{self.documents.place(given)}: a gate gives no frequency, so none is known"
            )
            return None
        return self._values.kept(self._values.expression(given))

    def _end_states(self) -> dict[str, dict[str, str]]:
        """By initiating event, then sequence: its consequence, or the first group that holds that."""
        consequences = self.names.risk["consequence"]
        groups: dict[Element, str] = {}
        for name, group in self.names.risk["consequence-group"].items():
            for member in group.iter("consequence"):
                if groups.setdefault(self._links.find(member, "consequence"), name) != name:
                    self.warnings.append(
                        f"the consequence {member.get('name')!r} counts only in its first group"
                    )
        found: dict[str, dict[str, str]] = {}
        for name, element in consequences.items():
            start, end = element.find("initiating-event"), element.find("sequence")
            if start is None or end is None:
                raise self.documents.error(
                    element, "a consequence needs an <initiating-event> and a <sequence>"
                )
            self._links.find(start, "initiating-event")
            self._links.find(end, "sequence")
            own = found.setdefault(self.documents.attribute(start, "name"), {})
            own[self.documents.attribute(end, "name")] = groups.get(element, name)
        return found

    def _walks(self, initiating: str, root: Element) -> Iterator[_Walk]:
        waiting = [(self._push(root.findall("initial-state/*"), root, None), _Walk(), root)]
        while waiting:
            pending, walk, last = waiting.pop()
            while pending is not None:
                last, tree, pending = pending
                self._count_steps(1, root)
                if last.tag == "fork":
                    waiting += reversed(list(self._forks(last, tree, walk)))
                    break
                pending, walk = self._step(last, tree, pending, walk, initiating)
            else:
                if walk.sequence is None:
                    raise self.documents.error(last, "a path ends here, and must end in a sequence")
                self._paths += 1
                if self._paths > _limits.PATHS.most:
                    raise self._links.too_large(root, _limits.PATHS)
                self._count_steps(len(walk.formulas) + len(walk.factors), root)
                yield walk

    def _count_steps(self, count: int, root: Element) -> None:
        self._steps += count
        if self._steps > _limits.PATH_STEPS.most:
            raise self._links.too_large(root, _limits.PATH_STEPS)

    def _push(self, elements: list[Element], tree: Element, pending: _Pending) -> _Pending:
        for element in reversed(elements):
            if element.tag in _ENDS and pending is not None:
                raise self.documents.error(element, f"<{element.tag}> must be the last thing on its path")
            pending = (element, tree, pending)
        return pending

    def _forks(self, fork: Element, tree: Element, walk: _Walk) -> Iterator[tuple[_Pending, _Walk, Element]]:
        asked = self._links.find(fork, "functional-event", tree, "functional-event")
        states = [self.documents.attribute(path, "state") for path in fork if path.tag == "path"]
        if not states or len(set(states)) < len(fork):
            raise self.documents.error(
                fork, "a fork holds only paths, one or more, each with a state of its own"
            )
        _limits.PATH_LENGTH.check(len(walk.states) + 1, f"{self.documents.paths[0]}: a path")
        for state, path in zip(states, fork, strict=True):
            met = (*walk.states, (self.documents.attribute(asked, "name"), state))
            yield self._push(list(path), tree, None), walk._replace(states=met), path

    def _step(
        self, element: Element, tree: Element, pending: _Pending, walk: _Walk, initiating: str
    ) -> tuple[_Pending, _Walk]:
        following: list[Element] = []
        match element.tag:
            case "collect-formula":
                title = ".".join((tree.get("name", ""), *(walk.states[-1] if walk.states else ())))
                walk = walk._replace(formulas=(*walk.formulas, (element, title, walk.settings)))
            case "collect-expression":
                walk = walk._replace(factors=(*walk.factors, self._factor(element, walk, initiating)))
            case "set-house-event":
                walk = self._set(element, walk)
            case "if":
                if len(element) not in (2, 3):
                    raise self.documents.error(element, "<if> takes a condition and one or two instructions")
                condition = self._values.expression(element[0], test=self._tester(walk, initiating))
                following = element[1:2] if self._values.constant(condition, element) else element[2:]
            case "block":
                following = list(element)
            case "event-tree":
                tree = self._links.find(element, element.tag, tree)
                following, walk = tree.findall("initial-state/*"), walk._replace(sequence=None)
            case "sequence":
                walk = walk._replace(sequence=(target := self._links.find(element, element.tag, tree)))
                following, tree = content(target), self._links.homes[target]
            case "rule" | "branch":
                following = content(self._links.find(element, element.tag, tree))
            case other:
                hint = suggestion(other, (*_INSTRUCTIONS, *_ENDS))
                raise self.documents.error(element, f"the instruction <{other}> is not supported{hint}")
        if len(walk.formulas) + len(walk.factors) > _limits.PATH_LENGTH.most:
            raise self.documents.error(element, f"a path is over {_limits.PATH_LENGTH}")
        return self._push(following, tree, pending), walk

    def _tester(self, walk: _Walk, initiating: str) -> Callable[[Element], bool]:
        def holds(test: Element) -> bool:
            name = self.documents.attribute(test, "name")
            if test.tag == _TESTS[0]:
                return name == initiating
            return dict(walk.states).get(name) == self.documents.attribute(test, "state")

        return holds

    def _factor(self, element: Element, walk: _Walk, initiating: str) -> Tree:
        if element in self._factors:
            return self._factors[element]
        given = self.names.only_child(element, "expression")
        tree = self._values.shared(self._values.expression(given, test=self._tester(walk, initiating)))
        if not any(part.tag in _TESTS for part in given.iter()):
            self._factors[element] = tree
        return tree

    def _set(self, element: Element, walk: _Walk) -> _Walk:
        name, state = house_setting(self.names, element)
        direction = element.get("direction", _DIRECTIONS[0]).strip()
        if direction not in _DIRECTIONS:
            raise self.documents.error(
                element, f"direction must be forward, backward or both, not {direction!r}"
            )
        if direction != "forward":
            earlier = tuple((*known, _with(settings, name, state)) for *known, settings in walk.formulas)
            walk = walk._replace(formulas=earlier)  # type: ignore[arg-type]
        return walk if direction == "backward" else walk._replace(settings=_with(walk.settings, name, state))

    def _sequence(self, walk: _Walk, end_states: dict[str, str]) -> EventSequence:
        assert walk.sequence is not None
        path: dict[str, bool] = {}
        factors = walk.factors
        for element, title, settings in walk.formulas:
            if element not in self._literals:
                self._literals[element] = self._gates.literal(
                    self.names.only_child(element, "formula"), title
                )
            event, holds = self._literals[element]
            if path.setdefault(self._variants.under(event, settings), holds) != holds:
                factors = (0.0,)
        if path and self._constraint:
            path[self._constraint] = True
        written = self.documents.attribute(walk.sequence, "name")
        return EventSequence(
            self.names.true_name(walk.sequence),
            path,
            note(walk.sequence, END_STATE_ATTRIBUTE) or end_states.get(written, ""),
            self._values.kept(("mul", *factors) if len(factors) > 1 else factors[0]) if factors else 1.0,
            label(walk.sequence),
        )
