"""Event trees, alignments and substitutions in files: our own, SCRAM's answers, and the public models."""

import json
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

import firerel_fast as ff
from commands import run, succeed
from firerel_fast._support import _limits
from random_models import random_model, with_event_tree
from scram_peer import needs_scram

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

DATA = """<define-fault-tree name="systems">
<define-gate name="pumps"><and><basic-event name="a"/><gate name="second"/></and></define-gate>
<define-gate name="second"><or><basic-event name="b"/><house-event name="off"/></or></define-gate>
<define-house-event name="off"><constant value="false"/></define-house-event>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event></define-fault-tree>"""
PUMPS = '<collect-formula><gate name="pumps"/></collect-formula>'
END = '<sequence name="s"/>'


def off(direction="forward", state="true"):
    return (
        f'<set-house-event name="off" direction="{direction}"><constant value="{state}"/></set-house-event>'
    )


def factor(value):
    return f'<collect-expression><float value="{value}"/></collect-expression>'


def fork(*paths):
    ways = "".join(f'<path state="w{number}">{path}</path>' for number, path in enumerate(paths))
    return f'<fork functional-event="f">{ways}</fork>'


def tree(body, inside="", name="t"):
    head = f'<define-event-tree name="{name}"><define-functional-event name="f"/><define-sequence name="s"/>'
    return f"{head}{inside}\n<initial-state>{body}</initial-state></define-event-tree>"


def link(name, target):
    return f'<define-sequence name="{name}"><event-tree name="{target}"/></define-sequence>'


@pytest.fixture
def write(tmp_path):
    def written(*parts, start='<define-initiating-event name="i" event-tree="t"/>'):
        (tmp_path / "model.xml").write_text(f"<opsa-mef>{start}\n{''.join(parts)}{DATA}</opsa-mef>")
        return tmp_path / "model.xml"

    return written


@pytest.mark.parametrize(
    ("parts", "truth"),
    [
        ([tree(PUMPS + END)], 0.02),
        ([tree(off() + PUMPS + END)], 0.1),
        ([tree(PUMPS + off() + END)], 0.02),
        ([tree(PUMPS + off("backward") + END)], 0.1),
        ([tree(off("backward") + PUMPS + END)], 0.02),
        ([tree(off() + off(state="false") + PUMPS + END)], 0.02),
        (
            [
                tree(
                    off()
                    + PUMPS
                    + off(state="false")
                    + '<collect-formula><not><gate name="pumps"/></not></collect-formula>'
                    + END
                )
            ],
            0.08,
        ),
        ([tree(PUMPS + '<collect-formula><not><event name="pumps"/></not></collect-formula>' + END)], 0),
        (
            [tree('<collect-formula><xor><event name="a"/><event name="b"/></xor></collect-formula>' + END)],
            0.26,
        ),
        ([tree(fork(factor(0.5) + PUMPS + END, factor(0.5) + off() + PUMPS + END))], 0.06),
        (
            [
                tree('<rule name="r"/>' + PUMPS + END),
                f'<define-rule name="r"><block>{off()}{factor(0.5)}</block></define-rule>',
            ],
            0.05,
        ),
        ([tree(off() + '<sequence name="on"/>', link("on", "u")), tree(PUMPS + END, name="u")], 0.1),
        (
            [
                tree(
                    fork(*['<branch name="x"/>'] * 2),
                    '<define-branch name="x"><if><test-functional-event name="f" state="w1"/>'
                    f"{factor(0.3)}{factor(0.4)}</if>{END}</define-branch>",
                )
            ],
            0.7,
        ),
        ([tree(f'<if><test-initiating-event name="j"/>{factor(0.3)}</if>{END}')], 1),
    ],
)
def test_instructions(write, tmp_path, parts, truth):
    model = ff.load(write(*parts))
    for suffix in ("toml", "xml"):
        assert ff.sequences(model)["i", "s"].probability == pytest.approx(truth, rel=1e-12, abs=0)
        model.save(tmp_path / f"again.{suffix}")
        model = ff.load(tmp_path / f"again.{suffix}")
    assert ff.sequences(model)["i", "s"].probability == pytest.approx(truth, rel=1e-12, abs=0)


def test_frequencies_and_consequences(write):
    start = """<define-initiating-event name="i" event-tree="t"><frequency><float value="4"/></frequency>
    </define-initiating-event>
    <define-initiating-event name="j"><basic-event name="b"/></define-initiating-event>
    <define-initiating-event-group name="g" event-tree="t"><initiating-event name="j"/>
    </define-initiating-event-group>
    <define-consequence-group name="damage"><consequence name="ci"/><consequence name="cj"/>
    </define-consequence-group>"""
    ends = [
        f'<define-consequence name="c{x}"><initiating-event name="{x}"/>{END}</define-consequence>'
        for x in "ij"
    ]
    assert ff.sequences(ff.load(write(tree(PUMPS + END), *ends, start=start)))[
        "damage"
    ].frequency == pytest.approx(0.084)


def doubling(kind, depth):
    """Each level leads twice to the next."""
    call = (
        (lambda n: fork(*[f'<branch name="x{n}"/>'] * 2))
        if kind == "branch"
        else (lambda n: f'<rule name="x{n}"/>' * 2)
    )
    last = END if kind == "branch" else "<block/>"
    return "".join(
        f'<define-{kind} name="x{n}">{call(n + 1) if n < depth else last}</define-{kind}>'
        for n in range(depth + 1)
    )


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (
            [
                tree('<sequence name="on"/>', link("on", "u")),
                tree('<sequence name="back"/>', link("back", "t"), "u"),
            ],
            "form a cycle: ",
        ),
        (
            [tree('<branch name="x"/>', '<define-branch name="x"><branch name="x"/></define-branch>')],
            "cycle: x -> x",
        ),
        ([tree(END), '<define-rule name="r"><rule name="r"/></define-rule>'], "cycle: r -> r"),
        ([tree('<branch name="x0"/>', doubling("branch", 60))], "over the limit of 100,000 paths"),
        ([tree('<rule name="x0"/>' + END), doubling("rule", 60)], "over the limit of 2,000,000 steps"),
        ([tree(PUMPS)], "model.xml, line 3: a path ends here"),
        ([tree(END + PUMPS)], "must be the last thing"),
        ([tree('<sequence name="z"/>')], "sequence 'z' is not defined"),
        ([tree('<set-gate name="pumps"/>' + END)], "<set-gate> is not supported"),
        ([tree(factor(1.5) + END)], "factor"),
        ([tree("<if><system-mission-time/><block/></if>" + END)], "cannot depend on time"),
        ([tree(END), tree(END)], "already defined"),
        ([tree(END), '<define-extern-function name="x"/>'], "external functions are not supported"),
        (
            [
                tree(END),
                '<define-substitution name="x"><hypothesis/><source/><target/></define-substitution>',
            ],
            "has a <source>",
        ),
        (
            [
                tree(END),
                '<define-alignment name="x"><define-phase name="p" time-fraction="0.9"/></define-alignment>',
            ],
            "add up to 1",
        ),
    ],
)
def test_refusals(write, parts, cause):
    with pytest.raises(ff.InputError, match=cause):
        ff.load(write(*parts))


def test_what_a_condition_hides_is_counted_on_the_way(write, monkeypatch):
    monkeypatch.setattr(_limits, "PATH_STEPS", _limits.Limit(1000, "steps"))
    path = write(tree('<if><bool value="true"/><rule name="x0"/></if>' + END), doubling("rule", 60))
    with pytest.raises(ff.InputError, match="over the limit of 1,000 steps"):
        ff.load(path)


def test_a_fault_tree_is_solved_beside_a_faulty_event_tree(write):
    model = ff.load(write(tree(PUMPS)), top="second")
    assert ff.solve(model).probability == pytest.approx(0.2)
    assert "the event trees are left out" in model.warnings[0]


def test_alignments(write):
    def alignment(name):
        phases = {"run": (0.7, ""), "test": (0.2, off()), "repair": (0.1, off())}
        listed = "".join(
            f'<define-phase name="{n}" time-fraction="{x}">{s}</define-phase>' for n, (x, s) in phases.items()
        )
        return f'<define-alignment name="{name}">{listed}</define-alignment>'

    path = write(tree(PUMPS + END), alignment("year"))
    for wanted, truth in {None: 0.044, "year": 0.044, "run": 0.02, "year.test": 0.1}.items():
        model = ff.load(path, alignment=wanted)
        assert ff.solve(model).probability == pytest.approx(truth)
        assert ff.sequences(model)["s"].probability == pytest.approx(truth)
    assert ("a", "year.repair") in dict(ff.cut_sets(ff.load(path)).sets)
    path = write(tree(END), alignment("year"), alignment("month"))
    assert "several alignments" in run("solve", path).stderr
    assert "no single alignment or phase" in run("solve", path, "--alignment", "run").stderr


def test_a_substitution_holds_in_sequences(write):
    both = '<and><basic-event name="a"/><basic-event name="b"/></and>'
    never = '<target><constant value="false"/></target>'
    rule = f'<define-substitution name="x"><hypothesis>{both}</hypothesis>{never}</define-substitution>'
    model = ff.load(write(tree('<collect-formula><gate name="second"/></collect-formula>' + END), rule))
    assert ff.sequences(model)["s"].probability == pytest.approx(0.18)
    assert ff.solve(model).probability == 0


def scram_sequences(path):
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "--mission-time", "0.7", str(path)]
    report = ElementTree.fromstring(
        subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
    )
    return {row.get("name"): float(row.get("value")) for row in report.iter("sequence")}


@needs_scram
@pytest.mark.parametrize("seed", range(8))
def test_what_we_write_is_read_again_and_by_scram(tmp_path, seed):
    model = with_event_tree(random_model(seed, dynamic=False, negation=True, extras=False), seed)
    found = {row.name: row.probability[0] for row in ff.sequences(model, 0.7).initiating_events[0].sequences}
    model.save(tmp_path / "model.toml")
    assert ff.load(tmp_path / "model.toml") == model
    model.save(tmp_path / "model.xml")
    again = ff.sequences(ff.load(tmp_path / "model.xml"), 0.7)
    assert sum(again[end.name].frequency for end in ff.sequences(model, 0.7).end_states) == pytest.approx(0.5)
    assert scram_sequences(tmp_path / "model.xml") == pytest.approx(found, rel=1e-5, abs=1e-15)


def test_galileo_holds_no_event_tree(tmp_path):
    model = with_event_tree(random_model(1, extras=False), 1)
    with pytest.warns(ff.FirerelWarning, match="holds no event trees"):
        model.save(tmp_path / "model.dft")
    with pytest.raises(ff.InputError, match="no top event"):
        model.replace(top="").save(tmp_path / "model.dft")


def sampled_sequences(path, count=2**17):
    """Walks the file's own forks for many draws at once, each a bit of a number, without our reader."""
    root, rng, everyone = ElementTree.parse(path).getroot(), np.random.default_rng(1), 2**count - 1
    events = {x.get("name"): float(x.find("float").get("value")) for x in root.iter("define-basic-event")}
    gates = {
        (home.get("name"), x.get("name")): x[-1]
        for home in root.iter("define-fault-tree")
        for x in home.iter("define-gate")
    }
    known, found = {}, {}

    def value(x, home):
        if x.tag == "basic-event":
            if (key := x.get("name")) not in known:
                known[key] = int.from_bytes(
                    np.packbits(rng.random(count, np.float32) < events[key]).tobytes()
                )
            return known[key]
        if x.tag == "gate":
            if (key := (home, *x.get("name").split("."))[-2:]) not in known:
                known[key] = value(gates[key], key[0])
            return known[key]
        if x.tag == "not":
            return everyone ^ value(x[0], home)
        at_least = [everyone] + [0] * {"and": len(x), "or": 1}.get(x.tag, int(x.get("min", 0)))
        for bits in (value(child, home) for child in x):
            at_least[1:] = [now | fewer & bits for fewer, now in pairwise(at_least)]
        return at_least[-1]

    def walk(elements, bits):
        for x in elements:
            if x.tag == "collect-formula":
                bits &= value(x[0], None)
            elif x.tag == "sequence":
                found[x.get("name")] = found.get(x.get("name"), 0) | bits
            else:
                walk(x, bits)

    walk(root.find(".//initial-state"), everyone)
    return {name: bits.bit_count() for name, bits in found.items()}, count


def test_public_models(corpus):
    from scipy.stats import binom

    folder = corpus / "corpus" / "event_trees"
    for entry in json.loads((folder / "expected.json").read_text()):
        paths = [folder / name for name in entry["files"]]
        if "probability" in entry:
            assert ff.solve(ff.load(paths), entry["time"]).probability == pytest.approx(entry["probability"])
        # SCRAM gave these without the common causes, which it heeds only on request.
        for phase, truth in entry.get("phases_weighted_by_time_fraction", {}).items():
            model = ff.load(paths, alignment=phase)
            assert ff.solve(model.replace(common_causes={})).probability == pytest.approx(truth)
        if "sequences" not in entry:
            continue
        result = json.loads(succeed("sequences", *paths, "--time", entry.get("time", 1), "--json"))
        found = {
            x["name"]: {y["name"]: y["probability"][0] for y in x["sequences"]}
            for x in result["initiating_events"]
        }
        assert (result["converged"], result["method"]) == (True, "markov")
        for name, truth in (entry["sequences"] or {}).items():
            assert found[name] == pytest.approx(truth, rel=1e-4, abs=0)
        if entry["sequences"] is None:
            hits, count = sampled_sequences(paths[0])
            (ours,) = found.values()
            assert hits.keys() == ours.keys()
            for name, chance in ours.items():
                assert binom.ppf(1e-5, count, chance) <= hits[name] <= binom.isf(1e-5, count, chance), name
