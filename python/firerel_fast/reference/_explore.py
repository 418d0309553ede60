"""Lists the states of a model and the events between them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from firerel_fast.reference._causes import causes_of
from firerel_fast.reference._memory import Budget
from firerel_fast.reference._steps import State, Steps
from firerel_fast.reference._tree import Tree

_BYTES_PER_STATE, _BYTES_PER_NODE, _BYTES_PER_EVENT = 800, 24, 200


class Event(NamedTuple):
    """The running clock of a component ends."""

    component: int
    target: int
    weight: float


@dataclass
class Space:
    """Each list is by state."""

    initial: dict[int, float] = field(default_factory=dict)
    down: list[tuple[bool, ...]] = field(default_factory=list)
    """Which components are failed."""
    holds: list[bool] = field(default_factory=list)
    """Whether the watched event holds."""
    causes: list[list[tuple[int, ...]]] = field(default_factory=list)
    speeds: list[dict[int, float]] = field(default_factory=list)
    """By component, for the clocks that run."""
    events: list[list[Event]] = field(default_factory=list)


def _first_states(steps: Steps, budget: Budget) -> Iterator[tuple[State, float]]:
    chances = {c: part.initial for c, part in enumerate(steps.tree.components) if part.initial > 0}
    choices = [[(True, p)] + [(False, 1 - p)] * (p < 1) for p in chances.values()]
    budget.require(math.prod(map(len, choices)) * _BYTES_PER_STATE, "the states at time 0")
    start = steps.start()
    for draw in product(*choices):
        due = frozenset(c for c, (fails, _) in zip(chances, draw, strict=True) if fails)
        for state, weight in steps.settle(start._replace(due=due)):
            yield state, weight * math.prod(p for _, p in draw)


def explore(tree: Tree, event: int, *, absorbing: bool, causes: bool, budget: Budget) -> Space:
    """If `absorbing`, all clocks stop once the event holds."""
    steps, space = Steps(tree, causes), Space()
    can_end = [
        (part.life.family != "never" and part.susceptible > 0, part.repair is not None)
        for part in tree.components
    ]
    numbers: dict[State, int] = {}
    states: list[State] = []

    def number(state: State) -> int:
        found = numbers.setdefault(state, len(states))
        if found == len(states):
            states.append(state)
        return found

    for state, weight in _first_states(steps, budget):
        space.initial[number(state)] = space.initial.get(number(state), 0) + weight
    event_count = 0
    for state in states:
        holds = state.failed[event]
        speeds: dict[int, float] = {}
        events: list[Event] = []
        for component, speed in () if holds and absorbing else enumerate(steps.speeds(state)):
            runs = speed > 0 and can_end[component][state.failed[component]]
            if runs and (after := steps.flip(state, component)):
                speeds[component] = speed
                events += [Event(component, number(end), weight) for end, weight in steps.settle(after)]
        space.down.append(state.failed[: len(can_end)])
        space.holds.append(holds)
        space.causes.append(causes_of(tree, state, event) if holds and causes else [])
        space.speeds.append(speeds)
        space.events.append(events)
        event_count += len(events)
        size = len(states) * (_BYTES_PER_STATE + _BYTES_PER_NODE * len(tree.nodes))
        budget.require(size + event_count * _BYTES_PER_EVENT, "the states found so far")
    return space
