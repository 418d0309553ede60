"""The Markov solve beside SciPy and Storm: the platform, the pump stations and models unlike them.

Every time covers building the chain and solving it. Ours uses two threads; the peers have only one.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from stations import UNLIKE, pumps

import firerel_fast as ff
from random_stations import worn_station
from simulated import assert_covers, simulate

ROOT = Path(__file__).parents[1]
MODELS = ROOT / "tests/models"
KNOWN = {row["file"]: row["unreliability"][-1] for row in json.loads((MODELS / "expected.json").read_text())}
PLATFORM = ff.load(ROOT / "examples/platform.toml")
THREADS = 2
SCIPY = "SciPy CSR uniformisation"
TARGETS = dict(zip(UNLIKE, (20, 20, 10, 5, 10), strict=True))


def same(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def timed_solve(benchmark, model, rounds, **options):
    """Each round takes a new copy of the model, so that nothing is cached."""

    def setup():
        return (model.replace(),), {"threads": THREADS} | options

    return benchmark.pedantic(ff.solve, setup=setup, rounds=rounds)


@pytest.mark.parametrize("method", ["markov", "reference"])
@pytest.mark.parametrize(("reduce", "equations"), [(False, "4,864"), (True, "709")])
def test_platform_by_two_moments(benchmark, record, method, reduce, equations):
    peer = "reference solver" if method == "reference" else None
    record(f"Platform, two-moment fit, 101 times, {equations} equations", peer=peer, ratio=50)
    options = {"time": np.linspace(0, 10_000, 101), "causes": True, "phase_fit": "moments", "reduce": reduce}
    result = timed_solve(benchmark, PLATFORM, 10 if peer else 50, method=method, **options)
    other = ff.solve(PLATFORM, method="markov" if peer else "reference", **options)
    assert list(result.probability) == same(list(other.probability))


def test_platform_at_default_accuracy(benchmark, record):
    record("Platform, default accuracy, fitting included")
    result = timed_solve(benchmark, PLATFORM, 5, time=[10_000], causes=True)
    assert result.probability[0] == same(KNOWN["platform.toml"], 1e-3)


def test_the_yardstick_of_the_platform(benchmark, record):
    record("Platform, default accuracy, fitting included", peer="reference solver on `pumps_7`", ratio=10)
    result = timed_solve(benchmark, pumps(7).model(), 3, time=[2000], method="reference")
    assert result.probability[0] == same(KNOWN["pumps_7.toml"])


@pytest.mark.parametrize("threads", [THREADS, 1])
@pytest.mark.parametrize("count", [7, 9])
def test_pumps(benchmark, record, count, threads):
    peer = "ours on one thread" if threads == 1 else None
    record(f"`pumps_{count}`", peer=peer, ratio=1.6 if peer and count == 9 else None)
    result = timed_solve(benchmark, pumps(count).model(), 3, time=[2000], threads=threads)
    assert result.probability[0] == same(KNOWN[f"pumps_{count}.toml"])


@pytest.mark.parametrize(
    ("peer", "solver", "ratio"),
    [(SCIPY, "by_uniformisation", 25), ("`expm_multiply`", "by_expm_multiply", 30)],
    ids=["uniformisation", "expm_multiply"],
)
@pytest.mark.parametrize("count", [7, 9])
def test_pumps_in_scipy(benchmark, record, count, peer, solver, ratio):
    record(f"`pumps_{count}`", peer=peer, ratio=ratio if count == 9 else None)
    probability = benchmark.pedantic(getattr(pumps(count), solver), rounds=1 if count == 9 else 3)
    assert probability == same(KNOWN[f"pumps_{count}.toml"])


def solve_in(child, count):
    return child.call("measured.solve", pumps(count).model, time=[2000], threads=THREADS, max_memory="8GB")


@pytest.mark.parametrize("count", [7, 9])
def test_pumps_in_storm(benchmark, record, child, tmp_path, count):
    pytest.importorskip("stormpy")
    with child:
        ours = solve_in(child, count)
    path = tmp_path / "station.sm"
    path.write_text(pumps(count).prism())
    call = "storm_peer.prism_chain", path, 'P=? [F<=2000 "gone"]'
    probability, seconds, memory = benchmark.pedantic(child.call, call)
    assert probability == same(ours["probability"], 1e-5)
    record(f"`pumps_{count}`", seconds, peer="Storm", ratio=40 if count == 9 else None)
    if count == 9:
        record("`pumps_9`, peak memory", ours["memory"], unit="bytes")
        record("`pumps_9`, peak memory", memory, unit="bytes", peer="Storm", ratio=10)


def streaming_seconds(size):
    """The best time to read one vector of this size and write another."""
    halves = [(np.ones(size // THREADS), np.ones(size // THREADS)) for _ in range(THREADS)]
    times = []
    with ThreadPoolExecutor(THREADS) as pool:
        for _ in range(10):
            start = time.perf_counter()
            list(pool.map(lambda pair: np.multiply(pair[0], 0.5, out=pair[1]), halves))
            times.append(time.perf_counter() - start)
    return min(times)


def test_eleven_pumps(benchmark, record, child):
    large = benchmark.pedantic(solve_in, (child, 11))
    small = min((solve_in(child, 9) for _ in range(3)), key=lambda run: run["seconds"])
    assert large["probability"] == same(KNOWN["pumps_11.toml"])
    record(f"`pumps_11`, {large['equations']:,} equations", large["seconds"])
    record("`pumps_11`, peak memory", large["memory"], unit="bytes", limit=1.2e9)

    case = "`pumps_11`, per equation and step"
    record(case, large["seconds"] / large["steps"] / large["equations"])
    record(case, small["seconds"] / small["steps"] / small["equations"], peer="ours on `pumps_9`", ratio=0.5)
    stream = streaming_seconds(large["equations"]) / large["equations"]
    record(case, stream, peer=f"one read and one write, at {16e-9 / stream:.1f} GB/s", ratio=0.5)


def test_twelve_pumps(benchmark, record, child):
    run = benchmark.pedantic(solve_in, (child, 12))
    assert run["converged"]
    assert run["equations"] > 1e8
    sampled = simulate(pumps(12).model(), 2000, rtol=3e-3, effort=1, threads=THREADS)  # No peer can hold it.
    assert_covers(sampled.probability, sampled.error, run["probability"], within=0.01)
    record(f"Twelve pumps, {run['equations']:,} equations", run["seconds"])
    record("Twelve pumps, peak memory", run["memory"], unit="bytes", limit=5e9)


@pytest.fixture(scope="module")
def answers():
    return {}


@pytest.mark.parametrize("peer", [None, SCIPY], ids=["ours", "scipy"])
@pytest.mark.parametrize("name", UNLIKE)
def test_unlike_models(benchmark, record, answers, name, peer):
    station = UNLIKE[name]
    record(name.capitalize(), peer=peer, ratio=TARGETS[name])
    rounds = 1 if len(station.lives) > 20 else 2
    if peer:
        probability = benchmark.pedantic(station.by_uniformisation, rounds=rounds)
        ours = answers.get(name) or ff.solve(station.model(), time=[station.time]).probability[0]
        assert probability == same(ours)
    else:
        result = timed_solve(benchmark, station.model(), rounds, time=[station.time])
        answers[name] = result.probability[0]
        assert result.error[0] <= 1e-9 * result.probability[0]


def check_by_histories(model, run):
    sampled = simulate(model, 2000, rtol=3e-3, effort=1, threads=THREADS)
    assert sampled.error[0] <= 0.01 * sampled.probability[0]
    assert abs(run["probability"] - sampled.probability[0]) <= run["error"] + 2 * sampled.error[0]


WORN = {
    "one load": {},
    "unlike loads": {"unlike": True},
    "unlike loads and exponential repairs": {"unlike": True, "repair": ff.Exponential(1 / 200)},
    "one load and log-normal repairs": {"repair": ff.LogNormal(3.6, 0.5)},
}
LIVES = [(units, name) for units in (16, 30) for name in WORN if units == 16 or "log-normal" not in name]


def test_the_shared_station_of_sixteen(benchmark, record, child, corpus):
    path = corpus / "plants/wear_out_16.toml"
    options = {"time": [2000], "threads": THREADS, "method": "markov"}
    run = benchmark.pedantic(child.call, ("measured.solve", ff.load, path), options)
    assert run["converged"]
    check_by_histories(ff.load(path), run)
    record("`wear_out_16`", run["seconds"], limit=60)
    record("`wear_out_16`, peak memory", run["memory"], unit="bytes", limit=4e9)


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize(("units", "name"), LIVES)
def test_many_coupled_lives(benchmark, record, units, name):
    model = worn_station(units, **WORN[name])
    result = timed_solve(benchmark, model, 1, time=[2000], method="markov")
    check_by_histories(model, {"probability": result.probability[0], "error": result.error[0]})
    reached = "" if result.converged else f", to {result.error[0] / result.probability[0]:.2%} only"
    record(f"{units} Weibull lives with {name}{reached}", limit=60)
