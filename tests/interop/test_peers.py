"""The real peers read what we write to our own number, unless the writer has warned that they may not."""

import math
import warnings
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

import firerel_fast as ff
from awkward_models import FORMULAS, dynamic_model, static_model
from child_process import Child, ChildError
from commands import run, succeed
from conformance.agreement import seeds
from firerel_fast.export import save_chain
from lowered_oracle import by_name
from random_models import random_model
from scram_peer import ScramError, needs_scram, top_events

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
needs_storm = pytest.mark.skipif(
    not find_spec("stormpy"), reason="stormpy is not installed; it is in the extra 'peers'"
)
FAULTS = Path(__file__).parents[1] / "formats/faults"
QUERIES = [f'P{end}=? [F<=1 "failed"]' for end in ("min", "max")]


@pytest.fixture(scope="module")
def storm():
    with Child() as child:
        yield child


def warned(write, *arguments):
    """The text of all warnings from a call."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write(*arguments)
    return "\n".join(str(warning.message) for warning in caught)


def ours(model, **options):
    return ff.solve(model, 1, **options).probability[0]


def scram_outcome(model, path):
    said = warned(model.save, path)
    expected = ours(model)
    assert ours(ff.load(path)) == pytest.approx(expected, rel=1e-9, abs=1e-15)
    try:
        found = top_events(path, 1)
    except ScramError:
        if "SCRAM may refuse" not in said:
            raise
        return "refused"
    root = ElementTree.parse(path).getroot()
    top = root.find("attributes/attribute[@name='firerel-top']").get("value")
    if model.top not in model.gates:
        top = root.findall("*/define-gate")[-1].get("name")
    assert (top not in found) == ("SCRAM reports only" in said)
    if top in found and "SCRAM takes" not in said and "SCRAM may miscount" not in said:
        assert found[top] == pytest.approx(expected, rel=1e-5, abs=1e-15)  # It prints six digits.
    return "warned" if "SCRAM" in said else "agreed"


def storm_outcome(storm, model, path):
    said = warned(model.save, path)
    result, again = ff.solve(model, 1), ff.solve(ff.load(path), 1)
    expected = result.probability[0]
    if "order of failures" not in said:
        assert again.probability[0] == pytest.approx(expected, abs=result.error[0] + again.error[0])
    try:
        (least, most), _ = storm.call("storm_peer.fault_tree", path, QUERIES, reductions=False, limit=60)
    except ChildError as error:
        if "empty submatrix" in str(error):
            return (
                "unsolved"  # Storm has read the file. Its solver fails so on a few trees with dependencies.
            )
        if "Storm itself refuses" not in said:
            raise
        return "refused"
    if math.isnan(least):
        return "unsolved"
    if "another result" not in said:
        assert least * (1 - 1e-4) - 1e-12 <= expected <= most * (1 + 1e-4) + 1e-12
        assert "order of failures" in said or least == pytest.approx(most, rel=1e-4, abs=1e-12)
    return "warned" if "Storm may" in said or "Storm itself" in said else "agreed"


def check_each(count, outcome_of):
    """A writer that warned of everything would pass each case, so enough of them must go unwarned."""
    outcomes = []
    for seed in seeds(count):
        try:
            outcomes.append(outcome_of(seed))
        except Exception as error:
            error.add_note(f"The seed is {seed}.")
            raise
    assert outcomes.count("agreed") > len(outcomes) / 3


@needs_scram
def test_scram_reads_random_models(tmp_path):
    check_each(len(FORMULAS), lambda seed: scram_outcome(static_model(seed), tmp_path / "model.xml"))


@needs_storm
def test_storm_reads_random_models(storm, tmp_path):
    check_each(120, lambda seed: storm_outcome(storm, dynamic_model(seed), tmp_path / "model.dft"))


@needs_storm
def test_storm_reads_random_models_as_json(storm, tmp_path):
    def model_of(seed):
        if seed % 2:
            return dynamic_model(seed)
        return random_model(seed, components=3 + seed % 3, extras=False, transient=True)

    check_each(50, lambda seed: storm_outcome(storm, model_of(seed), tmp_path / "model.json"))


@needs_storm
def test_storms_modularisation_takes_a_transient_failure_as_lasting(storm, tmp_path):
    parts = {"a": ff.Exponential(1), "x": ff.Component(ff.Exponential(1), transient=True)}
    model, path = (
        ff.Model(top="T", components=parts, gates={"T": ff.Gate("and", ["a", "x"])}),
        tmp_path / "a.json",
    )
    assert "its modularisation may take as lasting ('T')" in warned(model.save, path)
    for reductions, expected in ((False, ours(model)), (True, math.expm1(-1) ** 2)):
        found, _ = storm.call("storm_peer.fault_tree", path, QUERIES[:1], reductions=reductions)
        assert found == pytest.approx([expected], rel=1e-5)


@needs_storm
def test_we_read_the_json_that_storm_writes(storm, tmp_path):
    for seed in seeds(15):
        random_model(seed, components=5, extras=False).save(tmp_path / "tree.dft")
        (tmp_path / "tree.json").write_text(storm.call("storm_peer.as_json", tmp_path / "tree.dft"))
        galileo, exported = ff.load(tmp_path / "tree.dft"), ff.load(tmp_path / "tree.json")
        assert "means nothing" not in " ".join(exported.warnings)
        if "order of" not in " ".join(galileo.warnings):  # Storm lists the elements in an order of its own.
            assert ours(exported) == pytest.approx(ours(galileo), rel=1e-9), seed


def drn_outcome(storm, seed, path):
    model = random_model(seed, components=2 + seed % 3, laws="phased", repair=seed % 3 == 0, negation=True)
    measure, window = [("unreliability", "<=1"), ("unavailability", "[1,1]")][seed % 2]
    said = warned(save_chain, ff.SplitModel(model, measure=measure, time=1), path)
    starts = storm.call("storm_peer.drn_chain", path, f'P=? [F{window} "failed"]', limit=60)
    assert (len(starts) > 1) == ("starting distribution" in said)
    found = sum(value * weight for value, weight in starts)
    assert found == pytest.approx(ours(model, measure=measure), rel=1e-5, abs=1e-12)
    return "warned" if said else "agreed"


@needs_storm
def test_storm_reads_random_chains(storm, tmp_path):
    check_each(60, lambda seed: drn_outcome(storm, seed, tmp_path / "chain.drn"))


@pytest.mark.parametrize(
    ("file", "warning", "storms"),
    [
        ("erlang_cold_spare.dft", "another result for an Erlang spare", 0.128906),
        ("erlang_dependent.dft", "another result for an Erlang dependent", 0.271701),
        ("name_brackets.dft", "in the name of a basic event ('Pump(1)')", None),
        ("seq_of_one.dft", "a seq or mutex of one input ('S')", None),
        ("weibull_spare.dft", "Weibull or log-normal lives", None),
    ],
)
def test_a_warning_about_storm_is_true(storm, tmp_path, file, warning, storms):
    path = tmp_path / "out.dft"
    assert warning in run("convert", FAULTS / file, path).stderr
    pytest.importorskip("stormpy")
    if storms is None:
        with pytest.raises(ChildError):
            storm.call("storm_peer.fault_tree", path, QUERIES)
    else:
        assert storm.call("storm_peer.fault_tree", path, QUERIES)[0] == pytest.approx([storms] * 2, rel=1e-5)


@needs_scram
@pytest.mark.parametrize(("file", "expected"), [("name_micro.toml", 0.02), ("glm_rate_zero.toml", 0.110364)])
def test_scram_needs_no_warning_for_these(tmp_path, file, expected):
    model, path = ff.load(FAULTS / file), tmp_path / "out.xml"
    assert not warned(model.save, path)
    assert [*top_events(path, 100).values()] == pytest.approx([expected], rel=1e-5)
    assert by_name(ff.load(path))["nodes"].items() >= by_name(model)["nodes"].items()


@needs_scram
def test_scram_counts_a_repeated_input(tmp_path):
    parts = {name: ff.Probability(p) for name, p in zip("abc", (0.1, 0.2, 0.3), strict=True)}
    for inputs in ("abb", "aabb", "aabbbc"):
        for k in range(2, len(inputs)):
            gates = {"T": ff.Gate("atleast", list(inputs), k)}
            model = ff.Model(top="T", components=parts, gates=gates, measure="unavailability")
            assert scram_outcome(model, tmp_path / "out.xml") == "agreed"
    gates = {"T": ff.Gate("atleast", ["a", "b", "G"], 2), "G": ff.Gate("or", ["b"])}
    assert "miscount the inputs of 'T'" in warned(model.replace(gates=gates).save, tmp_path / "out.xml")
    assert top_events(tmp_path / "out.xml", 1)["T"] != pytest.approx(0.2)


def test_an_inner_top_event_is_warned_of(tmp_path):
    assert "not the top event 'g'" in run("convert", FAULTS / "inner_top.toml", tmp_path / "out.xml").stderr
    assert ours(ff.load(tmp_path / "out.xml")) == pytest.approx(0.28)


@needs_storm
def test_a_chain_that_never_fails(storm, tmp_path):
    succeed("export", FAULTS / "never_fails.toml", "-o", tmp_path / "out.drn")
    assert storm.call("storm_peer.drn_chain", tmp_path / "out.drn", 'P=? [F<=1 "failed"]') == [(0, 1)]
