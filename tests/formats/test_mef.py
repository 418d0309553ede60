import itertools
import json
import math
import re
from pathlib import Path

import pytest

from firerel_fast import Component, FirerelWarning, Formula, Gate, InputError, Model, load
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model._lower import lower
from lowered_oracle import brute_force, truth
from scram_peer import needs_scram, top_events

PITFALLS = Path(__file__).parents[1] / "pitfalls"
TIME = "<system-mission-time/>"
A, B, C = (f'<event name="{name}"/>' for name in "abc")


def tag(name, *children):
    inside = "".join(child if isinstance(child, str) else f'<float value="{child}"/>' for child in children)
    return f"<{name}>{inside}</{name.split()[0]}>"


def define(kind, name, *children):
    return tag(f'define-{kind} name="{name}"', *children)


def document(*definitions):
    return f'<?xml version="1.0"?>\n{tag("opsa-mef", define("fault-tree", "tree", *definitions))}'


EVENTS = "".join(define("basic-event", name, p) for name, p in zip("abc", (0.1, 0.2, 0.3), strict=True))
TOP = define("gate", "top", tag("or", A, B))

CONNECTIVES = [
    (A, lambda a, b, c: a),
    (tag("and", A, tag("or", B, tag("not", C))), lambda a, b, c: a and (b or not c)),
    (tag("or", A, A, '<constant value="false"/>'), lambda a, b, c: a),
    (tag("nand", A, B, '<constant value="true"/>'), lambda a, b, c: not (a and b)),
    (tag("nor", A, B, C), lambda a, b, c: not (a or b or c)),
    (tag("xor", A, B, C), lambda a, b, c: a ^ b ^ c),
    (tag("iff", A, B), lambda a, b, c: a == b),
    (tag("iff", A, B, C), lambda a, b, c: (a == b) == c),
    (tag("imply", A, B), lambda a, b, c: b or not a),
    (tag('atleast min="2"', A, A, B, C), lambda a, b, c: 2 * a + b + c >= 2),
    (tag('atleast min="0"', A), lambda a, b, c: True),
    (tag('cardinality min="1" max="2"', A, B, C), lambda a, b, c: 1 <= a + b + c <= 2),
    (tag('cardinality min="0" max="0"', A, B), lambda a, b, c: a + b == 0),
]


@pytest.mark.parametrize(("formula", "meaning"), CONNECTIVES)
def test_connectives_as_read_and_as_written(read, tmp_path, formula, meaning):
    model = read("xml", document(define("gate", "top", formula), EVENTS))
    model.save(tmp_path / "out.xml")
    for core in (lower(model).core, lower(load(tmp_path / "out.xml")).core):
        for failed in itertools.product((False, True), repeat=3):
            assert truth(core, failed, core.top) == meaning(*failed)


def periodic(usable, duration=30):
    return tag(
        "periodic-test",
        1e-3,
        2e-3,
        0.02,
        120,
        50,
        0.01,
        duration,
        tag(f'bool value="{usable}"'),
        0.9,
        0.05,
        TIME,
    )


# The values at time 1030 are closed forms, or else SCRAM's.
EXPRESSIONS = [
    (tag("div", tag("sub", tag("add", 1, 2, 3), tag("neg", 1)), tag("pow", 2, 3), "<pi/>"), 7 / 8 / math.pi),
    (tag("mul", tag("mean", 0.1, 0.3), tag("max", 1, 2), tag("mod", 7, 5), tag("log10", 10)), 0.8),
    (tag("ite", tag("and", tag("gt", TIME, 5), tag("df", 1, 2)), 0.25, 0.5), 0.25),
    (tag("switch", tag("case", tag("lt", TIME, 5), 0.1), tag("case", tag("geq", TIME, 5), 0.2), 0.3), 0.2),
    (tag("exponential", 1e-3, TIME), 1 - math.exp(-1.03)),
    (tag("exponential", 1e-3, 24), 1 - math.exp(-0.024)),
    (tag("exponential", tag("lognormal-deviate", 1e-4, 3, 0.95), tag("mul", 2, TIME)), 1 - math.exp(-0.206)),
    (tag("Weibull", 2000, 2, 0, TIME), 1 - math.exp(-(0.515**2))),
    (tag("Weibull", 2000, 2, 30, TIME), 1 - math.exp(-0.25)),
    (tag("GLM", 0.5, 1e-3, 3e-3, TIME), 0.25 + 0.25 * math.exp(-4.12)),
    (tag("periodic-test", 1e-3, 120, 50, TIME), 1 - math.exp(-0.02)),
    (tag("periodic-test", 1e-3, 103, 0, TIME), 1 - math.exp(-0.103)),
    (tag("periodic-test", 1e-3, 0.02, 120, 50, TIME), None),
    (periodic("true"), None),
    (periodic("false"), None),
    (periodic("false", duration=5), None),
    (tag("uniform-deviate", 0.1, 0.3), 0.2),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", -5, 0.5), math.exp(-4.875)),
    (tag("gamma-deviate", 2, 0.01), 0.02),
    (tag("beta-deviate", 1, 99), 0.01),
    (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.6, 1)), 0.175),
]


def with_expression(expression):
    parameter = define("parameter", "p-1", expression)
    return document(
        define("gate", "top", A), define("basic-event", "a", '<parameter name="p-1"/>'), parameter
    )


@pytest.mark.parametrize(("expression", "expected"), [case for case in EXPRESSIONS if case[1]])
def test_expressions(read, tmp_path, expression, expected):
    model = read("xml", with_expression(expression))
    assert brute_force(model, 1030) == pytest.approx(expected, rel=1e-12)
    for name in ("out.xml", "out.toml"):
        model.save(tmp_path / name)
        assert load(tmp_path / name) == model


def with_group(model, factors, first=1):
    levels = (tag(f'factor level="{level}"', factor) for level, factor in enumerate(factors, first))
    members = tag("members", *(f'<basic-event name="{name}"/>' for name in "abc"))
    listed = "".join(levels) if len(factors) == 1 else tag("factors", *levels)
    distribution = tag("distribution", tag("exponential", 1e-4, TIME))
    group = tag(f'define-CCF-group name="g" model="{model}"', members, distribution, listed)
    return document(define("gate", "top", tag('atleast min="2"', A, B, C)), group)


GROUPS = [
    with_group("beta-factor", [0.2], first=3),
    with_group("MGL", [0.2, 0.3], first=2),
    with_group("alpha-factor", [0.8, 0.15, 0.05]),
    with_group("phi-factor", [0.7, 0.2, 0.1]),
]


@needs_scram
@pytest.mark.parametrize(
    "text",
    [
        *(with_expression(expression) for expression, _ in EXPRESSIONS),
        *GROUPS,
        *(document(define("gate", "top", formula), EVENTS) for formula, _ in CONNECTIVES),
    ],
    ids=itertools.count(),
)
def test_scram_reads_what_we_write_and_agrees(read, tmp_path, text):
    model = read("xml", text)
    model.save(tmp_path / "out.xml")
    assert brute_force(model, 1030) == pytest.approx(top_events(tmp_path / "out.xml", 1030)["top"], rel=1e-5)


def test_the_pitfalls():
    cases = [case for case in json.loads((PITFALLS / "expected.json").read_text()) if ".xml" in case["file"]]
    found = [brute_force(load(PITFALLS / case["file"])) for case in cases]
    assert cases
    assert found == pytest.approx([case["probability"] for case in cases], rel=1e-12)


def test_the_small_trees_of_the_corpus(corpus):
    folder = corpus / "corpus/openpsa"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if "time" in case]
    found = [brute_force(load(folder / case["file"]), case["time"]) for case in cases]
    assert cases
    assert found == pytest.approx([case["probability"] for case in cases], rel=1e-5)


def test_only_deviates_keep_a_formula(read):
    plain = read("xml", with_expression(tag("exponential", tag("mul", 2, 0.5), TIME)))
    assert (plain.components["a"].life, plain.parameters, plain.measure) == (
        Exponential(1),
        {},
        "unavailability",
    )
    uncertain = with_expression(tag("beta-deviate", 1, 9))
    assert read("xml", uncertain).parameters == {"p-1": Formula("beta_deviate(1, 9)")}
    assert read("xml", uncertain, parameters={"p-1": 0.5}).components["a"].life == Probability(0.5)


def test_private_names(read):
    inner = define("gate", "top", tag("and", A, B)) + define("basic-event", "a", 0.5)
    component = tag('define-component name="sub" role="private"', inner)
    text = document(define("gate", "top", tag("or", A, '<gate name="sub.top"/>')), component, EVENTS)
    model = read("xml", text)
    assert model.gates == {
        "top": Gate("or", ("a", "tree.sub.top")),
        "tree.sub.top": Gate("and", ("tree.sub.a", "b")),
    }
    assert brute_force(read("xml", text, top="tree.sub.top")) == pytest.approx(0.1)


def test_several_roots(read, refusal):
    text = document(TOP, define("gate", "other", C), EVENTS)
    assert "pick one with --top: 'top', 'other'" in refusal("xml", text)
    assert read("xml", text, top="tree.other").top == "other"


XINCLUDE = (
    '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{}" xpointer="xpointer(/opsa-mef/*)"/>'
)


@pytest.mark.parametrize("include", ['<include file="{}"/>', XINCLUDE])
def test_several_files(tmp_path, include):
    folder = tmp_path / "model"
    (folder / "data").mkdir(parents=True)
    events, main = folder / "data/events.xml", folder / "main.xml"
    for path in (events, tmp_path / "outside.xml"):
        path.write_text(tag("opsa-mef", "\n", tag("model-data", EVENTS)))
    (folder / "link.xml").symlink_to(tmp_path / "outside.xml")

    def including(target):
        main.write_text(document(TOP, include.format(target)))
        return load(main)

    main.write_text(document(TOP))
    assert load([main, events]) == including("data/events.xml")
    for target in (
        "../outside.xml",
        tmp_path / "outside.xml",
        "link.xml",
        (tmp_path / "outside.xml").as_uri(),
    ):
        with pytest.raises(InputError, match=r"line 2: .* outside the model's folder"):
            including(target)
    with pytest.raises(InputError, match="included twice"):
        including("main.xml")
    events.write_text(events.read_text().replace("0.2", "2"))
    with pytest.raises(InputError, match=r"events\.xml, line 2: 'b'"):
        including("data/events.xml")


def test_entities_are_refused_and_a_plain_doctype_is_not(read, refusal):
    body = document(TOP, EVENTS).split("\n")[1]
    assert read("xml", f'<!-- x --><!DOCTYPE opsa-mef SYSTEM "mef.dtd">{body}').top == "top"
    for doctype in (
        '<!DOCTYPE x [<!ENTITY e "1">]>',
        '<!DOCTYPE x SYSTEM "a>" [<!ENTITY e "1">]>',
        '<!DOCTYPE x SYSTEM "x">',
    ):
        assert re.search("entit|not valid XML", refusal("xml", doctype + body.replace("0.1", "0.&e;")))


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (
            define("gate", "g", tag("or", A, '<gate name="topp"/>')),
            "'topp' is not defined; did you mean 'top'",
        ),
        (define("gate", "g", tag("or", A, "<gate/>")), "needs the attribute 'name'"),
        (define("gate", "g", tag("or", tag("not", '<gate name="g"/>'))), "cycle"),
        (define("gate", "g", tag("or")), "empty"),
        (define("gate", "g", tag("adn", A)), "did you mean 'and'"),
        (define("gate", "g", tag("not", A, B)), "takes 1, not 2"),
        (define("gate", "g", tag('atleast min="3"', A, B)), "min cannot be above 2"),
        (define("gate", "g", A, B), "needs one formula"),
        (define("gate", "a", B), "already defined at"),
        (define("basic-event", "d"), "'d' has no probability"),
        (define("basic-event", "d", 1.5), "from 0 to 1"),
        (define("basic-event", "d", '<float value="0,5"/>'), "finite number"),
        (define("basic-event", "d", tag("exponential", -1, TIME)), "cannot be negative"),
        (define("basic-event", "d", tag("exponential", 1)), "cannot take 1 argument"),
        (define("basic-event", "d", "<test-initiating-event/>"), "not supported"),
        (define("basic-event", "d", "<neg>" * 2000, 0, "</neg>" * 2000), "limit of 100 levels"),
        (define("basic-event", "d", '<system-mission-time unit="years"/>'), "must be in hours"),
        (define("parameter", "p", '<parameter name="p"/>'), "defined by itself"),
        (define("gaet", "g", A), "did you mean 'define-gate'"),
        ("<label>", "not valid XML: mismatched tag"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_given_with_its_line(refusal, definition, message):
    said = refusal("xml", document(TOP, EVENTS, "\n\n", definition), top="top")
    assert "model.xml, line 4: " in said
    assert message in said


def test_the_writer_keeps_names_and_labels_that_mef_does_not_allow(tmp_path):
    components = {"1 a.b": Component(Weibull(3, 2), label="<a> & b"), "_1_a_b": Probability(0.5)}
    model = Model(
        top='the "top"',
        components=components,
        gates={'the "top"': Gate("or", list(components))},
        name="Name",
        time_unit="km",
        measure="unavailability",
    )
    model.save(tmp_path / "out.xml")
    assert load(tmp_path / "out.xml") == model


def test_the_writer_refuses_dynamics_and_warns_of_another_measure(tmp_path):
    model = Model(top="a", components=dict.fromkeys("ab", Component(Exponential(1), Exponential(2))))
    with pytest.warns(FirerelWarning, match="--measure unreliability"):
        model.save(tmp_path / "out.xml")
    with pytest.raises(InputError, match=r"MEF cannot hold pand gates \('P'\)"):
        model.replace(gates={"P": Gate("pand", ["a", "b"])}).save(tmp_path / "out.xml")
