"""Dynamic fault trees: the Galileo and JSON corpora beside Storm, and large generated trees.

Corpus times include parsing and leave out start-up. Storm has its symmetry and modularisation on.
"""

import json
import statistics
import time

import modular_trees
import pytest

import firerel_fast as ff
import json_histories
from child_process import ChildError
from conformance.agreement import STORM_IS_WRONG
from simulated import assert_covers, simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

HARD_FOR_STORM = "hecs/hecs_3_2_2_up.dft"
STORM_PATIENCE = 20


@pytest.fixture
def galileo(corpus):
    """What is known of each file, by its path."""
    folder = corpus / "corpus/galileo"
    return {folder / row["file"]: row for row in json.loads((folder / "expected.json").read_text())}


def ours(path, mission=1):
    start = time.perf_counter()
    probability = ff.solve(ff.load(path), time=[mission]).probability[0]
    return probability, time.perf_counter() - start


def storm(child, path, limit, mission=1):
    child.call("storm_peer.version")
    query = f'Pmin=? [F<={mission} "failed"]'
    (probability,), seconds = child.call("storm_peer.fault_tree", path, [query], limit=limit)
    return probability, seconds


def best(run, *arguments):
    """The answer and the least time of three rounds, or of one if it is slow."""
    rounds = [run(*arguments)]
    if rounds[0][1] < 0.1:
        rounds += [run(*arguments) for _ in range(2)]
    return min(rounds, key=lambda result: result[1])


def test_galileo_corpus(benchmark, record, child, galileo):
    pytest.importorskip("stormpy")
    paths = [path for path, row in galileo.items() if row["storm_seconds"] is not None]
    mine = benchmark.pedantic(lambda: {path: best(ours, path) for path in paths})
    theirs = {path: best(storm, child, path, 300) for path in paths}
    for path in paths:
        least = theirs[path][0]
        most = galileo[path].get("unreliability_max", least)
        agrees = least * (1 - 1e-4) <= mine[path][0] <= most * (1 + 1e-4)
        assert agrees or galileo[path]["file"] in STORM_IS_WRONG, path

    (hard,) = (path for path in paths if galileo[path]["file"] == HARD_FOR_STORM)
    for peer, runs in ((None, mine), ("Storm", theirs)):
        seconds = [seconds for _, seconds in runs.values()]
        record(f"Galileo corpus, {len(paths)} trees, in total", sum(seconds), peer=peer, ratio=10)
        record("Galileo corpus, at the median", statistics.median(seconds), peer=peer, ratio=2)
        record(f"`{hard.stem}`", runs[hard][1], peer=peer, ratio=100)


def test_json_corpus(benchmark, record, child, corpus):
    """Storm is not tried on the trees for which the corpus has no value of its. Histories check those."""
    pytest.importorskip("stormpy")
    folder = corpus / "corpus/storm_json"
    rows = {folder / row["file"]: row for row in json.loads((folder / "expected.json").read_text())}
    mine = benchmark.pedantic(lambda: {path: best(ours, path, row["time"]) for path, row in rows.items()})
    theirs = {}
    for path, row in rows.items():
        case, (probability, seconds) = f"`{path.name}`", mine[path]
        record(case, seconds)
        if row["unreliability"] is None:
            share, deviation = json_histories.unreliability(path, row["time"], 200_000)
            assert abs(probability - share) <= 4 * deviation, path
            continue
        assert probability == pytest.approx(row["unreliability"], rel=1e-5), path
        try:
            known, theirs[path] = best(storm, child, path, STORM_PATIENCE, row["time"])
        except ChildError as error:
            if not str(error).startswith("no answer"):
                raise
            record(case, str(error), peer="Storm")
            continue
        assert probability == pytest.approx(known, rel=1e-5), path
        record(case, theirs[path], peer="Storm", ratio=10)
    case = f"The {len(theirs)} JSON trees that Storm solves in {STORM_PATIENCE} s, in total"
    record(case, sum(mine[path][1] for path in theirs))
    record(case, sum(theirs.values()), peer="Storm", ratio=10)


@pytest.mark.parametrize("prefix", ["cm_", "ftpp_large", "vgs_8"])
def test_trees_that_storm_does_not_solve(benchmark, record, child, galileo, prefix):
    pytest.importorskip("stormpy")
    paths = [path for path, row in galileo.items() if "storm" in row and path.stem.startswith(prefix)]
    options = {"time": [1], "max_memory": "4GB"}
    runs = benchmark.pedantic(
        lambda: [child.call("measured.solve", ff.load, path, **options) for path in paths]
    )
    endings = set()
    for path, run in zip(paths, runs, strict=True):
        assert run["converged"], path
        known = galileo[path]["unreliability"]
        try:
            known, _ = storm(child, path, STORM_PATIENCE)
            endings.add("solved")
        except ChildError as error:
            endings.add(str(error) if str(error).startswith("no answer") else "error")
        if known is None:
            sampled = simulate(ff.load(path), 1, rtol=0.05, effort=1, threads=2)
            assert_covers(sampled.probability, sampled.error, run["probability"], within=0.2)
        else:
            assert abs(run["probability"] - known) <= run["error"] + 1e-5 * known, path

    case = f"`{prefix}`" if len(paths) == 1 else f"The slowest of {len(paths)} `mcs` trees"
    record(case, max(run["seconds"] for run in runs), limit=60)
    record(case, ", ".join(sorted(endings)), peer="Storm")
    record(f"{case}, peak memory", max(run["memory"] for run in runs), unit="bytes", limit=4e9)


def test_the_guidance_system_over_its_real_mission(benchmark, record, corpus):
    model = ff.load(corpus / "corpus/galileo/vgs/vgs_8.dft")
    result = benchmark.pedantic(ff.solve, (model, 10_000), {"method": "markov", "threads": 2})
    sampled = simulate(model, 10_000, rtol=0.01, effort=1, threads=2)
    assert result.converged
    assert_covers(sampled.probability, sampled.error, result.probability[0], within=0.05)
    record("`vgs_8` at its mission time of 10,000")


@pytest.mark.parametrize("size", [100_000, 10_000])
def test_modular_tree(benchmark, record, child, size):
    call = "measured.solve", modular_trees.model, size
    run = benchmark.pedantic(child.call, call, {"time": [modular_trees.TIME]})
    assert run["converged"]
    assert run["probability"] == pytest.approx(modular_trees.unreliability(size), rel=1e-3)
    case = "Modular tree of 100,000 Weibull lives with spares"
    # Linear growth gives a ratio of 0.1.
    side = {} if size == 100_000 else {"peer": "ours on 10,000", "ratio": 0.1}
    record(case, run["seconds"], **side)
    record(f"{case}, added memory", run["added memory"], unit="bytes", **side)
