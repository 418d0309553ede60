"""Fault trees as Python objects."""

from firerel_fast.model._elements import (
    CommonCause,
    Component,
    Costs,
    Crew,
    Gate,
    Inspection,
    LoadRule,
    Replacement,
)
from firerel_fast.model._event_trees import EventSequence, EventTree
from firerel_fast.model._formula import Formula
from firerel_fast.model._model import Model

__all__ = [
    "CommonCause",
    "Component",
    "Costs",
    "Crew",
    "EventSequence",
    "EventTree",
    "Formula",
    "Gate",
    "Inspection",
    "LoadRule",
    "Model",
    "Replacement",
]
