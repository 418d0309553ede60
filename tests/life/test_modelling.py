import math

import numpy as np
import pytest
from scipy import stats

import firerel_fast as fr
from firerel_fast.life import fit, statistical_modelling

NUMBERS = [0.60, 0.33, 0.55, 0.12, 0.29, 0.50, 0.05, 0.95, 0.07, 0.83]
LIFE = fr.Weibull(100, 2)


def test_the_papers_pump():
    result = statistical_modelling(LIFE, random_numbers=NUMBERS, mission=1.2, repair_time=4)
    a, b = result.law.scale, result.law.shape
    assert result.lives[:2] == pytest.approx([71.47, 105.29], abs=0.005)
    assert (b, b * math.log10(a) - math.log10(math.log10(math.e))) == pytest.approx(
        (1.559465, 3.592597), abs=5e-7
    )
    assert a == pytest.approx(117.8874, abs=5e-5)
    assert result.measures["reliability"].first == pytest.approx(0.9992185, abs=5e-8)
    assert result.measures["mean_life"].first == pytest.approx(105.96, abs=5e-3)
    assert result.measures["availability"].first == pytest.approx(0.963623, abs=5e-7)
    assert a / (a + 4) == pytest.approx(0.967183, abs=5e-7)
    assert fit(result.lives, method="rank").parameters == pytest.approx(result.law.parameters)


def test_the_spread_matches_separate_regressions():
    samples = np.sort(stats.weibull_min(2, scale=100).rvs((4000, 10), random_state=1))
    height = np.log(-np.log(1 - np.arange(1, 11) / 11))
    shapes = [np.polyfit(np.log(sample), height, 1)[0] for sample in samples]
    spread = statistical_modelling(LIFE, repeats=20_000).measures["shape"]
    assert spread[2:5] == pytest.approx(np.quantile(shapes, [0.5, 0.05, 0.95]), rel=0.04)
    assert spread.true == 2


def test_a_seed_repeats_and_maximum_likelihood_may_fit():
    runs = [statistical_modelling(LIFE, seed=seed, repeats=5, method="mle") for seed in (1, 1, 2)]
    assert runs[0].measures == runs[1].measures != runs[2].measures
    assert runs[0].law == fit(runs[0].lives).law


def test_kilometres_become_hours_at_a_speed():
    in_km = statistical_modelling(fr.Weibull(4000, 2), repair_time=4, speed=40).measures["availability"]
    assert in_km == pytest.approx(statistical_modelling(LIFE, repair_time=4).measures["availability"])


@pytest.mark.parametrize(
    "options", [{"random_numbers": [0.5, 1]}, {"draws": 1}, {"random_numbers": [0.5, 0.5]}]
)
def test_samples_that_cannot_be_fitted_are_refused(options):
    with pytest.raises(fr.InputError):
        statistical_modelling(LIFE, **options)
