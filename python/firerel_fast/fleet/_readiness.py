"""How many vehicles are ready.

Each vehicle is ready or failed. With too few bays, the failed vehicles listed first are repaired first,
and take the bay of any listed later.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast import _core
from firerel_fast._display._plotting import COLOURS, curve, finite_order, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import listed_items
from firerel_fast._support._checks import check_choice, check_keys, positive, shown, suggestion, whole
from firerel_fast._support._resources import Progress, resources
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables._units import DAYS_IN_MONTH
from firerel_fast.errors import InputError
from firerel_fast.fleet._vehicles import Rates
from firerel_fast.laws._functions import time_array
from firerel_fast.laws._special import Array

METHODS = ("auto", "markov", "simulate")
TOLERANCE = 3e-3


class BayOptions(TypedDict, total=False):
    bays: int | None
    """None is a bay for every vehicle."""
    method: str
    """With limited bays: "markov" is exact, and "auto" simulates only a fleet too large for that."""
    tolerance: float
    """A simulation runs until every probability is within this, at 95%."""
    seed: int
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None


@dataclass(frozen=True, eq=False)
class Readiness(Viewable):
    time: Array
    """In days."""
    distribution: Array
    """By time, then k: the probability that exactly k vehicles are ready."""
    error: Array
    """By time: a bound on the error of `at_least`. For a simulation, the widest 95% half-width."""
    method: str
    """ "exact" or "simulate"."""

    def _draw(self, ax: Any) -> None:
        at_least = self.at_least
        if np.isfinite(self.time).sum() < 2:
            chances = self.distribution[self.time.argmax()]
            counts = np.flatnonzero(chances > 1e-4)
            ax.bar(counts, chances[counts], color=COLOURS[0])
            ax.locator_params(axis="x", integer=True)
            ax.set(xlabel="Vehicles ready", ylabel="Probability")
            return
        order = finite_order(self.time)
        telling = np.flatnonzero((at_least.min(axis=0) < 0.99) & (at_least[order[-1]] > 0.01))
        telling = telling if telling.size else np.array([at_least.shape[1] - 1])
        counts = np.unique(np.linspace(telling[0], telling[-1], 5).round().astype(int))
        lines = [
            (
                curve(ax, self.time[order], at_least[order, count], self.error[order], colour),
                f"{count} or more ready",
            )
            for count, colour in zip(counts, COLOURS, strict=False)
        ]
        legend(ax, lines)
        ax.set(xlabel="Day", ylabel="Probability", xlim=(0, None), ylim=(0, 1.02))

    def _columns(self) -> dict[str, Any]:
        tails = {f"at_least_{count}": tail for count, tail in enumerate(self.at_least.T)}
        return {"day": self.time, "mean_ready": self.mean_ready, **tails, "error": self.error}

    @property
    def at_least(self) -> Array:
        """By time, then k: the probability that k or more are ready."""
        tails = np.minimum(np.cumsum(self.distribution[:, ::-1], axis=1)[:, ::-1], 1)
        tails[:, 0] = 1
        return np.asarray(tails)

    @property
    def mean_ready(self) -> Array:
        return np.asarray(self.distribution @ np.arange(self.distribution.shape[1]))


def check_request(rates: Rates, options: BayOptions) -> None:
    if not isinstance(rates, Rates):
        raise InputError(f"expected Rates, such as vehicle_rates() returns, not {shown(rates)}")
    check_keys(options, tuple(BayOptions.__annotations__), "readiness")


def daily_rates(rates: Rates) -> tuple[Array, Array]:
    """Of failure and of repair."""
    return rates.failures_per_month / DAYS_IN_MONTH, 1 / rates.repair_days


def _failed_at_start(rates: Rates, failed: Iterable[str]) -> Array:
    wanted = {str(name) for name in listed_items(failed, "the failed vehicles")}
    counts = Counter(rates.names)
    for name in sorted(wanted):
        if counts[name] > 1:
            raise InputError(f"several vehicles are named {name!r}")
        if not counts[name]:
            raise InputError(f"there is no vehicle {name!r}{suggestion(name, counts)}")
    return np.array([name in wanted for name in rates.names])


def _independent(failure: Array, repair: Array, failed: Array, times: Array) -> Array:
    """Adds one vehicle at a time. No step subtracts, so the smallest probability keeps its digits."""
    total = (failure + repair)[:, None]
    kept, mixed = np.exp(-total * times), -np.expm1(-total * times)
    ready = repair[:, None] / total * mixed + kept * ~failed[:, None]
    down = failure[:, None] / total * mixed + kept * failed[:, None]
    distribution = np.zeros((failure.size + 1, times.size))
    distribution[0] = 1
    for count in range(1, failure.size + 1):
        gained = distribution[:count] * ready[count - 1]
        distribution[:count] *= down[count - 1]
        distribution[1 : count + 1] += gained
    return distribution.T


def readiness(
    rates: Rates, time: ArrayLike = math.inf, *, failed: Iterable[str] = (), **options: Unpack[BayOptions]
) -> Readiness:
    """The number of ready vehicles after each `time` in days. Infinity is the long run.

    `failed` names the vehicles that are failed at day 0.
    """
    check_request(rates, options)
    failure, repair = daily_rates(rates)
    times, start = time_array(time), _failed_at_start(rates, failed)
    bays = len(rates) if options.get("bays") is None else whole(options["bays"], "the number of bays", 1)
    method = check_choice(options.get("method", "auto"), METHODS, "method")
    tolerance = positive(options.get("tolerance", TOLERANCE), "the tolerance")
    seed = whole(options.get("seed", 0), "the seed") % 2**64
    limits = resources(options.get("threads"), options.get("max_memory"), options.get("progress"))
    if bays >= len(rates) or not times.size:
        with np.errstate(over="ignore"):
            return Readiness(
                times, _independent(failure, repair, start, times), np.zeros(times.size), "exact"
            )
    vehicles = list(zip(failure.tolist(), repair.tolist(), start.tolist(), strict=True))
    distribution, error, simulated, notes = _core.fleet_readiness(
        vehicles, bays, times.tolist(), method, tolerance, seed, limits
    )
    warn_all(notes)
    return Readiness(times, np.array(distribution), np.array(error), "simulate" if simulated else "exact")
