"""Maintained models beside plain histories and Storm, the public trees with inspections, and a search."""

import math
import time

import pytest

import firerel_fast as ff
from child_process import ChildError
from firerel_fast import studies
from maintained_models import EXPECTED, MISSION, figure_of, inspected_plant
from simulated import forced, simulate

PLAIN = "plain histories, extrapolated"
CABINETS = ["2-1", "2-2", "2-3", "3-2", "4-1", "4-3"]

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: f"{entry['file']}-{entry['time']}")
def test_known_models(benchmark, record, entry):
    """The histories are charged only for 0.1%, however much better our answer is."""
    result, value, _, truth = benchmark.pedantic(figure_of, (entry,), {"threads": 2}, rounds=3)
    assert result.method == "markov"
    assert value == pytest.approx(truth, rel=1e-3)
    with forced("plain"):
        (plain, rough, error, _), seconds = timed(figure_of, entry, method="simulate", effort=0.05, threads=2)
    assert abs(rough - truth) <= 2 * error
    assert plain.method == "simulate"
    case = f"`{entry['file'].removesuffix('.toml')}`, {list(entry)[-1].replace('_', ' ')} at {entry['time']}"
    record(case)
    record(case, seconds * (error / truth / 1e-3) ** 2, peer=PLAIN, ratio=100)


def prism_text(model):
    """A counter of stages for each component, which the inspection resets. A failed system stops."""
    (inspection,) = model.inspections.values()
    number = {name: place for place, name in enumerate(model.components)}
    stages = {
        name: [law.rate for law in (part.defect, part.life) if law for _ in range(getattr(law, "phases", 1))]
        for name, part in model.components.items()
    }

    def failed(name):
        if name in number:
            return f"c{number[name]}={len(stages[name])}"
        gate = model.gates[name]
        least = {"and": len(gate.inputs), "or": 1, "atleast": gate.k}[gate.type]
        return f"({' + '.join(f'({failed(child)} ? 1 : 0)' for child in gate.inputs)} >= {least})"

    lines = ["ctmc", f"formula down = {failed(model.top)};", 'label "down" = down;']
    for name, rates in stages.items():
        cell = f"c{number[name]}"
        lines += [f"module of_{cell}", f"{cell} : [0..{len(rates)}];", f"[inspect] true -> 1 : ({cell}'=0);"]
        lines += [f"[] !down & {cell}={k} -> {rate} : ({cell}'={k + 1});" for k, rate in enumerate(rates)]
        lines.append("endmodule")
    last, rate = inspection.every.phases - 1, inspection.every.rate
    lines += ["module clock", f"t : [0..{last}];", f"[] !down & t<{last} -> {rate} : (t'=t+1);"]
    return "\n".join([*lines, f"[inspect] !down & t={last} -> {rate} : (t'=0);", "endmodule"])


@pytest.mark.parametrize("name", CABINETS)
def test_cabinets(benchmark, record, corpus, child, tmp_path, name):
    pytest.importorskip("stormpy")
    path = corpus / "corpus" / "inspected" / f"cabinets.{name}-true.dft"
    result = benchmark.pedantic(lambda: ff.solve(ff.load(path, dialect="dftcalc"), 1, threads=1), rounds=5)
    record(f"`cabinets.{name}`")
    (tmp_path / "chain.sm").write_text(prism_text(ff.load(path, dialect="dftcalc")))
    child.call("storm_peer.version")
    try:
        runs = [
            child.call("storm_peer.prism_chain", tmp_path / "chain.sm", 'P=? [F<=1 "down"]', limit=30)
            for _ in range(2)
        ]
    except ChildError as error:
        record(f"`cabinets.{name}`", str(error), peer="Storm")
        return
    assert result.probability[0] == pytest.approx(runs[0][0], rel=1e-4, abs=0)
    record(f"`cabinets.{name}`", min(run[1] for run in runs), peer="Storm", ratio=10)


@pytest.mark.parametrize(("measure", "mission"), [("unreliability", 1), ("unavailability", math.inf)])
def test_inspected_trees(benchmark, record, corpus, measure, mission):
    def solve_all():
        paths = sorted((corpus / "corpus" / "inspected").glob("*.dft"))
        return {
            path.stem: timed(ff.solve, ff.load(path, dialect="dftcalc"), mission, measure=measure)
            for path in paths
        }

    runs = benchmark.pedantic(solve_all, rounds=1)
    assert all(result.converged and result.method == "markov" for result, _ in runs.values())
    title = f"{len(runs)} public trees, {measure} at {mission}"
    times = sorted((seconds, name) for name, (_, seconds) in runs.items())
    record(f"{title}, the median", times[len(times) // 2][0])
    record(f"{title}, the slowest (`{times[-1][1]}`)", times[-1][0], limit=10)


def test_the_unreliability_of_a_plant(benchmark, record):
    model = inspected_plant()
    result = benchmark.pedantic(ff.solve, (model, MISSION), {"threads": 2}, rounds=1)
    with forced("plain"):
        plain, seconds = timed(simulate, model, MISSION, rtol=1e-4, effort=0.1, threads=2)
    assert result.converged
    assert abs(plain.probability[0] - result.probability[0]) <= 2 * plain.error[0]
    case = "A plant of 100 components, unreliability"
    record(case)
    record(case, seconds * (plain.error[0] / result.error[0]) ** 2, peer=PLAIN)


def test_optimising_a_plant(benchmark, record):
    model = inspected_plant()
    vary = {"pump_test.every": (500, 10_000), "valve_test.every": (1000, 20_000)}
    found = benchmark.pedantic(studies.optimise, (model, vary, MISSION), {"threads": 2}, rounds=1)
    assert found.converged
    assert found.saving > 0
    assert not found.at_an_end
    for name in vary:
        for factor in (0.8, 1.25):
            moved = studies.with_parameters(model, found.best | {name: factor * found.best[name]})
            assert ff.solve(moved, MISSION, cost=True).cost[0] > found.value
    record(f"The same plant, its two best intervals, from {found.solves} solves", limit=60)
