"""Restates a model as the gates and basic events that Galileo and Storm's JSON both have."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain

from firerel_fast.formats import _galileo_inspections as inspections
from firerel_fast.formats._export import Refusals, described, fresh_within_limit, measures_differ
from firerel_fast.formats._storm import Finding, StormTree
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


class TreeWriter(ABC):
    def __init__(self, model: Model, dialect: str, refusals: Refusals) -> None:
        self.model, self.dialect, self.refusals = model, dialect, refusals
        self.is_dftcalc = dialect == "dftcalc"
        self.features: set[str] = set()
        self.written_gates: dict[str, Gate] = {}
        self.written_components: dict[str, Component] = {}
        self.inspected = {name for plan in model.inspections.values() for name in plan.on}

    @abstractmethod
    def put_gate(self, name: str, gate: Gate) -> None: ...

    @abstractmethod
    def put_event(self, name: str, part: Component, values: dict[str, float]) -> None:
        """`values` are the event's attributes in Galileo."""

    @abstractmethod
    def names_that_storm_refuses(self) -> Iterator[Finding]: ...

    def gate(self, name: str, gate: Gate) -> None:
        self.written_gates[name] = gate
        self.features.add(gate.type)
        if gate.type in ("not", "xor"):
            self.refusals.add(f"{gate.type} gates", name)
        if gate.exclusive:
            self.features.add("exclusive gates")
        if gate.type in DEPENDENCY_TYPES and any(child in self.model.gates for child in gate.inputs[1:]):
            self.features.add("a gate as a dependent")
        self.put_gate(name, gate)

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
        self.put_event(name, part, values)

    def events(self) -> None:
        model = self.model
        evaluator = Evaluator(model.parameters)
        cold = {
            name
            for name, owner in without_dormancy(model.components, model.gates).items()
            if model.gates[owner].type == "csp"
        }
        # House events come first, as they hold before any component fails at time 0.
        for name, state in model.house_events.items():
            self.component(name, Component(Probability(float(state))), 1.0)
        for name, part in model.components.items():
            self.component(name, evaluator.resolved(part), 0.0 if name in cold else 1.0)
        self.refusals.add("common-cause groups", *model.common_causes)

    def losses(self, title: str) -> Iterator[str]:
        """Warnings about the file, which `title` names, and about what the other tool makes of it."""
        model, components, gates = self.model, self.written_components, self.written_gates
        tool = _TOOLS[self.dialect]
        unread = [feature for feature in _NOT_READ_BY[self.dialect] if feature in self.features]
        if not self.is_dftcalc:
            tree = StormTree(model.top, components, gates)
            unread += filter(None, [described(chain(self.names_that_storm_refuses(), tree.refusals()))])
            if misread := described(chain(tree.other_readings(), tree.faults())):
                yield f"Storm may give another result for {misread}"
        if unread:
            yield f"the file uses what {tool} itself refuses or ignores: {'; '.join(unread)}"
        if racing := dict.fromkeys([*racing_gates(gates), *gates_racing_at_start(components, gates)]):
            yield f"{tool} leaves open the order of failures at one instant, as under {listing(racing)}"
        if any(isinstance(part.life, Formula) for part in model.components.values()):
            yield "formulas are written as their values, and deviates as their means"
        if model.measure != "unreliability" and measures_differ(model):
            yield f"{title} holds no measure; solve it with --measure {model.measure}"
