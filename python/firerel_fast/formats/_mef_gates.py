"""Turns MEF's Boolean formulas into gates. A formula nested in gate `g` becomes gate `g/1`, `g/2`, ..."""

from collections import Counter, defaultdict
from xml.etree.ElementTree import Element

from firerel_fast._support._checks import suggestion
from firerel_fast.formats._export import fresh_within_limit
from firerel_fast.formats._mef_names import EVENT_KINDS, Names, label
from firerel_fast.model import Gate
from firerel_fast.model._elements import fresh_name

_REFERENCES = frozenset({"event", *EVENT_KINDS})
_CONNECTIVES = ("and", "or", "not", "xor", "atleast", "nand", "nor", "iff", "imply", "cardinality")


class GateReader:
    def __init__(self, names: Names) -> None:
        self.names, self.documents = names, names.documents
        self.gates: dict[str, Gate] = {}
        self.constants: dict[str, bool] = {}
        """The house events that stand for `<constant>`."""
        self._nested_counts: Counter[str] = Counter()
        self._owner = ""
        self._outside: dict[object, str] = {}

    def read(self) -> None:
        events = {} if self.names.has_private else self.names.public_events
        public: defaultdict[str, dict[str | None, str]] = defaultdict(dict, event=events)
        for kind in EVENT_KINDS:
            defined = self.names.defined[kind]
            public[kind] = {written: name for written, name in events.items() if name in defined}
        for name, (element, scope) in self.names.defined["gate"].items():
            # Large trees are nearly all plain gates over public names.
            if len(element) == 1 and (formula := element[0]).tag in ("and", "or"):
                inputs = tuple([None if x.get("type") else public[x.tag].get(x.get("name")) for x in formula])
                if None not in inputs:
                    self.gates[name] = Gate(formula.tag, inputs)  # type: ignore[arg-type]
                    continue
            self._read_any(name, self.names.only_child(element, "formula"), scope)
            if text := label(element):
                self.gates[name] = self.gates[name]._replace(label=text)

    def literal(self, formula: Element, title: str) -> tuple[str, bool]:
        """For a formula outside the fault trees: an event, and whether that holds when the formula does."""
        holds = True
        while formula.tag == "not" and len(formula) == 1:
            formula, holds = formula[0], not holds
        if formula.tag in _REFERENCES:
            return self.names.resolve(formula, ""), holds
        written = tuple((part.tag, len(part), *part.attrib.items()) for part in formula.iter())
        if written not in self._outside:
            self._outside[written] = self.add(title, Gate("or", ()))
            self._read_any(self._outside[written], formula, "")
        return self._outside[written], holds

    def add(self, wanted: str, gate: Gate) -> str:
        """Under a name that is still free."""
        self.names.count_element()
        name = self.fresh(wanted)
        self.gates[name] = gate
        return name

    def fresh(self, wanted: str) -> str:
        if wanted in self.gates:
            wanted = f"{wanted}_{len(self.gates)}"
        return fresh_within_limit(wanted, self.gates, self.constants, *self.names.defined.values())

    def _read_any(self, owner: str, whole: Element, scope: str) -> None:
        self._owner = owner
        queue = [(owner, whole)]
        for name, formula in queue:
            is_leaf = formula.tag in _REFERENCES or formula.tag == "constant"
            inputs = []
            for child in [formula] if is_leaf else formula:
                if child.tag in _REFERENCES:
                    inputs.append(self.names.resolve(child, scope))
                elif child.tag == "constant":
                    inputs.append(self.constant(self.documents.truth(child)))
                else:
                    inputs.append(self._nested_name())
                    queue.append((inputs[-1], child))
            self.gates[name] = Gate("or", tuple(inputs)) if is_leaf else self._connect(formula, tuple(inputs))

    def _fresh(self, name: str) -> str:
        return fresh_name(name, *self.names.defined.values())

    def constant(self, state: bool) -> str:
        name = self._fresh(str(state).lower())
        self.constants[name] = state
        return name

    def _nested_name(self) -> str:
        self.names.count_element()
        self._nested_counts[self._owner] += 1
        return self._fresh(f"{self._owner}/{self._nested_counts[self._owner]}")

    def _nested(self, gate: Gate) -> str:
        name = self._nested_name()
        self.gates[name] = gate
        return name

    def _negated(self, gate: Gate) -> Gate:
        return Gate("not", (self._nested(gate),))

    def _at_least(self, count: int, inputs: tuple[str, ...]) -> Gate:
        return Gate("atleast", inputs, count) if count else Gate("or", (self.constant(True), *inputs))

    def _connect(self, formula: Element, inputs: tuple[str, ...]) -> Gate:
        tag = formula.tag
        if tag not in _CONNECTIVES:
            raise self.documents.error(formula, f"unknown connective <{tag}>{suggestion(tag, _CONNECTIVES)}")
        wanted = {"not": 1, "imply": 2}.get(tag)
        if not inputs or wanted not in (None, len(inputs)):
            cause = (
                f"gate {self._owner!r}: <{tag}> takes {wanted or '1 or more'}, not {len(inputs)} arguments"
            )
            raise self.documents.error(formula, cause)
        if tag in ("atleast", "cardinality"):
            return self._counted(formula, inputs)
        if tag in ("nand", "nor"):
            return self._negated(Gate(tag[1:], inputs))
        if tag == "iff":
            return Gate("xor", inputs) if len(inputs) % 2 else self._negated(Gate("xor", inputs))
        if tag == "imply":
            return Gate("or", (self._nested(Gate("not", inputs[:1])), inputs[1]))
        return Gate(tag, inputs)

    def _counted(self, formula: Element, inputs: tuple[str, ...]) -> Gate:
        least = self.documents.whole_number(formula, "min")
        most = self.documents.whole_number(formula, "max") if formula.tag == "cardinality" else len(inputs)
        if least > min(most, len(inputs)):
            cause = f"gate {self._owner!r}: min cannot be above {min(most, len(inputs))}, and is {least}"
            raise self.documents.error(formula, cause)
        if most >= len(inputs):
            return self._at_least(least, inputs)
        bounds = self._at_least(least, inputs), self._negated(self._at_least(most + 1, inputs))
        return Gate("and", tuple(map(self._nested, bounds)))
