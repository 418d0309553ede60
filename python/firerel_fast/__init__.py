"""Fault trees with wear-out, repair and load sharing, solved fast and with an honest error."""

from firerel_fast.errors import FirerelError, FirerelWarning, InputError, LimitError
from firerel_fast.formats import load, save
from firerel_fast.laws import (
    DM,
    DN,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    Law,
    LogNormal,
    Normal,
    PhaseType,
    Probability,
    Weibull,
)
from firerel_fast.model import CommonCause, Component, Crew, Formula, Gate, LoadRule, Model

__version__ = "0.1.0"

__all__ = [
    "DM",
    "DN",
    "CommonCause",
    "Component",
    "Crew",
    "Erlang",
    "Exponential",
    "FirerelError",
    "FirerelWarning",
    "Fixed",
    "Formula",
    "Gamma",
    "Gate",
    "InputError",
    "Law",
    "LimitError",
    "LoadRule",
    "LogNormal",
    "Model",
    "Normal",
    "PhaseType",
    "Probability",
    "Weibull",
    "load",
    "save",
]
