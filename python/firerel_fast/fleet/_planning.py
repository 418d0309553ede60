"""Decisions from long-run readiness: its decline with age, the vehicles or bays needed, and replacement."""

from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._support._arrays import Array, real_array
from firerel_fast._support._checks import check_choice, non_negative, open_fraction, whole
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError, LimitError
from firerel_fast.fleet._rates import SOURCES, rates_at, try_fit
from firerel_fast.fleet._read import as_fleet
from firerel_fast.fleet._readiness import BayOptions, Readiness, check_request, daily_rates, readiness
from firerel_fast.fleet._vehicles import Rates
from firerel_fast.laws._functions import time_array

_MOST_ADDED = 8192
_MOST_REPLACED_EXACTLY = 16
_NO_GAIN = 1e-9

NewVehicle = tuple[float, float]
"""Failures a month and repair days."""


class Forecast(NamedTuple):
    years: float
    rates: Rates
    readiness: Readiness
    """In the long run at those rates."""


class Replacement(NamedTuple):
    name: str
    gain: float
    """In the long-run mean number of ready vehicles."""


def forecast(
    fleet: Any, years: ArrayLike, source: str = "fitted", **options: Unpack[BayOptions]
) -> list[Forecast]:
    """Readiness after each number of `years`, as the vehicles age at their present usage."""
    records, result = as_fleet(fleet), []
    check_choice(source, SOURCES, "source of rates")
    fit, notes = try_fit(records)
    first_year: dict[str, float] = {}
    for ahead in time_array(years).tolist():
        rates, found = rates_at(records, fit, source, non_negative(ahead, "years"))
        result.append(Forecast(ahead, rates, readiness(rates, **options)))
        for note in found:
            if "extrapolated" not in note or not ahead:
                first_year.setdefault(note, ahead)
            else:
                first_year.setdefault("the forecast extrapolates to ages or mileages outside the data", 0)
    warn_all(
        [*notes, *(f"from year {year:g}, {note}" if year else note for note, year in first_year.items())]
    )
    return result


def _odds_down(rates: Rates) -> Array:
    failure, repair = daily_rates(rates)
    return failure / repair


def _new_vehicle(rates: Rates, new: NewVehicle | None) -> Rates:
    if new is None:
        best = _odds_down(rates).argmin()
        new = rates.failures_per_month[best], rates.repair_days[best]
    if (pair := real_array(new, "a new vehicle")).shape != (2,):
        raise InputError("a new vehicle is a pair: its failures a month and its repair days")
    return Rates(pair[:1], pair[1:])


def _smallest(chance: Callable[[int], tuple[float, float]], goal: float, low: int, high: int) -> int:
    """By bisection, given that `high` meets the goal. `chance` gives a probability and its error."""
    doubtful = False
    while low < high:
        middle = (low + high) // 2
        value, error = chance(middle)
        doubtful |= abs(value - goal) < error
        low, high = (low, middle) if value >= goal else (middle + 1, high)
    warn_all(["the goal is within the simulation's error of a candidate; lower --tolerance"] * doubtful)
    return high


def _chance(rates: Rates, ready: int, options: BayOptions) -> tuple[float, float]:
    if ready > len(rates):
        return 0.0, 0.0
    result = readiness(rates, **options)
    return float(result.at_least[0, ready]), float(result.error[0])


def bays_needed(rates: Rates, ready: int, probability: float, **options: Unpack[BayOptions]) -> int | None:
    """The fewest bays that keep `ready` vehicles ready with this probability. None if no number does."""
    ready, goal = whole(ready, "the number ready", 1), open_fraction(probability, "the probability")

    def chance(bays: int) -> tuple[float, float]:
        return _chance(rates, ready, {**options, "bays": bays})

    check_request(rates, options)
    if chance(len(rates))[0] < goal:
        return None
    # Bays that are almost never all taken serve as well as unlimited ones.
    short = readiness(rates).distribution[0].cumsum()[::-1]
    enough = int(np.count_nonzero(short > 1e-3 * (1 - goal)))
    if not 0 < enough < len(rates) or chance(enough)[0] < goal:
        enough = len(rates)
    return _smallest(chance, goal, 1, enough)


def vehicles_needed(
    rates: Rates,
    ready: int,
    probability: float,
    *,
    new: NewVehicle | None = None,
    **options: Unpack[BayOptions],
) -> int | None:
    """The smallest fleet that keeps `ready` vehicles ready with this probability. None if the bays forbid it.

    A smaller fleet keeps the most available vehicles. A larger one gets `new` ones, last in line for repair,
    which by default are as good as the fleet's best.
    """
    ready, goal = whole(ready, "the number ready", 1), open_fraction(probability, "the probability")
    check_request(rates, options)
    extra, best_first = _new_vehicle(rates, new), np.argsort(_odds_down(rates), kind="stable")

    def chance(size: int) -> tuple[float, float]:
        kept, added = np.sort(best_first[:size]), max(size - len(rates), 0)
        failures = np.r_[rates.failures_per_month[kept], extra.failures_per_month.repeat(added)]
        return _chance(
            Rates(failures, np.r_[rates.repair_days[kept], extra.repair_days.repeat(added)]), ready, options
        )

    low, size, step, last = ready, max(ready, len(rates)), 1, 0.0
    while size <= len(rates) + _MOST_ADDED:
        value, error = chance(size)
        if value >= goal:
            return _smallest(chance, goal, low, size)
        # Once the bays are never idle, more vehicles only lengthen the queue.
        if (
            options.get("bays")
            and size > 2 * max(ready, len(rates))
            and value - last <= error + _NO_GAIN * value
        ):
            return None
        low, size, step, last = size + 1, size + step, 2 * step, value
    raise LimitError(f"the goal needs more than {_MOST_ADDED // 2:,} new vehicles")


def replacement_order(
    rates: Rates, *, new: NewVehicle | None = None, **options: Unpack[BayOptions]
) -> list[Replacement]:
    """What replacing each vehicle gains, the most first. A `new` one is by default as good as the best."""
    check_request(rates, options)
    extra, bays = _new_vehicle(rates, new), options.get("bays")
    gains = 1 / (1 + _odds_down(extra)) - 1 / (1 + _odds_down(rates))
    if bays is not None and whole(bays, "the number of bays", 1) < len(rates):
        if len(rates) > _MOST_REPLACED_EXACTLY:
            warn_all([f"with over {_MOST_REPLACED_EXACTLY} vehicles, the gains leave out the wait for a bay"])
        else:
            exact: BayOptions = {**options, "method": "markov"}
            today = readiness(rates, **exact).mean_ready[0]
            for index, replaced in enumerate(np.eye(len(rates), dtype=bool)):
                failures = np.where(replaced, extra.failures_per_month, rates.failures_per_month)
                days = np.where(replaced, extra.repair_days, rates.repair_days)
                gains[index] = readiness(Rates(failures, days), **exact).mean_ready[0] - today
    return [
        Replacement(rates.names[index], float(gains[index])) for index in np.argsort(-gains, kind="stable")
    ]
