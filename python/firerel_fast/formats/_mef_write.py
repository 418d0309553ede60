"""Writes the Open-PSA model exchange format (MEF), in the narrow form that SCRAM accepts too."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import chain
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from firerel_fast.formats._export import Refusals, measures_differ, number_text
from firerel_fast.formats._mef_names import NAME_ATTRIBUTE
from firerel_fast.formats._mef_read import TIME_UNIT_ATTRIBUTE, TOP_ATTRIBUTE
from firerel_fast.formats._mef_values import GROUP_MODELS, TAGS
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model import CommonCause, Component, Formula, Gate, Model
from firerel_fast.model._elements import STATIC_TYPES
from firerel_fast.model._formula import TIME, Tree
from firerel_fast.model._shares import basis_of

_IDENTIFIER = re.compile(r"[^\W\d]\w*+(?:-\w++)*+")
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


class _Identifiers(dict[str, str]):
    """For each name, one that MEF allows."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__({name: name for name in names})
        self._taken = set(self)
        for name in self:
            if not _IDENTIFIER.fullmatch(name):
                self[name] = self.fresh(re.sub(r"\W|^(?=\d)", "_", name))

    def fresh(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return name


def _annotate(element: Element, label: str, notes: dict[str, str]) -> None:
    if text := _NOT_IN_XML.sub(" ", label).strip():
        SubElement(element, "label").text = text
    if notes:
        holder = SubElement(element, "attributes")
        for key, value in notes.items():
            SubElement(holder, "attribute", name=key, value=_NOT_IN_XML.sub(" ", value))


def _define(parent: Element, kind: str, names: _Identifiers, name: str, label: str = "") -> Element:
    element = SubElement(parent, f"define-{kind}", name=names[name])
    _annotate(element, label, {} if names[name] == name else {NAME_ATTRIBUTE: name})
    return element


def _probability(part: Component) -> Tree | str:
    """The expression for the component's unavailability, or text that says why there is none."""
    life, repair, kept = part.life, part.repair, 1 - part.restored
    if repair is not None and not isinstance(repair, Exponential):
        return f"{repair.name} repairs"
    if not isinstance(life, Probability | Exponential | Weibull):
        return f"{life.name} lives"
    if isinstance(life, Probability):
        return life.p if repair is None else ("glm", life.p, 0.0, repair.rate, TIME)
    if repair is not None or part.initial:
        if not isinstance(life, Exponential) or part.susceptible != 1:
            return "repair or failure at time 0 with a life that is not exponential"
        return ("glm", part.initial, life.rate * kept, repair.rate if repair else 0.0, TIME)
    if isinstance(life, Weibull) and kept:
        tree: Tree = ("weibull", life.scale * kept ** (-1 / life.shape), life.shape, 0.0, TIME)
    else:
        tree = ("exponential", life.rate * kept if isinstance(life, Exponential) else 0.0, TIME)
    return tree if part.susceptible == 1 else ("mul", part.susceptible, tree)


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.refusals = Refusals("MEF", model)
        self.events = _Identifiers(chain(model.components, model.gates, model.house_events))
        self.parameters = _Identifiers(model.parameters)
        self.groups = _Identifiers(model.common_causes)
        self.tree = Element("define-fault-tree", name="tree")
        self.data = Element("model-data")

    def reference(self, name: str) -> Element:
        leaf = "basic-event" if name in self.model.components else "house-event"
        return Element("gate" if name in self.model.gates else leaf, name=self.events[name])

    def extra_gate(self, owner: str, formula: Element) -> Element:
        name = self.events.fresh(self.events[owner])
        SubElement(self.tree, "define-gate", name=name).append(formula)
        return Element("gate", name=name)

    def formula(self, name: str, gate: Gate) -> Element:
        """SCRAM wants no argument twice, two or more of them, and no more than two under `xor`."""
        kind = {1: "or", len(gate.inputs): "and"}.get(gate.k or 0, gate.type)
        arguments: list[Element] = []
        seen: set[str] = set()
        for child in gate.inputs:
            if child not in seen:
                arguments.append(self.reference(child))
            elif kind not in ("and", "or"):
                arguments.append(self.extra_gate(name, self.reference(child)))
            seen.add(child)
        while kind == "xor" and len(arguments) > 2:
            pair = Element("xor")
            pair.extend([arguments.pop(), arguments.pop()])
            arguments.append(self.extra_gate(name, pair))
        if len(arguments) == 1 and kind != "not":
            return arguments[0]
        formula = Element(kind, {"min": str(gate.k)} if kind == "atleast" else {})
        formula.extend(arguments)
        return formula

    def expression(self, parent: Element, tree: Tree) -> None:
        if isinstance(tree, str):
            SubElement(parent, "parameter", name=self.parameters[tree])
        elif not isinstance(tree, tuple):
            SubElement(parent, "float", value=number_text(tree))
        elif tree == TIME:
            SubElement(parent, "system-mission-time")
        else:
            name, *arguments = tree
            holder = element = SubElement(parent, TAGS[name])
            for position, argument in enumerate(arguments):
                if name == "histogram" and position % 2:
                    holder = SubElement(element, "bin")
                elif name == "switch" and position % 2 == 0:
                    holder = element if position == len(arguments) - 1 else SubElement(element, "case")
                self.expression(holder, argument)

    def probability(self, parent: Element, name: str) -> None:
        part = self.model.components[name]
        if isinstance(part.life, Formula):
            self.expression(parent, part.life._tree)
        elif isinstance(tree := _probability(part), str):
            self.refusals.add(tree, name)
        else:
            self.expression(parent, tree)

    def group(self, name: str, group: CommonCause) -> None:
        if basis_of(group, self.model.components[group.members[0]]) == "hazard":
            self.refusals.add("common-cause groups on the hazard basis", name)
        element = _define(self.tree, "CCF-group", self.groups, name, group.label)
        element.set("model", GROUP_MODELS[group.model])
        SubElement(element, "members").extend([self.reference(member) for member in group.members])
        self.probability(SubElement(element, "distribution"), group.members[0])
        first = {"beta": len(group.members), "mgl": 2}.get(group.model, 1)
        holder = element if group.model == "beta" else SubElement(element, "factors")
        for level, factor in enumerate(group.factors, first):
            self.expression(SubElement(holder, "factor", level=str(level)), factor)


def write(model: Model) -> tuple[str, list[str]]:
    """The text, and warnings about what it loses."""
    writer = _Writer(model)
    for name, gate in model.gates.items():
        if gate.type in STATIC_TYPES:
            _define(writer.tree, "gate", writer.events, name, gate.label).append(writer.formula(name, gate))
        else:
            writer.refusals.add(f"{gate.type} gates", name)
    if model.top not in model.gates:
        writer.extra_gate(model.top, writer.reference(model.top))
    for name, group in model.common_causes.items():
        writer.group(name, group)
    members = dict.fromkeys(member for group in model.common_causes.values() for member in group.members)
    for name, part in model.components.items():
        if name not in members:
            writer.probability(_define(writer.data, "basic-event", writer.events, name, part.label), name)
    for name, state in model.house_events.items():
        SubElement(
            _define(writer.data, "house-event", writer.events, name), "constant", value=str(state).lower()
        )
    for name, formula in model.parameters.items():
        writer.expression(_define(writer.data, "parameter", writer.parameters, name), formula._tree)
    writer.refusals.check()

    root = Element("opsa-mef")
    notes = {TOP_ATTRIBUTE: writer.events[model.top], TIME_UNIT_ATTRIBUTE: model.time_unit}
    _annotate(root, model.name, {key: value for key, value in notes.items() if value})
    root.extend([writer.tree, writer.data])
    indent(root)

    losses = []
    if renamed := [f"{name!r} to {writer.events[name]!r}" for name in members if writer.events[name] != name]:
        losses.append(f"members of common-cause groups are renamed, such as {renamed[0]}")
    if model.measure != "unavailability" and measures_differ(model):
        losses.append(f"an MEF file gives unavailability; solve it with --measure {model.measure}")
    text = tostring(root, encoding="unicode")
    if "\xa0" in text or not unicodedata.is_normalized("NFC", text):  # Reading would change these.
        text = text.encode("ascii", "xmlcharrefreplace").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', losses
