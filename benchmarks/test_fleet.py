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


@pytest.mark.parametrize("case", CASES)
def test_readiness(benchmark, record, case):
    size, bays, time, method = CASES[case]
    record(f"Readiness of {case}")
    generator = np.random.default_rng(3)
    rates = Rates(generator.uniform(0.3, 1.5, size), generator.uniform(0.5, 2.5, size))
    result = benchmark.pedantic(readiness, (rates, time), {"bays": bays}, rounds=1)
    assert result.method == method
    assert result.distribution.sum(axis=1) == pytest.approx(1)
