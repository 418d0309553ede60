"""What-if studies: sweeps, best values, rankings of parameters, and the spread from uncertain ones."""

from firerel_fast.studies._optimise import Optimum, optimise, optimize
from firerel_fast.studies._parameters import parameters, with_parameters
from firerel_fast.studies._ranking import Sensitivity, sensitivity
from firerel_fast.studies._sweep import Sweep, sweep
from firerel_fast.studies._uncertainty import Uncertainty, uncertainty

__all__ = [
    "Optimum",
    "Sensitivity",
    "Sweep",
    "Uncertainty",
    "optimise",
    "optimize",
    "parameters",
    "sensitivity",
    "sweep",
    "uncertainty",
    "with_parameters",
]
