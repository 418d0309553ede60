import math
from pathlib import Path

import numpy as np
import pytest

from firerel_fast import Crew, Erlang, Exponential, Weibull, load, solve
from stiff_chains import as_model, assert_within, birth_death_mttf, random_rates, stationary, voting

MODELS = Path(__file__).parent / "models"


def long_run(model, **options):
    return solve(model, math.inf, measure="unavailability", method="markov", **options)


@pytest.mark.parametrize(("n", "k"), [(2, 2), (5, 3), (14, 4)])
@pytest.mark.parametrize("reduce", [True, False])
def test_mttf_keeps_its_digits_when_rates_differ_by_1e9(n, k, reduce):
    result = solve(voting([Exponential(rate=1e-9)] * n, [1.0] * n, k), mttf=True, reduce=reduce)
    assert_within(result.mttf, result.mttf_error, birth_death_mttf(n, k, 1e-9, 1))


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_mttf_follows_the_unit_of_time(unit):
    model = voting([Exponential(rate=1e-6 / unit)] * 12, [1 / unit] * 12, 5)
    result = solve(model, mttf=True, reduce=False)
    assert_within(result.mttf, result.mttf_error, unit * birth_death_mttf(12, 5, 1e-6, 1))


@pytest.mark.parametrize("states", [4, 40, 900])
@pytest.mark.parametrize("seed", range(3))
def test_random_stiff_chains(seed, states):
    rates = random_rates(seed, states)
    result = solve(as_model(rates, {states - 1}), mttf=True)
    rates[-1, 0] = 1  # With renewal after a mean time of 1, the odds of working are the MTTF.
    mass = stationary(rates)
    assert_within(result.mttf, result.mttf_error, mass[:-1].sum() / mass[-1])

    result = long_run(as_model(rates, {states - 1}), state_probabilities=True)
    assert_within(result.state_probabilities.ravel(), result.state_probabilities_error.ravel(), mass)


def test_components_on_nine_time_scales_in_one_chain():
    repair = np.logspace(-9, 0, 11)
    lives = [Exponential(rate=rate / 1000) for rate in repair]
    result = long_run(voting(lives, repair, 11), reduce=False)
    assert result.equations >= 2**11
    assert_within(result.probability, result.error, 1001.0**-11)


def test_mass_divides_between_closed_classes():
    rates = np.zeros((7, 7))
    rates[0, 1], rates[1, 0] = 1, 1
    rates[0, [2, 4, 5]] = 1e-9, 2e-9, 5e-9
    rates[2, 3], rates[3, 2] = 1, 3  # One class; state 4 is another, and so is 5.
    rates[6, 0] = 1  # Never reached.
    result = long_run(as_model(rates, {3, 4}))
    assert_within(result.probability, result.error, 1 / 8 * 1 / 4 + 2 / 8)
    assert solve(as_model(rates, {3, 4}), mttf=True).mttf == math.inf


def test_fleet_with_two_bays_matches_the_machine_repair_formula():
    n, k, ratio = 13, 9, 0.01
    crew = Crew([f"c{i}" for i in range(n)], 2)
    result = long_run(voting([Exponential(rate=ratio)] * n, [1.0] * n, k, crews=[crew]), reduce=False)
    mass = np.cumprod([1, *((n - down) * ratio / min(down + 1, 2) for down in range(n))])
    assert_within(result.probability, result.error, mass[k:].sum() / mass.sum())


@pytest.mark.parametrize(
    ("life", "mean", "rtol"),
    [(Erlang(phases=9, rate=9e-6), 1e6, 1e-9), (Weibull(1e6, 2.5), 1e6 * math.gamma(1.4), 1e-3)],
)
def test_long_run_depends_on_the_mean_life_alone(life, mean, rtol):
    result = long_run(voting([life] * 3, [1.0] * 3, 3), reduce=False)
    assert_within(result.probability, result.error, (1 + mean) ** -3, rtol)


def test_known_models():
    assert solve(load(MODELS / "stiff.toml"), mttf=True).mttf == pytest.approx(491506180, rel=2e-8)
    trains = long_run(load(MODELS / "repairable_trains.toml"), mttf=True)
    assert trains.probability[0] == pytest.approx(0.002031846044214538, rel=1e-9)
    assert trains.mttf == pytest.approx(4998.009866591081, rel=1e-9)
