"""Each reduction does its job, on a model that needs it."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import firerel_fast as ff
from firerel_fast import Component, Exponential, Gate, Model, Weibull
from firerel_fast._solving._request import REDUCTIONS


def without(*names):
    return set(REDUCTIONS) - set(names)


def spare_pairs(count, law, top=None):
    """Cold pairs, each in series with one shared supply, under an OR or the gate that `top` makes."""
    components = {"supply": Exponential(0.01)}
    gates = {}
    for index in range(count):
        components |= {f"a{index}": law(index), f"b{index}": law(index)}
        gates[f"pair{index}"] = Gate("csp", [f"a{index}", f"b{index}"])
        gates[f"unit{index}"] = Gate("or", ["supply", f"pair{index}"])
    units = [f"unit{index}" for index in range(count)]
    return Model(
        top="top", components=components, gates=gates | {"top": top(units) if top else Gate("or", units)}
    )


def test_a_shared_event_hides_no_part_and_identical_parts_are_solved_once():
    model = spare_pairs(200, lambda _: Exponential(1), lambda units: Gate("atleast", units, k=60))

    def survival(time):
        return math.exp(-0.01 * time) * stats.binom(200, stats.gamma(2).cdf(time)).cdf(59)

    result = ff.solve(model, 1, mttf=True)
    assert result.states == 3
    assert "Solved 200 dynamic parts, identical ones once: 1 distinct." in result.notes
    assert result.probability[0] == pytest.approx(1 - survival(1), rel=1e-9)
    assert result.mttf == pytest.approx(integrate.quad(survival, 0, 5, epsrel=1e-12)[0], rel=1e-9)


def test_many_unlike_fitted_parts():
    shapes, scales = np.random.default_rng(0).uniform([1.1, 3], [2.5, 30], (300, 2)).T
    model = spare_pairs(300, lambda index: ff.Gamma(shapes[index], scales[index]))

    def survival(time):
        return math.exp(-0.01 * time + stats.gamma(2 * shapes, scale=scales).logsf(time).sum())

    result = ff.solve(model, 2, mttf=True)
    assert result.converged
    assert abs(result.probability[0] - (1 - survival(2))) <= result.error[0]
    assert abs(result.mttf - integrate.quad(survival, 0, 50)[0]) <= result.mttf_error


@pytest.mark.parametrize("kind", ["or", "pand"])
def test_a_chain_of_100000_gates(kind):
    gates = {f"g{index}": Gate(kind, [f"g{index + 1}"]) for index in range(100_000)}
    model = Model(top="g0", components={"g100000": Exponential(1)}, gates=gates)
    result = ff.solve(model, 1, causes=True, mttf=True)
    assert (result.causes[0].probability[0], result.mttf) == pytest.approx((1 - math.exp(-1), 1), rel=1e-9)


def sharing_load(lives, k):
    names = [f"c{index}" for index in range(len(lives))]
    gates = {"top": Gate("atleast", names, k=k), "any": Gate("or", names)}
    return Model(
        top="top",
        components=dict(zip(names, lives, strict=True)),
        gates=gates,
        load=[ff.LoadRule("any", names, 2)],
    )


def test_symmetric_states_are_merged():
    result = ff.solve(sharing_load([Exponential(1)] * 60, 30), mttf=True)
    assert result.states == 31
    assert result.mttf == pytest.approx(1 / 60 + sum(1 / (2 * left) for left in range(31, 60)), rel=1e-10)


def test_symmetry_covers_erlang_lives():
    model = sharing_load([Component(ff.Erlang(3, 1), Exponential(4))] * 6, 3)
    merged, plain = ff.solve(model, 2), ff.solve(model, 2, reduce=without("symmetry"))
    assert merged.equations * 20 < plain.equations
    assert merged.probability == pytest.approx(plain.probability, rel=1e-10)


@pytest.mark.parametrize("causes", [False, True])
def test_unlikely_states_are_left_out_and_counted(causes):
    names = [f"c{index}" for index in range(13)]
    components = {name: Exponential(1e-4 * (1 + index)) for index, name in enumerate(names)}
    gates = {
        "top": Gate("or", ["pair", "all"]),
        "pair": Gate("and", names[:2]),
        "all": Gate("and", names[1:]),
    }
    load = [ff.LoadRule(name, names, 1.1) for name in names]
    model = Model(top="top", components=components, gates=gates, load=load)
    short, full = (ff.solve(model, 1, causes=causes, reduce=reduce) for reduce in (True, without("truncate")))
    assert (
        abs(short.probability[0] - full.probability[0])
        <= short.error[0] + full.error[0]
        <= 1e-9 * full.probability[0]
    )
    if causes:
        assert [c.probability[0] for c in short.causes] == pytest.approx(
            [c.probability[0] for c in full.causes], 1e-9
        )
    else:
        assert short.states < full.states


def test_a_part_too_large_to_explore_is_solved_by_its_likely_states():
    rates = 1e-7 * (1 + np.arange(32) / 10)
    names = [f"c{index}" for index in range(32)]
    gates = {
        "top": Gate("pand", ["two", "x"]),
        "two": Gate("atleast", names, k=2),
        "many": Gate("atleast", names, k=25),
    }
    components = {"x": Exponential(1)} | {
        name: Exponential(rate) for name, rate in zip(names, rates, strict=True)
    }
    result = ff.solve(
        Model(top="top", components=components, gates=gates, load=[ff.LoadRule("many", ["x"], 2)]), 1
    )

    def two_failed(time):
        odds = np.expm1(rates * time)
        by_count = np.poly(-odds)  # Sums of products of 0, 1, 2, ... odds.
        return by_count[2:].sum() / by_count.sum()

    expected = integrate.quad(lambda time: two_failed(time) * math.exp(-time), 0, 1, epsabs=0, epsrel=1e-12)[
        0
    ]
    assert result.probability[0] == pytest.approx(expected, rel=1e-9, abs=0)
    assert any("only the likely states" in note for note in result.notes)


def test_a_trigger_of_whole_spare_gates_couples_nothing():
    pairs = spare_pairs(40, lambda index: Exponential(1 + index), lambda units: Gate("and", units))
    link = Gate("fdep", ["power", *(name for name in pairs.components if name != "supply")])
    model = pairs.replace(
        components={**pairs.components, "power": Exponential(0.1)}, gates={**pairs.gates, "f": link}
    )
    result = ff.solve(model, 1)
    all_pairs = stats.gamma(2, scale=1 / np.arange(1, 41)).cdf(1).prod()
    assert result.states == 3 * 40
    assert result.probability[0] == pytest.approx(1 - math.exp(-0.11) * (1 - all_pairs), rel=1e-10)


def test_causes_compete_and_ties_share():
    components = {"early": Weibull(3, 0.5), "a": Exponential(1), "b": Exponential(2), "c": Exponential(3)}
    gates = {
        "top": Gate("or", ["early", "g"]),
        "g": Gate("and", ["a", "either"]),
        "either": Gate("or", ["b", "c"]),
    }
    result = ff.solve(Model(top="top", components=components, gates=gates), 1, causes=True)

    def density(time, own, other):
        a, x, y = (-math.expm1(-rate * time) for rate in (1, own, other))
        return math.exp(-math.sqrt(time / 3)) * (a * own * (1 - x) * (1 - y) + (1 - a) * x * (1 - y / 2))

    causes = {cause.events: cause.probability[0] for cause in result.causes}
    assert causes["a", "b"] == pytest.approx(integrate.quad(density, 0, 1, (2, 3), epsrel=1e-12)[0], rel=1e-9)
    assert causes["a", "c"] == pytest.approx(integrate.quad(density, 0, 1, (3, 2), epsrel=1e-12)[0], rel=1e-9)
    assert sum(causes.values()) == pytest.approx(result.probability[0], rel=1e-12)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("life", "probability", "mttf"), [(Exponential(0), 0, math.inf), (ff.Probability(1), 1, 0)]
)
def test_trees_that_never_or_always_fail(life, probability, mttf, reduce):
    model = Model(top="g", components={"a": life, "b": life}, gates={"g": Gate("pand", ["a", "b"])})
    result = ff.solve(model, [0, 1, math.inf], causes=True, mttf=True, density=True, reduce=reduce)
    assert (result.probability.tolist(), result.mttf, result.converged) == ([probability] * 3, mttf, True)
    assert ff.solve(model, [0, 1], uptime=True, reduce=reduce).mean_availability.tolist() == pytest.approx(
        [1 - probability] * 2
    )


def test_any_gate_can_be_asked_for():
    model = spare_pairs(2, lambda _: Exponential(1))
    assert ff.solve(model, 1, gate="pair1").probability[0] == pytest.approx(stats.gamma(2).cdf(1), rel=1e-10)
    assert ff.solve(model, 1, gate="b1").probability[0] == pytest.approx(stats.gamma(2).cdf(1), rel=1e-10)
