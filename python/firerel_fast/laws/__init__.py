"""Laws of lives and repair times. The same objects serve models, fits and residual life."""

from firerel_fast.laws._base import Law
from firerel_fast.laws._convert import as_law as as_law  # These two are for the package's own use.
from firerel_fast.laws._convert import law_from_table as law_from_table
from firerel_fast.laws._families import (
    DM,
    DN,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    LogNormal,
    Normal,
    PhaseType,
    Probability,
    Weibull,
)

__all__ = [
    "DM",
    "DN",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "Law",
    "LogNormal",
    "Normal",
    "PhaseType",
    "Probability",
    "Weibull",
]
