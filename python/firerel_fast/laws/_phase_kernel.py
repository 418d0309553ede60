"""The kernel of a phase-type law.

A time is split into whole ticks of the fastest phase and a remainder. The remainder is a Taylor series and
the ticks are repeated squarings. Every term is 0 or more, so both tails keep their relative accuracy.
"""

from typing import Any, Self

import numpy as np

from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import Array, patched, short_integral

_EXTRA_TERMS = 20
_MOST_TICKS = 2.0**60  # Beyond this the hazard is taken as constant.


class PhaseKernel(Kernel):
    def __init__(self, alpha: Any, generator: Any) -> None:
        super().__init__()
        start, rates = np.array(alpha), np.array(generator)
        reached = start > 0
        for _ in start:
            reached |= (rates[reached] > 0).any(axis=0)
        self._start = start[reached] / start.sum()
        self._rates = rates[np.ix_(reached, reached)]
        self._exits = np.maximum(-self._rates.sum(axis=1), 0)
        self._speed = -self._rates.diagonal().min()
        size = len(self._start)
        self._jumps = np.eye(size + 1)  # The last phase is the end.
        self._jumps[:size] += np.column_stack([self._rates, self._exits]) / self._speed

    def take(self, index: Any) -> Self:
        return self

    def _within_tick(self, start: Array, fraction: Array) -> tuple[Array, Array]:
        term = np.column_stack([start, np.zeros(len(start))])
        total = term.copy()
        for k in range(1, len(self._jumps) + _EXTRA_TERMS):
            term = term @ self._jumps * (fraction[:, None] / k)
            total += term
        total *= np.exp(-fraction)[:, None]
        return total[:, :-1], total[:, -1]

    def _state(self, t: Any) -> tuple[Any, Any]:
        """Log survival and hazard."""
        flat = np.ravel(t)
        clipped = np.minimum(flat * self._speed, _MOST_TICKS)
        ticks = clipped.astype(np.int64)
        size = len(self._start)
        alive, ended = self._within_tick(np.tile(self._start, (flat.size, 1)), clipped - ticks)
        log_scale = np.zeros(flat.size)
        power, power_ended = self._within_tick(np.eye(size), np.ones(size))
        power_log_scale = 0.0
        for bit in range(int(ticks.max(initial=0)).bit_length()):
            rows = np.flatnonzero(ticks >> bit & 1)
            ended[rows] += np.exp(log_scale[rows]) * (alive[rows] @ power_ended)
            moved = alive[rows] @ power
            mass = moved.sum(axis=1)
            alive[rows] = np.nan_to_num(moved / mass[:, None])
            log_scale[rows] += np.log(mass) + power_log_scale
            power_ended = power_ended + np.exp(power_log_scale) * (power @ power_ended)
            power = power @ power
            largest = power.max() or 1.0
            power /= largest
            power_log_scale = 2 * power_log_scale + np.log(largest)
        mass = alive.sum(axis=1)
        hazard = np.nan_to_num(alive @ self._exits / mass)
        logsf = np.where(ended < 0.5, np.log1p(-ended), log_scale + np.log(mass))
        logsf -= np.where(clipped == _MOST_TICKS, hazard * (flat - _MOST_TICKS / self._speed), 0)
        return logsf.reshape(np.shape(t)), hazard.reshape(np.shape(t))

    def logsf(self, t: Any) -> Any:
        return self._state(t)[0]

    def hazard(self, t: Any) -> Any:
        return self._state(t)[1]

    def logpdf(self, t: Any) -> Any:
        logsf, hazard = self._state(t)
        return logsf + np.log(hazard)

    def log_residual(self, age: Any, t: Any) -> Any:
        before = self.logsf(age)
        drop = self.logsf(age + t) - before
        return patched(
            drop, drop > 1e-6 * before, lambda age, t: -short_integral(self.hazard, age, t), age, t
        )

    def mean(self) -> Any:
        return self._start @ np.linalg.solve(-self._rates, np.ones(len(self._start)))
