"""The methods for maintained models against each other, on seeded components and plants."""

import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import firerel_fast as ff
from maintained_models import MISSION, inspected_plant, lone_component
from simulated import assert_covers, forced, simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
SEEDS = range(int(os.environ.get("FIREREL_SEEDS", "16")))
FIGURES = (
    "probability",
    "mean_unavailability",
    "expected_failures",
    "failure_frequency",
    "cost_rate",
    "density",
)


def assert_alike(first, second, intervals):
    for name in FIGURES:
        if (values := getattr(first, name)) is not None:
            key = "error" if name == "probability" else f"{name}_error"
            allowed = intervals * (getattr(first, key) + getattr(second, key))
            others = getattr(second, name)
            finite = np.isfinite(values)
            assert np.array_equal(values[~finite], others[~finite], equal_nan=True), name
            assert np.all(np.abs(values[finite] - others[finite]) <= allowed[finite]), (
                name,
                values,
                others,
                allowed,
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_one_component_with_its_true_laws_agrees_with_histories(seed):
    model, times = lone_component(seed), [0.5, 2, 4.37]
    for request in ({"uptime": True, "cost": True}, {}):
        exact = ff.solve(model, times, method="markov", **request)
        assert exact.converged
        assert_alike(exact, simulate(model, times, rtol=0.01, effort=0.003, **request), 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_marching_over_the_true_laws_agrees_with_exact_phases(seed):
    """A gamma law whose shape is not quite whole makes the solver march."""
    model = lone_component(seed, exact=True)
    part = model.components["unit"]
    marched = part._replace(life=ff.Gamma(math.nextafter(part.life.phases, 9), 1 / part.life.rate))
    for time, request in (
        ([0.5, 2, 4.37, math.inf], {"uptime": True, "cost": True}),
        ([0.5, 2.37], {"density": True}),
    ):
        result = ff.solve(model.replace(components={"unit": marched}), time, method="markov", **request)
        assert (
            "Followed 1 maintained component with the exact laws." in result.notes
            or not model.inspections
            or not request.get("cost")
        )
        assert_alike(result, ff.solve(model, time, method="markov", rtol=1e-6, **request), 1.01)


def small_plant(seed):
    """Three of the seeded components, under the first one's schedules."""
    models = [lone_component(3 * seed + place, exact=True) for place in range(3)]
    parts = {
        f"c{place}": model.components["unit"]._replace(
            initial=0, susceptible=1, life=ff.Erlang(1 + place % 2, 0.1)
        )
        for place, model in enumerate(models)
    }
    gates = {"two": ff.Gate("atleast", list(parts), k=2)}
    tests = {
        "test": ff.Inspection(0.4, list(parts), finds=0.8),
        "other": ff.Inspection(1, ["c0"], first=0.15),
    }
    overhauls = {"overhaul": ff.Replacement(2, ["c1", "c2"])} if seed % 2 else {}
    return ff.Model(top="two", components=parts, gates=gates, inspections=tests, replacements=overhauls)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_first_failures_of_maintained_components_agree_with_the_markov_model(seed):
    model, times = small_plant(seed), [2.2, 9]
    truth = ff.solve(model, times, causes=True, density=True, method="markov")
    with forced("first"):
        result = simulate(model, times, causes=True, density=True, reduce=True, rtol=0.02, effort=0.05)
    assert "failure frequency" in result.notes[-1]
    assert_covers(result.probability, result.error, truth.probability)
    assert np.all(np.abs(result.density - truth.density) <= 2 * result.density_error)
    found = {cause.events: cause for cause in result.causes}
    leading = truth.causes[0]
    assert_covers(
        found[leading.events].probability, found[leading.events].error, leading.probability, within=0.1
    )


def test_first_failures_with_age_limits_agree_with_histories():
    part = ff.Component(ff.Weibull(3, 2), ff.Fixed(0.05), detected=0.5, replace_at=1.1)
    gates = {"two": ff.Gate("atleast", ["a", "b", "c"], k=2)}
    model = ff.Model(
        top="two",
        components=dict.fromkeys("abc", part),
        gates=gates,
        inspections={"test": ff.Inspection(0.7, ["a", "b"])},
    )
    with forced("first"):
        result = simulate(model, 6, reduce=True, rtol=0.01, effort=0.1)
    assert "failure frequency" in result.notes[-1]
    assert_alike(result, simulate(model, 6, rtol=0.01, effort=0.1), 1.5)


def test_a_plant_of_a_hundred_inspected_components():
    model = inspected_plant()
    result = ff.solve(model, MISSION, rtol=0.01)
    assert result.converged
    assert any("failure frequency" in note for note in result.notes)
    assert_alike(result, simulate(model, MISSION, effort=0.05), 1.5)


def test_a_seed_fixes_the_result_on_any_threads_and_in_other_processes():
    def figures(**options):
        model = small_plant(1).replace(costs=ff.Costs(1, 1))
        plain = simulate(model, [3, math.inf], cost=True, uptime=True, effort=0.004, **options)
        with forced("first"):
            first = simulate(model, 3, reduce=True, rtol=0.003, effort=0.02, **options)
        return [*plain.probability, *plain.cost_rate, *first.probability]

    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as executor:
        assert figures() == figures(threads=2) == figures(executor=executor)


def test_importance_and_cut_sets_count_the_inspections():
    model = small_plant(0)
    for time in (2.2, math.inf):
        top = ff.solve(model, time, measure="unavailability").probability[0]
        assert ff.importance(model, time, measure="unavailability").probability == pytest.approx(
            top, rel=1e-6
        )
    alone = [
        ff.solve(model, 2.2, measure="unavailability", gate=name).probability[0] for name in ("c0", "c1")
    ]
    sets = {row.events: row.probability for row in ff.cut_sets(model, 2.2, measure="unavailability").sets}
    assert sets["c0", "c1"] == pytest.approx(math.prod(alone), rel=1e-6)
