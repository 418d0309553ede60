"""First failures: plant-size trees, against Markov models, closed forms, histories and the shared figures."""

import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from scipy import integrate, stats

import firerel_fast as ff
from commands import succeed
from plant_models import MISSION, shared_plants, site, with_coupled_parts
from random_plants import COUPLINGS, misses
from simulated import (
    WORN_MISSION,
    assert_covers,
    forced,
    simulate,
    system,
    worn_pumps,
    worn_pumps_unreliability,
)

EXAMPLE = Path(__file__).parents[2] / "examples" / "site_protection.toml"

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")


def by_first_failures(model, time=None, **options):
    with forced("first"):
        result = simulate(model, time, **{"reduce": True, "rtol": 0.01, "effort": 0.1} | options)
    assert any("failure frequency" in note or "independent components" in note for note in result.notes)
    return result


def numbers(result):
    return {name: value for name, value in result.to_dict().items() if name != "seconds"}


@pytest.mark.parametrize("coupled", [False, True])
def test_intervals_cover_the_truth_on_random_plants(coupled):
    trials = [misses(seed, coupled=coupled, rtol=0.03, effort=0.004) for seed in range(24 if coupled else 48)]
    ratios = np.array([ratio for rows, _ in trials for _, ratio, _ in rows])
    assert np.mean(ratios <= 1) >= 0.88
    assert ratios.max() < 2.5
    assert sum("failure frequency" in "".join(result.notes) for _, result in trials) > len(trials) / 2


@pytest.mark.parametrize("seed", [103, 209, 211], ids=lambda seed: f"{COUPLINGS[seed % 4]} {seed}")
def test_two_outputs_that_are_seldom_failed_together_are_not_lost(seed):
    rows, _ = misses(seed, coupled=True, effort=0.02)
    assert max(ratio for _, ratio, _ in rows) < 2


@pytest.mark.parametrize(
    "life",
    [ff.Weibull(3, 0.5), ff.Weibull(0.7, 20), ff.LogNormal(-1, 1.5), ff.Gamma(0.6, 2), ff.DN(0.5, 0.3)],
    ids=repr,
)
@pytest.mark.parametrize("repair", [ff.Fixed(0.2), ff.LogNormal(-3, 0.6), ff.Weibull(1, 0.7)], ids=repr)
def test_any_laws_agree_with_plain_histories(life, repair):
    parts = [ff.Component(life, repair), ff.Component(ff.Weibull(1, 2), repair, susceptible=0.8)]
    model = system(
        "atleast", [*parts, ff.Component(ff.Exponential(0.5), ff.Exponential(3), initial=0.3)], k=2
    )
    result = by_first_failures(model, [0.68, 2], rtol=0.004)
    with forced("plain"):
        plain = simulate(model, [0.68, 2], rtol=0.006, effort=1)
    assert result.converged
    assert np.all(np.abs(result.probability - plain.probability) <= 2 * np.hypot(result.error, plain.error))


def test_a_probability_near_1e_9_meets_the_default_rtol():
    result = by_first_failures(worn_pumps(), WORN_MISSION, rtol=1e-3, effort=1)
    assert result.converged
    assert result.probability[0] == pytest.approx(worn_pumps_unreliability(), rel=3e-3)


def test_the_error_is_not_0_when_no_draw_was_a_repeat():
    rare = ff.Component(ff.Weibull(1e6, 2), ff.Exponential(100))
    result = by_first_failures(system("and", [rare, rare]), 1)
    assert result.error[0] > result.probability[0] / result.histories > 0


@pytest.mark.parametrize("seed", [100_007, 100_152])
def test_what_a_coupled_part_hardly_ever_shows_is_within_the_error(seed):
    """The first is a steep life at an early time. The second is a repeat that no draw near the time has."""
    rows, result = misses(seed, coupled=True, effort=0.02)
    assert "coupled part" in result.notes[-1]
    assert max(ratio for kind, ratio, _ in rows if kind in ("probability", "density")) < 2


def test_histories_branch_to_a_steep_life_that_a_passing_load_would_hardly_age():
    rows, _ = misses(200_230, coupled=True, reduce=False, rtol=0.03, effort=0.02)
    assert max(ratio for kind, ratio, _ in rows if kind == "probability") < 2


def steep_spares():
    pump = ff.Component(ff.Erlang(6, 6), ff.Exponential(5))
    return ff.Model(
        top="top",
        components={
            "a": pump,
            "b": pump._replace(dormancy=0.5),
            "main": ff.Component(ff.Exponential(1), ff.Exponential(9)),
        },
        gates={"pumps": ff.Gate("wsp", ["a", "b"]), "top": ff.Gate("and", ["pumps", "main"])},
    )


def test_times_far_apart_each_meet_rtol_with_a_coupled_part():
    times = [0.05, 0.2, 0.25, 2]
    truth = ff.solve(steep_spares(), times, method="markov").probability
    result = by_first_failures(steep_spares(), times, rtol=0.03, effort=1)
    assert result.converged
    assert truth[0] < 1e-10 * truth[-1]
    assert result.probability == pytest.approx(truth, rel=0.06, abs=0)


def test_the_early_points_of_a_curve_have_errors_that_cover_them():
    times = np.linspace(0, 2, 41)
    truth = ff.solve(steep_spares(), times, method="markov").probability
    result = by_first_failures(steep_spares(), 2, points=41)
    assert np.all(np.abs(result.probability - truth) <= 2 * result.error)


@pytest.mark.parametrize("twist", ["plain", "three", "not", "failed at first"])
def test_near_misses_steady_the_mttf_without_bias(twist):
    """The system fails within a few lives, so the failure frequency has no time to settle."""
    components = {f"c{n}": ff.Component(ff.Erlang(3, 1.5 + n / 3), ff.Exponential(8 + n)) for n in range(5)}
    components["tank"] = ff.Component(ff.Erlang(3, 0.1), ff.Exponential(1))
    gates = {"two": ff.Gate("atleast", ["c0", "c1", "c2", "c3"], k=2), "last": ff.Gate("and", ["c4", "c0"])}
    if twist == "three":
        components["c5"] = ff.Component(ff.Exponential(1), ff.Exponential(2))
        gates["last"] = ff.Gate("and", ["c4", "c0", "c5"])
    elif twist == "not":
        gates |= {"works": ff.Gate("not", ["c1"]), "last": ff.Gate("and", ["c4", "c0", "works"])}
    elif twist != "plain":
        components["c1"] = components["c1"]._replace(initial=0.3)
    # An AND at the top keeps the planner from dividing the tree.
    gates |= {"any": ff.Gate("or", ["two", "last", "tank"]), "some": ff.Gate("or", list(components))}
    model = ff.Model(top="top", components=components, gates=gates | {"top": ff.Gate("and", ["any", "some"])})
    result = by_first_failures(model, mttf=True, rtol=2e-3, effort=1)
    assert result.converged
    assert "near misses" in result.notes[-1]
    assert_covers(result.mttf, result.mttf_error, ff.solve(model, mttf=True, method="markov", rtol=1e-5).mttf)


def test_the_mttf_of_a_rare_failure():
    """With short repairs the hazard comes to the long-run frequency, which needs only the mean lengths."""
    lives, repair = [ff.Weibull(1000, 2), ff.Weibull(1500, 1.5), ff.Gamma(3, 200)], ff.LogNormal(-3, 0.5)
    model = system("and", [ff.Component(life, repair) for life in lives])
    truth = math.prod(life.mean_life() + repair.mean_life() for life in lives) / (3 * repair.mean_life() ** 2)
    for result in (by_first_failures(model, mttf=True), simulate(model, mttf=True, rtol=0.02, effort=0.1)):
        assert result.converged
        assert_covers(result.mttf, result.mttf_error, truth)


@pytest.mark.parametrize("coupling", ["spare", "crew", "load"])
def test_the_mttf_of_a_rare_failure_with_a_coupled_part(coupling):
    pump = ff.Component(ff.Erlang(2, 2), ff.Erlang(2, 2000))
    standby = pump._replace(dormancy=0.5) if coupling == "spare" else pump
    gates = {"pumps": ff.Gate("wsp" if coupling == "spare" else "and", ["a", "b"])}
    model = ff.Model(
        top="top",
        components={"a": pump, "b": standby, "main": ff.Component(ff.Erlang(3, 1), ff.Exponential(100))},
        gates=gates | {"top": ff.Gate("and", ["pumps", "main"])},
        crews=[ff.Crew(["a", "b"])] * (coupling == "crew"),
        load=[ff.LoadRule("a", ["b"], 2)] * (coupling == "load"),
    )
    result = by_first_failures(model, mttf=True, rtol=0.02)
    assert result.converged
    assert_covers(result.mttf, result.mttf_error, ff.solve(model, mttf=True, method="markov").mttf)


def test_histories_that_never_end_do_not_pass_for_a_cheap_mttf(corpus):
    model = with_coupled_parts(ff.load(corpus / "plants" / "baobab1_repaired.toml"))
    result = ff.solve(model, mttf=True, rtol=0.05, effort=0.1)
    assert result.mttf_error < 0.1 * result.mttf < math.inf


def test_a_component_that_fails_the_system_alone_ages_through_the_whole_mttf():
    pump = ff.Component(ff.Erlang(2, 2), ff.Exponential(2000))
    components = {"a": pump, "b": pump, "tank": ff.Component(ff.Erlang(3, 0.003), ff.Exponential(1))}
    gates = {"pumps": ff.Gate("and", ["a", "b"]), "top": ff.Gate("or", ["pumps", "tank"])}
    model = ff.Model(top="top", components=components, gates=gates)
    result = by_first_failures(model, mttf=True, rtol=1e-3)
    assert result.converged
    assert_covers(result.mttf, result.mttf_error, ff.solve(model, mttf=True, method="markov").mttf)


@pytest.mark.parametrize("repair", [None, ff.Exponential(4)], ids=["unrepaired", "repaired"])
def test_common_causes(repair):
    components = {name: ff.Component(ff.Exponential(0.3), repair) for name in "abc"} | {"d": ff.Erlang(2, 1)}
    gates = {"two": ff.Gate("atleast", list("abc"), k=2), "top": ff.Gate("and", ["two", "d"])}
    groups = {"group": ff.CommonCause("beta", ["a", "b", "c"], [0.2])}
    model = ff.Model(top="top", components=components, gates=gates, common_causes=groups)
    result, exact = by_first_failures(model, 1, causes=True), ff.solve(model, 1, causes=True, method="markov")
    assert_covers(result.probability, result.error, exact.probability)
    for name in ("causes", "last_failures"):
        found = {row.events: row for row in getattr(result, name)}
        assert found.keys() == {row.events for row in getattr(exact, name)}
        for row in getattr(exact, name):
            assert_covers(found[row.events].probability, found[row.events].error, row.probability, within=0.3)


@pytest.mark.parametrize("method", ["markov", "histories", "first failures"])
def test_last_failures_are_barlow_and_proschans_importance(method):
    laws = {"a": stats.weibull_min(2, scale=1), "b": stats.expon(scale=2), "c": stats.gamma(2, scale=2)}
    gates = {"pair": ff.Gate("and", ["a", "b"]), "top": ff.Gate("or", ["pair", "c"])}
    model = ff.Model(top="top", components=laws, gates=gates)
    a, b, c = laws.values()
    rates = {
        "a": lambda t: a.pdf(t) * b.cdf(t) * c.sf(t),
        "b": lambda t: b.pdf(t) * a.cdf(t) * c.sf(t),
        "c": lambda t: c.pdf(t) * (1 - a.cdf(t) * b.cdf(t)),
    }
    solve = {"markov": ff.solve, "histories": simulate, "first failures": by_first_failures}[method]
    result = solve(model, [1, 2], causes=True, rtol=0.005)
    assert sum(last.share for last in result.last_failures) == pytest.approx([1, 1], rel=5e-3)
    for last in result.last_failures:
        truth = [integrate.quad(rates[last.events[0]], 0, time)[0] for time in (1, 2)]
        assert_covers(last.probability, last.error, truth)


@pytest.mark.parametrize("solve", [by_first_failures, simulate])
def test_very_many_causes_add_up(solve):
    """Each of the 4,845 sets of four is as likely as any other."""
    model = system("atleast", [ff.Component(ff.Weibull(3, 2), ff.Exponential(5))] * 20, k=4)
    result = solve(model, 1.5, causes=True, rtol=0.01)
    assert result.converged
    assert len(result.causes) == 1000
    total = sum(cause.probability for cause in result.causes) + result.other_causes
    assert total == pytest.approx(result.probability, rel=1e-9)
    assert result.other_causes[0] / result.probability[0] == pytest.approx(3845 / 4845, rel=0.05)
    assert max(cause.error[0] for cause in result.causes) <= 0.01 * result.probability[0]
    assert len({cause.events for cause in result.causes}) == 1000
    assert "All others" in str(result)
    assert numbers(ff.Result.from_dict(result.to_dict())) == numbers(result)


@pytest.mark.parametrize(
    ("coupled", "request_"),
    [
        (False, {"time": [9000, MISSION], "causes": True, "density": True}),
        (True, {"time": MISSION, "causes": True}),
    ],
    ids=["independent", "coupled"],
)
def test_a_seed_fixes_the_result_on_any_threads_and_in_other_processes(coupled, request_):
    def run(**options):
        return numbers(ff.solve(site(2, coupled), **request_, **{"rtol": 0.01, "seed": 1} | options))

    first = run(threads=1)
    assert first["method"] == "simulate"
    assert "failure frequency" in "".join(first["notes"])
    assert run(threads=3) == first
    assert run(seed=2) != first
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        tasks, submit = [], pool.submit
        pool.submit = lambda *arguments: tasks.append(arguments) or submit(*arguments)
        assert run(executor=pool) == first
    assert tasks


@pytest.mark.parametrize("coupled", [False, True])
def test_an_interrupt_ends_the_sampling(coupled):
    def interrupt(stage, fraction):
        if stage == "simulation" and fraction > 0:
            raise KeyboardInterrupt

    with forced("first"), pytest.raises(KeyboardInterrupt):
        ff.solve(site(2, coupled), MISSION, rtol=1e-5, effort=1e6, threads=3, progress=interrupt)


def test_histories_take_over_where_the_curves_do_not_fit_in_memory():
    result = ff.solve(site(2, coupled=False), MISSION, rtol=0.05, max_memory="200kB")
    assert result.converged
    assert "failure frequency" not in "".join(result.notes)


def test_the_markov_method_never_samples():
    with pytest.raises(ff.LimitError, match="--method simulate"):
        ff.solve(site(2, coupled=False), MISSION, method="markov", max_memory="20MB")


def test_renewal_curves_serve_a_law_too_steep_for_phases():
    """The component is down just if it has failed within the last tenth: it cannot yet fail twice."""
    life = ff.Weibull(1, 30)
    model = system("or", [ff.Component(life, ff.Fixed(0.1))])
    result = ff.solve(model, [0.8, 1.05], measure="unavailability", method="markov")
    assert any("renewal equations" in note for note in result.notes)
    assert result.converged
    assert_covers(result.probability, result.error, life.cdf(result.time) - life.cdf(result.time - 0.1))


def test_the_bundled_example():
    assert ff.load(EXAMPLE).replace(name="") == site()
    printed = json.loads(succeed("solve", EXAMPLE, "--time", MISSION, "--causes", "--rtol", 0.01, "--json"))
    jsonschema.validate(printed, json.loads(succeed("schema", "result")))
    assert (printed["method"], printed["converged"]) == ("simulate", True)
    other = simulate(site(), MISSION, effort=0.1)
    assert abs(printed["probability"][0] - other.probability[0]) <= 2 * math.hypot(
        printed["error"][0], other.error[0]
    )
    total = sum(cause["probability"][0] for cause in printed["causes"]) + printed["other_causes"][0]
    assert total == pytest.approx(printed["probability"][0])


@pytest.mark.parametrize(
    "name",
    ["chinese_repaired", "chinese_unrepaired", "baobab1_repaired", "baobab1_mixed", "elf9601_repaired"],
)
def test_the_shared_plants_with_default_options(corpus, name):
    entry = shared_plants(corpus)[name]
    result = ff.solve(ff.load(corpus / "plants" / entry["file"]), entry["time"])
    assert result.converged
    allowed = 2 * math.hypot(result.error[0], 2 * entry["standard_error"]) + 2e-4 * entry["unreliability"]
    assert abs(result.probability[0] - entry["unreliability"]) <= allowed
