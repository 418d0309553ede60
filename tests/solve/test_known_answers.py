"""Models with known answers: the true error must lie inside the reported one."""

import math

import numpy as np
import pytest
from scipy import stats

import firerel_fast as ff
from known_models import EXPECTED, known
from two_components import Pair

FITTED = {"infant_standby", "load_sharing", "lognormal_repair", "platform", "wearout_standby"}
# The stiff model has tests of its own, and eleven pumps are a benchmark.
NAMES = sorted(EXPECTED.keys() - {"stiff.toml", "pumps_11.toml"})
TOO_LARGE_UNREDUCED = {"pumps_9.toml", "platform.toml"}


@pytest.mark.parametrize(
    ("name", "reduce"),
    [(name, True) for name in NAMES] + [(name, False) for name in NAMES if name not in TOO_LARGE_UNREDUCED],
)
def test_unreliability_and_mttf(name, reduce):
    expected = EXPECTED[name]
    result = ff.solve(known(name), expected["time"], mttf="mttf" in expected, reduce=reduce, method="markov")
    rtol = 1e-3 if name.removesuffix(".toml") in FITTED else 1e-9
    noise = 3 * np.array(expected.get("standard_error", 0))
    assert result.converged
    assert np.all(abs(result.probability - expected["unreliability"]) <= result.error + noise)
    assert np.all(result.error <= rtol * result.probability)
    if "mttf" in expected:
        assert abs(result.mttf - expected["mttf"]) <= result.mttf_error <= rtol * result.mttf


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize("seed", range(1000, 1040))
def test_the_error_is_honest_on_random_pairs(seed):
    pair = Pair.draw(seed)
    true = np.array([pair.unreliability(time) for time in pair.times])
    if true.min() < 1e-15:
        pair.times, true = [1.0], np.array([pair.unreliability(1.0)])
    result = ff.solve(pair.model(), pair.times, method="markov", rtol=[1e-2, 1e-3, 1e-4][seed % 3])
    assert result.converged
    assert np.all(abs(result.probability - true) <= result.error)


LAWS = [
    (ff.Exponential(0.5), stats.expon(scale=2)),
    (ff.Erlang(3, 2), stats.gamma(3, scale=0.5)),
    (ff.Weibull(2, 0.5), stats.weibull_min(0.5, scale=2)),
    (ff.Weibull(2, 5), stats.weibull_min(5, scale=2)),
    (ff.Gamma(0.7, 3), stats.gamma(0.7, scale=3)),
    (ff.Gamma(150.5, 0.01), stats.gamma(150.5, scale=0.01)),
    (ff.LogNormal(0.3, 0.8), stats.lognorm(0.8, scale=math.exp(0.3))),
    (ff.Normal(1, 2), stats.truncnorm(-0.5, np.inf, loc=1, scale=2)),
    (ff.DM(2, 0.6), stats.fatiguelife(0.6, scale=2)),
    (ff.DN(2, 0.6), stats.invgauss(0.36, scale=2 / 0.36)),
    (ff.PhaseType([1, 0], [[-3, 3], [0, -3]]), stats.gamma(2, scale=1 / 3)),
]


@pytest.mark.parametrize(("law", "frozen"), LAWS, ids=lambda law: type(law).__name__)
def test_a_lone_component_has_its_exact_law(law, frozen):
    times = np.array([0.05, 0.8, 1.5, 4.0])
    result = ff.solve(ff.Model(top="a", components={"a": law}), times, density=True, mttf=True)
    assert result.probability == pytest.approx(frozen.cdf(times), rel=1e-10, abs=0)
    assert result.density == pytest.approx(frozen.pdf(times), rel=1e-9, abs=0)
    assert result.hazard == pytest.approx(frozen.pdf(times) / frozen.sf(times), rel=1e-9, abs=0)
    assert result.mttf == pytest.approx(frozen.mean(), rel=1e-9)


def cold_pair(first, second):
    gates = {"both": ff.Gate("csp", ["a", "b"])}
    return ff.Model(top="both", components={"a": first, "b": second}, gates=gates)


@pytest.mark.parametrize(("law", "frozen"), [LAWS[index] for index in (2, 3, 4, 6, 7, 8, 9, 10)])
def test_the_mttf_of_a_cold_pair_is_the_sum_of_the_means(law, frozen):
    result = ff.solve(cold_pair(law, ff.Weibull(1, 2)), mttf=True, method="markov")
    assert abs(result.mttf - frozen.mean() - math.gamma(1.5)) <= result.mttf_error <= 1e-3 * result.mttf


def test_density_and_hazard_of_fitted_laws():
    times = np.array([0.5, 2.0, 5.0])
    result = ff.solve(cold_pair(ff.Gamma(1.5, 1), ff.Gamma(0.8, 1)), times, density=True)
    true = stats.gamma(2.3)
    assert np.all(abs(result.density - true.pdf(times)) <= result.density_error)
    assert np.all(abs(result.hazard - true.pdf(times) / true.sf(times)) <= result.hazard_error)
    assert np.all(result.density_error <= 1e-2 * result.density.max())


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_time_unit_does_not_matter(factor):
    def answer(unit):
        return ff.solve(cold_pair(ff.Weibull(unit, 1.7), ff.Weibull(2 * unit, 0.8)), unit, mttf=True)

    plain, scaled = answer(1), answer(factor)
    assert scaled.probability == pytest.approx(plain.probability, rel=1e-6)
    assert scaled.mttf == pytest.approx(plain.mttf * factor, rel=1e-6)


def test_times_come_back_in_the_order_given():
    result = ff.solve(cold_pair(ff.Exponential(1), ff.Exponential(1)), [2, 0, math.inf, 1, 2], causes=True)
    assert result.probability == pytest.approx(stats.gamma(2).cdf(result.time), rel=1e-11)
    assert result.causes[0].probability == pytest.approx(result.probability, rel=1e-11)
    assert result.time.tolist() == [2, 0, math.inf, 1, 2]


@pytest.mark.parametrize("rtol", [0.1, 1e-3])
@pytest.mark.parametrize(("mu", "nu", "time"), [(0.64, 0.42, 0.04), (2.6, 0.53, 0.11), (1, 0.5, 0.15)])
@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
def test_a_steep_left_tail_is_refused_or_within_its_error(mu, nu, time, rtol):
    """The first life's CDF is near 0 at all ages but the last, which a fit that never ends also matches."""
    pair = Pair(stats.invgauss(nu**2, scale=mu / nu**2), stats.weibull_min(0.6), 0, 1, [time])
    truth = pair.unreliability(time)
    if truth < 1e-15:
        with pytest.raises(ff.LimitError, match="too narrow"):
            ff.solve(pair.model(), time, rtol=rtol, method="markov")
    else:
        result = ff.solve(pair.model(), time, rtol=rtol, method="markov")
        assert abs(result.probability[0] - truth) <= result.error[0] <= rtol * result.probability[0]


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
def test_a_probability_below_the_noise_of_the_fits_is_within_its_error():
    pair = Pair.draw(100264)
    result = ff.solve(pair.model(), pair.times, method="markov")
    assert not result.converged
    assert abs(result.probability[0] - pair.unreliability(pair.times[0])) <= result.error[0] < 1e-20


@pytest.mark.filterwarnings("ignore:rtol 0.01 was not met")
@pytest.mark.parametrize("asked", [{"causes": True}, {"uptime": True}])
def test_a_sure_failure_comes_out_as_one(asked):
    """The error is measured on the survival, so the probability must follow from that."""
    parts = {"a": ff.Weibull(0.6, 3), "b": ff.Weibull(0.7, 3)}
    gates = {"any": ff.Gate("or", list(parts))}
    model = ff.Model(top="any", components=parts, gates=gates, load=[ff.LoadRule("a", ["b"], 2)])
    result = ff.solve(model, [9, math.inf], rtol=1e-2, method="markov", reduce=False, **asked)
    assert list(result.probability) == [1, 1]
