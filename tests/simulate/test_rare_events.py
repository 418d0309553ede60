import math

import numpy as np
import pytest
from scipy import special

import firerel_fast as ff
from simulated import (
    WORN_LIVES,
    WORN_MISSION,
    WORN_REPAIR,
    assert_covers,
    has_branched,
    simulate,
    system,
    worn_pumps,
    worn_pumps_unreliability,
)


def test_a_repairable_system_with_wear_out():
    result = simulate(worn_pumps(), [WORN_MISSION], rtol=0.05, effort=0.2)
    assert result.converged
    assert_covers(result.probability, result.error, worn_pumps_unreliability(), within=0.06)


def test_its_long_run_unavailability():
    down = np.array([1 / (1 + life.mean_life() / WORN_REPAIR.mean_life()) for life in WORN_LIVES])
    result = simulate(worn_pumps(), [math.inf], measure="unavailability", rtol=0.1, effort=0.2)
    assert_covers(
        result.probability, result.error, down.prod() * (1 + ((1 - down) / down).sum()), within=0.12
    )


@pytest.mark.parametrize(("kind", "count"), [("and", 5), ("pand", 4), ("csp", 4)])
def test_gates_without_repair_at_distant_times(kind, count):
    times = np.array([1e-5, 1e-3])
    each = times**1.5
    in_turn = special.gamma(2.5) ** count / special.gamma(1.5 * count + 1)
    share = {"and": 1, "pand": 1 / math.factorial(count), "csp": in_turn}[kind]
    result = simulate(system(kind, [ff.Weibull(1, 1.5)] * count), times, rtol=0.1, effort=0.1)
    assert_covers(result.probability, result.error, share * each**count, within=0.12)


def test_causes_of_unlike_orders():
    parts = {"single": ff.Exponential(1e-12), "a": ff.Weibull(1e4, 1.5), "b": ff.Exponential(2e-6)}
    gates = {"pair": ff.Gate("and", ["a", "b"]), "top": ff.Gate("or", ["single", "pair"])}
    model = ff.Model(top="top", components=parts, gates=gates)
    result = simulate(model, [1], causes=True, density=True, rtol=0.012)
    assert [cause.events for cause in result.causes] == [("a", "b"), ("single",)]
    for cause, truth in zip(result.causes, [2e-12, 1e-12], strict=True):
        assert_covers(cause.probability, cause.error, truth)
    assert_covers(result.density, result.density_error, 6e-12, within=0.1)


def test_rare_draws():
    parts = {"demand": ff.Probability(1e-5), "trigger": ff.Exponential(1e-4), "victim": ff.Exponential(0.0)}
    gates = {
        "top": ff.Gate("and", ["demand", "victim"]),
        "link": ff.Gate("pdep", ["trigger", "victim"], probability=1e-6),
    }
    result = simulate(ff.Model(top="top", components=parts, gates=gates), [0, 1])
    assert_covers(result.probability, result.error, [0, 1e-15])


def test_a_rare_failure_outside_the_tree_that_raises_the_load():
    parts = {"pump": ff.Exponential(1e-12), "cooler": ff.Exponential(2e-5)}
    model = ff.Model(top="pump", components=parts, load=[ff.LoadRule("cooler", ["pump"], 1e6)])
    result = simulate(model, [1])
    assert_covers(result.probability, result.error, 1e-12 + 2e-5 * 1e-6 / 2)


def test_a_state_event_model():
    laws = [ff.Erlang(2, 2e-3), ff.Exponential(1e-3), ff.Exponential(2)]
    model = ff.StateEventModel(
        speed=[[1, 0, 0], [0, 1, 1], [0, 1, 1], [0, 0, 0]],
        events=[(0, 0, 1), (1, 1, 2), (1, 2, 0), (2, 1, 3), (2, 2, 1)],
        laws=laws,
        labels=[None, None, None, "all"],
    )
    result = simulate(model, [5000])
    assert has_branched(result)
    assert_covers(result.probability, result.error, ff.solve(model, [5000], method="markov").probability)


def ageing_pumps(count):
    parts = [ff.Component(ff.Erlang(2, 1 + index / 4), ff.Exponential(2000)) for index in range(count)]
    return system("and", parts, crews=[ff.Crew([f"c{index}" for index in range(count)])])


def cold_chain():
    return system("csp", [ff.Exponential(1e-5 * (1 + index)) for index in range(3)])


@pytest.mark.parametrize(
    ("model", "options", "branches"),
    [
        (system("and", [ff.Erlang(2, 0.3), ff.Exponential(0.2)]), {"rtol": 0.05}, False),
        (system("and", [ff.Erlang(2, 0.3), ff.Exponential(0.2)]), {"effort": 1e-7}, False),
        (ageing_pumps(3), {"effort": 2e-4}, True),
        (ageing_pumps(2), {"effort": 2e-4, "measure": "unavailability"}, True),
        (cold_chain(), {"effort": 2e-4}, True),
    ],
    ids=["plain", "few failures", "rare with repair", "rare unavailability", "rare without repair"],
)
def test_intervals_cover_the_truth_95_times_in_100(model, options, branches):
    measure = options.get("measure", "unreliability")
    truth = ff.solve(model, [5], measure=measure, method="reference").probability[0]
    results = [simulate(model, [5], seed=seed, **options) for seed in range(200)]
    assert sum(has_branched(result) == branches for result in results) >= 190
    covered = sum(abs(result.probability[0] - truth) <= result.error[0] for result in results)
    print(f"covered {covered} of 200")
    assert covered >= 182
    assert np.median([result.error[0] for result in results]) < 3 * np.std(
        [r.probability[0] for r in results]
    )
