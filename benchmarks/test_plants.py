"""Plant-size models with default options, beside plain histories. Both use two threads."""

import math
import time
from pathlib import Path

import pytest

import firerel_fast as ff
from child_process import Child
from plant_models import MISSION, shared_plants, site, with_coupled_parts
from simulated import forced, simulate

REPAIRED = [
    "chinese_repaired",
    "baobab1_repaired",
    "das9208_repaired",
    "edfpa15p_repaired",
    "elf9601_repaired",
]
MIXED = ["chinese_mixed", "baobab1_mixed"]
UNREPAIRED = ["chinese_unrepaired", "baobab1_unrepaired"]
COUPLED = ["chinese_crewed", "das9208_crewed", "station_40", "station_24_rare", "station_30_unrepaired"]
PLAIN = "plain histories, extrapolated"
QUADRATURE = 2e-4
"""The relative error of the expected figures, besides their standard error."""

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def assert_agrees(value, error, other, standard_error):
    assert abs(value - other) <= 2 * math.hypot(error, 2 * standard_error) + QUADRATURE * other


def shortfall(result, value, error):
    """For the name of a row whose solve stopped at the work limit."""
    return "" if result.converged else f", to {error / value:.2%} only"


def beside_plain_histories(model, mission, **options):
    """Our result and its time, and the time in which plain histories would reach its error or 0.1%."""
    result, seconds = timed(ff.solve, model, mission, threads=2, **options)
    (value,), (error,) = result.probability, result.error
    with forced("plain"):
        plain, plain_seconds = timed(simulate, model, mission, rtol=1e-4, effort=0.05, threads=2)
    assert abs(plain.probability[0] - value) <= 2 * (plain.error[0] + error)
    needed = (1.96 / max(error / value, 1e-3)) ** 2 * (1 / value - 1)
    return result, seconds, plain_seconds * needed / plain.histories


def record_rows(record, title, rows, least, median):
    for name, (seconds, plain_seconds, limit) in rows.items():
        record(name, seconds, limit=limit)
        record(name, plain_seconds, peer=PLAIN, ratio=least)
    middle = sorted(rows.values(), key=lambda row: row[1] / row[0])[len(rows) // 2]
    record(f"{title}, the median ratio", middle[0])
    record(f"{title}, the median ratio", middle[1], peer=PLAIN, ratio=median)


def test_independent_components(benchmark, record, corpus):
    def run():
        rows = {}
        for name in [*REPAIRED, *MIXED, *UNREPAIRED]:
            entry = shared_plants(corpus)[name]
            result, *seconds = beside_plain_histories(
                ff.load(corpus / "plants" / entry["file"]), entry["time"]
            )
            assert result.converged
            assert_agrees(
                result.probability[0], result.error[0], entry["unreliability"], entry["standard_error"]
            )
            rows[f"`{name}`"] = (*seconds, 1)
        return rows

    record_rows(record, "Those nine", benchmark.pedantic(run, rounds=1), 5, 1000)


@pytest.mark.parametrize("name", [*REPAIRED, *MIXED, *UNREPAIRED])
def test_causes(benchmark, record, corpus, name):
    record(f"`{name}`, causes", limit=5)
    entry = shared_plants(corpus)[name]
    arguments = (ff.load(corpus / "plants" / entry["file"]), entry["time"])
    result = benchmark.pedantic(ff.solve, arguments, {"causes": True, "threads": 2}, rounds=1)
    assert result.converged
    total = sum(cause.probability[0] for cause in result.causes) + result.other_causes[0]
    assert_agrees(total, result.error[0], entry["unreliability"], entry["standard_error"])
    found = {frozenset(cause.events): cause for cause in result.causes}
    for known in entry.get("causes", ()):
        cause = found[frozenset(known["events"])]
        assert_agrees(cause.probability[0], cause.error[0], known["probability"], known["standard_error"])


@pytest.mark.parametrize("name", [*REPAIRED, *MIXED, *UNREPAIRED])
def test_mttf(benchmark, record, corpus, name):
    entry = shared_plants(corpus)[name]
    model = ff.load(corpus / "plants" / entry["file"])
    result = benchmark.pedantic(ff.solve, (model,), {"mttf": True, "threads": 2}, rounds=1)
    assert result.converged
    record(f"`{name}`, MTTF", limit=5)
    if "mttf" in entry:
        assert_agrees(result.mttf, result.mttf_error, entry["mttf"], entry["mttf_standard_error"])
    else:
        other = simulate(model, mttf=True, rtol=0.01, effort=0.1, threads=2, seed=1)
        assert_agrees(result.mttf, result.mttf_error, other.mttf, other.mttf_error / 2)


def test_small_coupled_parts(benchmark, record, corpus):
    def run():
        rows = {}
        for name in [*REPAIRED, *MIXED]:
            model = with_coupled_parts(ff.load(corpus / "plants" / f"{name}.toml"))
            result, *seconds = beside_plain_histories(model, MISSION)
            other = simulate(model, MISSION, rtol=0.005, effort=0.5, threads=2, seed=1)
            assert_agrees(result.probability[0], result.error[0], other.probability[0], other.error[0] / 2)
            reached = shortfall(result, result.probability[0], result.error[0])
            rows[f"`{name}` with coupled parts{reached}"] = (*seconds, None)
        return rows

    record_rows(record, "Those seven", benchmark.pedantic(run, rounds=1), None, 100)


@pytest.mark.parametrize("name", COUPLED)
def test_coupled_as_a_whole(benchmark, record, corpus, name):
    entry = shared_plants(corpus)[name]
    arguments = (ff.load(corpus / "plants" / entry["file"]), entry["time"])
    result, seconds, plain_seconds = benchmark.pedantic(
        beside_plain_histories, arguments, {"rtol": 3e-3}, rounds=1
    )
    assert result.converged
    assert_agrees(result.probability[0], result.error[0], entry["unreliability"], entry["standard_error"])
    record(f"`{name}`, to 0.3%", seconds)
    record(f"`{name}`, to 0.3%", plain_seconds, peer=PLAIN)


@pytest.mark.parametrize("coupled", [False, True])
def test_growth(benchmark, record, coupled):
    def run(zones):
        with Child(Path(__file__).parent) as process:
            return process.call("measured.solve", site, zones, coupled, time=MISSION, threads=2)

    small, large = benchmark.pedantic(lambda: (run(10), run(122)), rounds=1)
    for zones, outcome in ((10, small), (122, large)):
        assert outcome["converged"]
        other = simulate(site(zones, coupled), MISSION, rtol=0.02, effort=0.1, threads=2)
        assert_agrees(outcome["probability"], outcome["error"], other.probability[0], other.error[0] / 2)
    case = f"A site of {len(site(122).components):,} components{', with coupled parts' * coupled}"
    peer = f"ours on {len(site(10).components)}"
    record(case, large["seconds"])
    record(case, small["seconds"], peer=peer, ratio=0.1)
    record(f"{case}, added memory", large["added memory"], unit="bytes")
    record(f"{case}, added memory", small["added memory"], unit="bytes", peer=peer, ratio=0.1)
