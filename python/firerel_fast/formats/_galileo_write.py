"""Writes Galileo: one statement a line, every name quoted, and no attribute left to a default."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

from firerel_fast.formats import _galileo_inspections as inspections
from firerel_fast.formats._export import (
    Refusals,
    described,
    fresh_within_limit,
    lost_costs,
    measures_differ,
    number_text,
)
from firerel_fast.formats._storm import StormTree
from firerel_fast.laws import Erlang, Exponential, LogNormal, Probability, Weibull
from firerel_fast.model import Component, Formula, Gate, Model
from firerel_fast.model._elements import DEPENDENCY_TYPES, SPARE_TYPES
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._races import gates_racing_at_start, racing_gates
from firerel_fast.model._structure import descendants, without_dormancy
from firerel_fast.model._validate import listing

_TOOLS = {"storm": "Storm", "dftcalc": "DFTCalc"}
_NOT_READ_BY = {
    "storm": (
        "repair",
        "res",
        "prob with a life law",
        "dorm above 1",
        "exclusive gates",
        "a gate as a dependent",
        "spaces in names",
    ),
    "dftcalc": ("pdep", "mutex", "shape", "mean", "exclusive gates", "prob without a life law"),
}


def _comment(text: str) -> str:
    # Storm looks for the start of a block comment even inside a line comment.
    return "// " + " ".join(re.sub(r"[\x00-\x1f]|(?<=/)(?=\*)", " ", text).split())


def _life(law: object) -> dict[str, float] | None:
    match law:
        case Exponential():
            return {"lambda": law.rate}
        case Erlang():
            return {"lambda": law.rate, "phases": law.phases}
        case Weibull():
            return {"shape": law.shape, "rate": law.scale}
        case LogNormal():
            return {"mean": law.mu, "stddev": law.sigma}
        case Probability():
            return {"prob": law.p}
    return None


class _Writer:
    def __init__(self, model: Model, dialect: str) -> None:
        self.model, self.is_dftcalc = model, dialect == "dftcalc"
        self.refusals = Refusals(f"Galileo in the {dialect} dialect", model)
        self.lines: list[str] = [_comment(model.name)] if model.name else []
        self.features: set[str] = set()
        self.written_gates: dict[str, Gate] = {}
        self.written_components: dict[str, Component] = {}
        self.inspected = {name for plan in model.inspections.values() for name in plan.on}

    def statement(self, name: str, words: str, label: str = "") -> None:
        if '"' in name:
            self.refusals.add("a double quote in a name", name)
        if not unicodedata.is_normalized("NFC", name):
            self.refusals.add("a name that is not in Unicode's composed form", name)
        if " " in name:
            self.features.add("spaces in names")
        if label:
            self.lines.append(_comment(label))
        self.lines.append(f'"{name}" {words};')

    def gate(self, name: str, gate: Gate) -> None:
        self.written_gates[name] = gate
        keyword = gate.type
        self.features.add(keyword)
        if keyword in ("not", "xor"):
            self.refusals.add(f"{keyword} gates", name)
        elif keyword == "atleast":
            keyword = f"{gate.k}of{len(gate.inputs)}"
        elif gate.probability is not None:
            keyword = f"pdep={number_text(gate.probability)}"
        elif gate.exclusive:
            keyword += "-excl"
            self.features.add("exclusive gates")
        elif keyword == "spare":
            keyword = "wsp"
        if gate.type in DEPENDENCY_TYPES and any(child in self.model.gates for child in gate.inputs[1:]):
            self.features.add("a gate as a dependent")
        self.statement(name, " ".join([keyword, *(f'"{child}"' for child in gate.inputs)]), gate.label)

    def gates(self) -> None:
        gates = self.model.gates
        read = {self.model.top, *chain.from_iterable(gate.inputs for gate in gates.values())}
        spares = (child for gate in gates.values() if gate.type in SPARE_TYPES for child in gate.inputs[1:])
        can_wait = descendants(gates, spares)
        for name, gate in gates.items():
            if gate.type in SPARE_TYPES and gate.late != self.is_dftcalc and name in can_wait:
                self.refusals.add(f"{'late' if gate.late else 'early'} claiming", name)
            if gate.type == "seq" and name in read and not self.is_dftcalc:
                self.gate(name, gate._replace(type="and"))
                taken = (gates, self.written_gates, self.model.components, self.model.house_events)
                order = fresh_within_limit(f"{name}_order", *taken)
                self.gate(order, gate._replace(label=""))
            else:
                self.gate(name, gate)

    def inspections(self) -> None:
        model, parts = self.model, self.model.components
        self.refusals.add("scheduled replacements", *model.replacements)
        for what, name in inspections.differences(model.inspections, parts):
            self.refusals.add(what, name)
        taken = {*parts, *model.house_events, *self.written_gates}
        for name, plan in model.inspections.items():
            if (keyword := inspections.keyword_of(plan.every)) is None:
                self.refusals.add(f"{plan.every.name} periods", name)
            if plan.first not in (None, plan.every):
                self.refusals.add("a first inspection at a time of its own", name)
            if plan.finds != 1:
                self.refusals.add("inspections that can miss", name)
            lists = [plan.on]
            if inspections.ties(plan.on, parts) and not plan.renews_all:
                if not isinstance(plan.every, float):
                    self.refusals.add("a random inspection of several worn events without renews_all", name)
                lists = [(listed,) for listed in plan.on]
            for listed in lists:
                taken.add(written := fresh_within_limit(name, taken) if name in taken else name)
                self.statement(written, " ".join([str(keyword), *(f'"{x}"' for x in listed)]), plan.label)

    def upkeep(self, name: str, part: Component, values: dict[str, float]) -> None:
        """Adds a defect to the life's stages."""
        if part.defect is not None:
            before, after = inspections.stages(part.defect), inspections.stages(part.life)
            if before is None or after is None or before[1] != after[1] or part.restored:
                self.refusals.add("a defect and a life that are not stages of one rate", name)
            else:
                values.update(phases=before[0] + after[0], interval=before[0])
        if part.repair is not None and part.detected != (name not in self.inspected):
            inspected = "revealed failures of an inspected event with a repair time"
            self.refusals.add(
                inspected if name in self.inspected else "hidden failures with no inspection", name
            )

    def component(self, name: str, part: Component, default_dormancy: float) -> None:
        if part.initial and part.life == Exponential(0) and part.defect is None:
            part = Component(Probability(part.initial), part.repair, label=part.label, detected=part.detected)
        values = _life(part.life)
        if values is None:
            what = "formulas of time" if isinstance(part.life, Formula) else f"{part.life.name} lives"
            return self.refusals.add(what, name)
        self.upkeep(name, part, values)
        if part.initial:
            self.refusals.add("a life law together with failure at time 0", name)
        if part.susceptible != 1:
            values["prob"] = part.susceptible
            self.features.add("prob with a life law")
            is_renewed = part.repair is not None or name in self.inspected
            if is_renewed and part.susceptible and part.drawn_once != self.is_dftcalc:
                when = "once for all lives" if part.drawn_once else "again at each repair"
                self.refusals.add(f"a susceptibility that is drawn {when}", name)
        if part.restored:
            values["res"] = part.restored
        if isinstance(part.repair, Exponential):
            values["repair"] = part.repair.rate
        elif part.repair is not None:
            self.refusals.add(f"{part.repair.name} repairs", name)
        if not isinstance(part.life, Probability):
            values["dorm"] = default_dormancy if part.dormancy is None else part.dormancy
            if values["dorm"] > 1:
                self.features.add("dorm above 1")
        elif part.life.p:
            self.features.add("prob without a life law")
        self.written_components[name] = part._replace(dormancy=values.get("dorm"))
        self.features.update(values)
        self.statement(
            name, " ".join(f"{key}={number_text(value)}" for key, value in values.items()), part.label
        )


def _peer_warnings(writer: _Writer, dialect: str) -> Iterator[str]:
    tool, components, gates = _TOOLS[dialect], writer.written_components, writer.written_gates
    unread = [feature for feature in _NOT_READ_BY[dialect] if feature in writer.features]
    if dialect == "storm":
        tree = StormTree(writer.model.top, components, gates)
        unread += filter(None, [described(tree.refusals())])
        if misread := described(chain(tree.other_readings(), tree.faults())):
            yield f"Storm may give another result for {misread}"
    if unread:
        yield f"the file uses what {tool} itself refuses or ignores: {'; '.join(unread)}"
    if racing := dict.fromkeys([*racing_gates(gates), *gates_racing_at_start(components, gates)]):
        yield f"{tool} leaves open the order of failures at one instant, as under {listing(racing)}"


def write(model: Model, dialect: str) -> tuple[str, list[str]]:
    """The text, and warnings about what it loses."""
    losses = lost_costs(model, "a Galileo file")
    if model.inspections and dialect == "storm":
        dialect = "dftcalc"
        losses.append("Storm has no inspections, so the file is in the dftcalc dialect")
    writer = _Writer(model, dialect)
    writer.lines.append(f'toplevel "{model.top}";')
    writer.gates()
    writer.inspections()
    evaluator = Evaluator(model.parameters)
    cold = {
        name
        for name, owner in without_dormancy(model.components, model.gates).items()
        if model.gates[owner].type == "csp"
    }
    # House events come first, as they hold before any component fails at time 0.
    for name, state in model.house_events.items():
        writer.component(name, Component(Probability(float(state))), 1.0)
    for name, part in model.components.items():
        writer.component(name, evaluator.resolved(part), 0.0 if name in cold else 1.0)
    for name in model.common_causes:
        writer.refusals.add("common-cause groups", name)
    writer.refusals.check()

    losses += _peer_warnings(writer, dialect)
    if any(isinstance(part.life, Formula) for part in model.components.values()):
        losses.append("formulas are written as their values, and deviates as their means")
    if model.measure != "unreliability" and measures_differ(model):
        losses.append(f"a Galileo file holds no measure; solve it with --measure {model.measure}")
    return "\n".join(writer.lines) + "\n", losses
