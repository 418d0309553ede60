"""What the caller asks of a reader, and the rules that all readers share."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.model import Gate, Model
from firerel_fast.model._elements import TYPES_WITHOUT_OUTPUT, ElementError
from firerel_fast.model._structure import root_gates
from firerel_fast.model._validate import listing


class Request(NamedTuple):
    top: str | None
    dialect: str
    parameters: Mapping[str, float]
    encoding: str | None
    histogram: str | None = None
    alignment: str | None = None

    def check_parameters(self, path: str, declared: Collection[str]) -> None:
        for name in self.parameters:
            if name not in declared:
                raise InputError(f"{path}: there is no parameter {name!r}{suggestion(name, declared)}")


def only_root(path: str, gates: Mapping[str, Gate]) -> str:
    """The top event of a file that names none: the one gate that no other has as an input."""
    events = [name for name, gate in gates.items() if gate.type not in TYPES_WITHOUT_OUTPUT]
    roots = root_gates(gates)
    if len(roots) > 1:
        raise InputError(f"{path}: there are several top events; pick one with --top: {listing(roots, 20)}")
    if not events:
        raise InputError(f"{path}: there is no top event, as there is no gate")
    # Gates without a root lie on a cycle, which the model's own check reports.
    return roots[0] if roots else next(iter(events))


def build(place: Callable[[tuple[str | int, ...]], str], paths: list[str], **parts: Any) -> Model:
    """The model, or its error opened by the file and line that `place` finds for the element."""
    try:
        model = Model(**parts)
    except ElementError as error:
        raise InputError(f"{place(error.path)}: {error}") from None
    model._cache["files"] = paths
    return model
