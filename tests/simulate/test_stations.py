"""Shared clocks, kinds of like components, crews and haste, against Markov models of the same stations."""

import math

import numpy as np
import pytest

import firerel_fast as ff
from plant_models import shared_plants
from simulated import assert_covers, forced, simulate


def station(repair, crews=(), count=8, k=4):
    """The units are unlike, but alike enough to be of one kind. Each failure raises the load on all."""
    names = [f"u{index}" for index in range(count)]
    components = {
        name: ff.Component(
            ff.Exponential(0.1 + 0.03 * index), repair and ff.Exponential(repair * (1 + index / 4))
        )
        for index, name in enumerate(names)
    }
    gates = {f"down_{level}": ff.Gate("atleast", names, k=level) for level in range(1, k + 1)}
    load = [ff.LoadRule(f"down_{level}", names, 1.3) for level in range(1, k)]
    return ff.Model(top=f"down_{k}", components=components, gates=gates, load=load, crews=crews)


@pytest.mark.parametrize("order", [range(8), range(7, -1, -1)], ids=["slow first", "quick first"])
@pytest.mark.parametrize("size", [1, 2])
def test_a_crew_serves_the_components_that_have_in_fact_failed(order, size):
    model = station(3, [ff.Crew([f"u{index}" for index in order], size)])
    result, exact = (
        simulate(model, [3], causes=True, rtol=0.01, effort=0.1),
        ff.solve(model, [3], causes=True),
    )
    assert result.converged
    assert_covers(result.probability, result.error, exact.probability, within=0.011)
    for name in ("causes", "last_failures"):
        found = {row.events: row for row in getattr(result, name)}
        ratios = [
            abs(found[row.events].probability[0] - row.probability[0]) / found[row.events].error[0]
            for row in getattr(exact, name)
        ]
        assert max(ratios) < 2


def test_the_long_run_of_a_station():
    model = station(1, [ff.Crew([f"u{index}" for index in range(8)], 2)])
    options = {"time": [2, math.inf], "uptime": True}
    result, exact = simulate(model, rtol=0.02, effort=0.1, **options), ff.solve(model, **options)
    assert_covers(result.probability, result.error, exact.probability)
    assert_covers(
        result.failure_frequency, result.failure_frequency_error, exact.failure_frequency, within=0.1
    )


def test_lives_without_repair_are_hastened():
    model = station(None, count=14, k=8)
    result = simulate(model, [0.55, 0.6], rtol=0.01, effort=0.1)
    assert any("hastening" in note for note in result.notes)
    assert_covers(result.probability, result.error, ff.solve(model, [0.55, 0.6]).probability, within=0.011)


def test_the_mttf_by_branching():
    model = station(10, [ff.Crew([f"u{index}" for index in range(8)])])
    result = simulate(model, mttf=True, rtol=0.01, effort=0.1)
    assert any("branching" in note for note in result.notes)
    assert_covers(result.mttf, result.mttf_error, ff.solve(model, mttf=True).mttf, within=0.011)


def test_plain_histories_are_a_count():
    with forced("plain"):
        result = simulate(station(30), [3], effort=1e-3)
    assert result.notes[-1].endswith("with the exact laws.")
    assert result.probability[0] * result.histories == pytest.approx(
        round(result.probability[0] * result.histories)
    )


def test_normal_draws_have_their_tails():
    """A log-normal life is a normal draw, and plain histories count them."""
    scores = np.array([-3.9, -3, -1, 0, 0.5, 2, 3.7])
    model = ff.Model(top="a", components={"a": (life := ff.LogNormal(0, 1))})
    with forced("plain"):
        result = simulate(model, np.exp(scores), rtol=1e-4, effort=0.02)
    assert_covers(result.probability, result.error, life.cdf(np.exp(scores)), within=0.2)


@pytest.mark.parametrize(
    "name", ["chinese_crewed", "das9208_crewed", "station_40", "station_24_rare", "station_30_unrepaired"]
)
def test_the_shared_plants(corpus, name):
    entry = shared_plants(corpus)[name]
    result = ff.solve(ff.load(corpus / "plants" / entry["file"]), entry["time"], rtol=0.02)
    assert result.converged
    assert abs(result.probability[0] - entry["unreliability"]) <= 2 * math.hypot(
        result.error[0], 2 * entry["standard_error"]
    )
