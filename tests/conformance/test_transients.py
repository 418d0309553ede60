"""Transient failures: closed forms for each rule, and random models under every method."""

import math

import pytest

import firerel_fast as ff
from conformance.agreement import against_reference, causes_are_open, differences, seeds
from conformance.test_maintained_models import outside_the_intervals, without_random_firsts
from firerel_fast import Component, Exponential, Gate, Model
from random_models import random_model
from simulated import assert_covers, forced, simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

GLITCH = Component(Exponential(2), transient=True)
NEVER = Exponential(0)
TIMES = [0, 0.25, 1.2]


def in_turn(first, second, time=1):
    """That two exponential times, one after the other, have both ended."""
    return 1 - (second * math.exp(-first * time) - first * math.exp(-second * time)) / (second - first)


def model_of(top, glitch=GLITCH, **more):
    gates = {"T": top} | {name: gate for name, gate in more.items() if isinstance(gate, Gate)}
    parts = {"a": Exponential(1), "x": glitch} | {name: x for name, x in more.items() if name not in gates}
    return Model(top="T", components=parts, gates=gates)


BOTH = Gate("and", ["a", "x"])
CASES = {
    "only as the last failure": (model_of(BOTH), in_turn(1, 2)),
    "always in series": (model_of(Gate("or", ["a", "x"])), -math.expm1(-3)),
    "never two together": (model_of(Gate("and", ["x", "y"]), y=GLITCH), 0),
    "never first in a PAND": (model_of(Gate("pand", ["x", "a"])), 0),
    "never spoils an order": (model_of(Gate("por", ["a", "x"])), -math.expm1(-1)),
    "never as a primary": (model_of(Gate("csp", ["x", "a"])), 0),
    "not through a dependency": (model_of(Gate("or", ["d"]), d=NEVER, F=Gate("fdep", ["x", "d"])), 0),
    "as a dependent, once it counts": (
        model_of(BOTH, GLITCH._replace(life=NEVER), b=Exponential(3), F=Gate("fdep", ["b", "x"])),
        math.expm1(-1) * math.expm1(-3),
    ),
    "by the whole top event": (
        model_of(Gate("and", ["G", "b"]), G=Gate("or", ["a", "x"]), b=Exponential(4)),
        # Nothing happens, or only a fails, or only b does and then both a and x are fatal.
        1 - math.exp(-4) - 2 * (math.exp(-3) - math.exp(-5)),
    ),
    "by a formula": (model_of(BOTH, GLITCH._replace(life=ff.Formula("exponential(2, t)"))), in_turn(1, 2)),
}


@pytest.mark.parametrize("case", CASES)
def test_a_transient_failure_counts(case):
    model, expected = CASES[case]
    for options in ({}, {"reduce": False}, {"method": "reference"}, {"measure": "unavailability"}):
        assert ff.solve(model, 1, **options).probability[0] == pytest.approx(expected, rel=1e-9, abs=0)
    if expected:
        result = simulate(model, 1)
        assert_covers(result.probability, result.error, expected)


def test_another_event_is_judged_by_the_top_of_the_model():
    model = model_of(BOTH, G=Gate("or", ["x"]))
    assert ff.solve(model, 1, gate="G").probability[0] == pytest.approx(in_turn(1, 2), rel=1e-9)
    assert ff.gate_probabilities(model, 1)["G"][0] == pytest.approx(in_turn(1, 2), rel=1e-9)
    assert ff.solve(model.replace(top="G"), 1).probability[0] == pytest.approx(-math.expm1(-2), rel=1e-9)


def test_it_is_dropped_while_the_top_event_holds():
    """Once a has failed for good, x fails no more. It fails at all only if it comes first."""
    model = model_of(Gate("or", ["a", "x"]), GLITCH._replace(repair=Exponential(5)))
    assert ff.solve(model, math.inf, gate="x", measure="unavailability").probability[0] == 0
    assert ff.solve(model, math.inf, gate="x").probability[0] == pytest.approx(2 / 3, rel=1e-9)


def test_one_that_counts_is_repaired_like_any_other():
    model = model_of(BOTH, GLITCH._replace(repair=Exponential(5), repair_cost=3))
    result = ff.solve(model, math.inf, measure="unavailability", uptime=True, cost=True)
    assert result.probability[0] == pytest.approx(2 / 7, rel=1e-9)
    assert result.failure_frequency[0] == pytest.approx(10 / 7, rel=1e-9)
    assert result.cost_rate[0] == pytest.approx(30 / 7, rel=1e-9)


def test_it_may_wait_for_a_life_of_any_law():
    from scipy.integrate import quad

    life = ff.Weibull(1, 2)
    expected, _ = quad(lambda t: life.pdf(t) * -math.expm1(-2 * (1 - t)), 0, 1)
    result = ff.solve(model_of(BOTH, a=life), 1)
    assert abs(result.probability[0] - expected) <= result.error[0] <= 1e-3 * expected


def test_importance_and_cut_sets():
    model = model_of(BOTH)
    found = ff.importance(model, 1)
    rows = {row.name: row for row in found.components}
    assert found.probability == pytest.approx(in_turn(1, 2), rel=1e-9)
    assert rows["x"].probability == pytest.approx(in_turn(1, 2), rel=1e-9)
    assert rows["x"].birnbaum == pytest.approx(-math.expm1(-1), rel=1e-9)
    assert rows["a"].birnbaum == pytest.approx(-math.expm1(-2), rel=1e-9)
    assert "transient failures as lasting" in " ".join(ff.cut_sets(model).warnings)


def test_the_branches_of_the_top_stay_apart():
    """Sixty unlike pairs in one piece would have 2^60 states."""
    parts = {f"a{i}": Exponential(0.01 * (i + 1)) for i in range(60)}
    parts |= {f"x{i}": GLITCH._replace(life=Exponential(0.003)) for i in range(60)}
    gates = {f"g{i}": Gate("and", [f"a{i}", f"x{i}"]) for i in range(60)}
    model = Model(top="T", components=parts, gates=gates | {"T": Gate("or", list(gates))})
    result = ff.solve(model, 1, method="markov")
    survival = math.prod(1 - in_turn(0.01 * (i + 1), 0.003) for i in range(60))
    assert result.probability[0] == pytest.approx(1 - survival, rel=1e-9)
    assert result.states <= 3 * 60


def test_the_mean_time_of_a_large_part_beside_a_far_slower_life():
    parts = {f"c{i}": Exponential(1 + i / 3) for i in range(8)} | {"slow": Exponential(1e-7)}
    model = model_of(Gate("or", ["G", "slow"]), G=Gate("atleast", ["x", *parts][:-1], 5), **parts)
    result, exact = ff.solve(model, mttf=True), ff.solve(model, mttf=True, method="reference")
    assert result.states > 64
    assert result.mttf == pytest.approx(exact.mttf, rel=1e-9)


def test_first_failures_of_a_plant_with_transients():
    pump = Component(Exponential(0.2), Exponential(4))
    model = model_of(Gate("or", ["G", "H"]), G=BOTH, H=Gate("and", ["p", "q"]), a=pump, p=pump, q=pump)
    with forced("first"):
        result = simulate(model, 3, reduce=True)
    assert "coupled part" in result.notes[-1]
    assert_covers(result.probability, result.error, ff.solve(model, 3, method="reference").probability)


@pytest.mark.parametrize(
    "changes",
    [
        {"life": ff.Weibull(1, 2)},
        {"life": ff.Probability(0.5)},
        {"life": ff.Formula("weibull(1, 2, 0, t)")},
        {"life": ff.Formula("periodic_test(1, 2, 2, t)")},
        {"initial": 0.1},
        {"defect": Exponential(1)},
    ],
)
def test_it_needs_an_exponential_life(changes):
    with pytest.raises(ff.InputError, match="component 'x': transient needs an exponential life"):
        model_of(BOTH, GLITCH._replace(**changes))


def test_what_cannot_hold_it_says_so(tmp_path):
    with pytest.raises(ff.InputError, match="transient must be true or false"):
        model_of(BOTH, GLITCH._replace(transient=0))
    with pytest.raises(ff.InputError, match="'g': its members cannot be transient"):
        model_of(BOTH, a=GLITCH).replace(common_causes={"g": ff.CommonCause("beta", ["a", "x"], [0.1])})
    with pytest.raises(ff.InputError, match=r"'x': transient failures .* event trees cannot have them"):
        model_of(BOTH).replace(event_trees={"fire": ff.EventTree([ff.EventSequence("s", [("T", True)])])})
    for suffix in ("dft", "xml"):
        with pytest.raises(ff.InputError, match=r"cannot hold transient failures \('x'\)"):
            model_of(BOTH).save(tmp_path / f"model.{suffix}")
    model_of(BOTH).save(tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().startswith("format = 2")


def tangled(seed, **more):
    options = {"crews": seed % 2, "load": seed % 3 == 0, "negation": seed % 5 == 0, "laws": "phased"}
    return random_model(seed, components=3 + seed % 3, transient=True, **options, **more)


@pytest.mark.parametrize("seed", seeds(10))
def test_any_event_agrees_with_the_reference(seed):
    model = tangled(seed)
    gates = [name for name, gate in model.gates.items() if gate.type not in ("fdep", "pdep", "seq", "mutex")]
    events = [*gates, *model.components]
    for measure in ("unreliability", "unavailability"):
        request = {"time": TIMES, "gate": events[seed % len(events)], "measure": measure}
        assert against_reference(model, 2e-9, **request) == {}
        together = ff.gate_probabilities(model, TIMES, gates=events, measure=measure)[request["gate"]]
        assert together == pytest.approx(ff.solve(model, **request).probability, rel=2e-9, abs=0)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_simulator_and_maintenance_agree_with_the_reference(seed):
    model = without_random_firsts(tangled(seed, periods="mixed" if seed % 3 == 1 else None))
    request = {"measure": "unavailability"} if seed % 4 > 1 else {"causes": not causes_are_open(model)}
    exact = ff.solve(model, TIMES, method="reference", **request)
    assert differences(ff.solve(model, TIMES, method="markov", rtol=1e-6, **request), exact, 1e-6) == {}
    assert outside_the_intervals(simulate(model, TIMES, effort=0.002, reduce=True, **request), exact) == {}
