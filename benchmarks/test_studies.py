"""A long sweep and sensitivities beside separate solves, and the cost of importing the package."""

import subprocess
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from stations import station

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


def repaired_pairs(count):
    """Pairs of pumps that wear out and share their load, of which any one pair can stop the plant."""
    parts, gates, load = {}, {}, []
    for pair in range(count):
        names = [f"pump_{pair}_{side}" for side in "ab"]
        for index, name in enumerate(names):
            life = ff.Weibull(3000 + 200 * pair + 500 * index, 1.5)
            parts[name] = ff.Component(life, ff.Exponential(1 / (30 + pair)))
        gates |= {f"both_{pair}": ff.Gate("and", names), f"one_{pair}": ff.Gate("or", names)}
        load.append(ff.LoadRule(f"one_{pair}", names, 1.5))
    gates["lost"] = ff.Gate("or", [f"both_{pair}" for pair in range(count)])
    return ff.Model(top="lost", components=parts, gates=gates, load=load)


RANKED = {
    "ten Weibull pairs": lambda: repaired_pairs(10),
    "ten Erlang pumps under one load": lambda: station([3] * 10, 1, k=3).model(),
}


@pytest.mark.parametrize("name", RANKED)
def test_sensitivities(benchmark, record, name):
    def rank(change):
        return ff.studies.sensitivity(RANKED[name](), 2000, change=change, threads=THREADS)

    exact = benchmark.pedantic(rank, (0,), rounds=3)
    start = time.perf_counter()
    moved = {effect.parameter: effect for effect in rank(0.1).effects}
    seconds = time.perf_counter() - start
    for effect in exact.effects:
        other = moved[effect.parameter]
        # Differences over 10% are bent by about 1%.
        assert effect.elasticity == pytest.approx(other.elasticity, rel=0.02)
    solve = min(timeit.repeat(lambda: ff.solve(RANKED[name](), 2000, threads=THREADS), number=1, repeat=3))
    case = f"Sensitivities to {len(moved)} parameters of {name}"
    record(case)
    record(case, seconds, peer="two solves each")
    record(case, 3 * solve, peer="three solves", ratio=1)


@pytest.mark.parametrize("package", ["firerel_fast", "numpy"])
def test_import(benchmark, record, package):
    code = f"import time; start = time.perf_counter(); import {package}; print(time.perf_counter() - start)"
    runs = benchmark.pedantic(
        lambda: [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9)]
    )
    record(
        "`import firerel_fast`", min(runs), peer="`import numpy`" if package == "numpy" else None, ratio=0.5
    )
