"""The simulator beside NumPy, on a rare failure, and on a large station. Ours uses two threads."""

import math
from pathlib import Path

import numpy_platform
import pytest

import firerel_fast as ff
from simulated import WORN_MISSION, assert_covers, forced, simulate, worn_pumps, worn_pumps_unreliability

EXAMPLES = Path(__file__).parents[1] / "examples"
PLATFORM_CASE = "Platform, simulated to 0.5%"
PLATFORM_RTOL = 0.005
PLATFORM_UNRELIABILITY = 0.0699646
FULL = {"threads": 2, "effort": 1}


def test_platform(benchmark, record):
    record(PLATFORM_CASE)
    arguments = (ff.load(EXAMPLES / "platform.toml"), [10_000])
    result = benchmark.pedantic(simulate, arguments, {"rtol": PLATFORM_RTOL, **FULL}, rounds=3)
    assert result.converged
    assert_covers(result.probability, result.error, PLATFORM_UNRELIABILITY)


def test_platform_in_numpy(benchmark, record):
    record(PLATFORM_CASE, peer="vectorised NumPy simulation", ratio=10)
    histories = math.ceil((1.96 / PLATFORM_RTOL) ** 2 * (1 / PLATFORM_UNRELIABILITY - 1))
    estimate = benchmark.pedantic(numpy_platform.unreliability, (histories, 10_000), rounds=2)
    assert estimate == pytest.approx(PLATFORM_UNRELIABILITY, rel=2 * PLATFORM_RTOL)


def test_a_rare_failure_under_repair(benchmark, record):
    record("Five repairable Weibull pumps, a probability near 1e-9 to 5%", limit=10)
    result = benchmark.pedantic(simulate, (worn_pumps(), [WORN_MISSION]), {"rtol": 0.05, **FULL}, rounds=3)
    assert result.converged
    assert_covers(result.probability, result.error, worn_pumps_unreliability(), within=0.06)


def test_a_station_of_40_pumps(benchmark, record):
    record("40 Weibull pumps with two crews, simulated to 3%")
    arguments = (ff.load(EXAMPLES / "pump_station.toml"), [8760])
    result = benchmark.pedantic(simulate, arguments, {"rtol": 0.03, **FULL}, rounds=1)
    assert result.converged
    with forced("plain"):
        plain = simulate(*arguments, rtol=0.03, seed=1, **FULL)
    assert abs(result.probability[0] - plain.probability[0]) <= 2 * math.hypot(
        result.error[0], plain.error[0]
    )
    assert plain.error[0] <= 0.1 * plain.probability[0]
