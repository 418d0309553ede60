"""Fault trees with wear-out, repair and load sharing, solved fast and with an honest error."""

from firerel_fast.errors import FirerelError, FirerelWarning, InputError, LimitError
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

__version__ = "0.1.0"

__all__ = [
    "DM",
    "DN",
    "Erlang",
    "Exponential",
    "FirerelError",
    "FirerelWarning",
    "Fixed",
    "Gamma",
    "InputError",
    "Law",
    "LimitError",
    "LogNormal",
    "Normal",
    "PhaseType",
    "Probability",
    "Weibull",
]
