"""The array form of a law, on which its functions, the fits and residual life are computed.

A kernel's parameters may be arrays that broadcast with the times, so that one call serves many laws.
Times are finite and 0 or more. Callers silence NumPy's floating-point warnings.
"""

from typing import Any, Self

import numpy as np

from firerel_fast.laws._roots import solve_rising
from firerel_fast.laws._special import log1mexp, patched, short_integral

_CANCELLATION = 1e-4


class Kernel:
    def __init__(self, *parameters: Any) -> None:
        self.parameters = parameters

    def take(self, index: Any) -> Self:
        """Indexes each parameter that is an array."""
        return type(self)(*(p[index] if np.ndim(p) else p for p in self.parameters))

    def logsf(self, t: Any) -> Any:
        raise NotImplementedError

    def logpdf(self, t: Any) -> Any:
        raise NotImplementedError

    def mean(self) -> Any:
        raise NotImplementedError

    def logcdf(self, t: Any) -> Any:
        return log1mexp(self.logsf(t))

    def hazard(self, t: Any) -> Any:
        return np.exp(self.logpdf(t) - self.logsf(t))

    def start(self) -> Any:
        """The earliest time at which the law can end."""
        return 0.0

    def end(self) -> Any:
        """The time by which it has surely ended."""
        return np.inf

    def log_residual(self, age: Any, t: Any) -> Any:
        """log(S(age + t) / S(age)), accurate even where age + t rounds to age."""
        before = self.logsf(age)
        drop = self.logsf(age + t) - before

        def integrated(age: Any, t: Any, *parameters: Any) -> Any:
            return -short_integral(type(self)(*parameters).hazard, age, t)

        return patched(drop, drop > _CANCELLATION * before, integrated, age, t, *self.parameters)

    def time_at(self, logsf: Any) -> Any:
        """The inverse of `logsf`, for finite values below 0."""
        target, guess, *parameters = np.broadcast_arrays(np.log(-logsf), self.mean(), *self.parameters)
        flat = type(self)(*(p.ravel() for p in parameters)) if parameters else self
        goal = target.ravel()
        roots = solve_rising(lambda t, rows: np.log(-flat.take(rows).logsf(t)) - goal[rows], guess.ravel())
        return roots.reshape(target.shape)

    def sample(self, generator: np.random.Generator, size: Any) -> Any:
        return self.time_at(-generator.standard_exponential(size))
