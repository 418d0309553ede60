"""The implicit method beside plain uniformisation, which is timed over few steps and extrapolated."""

import math
import timeit
from pathlib import Path

import pytest

from firerel_fast import Component, Crew, Exponential, Gate, Model, SplitModel, load, solve
from known_models import EXPECTED
from simulated import assert_covers, simulate

STIFF = Path(__file__).parents[1] / "tests" / "models" / "stiff.toml"
KNOWN = EXPECTED["stiff.toml"]
MISSION = 876000
CASE = "stiff.toml over a century"


def is_implicit(result):
    return any("implicit" in note for note in result.notes)


def extrapolated(benchmark, generator, steps, setup_seconds=0.0):
    if not benchmark.stats:
        return None
    return (benchmark.stats["min"] - setup_seconds) * -generator.diagonal().min() * MISSION / steps


@pytest.mark.benchmark(group="stiff")
@pytest.mark.parametrize("mission", [MISSION, 10 * MISSION])
def test_implicit(benchmark, record, mission):
    result = benchmark.pedantic(solve, (load(STIFF), mission), {"threads": 1}, rounds=3)
    assert result.converged
    assert is_implicit(result)
    # The hazard has long been constant by then, and the MTTF tells it.
    later = -math.expm1((MISSION - mission) / KNOWN["mttf"])
    first = KNOWN["unreliability"][0]
    assert result.probability[0] == pytest.approx(first + (1 - first) * later, rel=1e-4)
    record(CASE if mission == MISSION else "stiff.toml over ten centuries")


@pytest.mark.benchmark(group="stiff")
def test_our_uniformisation(benchmark, record):
    model = load(STIFF)
    setup = min(timeit.repeat(lambda: solve(model, 1, threads=1), number=1, repeat=5))
    result = benchmark(solve, model, 60, threads=1)
    assert not is_implicit(result)
    seconds = extrapolated(benchmark, SplitModel(model).matrix(), result.steps - solve(model, 1).steps, setup)
    record(CASE, seconds, peer="our uniformisation, extrapolated", ratio=100)


@pytest.mark.benchmark(group="stiff")
def test_scipy_uniformisation(benchmark, record):
    sparse = pytest.importorskip("scipy.sparse")
    split = SplitModel(load(STIFF))
    generator = split.matrix()
    jump = (sparse.identity(split.equations) + generator.T / -generator.diagonal().min()).tocsr()
    steps = 1000

    def walk():
        mass = split.initial
        for _ in range(steps):
            mass = jump @ mass
        return mass

    assert benchmark(walk).sum() == pytest.approx(1)
    record(
        CASE, extrapolated(benchmark, generator, steps), peer="SciPy uniformisation, extrapolated", ratio=100
    )


@pytest.mark.benchmark(group="long run")
def test_long_run_of_a_fleet(benchmark, record):
    vehicles = {
        f"v{i}": Component(Exponential(rate=0.01 + 0.002 * i), Exponential(rate=0.2 + 0.01 * i))
        for i in range(20)
    }
    names = list(vehicles)
    model = Model(
        top="short", components=vehicles, gates={"short": Gate("atleast", names, 8)}, crews=[Crew(names, 2)]
    )
    options = {"measure": "unavailability", "method": "markov"}
    result = benchmark.pedantic(solve, (model, math.inf), options, rounds=1)
    assert result.converged
    sampled = simulate(model, math.inf, measure="unavailability", rtol=0.02, effort=1)
    assert_covers(sampled.probability, sampled.error, result.probability)
    record("Long-run unavailability of 20 unlike components with two crews")
