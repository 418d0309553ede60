"""Many events in one solve agree with solving each alone, by another method."""

import json
import math
import os

import numpy as np
import pytest

import firerel_fast as ff
from commands import EXAMPLES, run, succeed
from lowered_oracle import brute_force
from random_models import random_model, with_event_tree

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

SEEDS = range(int(os.environ.get("FIREREL_SEEDS") or 4))
KINDS = {
    "dynamic": {"laws": "phased", "negation": True},
    "repaired": {"repair": True, "load": True, "negation": True},
    "crews": {"crews": True, "dynamic": False},
    "maintained": {"repair": True, "periods": "fixed", "components": 4},
}
TIMES = [1.7, 0.4]


def assert_near(value, error, truth, slack=1e-7):
    assert np.all(np.abs(value - truth) <= error + slack * np.abs(truth) + 1e-15)


def by_reference(model, gate, measure="unavailability"):
    return ff.solve(model, TIMES, gate=gate, measure=measure, method="reference", rtol=1e-8).probability


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_gate(kind, seed):
    model = random_model(seed, **KINDS[kind])
    measure = ("unavailability", "unreliability")[seed % 2]
    found = ff.gate_probabilities(model, TIMES, measure=measure, rtol=1e-6, reduce=seed % 5 > 0)
    for name, value, error in zip(found.names, found.probability, found.error, strict=True):
        assert_near(value, error, by_reference(model, name, measure))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_sequences(kind, seed):
    try:
        model = with_event_tree(random_model(seed, **KINDS[kind]), seed, factors=True)
    except ff.InputError as error:
        pytest.skip(str(error))
    found = ff.sequences(model, TIMES, rtol=1e-6, reduce=seed % 5 > 0)
    truths = {}
    for row in model.event_trees["start"].sequences:
        gates = {f"not {name}": ff.Gate("not", [name]) for name, _ in row.path}
        inputs = [name if holds else f"not {name}" for name, holds in row.path]
        path = model.replace(
            gates={**model.gates, **gates, "path": ff.Gate("and", ["yes", *inputs])},
            house_events={**model.house_events, "yes": True},
        )
        truths[row.name] = truths.get(row.name, 0) + row.factor * by_reference(path, "path")
    for name, truth in truths.items():
        assert_near(found["start", name].probability, found["start", name].error, truth)
    assert sum(end.frequency for end in found.end_states) == pytest.approx(0.5, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_every_gate_of_a_tangled_static_tree(seed):
    rng = np.random.default_rng(seed)
    components = {f"c{i}": ff.Probability(rng.choice([0, 1, 1e-9, 0.1, 0.3, 0.6, 0.9])) for i in range(7)}
    gates = {}
    for index in range(14):
        kind = str(rng.choice(["and", "or", "and", "or", "atleast", "xor", "not"]))
        inputs = rng.choice([*components, *gates], 1 if kind == "not" else 3).tolist()
        gates[f"g{index}"] = ff.Gate(kind, inputs, 2 if kind == "atleast" else None)
    model = ff.Model(top="g13", components=components, gates=gates)
    wanted = rng.choice([*gates, "c0"], rng.integers(1, 15), replace=False).tolist()
    found = ff.gate_probabilities(model, gates=wanted, measure="unavailability")
    for name in wanted:
        assert found[name][0] == pytest.approx(brute_force(model.replace(top=name)), rel=1e-7, abs=0)
    assert "one by one" not in " ".join(found.notes)


def test_the_errors_of_fitted_laws_reach_every_gate():
    lives = {f"c{i}": ff.Weibull(2 + i / 4, 1.5 + i / 10) for i in range(20)}
    gates = {f"p{i}": ff.Gate("pand", [f"c{2 * i}", f"c{2 * i + 1}"]) for i in range(10)}
    gates |= {f"v{k}": ff.Gate("atleast", list(gates), k) for k in (2, 4, 9)}
    model = ff.Model(top="v2", components=lives, gates=gates)
    rough, fine = (ff.gate_probabilities(model, 2, rtol=rtol) for rtol in (1e-2, 1e-4))
    assert rough.converged
    assert np.all(rough.error > 1e-7 * rough.probability)
    assert_near(rough.probability, rough.error + fine.error, fine.probability)


def test_a_part_that_many_events_read():
    pumps = {f"p{i}": ff.Component(ff.Exponential(1 + i / 4), ff.Exponential(4)) for i in range(5)}
    pairs = {
        f"{a}{b}{kind}": ff.Gate(kind, [a, b])
        for a in pumps
        for b in pumps
        if a < b
        for kind in ("and", "or")
    }
    model = ff.Model(top="p0p1or", components=pumps, gates=pairs, crews=[ff.Crew(list(pumps))])
    found = ff.gate_probabilities(model, TIMES, measure="unavailability")
    for name in pairs:
        assert_near(found[name], 0, by_reference(model, name))


def test_means_and_the_long_run():
    """Two valves that are tested together, and fail unseen."""
    rate, period = 0.3, 2.0
    valves = dict.fromkeys("ab", ff.Component(ff.Exponential(rate), detected=0))
    ways = [
        ff.EventSequence("one", {"a": True, "b": False}),
        ff.EventSequence("both", {"a": True, "b": True}),
    ]
    model = ff.Model(
        components=valves,
        inspections={"test": ff.Inspection(period, ["a", "b"])},
        event_trees={"demand": ff.EventTree(ways)},
    )
    once, twice = (-math.expm1(-k * rate * period) / (k * rate * period) for k in (1, 2))
    for found in (ff.sequences(model, [6, math.inf], mean=True), ff.sequences(model, math.inf)):
        assert found.method == "markov"
        assert found["demand", "one"].probability == pytest.approx(once - twice, rel=1e-5)
        assert found["demand", "both"].probability == pytest.approx(1 - 2 * once + twice, rel=1e-5)
    sampled = ff.sequences(model, 6, mean=True, method="simulate", rtol=0.02)
    assert sampled.method == "simulate"
    assert_near(sampled["one"].probability, 2 * sampled["one"].error, once - twice)


def test_the_example_beside_a_simulation():
    model = ff.load(EXAMPLES / "warehouse_fire.toml")
    exact = ff.sequences(model, 4000)
    sampled = ff.sequences(model, 4000, method="simulate", effort=0.002)
    assert sampled["major"].error < 0.3 * sampled["major"].probability
    for end in exact.end_states:
        assert_near(sampled[end.name].frequency, 2 * sampled[end.name].frequency_error, end.frequency, 1e-3)


def test_the_gates_command(tmp_path):
    path = EXAMPLES / "warehouse_fire.toml"
    found = json.loads(
        succeed("gates", path, "--time", 100, "--gate", "no_brigade", "--gate", "engaged", "--json")
    )
    assert [row["name"] for row in found["gates"]] == ["no_brigade", "engaged"]
    assert found["gates"][1]["probability"] == [0.08]
    assert "both_pumps" in succeed("gates", path, "--time", 100, "--csv", tmp_path / "gates.csv")
    assert len((tmp_path / "gates.csv").read_text().splitlines()) == 7
    for words, cause in {(): "give a time", ("--time", 0, "--mean"): "above 0"}.items():
        assert cause in run("gates", path, *words).stderr
