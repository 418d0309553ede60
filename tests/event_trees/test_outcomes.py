"""Sums by end state, and the cut sets, importance and uncertainty of a sequence or an end state."""

import json
import math
import pickle

import pytest

import firerel_fast as ff
from commands import run, succeed
from firerel_fast import EventSequence, EventTree, Formula, studies

A, B, C = 0.1, 0.2, 0.3
FIRE = [
    EventSequence("out", {"wet": False}, "safe"),
    EventSequence("held", {"wet": True, "door": False}, "safe"),
    EventSequence("lost", {"wet": True, "door": True}, "loss"),
]
QUAKE = [
    EventSequence("lost", {"c": True}, "loss", 0.4),
    EventSequence("lost", {}, "loss", 0.6),
    EventSequence("stands", {"c": False}, "safe", 0.4),
]


def plant(a=A, b=B, c=C, **changes):
    parts = {
        "components": {name: ff.Probability(p) for name, p in zip("abc", (a, b, c), strict=True)},
        "gates": {"wet": ff.Gate("or", ["a", "b"]), "door": ff.Gate("or", ["a", "c"])},
        "event_trees": {"fire": EventTree(FIRE, 3.0), "quake": EventTree(QUAKE, 0.5)},
    }
    return ff.Model(**parts | changes)


def loss(a=A, b=B, c=C):
    return 3 * (a + (1 - a) * b * c) + 0.5 * (0.4 * c + 0.6)


def test_success_branches_are_exact_and_end_states_add_up():
    found = ff.sequences(plant())
    assert found["fire", "held"].probability == pytest.approx((1 - A) * B * (1 - C), rel=1e-12)
    assert found["loss"].frequency == pytest.approx(loss(), rel=1e-12)
    assert found["loss"].probability is None
    assert found["safe"].frequency == pytest.approx(3.5 - loss(), rel=1e-12)
    with pytest.warns(ff.FirerelWarning, match="several models have 'fire/out'"):
        assert ff.sequences([plant(), plant(a=0)])["loss"].frequency == pytest.approx(loss() + loss(a=0))
    assert pickle.loads(pickle.dumps(plant())) == plant()


def test_paths_that_overlap():
    ways = [EventSequence("s", {"a": True}), EventSequence("s", {"b": True}), EventSequence("t")]
    with pytest.warns(ff.FirerelWarning, match="add up to more than 1"):
        found = ff.sequences(plant(event_trees={"i": EventTree(ways)}))
    assert found["s"].probability == pytest.approx(A + B - A * B)
    assert "frequency" not in found.to_dict()["initiating_events"][0]["sequences"][0]


def test_a_factor_that_changes_with_time():
    ways = [
        EventSequence("s", {"a": True}, factor=Formula("exp(-t)")),
        EventSequence("s", {"a": False}, factor=0.5),
    ]
    model = plant(event_trees={"i": EventTree(ways)})
    truth = [A * math.exp(-t) + (1 - A) / 2 for t in (2, 1)]
    assert ff.sequences(model, [2, 1])["s"].probability == pytest.approx(truth)
    assert ff.importance(model, 1, sequence="s").probability == pytest.approx(truth[1])
    for call in (ff.sequences, lambda model: ff.cut_sets(model, sequence="s")):
        with pytest.raises(ff.InputError, match="give a time"):
            call(model)


def test_cut_sets():
    found = ff.cut_sets(plant(), end_state="loss")
    assert (found.measure, found.count, dict(found.by_order)) == ("frequency", 4, {1: 1, 2: 2, 3: 1})
    truth = {("fire", "a"): 0.3, ("quake",): 0.3, ("fire", "b", "c"): 0.18, ("quake", "c"): 0.06}
    assert dict(found.sets) == pytest.approx(truth)
    assert ff.cut_sets(plant(), end_state="loss", cutoff=0.1).count == 3
    assert dict(ff.cut_sets(plant(), sequence="held").sets) == pytest.approx({("b",): B})


def test_importance():
    found = ff.importance(plant(), end_state="loss")
    assert found.probability == pytest.approx(loss())
    for name, own in zip("abc", (A, B, C), strict=True):
        failed, working = loss(**{name: 1}), loss(**{name: 0})
        ratios = ((failed - working) * own / loss(), 1 - working / loss(), failed / loss(), loss() / working)
        assert found[name][1:9] == pytest.approx((own, failed - working, *ratios, failed, working), rel=1e-12)
    assert ff.importance(plant(), sequence="held")["c"].birnbaum == pytest.approx(-(1 - A) * B)


def test_uncertain_frequencies_and_factors():
    ways = [EventSequence("s", {"a": True}, factor=Formula("uniform_deviate(0, 1)"))]
    model = plant(
        event_trees={"i": EventTree(ways, Formula("rate"))}, parameters={"rate": "uniform_deviate(0, 80)"}
    )
    drawn = studies.uncertainty(model, end_state="s", samples=600, percents=[50, 90])
    # The product of two uniform numbers lies below x with the probability x (1 - ln x).
    for low, high, x in zip(drawn.lower, drawn.upper, (0.186682, 0.587540), strict=True):
        assert 0.9 * low < 80 * A * x < 1.1 * high
    assert drawn.quantity == "frequency"
    assert studies.uncertainty(model, sequence="s", samples=50).samples.max() <= A
    swept = studies.sweep(plant(), {"fire.frequency": [3, 30]}, end_state="loss")
    assert swept.value == pytest.approx([loss(), loss() + 27 * (A + (1 - A) * B * C)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ff.solve(plant()), "names no top event; pick one with --top: 'wet', 'door'"),
        (lambda: ff.cut_sets(plant()), "names no top event"),
        (lambda: ff.explore(plant()), "names no top event"),
        (lambda: ff.cut_sets(plant(), sequence="lost"), "one of 'fire/lost', 'quake/lost'"),
        (lambda: ff.cut_sets(plant(), end_state="los"), "did you mean 'loss'"),
        (lambda: ff.importance(plant(), sequence="out", end_state="loss"), "not both"),
        (lambda: ff.importance(plant(), sequence="out", measure="unreliability"), "no unreliability"),
        (lambda: studies.uncertainty(plant(), sequence="out", mttf=True), "no cost, MTTF"),
        (lambda: ff.sequences(plant(top="wet", event_trees={})), "no event tree"),
        (lambda: ff.sequences(plant(), method="reference"), "reference solver"),
        (lambda: plant(event_trees={}), "unknown top event"),
        (lambda: plant(event_trees={"i": EventTree([])}), "event tree 'i': sequences is empty"),
        (lambda: plant(event_trees={"i": EventTree(FIRE, -1)}), "frequency"),
        (lambda: plant(event_trees={"i": EventTree(FIRE, Formula("t"))}), "cannot depend on time"),
        (
            lambda: plant(event_trees={"i": EventTree([EventSequence("s", {"wt": True})])}),
            "sequence 1: unknown",
        ),
        (lambda: plant(event_trees={"i": EventTree([EventSequence("s", {"a": 1})])}), "true or false"),
        (lambda: plant(event_trees={"i": EventTree([EventSequence("s", factor=2)])}), "factor"),
        (lambda: plant(event_trees={"i": EventTree([*FIRE, EventSequence("out")])}), "end_state differs"),
        (
            lambda: ff.cut_sets(plant(event_trees=dict.fromkeys("ij", EventTree(FIRE))), end_state="loss"),
            "sum of frequencies",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ff.InputError, match=cause):
        call()


def test_commands(tmp_path):
    first, second = tmp_path / "first.toml", tmp_path / "second.xml"
    plant(event_trees={"fire": EventTree(FIRE, 3.0)}).save(first)
    with pytest.warns(ff.FirerelWarning, match="both events and factors"):
        plant(event_trees={"quake": EventTree(QUAKE, 0.5)}).save(second)
    found = json.loads(succeed("sequences", first, second, "--json", "--plot", tmp_path / "plot.svg"))
    assert [start["name"] for start in found["initiating_events"]] == ["fire", "quake"]
    held = found["initiating_events"][0]["sequences"][1]
    assert (held["name"], held["frequency"]) == ("held", pytest.approx([3 * held["probability"][0]]))
    assert {end["name"]: end["frequency"] for end in found["end_states"]}["loss"] == pytest.approx([loss()])
    assert "fire: out" in (tmp_path / "plot.svg").read_text()
    assert "End states" in succeed("sequences", first)
    assert "given twice" in run("sequences", first, first).stderr
    assert "fire, b, c" in succeed("cutsets", first, "--end-state", "loss")
    assert "Probability of held" in succeed("importance", first, "--sequence", "held")
    assert json.loads(succeed("check", first, "--json"))["sequences"] == 3
    assert json.loads(succeed("solve", second, "--top", "wet", "--json"))["probability"] == pytest.approx(
        [0.28]
    )
