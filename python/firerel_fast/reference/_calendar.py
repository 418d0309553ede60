"""The dates at which schedules act, and the cycle in which they repeat."""

import math
from collections.abc import Sequence
from fractions import Fraction

from firerel_fast.errors import LimitError
from firerel_fast.reference._tree import Schedule

Date = tuple[float, frozenset[int]]
"""With the schedules that act then."""

_MOST_DATES = 200_000
_ROUNDING = 1e-13


def is_before(date: float, time: float) -> bool:
    """By more than rounding."""
    return date < time * (1 - _ROUNDING)


class Calendar:
    def __init__(self, schedules: Sequence[Schedule]) -> None:
        self.periods = {s: plan.every.parameters[0] for s, plan in enumerate(schedules) if not plan.is_random}
        self.firsts = self.periods | {
            s: plan.first for s, plan in enumerate(schedules) if plan.first is not None
        }
        """Of a schedule with a random period, only the first action can have a date."""
        self.start = max(self.firsts.values(), default=0.0)
        """After the actions of this date, the dates repeat."""

    def cycle(self) -> float:
        """The least common multiple of the fixed periods, or 0 without any."""
        shortest, count = min(self.periods.values(), default=0.0), 1
        for period in self.periods.values():
            ratio = Fraction(period / shortest).limit_denominator(_MOST_DATES)
            count = math.lcm(count, ratio.numerator)
            if count > _MOST_DATES or not math.isclose(ratio, period / shortest, rel_tol=_ROUNDING / 10):
                raise LimitError("the reference solver finds no common cycle of the periods for the long run")
        return count * shortest

    def dates(self, end: float) -> list[Date]:
        """Up to and including `end`."""
        counts = {s: max(end - self.firsts[s], 0) / period for s, period in self.periods.items()}
        if sum(counts.values()) > _MOST_DATES:
            raise LimitError(f"the reference solver takes {_MOST_DATES:,} dates. Use the default method.")
        actions = [
            (first + turn * self.periods.get(s, 0), s)
            for s, first in self.firsts.items()
            for turn in range(int(counts[s]) + 2 if s in counts else 1)
        ]
        dates: list[Date] = []
        for date, schedule in sorted(actions):
            if dates and not is_before(dates[-1][0], date):
                dates[-1] = dates[-1][0], dates[-1][1] | {schedule}
            elif not is_before(end, date):
                dates.append((date, frozenset([schedule])))
        return dates
