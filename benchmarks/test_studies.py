"""A long sweep beside separate solves, and the cost of importing the package."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import firerel_fast as ff

PLATFORM = ff.load(Path(__file__).parents[1] / "examples/platform.toml")
THREADS = 2
SAMPLED = 25
"""Separate solves are timed on every 25th point, and scaled up."""


def test_sweep(benchmark, record):
    name, values = "manual_drive.life.scale", np.linspace(1000, 10_000, 1000)
    sweep = benchmark.pedantic(ff.studies.sweep, (PLATFORM, {name: values}, 10_000), {"threads": THREADS})

    def solve(value):
        return ff.solve(ff.studies.with_parameters(PLATFORM, {name: value}), 10_000, threads=1).probability[0]

    start = time.perf_counter()
    with ThreadPoolExecutor(THREADS) as pool:
        separate = list(pool.map(solve, values[::SAMPLED]))
    seconds = (time.perf_counter() - start) * SAMPLED
    assert sweep.value[::SAMPLED] == pytest.approx(separate, rel=1e-3)
    assert np.all(sweep.error <= 1e-3 * sweep.value)
    case = f"Sweep of the platform, 1,000 points interpolated from {sweep.solves} solves"
    record(case)
    record(case, seconds, peer=f"separate solves (from {len(separate)})", ratio=3)


@pytest.mark.parametrize("package", ["firerel_fast", "numpy"])
def test_import(benchmark, record, package):
    code = f"import time; start = time.perf_counter(); import {package}; print(time.perf_counter() - start)"
    runs = benchmark.pedantic(
        lambda: [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9)]
    )
    record(
        "`import firerel_fast`", min(runs), peer="`import numpy`" if package == "numpy" else None, ratio=0.5
    )
