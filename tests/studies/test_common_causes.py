"""Studies of models with common-cause groups."""

import json
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from scipy import stats

import firerel_fast as ff
from commands import succeed
from firerel_fast import CommonCause, Formula, Gate, Model, studies

FAULTS = Path(__file__).parents[1] / "formats/faults"


def pair(life, kind, factors, **parameters):
    return Model(
        top="T",
        components=dict.fromkeys("ab", life),
        gates={"T": Gate("and", ["a", "b"])},
        common_causes={"G": CommonCause(kind, ["a", "b"], factors)},
        parameters=parameters,
    )


def both_fail(alone, together):
    return together + (1 - together) * alone**2


@pytest.mark.parametrize(
    ("file", "percentiles"),
    [("ccf_inline_deviate.xml", [0.0235, 0.225]), ("ccf_factor_deviate.xml", [2.1e-5, 1.905e-4])],
)
def test_the_intervals_cover_those_of_scram(file, percentiles):
    result = studies.uncertainty(ff.load(FAULTS / file), 100, percents=[5, 95])
    assert np.all((result.lower < percentiles) & (percentiles < result.upper))
    assert np.all(result.upper < 1.4 * result.lower)


UNIFORM = Formula("uniform_deviate(0.1, 0.5)")


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (pair(UNIFORM, "beta", [0.1]), lambda x: both_fail(0.9 * x, 0.1 * x)),
        (pair(Formula("0.2"), "beta", [UNIFORM]), lambda x: both_fail(0.2 * (1 - x), 0.2 * x)),
        (pair(Formula("x"), "mgl", [Formula("x")], x=UNIFORM), lambda x: both_fail(x * (1 - x), x * x)),
        (
            pair(Formula("0.2"), "alpha", [1, UNIFORM]),
            lambda x: both_fail(0.2 / (1 + 2 * x), 0.4 * x / (1 + 2 * x)),
        ),
        (
            pair(Formula("0.2"), "phi", [0.7, UNIFORM]),
            lambda x: both_fail(0.14 / (0.7 + x), 0.2 * x / (0.7 + x)),
        ),
        (pair(ff.Exponential(1), "beta", [UNIFORM]), lambda x: both_fail(-np.expm1(x - 1), -np.expm1(-x))),
    ],
)
def test_a_deviate_is_drawn_once_for_its_group(model, exact):
    samples = studies.uncertainty(model, 1, samples=200).samples
    assert stats.ks_2samp(samples, exact(np.linspace(0.1, 0.5, 5001))).pvalue > 0.005


def test_a_change_to_one_member_is_made_to_all():
    model = pair(ff.Probability(0.2), "beta", [Formula("2 * x")], x=0.05)
    assert studies.parameters(model)["G.factors.1"] == 0.1
    for values, expected in (
        ({"a.life.p": 0.5}, both_fail(0.45, 0.05)),
        ({"x": 0.25}, both_fail(0.1, 0.1)),
        ({"G.factors.1": 1}, 0.2),
    ):
        assert ff.solve(studies.with_parameters(model, values), 1).probability[0] == pytest.approx(expected)
    drawn = studies.uncertainty(model, laws={"b.life.p": stats.uniform(0.5, 1e-9)}, samples=5)
    assert drawn.mean == pytest.approx(both_fail(0.45, 0.05))


@pytest.mark.parametrize("suffix", ["toml", "xml"])
def test_an_uncertain_factor_is_saved(tmp_path, suffix):
    model = ff.load(FAULTS / "ccf_factor_deviate.xml")
    model.save(tmp_path / f"out.{suffix}")
    assert ff.load(tmp_path / f"out.{suffix}") == model
    if suffix == "toml":
        document = tomllib.loads((tmp_path / "out.toml").read_text())
        jsonschema.validate(document, json.loads(succeed("schema", "model")))
        assert document["format"] == 2


@pytest.mark.parametrize(
    ("factor", "message"),
    [("t", "cannot depend on time"), ("1 + 1", "from 0 to 1"), ("y", "unknown parameter 'y'")],
)
def test_a_faulty_factor(factor, message):
    with pytest.raises(ff.InputError, match=f"common-cause group 'G'.*{message}"):
        pair(ff.Probability(0.2), "beta", [Formula(factor)])
