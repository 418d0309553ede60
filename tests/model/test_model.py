import copy
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from firerel_fast import CommonCause, Component, Crew, Formula, Gate, InputError, LoadRule, Model
from firerel_fast.laws import Exponential, Probability, Weibull

LIFE = Exponential(1.0)
MENDED = Component(LIFE, repair=LIFE)
TESTED = Formula("periodic_test(1e-3, 100, 0, t)")


def model(**changes):
    parts = {"top": "T", "components": {"a": LIFE, "b": LIFE}, "gates": {"T": Gate("and", ["a", "b"])}}
    return Model(**(parts | changes))


def test_a_model_is_a_copy_that_cannot_change():
    inputs = ["a", "b"]
    gates = {"T": Gate("and", inputs)}
    built = model(gates=gates)
    inputs.pop()
    gates.clear()
    assert built.gates["T"].inputs == ("a", "b")
    with pytest.raises(AttributeError):
        built.top = "a"
    with pytest.raises(TypeError):
        built.gates["U"] = Gate("or", ["a"])


def test_copies_are_equal_and_replace_checks_again():
    built = model(load=[LoadRule("a", ["b"], 2)], warnings=["from a file"])
    for other in (pickle.loads(pickle.dumps(built)), copy.deepcopy(built)):
        assert (other, hash(other), other.warnings) == (built, hash(built), ("from a file",))
    assert built.replace(top="a") != built
    with pytest.raises(InputError, match="unknown top event 'x'"):
        built.replace(top="x")


def test_scipy_laws_and_numpy_values_are_taken():
    built = model(
        components={"a": stats.weibull_min(2, scale=10), "b": Component(LIFE, dormancy=np.float32(0.5))},
        gates={"T": Gate("atleast", np.array(["a", "b"]), k=np.int64(2))},
    )
    assert built.components == {"a": Component(Weibull(10, 2)), "b": Component(LIFE, dormancy=0.5)}
    assert built.gates["T"] == Gate("atleast", ("a", "b"), 2)


def gate(*arguments, **options):
    return {"gates": {"T": Gate(*arguments, **options)}}


def both(component):
    return {"components": {"a": component, "b": component}}


def group(*arguments, **options):
    return {"common_causes": {"g": CommonCause(*arguments, **options)}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (gate("nd", ["a"]), "gate 'T': unknown type 'nd'; did you mean 'and'"),
        (gate("or", ["a", "bb"]), "gate 'T': unknown input 'bb'; did you mean 'b'"),
        (gate("or", []), "inputs is empty"),
        (gate("or", "ab"), "must be a list of names"),
        (gate("or", (["a"],)), "must be text"),
        (gate("pand", {"a", "b"}), "a set has no order"),
        (gate("or", ["T"]), "cycle: T -> T"),
        (gate("or", ["a"], k=1), "k does not apply"),
        (gate("atleast", ["a", "b"]), "needs k"),
        (gate("atleast", ["a", "b"], k=3), "k cannot be above 2"),
        (gate("not", ["a", "b"]), "takes one input"),
        (gate("csp", ["a", "a"]), "lists 'a' twice"),
        (gate("pdep", ["a", "b"], probability=2), "from 0 to 1"),
        (gate("fdep", ["a", "b"]), "top event 'T' has no output"),
        ({"gates": {"T": Gate("or", ["U"]), "U": Gate("or", ["a", "T"])}}, "cycle: U -> T -> U"),
        ({"gates": {"T": ("or", ["a"])}}, "must be a Gate"),
        ({"house_events": {"a": True}}, "same name"),
        ({"house_events": {"h": 1}}, "true or false"),
        ({"components": {"a\n": LIFE}}, "control characters"),
        ({"components": [LIFE]}, "must map names"),
        ({"measure": "availability"}, "did you mean 'unavailability'"),
        (both(0.1), "component 'a': expected a law"),
        (both(Component(LIFE, dormancy=math.nan)), "dormancy must be"),
        (both(Component(LIFE, repair=Probability(0.5))), "repair needs a law of time"),
        (both(Component(Probability(0.5), initial=0.1)), "need a law of time"),
        (both(Formula("rate * t")), "unknown parameter 'rate'"),
        (both(Formula("2")), "from 0 to 1"),
        (both(Formula("t / (1 + t)")) | gate("pand", ["a", "b"]), "only its probability is known"),
        (
            both(TESTED) | group("beta", ["a", "b"], [0.1]) | gate("pand", ["a", "b"]),
            "only its probability is known",
        ),
        ({"parameters": {"x": "y", "y": "2 * x"}}, "defined by itself"),
        ({"load": [LoadRule("a", ["T"], 2)]}, "load rule 1: 'T' is not a component"),
        ({"load": [LoadRule("a", ["b"], -1)]}, "factor must be"),
        ({"load": [LoadRule("a or c", ["b"], 2)]}, "unknown name 'c'"),
        ({"load": [LoadRule("a b", ["b"], 2)]}, "where 'and' or 'or' should be"),
        ({"load": [LoadRule("(a", ["b"], 2)]}, "bracket open"),
        ({"load": [LoadRule("a)", ["b"], 2)]}, "not open"),
        ({"load": [LoadRule("not", ["b"], 2)]}, "ends where a name"),
        ({"load": LoadRule("a", ["b"], 2)}, "load must be a list"),
        ({"crews": [Crew(["a"])]}, "'a' has no repair law"),
        (both(MENDED) | {"crews": [Crew(["a"]), Crew(["b", "a"])]}, "crew 2: 'a' is already served"),
        (group("beta", ["a"], [0.1]), "two members"),
        (group("beta", ["a", "b"], [0.1, 0.1]), "takes one factor"),
        (group("phi", ["a", "b"], [0.5, 0.1]), "add up to 1"),
        (group("alpha", [f"m{i}" for i in range(40)], [0.025] * 40), "subsets"),
        (group("beta", ["a", "b"], [0.1]) | {"components": {"a": LIFE, "b": MENDED}}, "the same laws"),
        (group("beta", ["a", "b"], [0.1], "hazard") | both(Probability(0.1)), "no hazard to divide"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        model(**changes)


@pytest.mark.parametrize(("kind", "count"), [("wsp", 1), ("spare", 1), ("csp", 0), ("hsp", 0)])
def test_a_warm_spare_without_dormancy_is_warned_of(kind, count):
    assert (
        sum("no dormancy is given for 'b':" in w for w in model(**gate(kind, ["a", "b"])).warnings) == count
    )


@pytest.mark.parametrize(
    ("gates", "races"),
    [
        ({"T": "pand a b", "F": "fdep x a b"}, True),
        ({"T": "pand a b", "F": "fdep x a", "E": "fdep y c", "G": "fdep U b", "U": "or x y"}, True),
        ({"T": "pand a b", "F": "fdep x a c", "G": "fdep c b"}, True),
        ({"T": "and U V", "U": "hsp a c", "V": "hsp b c", "F": "fdep x a b"}, True),
        ({"T": "and a b", "F": "fdep x a b"}, False),
        ({"T": "hsp a b", "F": "fdep x a b"}, False),
        ({"T": "pand a b", "F": "fdep x a", "G": "fdep y b"}, False),
        ({"T": "pand a b", "F": "fdep x a", "G": "fdep a b"}, False),
        ({"T": "pand U c", "U": "and a b", "F": "fdep x a b"}, False),
    ],
)
def test_an_order_of_dependents_that_can_matter_is_warned_of(gates, races):
    built = model(
        components=dict.fromkeys("abcxy", LIFE),
        gates={name: Gate(text.split()[0], text.split()[1:]) for name, text in gates.items()},
    )
    assert any("order of dependent failures" in warning for warning in built.warnings) == races
