"""From failure records to laws, and from laws to residual life."""

from firerel_fast.life._data import LifeData
from firerel_fast.life._fit import Fit, Ranking, fit, rank_laws
from firerel_fast.life._lines import RankedLine, rank_lines
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._modelling import Modelling, statistical_modelling
from firerel_fast.life._no_failures import LowerBounds, lower_bounds
from firerel_fast.life._parts import Fits, fit_groups, fit_modes
from firerel_fast.life._read_data import read_life_data
from firerel_fast.life._recurrent import Recurrence, recurrent
from firerel_fast.life._residual import Interference, ResidualLife, residual_life, strength_over_load
from firerel_fast.life._stress import StressFit, fit_stress
from firerel_fast.life._survival import Survival, survival
from firerel_fast.life._uncertain import Estimate
from firerel_fast.life._usage import Simpson, Uniform

__all__ = [
    "Estimate",
    "Fit",
    "Fits",
    "Interference",
    "LifeData",
    "LowerBounds",
    "Modelling",
    "NoMaximumError",
    "RankedLine",
    "Ranking",
    "Recurrence",
    "ResidualLife",
    "Simpson",
    "StressFit",
    "Survival",
    "Uniform",
    "fit",
    "fit_groups",
    "fit_modes",
    "fit_stress",
    "lower_bounds",
    "rank_laws",
    "rank_lines",
    "read_life_data",
    "recurrent",
    "residual_life",
    "statistical_modelling",
    "strength_over_load",
    "survival",
]
