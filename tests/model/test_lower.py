import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firerel_fast import CommonCause, Component, Crew, Formula, Gate, InputError, LoadRule, Model
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model._lower import lower
from lowered_oracle import brute_force, by_name, truth

LIFE = Exponential(1.0)
NEVER = ("never", [], 1.0)


def tree(top="T", components=None, **gates):
    parts = {name: Gate(text.split()[0], text.split()[1:]) for name, text in gates.items()}
    return Model(top=top, components=dict.fromkeys("abcd", LIFE) | (components or {}), gates=parts)


def test_components():
    components = {
        "a": Probability(0.25),
        "b": Component(Exponential(0), repair=Exponential(0)),
        "c": Component(Weibull(10, 2), LIFE, dormancy=3, initial=0.1, susceptible=0.5, restored=0.75),
    }
    nodes = by_name(tree("a", components))["nodes"]
    assert nodes["a"] == (NEVER, None, 1, 0.25, 1)
    assert nodes["b"] == (NEVER, None, 1, 0, 1)
    assert nodes["c"] == (("weibull", [10, 2], 0.25), ("exponential", [1], 1), 3, 0.1, 0.5)


def test_a_cold_spare_gate_makes_its_whole_spare_cold():
    nodes = by_name(tree(components={"d": Component(LIFE, dormancy=0.5)}, T="csp a U", U="and b c d"))[
        "nodes"
    ]
    assert [nodes[name][2] for name in "abcd"] == [1, 0, 0, 0.5]


def test_a_gate_as_a_dependent_gets_a_helper_component():
    model = tree(T="or U d", U="and a b", F="fdep c U")
    assert brute_force(model) == pytest.approx(1 - math.exp(-2) * (1 - (1 - math.exp(-1)) ** 2))
    lowered = lower(model)
    helpers = {name for node, name in enumerate(lowered.names) if lowered.is_helper(node)}
    assert helpers == {"U[inputs]", "U[forced]"}
    with pytest.raises(InputError, match="'F' has no output"):
        lowered.node("F")


def test_a_sequence_has_an_output_only_where_it_is_read():
    told = by_name(tree(T="seq a b", S="seq c d", M="mutex a d"))
    assert told["nodes"]["T"][:2] == ("all", ["a", "b"])
    assert not {"S", "M"} & told["nodes"].keys()
    assert told["restrictions"] == [("sequence", ["a", "b"]), ("sequence", ["c", "d"]), ("mutex", ["a", "d"])]


def test_crews_labels_and_house_events():
    pump = Component(LIFE, repair=LIFE, label="Pump")
    model = Model(
        top="on", components={"a": pump, "b": pump}, house_events={"on": True}, crews=[Crew(["b", "a"], 2)]
    )
    assert by_name(model)["crews"] == [(2, ["b", "a"])]
    assert (lower(model).label("a"), lower(model).label("on")) == ("Pump", "on")
    assert brute_force(model) == pytest.approx(1)
    assert brute_force(model.replace(house_events={"on": False})) == 0


CONDITIONS = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.one_of(
        inner.map("not {}".format),
        inner.map("({})".format),
        st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner),
    ),
    max_leaves=8,
)


@given(CONDITIONS)
def test_a_condition_means_what_it_does_in_python(when):
    core = lower(tree("a").replace(load=[LoadRule(when, ["d"], 2)])).core
    for failed in itertools.product((False, True), repeat=4):
        assert truth(core, failed, core.load[0][0]) == eval(when, dict(zip("abcd", failed, strict=True)))


def test_a_condition_may_quote_names_and_nest_deeply():
    when = "(" * 5000 + "'or' and \"pump (1)\"" + ")" * 5000
    model = tree("a", {"or": LIFE, "pump (1)": LIFE}).replace(load=[LoadRule(when, ["d"], 2)])
    told = by_name(model)
    assert told["nodes"][told["load"][0][0]][:2] == ("all", ["or", "pump (1)"])


def test_only_a_lowering_that_needs_no_times_is_kept():
    model = tree("a")
    assert lower(model) is lower(model, [1.0])
    assert lower(model).depends_on_time
    assert not lower(Model(top="a", components={"a": Probability(0.1)})).depends_on_time
    ramp = tree("a", {"a": Formula("t / 10")})
    assert by_name(ramp, [5, 1, 5])["nodes"]["a"][0] == ("table", [1, 0.1, 5, 0.5], 1)
    with pytest.raises(InputError, match="component 'a': the formula gives 2 at time 20"):
        lower(ramp, [20])


GROUPS = [("beta", [0.2]), ("mgl", [0.2, 0.3]), ("alpha", [0.8, 0.15, 0.05]), ("phi", [0.7, 0.2, 0.1])]


def grouped(top, member, kind, factors, basis=None, **gates):
    model = tree(top, dict.fromkeys("abc", member), **gates)
    return model.replace(common_causes={"g": CommonCause(kind, ["a", "b", "c"], factors, basis)})


@pytest.mark.parametrize(("kind", "factors"), GROUPS)
def test_on_the_hazard_basis_a_member_keeps_its_law(kind, factors):
    model = grouped("b", Component(Weibull(2, 1.5), initial=0.1), kind, factors)
    assert brute_force(model) == pytest.approx(1 - 0.9 * math.exp(-(0.5**1.5)), rel=1e-12)


@pytest.mark.parametrize(
    ("member", "whole"),
    [
        (Probability(0.3), 0.3),
        (Component(LIFE, initial=0.2, susceptible=0.5), 0.2 + 0.8 * 0.5 * (1 - math.exp(-1))),
        (Component(LIFE, repair=LIFE), (1 - math.exp(-2)) / 2),
        (Formula("t / 4"), 0.25),
    ],
)
def test_on_the_probability_basis_the_shares_multiply_the_probability(member, whole):
    model = grouped("T", member, "beta", [0.2], "probability", T="and a b c")
    common, own = 0.2 * whole, 0.8 * whole
    assert brute_force(model) == pytest.approx(common + (1 - common) * own**3, rel=1e-12)
    assert not by_name(model, [1])["dependencies"]


def test_members_under_a_dynamic_gate_stay_components():
    told = by_name(grouped("T", Component(LIFE, repair=Weibull(1, 2)), "beta", [0.25], T="csp a b c"))
    assert told["dependencies"] == [("g[a, b, c]", ["a", "b", "c"], 1)]
    assert told["nodes"]["g[a, b, c]"] == (("exponential", [1], 0.25), ("weibull", [1, 2], 1), 1, 0, 1)
    assert told["nodes"]["b"] == (("exponential", [1], 0.75), ("weibull", [1, 2], 1), 0, 0, 1)
