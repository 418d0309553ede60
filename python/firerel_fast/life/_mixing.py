"""A life after a random amount of use, for a batch of lines whose laws are of the same two families.

The use is `start + scale * U`. Everything is computed in logarithms and relative to survival at `start`,
so a line that is almost surely dead still gets its conditional measures right.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from firerel_fast.laws._formulas import FixedKernel
from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._roots import Rows, solve_rising
from firerel_fast.laws._special import Array, log1mexp
from firerel_fast.life._quadrature import log_integral
from firerel_fast.life._usage import BoundedKernel

_LOG_LIMIT = 690.0
_USAGE_EDGES = np.log([1 - 1e-13, 1 - 1e-7, 1 - 1e-3, 0.8, 0.5, 1e-3, 1e-14])
_LIFE_EDGES = np.array([-28, -12, -4, -1, 1, 2.5, 4.5, 12])


def _log_edges(unit: Array, inner: Array) -> Array:
    """The edges for log(x / unit), out to the smallest and largest x that a float holds."""
    centre = np.log(unit)[:, None]
    first, last = -_LOG_LIMIT - np.minimum(centre, 0), _LOG_LIMIT - np.maximum(centre, 0)
    return np.sort(np.hstack([first, np.clip(inner, first, last), last]), axis=1)


class Mixture:
    def __init__(self, life: Kernel, usage: Kernel, scale: Array) -> None:
        self.life, self.scale = life, scale
        self.rows = np.arange(scale.size)
        self.start = usage.start() * scale
        self.error = np.zeros(scale.size)
        """The largest relative error of any integral of each line."""
        self._log_alive = np.full(scale.size, -np.inf)
        self.usage = usage
        if isinstance(usage, BoundedKernel):
            width = usage.end() - usage.start()
            self.usage = type(usage)(0.0, width)
            self._edges = width[:, None] * np.array([0, 0.5, 1])
        elif not isinstance(usage, FixedKernel):
            marks = usage.take(self.rows[:, None]).time_at(np.tile(_USAGE_EDGES, (scale.size, 1)))
            self._unit = np.clip(marks[:, 4], 1e-290, 1e290)
            self._edges = _log_edges(self._unit, np.log(marks / self._unit[:, None]))
        self.log_start = life.logsf(self.start)
        self._log_alive = self._log_lasting(np.zeros(scale.size), self.rows)

    def _integral(self, integrand: Callable[[Array, Rows], Array], edges: Array, rows: Rows) -> Array:
        value, error = log_integral(lambda x, piece: integrand(x, rows[piece]), edges)
        matters = value > self._log_alive[rows] - _LOG_LIMIT  # A result that underflows is 0 in any case.
        self.error[rows] = np.maximum(self.error[rows], error * matters)
        return value

    def _log_mean(self, log_function: Callable[[Any, Any], Any], rows: Rows) -> Array:
        """The mean over the usage of a function of the use beyond `start`, and of the line."""
        if isinstance(self.usage, FixedKernel):
            return np.asarray(log_function(np.zeros(rows.size), rows))

        def plain(u: Array, line: Rows) -> Any:
            return log_function(u * self.scale[line], line) + self.usage.take(line).logpdf(u)

        def logarithmic(y: Array, line: Rows) -> Any:
            return plain(self._unit[line] * np.exp(y), line) + y + np.log(self._unit[line])

        edges = self._edges[rows]
        if isinstance(self.usage, BoundedKernel):
            return self._integral(plain, edges, rows)
        least = self._unit[rows] * np.exp(edges[:, 0])
        below = self.usage.take(rows).logcdf(least) + log_function(least * self.scale[rows], rows)
        return np.asarray(np.logaddexp(below, self._integral(logarithmic, edges, rows)))

    @property
    def _is_step(self) -> bool:
        return isinstance(self.life, FixedKernel) and not isinstance(self.usage, FixedKernel)

    def _room(self, t: Any, rows: Rows) -> Any:
        """The most usage that a fixed life can take and still last t more."""
        return np.maximum(self.life.take(rows).end() - self.start[rows] - t, 0) / self.scale[rows]

    def _by_line(self, t: Array, rows: Rows) -> Array:
        times = np.zeros(self.rows.size)
        times[rows] = t
        return times

    def _log_lasting(self, t: Array, rows: Rows) -> Array:
        if self._is_step:
            return np.asarray(self.usage.take(rows).logcdf(self._room(t, rows)))
        times = self._by_line(t, rows)
        return self._log_mean(
            lambda used, line: self.life.take(line).log_residual(self.start[line], used + times[line]), rows
        )

    def _log_ending(self, t: Array, rows: Rows) -> Array:
        """Of being alive now and failing within t."""
        times = self._by_line(t, rows)

        def ending(used: Any, line: Any) -> Any:
            life, start = self.life.take(line), self.start[line]
            return life.log_residual(start, used) + log1mexp(life.log_residual(start + used, times[line]))

        return self._log_mean(ending, rows)

    def log_survived(self) -> Array:
        return np.asarray(np.fmax(np.minimum(self.log_start + self._log_alive, 0), -np.inf))

    def log_failed(self) -> Array:
        """The complement of `log_survived`, with its own relative accuracy."""
        if self._is_step:
            return np.asarray(self.usage.logsf(self._room(0, self.rows)))
        return self._log_mean(
            lambda used, line: self.life.take(line).logcdf(self.start[line] + used), self.rows
        )

    def log_reliability(self, t: Array, rows: Rows) -> Array:
        return np.asarray(np.minimum(self._log_lasting(t, rows) - self._log_alive[rows], 0))

    def _typical(self) -> Array:
        """The size of the residual life, roughly."""
        used = 0 if isinstance(self.usage, FixedKernel) else self.scale * self.usage.mean()
        guess = np.fmin(1 / self.life.hazard(self.start + used), self.life.mean())
        return np.asarray(np.clip(np.where(guess > 0, guess, self.life.mean()), 1e-280, 1e280))

    def mean(self) -> Array:
        """The integral over v of P(life > v) P(use < v): the two integrals of the definition, exchanged."""
        fixed = isinstance(self.usage, FixedKernel)
        if fixed and isinstance(self.life, FixedKernel):
            return np.asarray(self.life.end() - self.start)
        unit = self._typical()
        inner = np.tile(_LIFE_EDGES, (unit.size, 1))
        if isinstance(self.usage, BoundedKernel):
            inner = np.hstack([inner, np.log(self._edges[:, 1:] * (self.scale / unit)[:, None])])
        edges = _log_edges(unit, inner)
        # Ending just short of a bounded life's end keeps its step out of the last piece.
        edges = np.minimum(edges, np.log((self.life.end() - self.start) / unit)[:, None] - 1e-14)

        def integrand(y: Array, line: Rows) -> Any:
            beyond = unit[line] * np.exp(y)
            logs = self.life.take(line).log_residual(self.start[line], beyond) + y
            return logs if fixed else logs + self.usage.take(line).logcdf(beyond / self.scale[line])

        return np.asarray(unit * np.exp(self._integral(integrand, edges, self.rows) - self._log_alive))

    def life_with(self, reliability: float, guess: Array) -> Array:
        """The further time that is survived with this probability."""
        by_complement = reliability > 0.999 and not isinstance(self.life, FixedKernel | BoundedKernel)

        def excess(t: Array, rows: Rows) -> Any:
            if by_complement:
                return self._log_ending(t, rows) - self._log_alive[rows] - np.log1p(-reliability)
            return np.log(self.log_reliability(t, rows) / np.log(reliability))

        first = -np.log(reliability) * np.fmin(guess, 1e280)
        return solve_rising(excess, first, 1e-14 if isinstance(self.usage, FixedKernel) else 1e-8)
