"""Finds where the order of failures at one instant may change the result. The test errs towards yes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from firerel_fast.laws import Probability
from firerel_fast.model._elements import DEPENDENCY_TYPES, ORDER_TYPES, SPARE_TYPES, Component, Gate
from firerel_fast.model._formula import TIME, Formula
from firerel_fast.model._structure import descendants

_SENSITIVE = ORDER_TYPES | {"mutex"}
_MOST_VISITS = 200_000
"""The search ends after this much work, and then counts all dependents as failing together."""


class _Search:
    def __init__(self, gates: Mapping[str, Gate], dependencies: list[Gate]) -> None:
        self.gates, self.dependencies = gates, dependencies
        self.visits = 0
        self.parents: dict[str, list[str]] = defaultdict(list)
        for name, gate in gates.items():
            for child in () if gate.type in DEPENDENCY_TYPES else gate.inputs:
                self.parents[child].append(name)
        self.triggered: dict[str, list[str]] = defaultdict(list)
        for gate in dependencies:
            self.triggered[gate.inputs[0]] += gate.inputs[1:]

    def above(self, name: str) -> dict[str, None]:
        queue, found = [name], {name: None}
        for node in queue:
            for parent in self.parents.get(node, ()):
                if parent not in found:
                    found[parent] = None
                    queue.append(parent)
        self.visits += len(queue)
        return found

    def set_off_by(self, name: str) -> list[str]:
        found = [dependent for node in self.above(name) for dependent in self.triggered.get(node, ())]
        self.visits += len(found)
        return found

    def bursts(self) -> Iterator[Iterable[str]]:
        """Sets of dependents that one failure leaves to fail in some order."""
        seen: set[frozenset[str]] = set()
        for source in [*descendants(self.gates, self.triggered)]:
            burst = [] if source in self.gates else list(dict.fromkeys(self.set_off_by(source)))
            if len(burst) > 1 and frozenset(burst) not in seen:
                seen.add(frozenset(burst))
                members = {source, *burst}
                for dependent in burst:
                    further = [] if self.visits > _MOST_VISITS else self.set_off_by(dependent)
                    burst += [name for name in dict.fromkeys(further) if name not in members]
                    members.update(further)
                yield burst
            if self.visits > _MOST_VISITS:
                yield {name: None for gate in self.dependencies for name in gate.inputs[1:]}
                return

    def with_dependents(self, sources: list[str]) -> Iterable[str]:
        """The sources, and every dependent that their failures may set off."""
        burst, queue, seen = dict.fromkeys(sources), list(sources), set(sources)
        for node in queue:
            dependents = self.triggered.get(node, [])
            burst.update(dict.fromkeys(dependents))
            for other in (*self.parents.get(node, ()), *dependents):
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
        return burst

    def racing_gates(self, burst: Iterable[str]) -> Iterator[str]:
        # Two of the dependents below each node are enough to tell a race.
        below: dict[str, set[str]] = defaultdict(set)
        queue = [(name, name) for name in burst]
        for node, dependent in queue:
            if len(below[node]) < 2 and dependent not in below[node]:
                below[node].add(dependent)
                queue += [(parent, dependent) for parent in self.parents.get(node, ())]
        self.visits += len(queue)

        def race(rivals: Iterable[str]) -> bool:
            reached = [below[rival] for rival in rivals if rival in below]
            return len(reached) > 1 and len(set().union(*reached)) > 1

        @cache
        def is_fought_over(spare: str) -> bool:
            return race(other for other in self.parents[spare] if self.gates[other].type in SPARE_TYPES)

        for name in below:
            gate = self.gates.get(name)
            if gate is None:
                continue
            self.visits += len(gate.inputs)
            if gate.type in _SENSITIVE and race(gate.inputs):
                yield name
            if gate.type in SPARE_TYPES and any(map(is_fought_over, gate.inputs[1:])):
                yield name


def _dependencies(gates: Mapping[str, Gate]) -> list[Gate]:
    return [gate for gate in gates.values() if gate[0] in DEPENDENCY_TYPES and gate.probability != 0]


def _can_tell_order(gates: Mapping[str, Gate]) -> bool:
    spares = [name for gate in gates.values() if gate[0] in SPARE_TYPES for name in gate.inputs]
    return len(set(spares)) < len(spares) or any(gate[0] in _SENSITIVE for gate in gates.values())


def racing_gates(gates: Mapping[str, Gate]) -> list[str]:
    """The gates that can tell in which order the dependents of one failure have failed."""
    dependencies = _dependencies(gates)
    if sum(len(gate.inputs) - 1 for gate in dependencies) < 2 or not _can_tell_order(gates):
        return []
    search = _Search(gates, dependencies)
    return list(dict.fromkeys(name for burst in search.bursts() for name in search.racing_gates(burst)))


def may_start_failed(part: Component) -> bool:
    if isinstance(part.life, Formula):
        tree = part.life._tree
        return not (isinstance(tree, tuple) and tree[0] in ("exponential", "weibull") and tree[-1] == TIME)
    return part.initial > 0 or (isinstance(part.life, Probability) and part.life.p > 0)


def gates_racing_at_start(components: Mapping[str, Component], gates: Mapping[str, Gate]) -> list[str]:
    """The gates that can tell in which order the components that start failed have failed."""
    if not _can_tell_order(gates):
        return []
    sources = [name for name, part in components.items() if may_start_failed(part)]
    if not sources:
        return []
    dependencies = _dependencies(gates)
    later = (name for gate in gates.values() if gate.type == "seq" for name in gate.inputs[1:])
    if not descendants(gates, later).keys().isdisjoint(sources):
        # A failure that a SEQ has held back may come at the instant of any dependent.
        sources += dict.fromkeys(name for gate in dependencies for name in gate.inputs[1:])
    if len(sources) < 2:
        return []
    search = _Search(gates, dependencies)
    return list(search.racing_gates(search.with_dependents(sources)))
