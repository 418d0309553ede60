"""What acts on a tree from outside its gates. Each rule has a tag, which its members wear in the drawing."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from firerel_fast.model import Model
from firerel_fast.model._describe import label_of, schedule_phrases
from firerel_fast.model._elements import DEPENDENCY_TYPES, RESTRICTION_TYPES

_MOST_LISTED = 8
_LOAD, _CREW, _UPKEEP, _COUPLING = "#d9ccf0", "#c9e4f7", "#c8e9cf", "#f6cfe3"


class Rule(NamedTuple):
    tag: str
    colour: str
    meaning: str
    members: Sequence[str]


_Meanings = Iterator[tuple[str, Sequence[str]]]


def _listed(model: Model, names: Sequence[str]) -> str:
    rest = len(names) - _MOST_LISTED
    shown = ", ".join(label_of(model, name) for name in names[:_MOST_LISTED])
    return shown + f" and {rest:,} more" * (rest > 0)


def _load_rules(model: Model) -> _Meanings:
    for rule in model.load:
        pace = "stops" if rule.factor == 0 else f"runs {rule.factor:g} times as fast"
        yield f"Load: while “{rule.when}” holds, ageing {pace} for {_listed(model, rule.on)}.", rule.on


def _crews(model: Model) -> _Meanings:
    for crew in model.crews:
        yield f"Crew: repairs {crew.size} at a time, in the order {_listed(model, crew.serves)}.", crew.serves


def _schedules(model: Model, section: str) -> _Meanings:
    for name, plan in getattr(model, section).items():
        yield f"{type(plan).__name__} “{plan.label or name}”: {', '.join(schedule_phrases(plan))}.", plan.on


def _own_upkeep(model: Model) -> _Meanings:
    alike: dict[str, list[str]] = {}
    for name, part in model.components.items():
        hidden = (
            "Every failure stays"
            if part.detected == 0
            else f"{100 * (1 - part.detected):.4g}% of failures stay"
        )
        sentences = [f"{hidden} hidden until an inspection."] * (part.detected != 1)
        sentences += ["A visible defect comes before the failure."] * (part.defect is not None)
        sentences += [f"It is replaced at the age {part.replace_at:g}."] if part.replace_at else []
        if sentences:
            alike.setdefault(" ".join(sentences), []).append(name)
    yield from alike.items()


def _dependencies(model: Model) -> _Meanings:
    for gate in model.gates.values():
        if gate.type in DEPENDENCY_TYPES:
            trigger, *others = gate.inputs
            chance = "" if gate.probability is None else f", with probability {gate.probability:g}"
            yield f"Dependency: {label_of(model, trigger)} fails {_listed(model, others)}{chance}.", others
        elif gate.type in RESTRICTION_TYPES:
            limit = (
                "they can fail only in the order" if gate.type == "seq" else "at most one can be failed of"
            )
            yield f"Restriction: {limit} {_listed(model, gate.inputs)}.", gate.inputs


def _common_causes(model: Model) -> _Meanings:
    for name, group in model.common_causes.items():
        members = _listed(model, group.members)
        yield f"Common cause “{group.label or name}” ({group.model} model): {members}.", group.members


def rules_of(model: Model) -> list[Rule]:
    kinds: Iterable[tuple[str, str, _Meanings]] = (
        ("D", _COUPLING, _dependencies(model)),
        ("G", _COUPLING, _common_causes(model)),
        ("L", _LOAD, _load_rules(model)),
        ("C", _CREW, _crews(model)),
        ("I", _UPKEEP, _schedules(model, "inspections")),
        ("R", _UPKEEP, _schedules(model, "replacements")),
        ("M", _UPKEEP, _own_upkeep(model)),
    )
    return [
        Rule(f"{letter}{number}", colour, meaning, members)
        for letter, colour, meanings in kinds
        for number, (meaning, members) in enumerate(meanings, 1)
    ]
