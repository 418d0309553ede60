"""XInclude, anywhere in an MEF file."""

import math
from pathlib import Path

import pytest

import firerel_fast as ff
from firerel_fast._support import _limits

FAULTS = Path(__file__).with_name("faults")
LAW = '<exponential><float value="0.5"/><system-mission-time/></exponential>'
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def include(href, more=""):
    return f'<xi:include {XI} href="{href}" {more}/>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def both(first, second, rest):
    gate = f'<define-gate name="T"><and><event name="{first}"/><event name="{second}"/></and></define-gate>'
    return f"<opsa-mef>{gate}\n{rest}</opsa-mef>"


def value(model, time=1):
    return ff.solve(model, time).probability[0]


@pytest.mark.parametrize(("file", "expected"), [("percent.xml", 0.1), ("expr.xml", -math.expm1(-0.1))])
def test_an_escaped_name_and_an_expression(file, expected):
    assert value(ff.load(FAULTS / file), 100) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "href"), [("é #.xml", "%C3%A9%20%23.xml"), ("5%.xml", "5%25.xml"), ("a%20b.xml", "a%20b.xml")]
)
def test_one_expression_twice(read, tmp_path, name, href):
    (tmp_path / name).write_text(LAW)
    model = read("xml", both("a", "b", event("a", include(href)) + event("b", include(href))))
    assert value(model) == pytest.approx(math.expm1(-0.5) ** 2)


def test_one_template_in_two_components(read, refusal, tmp_path):
    (tmp_path / "law.xml").write_text(f"<law>{LAW}</law>")
    (tmp_path / "pump.xml").write_text(event("pump", include("law.xml", 'xpointer="xpointer(/law/*)"')))
    trains = "".join(
        f'<define-component name="{name}" role="private">{include("pump.xml")}</define-component>'
        for name in "AB"
    )
    assert value(read("xml", both("A.pump", "B.pump", trains))) == pytest.approx(math.expm1(-0.5) ** 2)
    said = refusal("xml", both("pump", "pump", trains.replace("private", "public")))
    assert "pump.xml, line 1: 'pump' is already defined, as its file is given or included twice" in said


def test_a_formula_and_an_argument(read, tmp_path):
    (tmp_path / "or.xml").write_text('<or><event name="a"/><event name="b"/></or>')
    (tmp_path / "rate.xml").write_text(include("half.xml"))
    (tmp_path / "half.xml").write_text('<float value="0.5"/>')
    events = event("a", LAW) + event("b", LAW.replace('<float value="0.5"/>', include("rate.xml")))
    text = f'<opsa-mef><define-gate name="T">{include("or.xml")}</define-gate>{events}</opsa-mef>'
    assert value(read("xml", text)) == pytest.approx(-math.expm1(-1))


def test_lines_are_those_of_each_file(refusal, tmp_path):
    (tmp_path / "law.xml").write_text(LAW)
    (tmp_path / "bad.xml").write_text("\n\n\n<exponentail/>")
    first = event("a", include("law.xml")) + "\n"
    assert "model.xml, line 3: 'b'" in refusal("xml", both("a", "b", first + event("b", '<int value="2"/>')))
    assert "bad.xml, line 4: " in refusal("xml", both("a", "b", first + event("b", include("bad.xml"))))


@pytest.mark.parametrize(
    ("href", "more", "message"),
    [
        ("%2E%2E%2Foutside.xml", "", "outside the model's folder"),
        ("a%00.xml", "", "is not a file"),
        ("loop.xml", "", "within itself"),
        ("law.xml", 'xpointer="xpointer(/other/*)"', "is <exponential>, not <other>"),
        ("law.xml", 'xpointer="element(/1/2)"', "only a whole XML file"),
    ],
)
def test_includes_that_are_refused(refusal, tmp_path, href, more, message):
    (tmp_path / "law.xml").write_text(LAW)
    (tmp_path / "loop.xml").write_text(f"<neg>{include('loop.xml')}</neg>")
    assert message in refusal("xml", both("a", "a", event("a", include(href, more))))


def test_includes_that_double_at_each_level_meet_the_limit(refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "MODEL_ITEMS", _limits.MODEL_ITEMS._replace(most=10_000))
    for level in range(60):
        (tmp_path / f"{level}.xml").write_text(f"<add>{include(f'{level + 1}.xml') * 2}</add>")
    (tmp_path / "60.xml").write_text('<int value="0"/>')
    assert "limit of 10,000 items" in refusal("xml", both("a", "a", event("a", include("0.xml"))))
