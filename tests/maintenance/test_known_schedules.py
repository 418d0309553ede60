"""Maintenance against exact answers: stored ones, closed forms, and the public trees with inspections."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import firerel_fast as ff
from maintained_models import EXPECTED, MODELS, figure_of
from simulated import assert_covers, simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
ENTRIES = [pytest.param(entry, id=f"{entry['file']}-{entry['time']}-{list(entry)[-1]}") for entry in EXPECTED]


def one(part, **more):
    return ff.Model(top="a", components={"a": part}, **more)


@pytest.mark.parametrize("options", [{}, {"reduce": False}, {"rtol": 1e-5}], ids=str)
@pytest.mark.parametrize("entry", ENTRIES)
def test_the_known_models_need_no_sampling(entry, options):
    result, value, error, truth = figure_of(entry, **options)
    assert result.converged
    assert result.method == "markov"
    assert abs(value - truth) <= error + 1e-9 * truth
    assert error <= options.get("rtol", 1e-3) * value


@pytest.mark.parametrize("entry", ENTRIES)
def test_the_known_models_by_simulation(entry):
    result, value, error, truth = figure_of(entry, method="simulate", rtol=0.02, effort=0.02)
    assert result.method == "simulate"
    assert_covers(value, error, truth, within=0.4)


def test_a_result_for_a_date_is_the_one_before_its_actions():
    """Three times 0.7 falls just short of 2.1."""
    model = one(ff.Exponential(0.1), inspections={"test": ff.Inspection(0.7, ["a"], cost=1)})
    for options in ({}, {"reduce": False}, {"method": "simulate", "rtol": 0.02}):
        result = ff.solve(model, [2.1, 2.1 + 1e-6], cost=True, effort=0.01, **options)
        assert result.probability == pytest.approx([-math.expm1(-0.07), 1e-7], abs=3e-3)
        assert result.cost == pytest.approx([2, 3])


@pytest.mark.parametrize("life", [ff.Exponential(1e-12), ff.Weibull(1e6, 2)])
def test_the_mean_unavailability_keeps_its_digits_however_small(life):
    parts = {name: ff.Component(life, ff.Exponential(1), detected=0) for name in "ab"}
    model = ff.Model(
        top="both",
        components=parts,
        gates={"both": ff.Gate("and", ["a", "b"])},
        replacements={"overhaul": ff.Replacement(1, ["a", "b"])},
    )
    truth = integrate.quad(lambda t: life.cdf(t) ** 2, 0, 1, epsabs=0)[0]
    result = ff.solve(model, [7, math.inf], uptime=True)
    assert truth < 1e-24
    assert result.mean_unavailability == pytest.approx([truth] * 2, rel=1e-3, abs=0)


def test_thousands_of_periods():
    rate, period, repair = 1e-4, 24.0, 5.0
    model = one(
        ff.Component(ff.Exponential(rate), ff.Fixed(repair), detected=0),
        inspections={"daily": ff.Inspection(period, ["a"])},
    )
    # A cycle runs from the end of a repair to the end of the next.
    found = period * (1 + math.exp(-rate * (period - repair)) / -math.expm1(-rate * period))
    result = ff.solve(model, [5000 * period, math.inf], uptime=True)
    assert result.method == "markov"
    assert result.mean_unavailability == pytest.approx([1 - 1 / rate / found] * 2, rel=1e-3)


@pytest.mark.parametrize("reduce", [True, False])
def test_the_mttf_of_an_overhauled_pair(reduce):
    life = ff.Weibull(10, 2)
    model = ff.Model(
        top="both",
        components={"a": life, "b": life},
        gates={"both": ff.Gate("and", ["a", "b"])},
        replacements={"overhaul": ff.Replacement(1, ["a", "b"])},
    )
    truth = integrate.quad(lambda t: 1 - life.cdf(t) ** 2, 0, 1)[0] / life.cdf(1) ** 2
    result = ff.solve(model, math.inf, mttf=True, reduce=reduce)
    assert result.converged
    assert result.method == "markov"
    assert result.mttf == pytest.approx(truth, rel=1e-3)
    assert result.probability[0] == 1


def test_a_steady_hazard_does_not_hide_later_wear_out():
    """The tank's hazard is far below the pair's for thousands of periods, and then decides."""
    gates = {"both": ff.Gate("and", ["a", "b"]), "top": ff.Gate("or", ["both", "tank"])}
    parts = {"a": ff.Exponential(3e-3), "b": ff.Exponential(3e-3), "tank": ff.Weibull(3000, 8)}
    model = ff.Model(
        top="top", components=parts, gates=gates, inspections={"test": ff.Inspection(1, ["a", "b"])}
    )
    hazard = -math.log1p(-(math.expm1(-3e-3) ** 2))
    truth = integrate.quad(lambda t: math.exp(-hazard * t - (t / 3000) ** 8), 0, 6000)[0]
    assert ff.solve(model, mttf=True, method="markov").mttf == pytest.approx(truth, rel=1e-3)


def test_a_system_that_may_never_fail():
    gates = {"top": ff.Gate("and", ["a", "exposed"])}
    parts = {"a": ff.Exponential(1), "exposed": ff.Probability(0.3)}
    model = ff.Model(top="top", components=parts, gates=gates, inspections={"test": ff.Inspection(1, ["a"])})
    result = ff.solve(model, math.inf, mttf=True)
    assert result.converged
    assert result.mttf == math.inf
    assert result.probability[0] == pytest.approx(0.3, rel=1e-6)


@pytest.mark.parametrize("first", [None, 0.5])
def test_a_random_period_is_paid_for_by_its_renewal_function(first):
    model = one(
        ff.Exponential(0.1), inspections={"round": ff.Inspection(ff.Erlang(2, 4), ["a"], first, cost=3)}
    )
    since = 2.5 - (first or 0)
    count = 2 * since - (1 - math.exp(-8 * since)) / 4 + (first is not None)
    result = ff.solve(model, [2.5, math.inf], cost=True, effort=0.01)
    assert result.cost[0] == pytest.approx(3 * count, rel=1e-6)
    assert result.cost_rate[1] == pytest.approx(6, rel=1e-6)


@pytest.mark.parametrize("reduce", [True, False])
def test_a_random_period_of_any_law(reduce):
    period = stats.weibull_min(2.5, scale=1)
    model = one(ff.Exponential(0.3), inspections={"round": ff.Inspection(ff.Weibull(1, 2.5), ["a"])})
    truth = integrate.quad(lambda t: period.sf(t) * -math.expm1(-0.3 * t), 0, 9)[0] / period.mean()
    result = ff.solve(model, [40, math.inf], measure="unavailability", reduce=reduce)
    assert result.converged
    assert result.probability == pytest.approx([truth] * 2, rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"reduce": False}, {"method": "simulate", "rtol": 0.01}], ids=str)
def test_the_costs_of_a_model_without_maintenance(options):
    model = one(
        ff.Component(ff.Exponential(1), ff.Exponential(3), initial=1, repair_cost=10), costs=ff.Costs(4, 100)
    )
    down = 2 / 4 + 3 / 16 * -math.expm1(-8)
    result = ff.solve(model, [2, math.inf], cost=True, **options)
    parts = {part.name: (part.cost[0], part.cost_rate[1]) for part in result.cost_parts}
    truth = {"repairs": (10 * (3 - down), 7.5), "downtime": (4 * down, 1), "failures": (100 * (2 - down), 75)}
    for name, pair in parts.items():
        assert pair == pytest.approx(truth.get(name, (0, 0)), rel=0.04 if "method" in options else 1e-8)
    assert result.cost[0] == pytest.approx(sum(pair[0] for pair in parts.values()))
    assert result.cost[1] == math.inf


def test_the_age_limit_counts_the_components_own_clock():
    """At twice the speed, the limit of 600 comes after 300."""
    model = ff.load(MODELS / "age_replacement.toml")
    loaded = model.replace(house_events={"hot": True}, load=[ff.LoadRule("hot", ["seal"], 2)])
    result = simulate(loaded, 750, rtol=0.01, effort=0.1)
    assert_covers(result.probability, result.error, ff.solve(model, 1500).probability)


@pytest.mark.parametrize("method", ["auto", "simulate"])
def test_an_age_limit_that_meets_an_overhaul_is_paid_for_once(method):
    part = ff.Component(ff.Weibull(1e6, 2), replace_at=0.1, replacement_cost=1)
    model = one(part, replacements={"overhaul": ff.Replacement(0.3, ["a"])})
    assert ff.solve(model, 1.25, cost=True, method=method, effort=0.001).cost[0] == pytest.approx(
        12, rel=1e-6
    )


def test_a_hidden_common_cause_follows_the_formula_of_the_standard():
    rate, period, beta = 1e-6, 8760, 0.1
    part = ff.Component(ff.Exponential(rate), ff.Exponential(1), detected=0.6)
    model = ff.Model(
        top="both",
        components={"a": part, "b": part},
        gates={"both": ff.Gate("and", ["a", "b"])},
        common_causes={"pair": ff.CommonCause("beta", ["a", "b"], [beta])},
        inspections={"test": ff.Inspection(period, ["a", "b"])},
    )
    exposure = 0.4 * rate * period
    truth = beta * exposure / 2 + ((1 - beta) * exposure) ** 2 / 3
    assert ff.solve(model, math.inf, uptime=True).mean_unavailability[0] == pytest.approx(truth, rel=4e-3)


def test_a_curve_under_a_random_period_is_the_same_by_either_method():
    parts = {name: ff.Component(ff.Erlang(2, 1), defect=ff.Exponential(1)) for name in "abc"}
    gates = {"two": ff.Gate("atleast", list(parts), k=2)}
    model = ff.Model(
        top="two",
        components=parts,
        gates=gates,
        inspections={"round": ff.Inspection(ff.Erlang(2, 4), list(parts))},
    )
    for measure in ("unreliability", "unavailability"):
        whole, chain = (
            ff.solve(model, 30, points=13, measure=measure, reduce=reduce) for reduce in (True, False)
        )
        assert "renews the whole system" in whole.notes[-1]
        assert chain.states > whole.states
        assert np.allclose(whole.probability, chain.probability, rtol=1e-7, atol=0)


def test_the_public_trees_with_inspections(corpus):
    folder = Path(corpus, "corpus", "inspected")
    for entry in json.loads((folder / "expected.json").read_text()):
        model = ff.load(folder / entry["file"], dialect="dftcalc")
        if entry["measure"] == "mttf":
            value = ff.solve(model, mttf=True).mttf
        else:
            value = ff.solve(model, float(entry["time"]), measure=entry["measure"]).probability[0]
        assert value == pytest.approx(entry["value"], rel=entry["rtol"], abs=0), entry


def test_an_action_at_time_0_keeps_the_cause_that_holds_from_the_start():
    parts = {
        "a": ff.Probability(0.19),
        "b": ff.Exponential(1),
        "c": ff.Component(ff.Exponential(1), defect=ff.Exponential(1)),
    }
    gates = {"any": ff.Gate("or", list(parts))}
    model = ff.Model(
        top="any", components=parts, gates=gates, inspections={"test": ff.Inspection(0.3, ["c"], first=0)}
    )
    causes = {cause.events: cause.probability[0] for cause in ff.solve(model, 0.25, causes=True).causes}
    assert causes[("a",)] == pytest.approx(0.19)
