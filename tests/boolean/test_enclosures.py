"""Static trees beyond an exact diagram: true bounds, and samples of the gap between them."""

import math
import warnings

import numpy as np
import pytest

import firerel_fast as ff
from simulated import forced
from static_trees import square, square_probability, tangle

SMALL = "2MB"  # No exact diagram of a square of 16 fits.


def fixed(scale):
    return lambda draw: ff.Probability(scale * 10 ** draw.uniform(-1, 0))


def wearing(draw):
    return ff.Weibull(10 ** draw.uniform(1, 2), draw.uniform(1, 3))


def enclosed(model, time=None, **options):
    with forced("gap"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FirerelWarning)
        return ff.solve(model, time, **{"threads": 1} | options)


def is_bounded(result):
    return any("Bounded it from both sides" in note for note in result.notes)


def covers(result, truth, times=1):
    return np.abs(result.probability - truth) <= times * result.error + 1e-12 * truth


@pytest.mark.parametrize("scale", [1, 0.1, 1e-3, 1e-6])
@pytest.mark.parametrize("coherent", [True, False])
def test_bounds_always_hold(scale, coherent):
    inexact = 0
    for seed in range(12):
        model = tangle(seed, fixed(scale), coherent=coherent)
        truth = ff.solve(model).probability
        for rtol in (0.5, 1e-2, 1e-5):
            result = enclosed(model, method="markov", rtol=rtol)
            assert (result.method, result.converged, is_bounded(result)) == ("markov", True, True)
            assert covers(result, truth).all(), (seed, rtol)
            inexact += abs(result.probability[0] / truth[0] - 1) > 1e-9
    assert inexact >= 6


def test_intervals_cover_95_times_in_100():
    covered = []
    for seed in range(45):
        model = tangle(seed, fixed([0.5, 0.1, 0.03][seed % 3]), coherent=seed % 2 == 0)
        truth = ff.solve(model).probability
        for sample in range(8):
            result = enclosed(model, rtol=0.05, effort=1e-3, seed=sample)
            if result.method == "simulate":
                assert covers(result, truth, times=2.5).all(), (seed, sample)
                covered.append(covers(result, truth)[0])
    assert len(covered) > 225
    assert 0.925 <= np.mean(covered) <= 0.985


@pytest.mark.parametrize("method", ["markov", "auto"])
def test_each_time_meets_rtol_however_rare(method):
    times = [0, 1e-6, 0.01, 1, 10, 100, math.inf]
    for seed in range(3):
        model = tangle(seed, wearing, coherent=True)
        truth = ff.solve(model, times).probability
        result = enclosed(model, times, method=method, rtol=0.05, effort=0.01)
        assert truth[1] < 1e-15
        assert result.converged
        assert covers(result, truth, times=1 if method == "markov" else 2).all()
        assert (result.probability[0], result.error[0]) == (0, 0)


@pytest.mark.parametrize("method", ["markov", "auto"])
@pytest.mark.parametrize("life", [ff.Exponential(0.3), ff.Weibull(4, 2)])
def test_dynamic_parts_pass_their_errors_on(life, method):
    static = tangle(1, lambda _: ff.Exponential(0.02), coherent=True)
    components, gates = dict(static.components), dict(static.gates)
    for name in list(components)[::4]:
        del components[name]
        components |= {f"{name}_main": life, f"{name}_spare": life}
        gates[name] = ff.Gate("csp", [f"{name}_main", f"{name}_spare"])
    model = ff.Model(top="top", components=components, gates=gates)
    truth = ff.solve(model, [1, 3], rtol=1e-5).probability
    result = enclosed(model, [1, 3], method=method, rtol=0.02)
    assert result.converged
    assert is_bounded(result)
    assert covers(result, truth, times=1 if method == "markov" else 2).all()


def test_a_sample_that_never_fails_still_has_an_error():
    side, chance = 12, 0.01
    result = enclosed(square(side, ff.Probability(chance)), effort=1e-9, rtol=1e-12, max_memory="100kB")
    assert not result.converged
    assert result.error[0] > 0
    assert covers(result, square_probability(side, chance)).all()


@pytest.mark.parametrize("chance", [0.7, 0.9])
def test_what_does_not_fit_in_memory_is_enclosed(chance):
    result = ff.solve(square(16, ff.Probability(chance)), max_memory=SMALL, rtol=0.01)
    assert result.converged
    assert is_bounded(result)
    assert covers(result, square_probability(16, chance), times=2).all()


def test_the_easy_modules_around_hard_ones_stay_exact():
    one = square(16, ff.Probability(0.7))
    components = {"x": ff.Probability(0.25)}
    gates = {"top": ff.Gate("and", ["x", "a_top", "spared"]), "spared": ff.Gate("not", ["b_top"])}
    for copy in ("a_", "b_"):
        components |= {copy + name: own for name, own in one.components.items()}
        for name, gate in one.gates.items():
            gates[copy + name] = ff.Gate(gate.type, [copy + below for below in gate.inputs])
    result = ff.solve(ff.Model(top="top", components=components, gates=gates), max_memory=SMALL, rtol=0.01)
    chance = square_probability(16, 0.7)
    assert any("513 entangled events" in note for note in result.notes)
    assert covers(result, 0.25 * chance * (1 - chance), times=2).all()


def test_the_seed_decides_and_the_threads_do_not():
    model = tangle(0, fixed(0.5))

    def numbers(**options):
        result = enclosed(model, rtol=3e-3, **options)
        assert result.method == "simulate"
        return result.probability[0], result.error[0], result.histories

    assert numbers(seed=1) == numbers(seed=1, threads=3) != numbers(seed=2)


@pytest.mark.parametrize(("method", "stage"), [("markov", "decision diagram"), ("auto", "simulation")])
def test_it_can_be_interrupted(method, stage):
    def interrupt(name, _):
        if name == stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        enclosed(
            square(24, ff.Probability(0.8)),
            method=method,
            rtol=1e-5,
            effort=1e3,
            threads=2,
            progress=interrupt,
        )
