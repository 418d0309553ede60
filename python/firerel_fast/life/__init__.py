"""From failure records to laws, and from laws to residual life."""

from firerel_fast.life._data import LifeData
from firerel_fast.life._fit import Estimate, Fit, Ranking, fit, rank_laws
from firerel_fast.life._lines import RankedLine, rank_lines
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._modelling import Modelling, statistical_modelling
from firerel_fast.life._read_data import read_life_data
from firerel_fast.life._residual import Interference, ResidualLife, residual_life, strength_over_load
from firerel_fast.life._usage import Simpson, Uniform

__all__ = [
    "Estimate",
    "Fit",
    "Interference",
    "LifeData",
    "Modelling",
    "NoMaximumError",
    "RankedLine",
    "Ranking",
    "ResidualLife",
    "Simpson",
    "Uniform",
    "fit",
    "rank_laws",
    "rank_lines",
    "read_life_data",
    "residual_life",
    "statistical_modelling",
    "strength_over_load",
]
