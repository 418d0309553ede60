from pathlib import Path

import mpmath
import numpy as np
import pytest

from firerel_fast import Exponential, Weibull, load, solve
from stiff_chains import as_model, assert_within, probabilities_at, random_rates, voting

MODELS = Path(__file__).parent / "models"


def solve_stiff(model, time, **options):
    result = solve(model, time, **options)
    assert any("implicit" in note for note in result.notes)
    return result


def exact_voting(n, k, failure, repair, time):
    """The unreliability, density and survival of k of n like components, to 100 digits."""
    with mpmath.workdps(100):
        generator = mpmath.zeros(k + 1)
        for down in range(k):
            generator[down, down + 1] = (n - down) * mpmath.mpf(failure)
            if down:
                generator[down, down - 1] = down * mpmath.mpf(repair)
            generator[down, down] = -sum(generator[down, :])
        mass = mpmath.expm(generator * time)[0, :]
        return float(mass[k]), float(mass[k - 1] * generator[k - 1, k]), float(sum(mass[0, :k]))


def test_fast_repairs_over_a_century():
    result = solve_stiff(load(MODELS / "stiff.toml"), 876000)
    assert result.converged
    assert result.probability[0] == pytest.approx(0.0017785847, rel=1e-7)


@pytest.mark.parametrize("n", [4, 14])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_tiny_probabilities_in_any_unit_of_time(n, unit):
    times = np.array([1e-2, 1e3, 1e12])
    model = voting([Exponential(rate=1e-9 / unit)] * n, [1 / unit] * n, 4)
    result = solve_stiff(model, times * unit, reduce=False)
    assert_within(result.probability, result.error, [exact_voting(n, 4, 1e-9, 1, t)[0] for t in times])


@pytest.mark.parametrize("n", [4, 12])
def test_density_far_into_the_tail(n):
    model = voting([Exponential(rate=1e-4)] * n, [1.0] * n, 3)
    time = 60 * solve(model, mttf=True).mttf
    result = solve_stiff(model, time, density=True, reduce=False)
    _, density, survival = exact_voting(n, 3, 1e-4, 1, time)
    assert survival < 1e-25
    assert_within(result.density, result.density_error, density)
    assert_within(result.hazard, result.hazard_error, density / survival, rtol=1e-8)


@pytest.mark.parametrize(("states", "cyclic"), [(5, True), (50, True), (200, False), (450, True)])
@pytest.mark.parametrize("seed", range(2))
def test_random_stiff_chains(seed, states, cyclic):
    rates = random_rates(seed, states, cyclic=cyclic)
    times = [3e5, 1e9]
    result = solve_stiff(as_model(rates, {states - 1}), times)
    assert_within(result.probability, result.error, [probabilities_at(rates, t)[-1] for t in times])


def test_unavailability_of_components_on_nine_time_scales():
    repair = np.logspace(-9, 0, 9)
    model = voting([Exponential(rate=rate / 10) for rate in repair], repair, 9)
    times = np.array([1e2, 1e6, 1e10])
    result = solve_stiff(model, times, measure="unavailability", reduce=False)
    exact = np.prod(-np.expm1(-1.1 * np.outer(times, repair)) / 11, axis=1)
    assert_within(result.probability, result.error, exact)


def test_weibull_lives_settle_to_the_renewal_rate():
    lives = [Weibull(1e4, 2.5), Weibull(2e4, 1.8)]
    result = solve_stiff(voting(lives, [10.0] * 2, 2), 1e7, measure="unavailability", reduce=False)
    means = np.array([1e4 * float(mpmath.gamma(1.4)), 2e4 * float(mpmath.gamma(1 + 1 / 1.8))])
    assert_within(result.probability, result.error, np.prod(0.1 / (means + 0.1)), rtol=1e-3)


def test_the_result_is_the_same_on_any_number_of_threads():
    model = as_model(random_rates(7, 300), {299})
    one, two = (solve_stiff(model, 1e8, threads=threads).probability for threads in (1, 2))
    assert one == two
