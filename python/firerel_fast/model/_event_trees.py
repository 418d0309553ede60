"""Event trees: what may follow an initiating event. `Model` checks them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._checks import non_negative, probability, shown
from firerel_fast.errors import InputError
from firerel_fast.model._elements import field_error
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._fields import flag, require_kind, text
from firerel_fast.model._formula import Formula


class EventSequence(NamedTuple):
    """One way through an event tree. Several with one name are ways to the same sequence."""

    name: str
    path: Any = ()
    """Maps each event that is asked about, in order, to whether it holds. A model keeps it as pairs."""
    end_state: str = ""
    """What the sequence comes to. By default its own name."""
    factor: Any = 1.0
    """A probability or a `Formula`, by which that of the path is multiplied."""
    label: str = ""


class EventTree(NamedTuple):
    """The sequences that may follow one initiating event, under whose name a model lists the tree."""

    sequences: Sequence[EventSequence]
    frequency: Any = None
    """Of the initiating event: a number or a `Formula`."""
    label: str = ""


def _name(what: str, given: Any) -> str:
    if not text(what, given).isprintable():
        raise InputError(f"{what} must be text with no control characters, not {shown(given)}")
    _limits.NAME_LENGTH.check(len(given), what)
    return str(given)


def _path(given: Any) -> tuple[tuple[str, bool], ...]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(type(x) is tuple and len(x) == 2 for x in pairs):
        raise InputError(f"path must map names of events to true or false, not {shown(given)}")
    for name, holds in pairs:
        if type(name) is not str or type(holds) is not bool:
            flag(f"path {text('path names an event, which', name)!r}", holds)
    if len(dict(pairs)) < len(pairs):
        raise InputError("path names an event twice")
    return tuple(pairs)


def _sequence(given: EventSequence) -> EventSequence:
    require_kind(given, EventSequence)
    if not _name("name", given.name):
        raise InputError("name is empty")
    factor = given.factor if isinstance(given.factor, Formula) else probability(given.factor, "factor")
    return EventSequence(
        given.name, _path(given.path), _name("end_state", given.end_state), factor, text("label", given.label)
    )


def checked_tree(name: str, given: EventTree) -> EventTree:
    """All but its links to the rest of the model."""
    try:
        require_kind(given, EventTree)
        if not isinstance(given.sequences, list | tuple) or isinstance(given.sequences, EventSequence):
            raise InputError(f"sequences must be a list, not {shown(given.sequences)}")
        if not given.sequences:
            raise InputError("sequences is empty")
        _limits.PATHS.check(len(given.sequences), "sequences")
        frequency = given.frequency
        if not isinstance(frequency, Formula | None):
            frequency = non_negative(frequency, "frequency")
        label = text("label", given.label)
    except InputError as error:
        raise field_error(("event_trees", name), error) from None
    sequences: list[EventSequence] = []
    ends: dict[str, str] = {}
    for index, item in enumerate(given.sequences):
        try:
            sequences.append(own := _sequence(item))
            if ends.setdefault(own.name, own.end_state) != own.end_state:
                raise InputError(f"end_state differs from that of an earlier path to {own.name!r}")
        except InputError as error:
            raise field_error(("event_trees", name, "sequences", index), error) from None
    return EventTree(tuple(sequences), frequency, label)


def asked_events(trees: Iterable[EventTree]) -> Iterator[str]:
    """With repeats."""
    return (name for tree in trees for sequence in tree.sequences for name, _ in sequence.path)


def frequency_of(tree: EventTree, evaluator: Evaluator) -> float | None:
    if not isinstance(tree.frequency, Formula):
        return None if tree.frequency is None else float(tree.frequency)
    if evaluator.depends_on_time(tree.frequency._tree):
        raise InputError("frequency cannot depend on time")
    return non_negative(evaluator.constant(tree.frequency._tree), "frequency")


def constant_factor(sequence: EventSequence, evaluator: Evaluator) -> float | None:
    """None if it depends on time."""
    if not isinstance(sequence.factor, Formula):
        return float(sequence.factor)
    tree = sequence.factor._tree
    return None if evaluator.depends_on_time(tree) else probability(evaluator.constant(tree), "factor")


def factor_at(sequence: EventSequence, evaluator: Evaluator, time: float | None) -> float:
    if (constant := constant_factor(sequence, evaluator)) is not None:
        return constant
    if time is None:
        raise InputError("give a time: the result depends on it")
    return evaluator.probability(sequence.factor._tree, time)
