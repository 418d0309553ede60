"""What changes an MEF model's logic from outside: house-event settings, alignments and substitutions.

Each becomes plain gates, so that every analysis heeds it.
"""

import math
from xml.etree.ElementTree import Element

from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._mef_gates import GateReader
from firerel_fast.formats._mef_names import Names, content
from firerel_fast.laws import Probability
from firerel_fast.model import Component, Gate
from firerel_fast.model._structure import descendants
from firerel_fast.model._validate import listing

Settings = frozenset[tuple[str, bool]]
"""House events with their states."""

_SLACK_OF_FRACTIONS = 1e-4


def house_setting(names: Names, element: Element) -> tuple[str, bool]:
    if element.tag != "set-house-event":
        raise names.documents.error(element, f"expected <set-house-event>, not <{element.tag}>")
    written = names.documents.attribute(element, "name")
    if (name := names.find(written, "", ("house-event",))) is None:
        hint = suggestion(written, names.defined["house-event"])
        raise names.documents.error(element, f"the house event {written!r} is not defined{hint}")
    return name, names.documents.truth(names.only_child(element, "constant"))


class Variants:
    """Copies the gates whose meaning a setting changes. Like copies are made once."""

    def __init__(self, reader: GateReader) -> None:
        self._reader = reader
        self._known: dict[tuple[str, Settings], str] = {}
        self._copies: dict[tuple[str, Gate], str] = {}

    def under(self, event: str, settings: Settings) -> str:
        if settings and (event, settings) not in self._known:
            self._known[event, settings] = self._copy(event, dict(settings))
        return self._known.get((event, settings), event)

    def _copy(self, event: str, states: dict[str, bool]) -> str:
        gates = self._reader.gates
        below = descendants(gates, [event])
        self._reader.names.count_element(len(below) // 10)
        new = {name: self._reader.constant(state) for name, state in states.items() if name in below}
        title = ", ".join(f"{'not ' * (not states[name])}{name}" for name in sorted(new))[:100]
        stack, entered = [event], set()
        while stack:
            name = stack.pop()
            if name in new or name not in gates:
                continue
            if name not in entered:  # On a cycle, which the model's own check reports, it is entered twice.
                entered.add(name)
                stack += [name, *gates[name].inputs]
                continue
            copy = gates[name]._replace(inputs=tuple(new.get(child, child) for child in gates[name].inputs))
            if copy != gates[name] and (name, copy) not in self._copies:
                self._copies[name, copy] = self._reader.add(f"{name}[{title}]", copy)
            new[name] = self._copies.get((name, copy), name)
        return new.get(event, event)


def _phases(names: Names, alignment: Element) -> dict[str, tuple[float, dict[str, bool]]]:
    documents = names.documents
    phases = {}
    for name, phase in names.by_name(content(alignment)).items():
        if phase.tag != "define-phase":
            raise documents.error(phase, f"expected <define-phase>, not <{phase.tag}>")
        text = documents.attribute(phase, "time-fraction")
        try:
            fraction = float(text)
        except ValueError:
            fraction = math.nan
        if not 0 < fraction <= 1:
            raise documents.error(phase, f"time-fraction must be above 0 and at most 1, not {text!r}")
        phases[name] = fraction, dict(house_setting(names, element) for element in content(phase))
    if abs((total := sum(fraction for fraction, _ in phases.values())) - 1) > _SLACK_OF_FRACTIONS:
        raise documents.error(alignment, f"the time fractions must add up to 1, not {total:g}")
    return phases


def align(
    names: Names,
    reader: GateReader,
    wanted: str | None,
    house_events: dict[str, bool],
    components: dict[str, Component],
) -> list[str]:
    """Sets the wanted phase's house events, or else makes the phase a matter of chance. Returns remarks."""
    alignments = {name: _phases(names, element) for name, element in names.risk["alignment"].items()}
    choices = {f"{name}.{phase}": (name, phase) for name, phases in alignments.items() for phase in phases}
    paths = ", ".join(names.documents.paths)
    if wanted is None and len(alignments) > 1:
        raise InputError(
            f"{paths}: there are several alignments; pick one with --alignment: {listing(alignments, 20)}"
        )
    if wanted is not None and wanted not in alignments:
        found = [choice for key, choice in choices.items() if wanted in (key, choice[1])]
        if len(found) != 1:
            known = (
                f"give one of {listing([*alignments, *choices], 20)}" if alignments else "the model has none"
            )
            raise InputError(f"{paths}: {wanted!r} names no single alignment or phase; {known}")
        house_events |= alignments[found[0][0]][found[0][1]][1]
        return []
    if not alignments:
        return []
    title = wanted or next(iter(alignments))
    # The longest phase comes last and needs no event of its own, so cut sets name only the others.
    phases = sorted(alignments[title].items(), key=lambda item: item[1][0])
    earlier: list[str] = []
    holds = {}
    for place, (phase, (fraction, _)) in enumerate(phases):
        drawn = []
        if place + 1 < len(phases):
            drawn = [reader.fresh(f"{title}.{phase}")]
            chance = fraction / math.fsum(own for _, (own, _) in phases[place:])
            components[drawn[0]] = Component(Probability(chance), label=f"{title} is in the phase {phase}")
        holds[phase] = reader.add(
            f"{title}.{phase}[holds]", Gate("and", (*earlier, *drawn) or (reader.constant(True),))
        )
        earlier += [reader.add(f"not {name}", Gate("not", (name,))) for name in drawn]
    for name in dict.fromkeys(name for _, (_, states) in phases for name in states):
        usual = house_events.pop(name)
        inputs = [holds[phase] for phase, (_, states) in phases if states.get(name, usual)]
        reader.gates[name] = Gate("or", tuple(inputs) or (reader.constant(False),))
    return [
        f"results are averaged over the phases of the alignment {title!r}, by their time fractions; "
        f"--alignment {title}.{phases[-1][0]} picks one"
    ]


def constraint_of(names: Names, reader: GateReader) -> str | None:
    """An event that holds where each substitution does: its hypothesis is false, or its target is true."""
    terms = []
    for name, element in names.risk["substitution"].items():
        parts = {part.tag: part for part in content(element)}
        if "source" in parts:
            cause = f"the substitution {name!r} has a <source>, and so edits cut sets; that is not supported"
            raise names.documents.error(element, cause)
        if sorted(part.tag for part in content(element)) != ["hypothesis", "target"]:
            raise names.documents.error(element, "a substitution needs one <hypothesis> and one <target>")
        literals = (
            reader.literal(names.only_child(parts[key], "formula"), f"{name}.{key}")
            for key in ("hypothesis", "target")
        )
        inputs = [
            event if holds == wanted else reader.add(f"not {event}", Gate("not", (event,)))
            for (event, holds), wanted in zip(literals, (False, True), strict=True)
        ]
        terms.append(reader.add(name, Gate("or", tuple(inputs))))
    return reader.add("substitutions", Gate("and", tuple(terms))) if terms else None
