import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import firerel_fast as fr

PEERS = [
    (fr.Exponential(0.25), stats.expon(scale=4)),
    (fr.Erlang(3, 0.5), stats.gamma(3, scale=2)),
    (fr.Weibull(10, 0.6), stats.weibull_min(0.6, scale=10)),
    (fr.Gamma(0.4, 2), stats.gamma(0.4, scale=2)),
    (fr.Gamma(400, 2), stats.gamma(400, scale=2)),
    (fr.LogNormal(-1, 2), stats.lognorm(2, scale=math.exp(-1))),
    (fr.Normal(10, 8), stats.truncnorm(-1.25, math.inf, 10, 8)),
    (fr.Normal(-10, 4), stats.truncnorm(2.5, math.inf, -10, 4)),
    (fr.DM(10, 0.5), stats.fatiguelife(0.5, scale=10)),
    (fr.DN(10, 0.5), stats.invgauss(0.25, scale=40)),
    (fr.DN(10, 4), stats.invgauss(16, scale=10 / 16)),
    (fr.PhaseType([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [0, 0, -2]]), stats.gamma(3, scale=0.5)),
]
LAWS = [law for law, _ in PEERS]


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=map(repr, LAWS))
def test_functions_agree_with_scipy(law, peer):
    p = np.array([1e-4, 0.05, 0.5, 0.9, 0.9999])
    t = peer.ppf(p)
    for name in ("cdf", "sf", "pdf", "logcdf", "logsf", "logpdf"):
        np.testing.assert_allclose(getattr(law, name)(t), getattr(peer, name)(t), rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(law.quantile(p), t, rtol=1e-9)
    assert law.mean_life() == pytest.approx(peer.mean(), rel=1e-11)
    assert stats.kstest(law.sample(2000, seed=1), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_quantiles_invert_both_tails(law):
    p = 10.0 ** -np.array([100, 30, 12, 3])
    np.testing.assert_allclose(law.cdf(law.quantile(p)), p, rtol=1e-9)
    np.testing.assert_allclose(law.sf(law.isf(p**3)), p**3, rtol=1e-9)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_ends_of_the_range(law):
    assert law.cdf([-1, 0, math.inf]).tolist() == [0, 0, 1]
    assert law.sf([-1, 0, 1e300, math.inf]).tolist() == [1, 1, 0, 0]
    assert law.pdf([-1, 1e300, math.inf]).tolist() == [0, 0, 0]
    assert law.quantile([0, 1]).tolist() == [0, math.inf]
    assert isinstance(law.cdf(1), float)


def dn_survival(t, mu, nu):
    root = nu * mp.sqrt(mu * t)
    return mp.ncdf((mu - t) / root) - mp.exp(2 / mp.mpf(nu) ** 2) * mp.ncdf(-(t + mu) / root)


@pytest.mark.parametrize(
    ("law", "t", "survival"),
    [
        (fr.DN(1000, 0.01), 1500, lambda t: dn_survival(t, 1000, 0.01)),
        (fr.DN(1, 3), 1e9, lambda t: dn_survival(t, 1, 3)),
        (fr.DN(1, 1e6), 1e-3, lambda t: dn_survival(t, 1, 1e6)),
        (fr.Gamma(2.5, 1), 1e4, lambda t: mp.gammainc(2.5, t, regularized=True)),
        (fr.Gamma(5000, 1), 9000, lambda t: mp.gammainc(5000, t, regularized=True)),
        (fr.Normal(-1e4, 1), 1e-3, lambda t: mp.ncdf(-t - 10**4) / mp.ncdf(-(10**4))),
        (fr.Normal(5, 1), 1e-12, lambda t: mp.ncdf(5 - t) / mp.ncdf(5)),
        (fr.PhaseType([1, 0], [[-1, 1], [0, -1]]), 1e6, lambda t: (1 + t) * mp.exp(-t)),
    ],
)
def test_far_tails_agree_with_high_precision(law, t, survival):
    with mp.workdps(60):
        assert law.logsf(t) == pytest.approx(float(mp.log(survival(mp.mpf(t)))), rel=1e-12, abs=0)


def test_laws_with_atoms():
    assert fr.Fixed(3).cdf([2.9, 3]).tolist() == [0, 1]
    assert fr.Fixed(3).quantile([0, 0.5, 1]).tolist() == [3, 3, 3]
    assert fr.Probability(0.25).cdf([0, math.inf]) == pytest.approx([0.25, 0.25])
    assert np.isinf(fr.Probability(0.25).sample(4000, seed=1)).mean() == pytest.approx(0.75, abs=0.03)
    assert fr.Exponential(0).sf(math.inf) == 1
    assert fr.Exponential(0).mean_life() == fr.Exponential(0).quantile(0.5) == math.inf


def test_bad_arguments_are_refused():
    for call in (lambda law: law.cdf("1"), lambda law: law.sf(math.nan), lambda law: law.quantile(2)):
        with pytest.raises(fr.InputError):
            call(fr.Weibull(1, 2))


def test_a_weibull_law_needs_no_scipy():
    code = "import sys, firerel_fast as fr; fr.Weibull(1, 2).cdf(1); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
