"""A model's numbers by name, such as `pump.life.scale`, and copies of the model with some changed."""

import math
from collections.abc import Mapping
from typing import Any

from firerel_fast._support._arguments import by_name
from firerel_fast._support._checks import finite, positive, shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.laws import Law, PhaseType, Probability, law_from_table
from firerel_fast.model import Formula, Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._elements import has_own_upkeep
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import frequency_of
from firerel_fast.model._formula_places import Place
from firerel_fast.model._model import schedules_of

STRETCH = "stretch"
WHOLE_NUMBERS = ("phases", "k", "size")
_OWN_NUMBERS = ("dormancy", "initial", "susceptible", "restored")
_UPKEEP_NUMBERS = ("detected", "replace_at", "repair_cost", "replacement_cost")
_MAY_DIFFER_IN_A_GROUP = ("dormancy", "repair_cost", "replacement_cost")
_TIMES = {
    "weibull": ["scale"],
    "gamma": ["scale"],
    "normal": ["mean", "sd"],
    "dm": ["mu"],
    "dn": ["mu"],
    "fixed": ["time"],
}


def _stretched(law: Law, factor: float) -> Law:
    """The law of a time that is `factor` times as long."""
    if isinstance(law, PhaseType):
        return PhaseType(law.alpha, [[rate / factor for rate in row] for row in law.T])
    table = law.to_table()
    for key in _TIMES.get(law.name, ()):
        table[key] *= factor
    if "rate" in table:
        table["rate"] /= factor
    if law.name == "lognormal":
        table["mu"] += math.log(factor)
    return law_from_table(table)


def has_costs(model: Model) -> bool:
    schedules = schedules_of(model).values()
    parts = model.components.values()
    return any(
        (*model.costs, *(own.cost for own in schedules), *(x.repair_cost + x.replacement_cost for x in parts))
    )


def _law_places(law: Any, name: str, place: Place) -> dict[str, tuple[Place, float]]:
    if not isinstance(law, Law):
        return {}
    numbers = {key: value for key, value in law.parameters.items() if not isinstance(value, tuple)}
    numbers = numbers if isinstance(law, Probability) else {STRETCH: 1.0, **numbers}
    return {f"{name}.{key}": ((*place, key), value) for key, value in numbers.items()}


def _upkeep_places(model: Model) -> dict[str, tuple[Place, float]]:
    found: dict[str, tuple[Place, float]] = {}
    for section in ("inspections", "replacements"):
        for name, schedule in getattr(model, section).items():
            found |= _law_places(schedule.every, f"{name}.every", (section, name, "every"))
            for key in ("every", "first", "finds", "cost"):
                if isinstance(value := getattr(schedule, key, ""), float | None):
                    found[f"{name}.{key}"] = (section, name, key), math.nan if value is None else value
    return found | {
        f"costs.{key}": (("costs", 0, key), value) for key, value in model.costs._asdict().items()
    }


def places(model: Model) -> dict[str, tuple[Place, float]]:
    """Each parameter's place and value. Those of maintenance are listed if the model has any, or costs."""
    evaluator = Evaluator(checked_model(model).parameters)
    has_upkeep = bool(model.inspections or model.replacements) or has_costs(model)
    has_upkeep = has_upkeep or any(map(has_own_upkeep, model.components.values()))
    found = _upkeep_places(model) if has_upkeep else {}
    for name, formula in model.parameters.items():
        if not evaluator.depends_on_time(formula._tree):
            found[name] = ("parameters", name), evaluator.constant(formula._tree)
    for name, given in model.components.items():
        part = evaluator.resolved(given)
        for side in ("life", "repair", "defect"):
            found |= _law_places(getattr(part, side), f"{name}.{side}", ("components", name, side))
        for key in _OWN_NUMBERS + _UPKEEP_NUMBERS * has_upkeep:
            value = getattr(part, key)
            found[f"{name}.{key}"] = ("components", name, key), math.nan if value is None else value
    for name, gate in model.gates.items():
        for key in ("k", "probability"):
            if (value := getattr(gate, key)) is not None:
                found[f"{name}.{key}"] = ("gates", name, key), value
    for name, group in model.common_causes.items():
        for index, value in enumerate(evaluator.resolved_group(group).factors):
            found[f"{name}.factors.{index + 1}"] = ("common_causes", name, "factors", index), value
    for name, tree in model.event_trees.items():
        if (frequency := frequency_of(tree, evaluator)) is not None:
            found[f"{name}.frequency"] = ("event_trees", name, "frequency"), frequency
    for section, key in (("load", "factor"), ("crews", "size")):
        for index, element in enumerate(getattr(model, section)):
            found[f"{section}.{index + 1}.{key}"] = (section, index, key), getattr(element, key)
    return found


def parameters(model: Model) -> dict[str, float]:
    """Every number that a study can vary, with its value. One that the model leaves unsaid is NaN."""
    return {name: value for name, (_, value) in places(model).items()}


def locate(known: Mapping[str, tuple[Place, float]], name: str) -> Place:
    if name not in known:
        raise InputError(f"unknown parameter {shown(name)}{suggestion(name, known)}")
    return known[name][0]


def _changed(old: Any, key: Any, value: float) -> Any:
    if not isinstance(old, Law):
        return (*old[:key], value, *old[key + 1 :])
    return (
        _stretched(old, positive(value, "a stretch"))
        if key == STRETCH
        else law_from_table(old.to_table() | {key: value})
    )


def _for_whole_groups(model: Model, changes: Mapping[Place, Any]) -> dict[Place, Any]:
    """The members of a common-cause group have the same laws, so a change to one is made to all."""
    members = {name: group.members for group in model.common_causes.values() for name in group.members}
    shared = {place[1:]: value for place, value in changes.items() if place[0] == "components"}
    made = dict(changes)
    done = set()
    for (name, field, *inner), value in shared.items():
        if (
            name in members
            and field not in _MAY_DIFFER_IN_A_GROUP
            and (key := (members[name][0], field, *inner)) not in done
        ):
            done.add(key)
            for member in members[name]:
                made.setdefault(("components", member, field, *inner), value)
    return made


def changed_model(model: Model, changes: Mapping[Place, Any]) -> Model:
    """A whole law, or a parameter's formula, may stand for a number."""
    changes = _for_whole_groups(model, changes)
    parts: dict[str, Any] = {
        key: dict(enumerate(part)) if isinstance(part, tuple) else part
        for key, part in (model._parts() | {"costs": (model.costs,)}).items()
    }
    for (_, name), value in ((place, value) for place, value in changes.items() if len(place) == 2):
        parts["parameters"][name] = value if isinstance(value, Formula) else Formula._of(float(value))
    evaluator = Evaluator(parts["parameters"])
    # A stretch comes last, so that it stretches the law as changed.
    for place in sorted(
        (place for place in changes if len(place) > 2), key=lambda place: place[-1] == STRETCH
    ):
        section, name, field, *inner = place
        value, element = changes[place], parts[section][name]
        if place[-1] in WHOLE_NUMBERS and float(value).is_integer():
            value = int(value)
        if section == "components" and not isinstance(value, Formula):
            element = evaluator.resolved(element)
        if field == "sequences":
            value = element.sequences[inner[0]]._replace(factor=value)
        try:
            value = _changed(getattr(element, field), inner[0], value) if inner else value
        except InputError as error:
            raise InputError(f"{name}.{field}: {error}") from None
        parts[section][name] = element._replace(**{field: value})
    parts.update({key: list(parts[key].values()) for key in ("load", "crews")})
    return Model(**parts | {"costs": parts["costs"][0]})


def with_parameters(model: Model, values: Mapping[str, float]) -> Model:
    """A copy of the model with these values."""
    known = places(model)
    pairs = by_name(values, "the values").items()
    return changed_model(model, {locate(known, name): finite(value, name) for name, value in pairs})
