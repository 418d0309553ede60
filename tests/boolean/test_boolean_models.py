"""Cut sets and importance of models with lives, repair and dynamic gates, and their commands."""

import json
import math
import pickle

import pytest
from click.testing import CliRunner

from firerel_fast import (
    Component,
    Exponential,
    FirerelWarning,
    Gate,
    InputError,
    LimitError,
    Model,
    Probability,
    Weibull,
    cut_sets,
    importance,
    load,
)
from firerel_fast.cli.main import main


def tree(names, **gates):
    return Model(top="top", components=dict.fromkeys(names, Exponential(1.0)), gates=gates)


def skeleton_sets(model):
    with pytest.warns(FirerelWarning, match="static skeleton"):
        return {"".join(cut.events) for cut in cut_sets(model, 1).sets}


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def pumps(tmp_path):
    path = tmp_path / "pumps.toml"
    parts = {"valve": Exponential(0.01), "a": Weibull(2, 2), "b": Weibull(2, 2)}
    gates = {"top": Gate("or", ["valve", "both"]), "both": Gate("and", ["a", "b"])}
    Model(top="top", components=parts, gates=gates).save(path)
    return path


def test_the_skeleton_of_dynamic_gates():
    gates = {"x": Gate("pand", ["a", "b"]), "y": Gate("por", ["c", "d"]), "z": Gate("csp", ["e", "f"])}
    assert skeleton_sets(tree("abcdef", top=Gate("or", list(gates)), **gates)) == {"ab", "c", "ef"}


def test_failures_spread_round_a_loop_of_dependencies():
    loop = {f"{a}{b}": Gate("fdep", [a, b]) for a, b in ["ab", "bc", "cd", "da"]}
    assert skeleton_sets(tree("abcd", top=Gate("and", list("abcd")), **loop)) == set("abcd")


def test_a_loop_does_not_start_itself():
    gates = {"both": Gate("and", ["a", "b"]), "link": Gate("fdep", ["both", "a", "c"])}
    assert skeleton_sets(tree("abc", top=Gate("and", ["a", "c"]), **gates)) == {"ab", "ac"}


def test_a_dependent_gate_adds_no_event():
    model = tree("abt", top=Gate("and", ["a", "b"]), link=Gate("fdep", ["t", "top"]))
    assert skeleton_sets(model) == {"ab", "t"}
    assert {row.name for row in importance(model, 1)} == set("abt")


def test_the_measure_decides_whether_repair_counts():
    model = Model(top="a", components={"a": Component(Exponential(1.0), repair=Exponential(3.0))})
    with pytest.warns(FirerelWarning, match="ignore repair"):
        assert cut_sets(model, 2).sets[0].probability == pytest.approx(-math.expm1(-2))
    assert cut_sets(model, math.inf, measure="unavailability").sets[0].probability == pytest.approx(0.25)


def test_a_repairable_component_that_wears_out():
    model = Model(top="a", components={"a": Component(Weibull(2, 2), repair=Exponential(4.0))})
    expected = 0.25 / (0.25 + 2 * math.gamma(1.5))
    assert importance(model, math.inf, measure="unavailability").probability == pytest.approx(expected, 1e-3)


def test_importance_under_a_cold_spare():
    one, two = -math.expm1(-1), 1 - 2 / math.e
    result = importance(tree("ab", top=Gate("csp", ["a", "b"])), 1)
    assert result.probability == pytest.approx(two)
    for name, own in (("a", one), ("b", two)):
        expected = (name, own, one, one * own / two, 1, one / two, math.inf, one, 0)
        assert result[name][:-1] == pytest.approx(expected)


def test_a_dependent_that_never_fails_ignores_its_trigger():
    result = importance(tree("at", top=Gate("or", ["a"]), link=Gate("fdep", ["t", "a"])), 1)
    assert (result["a"].if_working, result["a"].if_failed) == (0, 1)
    assert result["t"].if_working == pytest.approx(-math.expm1(-1))


def test_unreliability_with_repair_does_not_factor():
    part = Component(Exponential(1.0), repair=Exponential(9.0))
    model = Model(top="top", components={"a": part, "b": part}, gates={"top": Gate("and", ["a", "b"])})
    row = importance(model, 1, components="a")["a"]
    assert row.birnbaum == pytest.approx(-math.expm1(-1))
    assert row.probability == pytest.approx(-0.1 * math.expm1(-10))
    assert importance(model, math.inf, measure="unavailability")["a"].birnbaum == pytest.approx(0.1)


def test_a_nearly_certain_top_keeps_its_slopes():
    result = importance(tree("ab", top=Gate("or", ["a", "b"])), 400)
    assert result["a"].birnbaum == pytest.approx(math.exp(-400), rel=1e-12, abs=0)


def test_results_are_immutable_and_can_be_pickled(pumps):
    for result in (cut_sets(load(pumps), 1), importance(load(pumps), 1)):
        assert pickle.loads(pickle.dumps(result)) == result
        with pytest.raises(AttributeError):
            result.time = 2


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (cut_sets, {"cutoff": 0.1}, "needs a time"),
        (cut_sets, {"time": 1, "cutoff": 2}, "from 0 to 1"),
        (cut_sets, {"time": math.nan}, "the time"),
        (cut_sets, {"max_order": -1}, "highest order"),
        (cut_sets, {"limit": 1.5}, "whole number"),
        (importance, {}, "needs a time"),
        (importance, {"time": [1, 2]}, "the time"),
        (importance, {"time": 1, "measure": "unavailable"}, "did you mean"),
        (importance, {"time": 1, "components": ["both"]}, "not a component"),
        (importance, {"time": 1, "components": ["valves"]}, "did you mean 'valve'"),
    ],
)
def test_bad_requests(pumps, function, options, message):
    with pytest.raises(InputError, match=message):
        function(load(pumps), **options)


def test_the_cutsets_command(pumps):
    document = json.loads(run("cutsets", pumps, "--time", 1, "--json").stdout)
    assert (document["format"], document["count"], document["by_order"]) == (1, 2, {"1": 1, "2": 1})
    assert document["sets"][0] == {"events": ["a", "b"], "probability": pytest.approx(math.expm1(-0.25) ** 2)}
    untimed = json.loads(run("cutsets", pumps, "--json").stdout)
    assert untimed["sets"][0] == {"events": ["valve"], "probability": None}
    assert "1 minimal cut set of order 1 or less." in run("cutsets", pumps, "--max-order", 1).stdout
    assert run("cutsets", pumps, "--cutoff", 0.1).exit_code == 2


def test_the_importance_command(pumps):
    document = json.loads(run("importance", pumps, "--time", 1, "--top", "both", "--json").stdout)
    assert [(row["name"], row["rrw"]) for row in document["components"][:2]] == [("a", "inf"), ("b", "inf")]
    table = run("importance", pumps, "--time", 1, "--sort", "birnbaum", "--limit", 1).stdout
    assert table.splitlines()[-1].split()[0] == "valve"


def test_a_count_of_thousands_of_digits_prints(tmp_path):
    n = 4400
    parts = {f"e{i}": Probability(0.5) for i in range(10 * n)}
    stages = {f"g{i}": Gate("or", [f"e{10 * i + j}" for j in range(10)]) for i in range(n)}
    path = tmp_path / "wide.dft"
    Model(top="top", components=parts, gates=stages | {"top": Gate("and", list(stages))}).save(path)
    assert f'"count": 1{"0" * n},' in run("cutsets", path, "--limit", 0, "--json").stdout


def test_the_open_psa_corpus(corpus):
    folder = corpus / "corpus" / "openpsa"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if case["probability"]]
    assert any("cut_sets" in case for case in cases)
    for case in cases:
        model = load(folder / case["file"])
        top = importance(model, case.get("time")).probability
        assert top == pytest.approx(case["probability"], rel=1e-5, abs=0), case["file"]
        if "cut_sets" in case:
            assert cut_sets(model).count == case["cut_sets"], case["file"]


def test_a_diagram_that_does_not_fit_is_refused(corpus):
    with pytest.raises(LimitError, match="memory limit of 30 MB"):
        cut_sets(load(corpus / "corpus" / "openpsa" / "nus9601.xml"), max_memory="30MB")
