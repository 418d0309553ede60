"""Sweeps, rankings and uncertainty, against closed forms."""

import json
import math
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

import firerel_fast as ff
from commands import EXAMPLES, run, succeed
from firerel_fast import Component, Exponential, Gate, Model, studies
from known_models import known


def cold_pair(first, second):
    return Model(top="both", components={"a": first, "b": second}, gates={"both": Gate("csp", ["a", "b"])})


def test_a_grid_has_an_axis_for_each_parameter_and_reuses_the_states():
    first, second = np.array([1.0, 2, 3]), np.array([4.0, 5])
    result = studies.sweep(
        cold_pair(Exponential(1), Exponential(2)),
        {"a.life.rate": first, "b.life.rate": second},
        mttf=True,
        threads=1,
    )
    assert result.value == pytest.approx(1 / first[:, None] + 1 / second, rel=1e-10)
    assert (result.solves, result.reused) == (6, 5)


@pytest.mark.parametrize("law", [Exponential, lambda rate: ff.Erlang(2, rate)])
def test_states_are_not_reused_where_a_number_breaks_a_symmetry(law):
    names = list("abcde")
    gates = {"top": Gate("atleast", names, k=3)}
    model = Model(top="top", components=dict.fromkeys(names, Component(law(1), Exponential(2))), gates=gates)
    for name, values in [("a.life.rate", [1, 2, 1, 3, 2]), ("a.repair.rate", [2, 1, 3]), ("top.k", [2, 3])]:
        expected = [
            ff.solve(studies.with_parameters(model, {name: value}), 1, reduce=False).probability[0]
            for value in values
        ]
        assert studies.sweep(model, {name: values}, 1, threads=1).value == pytest.approx(expected, rel=1e-10)


def test_a_long_axis_is_interpolated_within_its_error():
    shapes = np.linspace(1.1, 2.9, 500)
    result = studies.sweep(cold_pair(ff.Gamma(1.5, 1), ff.Gamma(1.5, 1)), {"a.life.shape": shapes}, 2)
    assert result.solves < 40
    assert np.all(abs(result.value - stats.gamma(shapes + 1.5).cdf(2)) <= result.error)
    assert np.all(result.error <= 1e-3 * result.value)


def test_a_kink_is_not_interpolated():
    model = Model(top="a", components={"a": ff.Formula("0.1 + abs(x - 0.4)")}, parameters={"x": 0.5})
    values = np.linspace(0, 1, 300)
    assert studies.sweep(model, {"x": values}).value == pytest.approx(0.1 + abs(values - 0.4), rel=1e-12)


@pytest.mark.parametrize(
    "law",
    [
        Exponential(2),
        ff.Erlang(2, 3),
        ff.Weibull(1, 2),
        ff.Gamma(2.5, 3),
        ff.LogNormal(1, 0.5),
        ff.Normal(1, 2),
        ff.DM(1, 0.5),
        ff.DN(1, 0.5),
        ff.Fixed(2),
        ff.PhaseType([1, 0], [[-2, 1], [0, -1]]),
    ],
)
def test_a_stretch_lengthens_any_law(law):
    stretched = studies.with_parameters(Model(top="a", components={"a": law}), {"a.life.stretch": 3})
    assert stretched.components["a"].life.quantile([0.1, 0.8]) == pytest.approx(3 * law.quantile([0.1, 0.8]))


def test_elasticities_of_a_series_system():
    model = Model(
        top="any",
        components={"a": Exponential(1), "b": Exponential(3)},
        gates={"any": Gate("or", ["a", "b"])},
    )
    effects = studies.sensitivity(model, mttf=True, change=0.01).effects
    assert [(e.parameter, e.elasticity) for e in effects] == [
        ("b.life.stretch", pytest.approx(0.75, 1e-4)),
        ("a.life.stretch", pytest.approx(0.25, 1e-4)),
    ]


def test_what_to_improve_first_on_the_platform():
    effects = studies.sensitivity(known("platform.toml"), 10000, rtol=5e-3).effects
    gearbox = next(effect for effect in effects if effect.parameter == "gearbox.life.stretch")
    own = ff.Weibull(200000, 1.2).cdf(10000)
    assert effects[0].parameter == "manual_drive.life.stretch"
    assert gearbox.elasticity == pytest.approx(
        1.2 * math.log1p(-own) * (1 - 0.06996) / 0.06996, abs=gearbox.error
    )


def test_percentiles_follow_a_stated_law():
    rate = stats.lognorm(0.5, scale=0.1)
    result = studies.uncertainty(
        Model(top="a", components={"a": Exponential(1)}), 1, laws={"a.life.rate": rate}, seed=1
    )
    true = -np.expm1(-rate.ppf([0.05, 0.5, 0.95]))
    assert np.all((result.lower <= true) & (true <= result.upper))
    assert result.percentiles == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        ("uniform_deviate(0.1, 0.3)", stats.uniform(0.1, 0.2)),
        ("normal_deviate(0.2, 0.02)", stats.norm(0.2, 0.02)),
        ("lognormal_deviate(-4, 0.5)", stats.lognorm(0.5, scale=math.exp(-4))),
        (
            "lognormal_deviate(0.01, 3, 0.95)",
            stats.lognorm(0.66791, scale=0.01 * math.exp(-(0.66791**2) / 2)),
        ),
        ("gamma_deviate(2, 0.01)", stats.gamma(2, scale=0.01)),
        ("beta_deviate(2, 5)", stats.beta(2, 5)),
        ("histogram(0, 0.1, 3, 0.5, 1)", stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False)),
    ],
)
def test_a_deviate_is_drawn_once_for_all_its_users(deviate, law):
    components = dict.fromkeys("ab", ff.Formula("p"))
    model = Model(
        top="g", components=components, gates={"g": Gate("and", ["a", "b"])}, parameters={"p": deviate}
    )
    assert stats.kstest(np.sqrt(studies.uncertainty(model, samples=200).samples), law.cdf).pvalue > 0.005


def test_the_standards_histogram_picks_a_bin_by_its_width_and_draws_its_value():
    life = ff.Formula("value_histogram(10, 13, uniform_deviate(0, 0.1), 14, uniform_deviate(0.1, 0.5))")
    law = stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False)
    samples = studies.uncertainty(Model(top="a", components={"a": life}), samples=200).samples
    assert stats.kstest(samples, law.cdf).pvalue > 0.005


def test_a_deviate_that_cannot_be_drawn():
    with pytest.raises(ff.InputError, match="depend on time"):
        studies.uncertainty(Model(top="a", components={"a": ff.Formula("uniform_deviate(0, t)")}), 1)


def test_a_fit_in_the_model_file_gives_its_own_bounds():
    result = studies.uncertainty(ff.load(EXAMPLES / "fitted_pumps.toml"), 500, percents=[2.5, 97.5])
    _, lower, upper = ff.life.fit(EXAMPLES / "pump_lives.csv").reliability(500)
    assert np.sqrt(result.percentiles) == pytest.approx([1 - upper, 1 - lower], rel=0.2)


def test_invalid_draws_are_drawn_again_with_a_warning():
    model = Model(top="a", components={"a": Exponential(1)})
    with pytest.warns(ff.FirerelWarning, match="drawn again"):
        studies.uncertainty(model, 1, laws={"a.life.rate": stats.norm(1, 1)}, samples=50)
    with pytest.raises(ff.InputError, match="nearly all draws"):
        studies.uncertainty(model, 1, laws={"a.life.rate": stats.norm(-9, 1)})


def test_the_commands_print_json():
    model = EXAMPLES / "fitted_pumps.toml"
    swept = json.loads(
        succeed("sweep", model, "--time", 500, "--vary", "first_pump.life.stretch=1:4:3:log", "--json")
    )
    assert swept["parameters"] == {"first_pump.life.stretch": pytest.approx([1, 2, 4])}
    assert swept["value"][0] == pytest.approx(ff.solve(ff.load(model), 500).probability[0])
    assert len(json.loads(succeed("sensitivity", model, "--mttf", "--json"))["effects"]) == 2
    law = "first_pump.life.shape=uniform:low=1,high=2"
    assert (
        len(
            json.loads(succeed("uncertainty", model, "--time", 500, "--samples", 9, "--law", law, "--json"))[
                "samples"
            ]
        )
        == 9
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "--time", 1, "--vary", "gerbox.life.scale=1"], "did you mean 'gearbox.life.scale'"),
        (["sweep", "--time", 1, "--vary", "gearbox.life.scale=1:2"], "FIRST:LAST:COUNT"),
        (["sweep", "--time", 1, "--vary", "gearbox.life.scale=-1"], "gearbox.life: "),
        (["sweep", "--time", 1, "--mttf", "--vary", "gearbox.life.scale=1"], "follows one number"),
        (["sensitivity", "--time", 1, "--of", "load.1.factor"], "cannot move by a share"),
        (["uncertainty", "--time", 1], "nothing is uncertain"),
    ],
)
def test_bad_studies_are_refused(arguments, message):
    result = run(*arguments, EXAMPLES / "platform.toml")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize("method", ["auto", "markov"])
def test_threads_that_share_too_little_memory_give_the_answer_of_one(method):
    model, vary = ff.load(EXAMPLES / "platform.toml"), {"gearbox.life.stretch": [1, 2, 3, 4]}

    def is_enough(memory):
        with suppress(ff.LimitError):
            return ff.solve(model, 10_000, method="markov", max_memory=memory, rtol=0.03).converged

    least = next(filter(is_enough, (2**power for power in range(10, 30))))
    options = {"max_memory": 1.5 * least, "method": method, "effort": 1e-4, "rtol": 0.03}
    one, four = (studies.sweep(model, vary, 10_000, threads=threads, **options) for threads in (1, 4))
    assert four.converged
    assert four.value.tolist() == one.value.tolist()


def test_a_study_passes_on_the_warnings_of_its_solves():
    gates = {"top": Gate("or", ["pair", "b"]), "pair": Gate("csp", ["a", "b"])}
    model = Model(top="top", components={"a": Exponential(1), "b": Exponential(2)}, gates=gates)
    with pytest.warns(ff.FirerelWarning, match="active from time 0") as caught:
        result = studies.sweep(model, {"a.life.rate": [1, 2]}, 1)
    assert result.warnings == ff.solve(model, 1).warnings
    assert caught[0].filename == __file__
