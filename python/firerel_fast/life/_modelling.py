"""Statistical modelling after Hulida, Movchan and Dziuba: draw a few lives, fit them, and see the spread."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._support._checks import check_choice, non_negative, open_fraction, positive, whole
from firerel_fast.errors import InputError, LimitError
from firerel_fast.laws import Law, Weibull
from firerel_fast.laws._formulas import WeibullKernel
from firerel_fast.laws._functions import float_array
from firerel_fast.laws._special import Array
from firerel_fast.life._data import LifeData
from firerel_fast.life._fit import fit_quietly
from firerel_fast.life._law_text import any_law
from firerel_fast.life._rank import POSITIONS, positions_of, weibull_line

_MOST_LIVES = 5 * 10**7


class Spread(NamedTuple):
    """One measure. `true` is that of the law drawn from, and the rest describe its estimates."""

    true: float
    first: float
    """From the first sample: the given random numbers, if there are any."""
    median: float
    lower: float
    upper: float
    mean: float
    sd: float


@dataclass(frozen=True, eq=False)
class Modelling:
    life: Law
    lives: Array
    """The first sample, in the order drawn."""
    law: Weibull
    """Its fit."""
    repeats: int
    coverage: float
    """The share of the repeats between each `lower` and `upper`."""
    measures: Mapping[str, Spread]
    """Scale, shape and mean_life; reliability, given a mission; availability, given a repair time."""


def _fits(lives: Array, method: str, positions: str) -> tuple[Array, Array]:
    if not (np.isfinite(lives) & (lives > 0)).all() or (lives.min(axis=1) == lives.max(axis=1)).any():
        raise InputError("the lives drawn must be finite, above 0 and not all equal, for a Weibull fit")
    if method == "mle":
        fits = [fit_quietly(LifeData.from_times(row), "weibull").parameters for row in lives]
        return np.array([fit["scale"] for fit in fits]), np.array([fit["shape"] for fit in fits])
    size = lives.shape[1]
    shape, log_scale = weibull_line(
        np.log(np.sort(lives, axis=1)), positions_of(np.arange(1.0, size + 1), size, positions)
    )
    return np.exp(log_scale), shape


def _spread(true: float, values: Array, coverage: float) -> Spread:
    median, lower, upper = np.quantile(values, [0.5, (1 - coverage) / 2, (1 + coverage) / 2]).tolist()
    sd = float(values.std(ddof=1)) if values.size > 1 else math.nan
    return Spread(true, float(values[0]), median, lower, upper, float(values.mean()), sd)


def statistical_modelling(
    life: Any,
    *,
    mission: float | None = None,
    repair_time: float | None = None,
    speed: float = 1,
    draws: int = 10,
    random_numbers: ArrayLike | None = None,
    repeats: int = 1000,
    seed: int | np.random.Generator | None = 0,
    method: str = "rank",
    positions: str = "mean",
    coverage: float = 0.9,
) -> Modelling:
    """Draws lives from `life` and fits a Weibull law to them, `repeats` times over.

    `random_numbers` are the survival probabilities of the first sample, and set the number of `draws`.
    The `mission` is in the life's unit. `speed` is the life used in one unit of `repair_time`, as km an hour.
    """
    law, repeats = any_law(life), whole(repeats, "the number of repeats", 1)
    check_choice(method, ("rank", "mle"), "method")
    check_choice(positions, POSITIONS, "kind of plotting positions")
    coverage, speed = open_fraction(coverage, "the coverage"), positive(speed, "the speed")
    given = None if random_numbers is None else float_array(random_numbers, "the random numbers").ravel()
    if given is not None and ((given <= 0) | (given >= 1)).any():
        raise InputError("the random numbers must be above 0 and below 1")
    draws = whole(draws if given is None else given.size, "the number of draws", 2)
    if draws * repeats > _MOST_LIVES:
        raise LimitError(f"draws times repeats may be at most {_MOST_LIVES:,}")
    lives = law.sample((repeats, draws), seed)
    if given is not None:
        lives[0] = law.isf(given)
    with np.errstate(all="ignore"):
        scale, shape = _fits(lives, method, positions)
        fitted = WeibullKernel(scale, shape)
        true = law.parameters if isinstance(law, Weibull) else {"scale": math.nan, "shape": math.nan}
        measures = {
            "scale": (true["scale"], scale),
            "shape": (true["shape"], shape),
            "mean_life": (law.mean_life(), fitted.mean()),
        }
        if mission is not None:
            mission = non_negative(mission, "the mission")
            measures["reliability"] = law.sf(mission), np.exp(fitted.logsf(mission))
        if repair_time is not None:
            lost = non_negative(repair_time, "the repair time") * speed
            measures["availability"] = 1 / (1 + lost / law.mean_life()), 1 / (1 + lost / fitted.mean())
        spreads = {name: _spread(*pair, coverage) for name, pair in measures.items()}
    return Modelling(law, lives[0].copy(), Weibull(scale[0], shape[0]), repeats, coverage, spreads)
