"""Writes Storm's JSON: one node a line, numbers as text, and no attribute left to a default."""

import json
import unicodedata
from collections.abc import Iterator
from typing import Any

from firerel_fast.formats._export import Refusals, lost_costs, number_text
from firerel_fast.formats._json_read import DISTRIBUTIONS
from firerel_fast.formats._storm import Finding
from firerel_fast.formats._tree_writer import TreeWriter
from firerel_fast.laws import Exponential, Probability
from firerel_fast.model import Component, Gate, Model
from firerel_fast.model._elements import ORDER_TYPES, SPARE_TYPES

_TITLE = "Storm's JSON"
_AS_IN_STORM = str.maketrans(" -", "__")


def _dumped(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    # Reading would join accents to their letters, unless they are escaped.
    return text if unicodedata.is_normalized("NFC", text) else json.dumps(value)


class _Writer(TreeWriter):
    def __init__(self, model: Model) -> None:
        super().__init__(model, "storm", Refusals(_TITLE, model, holds_transients=True))
        self.refusals.add("inspections", *model.inspections)
        self.refusals.add("scheduled replacements", *model.replacements)
        self.nodes: dict[str, dict[str, Any]] = {}

    def put_gate(self, name: str, gate: Gate) -> None:
        data: dict[str, Any] = {"type": "spare" if gate.type in SPARE_TYPES else gate.type}
        if gate.type == "atleast":
            data.update(type="vot", voting=gate.k)
        elif gate.probability is not None:
            data["probability"] = number_text(gate.probability)
        elif gate.type in ORDER_TYPES:
            data["inclusive"] = not gate.exclusive
        self.nodes[name] = data | {"children": gate.inputs} | ({"label": gate.label} if gate.label else {})

    def put_event(self, name: str, part: Component, values: dict[str, float]) -> None:
        if part.susceptible != 1:
            self.refusals.add("a susceptibility below 1", name)
        if isinstance(part.life, Exponential):
            values["lambda"] *= 1 - part.restored
            self.features.discard("res")
        elif part.restored:
            self.refusals.add("restored failures of a life that is not exponential", name)
        data: dict[str, Any] = {"type": "be"}
        if isinstance(part.life, Probability) and part.life.p in (0, 1):
            data.update(distribution="const", failed=part.life.p == 1)
        else:
            law = "erlang" if "phases" in values else part.life.name
            data["distribution"] = law
            data.update(
                (key, number_text(values[attribute])) for key, attribute in DISTRIBUTIONS[law].items()
            )
            data["dorm"] = number_text(values.get("dorm", 1.0))
        if "repair" in values:
            data["repair"] = number_text(values["repair"])
        if part.transient:
            data["transient"] = True
        self.nodes[name] = data | ({"label": part.label} if part.label else {})

    def names_that_storm_refuses(self) -> Iterator[Finding]:
        seen: dict[str, str] = {}
        for name in self.nodes:
            if seen.setdefault(name.translate(_AS_IN_STORM), name) != name:
                yield "names that differ only in spaces, hyphens and underscores", name

    def text(self) -> str:
        ids = {name: str(position) for position, name in enumerate(self.nodes)}
        lines = []
        for name, data in self.nodes.items():
            children = {"children": [ids[child] for child in data["children"]]} if "children" in data else {}
            lines.append(
                _dumped({"data": {"id": ids[name], "name": name} | data | children, "group": "nodes"})
            )
        nodes = ",\n    ".join(lines)
        return f'{{\n  "toplevel": "{ids[self.model.top]}",\n  "nodes": [\n    {nodes}\n  ]\n}}\n'


def write(model: Model) -> tuple[str, list[str]]:
    """The text, and warnings about what it loses."""
    writer = _Writer(model)
    writer.gates()
    writer.events()
    writer.refusals.check()
    return writer.text(), [*lost_costs(model, _TITLE), *writer.losses(_TITLE)]
