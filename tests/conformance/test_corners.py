"""Tiny models on which the core and the reference solver have differed, with closed forms."""

import math

import pytest

import firerel_fast as ff
from firerel_fast import Component, Exponential, Gate, Model, Probability

pytestmark = [
    pytest.mark.parametrize("method", ["markov", "reference"]),
    pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning"),
]


def test_a_trigger_that_fails_again_at_once_makes_a_new_draw(method):
    model = Model(
        top="b",
        components={"x": Probability(1), "a": Component(Exponential(1), Exponential(1)), "b": Exponential(0)},
        gates={"f": Gate("fdep", ["x", "a"]), "p": Gate("pdep", ["a", "b"], probability=0.5)},
    )
    assert ff.solve(model, [1.5], method=method).probability[0] == pytest.approx(1 - math.exp(-0.75) / 2)


def test_a_dependent_whose_trigger_was_repaired_explains_its_own_dependents(method):
    trigger = Component(Exponential(1), Exponential(1))
    model = Model(
        top="t",
        components={"x": trigger, "z": Exponential(1), "a": Exponential(0), "b": Exponential(0)},
        gates={"t": Gate("and", ["b", "z"]), "f": Gate("fdep", ["x", "a"]), "g": Gate("fdep", ["a", "b"])},
    )
    causes = ff.solve(model, [math.inf], causes=True, method=method).causes
    expected = {("x", "z"): 5 / 6, ("z", "a"): 1 / 6}
    assert {cause.events: cause.probability[0] for cause in causes} == pytest.approx(expected)


def test_a_module_that_holds_its_own_spare_gate_is_active(method):
    cold = Component(Exponential(1), dormancy=0)
    model = Model(
        top="t",
        components={"t": Exponential(0), "a": cold, "b": cold},
        gates={"s": Gate("wsp", ["a", "b"]), "g": Gate("and", ["s", "a"]), "f": Gate("fdep", ["g", "t"])},
    )
    assert ff.solve(model, [1], method=method).probability[0] == pytest.approx(1 - 2 / math.e)


def test_a_spare_stays_cold_in_a_module_that_holds_one_of_its_gates(method):
    unit = Exponential(1)
    gates = {"t": Gate("wsp", ["a", "s"]), "rival": Gate("wsp", ["b", "s"]), "g": Gate("and", ["s", "rival"])}
    model = Model(top="t", components={"a": unit, "b": unit, "s": Component(unit, dormancy=0)}, gates=gates)
    assert ff.solve(model, [1], method=method).probability[0] == pytest.approx((1 - 1 / math.e) ** 2)


def test_a_primary_that_is_failed_before_it_is_active_rests(method):
    components = {"a": Component(Exponential(1), dormancy=0), "b": Exponential(1)}
    model = Model(
        top="t", components=components, gates={"n": Gate("not", ["a"]), "t": Gate("wsp", ["n", "b"])}
    )
    assert ff.solve(model, [1], method=method).probability[0] == pytest.approx(1 - 1 / math.e)


def test_another_gates_primary_explains_nothing(method):
    gates = {"own": Gate("wsp", ["a"]), "t": Gate("wsp", ["b", "a"]), "f": Gate("fdep", ["t", "a"])}
    model = Model(top="t", components=dict.fromkeys("ab", Exponential(1)), gates=gates)
    assert [cause.events for cause in ff.solve(model, [1], causes=True, method=method).causes] == [("b",)]


def test_a_module_that_fails_as_it_is_activated_stays_so(method):
    failed, unit = Probability(1), Exponential(1)
    gates = {name: Gate("wsp", [primary, "s"], late=True) for name, primary in (("g", "a"), ("h", "b"))}
    gates |= {"either": Gate("or", ["g", "h"]), "t": Gate("wsp", ["duty", "either"])}
    cold = Component(unit, dormancy=0)
    model = Model(top="t", components={"duty": unit, "a": failed, "b": failed, "s": cold}, gates=gates)
    assert ff.solve(model, [1], method=method).probability[0] == pytest.approx(1 - 1 / math.e)
    # The spare ages on in the failed module, so its life follows that of `duty`.
    assert ff.solve(model, [1], method=method, gate="s").probability[0] == pytest.approx(1 - 2 / math.e)
