"""Writes Galileo: one statement a line, every name quoted, and no attribute left to a default."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

from firerel_fast.formats import _galileo_inspections as inspections
from firerel_fast.formats._export import Refusals, fresh_within_limit, lost_costs, number_text
from firerel_fast.formats._storm import Finding
from firerel_fast.formats._tree_writer import TreeWriter
from firerel_fast.model import Component, Gate, Model

_PATTERN_SIGN = re.compile(r"[\\^$*+?()\[{|]")
_TITLE = "a Galileo file"


def _comment(text: str) -> str:
    # Storm looks for the start of a block comment even inside a line comment.
    return "// " + " ".join(re.sub(r"[\x00-\x1f]|(?<=/)(?=\*)", " ", text).split())


class _Writer(TreeWriter):
    def __init__(self, model: Model, dialect: str) -> None:
        super().__init__(model, dialect, Refusals(f"Galileo in the {dialect} dialect", model))
        self.lines: list[str] = [_comment(model.name)] if model.name else []

    def statement(self, name: str, words: str, label: str = "") -> None:
        if '"' in name:
            self.refusals.add("a double quote in a name", name)
        if not unicodedata.is_normalized("NFC", name):
            self.refusals.add("a name that is not in Unicode's composed form", name)
        if " " in name:
            self.features.add("spaces in names")
        if label:
            self.lines.append(_comment(label))
        self.lines.append(f'"{name}" {words};')

    def put_gate(self, name: str, gate: Gate) -> None:
        keyword = gate.type
        if keyword == "atleast":
            keyword = f"{gate.k}of{len(gate.inputs)}"
        elif gate.probability is not None:
            keyword = f"pdep={number_text(gate.probability)}"
        elif gate.exclusive:
            keyword += "-excl"
        elif keyword == "spare":
            keyword = "wsp"
        self.statement(name, " ".join([keyword, *(f'"{child}"' for child in gate.inputs)]), gate.label)

    def put_event(self, name: str, part: Component, values: dict[str, float]) -> None:
        self.statement(
            name, " ".join(f"{key}={number_text(value)}" for key, value in values.items()), part.label
        )

    def names_that_storm_refuses(self) -> Iterator[Finding]:
        for name in self.written_components:
            if _PATTERN_SIGN.search(name):
                yield "one of \\^$*+?()[{| in the name of a basic event", name
        for name in chain(self.written_components, self.written_gates):
            if "//" in name or "/*" in name:
                yield "a comment mark in a name", name

    def inspections(self) -> None:
        model, parts = self.model, self.model.components
        self.refusals.add("scheduled replacements", *model.replacements)
        for what, name in inspections.differences(model.inspections, parts):
            self.refusals.add(what, name)
        taken = {*parts, *model.house_events, *self.written_gates}
        for name, plan in model.inspections.items():
            if (keyword := inspections.keyword_of(plan.every)) is None:
                self.refusals.add(f"{plan.every.name} periods", name)
            if plan.first not in (None, plan.every):
                self.refusals.add("a first inspection at a time of its own", name)
            if plan.finds != 1:
                self.refusals.add("inspections that can miss", name)
            lists = [plan.on]
            if inspections.ties(plan.on, parts) and not plan.renews_all:
                if not isinstance(plan.every, float):
                    self.refusals.add("a random inspection of several worn events without renews_all", name)
                lists = [(listed,) for listed in plan.on]
            for listed in lists:
                taken.add(written := fresh_within_limit(name, taken) if name in taken else name)
                self.statement(written, " ".join([str(keyword), *(f'"{x}"' for x in listed)]), plan.label)


def write(model: Model, dialect: str) -> tuple[str, list[str]]:
    """The text, and warnings about what it loses."""
    losses = lost_costs(model, _TITLE)
    if model.inspections and dialect == "storm":
        dialect = "dftcalc"
        losses.append("Storm has no inspections, so the file is in the dftcalc dialect")
    writer = _Writer(model, dialect)
    writer.lines.append(f'toplevel "{model.top}";')
    writer.gates()
    writer.inspections()
    writer.events()
    writer.refusals.check()
    return "\n".join(writer.lines) + "\n", [*losses, *writer.losses(_TITLE)]
