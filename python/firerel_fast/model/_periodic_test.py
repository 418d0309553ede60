"""The unavailability of a standby component whose failures stay hidden until a test.

It is a chain of three states: up, failed unseen, and in repair. A period's matrix has no negative entry,
so its powers keep their relative accuracy.
"""

import math

from firerel_fast.laws import Exponential
from firerel_fast.model._elements import Component, Inspection

_Rows = list[list[float]]


def _product(left: _Rows, right: _Rows) -> _Rows:
    columns = list(zip(*right, strict=True))
    return [[sum(a * b for a, b in zip(row, column, strict=True)) for column in columns] for row in left]


def _ended(rate: float, time: float) -> float:
    return -math.expm1(-rate * time)


def _waiting(rate: float, repair_rate: float, bad_restart: float, time: float) -> _Rows:
    repaired = _ended(repair_rate, time)
    gap = abs(repair_rate - rate)
    overlap = _ended(gap, time) / gap if gap else time
    up_again = (1 - bad_restart) * repair_rate * overlap * math.exp(-min(rate, repair_rate) * time)
    return [
        [math.exp(-rate * time), _ended(rate, time), 0.0],
        [0.0, 1.0, 0.0],
        [up_again, max(repaired - up_again, 0.0), math.exp(-repair_rate * time)],
    ]


def periodic_test(*arguments: float) -> float:
    """Takes the 4, 5 or 11 arguments of the Open-PSA format's `periodic-test`."""
    if not all(0 <= value < math.inf for value in arguments):
        raise ValueError("each argument, and the time, must be finite and not negative")
    if len(arguments) == 11:
        rate, test_rate, repair_rate, period, first, harm, duration, usable, found, bad_restart = arguments[
            :-1
        ]
    else:
        rate, repair_rate, period, first = arguments[0], arguments[1], arguments[-3], arguments[-2]
        test_rate, harm, duration, usable, found, bad_restart = 0, 0, 0, 1, 1, 0
    if period == 0 or duration > period:
        raise ValueError("the time between tests must be above 0, and no shorter than a test")
    if max(harm, found, bad_restart) > 1:
        raise ValueError("a probability cannot be above 1")
    time = arguments[-1]
    if time <= first:
        return _ended(rate, time)
    periods, since = divmod(time - first, period)
    if len(arguments) == 4:
        return _ended(rate, since or period)

    def waiting(span: float) -> _Rows:
        return _waiting(rate, repair_rate, bad_restart, span)

    def testing(span: float) -> _Rows:
        broken = harm + (1 - harm) * _ended(test_rate, span)
        passed = [(1 - harm) * math.exp(-test_rate * span), broken * (1 - found), broken * found]
        return [passed, [0.0, 1 - found, found], waiting(span)[2]]

    state = waiting(first)[:1]
    power = _product(testing(duration), waiting(period - duration))
    for digit in reversed(f"{int(periods):b}"):
        if digit == "1":
            state = _product(state, power)
        power = [[entry / sum(row) for entry in row] for row in _product(power, power)]
    last = testing(min(since, duration))
    if since > duration:
        last = _product(last, waiting(since - duration))
    elif not usable:
        last[0] = [0.0, 0.0, 1.0]
    _, unseen, in_repair = _product(state, last)[0]
    return min(unseen + in_repair, 1.0)


def as_maintained(
    part: Component, values: list[float], pace: float
) -> tuple[Component, Inspection | None] | None:
    """The same as a component and an inspection, whose `on` is left empty.

    `values` are the arguments before the time, which runs `pace` times as fast. The result is None for a test
    that takes time or does harm, and for a restart that can fail.
    """
    repair_rate, found = None, 1.0
    if len(values) == 10:
        rate, _, repair_rate, period, first, harm, duration, usable, found, bad_restart = values
        if harm or duration or bad_restart or not usable:
            return None
    elif len(values) == 4:
        rate, repair_rate, period, first = values
    else:
        rate, period, first = values
    part = part._replace(life=Exponential(rate * pace))
    if 0 in (rate, repair_rate, found):
        return part, None
    if repair_rate is not None:
        part = part._replace(repair=Exponential(repair_rate * pace), detected=0.0)
    return part, Inspection(period / pace, (), first / pace, found)
