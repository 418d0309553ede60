"""Solves a chain with dated jumps: uniformisation from date to date, and the long run by whole cycles.

Nothing is subtracted on the way, so small probabilities keep their relative accuracy.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse, special

from firerel_fast.reference._calendar import Calendar, Date, is_before
from firerel_fast.reference._limits import Limits, limits
from firerel_fast.reference._memory import Budget
from firerel_fast.reference._phases import Array
from firerel_fast.reference._split import Chain
from firerel_fast.reference._transient import ROUNDING, check_steps, poisson, uniformised

_BATCH = 8
_BYTES_PER_VALUE = 48


class _Walk:
    """Carries columns of probabilities forwards in time."""

    def __init__(self, chain: Chain, columns: Array, start: float, end: float, dates: int) -> None:
        self.chain, self.columns, self.now = chain, columns, start
        self.step, self.rate = uniformised(chain)
        check_steps(self.rate * (end - start) + 3 * _BATCH * dates, self.step.nnz * columns.shape[1])
        self.readings = sparse.vstack([chain.outputs, sparse.csr_array(chain.works[None, :])], format="csr")
        self.integrals = np.zeros((self.readings.shape[0], columns.shape[1]))
        """Over the time so far: of each output, and last of the probability that the event does not hold."""
        self.steps = 0

    @property
    def rounding(self) -> float:
        """The relative error so far."""
        return float(ROUNDING * (self.steps + 100))

    def advance(self, time: float) -> None:
        mean = np.array([self.rate * (time - self.now)])
        if mean[0] <= 0:
            return
        term, total = self.columns, np.zeros_like(self.columns)
        steps, reached, batch = 0, -1, math.ceil(mean[0] + 6 * math.sqrt(mean[0])) + _BATCH
        while True:
            counts = np.arange(steps, steps + batch)
            later = special.pdtrc(counts, mean)
            for weight, stay in zip(poisson(counts, mean)[:, 0], later / self.rate, strict=True):
                total += weight * term
                self.integrals += stay * (self.readings @ term)
                term = self.step @ term
            steps += batch
            # The series ends when it reaches no new cell, and its rest is nothing to the least of them.
            positive = total[total > 0]
            if len(positive) == reached and later[-1] <= ROUNDING * positive.min() + 1e-300:
                break
            reached, batch = len(positive), _BATCH + int(math.sqrt(mean[0]))
        self.columns, self.now = total, time
        self.steps += steps

    def follow(self, dates: Iterable[Date]) -> None:
        for date, acting in dates:
            self.advance(date)
            self.columns = self.chain.jumps[acting] @ self.columns


def dated_transient(chain: Chain, calendar: Calendar, times: Array) -> tuple[Array, Array, int]:
    """The outputs by time, their errors and the number of steps."""
    dates = calendar.dates(times.max())[::-1]
    walk = _Walk(chain, chain.initial[:, None], 0.0, times.max(), len(dates))
    values = np.zeros((chain.outputs.shape[0], len(times)))
    for index in np.argsort(times):
        while dates and is_before(dates[-1][0], times[index]):
            walk.follow([dates.pop()])
        walk.advance(times[index])
        values[:, index] = chain.outputs @ walk.columns[:, 0]
    return values, walk.rounding * values, walk.steps


def _by_cycles(chain: Chain, dates: list[Date], start: float, budget: Budget) -> tuple[Chain, float]:
    """A chain whose time in a cell is the number of cycles that start there, and its relative error."""
    size = len(chain.initial)
    cells = np.union1d(np.flatnonzero(chain.initial), chain.jumps[dates[-1][1]].nonzero()[0])
    budget.require(size * len(cells) * _BYTES_PER_VALUE, "the matrix of one cycle")
    columns = np.zeros((size, len(cells)))
    columns[cells, np.arange(len(cells))] = 1
    walk = _Walk(chain, columns, start, dates[-1][0], len(dates))
    walk.follow(dates)
    inflow: Any = walk.columns[cells]
    np.fill_diagonal(inflow, 0)
    means = sparse.csr_array(walk.integrals[:-1] / (walk.now - start))
    cycles = Chain(sparse.csr_array(inflow), chain.initial[cells], means, walk.integrals[-1], {})
    return cycles, walk.rounding


def dated_limits(chain: Chain, calendar: Calendar, budget: Budget) -> Limits:
    """The outputs are means over the cycle."""
    opening = calendar.dates(calendar.start)
    walk = _Walk(chain, chain.initial[:, None], 0.0, calendar.start, len(opening))
    walk.follow(opening)
    chain, rounding = chain._replace(initial=walk.columns[:, 0]), 0.0
    if cycle := calendar.dates(calendar.start + calendar.cycle())[len(opening) :]:
        chain, rounding = _by_cycles(chain, cycle, walk.now, budget)
    end = limits(chain, budget)
    rounding = walk.rounding + 10 * rounding
    mean_time = end.mean_time + float(walk.integrals[-1, 0])
    time_error = end.mean_time_error + rounding * mean_time if math.isfinite(mean_time) else 0.0
    return Limits(end.values, end.errors + rounding * end.values, mean_time, time_error)
