"""Fault trees as Python objects."""

from firerel_fast.model._elements import CommonCause, Component, Crew, Gate, LoadRule
from firerel_fast.model._formula import Formula
from firerel_fast.model._model import Model

__all__ = ["CommonCause", "Component", "Crew", "Formula", "Gate", "LoadRule", "Model"]
