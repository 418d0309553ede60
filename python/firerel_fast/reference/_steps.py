"""What happens when a component fails or is repaired, as docs/dynamic-gates.md has it."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from firerel_fast.errors import LimitError
from firerel_fast.reference._tree import Node, Tree


class State(NamedTuple):
    failed: tuple[bool, ...]
    """By node."""
    prefix: tuple[tuple[int, int], ...] = ()
    """For each PAND, how many inputs have failed in order."""
    uses: tuple[tuple[int, int | None], ...] = ()
    """For each spare gate, the input that it uses."""
    active: frozenset[int] = frozenset()
    """The active modules."""
    draws: tuple[bool | None, ...] = ()
    """By dependency: whether it acts. None until its trigger has failed and the draw is made."""
    due: frozenset[int] = frozenset()
    """The components whose failure from the start is still to come."""
    forced: frozenset[int] = frozenset()
    """The components that a dependency failed. Kept only for causes."""
    hidden: frozenset[int] = frozenset()
    """The failed components that wait for an inspection."""
    defective: frozenset[int] = frozenset()
    unstarted: frozenset[int] = frozenset()
    """The schedules with a random period that wait for their first date."""


def _static(node: Node, failed: Sequence[bool]) -> bool:
    count = sum([failed[child] for child in node.inputs])
    if node.kind == "parity":
        return count % 2 == 1
    if node.kind == "negation":
        return count == 0
    return count >= (len(node.inputs) if node.kind == "all" else 1 if node.kind == "any" else node.k)


def _prefix(node: Node, length: int, before: Sequence[bool], now: Sequence[bool]) -> int:
    length = next((i for i in range(length) if not now[node.inputs[i]]), length)
    for child in node.inputs[length : length + 1 if node.exclusive else None]:
        if before[child] or not now[child]:
            break
        length += 1
    return length


def _por(node: Node, was_failed: bool, before: Sequence[bool], now: Sequence[bool]) -> bool:
    first, *others = node.inputs
    if before[first] or not now[first]:
        return was_failed and now[first]
    return not any(now[other] and (node.exclusive or before[other]) for other in others)


class Steps:
    def __init__(self, tree: Tree, track_forced: bool) -> None:
        self.tree, self.track_forced = tree, track_forced
        self.can_hide = {c for c, part in enumerate(tree.components) if part.repair is not None}
        """The components for which it matters whether a failure is hidden."""
        self.can_hide.update(trigger for trigger, _, _, shares in tree.dependencies if shares)

    def start(self) -> State:
        """With every component working."""
        tree = self.tree
        blank = State(
            (False,) * len(tree.nodes),
            tuple((gate, 0) for gate in tree.order if tree.nodes[gate].kind == "pand"),
            tuple((gate, tree.nodes[gate].inputs[0]) for gate in tree.spare_gates),
            draws=(None,) * len(tree.dependencies),
            unstarted=frozenset(
                s for s, plan in enumerate(tree.schedules) if plan.is_random and plan.first is not None
            ),
        )
        return self._update(blank, list(blank.failed))

    def fail(self, state: State, component: int, detected: float | None = None) -> list[tuple[State, float]]:
        """One step, with a revealed and a hidden outcome. There is none if it is blocked or dropped."""
        failed = list(state.failed)
        failed[component] = True
        after = self._update(state, failed)
        if self._breaks_restriction(state.failed, failed):
            return []
        top = self.tree.top
        if self.tree.components[component].transient and (state.failed[top] or not failed[top]):
            return []
        if component in state.due or component in state.defective:
            after = after._replace(due=state.due - {component}, defective=state.defective - {component})
        if detected is None:
            detected = self.tree.components[component].detected
        if detected == 1 or component not in self.can_hide:
            return [(after, 1.0)]
        hidden = after._replace(hidden=state.hidden | {component})
        return [(hidden, 1 - detected)] + [(after, detected)] * (detected > 0)

    def renew(self, state: State, components: Set[int]) -> State:
        """One step, in which the components become as good as new."""
        if any(state.failed[c] for c in components):
            state = self._update(state, [down and n not in components for n, down in enumerate(state.failed)])
        return state._replace(
            due=state.due - components,
            forced=state.forced - components,
            hidden=state.hidden - components,
            defective=state.defective - components,
        )

    def settle(self, state: State) -> Iterator[tuple[State, float]]:
        """The states in which no step is pending, with their probabilities."""
        stack = [(state, 1.0)]
        while stack:
            state, weight = stack.pop()
            if following := self._pending(state):
                stack += [(after, weight * share) for after, share in following if share > 0]
            else:
                yield state, weight

    def speeds(self, state: State) -> list[float]:
        """Of each component's running clock, restrictions aside."""
        tree, failed = self.tree, state.failed
        speeds = [1.0] * len(tree.components)
        for component, part in enumerate(tree.components):
            if not failed[component] and not self._is_active(component, state.active):
                speeds[component] = part.dormancy
        for when, on, factor in tree.load:
            for component in on if failed[when] else ():
                speeds[component] *= 1 if failed[component] else factor
        for count, serves in tree.crews:
            for component in [c for c in serves if failed[c] and c not in state.hidden][count:]:
                speeds[component] = 0
        return speeds

    def _pending(self, state: State) -> list[tuple[State, float]]:
        for component in sorted(state.due):
            if outcomes := self.fail(state, component):
                return outcomes
        for index, (trigger, dependents, probability, shares_detection) in enumerate(self.tree.dependencies):
            if state.failed[trigger] and state.draws[index] is None:
                return [
                    (state._replace(draws=(*state.draws[:index], acts, *state.draws[index + 1 :])), share)
                    for acts, share in ((True, probability), (False, 1 - probability))
                ]
            detected = float(trigger not in state.hidden) if shares_detection else None
            for component in dependents if state.draws[index] else ():
                if not state.failed[component] and (outcomes := self.fail(state, component, detected)):
                    forced = state.forced | {component} if self.track_forced else state.forced
                    return [(after._replace(forced=forced), share) for after, share in outcomes]
        return []

    def _breaks_restriction(self, before: Sequence[bool], now: Sequence[bool]) -> bool:
        for kind, inputs in self.tree.restrictions:
            values = [now[node] for node in inputs]
            for position, node in enumerate(inputs):
                forbidden = sum(values) > 1 if kind == "mutex" else not all(values[:position])
                if forbidden and now[node] and not before[node]:
                    return True
        return False

    def _is_active(self, node: int, active: set[int] | frozenset[int]) -> bool:
        return node not in self.tree.module_of or self.tree.module_of[node] in active

    def _active_modules(self, uses: dict[int, int | None], kept: set[int]) -> set[int]:
        active = set(kept)
        while True:
            used = {root for gate, root in uses.items() if root is not None and self._is_active(gate, active)}
            if used <= active:
                return active
            active |= used

    def _update(self, state: State, failed: list[bool]) -> State:
        """Updates the gates in `failed`. A claim can bear on any gate, so the pass starts over after each."""
        tree, uses, prefix = self.tree, dict(state.uses), {}
        seen, activated = set(), set(state.active)
        while (claims := tuple(uses.items())) not in seen:
            seen.add(claims)
            for gate in tree.order:
                node = tree.nodes[gate]
                if node.kind == "spare":
                    if self._reclaims(gate, activated, failed, uses):
                        active = self._active_modules(uses, {root for root in activated if failed[root]})
                        if (claimed := uses[gate]) is not None and self._is_active(gate, active):
                            activated.add(claimed)
                        break
                elif node.kind == "pand":
                    prefix[gate] = _prefix(node, dict(state.prefix)[gate], state.failed, failed)
                    failed[gate] = prefix[gate] == len(node.inputs)
                elif node.kind == "por":
                    failed[gate] = _por(node, state.failed[gate], state.failed, failed)
                else:
                    failed[gate] = _static(node, failed)
            else:
                active = self._active_modules(uses, {root for root in activated if failed[root]})
                pairs = zip(state.draws, tree.dependencies, strict=True)
                draws = tuple([draw if failed[trigger] else None for draw, (trigger, *_) in pairs])
                memory = tuple(prefix.items()), claims, frozenset(active), draws
                return State(tuple(failed), *memory, *state[5:])
        raise LimitError("the reference solver finds no stable way to share out the spares")

    def _reclaims(
        self, gate: int, activated: set[int], failed: list[bool], uses: dict[int, int | None]
    ) -> bool:
        """Updates a spare gate, and tells whether it now uses another input.

        `activated` holds the modules that were active before this step, or that an active gate claimed in it.
        """
        node, held = self.tree.nodes[gate], uses[gate]
        own = (node.inputs[0], held)
        available = [
            child
            for child in node.inputs
            if not failed[child]
            and (child in own or not (child in self.tree.primaries or child in uses.values()))
        ]
        failed[gate] = not available
        if node.late:
            active = self._active_modules(uses, {root for root in activated if failed[root]})
            if not self._is_active(gate, active):
                available = [child for child in available if child in own]
        uses[gate] = available[0] if available else None
        return uses[gate] != held
