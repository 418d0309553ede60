"""What a dynamic fault tree means once its elements are read, from Galileo or from Storm's JSON."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from firerel_fast._support._read_text import Source
from firerel_fast.errors import InputError
from firerel_fast.formats._request import Request, build
from firerel_fast.formats._storm import StormTree
from firerel_fast.laws import Erlang, Probability, Weibull
from firerel_fast.model import Component, Gate, Model
from firerel_fast.model._elements import DEPENDENCY_TYPES, TYPES_WITHOUT_OUTPUT
from firerel_fast.model._structure import without_dormancy
from firerel_fast.model._validate import listing


class TreeReader(ABC):
    has_dialects = True

    def __init__(self, source: Source, request: Request, *, is_dftcalc: bool = False) -> None:
        self.source, self.request, self.is_dftcalc = source, request, is_dftcalc
        self.components: dict[str, Component] = {}
        self.gates: dict[str, Gate] = {}
        self.parameters: dict[str, float] = {}
        self.remarks: dict[str, list[str]] = {}
        """The elements that each remark is about."""

    @abstractmethod
    def line_of(self, name: str | None) -> int | None:
        """Where the element is defined, or for None where the top event is named."""

    def error(self, name: str, cause: object) -> InputError:
        return self.source.error(self.line_of(name), f"{name!r}: {cause}")

    def remark(self, text: str, name: str) -> None:
        self.remarks.setdefault(text, []).append(name)

    def declare_parameter(self, name: str) -> None:
        if name not in self.request.parameters:
            raise InputError(f"the parameter {name!r} has no value; give one with --param {name}=NUMBER")
        self.parameters[name] = self.request.parameters[name]

    def drop_silent_inputs(self, also_silent: Iterable[str] = (), not_silent: Iterable[str] = ()) -> None:
        """Takes the elements that have no output off the gates' lists."""
        kinds = TYPES_WITHOUT_OUTPUT if self.is_dftcalc else TYPES_WITHOUT_OUTPUT | {"seq"}
        silent = {name for name, gate in self.gates.items() if gate.type in kinds} - {*not_silent}
        sequential = {name for name in silent if self.gates[name].type == "seq"}
        silent.update(also_silent)
        for name, gate in self.gates.items() if silent else ():
            if silent.isdisjoint(gate.inputs):
                continue
            kept = tuple(child for child in gate.inputs if child not in silent)
            sequences = [child for child in gate.inputs if child in sequential]
            if not kept or (gate.type in DEPENDENCY_TYPES and gate.inputs[0] in silent):
                hint = "; a seq has one under --dialect dftcalc" if sequences and self.has_dialects else ""
                raise self.error(name, f"its input {gate.inputs[0]!r} has no output{hint}")
            for child in sequences:
                hint = " (--dialect dftcalc keeps it)" if self.has_dialects else ""
                self.remark(f"a seq is dropped from a gate's inputs{hint}", child)
            self.gates[name] = gate._replace(inputs=kept)

    def fill_dormancy(self) -> None:
        for name, owner in without_dormancy(self.components, self.gates).items():
            component = self.components[name]
            if isinstance(component.life, Probability):
                continue
            gate = self.gates[owner]
            is_cold = self.is_dftcalc or (gate.type == "csp" and name in gate.inputs)
            self.components[name] = component._replace(dormancy=0.0 if is_cold else 1.0)
            self.remark(
                f"a spare has no dorm and is taken as {'cold, dorm=0' if is_cold else 'hot, dorm=1'}", name
            )

    def _compare_with_storm(self, top: str) -> None:
        # Most large trees have nothing that Storm reads otherwise.
        if any(type(part[0]) in (Erlang, Weibull) for part in self.components.values()) or any(
            gate.exclusive for gate in self.gates.values()
        ):
            for what, name in StormTree(top, self.components, self.gates).other_readings():
                self.remark(f"Storm may give another result for {what}", name)

    def _place(self, path: tuple[str | int, ...]) -> str:
        if path == ("top",) and self.request.top is None:
            return self.source.place(self.line_of(None))
        return self.source.place(self.line_of(str(path[1])) if len(path) > 1 else None)

    def model(self, top: str, **more: Any) -> Model:
        if not self.is_dftcalc:
            self._compare_with_storm(top)
        path = self.source.path
        remarks = [f"{path}: {text}: {listing(names)}" for text, names in self.remarks.items()]
        warnings = (*self.source.warnings, *remarks)
        return build(
            self._place,
            [path],
            top=top,
            components=self.components,
            gates=self.gates,
            warnings=warnings,
            **more,
        )
