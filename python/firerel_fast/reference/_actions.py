"""What inspections and replacements do, as docs/maintenance-rules.md has it."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from firerel_fast.reference._steps import State, Steps

_Findings = dict[tuple[frozenset[int], frozenset[int]], float]
"""From the components that are found faulty, and those that are renewed in any case, to a probability."""


def _findings(steps: Steps, state: State, acting: Collection[int]) -> _Findings:
    tree = steps.tree
    plans = [tree.schedules[index] for index in acting]
    replaced = frozenset(c for plan in plans if plan.action == "replace" for c in plan.on)

    def can_be_found(c: int) -> bool:
        waits = state.failed[c] and (c in state.hidden or tree.components[c].repair is None)
        return c not in replaced and (waits or c in state.defective)

    outcomes: _Findings = {(frozenset(), replaced): 1.0}
    for plan in plans:
        working = frozenset(c for c in plan.on if plan.renews_all and not state.failed[c])
        for component in filter(can_be_found, plan.on) if plan.action == "inspect" and plan.finds else ():
            earlier, outcomes = outcomes, defaultdict(float)
            for (found, renewed), weight in earlier.items():
                outcomes[found | {component}, renewed | working] += weight * plan.finds
                if plan.finds < 1:
                    outcomes[found, renewed] += weight * (1 - plan.finds)
    return outcomes


def act(steps: Steps, state: State, acting: frozenset[int]) -> Iterator[tuple[State, float, frozenset[int]]]:
    """The schedules act in one step. Gives each settled state, its probability and the renewed components."""
    for (found, renewed), weight in _findings(steps, state, acting).items():
        repaired = {c for c in found if state.failed[c] and steps.tree.components[c].repair is not None}
        renewed |= found - repaired
        after = state._replace(hidden=state.hidden - repaired, unstarted=state.unstarted - acting)
        for end, share in steps.settle(steps.renew(after, renewed)):
            yield end, weight * share, renewed
