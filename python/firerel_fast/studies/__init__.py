"""What-if studies: sweeps, rankings of parameters, and the spread that uncertain parameters cause."""

from firerel_fast.studies._parameters import parameters, with_parameters
from firerel_fast.studies._ranking import Sensitivity, sensitivity
from firerel_fast.studies._sweep import Sweep, sweep
from firerel_fast.studies._uncertainty import Uncertainty, uncertainty

__all__ = [
    "Sensitivity",
    "Sweep",
    "Uncertainty",
    "parameters",
    "sensitivity",
    "sweep",
    "uncertainty",
    "with_parameters",
]
