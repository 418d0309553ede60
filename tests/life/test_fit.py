import json
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import firerel_fast as fr
from firerel_fast.life import LifeData, NoMaximumError, fit, rank_laws, read_life_data

pytestmark = pytest.mark.filterwarnings("ignore:the normal law is cut")

PEERS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, math.inf, mean, sd),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "dm": lambda mu, nu: stats.fatiguelife(nu, scale=mu),
    "dn": lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2),
}
MIXED = LifeData(
    [12, 30, 41, 55, 80, 0, 0, 20, 45, 60, 90],
    [12, 30, 41, 55, 80, 15, 35, 40, 70, math.inf, math.inf],
    [1, 2, 1, 3, 1, 1, 2, 4, 2, 3, 2],
)


def peer_loglik(law, values, data):
    peer, exact = PEERS[law](*values), data.lower == data.upper
    terms = np.where(exact, peer.pdf(data.lower), peer.sf(data.lower) - peer.sf(data.upper))
    return data.count @ np.log(terms)


def peer_derivatives(law, values, data, step=1e-4):
    """In the logarithms of the parameters."""

    def at(move):
        return peer_loglik(law, values * np.exp(move), data)

    steps = step * np.eye(len(values))
    slope = np.array([at(a) - at(-a) for a in steps]) / (2 * step)
    bend = np.array([[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps])
    return slope, bend / (4 * step**2)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_published_data_sets(corpus, unit):
    cases = json.loads((corpus / "lifedata/expected.json").read_text())
    assert len(cases) == 10
    for case in cases:
        read = read_life_data(corpus / "lifedata" / case["file"])
        data = LifeData(read.lower * unit, read.upper * unit, read.count)
        shift = read.count[read.lower == read.upper].sum() * math.log(unit)
        weibull, lognormal = fit(data, "weibull"), fit(data, "lognormal")
        found = {
            "scale": weibull.law.scale / unit,
            "shape": weibull.law.shape,
            "loglik": weibull.loglik + shift,
        }
        assert found == pytest.approx(case["weibull"], rel=1e-8)
        found = {
            "mu": lognormal.law.mu - math.log(unit),
            "sigma": lognormal.law.sigma,
            "loglik": lognormal.loglik + shift,
        }
        assert found == pytest.approx(case["lognormal"], rel=1e-8)
        unfitted = rank_laws(data, ["weibull", "dm", "dn"]).unfitted
        assert {law: law not in unfitted for law in ("dm", "dn")} == case["finite_maximum"]


@pytest.mark.parametrize("law", PEERS)
@pytest.mark.parametrize(
    "data", [MIXED, LifeData.from_times([9, 21, 34, 40, 52, 66], failed=[1, 1, 0, 1, 1, 0])]
)
def test_the_fit_and_its_errors_match_scipy_likelihood(law, data):
    result = fit(data, law)
    values = np.array(list(result.parameters.values()))
    assert result.loglik == pytest.approx(peer_loglik(law, values, data), rel=1e-11)
    slope, bend = peer_derivatives(law, values, data)
    assert np.abs(np.linalg.solve(bend, slope)).max() < 1e-6
    errors = values * np.sqrt(np.diag(np.linalg.inv(-bend)))
    assert [result.standard_error(name) for name in result.parameters] == pytest.approx(errors, rel=1e-3)


@pytest.mark.parametrize("law", list(PEERS)[1:])
@pytest.mark.parametrize("held", [0, 1])
@pytest.mark.parametrize("data", [MIXED, LifeData.from_times([9, 21, 34, 40], censored=[0, 0, 1, 0])])
def test_either_parameter_may_be_fixed(law, held, data):
    free = fit(data, law).parameters
    name, other = list(free)[held], list(free)[1 - held]
    result = fit(data, law, fixed={name: 1.2 * free[name]})

    def loss(value):
        return -peer_loglik(law, (result.parameters | {other: value}).values(), data)

    best = optimize.minimize_scalar(loss, bounds=(free[other] / 3, free[other] * 4), options={"xatol": 1e-8})
    assert result.parameters == {name: 1.2 * free[name], other: pytest.approx(best.x, rel=1e-5)}
    assert result.estimate(name) == (1.2 * free[name],) * 3
    assert fit(data, law, fixed=result.parameters).loglik == pytest.approx(result.loglik)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.floats(-12, 12), st.floats(-5, 0.5), st.integers(2, 40))
def test_complete_samples_meet_their_closed_forms(seed, log_unit, log_spread, size):
    t = 10**log_unit * np.exp(10**log_spread * np.random.default_rng(seed).standard_normal(size))
    assert fit(t, "lognormal").law.sigma == pytest.approx(np.log(t).std(), rel=1e-6)
    nu = math.sqrt(((t - t.mean()) ** 2 / t).mean() / t.mean())
    assert fit(t, "dn").parameters == pytest.approx({"mu": t.mean(), "nu": nu}, rel=1e-6, abs=0)
    assert fit(t, "gamma").law.mean_life() == pytest.approx(t.mean(), rel=1e-6, abs=0)
    weibull = fit(t, "weibull").law
    assert -weibull.logsf(t).mean() == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "dn"])
def test_a_long_file_equals_its_counted_form(law):
    times = np.ceil(fr.Weibull(100, 2).sample(40_000, seed=3))
    values, counts = np.unique(np.minimum(times, 120), return_counts=True)
    counted = fit(LifeData.from_times(values, failed=values < 120, count=counts), law)
    long = fit(LifeData.from_times(np.minimum(times, 120), failed=times < 120), law)
    assert long.parameters == pytest.approx(counted.parameters, rel=1e-8)


def test_narrow_intervals_act_as_exact_times():
    times = np.array([9.0, 21, 34, 40, 52])
    assert fit(LifeData(times, times * (1 + 1e-13))).parameters == pytest.approx(
        fit(times).parameters, rel=1e-8
    )


def test_bounds_of_an_exponential_fit_in_closed_form():
    result = fit(LifeData.from_times([1, 2, 5, 12], failed=[1, 1, 0, 0]), "exponential", confidence=0.9)
    factor = math.exp(stats.norm.ppf(0.95) / math.sqrt(2))
    rates = np.array([0.1, 0.1 * factor, 0.1 / factor])
    assert result.estimate("rate") == pytest.approx(rates[[0, 2, 1]])
    assert result.b_life(10) == pytest.approx(-math.log(0.9) / rates)
    assert result.mean_life() == pytest.approx(1 / rates)
    assert result.reliability(3) == pytest.approx(np.exp(-3 * rates))
    assert result.aicc == pytest.approx(-2 * (2 * math.log(0.1) - 2) + 2 + 4 / 2)


@pytest.mark.parametrize("law", PEERS)
def test_bounds_stay_in_range_for_a_tiny_sample(law):
    result = fit([3, 11, 14], law, confidence=0.999)
    value, lower, upper = result.b_life(1)
    assert 0 < lower < value < upper
    value, lower, upper = result.reliability(2)
    assert 0 <= lower < value < upper <= 1


def test_the_ranking_finds_the_law_drawn_from():
    ranking = rank_laws(fr.LogNormal(1, 1.5).sample(600, seed=5))
    assert ranking.fits[0].law.name == "lognormal"
    assert list(ranking.unfitted) == ["normal"]


@pytest.mark.parametrize(
    ("data", "law", "message"),
    [
        (LifeData.from_times([5, 6], failed=[0, 0]), "exponential", "no unit has failed"),
        (LifeData([0, 0], [5, 6]), "weibull", "no unit was seen working"),
        (LifeData.from_times([5, 5, 3], failed=[1, 1, 0]), "gamma", "exactly 5.*--fix shape"),
        (LifeData([0, 1, 0, 9], [1, math.inf, 9, math.inf], [6, 4, 3, 7]), "weibull", "does not rise"),
        (LifeData.from_times([1, 5, 9, 900], failed=[1, 1, 1, 0], count=[1, 1, 1, 90]), "dn", "--fix nu"),
        (LifeData.from_times([1, 5, 9, 900], failed=[1, 1, 1, 0], count=[1, 1, 1, 90]), "dm", "--fix nu"),
    ],
)
def test_no_maximum_says_why_and_what_to_do(data, law, message):
    with pytest.raises(NoMaximumError, match=message):
        fit(data, law)


def test_a_normal_fit_says_when_the_cut_matters():
    with warnings.catch_warnings(action="error"):
        assert fit([98, 100, 105], "normal").parameters == pytest.approx(
            {"mean": 101, "sd": np.std([98, 100, 105])}
        )
    with pytest.warns(fr.FirerelWarning, match="cut at 0"):
        fit([2, 10, 15, 30], "normal")


@pytest.mark.parametrize(("positions", "shift", "extra"), [("mean", 0, 1), ("median", 0.3, 0.4)])
def test_ranks_are_adjusted_for_suspensions(positions, shift, extra):
    data = LifeData.from_times([10, 30, 45, 49, 82, 90, 96, 100], failed=[0, 1, 0, 1, 1, 1, 1, 0])
    ranks = np.array([1.125, 2.4375, 3.75, 5.0625, 6.375])  # Each adds (9 - last) / (1 + units left).
    p, x = (ranks - shift) / (8 + extra), np.log([30, 49, 82, 90, 96])
    line = stats.linregress(x, np.log(-np.log1p(-p)))
    weibull = fit(data, method="rank", positions=positions)
    assert weibull.parameters == pytest.approx(
        {"scale": math.exp(-line.intercept / line.slope), "shape": line.slope}
    )
    assert weibull.r_squared == pytest.approx(line.rvalue**2)
    line = stats.linregress(x, stats.norm.ppf(p))
    lognormal = fit(data, "lognormal", method="rank", positions=positions)
    assert lognormal.parameters == pytest.approx(
        {"mu": -line.intercept / line.slope, "sigma": 1 / line.slope}
    )


@pytest.mark.parametrize(
    "law", [fr.Exponential(3), fr.Normal(5, 4), fr.Gamma(2, 7), fr.DM(9, 1), fr.DN(9, 1)]
)
def test_rank_regression_recovers_points_on_the_line(law):
    times = law.quantile(np.arange(1, 10) / 10)
    assert fit(times, law.name, method="rank").parameters == pytest.approx(law.parameters, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit([1, 2, -3]), "index 2"),
        (lambda: fit([0, 2]), "above 0"),
        (lambda: fit([1, math.nan]), "missing"),
        (lambda: fit([]), "one or more"),
        (lambda: fit([1, 2], "weibul"), "did you mean 'weibull'"),
        (lambda: fit([1, 2], fixed={"shap": 2}), "did you mean 'shape'"),
        (lambda: fit([1, 2], confidence=95), "below 1"),
        (lambda: fit(MIXED, method="rank"), "exact failure times"),
        (lambda: LifeData.from_times([1, 2], failed=[1, 2]), "0 or 1"),
        (lambda: LifeData.from_times([1, 2], count=[1]), "2 times but 1 counts"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(fr.InputError, match=message):
        call()
