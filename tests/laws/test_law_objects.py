import math
import pickle

import pytest
from scipy import stats

import firerel_fast as fr
from firerel_fast.laws import as_law, law_from_table

LAWS = [
    fr.Exponential(mean=4),
    fr.Erlang(3, 0.5),
    fr.Weibull(10, 2),
    fr.Gamma(10, 2),
    fr.LogNormal(-1, 2),
    fr.Normal(10, 2),
    fr.DM(10, 2),
    fr.DN(10, 2),
    fr.Fixed(3),
    fr.Probability(0.25),
    fr.PhaseType([1, 0], [[-2, 2], [1, -3]]),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_a_law_survives_tables_and_pickling(law):
    assert law_from_table(law.to_table()) == law
    assert LAWS.count(law) == 1
    assert pickle.loads(pickle.dumps(law)) in {law}


@pytest.mark.parametrize("bad", [-1, 0, math.nan, math.inf, True, "2", None, 10**5000], ids=lambda _: "")
def test_bad_parameters_are_refused(bad):
    with pytest.raises(fr.InputError, match="Weibull shape"):
        fr.Weibull(1, bad)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"law": "weibul"}, "did you mean 'weibull'"),
        ({"law": "weibull", "scale": 1, "shap": 2}, "did you mean 'shape'"),
        ({"law": "weibull", "scale": 1}, "needs 'shape'"),
        ({"law": "exponential", "rate": 1, "mean": 1}, "not both"),
        ({"rate": 1}, "needs the key 'law'"),
        ({"law": "erlang", "phases": 1.5, "rate": 1}, "whole number"),
        ({"law": "phase_type", "alpha": [0.5], "T": [[-1]]}, "add up to 1"),
        ({"law": "phase_type", "alpha": [1], "T": [-1]}, "must be a list"),
        ({"law": "phase_type", "alpha": [1, 0], "T": [[-1, 2], [0, -1]]}, "0 or less"),
        ({"law": "phase_type", "alpha": [1, 0], "T": [[-1, 1], [1, -1]]}, "no exit"),
    ],
)
def test_bad_tables_name_the_cause(table, message):
    with pytest.raises(fr.InputError, match=message):
        law_from_table(table)


def test_scipy_laws_are_converted():
    assert as_law(stats.weibull_min(2, scale=10)) == fr.Weibull(10, 2)
    assert as_law(stats.expon(0, 4)) == fr.Exponential(0.25)
    assert as_law(stats.invgauss(mu=0.25, scale=40)) == fr.DN(10, 0.5)
    assert as_law(stats.truncnorm(-2, math.inf, 10, 5)) == fr.Normal(10, 5)
    with pytest.raises(fr.InputError, match="shifted"):
        as_law(stats.gamma(2, 1))
    with pytest.raises(fr.InputError, match="cauchy"):
        as_law(stats.cauchy())
