"""The parameter values, such as the times between tests, at which a cost or a probability is least."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Unpack

import numpy as np

from firerel_fast._display._plotting import COLOURS, curve, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import by_name
from firerel_fast._support._arrays import Array, real_array
from firerel_fast._support._checks import check_choice, positive
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._model import schedules_of
from firerel_fast.studies._parameters import WHOLE_NUMBERS, has_costs, locate, places
from firerel_fast.studies._runs import Runner, StudyOptions
from firerel_fast.studies._search import Point, Reading, Search

AIMS = ("cost", "unavailability", "unreliability")
_MOST_PARAMETERS = 12
_NEAR = 1.01
_PROFILE_POINTS = 9
_HALVINGS = 4
"""Of the step in which a profile leaves the range near the best."""
_AT_AN_END = 2e-3
_RTOL_OF_A_SAMPLED_SEARCH = 0.01


@dataclass(frozen=True, eq=False)
class Optimum(Viewable):
    quantity: str
    """"cost" up to the time, "cost_rate" in the long run, "mean_unavailability" or "unreliability"."""
    time: float
    best: Mapping[str, float]
    value: float
    error: float
    as_written: float
    """The value of the model as it was given."""
    saving: float
    """`as_written` less `value`. It can be negative where the model as written breaks a limit."""
    within_one_percent: Mapping[str, tuple[float, float]]
    """By parameter: its lowest and highest value that is as near to the best, with the others at theirs."""
    at_an_end: tuple[str, ...]
    """The parameters whose best value is an end of their range."""
    limited: Mapping[str, float]
    """The figures that have a limit, at the best."""
    meets_limits: bool
    """If not, `best` is the choice that comes nearest."""
    profiles: Mapping[str, Mapping[str, Array]]
    """By parameter, with the others at their best: `parameter`, `value`, `error` and `meets_limits`."""
    converged: bool
    solves: int
    warnings: tuple[str, ...]

    def _draw(self, ax: Any) -> None:
        is_alone = len(self.best) == 1
        lines = []
        for index, (name, profile) in enumerate(self.profiles.items()):
            colour = COLOURS[index % len(COLOURS)]
            unit = 1 if is_alone else self.best[name] or 1
            x, barred = profile["parameter"] / unit, np.logical_not(profile["meets_limits"])
            lines.append((curve(ax, x, profile["value"], profile["error"], colour), name))
            ax.plot(self.best[name] / unit, self.value, "*", color="#222222", markersize=11, zorder=3)
            if barred.any():
                crosses = ax.plot(x[barred], profile["value"][barred], "x", color="#222222")[0]
                lines += [(crosses, "Breaks a limit")] * all(label != "Breaks a limit" for _, label in lines)
        lines.append((ax.axhline(_NEAR * self.value, color="#999999", linestyle=":"), "1% above the best"))
        legend(ax, lines)
        ax.set_xlabel(
            next(iter(self.best)) if is_alone else "Each parameter, as a multiple of its best value"
        )
        ax.set_ylabel(self.quantity.replace("_", " ").capitalize())
        if all(profile["parameter"].min() > 0 for profile in self.profiles.values()):
            ax.set_xscale("log")

    def _columns(self) -> dict[str, Any]:
        lowest, highest = zip(*self.within_one_percent.values(), strict=True)
        return {
            "parameter": list(self.best),
            "best": list(self.best.values()),
            "within 1% from": lowest,
            "to": highest,
        }


class _Axis:
    """A parameter's range as the unit interval: by ratios, unless it starts at 0 or below."""

    def __init__(self, name: str, ends: Any, place: tuple[Any, ...]) -> None:
        given = real_array(ends, name)
        if given.shape != (2,) or not np.isfinite(given).all() or not given[0] < given[1]:
            raise InputError(f"{name} needs a range: a finite low value, and then a higher one")
        if place[-1] in WHOLE_NUMBERS:
            raise InputError(f"{name} is a whole number; sweep it")
        self.name, self.place = name, place
        self.low, self.high = float(given[0]), float(given[1])
        self._exact = {0.0: self.low, 1.0: self.high}

    def value(self, share: float) -> float:
        if share in self._exact:
            return self._exact[share]
        if self.low > 0:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + share * (self.high - self.low))

    def share(self, value: float) -> float:
        """`value` gives this very number back."""
        if self.low > 0:
            share = math.log(value / self.low) / math.log(self.high / self.low)
        else:
            share = (value - self.low) / (self.high - self.low)
        self._exact.setdefault(share, value)
        return share

    def even_periods(self, share: float, time: float) -> list[float]:
        """An action on the last day is not paid for, so a cost falls where a period divides the time."""
        if self.place[-1] != "every" or not 0 < time < math.inf:
            return [share]
        count = time / self.value(share)
        counts = range(max(math.ceil(count - 1 - 1e-9), 1), math.floor(count + 1 + 1e-9) + 1)
        return [self.share(time / own) for own in counts if self.low <= time / own <= self.high] or [share]


class _Problem:
    def __init__(
        self,
        model: Model,
        axes: list[_Axis],
        time: float,
        aim: str,
        limits: dict[str, float],
        options: StudyOptions,
    ) -> None:
        self.axes, self.aim, self.limits = axes, aim, limits
        cost = "cost" if time < math.inf else "cost_rate"
        self.figures = {"cost": cost, "unavailability": "mean_unavailability", "unreliability": "probability"}
        self.runners = {
            name: self._runner(model, time, name, options) for name in dict.fromkeys([aim, *limits])
        }
        self.solves = 0
        self.converged = True
        self.limited: dict[str, float] = {}
        """Of the last variant."""

    def _runner(self, model: Model, time: float, name: str, options: StudyOptions) -> Runner:
        measure = "unreliability" if name == "unreliability" else "unavailability"
        return Runner(model, time, options | {"measure": measure}, self.figures[name])

    def solve(self, variants: Sequence[Mapping[Any, float]], is_final: bool = False) -> list[Reading]:
        """A search that samples is rough, and a final solve has random numbers of its own."""
        answers = {}
        for name, runner in self.runners.items():
            rough = runner.job.method == "simulate" or runner.has_sampled
            rtol = max(runner.job.rtol, _RTOL_OF_A_SAMPLED_SEARCH) if rough and not is_final else None
            answers[name] = runner.run(variants, rtol, seed=runner.job.seed + is_final)
            self.solves += len(variants)
        self.converged = self.converged and (not is_final or all(own.converged for own in answers.values()))
        self.limited = {name: float(answers[name].value[-1]) for name in self.limits}
        excess = np.full(len(variants), -1.0)
        for name, limit in self.limits.items():
            excess = np.maximum(excess, np.log(np.maximum(answers[name].value / limit, 1e-300)))
        sampled = any(own.simulated for own in answers.values())
        rows = zip(
            answers[self.aim].value.tolist(), answers[self.aim].error.tolist(), excess.tolist(), strict=True
        )
        return [Reading(*row, sampled) for row in rows]

    def variant(self, point: Point) -> dict[Any, float]:
        return {axis.place: axis.value(share) for axis, share in zip(self.axes, point, strict=True)}

    def neighbours(self, point: Point, time: float) -> list[Point]:
        choices = [axis.even_periods(share, time) for axis, share in zip(self.axes, point, strict=True)]
        if self.aim != "cost" and "cost" not in self.limits:
            return []
        if len(choices) <= 2:
            return list(product(*choices))
        nearest = tuple(
            min(own, key=lambda x: abs(x - share)) for own, share in zip(choices, point, strict=True)
        )
        return [_moved(nearest, index, share) for index, own in enumerate(choices) for share in own]


def _moved(point: Point, index: int, share: float) -> Point:
    return (*point[:index], share, *point[index + 1 :])


def _line(search: Search, best: Point, index: int) -> list[tuple[float, Reading]]:
    known = search.known.items()
    return sorted((point[index], own) for point, own in known if _moved(point, index, best[index]) == best)


def _near_range(search: Search, best: Point, index: int) -> tuple[float, float]:
    """The outermost points of the line that are near the best, found by halving the steps beyond them."""
    least = search.known[best]

    def is_near(reading: Reading) -> bool:
        return reading.value <= _NEAR * least.value and reading.excess <= max(least.excess, 0)

    for halving in range(_HALVINGS + 1):
        shares, readings = zip(*_line(search, best, index), strict=True)
        near = [place for place, reading in enumerate(readings) if is_near(reading)]
        steps = [(near[0] - 1, near[0]), (near[-1], near[-1] + 1)]
        middles = [(shares[a] + shares[b]) / 2 for a, b in steps if a >= 0 and b < len(shares)]
        search.read(_moved(best, index, share) for share in middles if halving < _HALVINGS)
    return shares[near[0]], shares[near[-1]]


def _check_long_run(model: Model, axes: list[_Axis]) -> None:
    dated = [own for own in schedules_of(model).values() if isinstance(own.every, float)]
    if len(dated) > 1 and (names := [axis.name for axis in axes if axis.place[-1] == "every"]):
        raise InputError(
            f"as {names[0]} varies, the fixed periods have no common cycle and so no periodic long run; "
            "give a finite time, such as the life of the plant"
        )


def optimise(
    model: Model,
    vary: Mapping[str, tuple[float, float]],
    time: float,
    *,
    minimise: str | None = None,
    limit: Mapping[str, float] | None = None,
    minimize: str | None = None,
    **options: Unpack[StudyOptions],
) -> Optimum:
    """Finds the values within the ranges of `vary`, which is by parameter, at which a figure is least.

    `minimise` (or `minimize`) is "cost", which is the default, "unavailability" or "unreliability", and
    `limit` gives the most that each of these may be. The cost is that up to `time`, or in the long run its
    rate. The unavailability is the mean up to `time`. The search is local after a scan, so it can miss a
    narrow dip.
    """
    if minimise is not None and minimize is not None:
        raise InputError("give minimise or minimize, not both")
    aim = check_choice(
        next((x for x in (minimise, minimize) if x is not None), "cost"), AIMS, "figure to minimise"
    )
    given = by_name({} if limit is None else limit, "limit")
    limits = {
        check_choice(name, AIMS, "figure to limit"): positive(x, f"the limit on {name}")
        for name, x in given.items()
    }
    if unused := options.keys() & {"mttf", "measure"}:
        raise InputError(f"{min(unused)} does not apply: minimise names the figure")
    known = places(model)
    if not 1 <= len(by_name(vary, "vary")) <= _MOST_PARAMETERS:
        raise InputError(f"give 1 to {_MOST_PARAMETERS} parameters to vary, each with its range")
    axes = [_Axis(name, ends, locate(known, name)) for name, ends in vary.items()]
    if (time := math.inf if time == math.inf else positive(time, "the time")) == math.inf:
        _check_long_run(model, axes)
    problem = _Problem(model, axes, time, aim, limits, options)
    if aim == "cost" and not has_costs(model):
        raise InputError("the model has no costs to minimise")
    (written,) = problem.solve([{}], is_final=True)

    search = Search(lambda points: problem.solve([*map(problem.variant, points)]), len(axes))
    own = [known[axis.name][1] for axis in axes]
    if all(axis.low <= value <= axis.high for axis, value in zip(axes, own, strict=True)):
        search.read([[axis.share(value) for axis, value in zip(axes, own, strict=True)]])
    best = search.run(lambda point: problem.neighbours(point, time))
    for _ in range(3):
        search.read(
            _moved(best, index, x) for index in range(len(axes)) for x in np.linspace(0, 1, _PROFILE_POINTS)
        )
        ranges = [_near_range(search, best, index) for index in range(len(axes))]
        if search.is_sampled or search.known[search.best()].value > search.known[best].value * (1 - 1e-4):
            break
        best = search.run(lambda point: problem.neighbours(point, time))
    else:
        ranges = [_near_range(search, best, index) for index in range(len(axes))]
    (final,) = problem.solve([problem.variant(best)], is_final=True)
    return _optimum(problem, search, best, ranges, written, final, time)


def _optimum(
    problem: _Problem,
    search: Search,
    best: Point,
    ranges: list[tuple[float, float]],
    written: Reading,
    final: Reading,
    time: float,
) -> Optimum:
    axes = problem.axes
    profiles = {}
    for index, axis in enumerate(axes):
        shares, readings = zip(*_line(search, best, index), strict=True)
        values, errors, excesses, _ = map(np.array, zip(*readings, strict=True))
        x = np.array([*map(axis.value, shares)])
        profiles[axis.name] = {
            "parameter": x,
            "value": values,
            "error": errors,
            "meets_limits": excesses <= 0,
        }
    ends = tuple(
        axis.name for axis, share in zip(axes, best, strict=True) if min(share, 1 - share) < _AT_AN_END
    )
    meets_limits = final.excess <= (_RTOL_OF_A_SAMPLED_SEARCH if search.is_sampled else 0)
    remarks = [f"the best {name} is at an end of its range; a wider one may do better" for name in ends]
    if not meets_limits:
        remarks.insert(0, "no choice within the ranges was found to meet the limits; this one comes nearest")
    if search.is_sampled:
        remarks.append("the solves were sampled, so the best values come from a smooth fit, and are rough")
    return Optimum(
        quantity=problem.aim if problem.aim == "unreliability" else problem.figures[problem.aim],
        time=time,
        best={axis.name: axis.value(share) for axis, share in zip(axes, best, strict=True)},
        value=final.value,
        error=final.error,
        as_written=written.value,
        saving=written.value - final.value,
        within_one_percent={
            axis.name: (axis.value(low), axis.value(high))
            for axis, (low, high) in zip(axes, ranges, strict=True)
        },
        at_an_end=ends,
        limited=problem.limited,
        meets_limits=meets_limits,
        profiles=profiles,
        converged=problem.converged,
        solves=problem.solves,
        warnings=problem.runners[problem.aim].remarks(problem.converged, *remarks),
    )


optimize = optimise
