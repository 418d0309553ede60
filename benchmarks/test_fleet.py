"""Readiness of large fleets."""

import math

import numpy as np
import pytest

from firerel_fast.fleet import Rates, readiness

CASES = {
    "1,000 vehicles, unlimited bays, 101 times": (1000, None, [*range(100), math.inf], "exact"),
    "20 unlike vehicles, 2 bays, to day 30, exact": (20, 2, [1, 7, 30], "exact"),
    "20 unlike vehicles, 2 bays, long run, exact": (20, 2, math.inf, "exact"),
    "200 unlike vehicles, 10 bays, 4 times, simulated": (200, 10, [1, 7, 30, math.inf], "simulate"),
}

MONTH = 365.25 / 12
LONG = 60  # Days, after which the start is forgotten.
HISTORIES = 4000


def ready_in_histories(rates, bays, day):
    """By uniformisation: each jump is offered to one vehicle."""
    generator = np.random.default_rng(4)
    failing, returning = rates.failures_per_month / MONTH, 1 / rates.repair_days
    offers = np.maximum(failing, returning)
    jumps = generator.poisson(offers.sum() * day, HISTORIES)
    down, rows, columns = (
        np.zeros((HISTORIES, len(offers)), bool),
        np.arange(HISTORIES),
        np.arange(len(offers)),
    )
    for jump in range(jumps.max()):
        picked = generator.choice(len(offers), HISTORIES, p=offers / offers.sum())
        has_a_bay = np.count_nonzero(down & (columns < picked[:, None]), axis=1) < bays
        rate = np.where(down[rows, picked], returning[picked] * has_a_bay, failing[picked])
        down[rows, picked] ^= (jump < jumps) & (generator.random(HISTORIES) * offers[picked] < rate)
    return (~down).sum(axis=1)


@pytest.mark.parametrize("case", CASES)
def test_readiness(benchmark, record, case):
    size, bays, time, method = CASES[case]
    record(f"Readiness of {case}")
    generator = np.random.default_rng(3)
    rates = Rates(generator.uniform(0.3, 1.5, size), generator.uniform(0.5, 2.5, size))
    result = benchmark.pedantic(readiness, (rates, time), {"bays": bays}, rounds=1)
    assert result.method == method
    means = result.distribution @ np.arange(size + 1)
    if bays is None:
        failing, returning = rates.failures_per_month / MONTH, 1 / rates.repair_days
        down = -np.expm1(-np.outer(time, failing + returning)) * failing / (failing + returning)
        assert means == pytest.approx(size - down.sum(axis=1), rel=1e-9)
    else:
        place = min(1, len(means) - 1)
        ready = ready_in_histories(rates, bays, min(result.time[place], LONG))
        assert abs(means[place] - ready.mean()) <= 5 * ready.std() / math.sqrt(HISTORIES)
