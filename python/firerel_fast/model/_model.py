"""The model: a checked, immutable fault tree."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any

from firerel_fast.model import _validate
from firerel_fast.model._core_rules import check_core_rules
from firerel_fast.model._elements import (
    DEPENDENCY_TYPES,
    CommonCause,
    Component,
    Costs,
    Crew,
    Gate,
    Inspection,
    LoadRule,
    Replacement,
    has_costs,
)
from firerel_fast.model._event_trees import EventTree
from firerel_fast.model._lower import lower

_NONE: Mapping[str, Any] = MappingProxyType({})
_FREE = Costs()


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """A fault tree with its components' laws, load rules, repair crews, common causes and maintenance.

    Components, gates and house events share one set of names. A bare law may stand for a component.
    `measure` is what a solve reports by default. `warnings` are remarks from reading and checking.
    `event_trees` are listed by initiating event, and a model that has any needs no `top`.
    A model that is not valid raises `InputError`, which names the element.

    >>> from firerel_fast.laws import Exponential, Weibull
    >>> Model(
    ...     top="no_flow",
    ...     components={"pump": Weibull(2000, 1.5), "valve": Component(Exponential(1e-5), label="Valve")},
    ...     gates={"no_flow": Gate("or", ["pump", "valve"])},
    ... )
    <Model 'no_flow': 2 components, 1 gate>
    """

    top: str
    components: Mapping[str, Component]
    gates: Mapping[str, Gate]
    load: tuple[LoadRule, ...]
    crews: tuple[Crew, ...]
    house_events: Mapping[str, bool]
    common_causes: Mapping[str, CommonCause]
    parameters: Mapping[str, Any]
    name: str
    time_unit: str
    measure: str
    warnings: tuple[str, ...]
    inspections: Mapping[str, Inspection]
    replacements: Mapping[str, Replacement]
    costs: Costs
    event_trees: Mapping[str, EventTree]
    _cache: dict[str, Any] = field(init=False)
    """What has been derived from the model, which never changes."""

    def __init__(
        self,
        *,
        top: str = "",
        components: Mapping[str, Any] = _NONE,
        gates: Mapping[str, Gate] = _NONE,
        load: Iterable[LoadRule] = (),
        crews: Iterable[Crew] = (),
        house_events: Mapping[str, bool] = _NONE,
        common_causes: Mapping[str, CommonCause] = _NONE,
        parameters: Mapping[str, Any] = _NONE,
        name: str = "",
        time_unit: str = "",
        measure: str = "unreliability",
        warnings: Iterable[str] = (),
        inspections: Mapping[str, Inspection] = _NONE,
        replacements: Mapping[str, Replacement] = _NONE,
        costs: Costs = _FREE,
        event_trees: Mapping[str, EventTree] = _NONE,
    ) -> None:
        parts = _validate.checked(
            top=top,
            components=components,
            gates=gates,
            load=load,
            crews=crews,
            house_events=house_events,
            common_causes=common_causes,
            parameters=parameters,
            name=name,
            time_unit=time_unit,
            measure=measure,
            inspections=inspections,
            replacements=replacements,
            costs=costs,
            event_trees=event_trees,
        )
        self._set(parts, tuple(warnings))
        check_core_rules(
            parts["components"], parts["gates"], bool(inspections or replacements), lambda: lower(self).core
        )

    def _set(self, parts: dict[str, Any], warnings: tuple[str, ...]) -> None:
        for key, part in parts.items():
            vars(self)[key] = MappingProxyType(part) if isinstance(part, dict) else part
        own = _validate.remarks(parts["components"], parts["gates"])
        vars(self).update(warnings=tuple(dict.fromkeys((*warnings, *own))), _cache={})

    def _parts(self) -> dict[str, Any]:
        parts = {item.name: getattr(self, item.name) for item in fields(self) if item.init}
        del parts["warnings"]
        return {
            key: part.copy() if isinstance(part, MappingProxyType) else part for key, part in parts.items()
        }

    def replace(self, **changes: Any) -> "Model":
        """A new model with these arguments changed, and without the warnings from reading."""
        return Model(**(self._parts() | changes))

    def save(
        self, path: str | os.PathLike[str], *, format: str | None = None, dialect: str = "storm"
    ) -> None:
        """Writes the model in the format that the file's suffix names. See `firerel_fast.save`."""
        from firerel_fast.formats import save

        save(self, path, format=format, dialect=dialect)

    def __getstate__(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        return self._parts(), self.warnings

    def __setstate__(self, state: tuple[dict[str, Any], tuple[str, ...]]) -> None:
        self._set(
            {"inspections": {}, "replacements": {}, "costs": _FREE, "event_trees": {}} | state[0], state[1]
        )

    def _dependency_order(self) -> list[str]:
        return [name for name, gate in self.gates.items() if gate.type in DEPENDENCY_TYPES]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self._parts() == other._parts() and self._dependency_order() == other._dependency_order()

    def __hash__(self) -> int:
        return hash((self.top, len(self.components), len(self.gates)))

    def __repr__(self) -> str:
        counts = {"component": len(self.components), "gate": len(self.gates)}
        counts |= {"event tree": len(self.event_trees)} if self.event_trees else {}
        listed = ", ".join(f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items())
        return f"<Model {self.name or self.top or next(iter(self.event_trees))!r}: {listed}>"


def schedules_of(model: Model) -> dict[str, Inspection | Replacement]:
    return {**model.inspections, **model.replacements}


def has_any_cost(model: Model) -> bool:
    costs = (*model.costs, *(plan.cost for plan in schedules_of(model).values()))
    return any(costs) or any(map(has_costs, model.components.values()))
