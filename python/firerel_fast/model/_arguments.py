"""Checks of the arguments that name a model, one of its gates, or a measure."""

from firerel_fast._support._checks import check_choice, shown
from firerel_fast.errors import InputError
from firerel_fast.model._model import Model

MEASURES = ("unreliability", "unavailability")


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {shown(model)}; `load` reads a file")
    return model


def checked_gate(gate: str | None) -> str | None:
    if not isinstance(gate, str | None):
        raise InputError(f"gate must be a name, not {shown(gate)}")
    return gate


def checked_measure(measure: str | None, model: object) -> str:
    """By default a fault tree's own, and else the unreliability."""
    if measure is None:
        return model.measure if isinstance(model, Model) else MEASURES[0]
    return check_choice(measure, MEASURES, "measure")
