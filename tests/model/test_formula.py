import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from firerel_fast import Component, Formula, InputError
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model._evaluate import Evaluator, evaluate

ARITHMETIC = st.recursive(
    st.sampled_from(["t", "x", "2.", ".5", "3e-1"]),
    lambda inner: st.one_of(
        inner.map("-{}".format),
        inner.map("({})".format),
        inner.map("abs({})**-.5".format),
        st.builds("{}{}{}".format, inner, st.sampled_from("+-*/"), inner),
    ),
    max_leaves=10,
)


def value(text, time=1.5):
    return evaluate(Formula(text)._tree, {"x": 7.0}.__getitem__, time)


@given(ARITHMETIC)
def test_arithmetic_agrees_with_python_and_survives_printing(text):
    assert Formula(str(Formula(text))) == Formula(text)
    try:
        expected = eval(text, {"t": 1.5, "x": 7.0})
    except ZeroDivisionError:
        with pytest.raises(InputError, match="has no value"):
            value(text)
    else:
        assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where a number"),
        ("1 2", "where an operator"),
        ("(1", "ends where '\\)'"),
        ("__import__('os')", "unknown function"),
        ("exp(1, 2)", "cannot take 2"),
        ("1e999", "too large"),
        ("(" * 5000 + "1" + ")" * 5000, "limit of 100 levels"),
        ("1" + "+1-1" * 5000, "limit of 100 levels"),
        ("log(0)", "log\\(0\\) has no value"),
        ("exponential(-1, t)", "cannot be negative"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_formula(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_a_branch_that_is_not_taken_need_have_no_value():
    evaluator = Evaluator({"late": Formula("sqrt(t - 4)")})
    tree = Formula("ite(lt(t, 4), 0.25, late)")._tree
    assert [evaluator.probability(tree, time) for time in (1, 4.25)] == [0.25, 0.5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("uniform_deviate(0.25, 0.75)", Component(Probability(0.5))),
        ("exponential('the rate', 4 * now)", Component(Exponential(1.0))),
        ("weibull(10, 2, 0, t / 2)", Component(Weibull(20, 2))),
        ("glm(0.1, 2, 3, t)", Component(Exponential(2), Exponential(3), initial=0.1)),
        ("weibull(10, 2, 1, t)", None),
        ("exponential(t, t)", None),
        ("exponential(1, 1 / t)", None),
        ("exponential(1, t * t)", None),
    ],
)
def test_a_formula_that_is_a_law_is_recognised(text, expected):
    evaluator = Evaluator({"the rate": Formula("gamma_deviate(1, 0.25)"), "now": Formula("t")})
    component = Component(Formula(text))
    assert evaluator.resolved(component) == (expected or component)


@pytest.mark.parametrize("repair_rate", [0.0, 0.01, 0.2])
@pytest.mark.parametrize("time", [20, 30, 130, 777.5])
def test_a_periodic_test_with_repair_agrees_with_its_markov_chain(repair_rate, time):
    generator = np.array([[-0.01, 0.01, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])
    state, now = np.array([1.0, 0, 0]), 0
    for test in range(30, math.ceil(time), 100):
        up, unseen, in_repair = state @ expm(generator * (test - now))
        state, now = np.array([up, 0, unseen + in_repair]), test
    expected = 1 - (state @ expm(generator * (time - now)))[0]
    assert value(f"periodic_test(0.01, {repair_rate}, 100, 30, t)", time) == pytest.approx(
        expected, rel=1e-12
    )


def test_a_periodic_test_keeps_its_digits_over_many_periods():
    assert value("periodic_test(1e-18, 1e3, 1, 0, t)", 1e12 + 0.5) == pytest.approx(5e-19, rel=1e-9, abs=0)
