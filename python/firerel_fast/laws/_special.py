"""Special functions in logarithms, where SciPy's own would underflow or cancel."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Of floats."""

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_GAUSS_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_UNDERFLOW = 1e-280


class _LazySpecial:
    """scipy.special, imported at its first use: Weibull and exponential laws never need it."""

    def __getattr__(self, name: str) -> Any:
        import scipy.special

        function = getattr(scipy.special, name)
        setattr(self, name, function)
        return function


special: Any = _LazySpecial()


def patched(values: Any, where: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """`values`, with `function(*arguments)` in the places `where`, and evaluated only there."""
    if not np.any(where):
        return values
    values = np.array(values)
    where = np.broadcast_to(where, values.shape)
    values[where] = function(*(np.broadcast_to(item, values.shape)[where] for item in arguments))
    return values


def log1mexp(x: Any) -> Any:
    """log(1 - exp(x)) for x <= 0."""
    return np.where(x > -math.log(2), np.log(-np.expm1(np.minimum(x, 0))), np.log1p(-np.exp(x)))


def short_integral(function: Callable[[Any], Any], start: Any, width: Any) -> Any:
    """For a function that barely changes over the width."""
    points = zip(_GAUSS_NODES, _GAUSS_WEIGHTS, strict=True)
    return width * sum(weight * function(start + node * width) for node, weight in points)


def mills(z: Any) -> Any:
    """The normal law's upper tail Q(z) over its density."""
    return math.sqrt(math.pi / 2) * special.erfcx(z / math.sqrt(2))


def _mills_slope(z: Any) -> Any:
    """Minus the derivative of `mills`."""
    r = 1 / (z * z)
    series = r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r * (1 - 11 * r * (1 - 13 * r))))))
    return np.where(z > 30, series, 1 - z * mills(z))


def mills_drop(z: Any, step: Any) -> Any:
    """mills(z) - mills(z + step)."""
    short = step < 0.01 * np.maximum(z, 1)
    return patched(
        mills(z) - mills(z + step), short, lambda z, step: short_integral(_mills_slope, z, step), z, step
    )


def log_normal_tail_ratio(z: Any, step: Any) -> Any:
    """log(Q(z + step) / Q(z)) for step >= 0."""
    ratio = special.log_ndtr(-z - step) - special.log_ndtr(-z)
    ratio = patched(
        ratio, z > 1, lambda z, step: np.log(mills(z + step) / mills(z)) - step * (z + step / 2), z, step
    )
    short = step * np.maximum(-z, 1) < 0.01
    return patched(ratio, short, lambda z, step: -short_integral(lambda x: 1 / mills(x), z, step), z, step)


def _stirling_form(shape: Any, x: Any) -> Any:
    excess = (x - shape) / shape
    log_ratio = np.where(excess > -0.5, np.log1p(excess), np.log(x / shape))
    r = 1 / (shape * shape)
    correction = (1 - r / 30 * (1 - r * 2 / 7)) / (12 * shape)
    return shape * (log_ratio - excess) + 0.5 * np.log(shape) - LOG_ROOT_2PI - correction


def log_gamma_front(shape: Any, x: Any) -> Any:
    """log(x ** shape * exp(-x) / Gamma(shape))."""
    return patched(shape * np.log(x) - x - special.gammaln(shape), shape > 100, _stirling_form, shape, x)


def gamma_tail_fraction(shape: Any, x: Any) -> Any:
    """x times the hazard of the unit gamma law, by Legendre's continued fraction. For the far tail only."""
    fraction = np.zeros_like(x)
    for k in range(16, 0, -1):
        fraction = k * (shape - k) / (x - shape + 2 * k + 1 + fraction)
    return x - shape + 1 + fraction


def log_gamma_upper(shape: Any, x: Any) -> Any:
    upper = special.gammaincc(shape, x)
    result = patched(np.log(upper), upper > 0.99, lambda a, x: np.log1p(-special.gammainc(a, x)), shape, x)
    far = (upper < _UNDERFLOW) & (x < np.inf)
    return patched(
        result, far, lambda a, x: log_gamma_front(a, x) - np.log(gamma_tail_fraction(a, x)), shape, x
    )


def log_gamma_lower(shape: Any, x: Any) -> Any:
    lower = special.gammainc(shape, x)
    result = patched(np.log(lower), lower > 0.99, lambda a, x: np.log1p(-special.gammaincc(a, x)), shape, x)
    return patched(
        result,
        lower < _UNDERFLOW,
        lambda a, x: log_gamma_front(a, x) + np.log(special.hyp1f1(1, a + 1, x) / a),
        shape,
        x,
    )
