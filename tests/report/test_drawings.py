"""Trees as SVG: all is drawn, and nothing overlaps."""

import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import firerel_fast as ff
from commands import EXAMPLES, succeed
from firerel_fast._drawing._sheets import sheets
from firerel_fast._drawing._svg import text_width, wrapped
from firerel_fast._drawing._symbols import SYMBOLS
from firerel_fast.export import tree_svg
from firerel_fast.model._elements import GATE_TYPES
from firerel_fast.model._structure import descendants

LIFE = ff.Exponential(1)


def texts(model):
    return [
        "".join(node.itertext()) for node in ElementTree.fromstring(tree_svg(model)).iterfind(".//{*}text")
    ]


@st.composite
def trees(draw):
    names, gates = list("abcdefghijkl"), {}
    for number in range(draw(st.integers(1, 25))):
        inputs = draw(st.lists(st.sampled_from(names[::-1]), min_size=1, max_size=14, unique=True))
        gates[f"g{number}"] = ff.Gate("or", inputs)
        names.append(f"g{number}")
    return ff.Model(top=names[-1], components=dict.fromkeys(names[:12], LIFE), gates=gates)


@settings(max_examples=30)
@given(trees(), st.integers(2, 6), st.sampled_from([None, 2, 4, 7]))
def test_sheets_hold_each_input_once_and_keep_their_size(model, levels, columns):
    drawn = list(sheets(model, [model.top], levels, columns))
    inputs = {}
    for nodes in drawn:
        for left, right in pairwise(nodes):
            assert left.level < right.level or right.column - left.column >= 1
        for node in nodes:
            assert 0 <= node.column <= (columns or len(nodes)) - 1
            assert node.level < levels
            if node.transfer:
                target = drawn[node.transfer - 1][0]
                assert (target.name, target.first_input) == (node.name, node.first_input)
            if node.inputs:
                assert node.column == (node.inputs[0].column + node.inputs[-1].column) / 2
                inputs.setdefault(node.name, []).extend(
                    one.name for one in node.inputs if not one.first_input
                )
    reached = descendants(model.gates, [model.top])
    assert inputs == {name: list(gate.inputs) for name, gate in model.gates.items() if name in reached}


@given(st.text("aW ж_-\n漢"), st.integers(20, 200))
def test_wrapping_keeps_the_text_within_the_width(words, width):
    lines = wrapped(words, width, 1000)
    assert "".join(lines) == words
    assert all(text_width(line.rstrip()) <= width for line in lines)


def test_every_type_of_gate_has_a_symbol_of_its_own():
    assert len({SYMBOLS[kind][1:4] for kind in GATE_TYPES}) == len(GATE_TYPES)


def test_spares_dependencies_and_rules_are_shown():
    repaired = ff.Component(LIFE, LIFE, detected=0.25, label="<a> & \x01")
    model = ff.Model(
        top="top",
        components={"a": repaired, "b": LIFE, "c": LIFE, "x": LIFE},
        house_events={"h": False},
        gates={
            "top": ff.Gate("atleast", ["a", "pumps", "h"], k=2),
            "pumps": ff.Gate("csp", ["b", "c"]),
            "flood": ff.Gate("pdep", ["x", "b"], probability=0.5),
        },
        load=[ff.LoadRule("b", ["c"], 0)],
        crews=[ff.Crew(["a"])],
        inspections={"round": ff.Inspection(2, ["a"], finds=0.9)},
    )
    shown = texts(model)
    assert {"<a> &  ", "2/3", "CSP", "primary", "spare", "PDEP", "trigger", "off"} <= set(shown)
    assert [shown.count(tag) for tag in ("D1", "L1", "C1", "I1", "M1")] == [3, 2, 2, 2, 2]
    assert {
        "Dependency: x fails b, with probability 0.5.",
        "Load: while “b” holds, ageing stops for c.",
        "Inspection “round”: every 2, finds 0.9.",
        "75% of failures stay hidden until an inspection.",
    } <= set(shown)


def test_a_deep_tree_is_drawn_whole():
    gates = {f"g{level}": ff.Gate("or", ["a", f"g{level + 1}"]) for level in range(1500)}
    assert set(gates) <= set(texts(ff.Model(top="g0", components={"a": LIFE, "g1500": LIFE}, gates=gates)))


@pytest.mark.parametrize(("last", "forks"), [({"a": True, "b": True}, 4), ({"b": True, "a": True}, 5)])
def test_paths_that_begin_alike_share_their_branches(last, forks):
    """In the second case no order of the columns suits all paths."""
    paths = {"second": {"a": True, "b": False}, "first": {"a": False}, "third": last}
    tree = ff.EventTree([ff.EventSequence(name, path) for name, path in paths.items()])
    shown = texts(ff.Model(components={"a": LIFE, "b": LIFE}, event_trees={"fire": tree}))
    assert shown.count("no") + shown.count("yes") == forks
    assert [words for words in shown if words in paths] == ["first", "second", "third"]


def test_export_writes_the_event_tree_and_the_fault_trees(tmp_path):
    succeed("export", EXAMPLES / "warehouse_fire.toml", "-o", tmp_path / "tree.svg")
    model = ff.load(EXAMPLES / "warehouse_fire.toml")
    titles = set(re.findall("<title>(.*?)</title>", (tmp_path / "tree.svg").read_text("utf-8")))
    assert {part.label for part in model.components.values()} <= titles
    assert {sequence.name for sequence in model.event_trees["fire"].sequences} <= titles
