"""Writes event trees as MEF's forks. Paths that begin alike share their forks."""

from collections.abc import Callable, Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from firerel_fast.formats._mef_event_trees import END_STATE_ATTRIBUTE, FREQUENCY_ATTRIBUTE
from firerel_fast.formats._mef_identifiers import Identifiers, annotate
from firerel_fast.formats._mef_names import NAME_ATTRIBUTE
from firerel_fast.model import EventSequence, EventTree, Formula
from firerel_fast.model._formula import Tree

LONGEST_PATH = 200
"""Each event nests two elements deeper, and XML libraries recurse."""


class Host(NamedTuple):
    """What the writer of the whole file does for its event trees."""

    reference: Callable[[str], Element]
    expression: Callable[[Element, Tree], None]
    parameter: Callable[[str, Tree], str]
    """Defines one, near the wanted name, and returns its name."""


def _tree_of(value: float | Formula) -> Tree:
    return value._tree if isinstance(value, Formula) else value


class TreeWriter:
    def __init__(self, host: Host, initiating: Iterable[str]) -> None:
        self._host = host
        self._starts = Identifiers(initiating)
        self._sequences = Identifiers(())  # One set of names serves all trees.

    def write(self, name: str, tree: EventTree) -> list[Element]:
        own = self._starts[name]
        start = Element("define-initiating-event", {"name": own, "event-tree": own})
        notes = {NAME_ATTRIBUTE: name * (own != name)}
        if tree.frequency is not None:  # The standard has no place for it that SCRAM accepts.
            notes[FREQUENCY_ATTRIBUTE] = self._host.parameter(f"{own}-frequency", _tree_of(tree.frequency))
        annotate(start, tree.label, notes)

        ends: dict[str, Element] = {}
        for row in (row for row in tree.sequences if row.name not in ends):
            ends[row.name] = end = Element("define-sequence", name=self._sequences.like(row.name))
            renamed = row.name * (end.get("name") != row.name)
            annotate(end, row.label, {NAME_ATTRIBUTE: renamed, END_STATE_ATTRIBUTE: row.end_state})
        asked: dict[tuple[int, str], str] = {}
        first = self._paths(list(tree.sequences), ends, asked)
        whole = Element("define-event-tree", name=own)
        whole.extend([Element("define-functional-event", name=asked[key]) for key in sorted(asked)])
        whole.extend([*ends.values(), first])
        return [start, whole]

    def _paths(
        self, rows: list[EventSequence], ends: dict[str, Element], asked: dict[tuple[int, str], str]
    ) -> Element:
        """Fills in `asked`: the functional event for each depth and event."""
        names, first = Identifiers(()), Element("initial-state")
        waiting = [(first, rows, 0)]
        for parent, group, depth in waiting:
            if len(group) == 1 and len(group[0].path) <= depth:
                if group[0].factor != 1:
                    self._host.expression(SubElement(parent, "collect-expression"), _tree_of(group[0].factor))
                SubElement(parent, "sequence", name=ends[group[0].name].attrib["name"])
                continue
            ways: dict[tuple[str, bool] | int, list[EventSequence]] = {}
            for place, row in enumerate(group):
                ways.setdefault(row.path[depth] if depth < len(row.path) else place, []).append(row)
            events = {way[0] if isinstance(way, tuple) else "" for way in ways}
            event = events.pop() if len(events) == 1 else ""
            if (depth, event) not in asked:
                asked[depth, event] = names.like(event or "choice")
            fork = SubElement(parent, "fork", {"functional-event": asked[depth, event]})
            for number, (way, members) in enumerate(ways.items(), 1):
                path = SubElement(fork, "path", state=f"way{number}")
                if isinstance(way, tuple):
                    if event:
                        path.set("state", "failure" if way[1] else "success")
                    holder = SubElement(path, "collect-formula")
                    (holder if way[1] else SubElement(holder, "not")).append(self._host.reference(way[0]))
                waiting.append((path, members, depth + 1))
        return first
