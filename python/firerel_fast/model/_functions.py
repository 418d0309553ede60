"""The functions that a formula may call: those of the Open-PSA model exchange format.

A deviate stands for its mean. Each function raises ValueError outside its domain.
"""

import math
import operator
import sys
from collections.abc import Callable, Container
from functools import reduce
from typing import NamedTuple

from firerel_fast.model._periodic_test import periodic_test


class Function(NamedTuple):
    arities: Container[int]
    compute: Callable[..., float]


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise ValueError(rule)


def _exponential(rate: float, time: float) -> float:
    _require(rate >= 0 and time >= 0, "the rate and the time cannot be negative")
    return -math.expm1(-rate * time) if rate else 0.0


def _glm(initial: float, rate: float, repair_rate: float, time: float) -> float:
    _require(0 <= initial <= 1, "the probability of failure on demand must be from 0 to 1")
    _require(min(rate, repair_rate, time) >= 0, "the rates and the time cannot be negative")
    total = rate + repair_rate
    return initial * math.exp(-total * time) + rate / total * _exponential(total, time) if total else initial


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(scale > 0 and shape > 0, "the scale and the shape must be above 0")
    _require(shift >= 0 and time >= 0, "the shift and the time cannot be negative")
    try:
        return -math.expm1(-math.pow(max(time - shift, 0.0) / scale, shape))
    except OverflowError:
        return 1.0


def _uniform_mean(low: float, high: float) -> float:
    _require(low <= high, "the lower bound cannot be above the upper")
    return (low + high) / 2


def _normal_mean(mean: float, deviation: float) -> float:
    _require(deviation >= 0, "the standard deviation cannot be negative")
    return mean


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """From mu and sigma, or from the mean, the error factor and its confidence level."""
    if level is None:
        _require(second >= 0, "sigma cannot be negative")
        return math.exp(first + second * second / 2)
    _require(first > 0 and second >= 1, "the mean must be above 0, and the error factor 1 or more")
    _require(0 < level < 1, "the confidence level must be between 0 and 1")
    return first


def _gamma_mean(shape: float, scale: float) -> float:
    _require(shape > 0 and scale > 0, "the shape and the scale must be above 0")
    return shape * scale


def _beta_mean(alpha: float, beta: float) -> float:
    _require(alpha > 0 and beta > 0, "both shapes must be above 0")
    return alpha / (alpha + beta)


def _bins(arguments: tuple[float, ...]) -> list[tuple[float, float, float]]:
    """From the lowest bound, then each bin's upper bound and second number."""
    bins = list(zip((arguments[0], *arguments[1:-2:2]), arguments[1::2], arguments[2::2], strict=True))
    _require(all(low < high for low, high, _ in bins), "the bounds must rise")
    return bins


def _value_histogram_mean(*arguments: float) -> float:
    """The standard's histogram: a bin's second number is a value, whose weight is the bin's width."""
    return sum((high - low) * value for low, high, value in _bins(arguments)) / (arguments[-2] - arguments[0])


def _histogram_mean(*arguments: float) -> float:
    """SCRAM's histogram: a bin's second number is the weight of the values between its bounds."""
    bins, weights = _bins(arguments), arguments[2::2]
    _require(min(weights) >= 0 and sum(weights) > 0, "the weights cannot be negative or all 0")
    return sum((low + high) / 2 * weight for low, high, weight in bins) / sum(weights)


def _folded(step: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *values: reduce(step, values)


_ANY = range(1, sys.maxsize)
_ODD = range(1, sys.maxsize, 2)
_OF_ONE = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"

FUNCTIONS: dict[str, Function] = {
    **{name: Function((1,), getattr(math, name)) for name in _OF_ONE.split()},
    "pi": Function((0,), lambda: math.pi),
    "neg": Function((1,), operator.neg),
    "abs": Function((1,), abs),
    "add": Function(_ANY, _folded(operator.add)),
    "sub": Function(_ANY, _folded(operator.sub)),
    "mul": Function(_ANY, _folded(operator.mul)),
    "div": Function(_ANY, _folded(operator.truediv)),
    "min": Function(_ANY, _folded(min)),
    "max": Function(_ANY, _folded(max)),
    "mean": Function(_ANY, lambda *values: sum(values) / len(values)),
    "mod": Function((2,), lambda left, right: math.fmod(int(left), int(right))),
    "pow": Function((2,), math.pow),
    "not": Function((1,), operator.not_),
    "and": Function(_ANY, lambda *values: all(values)),
    "or": Function(_ANY, lambda *values: any(values)),
    "eq": Function((2,), operator.eq),
    "df": Function((2,), operator.ne),
    "lt": Function((2,), operator.lt),
    "gt": Function((2,), operator.gt),
    "leq": Function((2,), operator.le),
    "geq": Function((2,), operator.ge),
    # These two get the value of the chosen branch alone, as the others may have none.
    "ite": Function((3,), float),
    "switch": Function(_ODD, float),
    "exponential": Function((2,), _exponential),
    "glm": Function((4,), _glm),
    "weibull": Function((4,), _weibull),
    "periodic_test": Function((4, 5, 11), periodic_test),
    "uniform_deviate": Function((2,), _uniform_mean),
    "normal_deviate": Function((2,), _normal_mean),
    "lognormal_deviate": Function((2, 3), _lognormal_mean),
    "gamma_deviate": Function((2,), _gamma_mean),
    "beta_deviate": Function((2,), _beta_mean),
    "histogram": Function(_ODD[1:], _histogram_mean),
    "value_histogram": Function(_ODD[1:], _value_histogram_mean),
}

DEVIATES = frozenset(name for name in FUNCTIONS if name.endswith(("_deviate", "histogram")))
