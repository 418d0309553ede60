import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import firerel_fast as fr
from firerel_fast.fleet import (
    Rates,
    bays_needed,
    readiness,
    replacement_order,
    vehicle_rates,
    vehicles_needed,
)

INF = math.inf
MONTH = 30.4375
HANOI = vehicle_rates(Path(__file__).parents[2] / "examples/hanoi_fleet.csv", "observed")


def brute_force(rates, bays, failed, time):
    states = list(itertools.product([False, True], repeat=len(rates)))
    generator = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for i, down in enumerate(state):
            rate = (
                (sum(state[:i]) < bays) / rates.repair_days[i]
                if down
                else rates.failures_per_month[i] / MONTH
            )
            generator[row, states.index((*state[:i], not down, *state[i + 1 :]))] = rate
    generator -= np.diag(generator.sum(axis=1))
    if time == INF:
        mass = linalg.null_space(generator.T)[:, 0]
    else:
        mass = linalg.expm(generator * time)[states.index(tuple(name in failed for name in rates.names))]
    return np.bincount([state.count(False) for state in states], mass / mass.sum())


def like_fleet(size, failures, days, bays):
    """The long run of the machine-repair model, by the number ready."""
    down = np.arange(size)
    logs = np.r_[0, np.cumsum(np.log((size - down) * failures / MONTH * days / np.minimum(down + 1, bays)))]
    weights = np.exp(logs - logs.max())[::-1]
    return weights / weights.sum()


@pytest.mark.parametrize(
    ("bays", "expected"),
    [
        (None, (12.138158199, 0.406842934, 0.992198446, 12.420178820, 0.998099619)),
        (2, (12.039282925, 0.389800601, 0.977150406, 12.414311119, 0.997137221)),
        (1, (11.176054327, 0.242879800, 0.845494087, 12.367776263, 0.995269590)),
    ],
)
def test_the_hanoi_fleet(bays, expected):
    result = readiness(HANOI, [INF, 2], bays=bays)
    mean, at_least = result.mean_ready, result.at_least
    assert (mean[0], at_least[0, 13], at_least[0, 10], mean[1], at_least[1, 10]) == pytest.approx(
        expected, abs=1e-9
    )
    assert result.method == "exact"


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.5, 4, 30]), st.sampled_from([0.05, 2, 9]), st.booleans()),
        min_size=1,
        max_size=5,
    ),
    st.integers(1, 5),
    st.sampled_from([0, 0.3, 40, 3000, INF]),
)
def test_small_fleets_against_the_matrix_exponential(vehicles, bays, time):
    failures, days, down = zip(*vehicles, strict=True)
    rates = Rates(failures, days)
    failed = list(itertools.compress(rates.names, down))
    result = readiness(rates, time, bays=bays, failed=failed)
    assert result.distribution[0] == pytest.approx(
        brute_force(rates, bays, failed, time), rel=1e-7, abs=1e-11
    )


def test_a_thousand_vehicles_keep_their_smallest_probabilities():
    rates = Rates(np.full(1000, 1.5), np.full(1000, 2.0))
    binomial = stats.binom(1000, 1 / (1 + 3 / MONTH)).pmf(np.arange(1001))
    assert readiness(rates).distribution[0] == pytest.approx(binomial, rel=1e-9, abs=1e-280)
    limited = readiness(rates, bays=90)
    assert limited.method == "exact"
    assert limited.distribution[0] == pytest.approx(like_fleet(1000, 1.5, 2, 90), rel=1e-9, abs=1e-90)


@pytest.mark.parametrize("bays", [1, 3])
def test_the_simulation_holds_its_error_whatever_the_threads(bays):
    question = {"time": [3, 0, INF, 20, 1e6], "bays": bays, "failed": ["2", "9", "13"]}
    exact = readiness(HANOI, **question | {"time": [3, 0, INF, 20, INF]})
    one, two = (readiness(HANOI, **question, method="simulate", tolerance=0.01, threads=n) for n in (1, 2))
    assert one.method == "simulate"
    assert one.distribution.tolist() == two.distribution.tolist()
    assert (one.error <= 0.01).all()
    assert (np.abs(one.at_least - exact.at_least).max(axis=1) <= 2 * one.error).all()


def test_two_hundred_unlike_vehicles_are_simulated():
    rates = Rates(1.5 + 1e-9 * np.arange(200), np.full(200, 2.0))
    result = readiness(rates, bays=18, tolerance=0.01)
    assert result.method == "simulate"
    assert result.at_least[0] == pytest.approx(like_fleet(200, 1.5, 2, 18)[::-1].cumsum()[::-1], abs=0.02)
    with pytest.raises(fr.LimitError, match="--method simulate"):
        readiness(rates, bays=18, method="markov")


def test_bays_needed():
    assert [bays_needed(HANOI, 10, goal) for goal in (0.8, 0.9, 0.98, 0.995)] == [1, 2, 3, None]


@pytest.mark.parametrize(("ready", "bays"), [(3, None), (20, None), (8, 2), (14, 3)])
def test_vehicles_needed_against_the_machine_repair_model(ready, bays):
    enough = (n for n in range(ready, 99) if like_fleet(n, 1.5, 2, bays or n)[ready:].sum() >= 0.99)
    assert vehicles_needed(Rates([1.5] * 6, [2] * 6), ready, 0.99, bays=bays) == next(enough)


def test_no_fleet_is_enough_for_too_few_bays():
    assert vehicles_needed(Rates([1.5] * 6, [2] * 6), 12, 0.99, bays=1) is None


@pytest.mark.parametrize("bays", [1, 3])
def test_replacement_gains_against_brute_force(bays):
    def mean_ready(failures, days):
        return brute_force(Rates(failures, days), bays, [], INF) @ np.arange(4)

    order = replacement_order(Rates([2, 9, 4], [3, 1, 6], list("abc")), new=(0.5, 1), bays=bays)
    today = mean_ready([2, 9, 4], [3, 1, 6])
    assert order[0] == ("c", pytest.approx(mean_ready([2, 9, 0.5], [3, 1, 1]) - today))
    assert dict(order)["a"] == pytest.approx(mean_ready([0.5, 9, 4], [1, 1, 6]) - today)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bays": 0}, "1 or more"),
        ({"failed": ["14"]}, "no vehicle '14'"),
        ({"time": -1}, "0 or more"),
        ({"bay": 2}, "'bays'"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(fr.InputError, match=message):
        readiness(HANOI, **options)


def test_a_fault_tree_with_crews_gives_the_same_answer():
    rates = Rates([2, 9, 4, 6], [3, 1, 6, 2], list("abcd"))
    vehicles = zip(rates.names, rates.failures_per_month, rates.repair_days, strict=True)
    model = fr.Model(
        components={
            name: fr.Component(fr.Exponential(failures / MONTH), repair=fr.Exponential(mean=days))
            for name, failures, days in vehicles
        },
        gates={"short": fr.Gate("atleast", rates.names, k=2)},
        crews=[fr.Crew(rates.names, size=1)],
        top="short",
    )
    short = fr.solve(model, time=[5, INF], measure="unavailability").probability
    assert 1 - readiness(rates, [5, INF], bays=1).at_least[:, 3] == pytest.approx(short, rel=1e-8)
