"""From a fleet's records to its failure and repair rates, its readiness, and what to do about it."""

from firerel_fast.fleet._planning import (
    Forecast,
    Replacement,
    bays_needed,
    forecast,
    replacement_order,
    vehicles_needed,
)
from firerel_fast.fleet._rates import FleetFit, fit_rates, vehicle_rates
from firerel_fast.fleet._read import read_fleet
from firerel_fast.fleet._readiness import Readiness, readiness
from firerel_fast.fleet._vehicles import Fleet, Rates

__all__ = [
    "Fleet",
    "FleetFit",
    "Forecast",
    "Rates",
    "Readiness",
    "Replacement",
    "bays_needed",
    "fit_rates",
    "forecast",
    "read_fleet",
    "readiness",
    "replacement_order",
    "vehicle_rates",
    "vehicles_needed",
]
