import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import firerel_fast as fr
from firerel_fast.life import Simpson, Uniform, rank_lines, residual_life, strength_over_load


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("usage", "expected"),
    [
        (Uniform(10, 30), (0.680883808751, 0.781237910258, 13.2175318641, 2.32645370291)),
        (Simpson(10, 30), (0.688142510150, 0.772064996773, 12.7113116675, 2.23452769977)),
        (fr.Normal(20, 12), (0.630326713387, 0.804513544963, 14.7955807683, 2.58947559679)),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_weibull_life_at_any_time_scale(usage, expected, unit):
    result = residual_life(fr.Weibull(30 * unit, 2.5), usage, time=5 * unit, age=unit)
    found = result.survived, result.reliability[0], result.mean / unit, result.gamma_life / unit
    assert found == close(expected, 1e-10)


@pytest.mark.parametrize(
    ("usage", "survived"),
    [
        (Uniform(10, 30), 0.383400500),
        (Simpson(10, 30), 0.375607750),
        (fr.Normal(20, 12), math.exp(0.18 - 1) * special.ndtr(20 / 12 - 0.6) / special.ndtr(20 / 12)),
        (fr.Gamma(0.01, 40), 3**-0.01),
    ],
)
def test_an_exponential_life_forgets_its_usage(usage, survived):
    result = residual_life(fr.Exponential(0.05), usage, time=[0, 7, math.inf])
    assert result.survived == close(survived, 2e-9)
    assert result.reliability == close([1, math.exp(-0.35), 0])
    assert (result.mean, result.gamma_life) == close((20, -20 * math.log(0.9)))


def test_diffusion_laws_and_a_long_weibull_life():
    for law, mean, gamma_life in ((fr.DM, 580.7874951, 74.98907698), (fr.DN, 489.0924879, 59.74178600)):
        result = residual_life(law(1000, 0.5), 800)
        assert (result.mean, result.gamma_life) == close((mean, gamma_life))
    assert residual_life(fr.Weibull(1e6, 2), 5e5).mean == pytest.approx(545641.36, abs=0.005)


LIVES = [
    fr.Exponential(0.04),
    fr.Weibull(30, 0.7),
    fr.Normal(30, 9),
    fr.LogNormal(3.3, 0.6),
    fr.Gamma(3.5, 9),
    fr.DM(30, 0.5),
    fr.DN(30, 0.04),
    fr.PhaseType([0.4, 0.6], [[-0.1, 0.08], [0.01, -0.05]]),
    fr.Fixed(28),
]
USAGES = [
    Uniform(0, 30),
    Simpson(10, 30),
    fr.Normal(20, 12),
    fr.Weibull(15, 0.6),
    fr.Erlang(2, 0.1),
    fr.DN(20, 1),
]


@pytest.mark.parametrize("life", LIVES, ids=lambda law: law.name)
@pytest.mark.parametrize("usage", USAGES, ids=lambda law: law.name)
def test_every_life_with_every_usage_against_a_dense_grid(life, usage):
    nodes, weights = special.roots_legendre(24)

    def grid(edges):
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

    def edges_with(*kinks):
        return np.unique([0, *np.geomspace(1e-22, 1, 45), *range(1, 60), *np.geomspace(60, 9000, 30), *kinks])

    def lasting(t):
        x, weight = grid(edges_with(28 - t))
        return weight @ (life.sf(x + t) * usage.pdf(x))

    result = residual_life(life, usage, time=5, gamma=80)
    x, weight = grid(edges_with())
    assert result.survived == close(lasting(0), 1e-8)
    assert result.reliability[0] == close(lasting(5) / lasting(0), 1e-8)
    assert lasting(result.gamma_life) / lasting(0) == close(0.8, 1e-8)
    assert result.mean == close(weight @ (life.sf(x) * usage.cdf(x)) / lasting(0), 1e-8)


def test_the_mean_is_the_integral_of_the_reliability():
    def reliability(t):
        return residual_life(fr.Gamma(3.5, 9), Simpson(10, 30), time=t).reliability

    mean = residual_life(fr.Gamma(3.5, 9), Simpson(10, 30)).mean
    assert integrate.fixed_quad(reliability, 0, 350, n=60)[0] == close(mean)


@pytest.mark.parametrize(
    ("life", "age", "hazard"),
    [
        (fr.Weibull(1, 4), 1e5, 4e15),
        (fr.Normal(1, 1), 1e7, 1e7 - 1),
        (fr.Gamma(3, 2), 1e13, 0.5),
        (fr.DN(1, 0.5), 1e13, 2),
        (fr.DM(1, 0.5), 1e13, 2),
    ],
)
def test_far_in_the_tail_the_residual_life_is_exponential(life, age, hazard):
    for usage in (age, Uniform(age, 2 * age), Simpson(age, 2 * age)):
        result = residual_life(life, usage, time=1 / hazard)
        assert result.survived == 0
        assert (result.mean * hazard, result.reliability[0]) == close((1, math.exp(-1)), 1e-8)
        assert result.gamma_life * hazard == close(-math.log(0.9), 1e-8)


def test_a_survivor_between_the_far_tails_of_both_laws():
    # Both are Gaussian in x, so the use of a survivor is normal with mean 100 and variance 1 / 4.
    result = residual_life(fr.Weibull(1, 2), fr.Normal(200, math.sqrt(0.5)), time=0.01)
    assert result.reliability[0] == close(math.exp(-2 - 0.5e-4))


def test_a_steep_life_raises_no_needless_warning():
    result = residual_life(fr.Weibull(1, 50), fr.Gamma(0.1, 1e-5), time=2, gamma=50)
    assert (result.reliability[0], result.gamma_life) == close((0, math.log(2) ** 0.02 - 1e-6), 1e-8)


def test_a_gamma_close_to_100_keeps_its_digits():
    gamma = 100 - 2**-30
    result = residual_life(fr.Exponential(2), Uniform(1, 3), gamma=gamma)
    assert result.gamma_life == close(-math.log(gamma / 100) / 2)


def test_lives_that_are_certain_or_endless():
    result = residual_life(fr.Fixed(10), 4, time=[5, 6])
    assert (result.mean, result.gamma_life, *result.reliability) == close((6, 6, 1, 0))
    result = residual_life(fr.Probability(0.25), Uniform(1, 2), time=9)
    assert (result.survived, result.reliability[0], result.mean) == close((0.75, 1, math.inf))
    with pytest.warns(fr.FirerelWarning, match="lasts through"):
        result = residual_life(fr.Fixed(10), Uniform(11, 12), time=1)
    assert (result.survived, *result.reliability, result.mean, result.gamma_life) == (0, 0, 0, 0)


def test_usage_may_grow_with_calendar_age():
    expected = residual_life("weibull:scale=30,shape=2.5", stats.uniform(10, 20)).mean
    assert residual_life(fr.Weibull(30, 2.5), Uniform(0.5, 1.5), age=20).mean == close(expected)
    assert (
        residual_life(fr.Weibull(30, 2.5), lambda age: Uniform(age - 10, age + 10), age=20).mean == expected
    )
    assert residual_life(fr.Weibull(30, 2.5), Uniform(1, 2), age=0).mean == close(30 * math.gamma(1.4))


@pytest.mark.parametrize(
    ("strength", "load", "failure"),
    [
        (fr.Normal(900, 30), fr.Normal(400, 40), special.ndtr(-10)),
        (fr.LogNormal(9, 0.3), fr.LogNormal(-1, 0.4), special.ndtr(-20)),
        (fr.Weibull(1e6, 3), fr.Weibull(1, 3), 1e-18),
        (fr.Gamma(40, 2), fr.Gamma(3, 1), float(mp.betainc(40, 3, 0, mp.mpf(1) / 3, regularized=True))),
        (fr.Fixed(50), fr.Exponential(1), math.exp(-50)),
        (fr.Exponential(1), 1e-20, 1e-20),
        (Uniform(2, 4), Uniform(0, 3), 1 / 12),
        (Uniform(2, 4), Uniform(5, 6), 1),
        (3, 3, 1),
    ],
)
def test_strength_against_load_in_closed_form(strength, load, failure):
    assert strength_over_load(strength, load) == close((1 - failure, failure), 1e-8)


def test_a_table_is_ranked_and_agrees_with_single_lines():
    table = {
        "Line": ["a", "b", "c", "d"],
        "life": ["weibull", "dn:mu=40,nu=0.5", None, "weibull"],
        "scale": [30, None, None, 12],
        "shape": [2.5, None, None, 2.5],
        "usage": ["uniform:low=10,high=30", 35, "normal:mean=1,sd=0.2", "uniform:low=10,high=30"],
        "age": [1, 1, 15, 1],
    }
    lines = rank_lines(table, life=fr.Gamma(9, 9), time=2)
    assert [line.name for line in lines] == ["d", "b", "a", "c"]
    assert lines[1].residual.gamma_life == close(residual_life(fr.DN(40, 0.5), 35).gamma_life)
    assert lines[2].residual.gamma_life == close(2.32645370291)
    assert lines[3].residual.mean == close(residual_life(fr.Gamma(9, 9), fr.Normal(15, 3)).mean)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"life": ["weibul:scale=1,shape=2"], "usage": [1]}, "row 1, column 'life'.*did you mean 'weibull'"),
        ({"life": ["weibull:scale=1"], "usage": [1]}, "needs 'shape'"),
        ({"life": ["normal"], "usage": ["normal"], "mean": [1]}, "life_mean or usage_mean"),
        ({"life": ["exponential:1"], "usage": [-1]}, "column 'usage'"),
        ({"life": [9, 9], "usage": [1, 1], "age": [2, None]}, "row 2, column 'age'"),
        ({"life": ["exponential:1"]}, "no usage column"),
        ({"life": ["weibull:scale=30,000,shape=2"], "usage": [1]}, "thousands"),
    ],
)
def test_a_bad_line_is_named(table, message):
    with pytest.raises(fr.InputError, match=message):
        rank_lines(table)
