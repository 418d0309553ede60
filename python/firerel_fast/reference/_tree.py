"""The fixed structure of a lowered model: the order of its gates and its spare modules."""

from collections.abc import Callable, Iterable, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from firerel_fast import _core


class Part(NamedTuple):
    """A component. If the core's gains a field, no model can be read until it is named here."""

    life: _core.Law
    repair: _core.Law | None
    dormancy: float
    initial: float
    susceptible: float
    detected: float
    defect: _core.Law | None
    replace_at: float
    repair_cost: float
    replacement_cost: float
    transient: bool


class Schedule(NamedTuple):
    action: str
    every: _core.Law
    on: Sequence[int]
    first: float | None
    finds: float
    cost: float
    renews_all: bool

    @property
    def is_random(self) -> bool:
        return self.every.family != "fixed"


class Node(NamedTuple):
    kind: str
    inputs: Sequence[int] = ()
    k: int = 0
    exclusive: bool = False
    late: bool = False


def _reach(roots: Iterable[int], neighbours: Callable[[int], Iterable[int]]) -> set[int]:
    found = set(roots)
    queue = list(found)
    for node in queue:
        fresh = set(neighbours(node)) - found
        found |= fresh
        queue += fresh
    return found


class Tree:
    """The core's model as Python lists. A module is known by its root, an input of a spare gate."""

    def __init__(self, model: _core.Model) -> None:
        self.warnings = model.check()  # What is valid is for the core to say.
        self.names, self.top = model.names, model.top
        self.components = [Part(*row) for row in model.components]
        self.dependencies, self.restrictions = model.dependencies, model.restrictions
        self.schedules = [Schedule(*row) for row in model.schedules]
        self.load, self.crews = model.load, model.crews
        self.nodes = [Node("component")] * len(self.components) + [Node(*row) for row in model.gates]
        self.spare_gates = [n for n, node in enumerate(self.nodes) if node.kind == "spare"]
        self.primaries = {self.nodes[gate].inputs[0] for gate in self.spare_gates}
        self.order = self._gate_order()
        self.module_of = self._modules()
        """For each node that can be dormant."""

    def _gate_order(self) -> list[int]:
        """Inputs before their gates, and spare gates in their order of claiming."""
        graph = {n: set(node.inputs) for n, node in enumerate(self.nodes)}
        levels: dict[int, int] = {}
        """The most spare gates on one path down from each node."""
        for n in TopologicalSorter(graph).static_order():
            levels[n] = max(map(levels.__getitem__, graph[n]), default=0) + (self.nodes[n].kind == "spare")
        ranked = sorted(self.spare_gates, key=levels.__getitem__)
        for earlier, later in pairwise(ranked):
            graph[later].add(earlier)
        return [n for n in TopologicalSorter(graph).static_order() if n >= len(self.components)]

    def _condition_gates(self) -> set[int]:
        """The gates that serve only as load conditions."""

        def inputs(node: int) -> Sequence[int]:
            return self.nodes[node].inputs

        read = _reach((when for when, _, _ in self.load), inputs)
        used = {self.top, *self.spare_gates, *(set(range(len(self.nodes))) - read)}
        used.update(trigger for trigger, *_ in self.dependencies)
        used.update(node for _, restricted in self.restrictions for node in restricted)
        return {node for node in read - _reach(used, inputs) if node >= len(self.components)}

    def _modules(self) -> dict[int, int]:
        if not self.spare_gates:
            return {}
        links: list[list[int]] = [[] for _ in self.nodes]
        for gate in set(self.order) - self._condition_gates() - set(self.spare_gates):
            for child in self.nodes[gate].inputs:
                links[gate].append(child)
                if child not in self.spare_gates:  # A module ends at a spare gate.
                    links[child].append(gate)
        roots = {n for gate in self.spare_gates for n in self.nodes[gate].inputs}
        with_top = _reach([self.top], links.__getitem__)
        whole = {root: _reach([root], links.__getitem__) for root in sorted(roots)}
        resting = {root: members for root, members in whole.items() if members.isdisjoint(with_top)}
        modules = self._without_hot_nodes(resting, links)
        module_of = {node: root for root, members in modules.items() for node in members}

        def activators(gate: int) -> list[int]:
            return [other for other in self.spare_gates if module_of.get(gate) in self.nodes[other].inputs]

        # A spare gate that would wait for itself is active.
        circular = {gate for gate in self.spare_gates if gate in _reach(activators(gate), activators)}
        return {node: root for node, root in module_of.items() if node not in circular}

    def _without_hot_nodes(self, modules: dict[int, set[int]], links: list[list[int]]) -> dict[int, set[int]]:
        """Modules that overlap end at their hot nodes. What is left of them is disjoint in a valid model."""
        can_rest = {n for n, part in enumerate(self.components) if part.dormancy != 1}
        can_rest -= {n for n, part in enumerate(self.components) if part.life.family == "never"}
        can_rest |= {gate for gate in self.spare_gates if self.nodes[gate].late}
        plain_roots = modules.keys() - self.spare_gates

        def members(root: int) -> set[int]:
            if len(modules[root] & plain_roots) < 2:
                return modules[root] & can_rest
            return _reach({root} & can_rest, lambda node: can_rest.intersection(links[node]))

        def passes_rest_on(node: Node) -> bool:
            if node.kind == "spare":
                return any(members(root) for root in node.inputs if root in modules)
            return not can_rest.isdisjoint(node.inputs)

        while more := {n for n in self.order if n not in can_rest and passes_rest_on(self.nodes[n])}:
            can_rest |= more
        return {root: members(root) for root in modules}
