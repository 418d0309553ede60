"""Checks a model once: each element, then the links between them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import check_choice, shown, suggestion
from firerel_fast._support._collector import collector_paused
from firerel_fast.errors import InputError
from firerel_fast.laws import Exponential, Probability
from firerel_fast.model import _fields
from firerel_fast.model._condition import condition_names
from firerel_fast.model._elements import (
    ORDER_TYPES,
    SPARE_TYPES,
    STATIC_TYPES,
    TYPES_WITHOUT_OUTPUT,
    CommonCause,
    Component,
    Crew,
    Gate,
    LoadRule,
    check_element_count,
    element_error,
    field_error,
    has_own_upkeep,
)
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import checked_tree, constant_factor, frequency_of
from firerel_fast.model._formula import Formula
from firerel_fast.model._races import gates_racing_at_start, racing_gates
from firerel_fast.model._shares import basis_of, subset_members
from firerel_fast.model._structure import descendants, describe_cycle, find_cycle, without_dormancy

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NAMED: dict[str, Callable[[Any], Any]] = {
    "components": _fields.component,
    "gates": _fields.gate,
    "house_events": lambda state: _fields.flag("its state", state),
    "common_causes": _fields.common_cause,
    "parameters": _fields.parameter,
    "inspections": _fields.inspection,
    "replacements": _fields.replacement,
}
_MAY_DIFFER = ("label", "dormancy", "repair_cost", "replacement_cost")
"""Between the members of a common-cause group."""
_LISTED: dict[str, Callable[[Any], Any]] = {"load": _fields.load_rule, "crews": _fields.crew}


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    """Names the element in an error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise element_error(path, error) from None


def _each(section: str, items: Iterable[tuple[Any, Any]], check: Callable[[Any], Any]) -> dict[Any, Any]:
    made = {}
    last = result = object()  # Like components often come in a row, as one object.
    for key, item in items:
        try:
            if item is not last:
                last, result = item, check(item)
            made[key] = result
        except InputError as error:
            raise field_error((section, key), error) from None
    return made


def _check_names(section: str, named: Any) -> None:
    if not isinstance(named, Mapping):
        raise element_error((section,), f"{section} must map names to elements")
    longest = _limits.NAME_LENGTH
    is_text = set(map(type, named)) <= {str} and "" not in named and "".join(named).isprintable()
    for name in () if is_text and max(map(len, named), default=0) <= longest.most else named:
        if not isinstance(name, str) or not name or _CONTROL.search(name):
            raise element_error((section, str(name)), "a name must be text, with no control characters")
        if len(name) > longest.most:
            raise element_error((section, name), f"its name is over {longest}")


@collector_paused()
def checked(**parts: Any) -> dict[str, Any]:
    """The arguments of `Model`, checked and copied."""
    check_element_count(parts)
    for key in ("top", "name", "time_unit"):
        with at(key):
            _fields.text(key, parts[key])
    with at("measure"):
        check_choice(parts["measure"], ("unreliability", "unavailability"), "measure")
    for section, check in _NAMED.items():
        _check_names(section, parts[section])
        parts[section] = _each(section, parts[section].items(), check)
    for section, check in _LISTED.items():
        if not isinstance(parts[section], Iterable) or hasattr(parts[section], "_fields"):
            raise element_error((section,), f"{section} must be a list")
        parts[section] = tuple(_each(section, enumerate(parts[section]), check).values())
    try:
        parts["costs"] = _fields.costs(parts["costs"])
    except InputError as error:
        raise field_error(("costs",), error) from None
    _check_names("event_trees", parts["event_trees"])
    parts["event_trees"] = {name: checked_tree(name, tree) for name, tree in parts["event_trees"].items()}
    _Links(parts).check()
    return parts


class _Links:
    def __init__(self, parts: dict[str, Any]) -> None:
        self.parts = parts
        self.components: dict[str, Component] = parts["components"]
        self.gates: dict[str, Gate] = parts["gates"]
        self.groups: dict[str, CommonCause] = parts["common_causes"]
        self.scheduled: set[str] = set()
        self.silent = {name for name, gate in self.gates.items() if gate[0] in TYPES_WITHOUT_OUTPUT}
        self.events = {*self.components, *self.gates, *parts["house_events"]} - self.silent

    def check(self) -> None:
        for section, others in (("gates", self.components), ("house_events", self.components | self.gates)):
            if not others.keys().isdisjoint(self.parts[section]):
                name = next(name for name in self.parts[section] if name in others)
                raise element_error((section, name), "another element has the same name")
        with at("top"):
            if self.parts["top"] or not self.parts["event_trees"]:
                self.require_events("top event", [self.parts["top"]])
        self.check_gates()
        for index, rule in enumerate(self.parts["load"]):
            with at("load", index, "when"):
                self.require_events("name", condition_names(rule.when))
            with at("load", index, "on"):
                self.require_components(rule.on)
        self.check_crews()
        self.check_schedules()
        self.check_formulas_and_groups()
        self.check_event_trees()

    def require_events(self, role: str, names: Iterable[Any]) -> None:
        for name in names:
            if _fields.text(f"each {role}", name) in self.silent:
                raise InputError(f"the {role} {name!r} has no output, as its type is {self.gates[name].type}")
            if name not in self.events:
                raise InputError(f"unknown {role} {shown(name)}{suggestion(name, sorted(self.events))}")

    def require_components(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.components:
                continue
            if name in self.events or name in self.silent:
                raise InputError(f"{name!r} is not a component")
            raise InputError(f"unknown component {name!r}{suggestion(name, self.components)}")

    def check_gates(self) -> None:
        below = {name: gate[1] for name, gate in self.gates.items()}
        if max(map(len, below.values()), default=0) > _limits.ORDERED_INPUTS.most:
            self.check_widths()
        try:
            all_known = self.events.issuperset(chain.from_iterable(below.values()))
        except TypeError:
            all_known = False
        for name, inputs in () if all_known else below.items():
            with at("gates", name, "inputs"):
                self.require_events("input", inputs)
        if cycle := find_cycle(below):
            raise element_error(("gates", cycle[0]), f"it lies on a cycle: {describe_cycle(cycle)}")

    def check_widths(self) -> None:
        for name, gate in self.gates.items():
            is_ordered = gate.type in ORDER_TYPES or gate.type in SPARE_TYPES
            limit = _limits.ORDERED_INPUTS if is_ordered else _limits.INPUTS
            if len(gate.inputs) > limit.most:
                raise element_error(("gates", name, "inputs"), f"it is over {limit}")

    def check_crews(self) -> None:
        served: set[str] = set()
        for index, crew in enumerate(self.parts["crews"]):
            with at("crews", index, "serves"):
                self.require_components(crew.serves)
                for name in crew.serves:
                    if self.components[name].repair is None:
                        raise InputError(f"{name!r} has no repair law")
                    if name in served:
                        raise InputError(f"{name!r} is already served by another crew")
                    served.add(name)

    def check_schedules(self) -> None:
        for name in self.parts["replacements"].keys() & self.parts["inspections"].keys():
            raise element_error(("replacements", name), "an inspection has the same name")
        for section in ("inspections", "replacements"):
            for name, schedule in self.parts[section].items():
                with at(section, name, "on"):
                    self.require_components(schedule.on)
                    for listed in schedule.on:
                        if isinstance(self.components[listed].life, Probability | Formula):
                            raise InputError(f"{listed!r} needs a law of time as its life")
                self.scheduled.update(schedule.on)

    def check_event_trees(self) -> None:
        for name, part in self.components.items() if self.parts["event_trees"] else ():
            if part.transient:
                cause = "transient failures are judged by one top event, so event trees cannot have them"
                raise element_error(("components", name, "transient"), cause)
        evaluator = Evaluator(self.parts["parameters"] if self.parts["event_trees"] else {})
        for name, tree in self.parts["event_trees"].items():
            with at("event_trees", name, "frequency"):
                frequency_of(tree, evaluator)
            for index, sequence in enumerate(tree.sequences):
                with at("event_trees", name, "sequences", index):
                    self.require_events("event", (event for event, _ in sequence.path))
                    constant_factor(sequence, evaluator)

    def check_formulas_and_groups(self) -> None:
        formulas = [(name, part) for name, part in self.components.items() if type(part[0]) is Formula]
        evaluator = Evaluator(self.parts["parameters"])
        resolved = _each("components", formulas, evaluator.resolved)
        _each("components", (item for item in resolved.items() if item[1].transient), _fields.check_transient)
        tabulated = {name for name, part in resolved.items() if isinstance(part.life, Formula)}
        shared_tables: set[str] = set()
        grouped: set[str] = set()
        in_subsets = 0
        for name, given in self.groups.items():
            with at("common_causes", name):
                group = evaluator.resolved_group(given)
                _fields.check_factors(group)
                in_subsets += subset_members(group)
                if in_subsets > _limits.SUBSET_MEMBERS.most:
                    hint = "use the beta model or fewer factors"
                    raise InputError(f"with it, the model is over {_limits.SUBSET_MEMBERS}; {hint}")
                self.require_components(group.members)
                if twice := grouped.intersection(group.members):
                    raise InputError(f"{min(twice)!r} is already in another group")
                grouped.update(group.members)
                first = self.components[group.members[0]]
                with_law = resolved.get(group.members[0], first)
                self.check_group(group, (evaluator.tested(with_law) or [with_law])[0])
            if (with_law.repair or group.members[0] in tabulated) and basis_of(group, first) == "probability":
                shared_tables.update(group.members)
        tabulated |= shared_tables
        acted_on = dynamic_events(self.gates, self.parts["load"], self.parts["crews"]) if tabulated else ()
        for name in sorted(tabulated.intersection(acted_on)):
            if name not in shared_tables and evaluator.tested(self.components[name]):
                continue
            cause = "only its probability is known, so dynamic gates, load rules and crews cannot act on it"
            raise element_error(("components", name), cause)

    def check_group(self, group: CommonCause, resolved: Component) -> None:
        first = self.components[group.members[0]]
        for name in group.members:
            if self.components[name]._replace(**{key: getattr(first, key) for key in _MAY_DIFFER}) != first:
                raise InputError(f"{group.members[0]!r} and {name!r} must have the same laws")
        if first.transient:
            raise InputError("its members cannot be transient")
        if basis_of(group, first) == "hazard":
            if isinstance(resolved.life, Probability | Formula) or resolved.susceptible != 1:
                raise InputError('the members have no hazard to divide; set basis to "probability"')
        elif has_own_upkeep(first) or not self.scheduled.isdisjoint(group.members):
            raise InputError('maintenance needs the basis "hazard"')
        elif any(self.components[name].repair_cost for name in group.members):
            raise InputError('a repair cost needs the basis "hazard"')
        elif first.repair and (
            {type(first.life), type(first.repair)} != {Exponential} or first.susceptible != 1
        ):
            raise InputError("with repair, the probability basis needs exponential lives and repairs")


def dynamic_events(
    gates: Mapping[str, Gate], load: Iterable[LoadRule], crews: Iterable[Crew]
) -> Collection[str]:
    """The events on which more than static gates act."""
    roots = [name for name, gate in gates.items() if gate.type not in STATIC_TYPES]
    for rule in load:
        roots += (*rule.on, *condition_names(rule.when))
    for crew in crews:
        roots += crew.serves
    return descendants(gates, roots)


def listing(names: Collection[str], most: int = 5) -> str:
    text = ", ".join(repr(name) for name, _ in zip(names, range(most), strict=False))
    return text if len(names) <= most else f"{text} and {len(names) - most} more"


def remarks(components: Mapping[str, Component], gates: Mapping[str, Gate]) -> list[str]:
    """Warnings about a valid model."""
    assumed = [
        name
        for name, owner in without_dormancy(components, gates).items()
        if gates[owner].type in ("wsp", "spare") and not isinstance(components[name].life, Probability)
    ]
    found = [f"no dormancy is given for {listing(assumed)}: taken as 1, a hot spare"] if assumed else []
    if racing := racing_gates(gates):
        found.append(
            f"the order of dependent failures may matter to {listing(racing)}: "
            "dependents fail left to right, and dependencies in the order given"
        )
    if racing := gates_racing_at_start(components, gates):
        found.append(
            f"the order of failures at time 0 may matter to {listing(racing)}: "
            "components that are failed from the start fail in the order given"
        )
    return found
