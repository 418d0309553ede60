"""Turns a model into the numbered nodes that the core takes.

Components come first, the user's own in their order. What the core lacks is built from helper nodes:
conditions of load rules, common causes, gates that are dependents, and draws that outlast a repair.
A periodic test becomes an inspection where its probability at given times is not enough.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any, Protocol

from firerel_fast import _core
from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast._support._collector import collector_paused
from firerel_fast.errors import InputError
from firerel_fast.laws import Exponential, Probability
from firerel_fast.model._condition import parse_condition
from firerel_fast.model._elements import (
    DEPENDENCY_TYPES,
    RESTRICTION_TYPES,
    SPARE_TYPES,
    STATIC_TYPES,
    CommonCause,
    Component,
    Costs,
    Crew,
    Gate,
    Inspection,
    LoadRule,
    Replacement,
    fresh_name,
    has_own_upkeep,
)
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import EventTree, asked_events
from firerel_fast.model._formula import TIME, Formula
from firerel_fast.model._shares import basis_of, shares
from firerel_fast.model._structure import descendants, without_dormancy
from firerel_fast.model._validate import at, dynamic_events

_CORE_TYPES = {
    **{"and": "all", "or": "any", "atleast": "at_least", "not": "negation", "xor": "parity"},
    **{"pand": "pand", "por": "por", "seq": "all"},
    **dict.fromkeys(SPARE_TYPES, "spare"),
}
_NEVER = ("never", ())


@dataclass(frozen=True, match_args=False)
class Parts(Protocol):
    """What is read of a `Model`, which has itself lowered while it is made."""

    top: str
    components: Mapping[str, Component]
    gates: Mapping[str, Gate]
    load: tuple[LoadRule, ...]
    crews: tuple[Crew, ...]
    house_events: Mapping[str, bool]
    common_causes: Mapping[str, CommonCause]
    parameters: Mapping[str, Any]
    inspections: Mapping[str, Inspection]
    replacements: Mapping[str, Replacement]
    costs: Costs
    event_trees: Mapping[str, EventTree]
    _cache: dict[str, Any]


class Lowered:
    """The core's model, and the way between its node numbers and the user's names."""

    core: _core.Model
    names: tuple[str, ...]
    """By node."""
    depends_on_time: bool
    """False if every component is only a fixed probability."""

    def __init__(self, numbers: dict[str, int], own: Parts, expanded: "_Expansion") -> None:
        self.names = tuple(numbers)
        self._numbers = numbers
        self._own: tuple[Mapping[str, Any], ...] = (own.components, own.gates, own.house_events)
        self._expanded = expanded

    def node(self, name: str) -> int:
        if name in self._numbers:
            return self._numbers[name]
        if name in self._own[1]:
            raise InputError(f"{name!r} has no output, as its type is {self._own[1][name].type}")
        raise InputError(f"unknown event {name!r}{suggestion(name, self._numbers)}")

    def label(self, name: str) -> str:
        """The label, or the name where there is none."""
        for parts in (*self._own[:2], self._expanded.components):
            if name in parts:
                return parts[name].label or name
        return name

    def is_helper(self, node: int) -> bool:
        """Whether the node is none of the user's own. The name of a helper component is fit to show."""
        return not any(self.names[node] in names for names in self._own)


class _Expansion:
    """The model's elements, with helpers in place of common causes, conditions and dependent gates."""

    def __init__(self, model: Parts, histories: bool) -> None:
        self.evaluator = Evaluator(model.parameters)
        self.components = dict(model.components.items())
        self.gates = dict(model.gates.items())
        self.hazard_shares: dict[str, float] = {}
        self.table_shares: dict[str, float] = {}
        self.schedules: dict[str, Inspection | Replacement] = {**model.inspections, **model.replacements}
        self._shocks: dict[str, tuple[str, ...]] = {}
        """For a common cause that fails its members by a dependency, those members."""
        self._targets: dict[str, str] = {}
        """For an event that has become an OR, the component on which dependencies and load rules act."""

        self.has_formulas = any(type(part[0]) is Formula for part in self.components.values())
        if self.has_formulas:
            self._add_tests(model, histories)
        for name, state in model.house_events.items():
            self.gates[name] = Gate("and" if state else "or", ())
        for name, owner in without_dormancy(self.components, self.gates).items():
            if self.gates[owner].type == "csp":
                self.components[name] = self.components[name]._replace(dormancy=0.0)
        if model.common_causes:
            ordered = (name for name, gate in self.gates.items() if gate.type not in STATIC_TYPES)
            under_dynamic_gates = descendants(self.gates, ordered).keys()
            for name, given in model.common_causes.items():
                group = self.evaluator.resolved_group(given)
                self._add_group(name, group, under_dynamic_gates.isdisjoint(group.members))

        links = {n: g for n, g in self.gates.items() if g[0] in DEPENDENCY_TYPES or g[0] in RESTRICTION_TYPES}
        self.restrictions = [gate for gate in links.values() if gate.type in RESTRICTION_TYPES]
        self.dependencies = [
            (
                trigger,
                self._targets_of(dependents),
                1.0 if gate.probability is None else gate.probability,
                trigger in self._shocks,
            )
            for gate in links.values()
            if gate.type in DEPENDENCY_TYPES and gate.probability != 0
            for trigger, *dependents in [gate.inputs]
        ]
        self.load = [
            (self._add_condition(rule.when, f"load rule {number}"), self._targets_of(rule.on), rule.factor)
            for number, rule in enumerate(model.load, 1)
        ]
        self._add_lasting_draws(model)
        # Whatever tends a member also tends the common causes that can fail it.
        for name, schedule in self.schedules.items() if self._shocks else ():
            listed = set(schedule.on)
            shocks = [shock for shock, members in self._shocks.items() if not listed.isdisjoint(members)]
            self.schedules[name] = schedule._replace(on=(*schedule.on, *shocks))
        self.top = model.top or self._fresh("any functional event")
        asked = dict.fromkeys(asked_events(model.event_trees.values()))
        if not model.top:
            self.gates[self.top] = Gate("or", tuple(asked))
        if links:
            read = {self.top, *asked, *(when for when, _, _ in self.load)}
            read.update(chain.from_iterable(gate.inputs for gate in self.gates.values()))
            for name in links.keys() - read:
                del self.gates[name]

    def _fresh(self, name: str) -> str:
        return fresh_name(name, self.components, self.gates)

    def _add_tests(self, model: Parts, histories: bool) -> None:
        """Periodic tests with the same dates become one inspection."""
        wanted = set(self.components if histories else dynamic_events(model.gates, model.load, model.crews))
        for group in model.common_causes.values():
            if group.basis == "hazard":
                wanted.update(group.members)
            else:  # A share of a probability has no history.
                wanted.difference_update(group.members)
        listed: dict[Inspection, list[str]] = {}
        for name, part in model.components.items() if wanted else ():
            if name in wanted and (tested := self.evaluator.tested(part)):
                self.components[name], plan = tested
                if plan is not None:
                    listed.setdefault(plan, []).append(name)
        for plan, names in listed.items():
            self.schedules[fresh_name(f"test of {names[0]}", self.schedules)] = plan._replace(on=tuple(names))

    def _add_condition(self, when: str, title: str) -> str:
        stack: list[str] = []
        for position, step in enumerate(parse_condition(when)):
            if isinstance(step, str):
                stack.append(step)
                continue
            kind, count = step
            name = self._fresh(f"{title}[{position}]")
            self.gates[name] = Gate(kind, stack[-count:])
            stack[-count:] = [name]
        return stack[0]

    def _add_lasting_draws(self, model: Parts) -> None:
        """Moves a susceptibility that outlasts repairs to a helper, which is drawn at time 0.

        An AND of the two keeps a tree static. Where more acts on the component, the helper stops its clock.
        """
        parts = {n: x for n, x in model.components.items() if x.drawn_once and x.susceptible != 1}
        acted_on = {name for schedule in self.schedules.values() for name in schedule.on}
        acted_on.update(name for name, part in parts.items() if has_own_upkeep(part))
        parts = {name: part for name, part in parts.items() if part.repair or name in acted_on}
        if not parts:
            return
        acted_on.update(name for _, names, _ in self.load for name in names)
        acted_on.update(*(crew.serves for crew in model.crews))
        acted_on.update(
            descendants(model.gates, (n for n, g in model.gates.items() if g.type not in STATIC_TYPES))
        )
        for name, part in parts.items():
            exposed = self.components[name]._replace(susceptible=1.0)
            if name in acted_on or part.initial or part.repair_cost:
                immune = self._fresh(f"{name}[immune]")
                self.components.update({name: exposed, immune: Component(Probability(1 - part.susceptible))})
                self.load.append((immune, [name], 0.0))
            else:
                inputs = self._fresh(f"{name}[susceptible]"), self._fresh(f"{name}[life]")
                self.components.update(
                    zip(inputs, (Component(Probability(part.susceptible)), exposed), strict=True)
                )
                del self.components[name]
                self.gates[name] = Gate("and", inputs)

    def _targets_of(self, names: Iterable[str]) -> list[str]:
        targets = []
        for name in names:
            if name in self.gates and name not in self._targets:
                inner, forced = self._fresh(f"{name}[inputs]"), self._fresh(f"{name}[forced]")
                self.components[forced] = Component(Exponential(rate=0.0))
                self.gates[inner], self.gates[name] = self.gates[name], Gate("or", (inner, forced))
                self._targets[name] = forced
            targets.append(self._targets.get(name, name))
        return list(dict.fromkeys(targets))

    def _add_group(self, title: str, group: CommonCause, is_static: bool) -> None:
        members = {name: self.components[name] for name in group.members}
        basis = basis_of(group, members[group.members[0]])
        causes: dict[str, list[str]] = {name: [] for name in members}
        as_gates = is_static and basis == "probability"
        for size, share in shares(group, basis).items():
            for subset in combinations(members, size):
                part = members[subset[0]]
                if size > 1:
                    labels = " + ".join(members[member].label or member for member in subset)
                    part = part._replace(
                        dormancy=None,
                        label=f"{labels} ({group.label or title})",
                        repair_cost=0.0,
                        replacement_cost=0.0,
                    )
                elif as_gates:
                    part = part._replace(label=f"{part.label or subset[0]} (alone)")
                name = self._fresh(f"{title}[{', '.join(subset)}]") if size > 1 or as_gates else subset[0]
                self.components[name] = self._shared(name, part, share, basis)
                if as_gates:
                    for member in subset:
                        causes[member].append(name)
                elif size > 1:
                    self.gates[self._fresh(f"{name} fails")] = Gate("fdep", (name, *subset))
                    self._shocks[name] = subset
        for name, inputs in causes.items() if as_gates else ():
            del self.components[name]
            self.gates[name] = Gate("or", inputs)
            self._targets[name] = inputs[0]

    def _shared(self, name: str, given: Component, share: float, basis: str) -> Component:
        """The component with this share of its hazard, or of its probability at each time."""
        part = self.evaluator.resolved(given)
        if basis == "hazard":
            self.hazard_shares[name] = share
            initial = -math.expm1(share * math.log1p(-part.initial)) if part.initial < 1 else float(share > 0)
            return part._replace(initial=initial)
        if isinstance(part.life, Probability):
            return part._replace(life=Probability(share * part.life.p))
        if isinstance(part.life, Formula):
            whole = part.life._tree
        elif part.repair is not None:
            whole = ("glm", part.initial, part.life.rate * (1 - part.restored), part.repair.rate, TIME)
        else:
            initial = share * part.initial
            later = share * (1 - part.initial) / (1 - initial) if initial < 1 else 1.0
            return part._replace(initial=initial, susceptible=min(later, 1.0) * part.susceptible)
        self.table_shares[name] = share
        return Component(Formula._of(whole), label=part.label)


def _form(law: Any, hazard_factor: float = 1.0) -> tuple[Any, ...]:
    if hazard_factor == 0 or isinstance(law, Probability):
        return _NEVER
    family, parameters = law._core_form()
    return _NEVER if family == "never" else (family, parameters, hazard_factor)


def _component_rows(expanded: _Expansion, times: list[float]) -> tuple[list[Any], list[Any]]:
    """The core's laws and components. Components that share a law object share its entry."""
    laws: list[tuple[Any, ...]] = []
    lives: dict[tuple[int, float], tuple[int, float, Any]] = {}
    rows: list[tuple[Any, ...]] = []
    last = None
    for name, part in expanded.components.items():
        if part is last and not expanded.hazard_shares:
            rows.append(rows[-1])
            continue
        last = part
        if type(part[0]) is Formula and name not in expanded.table_shares:
            part = expanded.evaluator.resolved(part)
        life, repair, dormancy, initial, susceptible, restored, _, _, detected, defect, age, *rest = part
        portions = expanded.table_shares if type(life) is Formula else expanded.hazard_shares
        share = portions.get(name, 1.0)
        if defect is not None:  # A common cause takes its share of the defects.
            laws.append(_form(defect, share))
            defect, share = len(laws) - 1, 1.0
        factor = share * (1 - restored)
        entry = lives.get((id(life), factor))
        if entry is None:
            # The entry holds the law, so that no other object can take over its id.
            entry = lives[id(life), factor] = len(laws), life.p if type(life) is Probability else 0.0, life
            if type(life) is Formula:
                with at("components", name):
                    pairs = [(t, factor * expanded.evaluator.probability(life._tree, t)) for t in times]
                laws.append(("table", list(chain.from_iterable(pairs))))
            else:
                laws.append(_form(life, factor))
        if repair is not None:
            laws.append(_form(repair))
            repair = None if laws[-1] is _NEVER else len(laws) - 1
        dormancy = 1.0 if dormancy is None else dormancy
        upkeep = (detected, defect, age or math.inf)
        rows.append((entry[0], repair, dormancy, initial or entry[1], susceptible, *upkeep, *rest))
    return laws, rows


def _schedule_rows(expanded: _Expansion, numbers: Mapping[str, int], laws: list[Any]) -> list[Any]:
    """Appends the periods to the laws."""
    rows = []
    for name, plan in expanded.schedules.items():
        laws.append(("fixed", [plan.every]) if isinstance(plan.every, float) else _form(plan.every))
        timing = (len(laws) - 1, [numbers[listed] for listed in plan.on], plan.first)
        if isinstance(plan, Inspection):
            rows.append((name, ("inspect", *timing, plan.finds, plan.cost, plan.renews_all)))
        else:
            rows.append((name, ("replace", *timing, 1.0, plan.cost, False)))
    return rows


@collector_paused()
@_limits.within_memory("the model")
def lower(model: Parts, times: Iterable[float] = (), *, histories: bool = False) -> Lowered:
    """`times` are those that will be asked for. They matter only to formulas that are no life law.

    `histories` says that more is wanted than each component's probability at those times.
    """
    cached: Lowered | None = model._cache.get("lowered") or model._cache.get(f"lowered {histories}")
    if cached is not None:
        return cached
    expanded = _Expansion(model, histories)
    numbers = {name: node for node, name in enumerate(chain(expanded.components, expanded.gates))}
    number = numbers.__getitem__
    laws, components = _component_rows(expanded, sorted(set(map(float, times))))
    schedules = _schedule_rows(expanded, numbers, laws)
    lowered = Lowered(numbers, model, expanded)
    lowered.core = _core.Model(
        laws,
        components,
        [
            (_CORE_TYPES[kind], [*map(number, inputs)], k or 0, exclusive, late)
            for kind, inputs, k, exclusive, late, _, _ in expanded.gates.values()
        ],
        number(expanded.top),
        [(number(row[0]), [*map(number, row[1])], *row[2:]) for row in expanded.dependencies],
        [
            ("mutex" if r.type == "mutex" else "sequence", [*map(number, r.inputs)])
            for r in expanded.restrictions
        ],
        [(number(when), [*map(number, on)], factor) for when, on, factor in expanded.load],
        [(crew.size, [*map(number, crew.serves)]) for crew in model.crews],
        lowered.names,
        schedules,
        model.costs,
    )
    lowered.depends_on_time = any(law is not _NEVER for law in laws)
    if all(law[0] != "table" for law in laws):  # A table holds only the times that were given.
        model._cache[f"lowered {histories}" if expanded.has_formulas else "lowered"] = lowered
    return lowered
