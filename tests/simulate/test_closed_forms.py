import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import firerel_fast as ff
from simulated import assert_covers, simulate, system

ROOT = Path(__file__).parents[2]
KNOWN = json.loads((ROOT / "tests/models/expected.json").read_text())
LAWS = [
    ff.Exponential(0.5),
    ff.Erlang(3, 2),
    ff.Erlang(20, 5),
    ff.Weibull(2, 0.2),
    ff.Weibull(2, 0.7),
    ff.Weibull(2, 20),
    ff.Gamma(0.4, 3),
    ff.Gamma(2.5, 3),
    ff.LogNormal(0.3, 0.8),
    ff.Normal(1, 2),
    ff.DM(2, 0.7),
    ff.DN(2, 0.7),
    ff.PhaseType([0.75, 0.25], [[-3, 2], [0.5, -2]]),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_draws_follow_the_law(law):
    levels = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
    result = simulate(system("or", [law]), law.quantile(levels), rtol=0.02)
    assert_covers(result.probability, result.error, levels, within=0.021)


@pytest.mark.parametrize("law", [ff.Exponential(0.5), ff.Weibull(2, 3), ff.LogNormal(0.3, 0.8)], ids=repr)
def test_a_share_of_the_hazard(law):
    result = simulate(system("or", [ff.Component(law, restored=0.4)]), [2])
    assert_covers(result.probability, result.error, 1 - law.sf(2) ** 0.6)


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["file"])
def test_known_answers(known):
    name = known["file"]
    model = ff.load(ROOT / ("examples" if name == "platform.toml" else "tests/models") / name)
    result = simulate(model, known["time"], rtol=0.05, effort=0.1)
    assert_covers(result.probability, result.error, known["unreliability"], within=0.06)
    if "mttf" in known and name != "stiff.toml":
        result = simulate(model, mttf=True)
        assert_covers(result.mttf, result.mttf_error, known["mttf"])
    if "unavailability" in known:
        result = simulate(model, [*known["time"], math.inf], measure="unavailability", rtol=0.05, effort=1)
        truth = [*known["unavailability"], known["steady_unavailability"]]
        assert_covers(result.probability, result.error, truth, within=0.06)


def test_competing_causes_density_and_hazard():
    first, second = stats.weibull_min(2, scale=3), stats.gamma(2, scale=2)
    times = [2.0, 1.0, math.inf]
    result = simulate(system("or", [first, second]), times, causes=True, density=True, rtol=0.008)
    truth = {
        ("c0",): [integrate.quad(lambda t: first.pdf(t) * second.sf(t), 0, end)[0] for end in times],
        ("c1",): [integrate.quad(lambda t: second.pdf(t) * first.sf(t), 0, end)[0] for end in times],
    }
    assert {cause.events for cause in result.causes} == set(truth)
    for cause in result.causes:
        assert_covers(cause.probability, cause.error, truth[cause.events])
    assert sum(cause.probability for cause in result.causes) == pytest.approx(result.probability)
    finite = np.array(times[:2])
    hazard = first.pdf(finite) / first.sf(finite) + second.pdf(finite) / second.sf(finite)
    assert_covers(result.hazard[:2], result.hazard_error[:2], hazard)
    assert_covers(result.density[:2], result.density_error[:2], hazard * first.sf(finite) * second.sf(finite))


@pytest.mark.parametrize("rate", [0.5, 1e-7])
def test_uptime_of_one_component(rate):
    time, total = 3, rate + 2
    model = system("or", [ff.Component(ff.Exponential(rate), ff.Exponential(2))])
    result = simulate(model, [time, math.inf], uptime=True, rtol=0.02)
    limit = rate / total
    down = limit * -math.expm1(-total * time)
    down_time = limit * time - down / total
    failures = rate * (time - down_time)
    assert_covers(result.probability, result.error, [down, limit])
    assert_covers(
        result.failure_frequency, result.failure_frequency_error, [rate * (1 - down), rate * (1 - limit)]
    )
    assert_covers(1 - result.mean_availability, result.mean_availability_error, [down_time / time, limit])
    assert_covers(result.expected_failures[0], result.expected_failures_error[0], failures)
    assert result.expected_failures[1] == math.inf
    assert_covers(result.mean_up_time, result.mean_up_time_error, 1 / rate, within=0.1)
    assert_covers(result.mean_down_time, result.mean_down_time_error, [down_time / failures, 0.5], within=0.1)


def test_the_long_run_without_regeneration_points():
    lives, repairs = (
        [ff.Weibull(3, 8), ff.Weibull(3, 8), ff.Gamma(0.5, 4)],
        [ff.Fixed(1), ff.Fixed(1), ff.DN(2, 1)],
    )
    model = system("and", [ff.Component(*laws) for laws in zip(lives, repairs, strict=True)])
    result = simulate(model, [math.inf], measure="unavailability", rtol=0.01)
    truth = math.prod(1 / (1 + life.mean_life() / mean) for life, mean in zip(lives, [1, 1, 2], strict=True))
    assert_covers(result.probability, result.error, truth)


def test_the_long_run_with_two_final_behaviours():
    parts = {
        "a": ff.Exponential(0.01),
        "b": ff.Exponential(0.03),
        "c": ff.Component(ff.Weibull(3, 2), ff.Fixed(2)),
    }
    gates = {"order": ff.Gate("pand", ["a", "b"]), "top": ff.Gate("and", ["order", "c"])}
    model = ff.Model(top="top", components=parts, gates=gates)
    result = simulate(model, [math.inf], measure="unavailability", rtol=0.08)
    assert_covers(result.probability, result.error, 0.25 * 2 / (2 + parts["c"].life.mean_life()), within=0.1)


def test_an_interrupted_repair_resumes():
    # c1 is down from 1. Its repair of 2.5 waits from 2 to 4 for that of c0, so it ends at 5.5.
    parts = [ff.Component(ff.Fixed(2), ff.Fixed(2)), ff.Component(ff.Fixed(1), ff.Fixed(2.5))]
    model = system("or", parts, crews=[ff.Crew(["c0", "c1"])])
    result = simulate(model, [0.9, 1.1, 5.4, 5.6], measure="unavailability", gate="c1", effort=1e-4)
    assert list(result.probability) == [0, 1, 1, 0]
