"""Reads the Open-PSA model exchange format (MEF)."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from firerel_fast._support._read_text import Source
from firerel_fast.errors import InputError
from firerel_fast.formats._mef_event_trees import EventTreeReader
from firerel_fast.formats._mef_gates import GateReader
from firerel_fast.formats._mef_names import EVENT_KINDS, Names, content, label, note
from firerel_fast.formats._mef_settings import align, constraint_of
from firerel_fast.formats._mef_values import HISTOGRAMS, ValueReader
from firerel_fast.formats._request import Request, build, only_root
from firerel_fast.formats._xml import ROOT_TAGS, Documents
from firerel_fast.model import Component, Gate, Model
from firerel_fast.model._structure import root_gates

TOP_ATTRIBUTE = "firerel-top"
TIME_UNIT_ATTRIBUTE = "firerel-time-unit"
HISTOGRAM_ATTRIBUTE = "firerel-histogram"

_KINDS_IN = {"parameters": ("parameter",), "common_causes": ("CCF-group",), "components": ("basic-event",)}


def _house_events(names: Names) -> dict[str, bool]:
    states = {}
    for name, (element, _) in names.defined["house-event"].items():
        states[name] = bool(content(element)) and names.documents.truth(names.only_child(element, "constant"))
    return states


def _stated_histogram(roots: Sequence[Element]) -> str | None:
    """The meaning of a histogram, where every file states the same."""
    first, *others = (note(root, HISTOGRAM_ATTRIBUTE) for root in roots)
    return first if first in HISTOGRAMS and all(other == first for other in others) else None


def read(sources: Sequence[Source], request: Request) -> Model:
    documents = Documents(request.encoding)
    names = Names(documents)
    roots = [documents.parse(source) for source in sources]
    for root in roots:
        if root.tag not in ROOT_TAGS:
            raise documents.error(
                root, f"this is no Open-PSA model: its root is <{root.tag}>, not <opsa-mef>"
            )
        names.collect(root)
    paths = ", ".join(source.path for source in sources)
    request.check_parameters(paths, names.defined["parameter"])

    gates = GateReader(names)
    gates.read()
    values = ValueReader(names, request.parameters, request.histogram or _stated_histogram(roots))
    groups = {}
    members: dict[str, Component] = {}
    for name, (element, scope) in names.defined["CCF-group"].items():
        groups[name], member = values.group(name, element, scope)
        members.update(dict.fromkeys(groups[name].members, member))
    components = {}
    for name, (element, scope) in names.defined["basic-event"].items():
        component = members.get(name) or values.component(name, element, scope)
        components[name] = component._replace(label=label(element)) if len(element) > 1 else component

    def place(path: tuple[str | int, ...]) -> str:
        for element in names.risk["initiating-event"].values() if path[:1] == ("event_trees",) else ():
            if path[1:2] == (names.true_name(element),):
                return documents.place(element)
        for kind in _KINDS_IN.get(str(path[0]), EVENT_KINDS) if len(path) > 1 else ():
            for name in (str(path[1]), str(path[1]).rpartition("/")[0]):
                if name in names.defined[kind]:
                    return documents.place(names.element(name, kind))
        return paths

    top = request.top or note(roots[0], TOP_ATTRIBUTE) or ""
    if not top and not (names.risk["initiating-event"] and len(root_gates(gates.gates)) != 1):
        top = only_root(paths, gates.gates)
    if not any(top in names.defined[kind] for kind in EVENT_KINDS):
        top = names.find(top, "", EVENT_KINDS) or top
    constraint = constraint_of(names, gates)
    try:
        reader = EventTreeReader(names, gates, values, constraint)
        event_trees, remarks = reader.read(), reader.warnings
    except InputError as error:
        if request.top is None:
            raise
        event_trees, remarks = {}, [f"the event trees are left out: {error}"]
    if not top and not event_trees:
        top = only_root(paths, gates.gates)
    house_events = _house_events(names)
    remarks += align(names, gates, request.alignment, house_events, components)
    if constraint and any(top in names.defined[kind] for kind in EVENT_KINDS):
        top = gates.add(f"{top} with substitutions", Gate("and", (top, constraint)))
        remarks.append(
            f"the substitutions hold in the top event {top!r} and in sequences, not in other gates"
        )
    return build(
        place,
        documents.paths,
        top=top,
        components=components,
        gates=gates.gates,
        house_events=house_events | gates.constants,
        common_causes=groups,
        parameters=values.used_parameters(),
        name=label(roots[0]) or roots[0].get("name", ""),
        time_unit=note(roots[0], TIME_UNIT_ATTRIBUTE) or "",
        measure="unavailability",
        warnings=(*documents.warnings, *values.warnings(), *remarks),
        event_trees=event_trees,
    )
