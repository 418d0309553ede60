"""The smallest sets of failed components that explain an event, as docs/dynamic-gates.md has it."""

from collections.abc import Iterable

from firerel_fast.reference._steps import State
from firerel_fast.reference._tree import Tree

Family = set[frozenset[int]]


def _smallest(sets: Iterable[frozenset[int]]) -> Family:
    kept: Family = set()
    for candidate in sorted(sets, key=len):
        if not any(other <= candidate for other in kept):
            kept.add(candidate)
    return kept


def _any_of(count: int, families: list[Family]) -> Family:
    """The ways to explain `count` of the families at once."""
    ways: list[Family] = [{frozenset()}, *(set() for _ in range(count))]
    for position, family in enumerate(families):
        still_needed = max(count - (len(families) - position), 0)
        for taken in range(count, still_needed, -1):
            ways[taken] = _smallest(ways[taken] | {a | b for a in ways[taken - 1] for b in family})
    return ways[count]


def _reasons(tree: Tree, state: State, gate: int) -> tuple[int, list[int]]:
    """The nodes that bear on the gate's value, and how many of them it takes."""
    node, value = tree.nodes[gate], state.failed[gate]
    inputs = list(node.inputs)
    if node.kind in ("all", "any", "at_least"):
        k = {"all": len(inputs), "any": 1}.get(node.kind, node.k)
        return k if value else len(inputs) - k + 1, [n for n in inputs if state.failed[n] == value]
    if node.kind in ("pand", "por", "spare") and not value:
        return 0, []
    if node.kind == "por":
        return 1, inputs[:1]
    if node.kind == "spare":
        inputs = inputs[:1] + [n for n in inputs[1:] if n not in tree.primaries]
        for holder, spare in state.uses:
            if spare in node.inputs:
                others = tree.nodes[holder].inputs
                inputs += others[: others.index(spare)]
        inputs = [n for n in inputs if state.failed[n]]
    return len(inputs), inputs


def causes_of(tree: Tree, state: State, event: int) -> list[tuple[int, ...]]:
    triggers: dict[int, list[int]] = {c: [] for c in range(len(tree.components)) if state.failed[c]}
    for acts, (trigger, dependents, *_) in zip(state.draws, tree.dependencies, strict=True):
        for component in triggers.keys() & dependents if acts else ():
            triggers[component].append(trigger)
    explained: list[Family] = [set() if failed else {frozenset()} for failed in state.failed]
    for gate in tree.order:
        explained[gate] = set()

    def explain_by_itself(components: Iterable[int]) -> None:
        for component in components:
            explained[component] = {frozenset([component])}

    def spread() -> None:
        """Dependencies can form cycles, so this runs until nothing changes."""
        before = None
        while before != explained:
            before = list(explained)
            for gate in tree.order:
                count, reasons = _reasons(tree, state, gate)
                explained[gate] = _any_of(count, [explained[n] for n in reasons])
            for component, acting in triggers.items():
                explained[component] = _any_of(1, [explained[n] for n in (component, *acting)])

    explain_by_itself(c for c, acting in triggers.items() if c not in state.forced or not acting)
    spread()
    if unexplained := [c for c in triggers if not explained[c]]:
        # Dependents that only keep each other failed.
        explain_by_itself(unexplained)
        triggers.update({component: [] for component in unexplained})
        spread()
    return sorted(tuple(sorted(cause)) for cause in explained[event])
