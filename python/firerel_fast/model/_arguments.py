"""Checks of the arguments that name a model, one of its gates, or a measure."""

from firerel_fast._support._checks import check_choice, shown
from firerel_fast.errors import InputError
from firerel_fast.model._model import Model
from firerel_fast.model._structure import root_gates
from firerel_fast.model._validate import listing

MEASURES = ("unreliability", "unavailability")


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {shown(model)}; `load` reads a file")
    return model


def require_top(model: Model) -> Model:
    """A model with event trees may have none."""
    if model.top:
        return model
    roots = root_gates(model.gates)
    advice = f"pick one with --top: {listing(roots, 20)}. Or solve" if roots else "solve"
    files = ", ".join(model._cache.get("files", ())[:1]) or "the model"
    raise InputError(f"{files} names no top event; {advice} its event trees with `sequences`")


def checked_gate(gate: str | None) -> str | None:
    if not isinstance(gate, str | None):
        raise InputError(f"gate must be a name, not {shown(gate)}")
    return gate


def checked_measure(measure: str | None, model: object) -> str:
    """By default a fault tree's own, and else the unreliability."""
    if measure is None:
        return model.measure if isinstance(model, Model) else MEASURES[0]
    return check_choice(measure, MEASURES, "measure")
