"""Sensitivities with no change, against closed forms and against differences of separate solves."""

import math

import numpy as np
import pytest

import firerel_fast as ff
from firerel_fast import Component, Exponential, Gate, Model, Weibull, studies
from random_models import random_model

STEP = 0.04


def derivatives(model, time, **options):
    result = studies.sensitivity(model, time, change=0, **options)
    return {effect.parameter: effect for effect in result.effects}


def by_extrapolation(model, time, name, **options):
    """The elasticity from differences over two steps, and how far it may be off."""
    own = studies.parameters(model)[name]

    def slope(step):
        down, up = (
            ff.solve(studies.with_parameters(model, {name: own * math.exp(sign * step)}), time, **options)
            for sign in (-1, 1)
        )
        noise = sum(side.error[0] / side.probability[0] for side in (down, up))
        return np.array([math.log(up.probability[0] / down.probability[0]), noise]) / (2 * step)

    (wide, wide_noise), (narrow, noise) = slope(2 * STEP), slope(STEP)
    return (4 * narrow - wide) / 3, (4 * noise + wide_noise) / 3 + abs(narrow - wide) / 20 + STEP**4 / 10


def misses(seed, laws, periods=None, rtol=1e-5):
    """For three of a random model's parameters: the true error over what the two sides report."""
    rng = np.random.default_rng(seed)
    shares = {"repair": 0.6, "crews": 0.2, "load": 0.6, "negation": 0.15}
    features = {name: rng.random() < share for name, share in shares.items()}
    model = random_model(seed, laws=laws, components=int(rng.integers(2, 6)), periods=periods, **features)
    time = 10 ** rng.uniform(-1, 0.3)
    options = {"measure": ["unreliability", "unavailability"][seed % 2], "method": "markov", "threads": 1}
    found = derivatives(model, time, **options)
    ratios = []
    for name in rng.permutation(sorted(found))[:3]:
        effect = found[name]
        is_derivative = effect.lowered == effect.raised
        if (
            is_derivative
            and not math.isnan(effect.elasticity)
            and not (name[-2:] == ".p" and effect.value > 0.9)
        ):
            truth, doubt = by_extrapolation(model, time, name, rtol=rtol, **options)
            ratios.append(abs(effect.elasticity - truth) / (effect.error + doubt + 1e-12))
    return ratios


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize(
    ("laws", "periods", "count"), [("phased", None, 40), ("phased", "mixed", 12), ("general", None, 8)]
)
def test_random_models_agree_with_differences(laws, periods, count):
    ratios = [ratio for seed in range(count) for ratio in misses(seed, laws, periods, rtol=1e-4)]
    assert len(ratios) >= count
    assert max(ratios) <= 1


@pytest.mark.parametrize("time", [1e-13, 0.3, 40])
def test_a_cold_pair_keeps_its_digits(time):
    a, b = 1.0, 3.0
    parts = {"a": Exponential(a), "b": Exponential(b)}
    found = derivatives(Model(top="both", components=parts, gates={"both": Gate("csp", ["a", "b"])}), time)
    failed = 1 - (b * math.exp(-a * time) - a * math.exp(-b * time)) / (b - a)
    slope = a * b * (time * math.exp(-a * time) - (math.exp(-a * time) - math.exp(-b * time)) / (b - a))
    truth = -1 if time < 1e-9 else -slope / (b - a) / failed
    assert abs(found["a.life.stretch"].elasticity - truth) <= found["a.life.stretch"].error < 1e-7


def test_lone_components_and_each_kind_of_parameter():
    parts = {"worn": Weibull(4, 2.5), "random": Exponential(0.1), "stuck": ff.Probability(0.2)}
    model = Model(top="all", components=parts, gates={"all": Gate("and", list(parts))})
    hazard = 0.5**2.5
    truth = {
        "worn.life.scale": -2.5 * hazard / math.expm1(hazard),
        "random.life.rate": 0.2 / math.expm1(0.2),
        "stuck.life.p": 1,
    }
    found = derivatives(model, 2, parameters=truth)
    assert {name: effect.elasticity for name, effect in found.items()} == pytest.approx(truth, rel=1e-8)


@pytest.mark.parametrize(
    "law",
    [
        ff.Erlang(3, 2),
        ff.Gamma(2.5, 0.7),
        ff.LogNormal(0.3, 0.6),
        ff.Normal(1.5, 0.9),
        ff.DM(1.5, 0.5),
        ff.DN(1.5, 0.5),
        ff.PhaseType([0.7, 0.3], [[-2, 1], [0, -0.5]]),
    ],
    ids=lambda law: law.name,
)
def test_a_stretch_of_every_law(law):
    (effect,) = derivatives(Model(top="a", components={"a": law}), 1.2).values()
    assert effect.elasticity == pytest.approx(-1.2 * law.pdf(1.2) / law.cdf(1.2), rel=1e-7)


def test_like_parts_are_told_apart():
    """Both pumps are one renewal part, but the second stands behind a valve."""
    pump = Component(Weibull(1, 2), ff.LogNormal(-2, 0.5))
    parts = {"first": pump, "second": pump, "valve": ff.Probability(0.1)}
    gates = {"any": Gate("or", ["first", "branch"]), "branch": Gate("and", ["second", "valve"])}
    model = Model(top="any", components=parts, gates=gates)
    found = derivatives(model, 2, measure="unavailability")
    for name in ("first.life.stretch", "second.life.stretch", "second.repair.stretch"):
        truth, doubt = by_extrapolation(model, 2, name, measure="unavailability", rtol=1e-6)
        assert abs(found[name].elasticity - truth) <= found[name].error + doubt < 0.05 * abs(truth)


def test_no_digit_depends_on_the_threads():
    names = [f"p{number}" for number in range(7)]
    parts = {name: Component(ff.Erlang(4, 3 + index), Exponential(30)) for index, name in enumerate(names)}
    model = Model(top="lost", components=parts, gates={"lost": Gate("atleast", names, k=3)})
    assert derivatives(model, 1, threads=1) == derivatives(model, 1, threads=3)


@pytest.mark.parametrize("asked", [{"time": 1, "parameters": ["a.life.shape"]}, {"mttf": True}])
def test_what_has_no_derivative_is_moved_and_named(asked):
    model = Model(top="a", components={"a": Weibull(2, 1.5)})
    with pytest.warns(ff.FirerelWarning, match=r"no derivative was found for a\.life\..* 10%"):
        found = studies.sensitivity(model, change=0, **asked)
    assert found.effects == studies.sensitivity(model, **asked).effects
