"""A sequence or an end state, as a weighted sum of top events."""

from collections.abc import Iterator
from typing import NamedTuple

from firerel_fast._support._checks import shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.model._elements import SPARE_TYPES, Gate, fresh_name
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import EventSequence, asked_events, factor_at, frequency_of
from firerel_fast.model._model import Model
from firerel_fast.model._validate import listing


class Outcome(NamedTuple):
    rows: dict[str, list[int]]
    """By initiating event: the places of the paths that lead to it."""
    is_frequency: bool
    """Or else a probability, given the one initiating event."""

    def weight(self, model: Model, initiating: str) -> float:
        if not self.is_frequency:
            return 1.0
        return frequency_of(model.event_trees[initiating], Evaluator(model.parameters)) or 0.0


class Term(NamedTuple):
    initiating: str
    weight: float
    model: Model


def require_event_trees(model: Model) -> None:
    if not model.event_trees:
        raise InputError(f"{', '.join(model._cache.get('files', ())) or 'the model'}: there is no event tree")


def find_outcome(model: Model, sequence: str | None, end_state: str | None) -> Outcome | None:
    """None if neither is given. A sequence may be named with its initiating event, as "fire/spreads"."""
    if sequence is None and end_state is None:
        return None
    kind, wanted = ("end state", end_state) if sequence is None else ("sequence", sequence)
    if sequence is not None and end_state is not None:
        raise InputError("give a sequence or an end state, not both")
    if not isinstance(wanted, str):
        raise InputError(f"the {kind} must be a name, not {shown(wanted)}")
    require_event_trees(model)
    known: dict[str, dict[str, list[int]]] = {}
    for start, tree in model.event_trees.items():
        for place, row in enumerate(tree.sequences):
            for name in (
                (row.end_state or row.name,) if sequence is None else (row.name, f"{start}/{row.name}")
            ):
                known.setdefault(name, {}).setdefault(start, []).append(place)
    if wanted not in known:
        raise InputError(f"unknown {kind} {shown(wanted)}{suggestion(wanted, known)}")
    rows = known[wanted]
    unknown = [start for start in rows if model.event_trees[start].frequency is None]
    if len(rows) > 1 and sequence is not None:
        choices = [f"{start}/{sequence}" for start in rows]
        raise InputError(
            f"several initiating events have the sequence {sequence!r}; give one of {listing(choices)}"
        )
    if len(rows) > 1 and unknown:
        raise InputError(f"the end state {wanted!r} is a sum of frequencies, and {listing(unknown)} has none")
    return Outcome(rows, sequence is None and not unknown)


def _with_top(model: Model, paths: list[EventSequence]) -> Model:
    """The model with the OR of the paths as its top event."""
    gates, houses = dict(model.gates), dict(model.house_events)
    always = fresh_name("always", model.components, gates, houses)
    houses[always] = True

    def add(kind: str, inputs: list[str]) -> str:
        name = fresh_name(f"path {len(gates)}", model.components, gates, houses)
        gates[name] = Gate(kind, tuple(inputs))
        return name

    ways = [
        add("and", [always, *(event if holds else add("not", [event]) for event, holds in row.path)])
        for row in paths
    ]
    top = add("or", ways)
    if any(gate.type in SPARE_TYPES for gate in gates.values()):
        # Whether a spare waits depends on what lies under the top, and all that the trees ask about does.
        top = add("and", [top, add("or", [always, *asked_events(model.event_trees.values())])])
    return model.replace(top=top, gates=gates, house_events=houses, event_trees={})


def terms(model: Model, outcome: Outcome, time: float | None) -> Iterator[Term]:
    """Each path with a factor is a term. So are all the other paths of one initiating event together."""
    evaluator = Evaluator(model.parameters)
    for start, places in outcome.rows.items():
        weight = outcome.weight(model, start)
        plain = []
        for row in (model.event_trees[start].sequences[place] for place in places):
            if (factor := factor_at(row, evaluator, time)) == 1:
                plain.append(row)
            else:
                yield Term(start, weight * factor, _with_top(model, [row]))
        if plain:
            yield Term(start, weight, _with_top(model, plain))
