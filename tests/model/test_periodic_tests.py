"""A periodic test is a formula at given times, and a maintained component where more is asked."""

import pytest

import firerel_fast as ff
from firerel_fast import CommonCause, Component, Exponential, Formula, Gate, Inspection, Model
from firerel_fast.model._lower import lower

TIMES = [0, 0.4, 0.5, 1.5, 1.7, 9.9]
TEST = Formula("periodic_test(0.7, 1, 0.5, t)")


def alone(arguments):
    return Model(top="a", components={"a": Formula(f"periodic_test({arguments})")}, parameters={"rate": 0.7})


def unavailability(model, **options):
    return ff.solve(model, TIMES, measure="unavailability", **options).probability


@pytest.mark.parametrize(
    "arguments",
    [
        "rate, 1, 0.5, t",
        "rate, 1, 0, t",
        "rate, 3, 1.5, t * 3",
        "0, 1, 0.5, t",
        "rate, 2, 1, 0.5, t",
        "rate, 2, 1, 0.5, t / 2",
        "rate, 0, 1, 0.5, t",
        "rate, 9, 2, 1, 0.5, 0, 0, 1, 0.8, 0, t",
        "rate, 9, 2, 1, 0.5, 0, 0, 1, 0, 0, t",
    ],
)
def test_the_component_has_the_probability_of_the_formula(arguments):
    model = alone(arguments)
    expected = unavailability(model)
    assert unavailability(model, method="reference") == pytest.approx(expected, rel=1e-10, abs=0)
    assert not lower(model, TIMES).core.schedules


@pytest.mark.parametrize("extras", ["0.1, 0, 1, 1, 0", "0, 0.1, 1, 1, 0", "0, 0, 0, 1, 0", "0, 0, 1, 1, 0.1"])
def test_a_test_that_takes_time_or_does_harm_stays_a_formula(extras):
    with pytest.raises(ff.InputError, match="'a' is given by a formula"):
        ff.solve(alone(f"rate, 9, 2, 1, 0.5, {extras}, t"), 2, measure="unreliability")


def test_tests_with_the_same_dates_are_one_inspection():
    parts = {
        "a": TEST,
        "b": Formula("periodic_test(2, 1, 0.5, t)"),
        "c": Formula("periodic_test(2, 1, 1, t)"),
    }
    model = Model(top="T", components=parts, gates={"T": Gate("and", [*parts])})
    assert [row[2] for row in lower(model, histories=True).core.schedules] == [[0, 1], [2]]


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("pand", {}),
        ("csp", {}),
        ("and", {"load": [ff.LoadRule("a", ["b"], 2)]}),
        ("and", {"common_causes": {"g": CommonCause("beta", ["a", "b"], [0.1], "hazard")}}),
    ],
)
def test_it_is_a_component_where_more_than_static_gates_act_on_it(kind, more):
    model = Model(top="T", components=dict.fromkeys("ab", TEST), gates={"T": Gate(kind, ["a", "b"])}, **more)
    stated = model.replace(
        components=dict.fromkeys("ab", Component(Exponential(0.7))),
        inspections={"i": Inspection(1, ["a", "b"], 0.5)},
    )
    expected = unavailability(stated, method="reference")
    assert unavailability(model, rtol=1e-7) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_share_of_its_probability_has_no_history():
    groups = {"g": CommonCause("beta", ["a", "b"], [0.1])}
    gates = {"T": Gate("and", ["a", "b"])}
    model = Model(top="T", components=dict.fromkeys("ab", TEST), gates=gates, common_causes=groups)
    q = unavailability(alone("rate, 1, 0.5, t"))
    assert unavailability(model) == pytest.approx(0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2, rel=1e-12)
    with pytest.raises(ff.InputError, match="given by a formula"):
        ff.solve(model, 2, measure="unreliability")
