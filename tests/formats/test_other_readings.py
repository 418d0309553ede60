"""Where a peer or the standard reads a file otherwise, we follow the dialect or warn."""

import math
from pathlib import Path

import pytest

import firerel_fast as ff
from commands import run, succeed
from firerel_fast import Component, Exponential, Gate, Model, Probability

FAULTS = Path(__file__).with_name("faults")


def value(model, time=1, **options):
    return ff.solve(model, time, **options).probability[0]


def has_warning(model, *parts):
    return any(all(part in text for part in parts) for text in model.warnings)


def mef(expression, rest=""):
    event = f'<define-basic-event name="a">{expression}</define-basic-event>'
    return f'<opsa-mef><define-gate name="T"><event name="a"/></define-gate>\n{event}{rest}</opsa-mef>'


@pytest.mark.parametrize(
    ("file", "time", "expected", "warning"),
    [
        ("pand_prob_pq.dft", 1, 0.15, "order of failures at time 0 may matter to 'T'"),
        ("erlang_cold_spare.dft", 1, 0.0803014, "Storm may give another result for an Erlang spare"),
        ("erlang_dependent.dft", 1, 0.372682, "Storm may give another result for an Erlang dependent"),
        ("unit_on_reference.xml", 100, 0.632121, "not in hours: 'l'"),
        ("histogram.xml", 100, 1, "line 4: the second number of a histogram's bin"),
    ],
)
def test_the_value_comes_with_its_warning(file, time, expected, warning):
    assert value(ff.load(FAULTS / file), time) == pytest.approx(expected, rel=2e-6)
    assert warning in run("solve", FAULTS / file, "--time", time).stderr


def unavailability(model, time=math.inf):
    return value(model, time, measure="unavailability")


def test_dftcalc_draws_prob_once():
    model = ff.load(FAULTS / "prob_repair.dft", dialect="dftcalc")
    assert unavailability(model) == pytest.approx(0.2)
    assert unavailability(model, 1) == pytest.approx(0.2 * -math.expm1(-2))
    assert value(model) == pytest.approx(0.4 * -math.expm1(-1))
    again = ff.load(FAULTS / "prob_repair.dft")
    assert unavailability(again) == pytest.approx(0, abs=1e-12)
    assert has_warning(again, "--dialect dftcalc draws it once")


@pytest.mark.parametrize("method", ["markov", "reference"])
@pytest.mark.parametrize(
    "gates", ["T and A B;", "T pand B A;", "T csp B A;", "T or A; D fdep B A;", "T or A; S seq B A;"]
)
def test_a_lasting_draw_mixes_two_models(read, gates, method):
    def solved(attributes):
        text = f"toplevel T; {gates} A {attributes} repair=2 dorm=0.5; B lambda=1 repair=1;"
        return value(read("dft", text, dialect="dftcalc"), 3, measure="unavailability", method=method)

    assert solved("lambda=3 prob=0.4") == pytest.approx(0.4 * solved("lambda=3") + 0.6 * solved("lambda=0"))


def test_a_lasting_draw_is_saved_where_it_keeps_its_meaning(tmp_path):
    once, again = (ff.load(FAULTS / "prob_repair.dft", dialect=name) for name in ("dftcalc", "storm"))
    for name in ("out.toml", "out.dft"):
        once.save(tmp_path / name, dialect="dftcalc")
        assert unavailability(ff.load(tmp_path / name, dialect="dftcalc")) == pytest.approx(0.2)
    assert (tmp_path / "out.toml").read_text().startswith("format = 2\n")
    with pytest.raises(ff.InputError, match="drawn once for all lives"):
        once.save(tmp_path / "out.dft")
    with pytest.raises(ff.InputError, match="drawn again at each repair"):
        again.save(tmp_path / "out.dft", dialect="dftcalc")


def test_prob_alone_has_no_time_in_dftcalc(read):
    assert has_warning(read("dft", "toplevel A; A prob=0.5;", dialect="dftcalc"), "prob alone", "'A'")


@pytest.mark.parametrize(
    ("gates", "racing"),
    [
        ("T por Q P;", True),
        ("T pand G Q; G or P A;", True),
        ("T or P; M mutex P Q;", True),
        ("T pand Q A; D fdep P A;", True),
        ("T and U V; U wsp P A; V wsp Q A;", True),
        ("T pand P B; S seq A P; D fdep A B;", True),
        ("T pand P A;", False),
        ("T pand G A; G and P Q;", False),
        ("T pand P Z;", False),
        ("T wsp P Q;", False),
    ],
)
def test_the_order_of_failures_at_time_0(read, gates, racing):
    events = "P prob=0.3; Q prob=0.5; Z prob=0; A lambda=1 dorm=1; B lambda=1;"
    assert has_warning(read("dft", f"toplevel T; {gates} {events}"), "at time 0") == racing


@pytest.mark.parametrize("part", [Component(Exponential(1), initial=0.5), ff.Formula("0.5")])
def test_other_ways_to_start_failed(part):
    model = Model(top="T", components={"a": part, "b": Probability(1)}, gates={"T": Gate("pand", ["a", "b"])})
    assert has_warning(model, "at time 0", "'T'")


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("T wsp A G; G or E; E lambda=1 phases=2 dorm=0.5;", "Erlang spare"),
        ("T wsp A U; U wsp E B; E lambda=1 phases=2 dorm=0;", "Erlang spare"),
        ("T or E; D pdep=0.5 A E; E lambda=1 phases=2;", "Erlang dependent"),
        ("T or E; S seq A E; E lambda=1 phases=2;", "Erlang life under a seq"),
        ("T wsp A E; E shape=1 rate=2 dorm=0;", "Weibull spare"),
        ("T pand-excl A G; G or A B;", "exclusive gate"),
        ("T pand-excl A B;", None),
        ("T wsp A E; E lambda=1 phases=2 dorm=1;", None),
        ("T wsp E A; E lambda=1 phases=2 dorm=0;", None),
        ("T or A; D fdep E A; S seq E B; E lambda=1 phases=2;", None),
    ],
)
def test_what_storm_reads_otherwise(read, text, what):
    text = f"toplevel T; {text} A lambda=1 dorm=1; B lambda=1 dorm=1;"
    assert [what in warning for warning in read("dft", text).warnings] == ([True] if what else [])
    assert not read("dft", text, dialect="dftcalc").warnings


def test_both_meanings_of_a_histogram(tmp_path):
    path = FAULTS / "histogram.xml"
    weights, values = (ff.load(path, histogram=meaning) for meaning in ("weights", "values"))
    assert weights == ff.load(path)
    assert weights.warnings == values.warnings == ()
    assert value(values, 100) == pytest.approx(-math.expm1(-0.02))
    assert "0.01980132669" in succeed("solve", path, "--time", 100, "--histogram", "values")
    with pytest.warns(ff.FirerelWarning, match="SCRAM takes a histogram's values as weights"):
        values.save(tmp_path / "values.xml")
    weights.save(tmp_path / "weights.xml")
    values.save(tmp_path / "values.toml")
    for name, model in (("values.xml", values), ("weights.xml", weights), ("values.toml", values)):
        assert ff.load(tmp_path / name) == model
        assert not ff.load(tmp_path / name).warnings
    with pytest.raises(ff.InputError, match="cannot hold histograms of both"):
        values.replace(parameters={"p": "histogram(0, 1, 1)"}).save(tmp_path / "both.xml")
    with pytest.raises(ff.InputError, match="unknown histogram 'value'"):
        ff.load(path, histogram="value")


def test_a_histogram_that_fits_only_the_standard(read, refusal):
    text = mef('<histogram><int value="100"/><bin><int value="170"/><float value="0.25"/></bin></histogram>')
    assert "--histogram values" in refusal("xml", text)
    assert value(read("xml", text, histogram="values")) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("used", "defined", "warning"),
    [
        ("fit", "", "not in hours: 'p'"),
        ("hours-1", "years-1", "not in hours: 'p'"),
        ("", "days", "not in hours: 'p'"),
        ("hours", "hours-1", "another unit than they are defined with: 'p'"),
        ("hours-1", "hours-1", None),
        ("", "demands", None),
    ],
)
def test_units(read, used, defined, warning):
    parameter = f'<define-parameter name="p" unit="{defined}"><float value="0.1"/></define-parameter>'
    model = read("xml", mef(f'<parameter name="p" unit="{used}"/>', parameter))
    assert has_warning(model, warning) if warning else not model.warnings


def test_a_unit_on_a_number(read):
    assert has_warning(read("xml", mef('<float value="0.1" unit="years-1"/>')), "line 2", "not in hours")


def test_a_reference_of_the_wrong_type_is_refused():
    result = run("solve", FAULTS / "wrong_reference_type.xml", "--time", 100)
    assert result.exit_code == 2
    assert "line 4: the house event 'x' is not defined; that is a basic event" in result.stderr


@pytest.mark.parametrize("form", ["{}", "<or>{}</or>", "<not>{}</not>"])
@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ('<gate name="a"/>', "the gate 'a' is not defined; that is a basic event"),
        ('<basic-event name="T"/>', "the basic event 'T' is not defined; that is a gate"),
        ('<event name="a" type="house-event"/>', "the house event 'a' is not defined"),
        ('<event name="a" type="basic"/>', "unknown type 'basic'"),
    ],
)
def test_every_kind_of_wrong_reference(refusal, form, reference, message):
    gate = f'<define-gate name="G">{form.format(reference)}</define-gate>'
    assert message in refusal("xml", mef('<float value="0.1"/>', gate))
