"""Walks over the gates. None recurses, so nesting has no limit."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain

from firerel_fast.model._elements import SPARE_TYPES, TYPES_WITHOUT_OUTPUT, Component, Gate


def find_cycle(below: Mapping[str, Iterable[str]]) -> list[str] | None:
    """A path that returns to its start, if any. Names that are no key have nothing below them."""
    seen: set[str] = set()
    for name, inputs in below.items():
        seen.add(name)
        if not seen.isdisjoint(inputs):
            break
    else:
        return None  # Each is listed before its inputs.
    unseen = dict(below)
    while unseen:
        root, inputs = unseen.popitem()
        path = {root: iter(inputs)}
        stack = [path[root]]
        while stack:
            for name in stack[-1]:
                if name in unseen:
                    path[name] = remaining = iter(unseen.pop(name))
                    stack.append(remaining)
                    break
                if name in path:
                    names = list(path)
                    return [*names[names.index(name) :], name]
            else:
                stack.pop()
                path.popitem()
    return None


def describe_cycle(cycle: list[str]) -> str:
    return " -> ".join(cycle if len(cycle) <= 10 else [*cycle[:5], "...", *cycle[-4:]])


def root_gates(gates: Mapping[str, Gate]) -> list[str]:
    """Those with an output that no other has as an input."""
    events = {name: gate.inputs for name, gate in gates.items() if gate.type not in TYPES_WITHOUT_OUTPUT}
    used = set(chain.from_iterable(events.values()))
    return [name for name in events if name not in used]


def descendants(
    gates: Mapping[str, Gate], roots: Iterable[str], enters: Callable[[Gate], bool] | None = None
) -> dict[str, None]:
    """The roots and all below them, as an ordered set. `enters` picks the gates to look into."""
    found = dict.fromkeys(roots)
    queue = list(found)
    for name in queue:
        gate = gates.get(name)
        if gate is not None and (enters is None or enters(gate)):
            for child in gate.inputs:
                if child not in found:
                    found[child] = None
                    queue.append(child)
    return found


def without_dormancy(components: Mapping[str, Component], gates: Mapping[str, Gate]) -> dict[str, str]:
    """The components that can wait as spares and state no dormancy, each with its nearest spare gate."""
    unstated = {name for name, component in components.items() if component.dormancy is None}
    if not unstated:
        return {}
    spare_gates = {name: gate for name, gate in gates.items() if gate.type in SPARE_TYPES}
    can_wait = descendants(gates, (name for gate in spare_gates.values() for name in gate.inputs[1:]))
    nearest: dict[str, str] = {}
    # Of the gates that share a spare, a cold one decides.
    for owner, gate in sorted(spare_gates.items(), key=lambda item: item[1].type != "csp"):
        queue = list(gate.inputs)
        for name in queue:
            if name in can_wait and name not in nearest:
                nearest[name] = owner
                if name in gates and name not in spare_gates:
                    queue.extend(gates[name].inputs)
    return {name: owner for name, owner in nearest.items() if name in unstated}
