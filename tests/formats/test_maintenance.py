"""Maintenance in each format: what is read, what is written, and what is refused by name."""

import json
import math
import warnings
from pathlib import Path

import jsonschema
import pytest
import tomli

import firerel_fast as ff
from commands import run, succeed
from firerel_fast import Component, Erlang, Exponential, Gate, Inspection, Model, Replacement
from random_models import random_model

SAMPLES = Path(__file__).parents[1] / "fuzz/samples"
TOML = (SAMPLES / "maintained.toml").read_text()
UNIT = Exponential(1)
TIMES = [0.3, 1.2, 2.9]


def unavailability(model, method="reference"):
    return ff.solve(model, TIMES, measure="unavailability", method=method).probability


def pair(a=UNIT, b=UNIT, **more):
    return Model(top="T", components={"a": a, "b": b}, gates={"T": Gate("and", ["a", "b"])}, **more)


def inspected(a=UNIT, b=UNIT, every=1, **options):
    return pair(a, b, inspections={"I": Inspection(every, ["a", "b"], **options)})


def saved(model, path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FirerelWarning)
        model.save(path, **options)
    return ff.load(path)


def test_toml_holds_every_key(read, tmp_path):
    model = read("toml", TOML)
    assert model.components["a"].defect == Exponential(mean=90)
    assert model.inspections == {
        "test": Inspection(40, ("a", "b"), 20, 0.9, 20, True, "Test"),
        "visit": Inspection(Erlang(2, 0.1), ("b",)),
    }
    assert (model.replacements, model.costs) == ({"overhaul": Replacement(200, ("b",), cost=400)}, (100, 1e4))
    assert saved(model, tmp_path / "again.toml") == model
    for text in (TOML, (tmp_path / "again.toml").read_text()):
        jsonschema.validate(tomli.loads(text), json.loads(succeed("schema", "model")))


@pytest.mark.parametrize(
    "model",
    [
        inspected(),
        pair(replacements={"r": Replacement(1, ["a"])}),
        pair(costs=ff.Costs(failure=1)),
        *(pair(Component(UNIT, **{key: 0.5})) for key in ("detected", "replace_at", "repair_cost")),
    ],
)
def test_any_maintenance_needs_format_2(model, tmp_path):
    model.save(tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().startswith("format = 2\n")


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("mean = 90", "mean = -1", 5, "component 'a': defect: "),
        ('{ law = "exponential", mean = 90 }', '{ formula = "t" }', 5, "component 'a': defect"),
        ("replace_at = 150", "replace_at = 0", 6, "replace_at must be"),
        ("detected = 0.6", "detected = 60", 12, "detected must be"),
        ("every = 40", "every = 0", 19, "inspection 'test': every must be"),
        ("every = 40", 'every = "1 year"', 19, "inspection 'test': every must be"),
        ("every = 40", "every = [40]", 19, "inspection 'test': every must be"),
        ("phases = 2", "phases = 0", 20, "inspection 'visit': every: "),
        ("every = 200\n", "", 22, "replacement 'overhaul': the key 'every' is missing"),
        ('on = ["b"]\n', 'on = ["T"]\n', 24, "'T' is not a component"),
        ("cost = 400", "finds = 1", 25, "unknown key 'finds'"),
        ("downtime", "down_time", 28, "costs: unknown key 'down_time'; did you mean 'downtime'?"),
        ("failure = 1e4", "failure = -1", 29, "costs: failure must be"),
        ("[costs]", "[[costs]]", 27, "write [costs]"),
    ],
)
def test_a_fault_in_toml_is_given_with_its_line(refusal, old, new, line, message):
    said = refusal("toml", TOML.replace(old, new))
    assert f"model.toml, line {line}: " in said
    assert message in said


def test_check_counts_and_lists_the_maintenance():
    summary = json.loads(succeed("check", SAMPLES / "maintained.toml", "--json"))
    keys = ("hidden_failures", "defects", "age_limits", "inspections", "replacements", "has_costs")
    assert [summary[key] for key in keys] == [1, 1, 1, 2, 1, True]
    text = succeed("check", SAMPLES / "maintained.toml")
    assert "Inspection 'test': every 40, first at 20, finds 0.9, renews all, cost 20; on 'a', 'b'" in text


@pytest.mark.parametrize("suffix", ["drn", "mtx", "npz"])
def test_no_chain_is_written_without_its_maintenance(suffix, tmp_path):
    result = run("export", SAMPLES / "maintained.toml", "-o", tmp_path / f"chain.{suffix}")
    assert (result.exit_code, [*tmp_path.iterdir()]) == (2, [])
    assert "cannot hold inspections" in result.stderr


def test_galileo_inspections_bring_their_dialect():
    model = ff.load(SAMPLES / "maintained.dft")
    assert model == ff.load(SAMPLES / "maintained.dft", dialect="dftcalc")
    assert model.gates["T"].inputs == ("S", "G")
    assert model.inspections == {
        "I": Inspection(Erlang(2, 4), ("a", "b"), renews_all=True),
        "J": Inspection(7.5, ("c", "d")),
    }
    assert model.components == {
        "a": Component(Exponential(0.2), dormancy=1, defect=Erlang(2, 0.2)),
        "b": Component(Exponential(0.1), dormancy=0.5, defect=Exponential(0.1)),
        "c": Component(Exponential(0.3), Exponential(2), dormancy=1, detected=0),
        "d": Component(Exponential(0.1), dormancy=1, susceptible=0.9, drawn_once=True),
    }


@pytest.mark.parametrize(
    ("attributes", "is_tied"),
    [("", False), ("phases=3 interval=1", False), ("phases=3 interval=2", True), ("phases=2", True)],
)
def test_only_unseen_wear_ties_the_events(read, attributes, is_tied):
    model = read("dft", f"toplevel T; T and a b; I 0insp2 a b; a lambda=1 {attributes}; b lambda=1;")
    assert model.inspections["I"] == Inspection(2, ("a", "b"), renews_all=is_tied)


def test_an_inspected_gate_mends_nothing_by_itself(read):
    model = read("dft", "toplevel T; T and a b; I insp2 T a; a lambda=1; b lambda=1 phases=2 interval=1;")
    assert (model.inspections["I"].on, model.components["b"].life) == (("a",), Erlang(2, 1))
    assert "mends only the basic events that it lists: 'I'" in model.warnings[0]


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("I insp0 a;", "period must be"),
        ("I 2insp-1 a;", "rate must be"),
        ("I insp a;", "needs its period"),
        ("I insp1;", "lists nothing"),
        ("I insp1 z;", "unknown event 'z'"),
        ("I insp1 I;", "has no output"),
        ("I insp1 a c lambda=1;", "is a ';' missing"),
        ("I insp1 c; c lambda=1 phases=2 interval=0.5;", "interval must be"),
        ("I insp1 c; c shape=2 scale=1 interval=1;", "interval counts stages"),
        ("I insp1 c; c lambda=1 phases=2 interval=1 repair=1;", "'c': a repair time for an event whose wear"),
        ("I insp1 c; c lambda=1 phases=2 interval=1 res=0.5;", "'c': res for an event whose wear"),
        ("I insp1 a c; c lambda=1 phases=2 repair=1;", "'c': a repair time for a worn event"),
        ("I insp1 a c; J insp2 c; c lambda=1 phases=2;", "'c': a second inspection"),
        ("I insp1 T c; c lambda=1 phases=2;", "list 'a' too"),
    ],
)
def test_a_faulty_or_inexact_inspection_is_refused_with_its_line(refusal, statements, message):
    said = refusal("dft", f"toplevel T; T and a b; a lambda=1; b lambda=1;\n{statements}")
    assert "line 2: " in said
    assert message in said


def test_an_inspection_is_no_top_event(refusal):
    assert "cannot be the top event" in refusal("dft", "toplevel I; I insp1 a; a lambda=1;")


def test_the_public_inspected_trees_load_and_are_written_again(corpus, tmp_path):
    paths = sorted((corpus / "corpus/inspected").glob("*.dft"))
    assert paths
    for path in paths:
        model = ff.load(path)
        again = saved(model, tmp_path / "again.dft")
        assert (again.inspections, again.gates, model.warnings) == (model.inspections, model.gates, ())
        for name, part in model.components.items():
            assert again.components[name]._replace(dormancy=part.dormancy) == part


def test_writing_says_what_changes(tmp_path):
    with pytest.warns(ff.FirerelWarning) as caught:
        inspected(cost=5).save(tmp_path / "model.dft")
    assert [str(warning.message) for warning in caught] == [
        "a Galileo file holds no costs, so they are left out",
        "Storm has no inspections, so the file is in the dftcalc dialect",
    ]
    with pytest.warns(ff.FirerelWarning, match="an MEF file holds no costs"):
        inspected(cost=5).replace(measure="unavailability").save(tmp_path / "model.xml")


HIDDEN = Component(UNIT, Exponential(3), detected=0)
ONCE = Component(UNIT, susceptible=0.5, drawn_once=True)


@pytest.mark.parametrize(
    ("suffix", "model"),
    [
        ("dft", inspected(HIDDEN, ONCE, Erlang(2, 3))),
        ("dft", inspected(Erlang(2, 1), Component(Erlang(2, 3), defect=Exponential(3)))),
        ("dft", inspected(Erlang(2, 1), HIDDEN, UNIT, renews_all=True)),
        ("dft", inspected(Component(Exponential(0), Exponential(3), initial=0.5, detected=0))),
        ("dft", pair(inspections={"a": Inspection(1, ["a"]), "T": Inspection(0.5, ["a", "b"])})),
        ("xml", inspected(HIDDEN, first=0.2)),
        ("xml", inspected(HIDDEN, HIDDEN._replace(restored=0.5), finds=0.7, first=0)),
        ("xml", inspected(ONCE)),
        ("xml", pair(replacements={"r": Replacement(0.6, ["a"])})),
    ],
)
def test_what_is_written_has_the_same_meaning(suffix, model, tmp_path):
    again = saved(model, tmp_path / f"model.{suffix}")
    found = unavailability(again, "reference" if suffix == "dft" else "auto")
    assert found == pytest.approx(unavailability(model), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("suffixes", "model", "message"),
    [
        ("dft xml", pair(Component(UNIT, replace_at=1)), r"replacement at an age \('a'\)"),
        ("dft xml", pair(HIDDEN), r"hidden failures with no inspection \('a'\)"),
        ("dft xml", inspected(HIDDEN._replace(detected=0.5)), r"revealed failures .* \('a'\)"),
        ("dft xml", inspected(ONCE._replace(drawn_once=False)), r"drawn again.* \('a'\)"),
        ("dft xml", inspected(finds=0.5), "inspections that can miss"),
        ("dft xml", pair(Component(UNIT, defect=Exponential(2))), r"defect.* \('a'\)"),
        ("dft xml", inspected(every=ff.Weibull(1, 2)), "periods"),
        ("dft", pair(replacements={"r": Replacement(1, ["a"])}), r"scheduled replacements \('r'\)"),
        ("dft", inspected(first=0.5), r"a first inspection .* \('I'\)"),
        ("dft", inspected(Erlang(2, 1), every=UNIT), r"without renews_all \('I'\)"),
        ("dft", inspected(HIDDEN._replace(defect=UNIT)), r"wear an inspection can see \('a'\)"),
        ("xml", inspected(ff.Weibull(1, 2)), r"not exponential \('a'\)"),
        ("xml", inspected().replace(replacements={"r": Replacement(2, ["b"])}), r"several .* \('b'\)"),
        ("xml", pair(HIDDEN, replacements={"r": Replacement(2, ["a"])}), r"scheduled replacement .* \('a'\)"),
    ],
)
def test_the_rest_is_refused_by_name(suffixes, model, message, tmp_path):
    for suffix in suffixes.split():
        with pytest.raises(ff.InputError, match=f"cannot hold .*{message}"):
            model.save(tmp_path / f"model.{suffix}", dialect="dftcalc")


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize("suffix", ["dft", "xml"])
def test_a_random_model_is_refused_or_keeps_its_meaning(suffix, tmp_path):
    written = 0
    for seed in range(300):
        options = {
            "dynamic": suffix == "dft",
            "repair": seed % 2,
            "laws": "phased" if seed % 3 else "exponential",
        }
        model = random_model(seed, components=2, periods="mixed", **options)
        try:
            again = saved(model, tmp_path / f"model.{suffix}", dialect="dftcalc")
        except ff.InputError:
            continue
        written += 1
        found = unavailability(again, "reference" if suffix == "dft" else "auto")
        assert found == pytest.approx(unavailability(model), rel=1e-9, abs=0), seed
    assert written >= 10


def test_two_proof_tested_sensors_in_mef(read):
    test = "".join(f'<float value="{x}"/>' for x in (2e-5, 4380, 4380)) + "<system-mission-time/>"
    events = "".join(
        f'<define-basic-event name="{x}"><periodic-test>{test}</periodic-test></define-basic-event>'
        for x in "AB"
    )
    gate = '<define-gate name="T"><and><event name="A"/><event name="B"/></and></define-gate>'
    model = read(
        "xml", f'<opsa-mef><define-fault-tree name="F">{gate}{events}</define-fault-tree></opsa-mef>'
    )
    x = 2e-5 * 4380
    mean = 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x)
    survival = (1 - math.expm1(-x) ** 2) ** 19 * (1 - math.expm1(-2e-5 * 3780) ** 2)
    assert ff.solve(model, 87_600, uptime=True, rtol=1e-7).mean_unavailability == pytest.approx(
        [mean], rel=1e-6
    )
    result = ff.solve(model, 87_000, measure="unreliability", rtol=1e-7)
    assert result.probability == pytest.approx([1 - survival], rel=1e-6)
