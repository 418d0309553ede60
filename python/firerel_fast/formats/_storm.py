"""What Storm refuses in a dynamic fault tree, or reads to another result. Each test errs towards yes.

The findings are those of stormpy 2.0.0, and tests/interop/test_peers.py keeps them honest.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from firerel_fast.laws import Erlang, LogNormal, Probability, Weibull
from firerel_fast.model import Component, Gate
from firerel_fast.model._elements import DEPENDENCY_TYPES, ORDER_TYPES, RESTRICTION_TYPES, SPARE_TYPES
from firerel_fast.model._structure import descendants

Finding = tuple[str, str]
"""What it is, and the element that has it."""

_HELPER_NAME = re.compile(r"(.+)_(\d+|seq|pdep|additional)")


class StormTree:
    """The elements as a file states them: each life is a law, and a `seq` has no output."""

    def __init__(self, top: str, components: Mapping[str, Component], gates: Mapping[str, Gate]) -> None:
        self.top, self.components, self.gates = top, components, gates
        links = DEPENDENCY_TYPES | RESTRICTION_TYPES
        self.events = {name: gate for name, gate in gates.items() if gate.type not in links}
        self.parents: dict[str, list[str]] = defaultdict(list)
        for name, gate in self.events.items():
            for child in gate.inputs:
                self.parents[child].append(name)

    def _of_type(self, types: Iterable[str]) -> dict[str, Gate]:
        return {name: gate for name, gate in self.gates.items() if gate.type in types}

    def _later_inputs(self, types: Iterable[str]) -> list[str]:
        return [child for gate in self._of_type(types).values() for child in gate.inputs[1:]]

    def _above(self, names: Iterable[str]) -> set[str]:
        queue = list(names)
        found = set(queue)
        for name in queue:
            fresh = set(self.parents.get(name, ())) - found
            found |= fresh
            queue += fresh
        return found

    def _modules(self, roots: Iterable[str]) -> set[str]:
        """All that the roots reach downwards and upwards, without passing through a spare gate."""
        queue = list(roots)
        found = set(queue)
        for name in queue:
            gate = self.events.get(name)
            below = () if gate is None or gate.type in SPARE_TYPES else gate.inputs
            above = (x for x in self.parents.get(name, ()) if self.gates[x].type not in SPARE_TYPES)
            fresh = {*below, *above} - found
            found |= fresh
            queue += fresh
        return found

    def other_readings(self) -> Iterator[Finding]:
        """What Storm gives another meaning. It takes time in proportion to the tree."""
        spares = self._later_inputs(SPARE_TYPES)
        waiting = self._modules(descendants(self.events, self._modules(spares)))
        dependents = set(self._later_inputs(DEPENDENCY_TYPES))
        blocked = descendants(self.events, self._later_inputs({"seq"}))
        for name, part in self.components.items():
            is_slowed = name in waiting and part.dormancy not in (None, 1)
            if isinstance(part.life, Erlang) and part.life.phases > 1:
                if is_slowed:
                    yield "an Erlang spare, as it applies dorm to the last phase alone", name
                if name in dependents:
                    yield "an Erlang dependent, as it lets the trigger end the last phase alone", name
                if name in blocked:
                    yield "an Erlang life under a seq, as it holds back the last phase alone", name
            elif isinstance(part.life, Weibull) and part.life.shape == 1 and is_slowed:
                yield "a Weibull spare, as it ignores its dorm", name
        if exclusive := [name for name, gate in self.gates.items() if gate.exclusive]:
            uses = Counter(chain.from_iterable(gate.inputs for gate in self.events.values()))
            can_tie = self._above(name for name, count in uses.items() if count > 1)
            for name in exclusive:
                if sum(child in can_tie for child in self.gates[name].inputs) > 1:
                    yield "an exclusive gate, as it counts a tie as in order", name

    def faults(self) -> Iterator[Finding]:
        """Where Storm departs from its own rules."""
        for name, gate in self.gates.items():
            if gate.type == "atleast" and len(set(gate.inputs)) < len(gate.inputs):
                yield "a voting gate with an input twice, which its modularisation counts once", name
        over_transients = self._above(name for name, part in self.components.items() if part.transient)
        for name in descendants(self.events, [self.top], lambda gate: gate.type == "or"):
            event = self.events.get(name)
            if name not in over_transients or event is None or event.type not in ("and", "atleast"):
                continue
            if all(len(self.parents[child]) == 1 for child in event.inputs):
                yield "a gate over a transient event, which its modularisation may take as lasting", name
        for name, gate in self._of_type({"seq"}).items():
            earlier: set[str] = set()
            for child in gate.inputs:
                if child in earlier:
                    yield "a seq with an input below an earlier one, as it forbids their tie", name
                earlier.update(descendants(self.events, [child]))
        can_be_safe, in_tree = self._above(self._of_type(ORDER_TYPES)), descendants(self.events, [self.top])
        for name, gate in self._of_type(SPARE_TYPES).items():
            if len(gate.inputs) > 2 and not can_be_safe.isdisjoint(gate.inputs[1:]):
                yield "a spare that can no longer fail, which it may pass over", name
            modules = self._modules(gate.inputs)
            if (self.top in modules and self.top in self.parents) or (
                name in modules and name not in in_tree
            ):
                yield "a spare module that holds the top event or its own gate, as it may never start", name

    def refusals(self) -> Iterator[Finding]:
        """Beyond the keywords and attributes that Storm lacks, and the names that a parser refuses."""
        failed = {name for name, part in self.components.items() if part.life == Probability(1)}
        primaries = self._modules(gate.inputs[0] for gate in self._of_type(SPARE_TYPES).values())
        for name, part in self.components.items():
            if isinstance(part.life, LogNormal) or (isinstance(part.life, Weibull) and part.life.shape != 1):
                yield "Weibull or log-normal lives, outside its BDD analysis of static trees", name
            if name in failed and name in primaries:
                yield "a primary that is failed from the start", name
        seen: set[str] = set()
        roots = dict.fromkeys(child for gate in self._of_type(SPARE_TYPES).values() for child in gate.inputs)
        for root in roots:
            if root in seen:
                yield "spare modules that overlap", root
            else:
                seen |= self._modules([root])
        may_be_failed = self._above(failed)
        for name, gate in self._of_type(RESTRICTION_TYPES).items():
            if len(gate.inputs) < 2:
                yield "a seq or mutex of one input", name
            if not may_be_failed.isdisjoint(gate.inputs[1:]):
                yield "a seq or mutex that the state at time 0 may break", name
        for name in chain(self.components, self.gates):
            if (match := _HELPER_NAME.fullmatch(name)) and self._has_helper(match[1], match[2]):
                yield "a name that it gives to an element of its own", name

    def _has_helper(self, owner: str, ending: str) -> bool:
        if owner in self.gates:
            return self.gates[owner].type in DEPENDENCY_TYPES and ending != "seq"
        life = self.components[owner].life if owner in self.components else None
        if isinstance(life, Erlang):
            return ending == "seq" or ending.isdecimal()
        return isinstance(life, Probability) and ending == "pdep"
