"""The failure and repair models of Prus, Le Thanh Binh, Alehin and Klimovcov, and the rates they give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firerel_fast._support._checks import check_choice, non_negative
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.fleet._read import as_fleet
from firerel_fast.fleet._regression import Regression, exponential_rate, least_squares
from firerel_fast.fleet._vehicles import LARGEST, Fleet, Rates, listed
from firerel_fast.laws._special import Array

SOURCES = ("fitted", "observed", "wear")
_FEWEST = 4  # Three coefficients, and one vehicle more for their errors.
_COLLINEAR = 0.9


@dataclass(frozen=True)
class GroupFit:
    failure: Regression
    """Failures per 1,000 km."""
    repair: Regression
    """Days."""
    wear: Regression | None
    """The logarithm of failures per 1,000 km. None if too few vehicles have failed."""
    correlation: float
    """Of age and mileage."""
    _age_range: tuple[float, float] = field(repr=False)
    _mileage_range: tuple[float, float] = field(repr=False)


@dataclass(frozen=True)
class FleetFit:
    overall: GroupFit
    groups: Mapping[str, GroupFit]
    """By make, for each that has enough vehicles. The others use `overall`."""


def _fit_group(fleet: Fleet, members: Any) -> GroupFit | None:
    placed = members & ~np.isnan(fleet.age + fleet.mileage)
    driven = placed & ~np.isnan(fleet.failures_per_month) & (fleet.usage > 0)
    repaired = placed & ~np.isnan(fleet.repair_days)
    if min(driven.sum(), repaired.sum()) < _FEWEST:
        return None
    mileage, age, usage, rate = (
        v[driven] for v in (fleet.mileage, fleet.age, fleet.usage, fleet.failures_per_month)
    )
    return GroupFit(
        least_squares(mileage, age, rate / usage),
        least_squares(fleet.mileage[repaired], fleet.age[repaired], fleet.repair_days[repaired]),
        exponential_rate(mileage, age, usage, rate),
        float(np.corrcoef(age, mileage)[0, 1]) if np.ptp(age) and np.ptp(mileage) else math.nan,
        (float(age.min()), float(age.max())),
        (float(mileage.min()), float(mileage.max())),
    )


def _doubts(fit: GroupFit, where: str) -> list[str]:
    errors = fit.failure.standard_errors._asdict()
    if dropped := [term for term, error in errors.items() if math.isnan(error)]:
        return [f"{where}the data cannot tell the effect of {' or '.join(dropped)} apart, so it is left out"]
    if abs(fit.correlation) > _COLLINEAR:
        return [
            f"{where}age and mileage are collinear (correlation {fit.correlation:.2f}), so their separate"
            " coefficients are weakly known"
        ]
    return []


def try_fit(fleet: Fleet) -> tuple[FleetFit | None, list[str]]:
    """The fit, if there are enough records for one, and its warnings."""
    overall = _fit_group(fleet, True)
    if overall is None:
        return None, []
    notes, groups = _doubts(overall, ""), {}
    lacking = np.isnan(fleet.age + fleet.mileage + fleet.failures_per_month + fleet.repair_days) | ~(
        fleet.usage > 0
    )
    if lacking.any():
        notes.append(f"for lack of a value, or of any usage, a fit leaves out {listed(fleet.names, lacking)}")
    makes = np.array(fleet.makes)
    if len(set(fleet.makes)) > 1:
        for make in dict.fromkeys(fleet.makes):
            if make and (fit := _fit_group(fleet, makes == make)):
                groups[make] = fit
                notes += _doubts(fit, f"{make}: ")
        if (alone := ~np.isin(makes, list(groups))).any():
            notes.append(
                f"a make needs {_FEWEST} vehicles for a fit of its own; that of the whole fleet serves"
                f" {listed(fleet.names, alone)}"
            )
    return FleetFit(overall, groups), notes


def _required(fit: FleetFit | None) -> FleetFit:
    if fit is None:
        raise InputError(
            f"fitting the rates needs {_FEWEST} or more vehicles with failures, repair time, mileage, age and"
            " usage; readiness today needs only --rates observed"
        )
    return fit


def fit_rates(fleet: Any) -> FleetFit:
    """Fits the linear failure and repair models and the exponential wear model, overall and by make."""
    fit, notes = try_fit(as_fleet(fleet))
    warn_all(notes)
    return _required(fit)


def _predicted(fleet: Fleet, fit: FleetFit, years: float) -> Array:
    """Rows: failures a month by the line and by the wear model, repair days, and 1 outside the data."""
    age, mileage = fleet.age + years, fleet.mileage + 12 * years * fleet.usage
    rows, makes = np.empty((4, age.size)), np.array(fleet.makes)
    for make in set(fleet.makes):
        group, own = fit.groups.get(make, fit.overall), makes == make
        point, usage = (mileage[own], age[own]), fleet.usage[own]
        wear = np.minimum(group.wear.coefficients._at(*point), 50) if group.wear else np.nan
        rows[:, own] = [
            usage * group.failure.coefficients._at(*point),
            usage * np.exp(wear),
            group.repair.coefficients._at(*point),
            (np.clip(point[0], *group._mileage_range) != point[0])
            | (np.clip(point[1], *group._age_range) != point[1]),
        ]
    return rows


def rates_at(fleet: Fleet, fit: FleetFit | None, source: str, years: float) -> tuple[Rates, list[str]]:
    """The rates and any warnings. A value that the source lacks for a vehicle comes from the other."""
    if years > LARGEST:
        raise InputError(f"cannot look {years:g} years ahead")
    observed = np.array([fleet.failures_per_month, fleet.repair_days])
    if source == "observed" and not years:
        observed[:, observed[1] == 0] = [[0], [1]]  # A repair of no length takes no vehicle out.
        observed[1, np.isnan(observed[1]) & (observed[0] == 0)] = 1  # It is never under repair.
        if not np.isnan(observed).any():
            return Rates(observed[0], observed[1], fleet.names), []
        if fit is None:
            lacking = listed(fleet.names, np.isnan(observed).any(axis=0))
            raise InputError(f"the failure rate or the repair time is missing for {lacking}")
    line, wear, days, outside = _predicted(fleet, _required(fit), years)
    if source == "wear" and np.isnan(wear).sum() > np.isnan(line).sum():
        raise InputError("too few vehicles have failed to fit the wear model; use other --rates")
    modelled = np.array([wear if source == "wear" else line, days])
    notes = []

    def note(chosen: Any, text: str) -> None:
        if chosen.any():
            notes.append(text.replace("{}", listed(fleet.names, chosen)))

    unmodelled = np.isnan(modelled).any(axis=0)
    extrapolated = (outside > 0) & ~unmodelled
    values = modelled
    if source == "observed":
        today = _predicted(fleet, _required(fit), 0)[[0, 2]]
        values = np.where(np.isnan(observed), modelled, observed + (modelled - today))
        note(np.isnan(observed).any(axis=0), "the fitted rates stand in for the missing records of {}")
        extrapolated &= np.isnan(observed).any(axis=0) | (years > 0)
    if years or source != "observed":
        note(unmodelled, "for lack of age, mileage or usage, today's observed rates serve {}")
    values = np.where(np.isnan(values), observed, values)
    if (unknown := np.isnan(values).any(axis=0)).any():
        raise InputError(
            f"there are neither rates nor age, mileage and usage for {listed(fleet.names, unknown)}"
        )
    note(extrapolated, "the rates of {} are extrapolated: the age or mileage lies outside the data")
    note(
        values[0] < 0,
        "the linear failure rate of {} is negative; the wear model, or else the fleet's lowest rate, is used",
    )
    note(values[1] <= 0, "the linear repair time of {} is not above 0; the fleet's shortest is used")
    failures = np.where(values[0] < 0, np.where(np.isnan(wear), np.nanmin(observed[0]), wear), values[0])
    if (shortest := np.min(fleet.repair_days, where=fleet.repair_days > 0, initial=np.inf)) == np.inf:
        raise InputError(
            "no repair on record took any time, so there is nothing to fit; use --rates observed"
        )
    return Rates(failures, np.where(values[1] <= 0, shortest, values[1]), fleet.names), notes


def vehicle_rates(fleet: Any, source: str = "fitted", *, years: float = 0) -> Rates:
    """Each vehicle's rates: from the linear models ("fitted"), the "wear" model, or as "observed".

    `years` ages the vehicles at their present usage. Observed rates then change as the fitted ones do.
    """
    records, years = as_fleet(fleet), non_negative(years, "years")
    fit, fit_notes = try_fit(records)
    rates, notes = rates_at(records, fit, check_choice(source, SOURCES, "source of rates"), years)
    warn_all(notes if source == "observed" and not years else fit_notes + notes)
    return rates
