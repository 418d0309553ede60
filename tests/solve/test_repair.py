"""Availability, crews, and the documented rules of dynamic gates under repair, against hand-built chains."""

import math

import numpy as np
import pytest
from scipy import integrate, linalg

import firerel_fast as ff
from known_models import EXPECTED, known

BOTH_WAYS = pytest.mark.parametrize("reduce", [True, False])


def unit(failure, repair, **more):
    return ff.Component(ff.Exponential(failure), ff.Exponential(repair), **more)


def generator_of(rates):
    names = list(dict.fromkeys(name for pair in rates for name in pair))
    generator = np.zeros((len(names), len(names)))
    for (source, target), rate in rates.items():
        generator[names.index(source), names.index(target)] = rate
    return names, generator - np.diag(generator.sum(axis=1))


def chance(rates, states, time):
    """Of being in one of the states, starting from the first that the rates name."""
    names, generator = generator_of(rates)
    return sum(linalg.expm(generator * time)[0, names.index(state)] for state in states)


@BOTH_WAYS
def test_unavailability_of_two_trains(reduce):
    expected = EXPECTED["repairable_trains.toml"]
    times = [*expected["time"], math.inf]
    result = ff.solve(
        known("repairable_trains.toml"), times, measure="unavailability", mttf=True, reduce=reduce
    )
    assert result.probability == pytest.approx(
        [*expected["unavailability"], expected["steady_unavailability"]], 1e-9
    )
    assert result.mttf == pytest.approx(expected["mttf"], rel=1e-9)


@BOTH_WAYS
@pytest.mark.parametrize("kind", ["and", "xor", "csp"])
def test_uptime(kind, reduce):
    model = ff.Model(
        top="g", components={"a": unit(1, 3), "b": unit(2, 5)}, gates={"g": ff.Gate(kind, ["a", "b"])}
    )
    rates = {("", "a"): 1, ("", "b"): 0 if kind == "csp" else 2, ("a", "ab"): 2, ("b", "ab"): 1}
    rates |= {("a", ""): 3, ("b", ""): 5, ("ab", "a"): 5, ("ab", "b"): 3}
    down = ["a", "b"] if kind == "xor" else ["ab"]

    def frequency(time):
        return sum(
            rate * chance(rates, [a], time) for (a, b), rate in rates.items() if b in down and a not in down
        )

    failures = integrate.quad(frequency, 0, 2, epsrel=1e-12)[0]
    time_down = integrate.quad(lambda time: chance(rates, down, time), 0, 2, epsrel=1e-12)[0]
    steady = chance(rates, down, 50)
    result = ff.solve(model, [2, math.inf], uptime=True, reduce=reduce)
    assert result.failure_frequency == pytest.approx([frequency(2), frequency(50)], rel=1e-9)
    assert result.expected_failures == pytest.approx([failures, math.inf], rel=1e-9)
    assert result.mean_availability == pytest.approx([1 - time_down / 2, 1 - steady], rel=1e-9)
    assert result.mean_up_time == pytest.approx(
        [(2 - time_down) / failures, (1 - steady) / frequency(50)], 1e-9
    )
    assert result.mean_down_time == pytest.approx([time_down / failures, steady / frequency(50)], rel=1e-9)


def test_in_the_long_run_only_the_means_count():
    model = ff.Model(top="a", components={"a": ff.Component(ff.Weibull(900, 2.5), ff.LogNormal(2, 0.7))})
    up, down = 900 * math.gamma(1.4), math.exp(2 + 0.7**2 / 2)
    result = ff.solve(model, math.inf, uptime=True, method="markov")
    assert abs(result.probability[0] - down / (up + down)) <= result.error[0] <= 1e-3 * result.probability[0]
    assert abs(result.mean_up_time[0] - up) <= result.mean_up_time_error[0]
    assert abs(result.mean_down_time[0] - down) <= result.mean_down_time_error[0]


@BOTH_WAYS
def test_an_interrupted_repair_resumes(reduce):
    components = {"a": unit(1, 3), "b": ff.Component(ff.Exponential(2), ff.Erlang(2, 4))}
    model = ff.Model(top="b", components=components, crews=[ff.Crew(["a", "b"], 1)])
    rates = {("", "a"): 1, ("", "b1"): 2, ("a", ""): 3, ("a", "ab1"): 2, ("b1", "b2"): 4, ("b2", ""): 4}
    rates |= {("b1", "ab1"): 1, ("b2", "ab2"): 1, ("ab1", "b1"): 3, ("ab2", "b2"): 3}
    result = ff.solve(model, 1.5, measure="unavailability", reduce=reduce)
    assert result.probability[0] == pytest.approx(chance(rates, ["b1", "b2", "ab1", "ab2"], 1.5), rel=1e-9)


# "ab" failed in that order and "ba" in the other. a fails at 1 and is repaired at 3; b at 2 and 5.
FREE = {("", "a"): 1, ("", "b"): 2, ("a", ""): 3, ("b", ""): 5, ("a", "ab"): 2, ("b", "ba"): 1}
FREE |= {("ab", "a"): 5, ("ab", "b"): 3, ("ba", "b"): 3, ("ba", "a"): 5}
RULES = {
    "pand": (FREE, ["ab"]),
    "por": (
        FREE | {("ba", "a"): 0, ("ba", "late a"): 5, ("late a", ""): 3, ("late a", "ba"): 2},
        ["a", "ab"],
    ),
    "seq": (FREE | {("", "b"): 0}, ["b", "ab", "ba"]),
    "mutex": (FREE | {("a", "ab"): 0, ("b", "ba"): 0}, ["b"]),
    "fdep": ({("", "ab"): 1, ("", "b"): 2, ("b", ""): 5, ("b", "ab"): 1, ("ab", "b"): 3}, ["b", "ab"]),
}


@BOTH_WAYS
@pytest.mark.parametrize("kind", RULES)
def test_dynamic_gates_under_repair(kind, reduce):
    top = "g" if kind in ("pand", "por") else "b"
    model = ff.Model(
        top=top, components={"a": unit(1, 3), "b": unit(2, 5)}, gates={"g": ff.Gate(kind, ["a", "b"])}
    )
    result = ff.solve(model, 1.5, measure="unavailability", reduce=reduce)
    assert result.probability[0] == pytest.approx(chance(*RULES[kind], 1.5), rel=1e-9)


def test_a_trigger_that_fails_again_at_once_draws_again():
    components = {"x": ff.Probability(1), "a": unit(1, 1), "b": ff.Exponential(0)}
    gates = {"f": ff.Gate("fdep", ["x", "a"]), "p": ff.Gate("pdep", ["a", "b"], probability=0.5)}
    result = ff.solve(ff.Model(top="b", components=components, gates=gates), 1.5)
    assert result.probability[0] == pytest.approx(1 - 0.5 * math.exp(-0.75), rel=1e-9)
