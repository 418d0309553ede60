"""Writes the Open-PSA model exchange format (MEF), in the narrow form that SCRAM accepts too."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from firerel_fast._support import _limits
from firerel_fast._support._read_text import Source
from firerel_fast.formats._export import (
    Refusals,
    lost_costs,
    measures_differ,
    number_text,
)
from firerel_fast.formats._mef_identifiers import Identifiers, annotate, define
from firerel_fast.formats._mef_read import HISTOGRAM_ATTRIBUTE, TIME_UNIT_ATTRIBUTE, TOP_ATTRIBUTE
from firerel_fast.formats._mef_values import GROUP_MODELS, HISTOGRAMS, TAGS
from firerel_fast.formats._mef_write_trees import LONGEST_PATH, Host, TreeWriter
from firerel_fast.formats._scram import Ranges, miscounted_votes, spelled
from firerel_fast.formats._xml import item_count
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model import CommonCause, Component, Formula, Gate, Inspection, Model, Replacement
from firerel_fast.model._elements import STATIC_TYPES
from firerel_fast.model._formula import TIME, Tree, calls, leaves
from firerel_fast.model._model import schedules_of
from firerel_fast.model._shares import basis_of
from firerel_fast.model._validate import listing


def _periodic_test(part: Component, plans: list[Inspection | Replacement]) -> Tree | str:
    plan, repair = plans[0], part.repair
    if len(plans) > 1:
        return "several schedules for one component"
    if not isinstance(plan.every, float):
        return "random periods"
    if not isinstance(part.life, Exponential) or not isinstance(repair, Exponential | None):
        return "maintenance with a life or a repair that is not exponential"
    if part.initial or (part.susceptible != 1 and not part.drawn_once):
        return "maintenance beside failure at time 0, or a susceptibility that is drawn again"
    rate, dates = (
        part.life.rate * (1 - part.restored),
        (plan.every, plan.every if plan.first is None else plan.first),
    )
    finds = plan.finds if isinstance(plan, Inspection) else 1.0
    if repair is None or repair.rate == 0:
        if finds != 1:
            return "inspections that can miss, of a component with no repair time"
        tree: Tree = ("periodic_test", rate, *dates, TIME)
    elif isinstance(plan, Replacement):
        return "scheduled replacement of a component with a repair time"
    elif part.detected:
        return "revealed failures of an inspected component with a repair time"
    elif finds == 1:
        tree = ("periodic_test", rate, repair.rate, *dates, TIME)
    else:
        tree = ("periodic_test", rate, rate, repair.rate, *dates, 0.0, 0.0, 1.0, finds, 0.0, TIME)
    return tree if part.susceptible == 1 else ("mul", part.susceptible, tree)


def _probability(part: Component, plans: list[Inspection | Replacement]) -> Tree | str:
    """The expression for the component's unavailability, or text that says why there is none."""
    life, repair, kept = part.life, part.repair, 1 - part.restored
    if part.defect is not None:
        return "defects"
    if plans:
        return _periodic_test(part, plans)
    if repair is not None and part.detected != 1:
        return "hidden failures with no inspection"
    if repair is not None and not isinstance(repair, Exponential):
        return f"{repair.name} repairs"
    if not isinstance(life, Probability | Exponential | Weibull):
        return f"{life.name} lives"
    if isinstance(life, Probability):
        return life.p if repair is None else ("glm", life.p, 0.0, repair.rate, TIME)
    if repair is not None or part.initial:
        if not isinstance(life, Exponential):
            return "repair or failure at time 0 with a life that is not exponential"
        if part.susceptible != 1 and (part.initial or not part.drawn_once):
            return "a susceptibility beside failure at time 0, or drawn again at each repair"
        tree: Tree = ("glm", part.initial, life.rate * kept, repair.rate if repair else 0.0, TIME)
    elif isinstance(life, Weibull) and kept:
        tree = ("weibull", life.scale * kept ** (-1 / life.shape), life.shape, 0.0, TIME)
    else:
        tree = ("exponential", life.rate * kept if isinstance(life, Exponential) else 0.0, TIME)
    return tree if part.susceptible == 1 else ("mul", part.susceptible, tree)


def _connected(kind: str, arguments: list[Element], least: int = 0) -> Element:
    if len(arguments) == 1 and kind != "not":
        return arguments[0]
    if kind == "atleast":
        kind = {1: "or", len(arguments): "and"}.get(least, kind)
    formula = Element(kind, {"min": str(least)} if kind == "atleast" else {})
    formula.extend(arguments)
    return formula


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.refusals = Refusals("MEF", model)
        self.events = Identifiers(chain(model.components, model.gates, model.house_events))
        self.parameters = Identifiers(model.parameters)
        self.groups = Identifiers(model.common_causes)
        self.tree = Element("define-fault-tree", name="tree")
        self.data = Element("model-data")
        self.ranges = Ranges(model)
        self.schedules: dict[str, list[Inspection | Replacement]] = {}
        """By component."""
        for plan in schedules_of(model).values():
            for name in plan.on:
                self.schedules.setdefault(name, []).append(plan)
        self.doubtful: dict[str, None] = {}
        """The elements whose expressions SCRAM may refuse."""
        self.histograms: dict[str, str] = {}
        """For each kind of histogram in the model, an element that has one."""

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
        if kind == "atleast" and len(set(gate.inputs)) < len(gate.inputs):
            return self.weighted_vote(name, gate)
        arguments: list[Element] = []
        seen: set[str] = set()
        for child in gate.inputs:
            if child not in seen:
                arguments.append(self.reference(child))
            elif kind not in ("and", "or"):
                arguments.append(self.extra_gate(name, self.reference(child)))
            seen.add(child)
        while kind == "xor" and len(arguments) > 2:
            arguments.append(self.extra_gate(name, _connected("xor", [arguments.pop(), arguments.pop()])))
        return _connected(kind, arguments, gate.k or 0)

    def weighted_vote(self, name: str, gate: Gate) -> Element:
        """Splits on each repeated input in turn, as SCRAM can miscount one even behind a gate of its own."""
        weights = Counter(gate.inputs)
        repeated = [child for child, weight in weights.items() if weight > 1]
        singles = [self.reference(child) for child, weight in weights.items() if weight == 1]
        # Before each split, the numbers of failures that may still be wanted and can still be reached.
        wanted, left = [{gate.k or 0}], len(gate.inputs)
        for child in repeated:
            left -= weights[child]
            wanted.append({x for k in wanted[-1] for x in (k, k - weights[child]) if 0 < x <= left})
            _limits.ELEMENTS.check(2 * len(wanted) * len(wanted[-1]), f"written out, the gate {name!r}")
        formulas = {k: _connected("atleast", singles, k) for k in sorted(wanted.pop())}
        for child in reversed(repeated):
            rest = {k: self.extra_gate(name, formula) for k, formula in formulas.items()}
            formulas = {}
            for k in sorted(wanted.pop()):
                failed = self.reference(child)
                if k > weights[child]:
                    failed = self.extra_gate(name, _connected("and", [failed, rest[k - weights[child]]]))
                formulas[k] = _connected("or", [failed, rest[k]] if k in rest else [failed])
        return formulas[gate.k or 0]

    def value(self, parent: Element, owner: str, given: Tree, *, as_probability: bool = True) -> None:
        tree = spelled(given)
        if isinstance(tree, tuple):
            leaves(tree)  # Checks the depth.
            self.histograms |= {meaning: owner for meaning, name in HISTOGRAMS.items() if name in calls(tree)}
        if not self.ranges.takes(tree, as_probability=as_probability):
            self.doubtful[owner] = None
        self.expression(parent, tree)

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
                if name in HISTOGRAMS.values() and position % 2:
                    holder = SubElement(element, "bin")
                elif name == "switch" and position % 2 == 0:
                    holder = element if position == len(arguments) - 1 else SubElement(element, "case")
                self.expression(holder, argument)

    def probability(self, parent: Element, name: str) -> None:
        part = self.model.components[name]
        if isinstance(part.life, Formula):
            self.value(parent, name, part.life._tree)
        elif isinstance(tree := _probability(part, self.schedules.get(name, [])), str):
            self.refusals.add(tree, name)
        else:
            self.value(parent, name, tree)

    def group(self, name: str, group: CommonCause) -> None:
        if basis_of(group, self.model.components[group.members[0]]) == "hazard":
            self.refusals.add("common-cause groups on the hazard basis", name)
        element = define(self.tree, "CCF-group", self.groups, name, group.label)
        element.set("model", GROUP_MODELS[group.model])
        SubElement(element, "members").extend([self.reference(member) for member in group.members])
        self.probability(SubElement(element, "distribution"), group.members[0])
        first = {"beta": len(group.members), "mgl": 2}.get(group.model, 1)
        holder = element if group.model == "beta" else SubElement(element, "factors")
        factors = [factor._tree if isinstance(factor, Formula) else factor for factor in group.factors]
        if group.model == "alpha" and len(factors) == 1:
            factors.append(0.0)  # SCRAM sums them, and wants two terms in a sum.
        if group.model == "phi" and not all(isinstance(factor, float) for factor in factors):
            self.doubtful[name] = None  # SCRAM wants every draw to add up to 1.
        for level, factor in enumerate(factors, first):
            self.value(SubElement(holder, "factor", level=str(level)), name, factor)

    def parameter(self, wanted: str, tree: Tree) -> str:
        if isinstance(tree, str):
            return self.parameters[tree]
        name = self.parameters.fresh(wanted)
        self.value(SubElement(self.data, "define-parameter", name=name), name, tree, as_probability=False)
        return name

    def event_trees(self) -> Iterator[Element]:
        host = Host(self.reference, lambda parent, tree: self.value(parent, "a factor", tree), self.parameter)
        writer = TreeWriter(host, self.model.event_trees)
        for name, tree in self.model.event_trees.items():
            if any(len(row.path) > LONGEST_PATH for row in tree.sequences):
                self.refusals.add(f"paths of more than {LONGEST_PATH} events", name)
            else:
                yield from writer.write(name, tree)

    def scram_warnings(self) -> Iterator[str]:
        model = self.model
        if self.doubtful:
            yield (
                f"SCRAM may refuse the expressions of {listing(self.doubtful)}: it wants each argument and "
                "probability in range for every draw of a deviate, at every time and on every branch"
            )
        if votes := miscounted_votes(model):
            yield f"SCRAM may miscount the inputs of {listing(votes)}, as two of them are the same event"
        for name, tree in model.event_trees.items():
            if any(row.path for row in tree.sequences) and any(row.factor != 1 for row in tree.sequences):
                yield f"SCRAM refuses the event tree {name!r}, as it has both events and factors"
        if "values" in self.histograms:
            yield f"SCRAM takes a histogram's values as weights, as in {self.histograms['values']!r}"
        if model.top in model.gates and any(model.top in gate.inputs for gate in model.gates.values()):
            yield f"SCRAM reports only the gates that no other uses, and so not the top event {model.top!r}"


def write(model: Model) -> tuple[str, list[str]]:
    """The text, and warnings about what it loses."""
    writer = _Writer(model)
    for name, gate in model.gates.items():
        if gate.type in STATIC_TYPES:
            define(writer.tree, "gate", writer.events, name, gate.label).append(writer.formula(name, gate))
        else:
            writer.refusals.add(f"{gate.type} gates", name)
    event_trees = list(writer.event_trees())
    if model.top and model.top not in model.gates:
        writer.extra_gate(model.top, writer.reference(model.top))
    for name, group in model.common_causes.items():
        writer.group(name, group)
    members = dict.fromkeys(member for group in model.common_causes.values() for member in group.members)
    for name, part in model.components.items():
        if name not in members:
            writer.probability(define(writer.data, "basic-event", writer.events, name, part.label), name)
    for name, state in model.house_events.items():
        SubElement(
            define(writer.data, "house-event", writer.events, name), "constant", value=str(state).lower()
        )
    for name, formula in model.parameters.items():
        element = define(writer.data, "parameter", writer.parameters, name)
        writer.value(element, name, formula._tree, as_probability=False)
    if len(writer.histograms) > 1:
        writer.refusals.add("histograms of both weights and values", *writer.histograms.values())
    writer.refusals.check()

    root = Element("opsa-mef")
    notes = {TOP_ATTRIBUTE: writer.events.get(model.top, ""), TIME_UNIT_ATTRIBUTE: model.time_unit}
    notes[HISTOGRAM_ATTRIBUTE] = next(iter(writer.histograms), "")
    annotate(root, model.name, notes)
    root.extend([*event_trees, writer.tree, writer.data])
    indent(root)

    losses = [*lost_costs(model, "an MEF file"), *writer.scram_warnings()]
    if renamed := [f"{name!r} to {writer.events[name]!r}" for name in members if writer.events[name] != name]:
        losses.append(f"members of common-cause groups are renamed, such as {renamed[0]}")
    if any(not name.strip(" ") for name in chain(writer.events, writer.parameters, writer.groups)):
        losses.append("a name of spaces alone is replaced by underscores")
    if model.measure != "unavailability" and measures_differ(model):
        losses.append(f"an MEF file gives unavailability; solve it with --measure {model.measure}")
    text = tostring(root, encoding="unicode")
    if "\xa0" in text or not unicodedata.is_normalized("NFC", text):  # Reading would change these.
        text = text.encode("ascii", "xmlcharrefreplace").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', losses


def check_size(source: Source) -> None:
    """The limits on counts that reading applies, for a text that `write` made."""
    members = sum(part.count("<") for part in re.findall("<members>(.*?)</members>", source.text, re.DOTALL))
    _limits.MODEL_ITEMS.check(item_count(source.text.partition("\n")[2]), f"{source.path}: the file")
    _limits.ELEMENTS.check(source.text.count("<define-") + members, f"{source.path}: the model")
