"""Lists the states of a model and the events between them."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from firerel_fast.reference._actions import act
from firerel_fast.reference._causes import causes_of
from firerel_fast.reference._memory import Budget
from firerel_fast.reference._steps import State, Steps
from firerel_fast.reference._tree import Tree

_BYTES_PER_STATE, _BYTES_PER_NODE, _BYTES_PER_EVENT = 800, 24, 200

LIFE, REPAIR, DEFECT = range(KINDS := 3)
"""Clocks have owners: the components, and then the schedules. Clock `KINDS * owner + kind` is the owner's
life, repair or time to a defect. A random period counts as its schedule's life."""


class Event(NamedTuple):
    clock: int | None
    """The one that ends. None at a date."""
    target: int
    weight: float
    renewed: frozenset[int] = frozenset()
    """The components that an action renews."""


@dataclass
class Space:
    """Each list is by state."""

    initial: dict[int, float] = field(default_factory=dict)
    clocks: list[tuple[int | None, ...]] = field(default_factory=list)
    """By owner, the clock that it is in. A hidden failure is in none."""
    holds: list[bool] = field(default_factory=list)
    """Whether the watched event holds."""
    causes: list[list[tuple[int, ...]]] = field(default_factory=list)
    speeds: list[dict[int, float]] = field(default_factory=list)
    """Of the clocks that run."""
    events: list[list[Event]] = field(default_factory=list)
    jumps: dict[frozenset[int], list[list[Event]]] = field(default_factory=dict)
    """For each set of schedules that share a date."""


def _first_states(steps: Steps, budget: Budget) -> Iterator[tuple[State, float]]:
    chances = {c: part.initial for c, part in enumerate(steps.tree.components) if part.initial > 0}
    choices = [[(True, p)] + [(False, 1 - p)] * (p < 1) for p in chances.values()]
    budget.require(math.prod(map(len, choices)) * _BYTES_PER_STATE, "the states at time 0")
    start = steps.start()
    for draw in product(*choices):
        due = frozenset(c for c, (fails, _) in zip(chances, draw, strict=True) if fails)
        for state, weight in steps.settle(start._replace(due=due)):
            yield state, weight * math.prod(p for _, p in draw)


def _clocks(tree: Tree, state: State) -> tuple[int | None, ...]:
    kinds: list[int | None] = []
    for c, part in enumerate(tree.components):
        if state.failed[c]:
            kinds.append(None if c in state.hidden else REPAIR)
        else:
            kinds.append(LIFE if part.defect is None or c in state.defective else DEFECT)
    kinds += [
        LIFE if plan.is_random and s not in state.unstarted else None for s, plan in enumerate(tree.schedules)
    ]
    return tuple([None if kind is None else KINDS * owner + kind for owner, kind in enumerate(kinds)])


def _endings(steps: Steps, state: State, clock: int) -> list[tuple[State, float, frozenset[int]]]:
    """What follows when the clock ends. Nothing, if it cannot."""
    owner, kind = divmod(clock, KINDS)
    if owner >= len(steps.tree.components):
        return list(act(steps, state, frozenset([owner - len(steps.tree.components)])))
    part = steps.tree.components[owner]
    law = (part.life, part.repair, part.defect)[kind]
    if law is None or law.family == "never" or (kind != REPAIR and part.susceptible == 0):
        return []
    following = [(steps.renew(state, {owner}), 1.0)] if kind == REPAIR else steps.fail(state, owner)
    if kind == DEFECT and following:  # What would block the failure stops this clock too.
        following = [(state._replace(defective=state.defective | {owner}), 1.0)]
    return [
        (end, weight * share, frozenset())
        for after, weight in following
        for end, share in steps.settle(after)
    ]


def explore(
    tree: Tree,
    event: int,
    dated: Collection[frozenset[int]],
    *,
    absorbing: bool,
    causes: bool,
    budget: Budget,
) -> Space:
    """`dated` has the sets of schedules that share a date. If `absorbing`, all stops once the event holds."""
    steps, space = Steps(tree, causes), Space(jumps={acting: [] for acting in dated})
    numbers: dict[State, int] = {}
    states: list[State] = []
    event_count = 0

    def number(state: State) -> int:
        found = numbers.setdefault(state, len(states))
        if found == len(states):
            states.append(state)
        return found

    def listed(clock: int | None, outcomes: Iterable[tuple[State, float, frozenset[int]]]) -> list[Event]:
        nonlocal event_count
        events = [Event(clock, number(end), weight, renewed) for end, weight, renewed in outcomes]
        event_count += len(events)
        return events

    for state, weight in _first_states(steps, budget):
        space.initial[number(state)] = space.initial.get(number(state), 0) + weight
    for state in states:
        holds, clocks = state.failed[event], _clocks(tree, state)
        is_over = holds and absorbing
        speeds: dict[int, float] = {}
        events: list[Event] = []
        paces = [*steps.speeds(state), *[1.0] * len(tree.schedules)]
        for clock, speed in () if is_over else zip(clocks, paces, strict=True):
            if clock is not None and speed > 0 and (outcomes := _endings(steps, state, clock)):
                speeds[clock] = speed
                events += listed(clock, outcomes)
        for acting, jumps in space.jumps.items():
            jumps.append(listed(None, [(state, 1.0, frozenset())] if is_over else act(steps, state, acting)))
        space.clocks.append(clocks)
        space.holds.append(holds)
        space.causes.append(causes_of(tree, state, event) if holds and causes else [])
        space.speeds.append(speeds)
        space.events.append(events)
        size = len(states) * (_BYTES_PER_STATE + _BYTES_PER_NODE * len(tree.nodes))
        budget.require(size + event_count * _BYTES_PER_EVENT, "the states found so far")
    return space
