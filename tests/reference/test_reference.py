"""The reference solver against published values and closed forms, since it judges the core."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import firerel_fast as ff
from firerel_fast import Component, Exponential, Gate, Model
from firerel_fast.model._lower import lower
from firerel_fast.reference._solve import solve
from random_models import random_model

TESTS = Path(__file__).parents[1]
KNOWN = {row["file"]: row for row in json.loads((TESTS / "models/expected.json").read_text())}
PITFALLS = json.loads((TESTS / "pitfalls/expected.json").read_text())
PLATFORM = ff.load(TESTS.parent / "examples/platform.toml")


def solved(model, *times, **options):
    return solve(lower(model), times=times, **options)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("reduce", "equations"), [(False, 4864), (True, 709)])
def test_the_platform_gives_the_printed_table(reduce, equations):
    result = solved(PLATFORM, 10_000, causes=True, phase_fit="moments", reduce=reduce)
    names = lower(PLATFORM).names
    assert (result["states"], result["equations"]) == (38, equations)
    assert {" ".join(names[c] for c in cause): values[0] for cause, (values, _) in result["causes"]} == {
        "gearbox": close(0.032191, 4e-5),
        "motor manual_drive": close(0.01656, 4e-5),
        "distributor manual_drive": close(0.022254, 4e-5),
        "main_pump backup_pump manual_drive": close(0.0034073, 4e-5),
        "pto backup_pump manual_drive": close(0.00062329, 4e-5),
    }


@pytest.mark.parametrize("file", ["pumps_7.toml", "repairable_trains.toml", "tiny_probability.toml"])
def test_exact_laws(file):
    known = KNOWN[file]
    result = solved(ff.load(TESTS / "models" / file), *known["time"], mttf="mttf" in known)
    assert result["probability"][0] == close(known["unreliability"])
    assert result["mttf"][0] == close([known["mttf"]] if "mttf" in known else [])


def test_unavailability_and_its_long_run():
    known = KNOWN["repairable_trains.toml"]
    model = ff.load(TESTS / "models" / known["file"])
    result = solved(model, 0, *known["time"], math.inf, measure="unavailability", mttf=True)
    assert result["probability"][0] == close([0, *known["unavailability"], known["steady_unavailability"]])
    assert result["mttf"][0] == close([known["mttf"]])


def test_a_stiff_model_has_an_mttf_but_too_many_steps():
    model = ff.load(TESTS / "models/stiff.toml")
    assert solved(model, mttf=True)["mttf"][0] == close([KNOWN["stiff.toml"]["mttf"]], 1e-7)
    with pytest.raises(ff.LimitError, match="steps"):
        solved(model, 876_000)


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize("known", PITFALLS, ids=lambda row: row["file"])
def test_pitfalls(known):
    model = ff.load(TESTS / "pitfalls" / known["file"])
    assert solved(model, known["time"])["probability"][0] == close([known["probability"]])


def cold_standby(duty, standby):
    return Model(
        top="both",
        components={"duty": duty, "standby": standby},
        gates={"both": Gate("csp", ["duty", "standby"])},
    )


@pytest.mark.parametrize(
    ("duty", "standby", "time"),
    [
        (ff.Weibull(1, 0.6), ff.Weibull(2, 1.8), 0.5),
        (ff.LogNormal(0, 0.8), ff.Gamma(1.5, 0.4), 2),
        (ff.DN(1, 0.9), ff.Normal(1, 0.8), 1),
    ],
)
def test_the_error_covers_the_fit(duty, standby, time):
    result = solved(cold_standby(duty, standby), time, mttf=True, rtol=1e-2)
    truth = integrate.quad(lambda age: duty.pdf(age) * standby.cdf(time - age), 0, time)[0]
    assert result["converged"]
    for key, true in (("probability", truth), ("mttf", duty.mean_life() + standby.mean_life())):
        (value,), (error,) = result[key]
        assert abs(value - true) <= error <= 1e-2 * value


def test_it_says_so_when_memory_stops_the_refinement():
    result = solved(PLATFORM, 10_000, max_memory="1MB")
    (value,), (error,) = result["probability"]
    assert not result["converged"]
    assert "over the limit" in result["warnings"][0]
    assert abs(value - KNOWN["platform.toml"]["unreliability"][0]) <= error


def test_a_model_past_the_memory_limit_is_refused():
    with pytest.raises(ff.LimitError, match=r"equations would need .* GB, over the limit of 1 GB"):
        solved(ff.load(TESTS / "models/pumps_11.toml"), 2000, max_memory="1GB")


def test_a_fixed_time_is_refused():
    with pytest.raises(ff.LimitError, match="fixed time"):
        solved(cold_standby(ff.Fixed(1), Exponential(1)), 2)


@pytest.mark.parametrize("law", [ff.Weibull(2, 0.7), ff.LogNormal(0, 0.4), ff.DM(3, 0.5), ff.Normal(1, 1)])
def test_two_moments_keep_the_mean(law):
    result = solved(Model(top="a", components={"a": law}), mttf=True, phase_fit="moments")
    assert result["mttf"][0] == close([law.mean_life()])


def test_a_tree_that_may_never_fail():
    parts = {"a": Exponential(1), "b": Component(Exponential(3), susceptible=0.5)}
    result = solved(
        Model(top="t", components=parts, gates={"t": Gate("pand", ["a", "b"])}), math.inf, mttf=True
    )
    assert result["probability"][0] == close([0.5 * 0.25])
    assert result["mttf"][0] == [math.inf]


def test_one_crew_for_two_like_components():
    part = Component(Exponential(1), repair=Exponential(4))
    gates = {"t": Gate("and", ["a", "b"])}
    model = Model(top="t", components={"a": part, "b": part}, gates=gates, crews=[ff.Crew(["a", "b"])])
    weights = np.cumprod([1, 2 / 4, 1 / 4])
    assert solved(model, math.inf, measure="unavailability")["probability"][0] == close(
        [weights[2] / weights.sum()]
    )


def test_a_trigger_is_the_cause_of_its_dependents():
    parts = {"x": Exponential(2), "a": Exponential(1)}
    result = solved(
        Model(top="a", components=parts, gates={"f": Gate("fdep", ["x", "a"])}), math.inf, causes=True
    )
    assert [(cause, values) for cause, (values, _) in result["causes"]] == [
        ([0], close([2 / 3])),
        ([1], close([1 / 3])),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_random_models_agree_with_themselves(seed):
    """Uniformisation against the linear solves, and the reduced chain against the full one."""
    model = random_model(seed, components=4, laws="phased", crews=True, load=True, negation=True)
    (late, limit), _ = solved(model, 300, math.inf, measure="unavailability")["probability"]
    assert late == pytest.approx(limit, rel=1e-6, abs=1e-12)
    full = solved(model, 1, causes=True, reduce=False)
    assert solved(model, 1)["probability"][0] == close(full["probability"][0])
    assert [sum(values[0] for _, (values, _) in full["causes"])] == close(full["probability"][0])
