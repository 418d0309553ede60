"""Divides a fault tree into sheets, and places each sheet's nodes in rows and columns.

1. A sheet grows from its root, level by level, while it fits. A gate that does not fit, or that is used in
   several places, becomes a transfer to a sheet of its own.
2. Each subtree is pushed against its left neighbour until their outlines touch, and a gate is centred over
   its inputs (Reingold and Tilford, "Tidier drawings of trees", 1981). `report/explorer.js` does so too.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from firerel_fast.model import Gate, Model
from firerel_fast.model._elements import DEPENDENCY_TYPES, ORDER_TYPES, SPARE_TYPES
from firerel_fast.model._structure import descendants


@dataclass
class Node:
    name: str
    level: int = 0
    mark: str = ""
    """Its role as an input."""
    first_input: int = 0
    """Above 0 where the node stands for the rest of a gate's inputs."""
    inputs: list["Node"] = field(default_factory=list)
    transfer: int = 0
    """The number of the sheet on which it goes on."""
    column: float = 0.0


def input_mark(gate: Gate, position: int) -> str:
    if gate.type in SPARE_TYPES:
        return "primary" if position == 0 else "spare" + f" {position}" * (len(gate.inputs) > 2)
    if gate.type in DEPENDENCY_TYPES:
        return "" if position else "trigger"
    return str(position + 1) if gate.type in ORDER_TYPES or gate.type == "seq" else ""


def _place(nodes: list[Node]) -> float:
    """Sets the columns, from 0, and returns how many there are. Each node is listed before its inputs."""
    outlines: dict[int, list[tuple[float, float]]] = {}
    for node in reversed(nodes):
        outline: list[tuple[float, float]] = []
        for child in node.inputs:
            own = outlines.pop(id(child))
            child.column = max((a[1] - b[0] + 1 for a, b in zip(outline, own, strict=False)), default=0)
            for level, (left, right) in enumerate(own):
                start = outline[level][0] if level < len(outline) else left + child.column
                outline[level : level + 1] = [(start, right + child.column)]
        middle = node.inputs[-1].column / 2 if node.inputs else 0
        for child in node.inputs:
            child.column -= middle
        outlines[id(node)] = [(0, 0), *((left - middle, right - middle) for left, right in outline)]
    nodes[0].column = -min(left for left, _ in outlines[id(nodes[0])])
    for node in nodes:
        for child in node.inputs:
            child.column += node.column
    return max(node.column for node in nodes) + 1


def _input_nodes(gate: Gate, node: Node, columns: int | None) -> list[Node]:
    first, count = node.first_input, len(gate.inputs)
    last = count if columns is None or count - first <= columns else first + columns - 1
    nodes = [Node(gate.inputs[at], node.level + 1, input_mark(gate, at)) for at in range(first, last)]
    return nodes + [Node(node.name, node.level + 1, first_input=last)] * (last < count)


def sheets(model: Model, roots: Sequence[str], levels: int, columns: int | None) -> Iterator[list[Node]]:
    """Each sheet is a list of placed nodes, its root first. The sheets are numbered from 1."""
    reached = descendants(model.gates, roots)
    uses = Counter(child for name in reached if name in model.gates for child in model.gates[name].inputs)
    uses.update(roots)
    starts = [(name, 0) for name in roots]
    numbers = {start: number for number, start in enumerate(starts, 1)}
    for name, first_input in starts:
        nodes = [Node(name, first_input=first_input)]
        for node in nodes:
            if (gate := model.gates.get(node.name)) is None:
                continue
            if node.level == 0 or not (node.first_input or uses[node.name] > 1 or node.level + 1 >= levels):
                node.inputs = _input_nodes(gate, node, columns)
                if columns is None or _place([*nodes, *node.inputs]) <= columns:
                    nodes += node.inputs
                    continue
                node.inputs = []
            if (start := (node.name, node.first_input)) not in numbers:
                starts.append(start)
                numbers[start] = len(starts)
            node.transfer = numbers[start]
        _place(nodes)
        yield nodes
