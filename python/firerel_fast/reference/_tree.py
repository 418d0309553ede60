"""The fixed structure of a lowered model: the order of its gates and its spare modules."""

from collections.abc import Callable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from firerel_fast import _core
from firerel_fast.errors import InputError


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
        self.names, self.top = model.names, model.top
        self.components = model.components
        self.dependencies, self.restrictions = model.dependencies, model.restrictions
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
        nested = {
            gate: len(_reach([gate], graph.__getitem__).intersection(self.spare_gates))
            for gate in self.spare_gates
        }
        ranked = sorted(self.spare_gates, key=nested.__getitem__)
        for earlier, later in pairwise(ranked):
            graph[later].add(earlier)
        try:
            return [n for n in TopologicalSorter(graph).static_order() if n >= len(self.components)]
        except CycleError:
            raise InputError("the gates form a cycle") from None

    def _condition_gates(self) -> set[int]:
        """The gates that serve only as load conditions."""

        def inputs(node: int) -> Sequence[int]:
            return self.nodes[node].inputs

        read = _reach((when for when, _, _ in self.load), inputs)
        used = {self.top, *self.spare_gates, *(set(range(len(self.nodes))) - read)}
        used.update(trigger for trigger, _, _ in self.dependencies)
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
        module_of: dict[int, int] = {}
        for root in dict.fromkeys(n for gate in self.spare_gates for n in self.nodes[gate].inputs):
            if root in module_of:
                first, second = self.names[module_of[root]], self.names[root]
                raise InputError(f"the spare modules of {first!r} and {second!r} overlap")
            module_of.update(dict.fromkeys(_reach([root], links.__getitem__), root))
        # A spare gate in the module of its own input would wait for itself.
        circular = {gate for gate in self.spare_gates if module_of.get(gate) in self.nodes[gate].inputs}
        active = {module_of.get(node) for node in _reach([self.top], links.__getitem__)}
        return {node: root for node, root in module_of.items() if root not in active and node not in circular}
