import pytest

from firerel_fast import Component, FirerelWarning, Gate, InputError, LoadRule, load
from firerel_fast.laws import Erlang, Exponential, Gamma, LogNormal, Probability, Weibull
from lowered_oracle import by_name

EVENTS = "A lambda=1;\nB lambda=1;\nC lambda=1;\n"


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("lambda=1E-3 dorm=.5", Component(Exponential(1e-3), dormancy=0.5)),
        ("LAMBDA = 1/4 Dorm= 2", Component(Exponential(0.25), dormancy=2)),
        ("phases=3 lambda=2 interval=1 repl=1 cov=1", Component(Erlang(3, 2))),
        ("lambda=0 phases=3 repair=0", Component(Exponential(0))),
        ("shape=2 rate=50", Component(Weibull(50, 2))),
        ("scale=50 shape=2 repair=3", Component(Weibull(50, 2), Exponential(3))),
        ("mean=-1 stddev=2", Component(LogNormal(-1, 2))),
        ("prob=0.3", Component(Probability(0.3))),
        ("prob=0.3 lambda=2 res=0.25", Component(Exponential(2), susceptible=0.3, restored=0.25)),
    ],
)
def test_attributes(read, attributes, expected):
    assert read("dft", f"toplevel a; a {attributes};").components["a"] == expected


@pytest.mark.parametrize(
    ("keyword", "kind", "options"),
    [
        ("AND", "and", {}),
        ("2of3", "atleast", {"k": 2}),
        ("vot3", "atleast", {"k": 3}),
        ("pand<=", "pand", {}),
        ("pand<", "pand", {"exclusive": True}),
        ("por-excl", "por", {"exclusive": True}),
        ("pdep=0.25", "pdep", {"probability": 0.25}),
        ("pdep = 1/4", "pdep", {"probability": 0.25}),
        ("sand", "seq", {}),
    ],
)
def test_gate_keywords(read, keyword, kind, options):
    model = read("dft", f"toplevel A; G {keyword} A B C; {EVENTS}")
    assert model.gates["G"] == Gate(kind, ("A", "B", "C"), **options)


def test_free_layout(read):
    text = """/* one; "two
    */ "a; // b" lambda=1 ;; TopLevel\t"the top"; # note;
    "the top"
        or "a; // b"x#1 “c d”/**/"toplevel"; // "
    x#1 lambda=2; "c d" lambda=3; "toplevel" lambda=4;"""
    assert read("dft", text).gates["the top"].inputs == ("a; // b", "x#1", "c d", "toplevel")


def test_parameters(read, refusal):
    text = "toplevel A;\nA lambda=2*x+t dorm=x;\nparam x; param t;"
    assert read("dft", text, parameters={"x": 0.5, "t": 3}).components["A"] == Component(
        Exponential(4), None, 0.5
    )
    assert "line 3: the parameter 'x' has no value" in refusal("dft", text)
    assert "no parameter 'y'" in refusal("dft", text, parameters={"x": 1, "t": 1, "y": 1})


@pytest.mark.parametrize(("dialect", "dormancies"), [("storm", [0, 1, 1]), ("dftcalc", [0, 0, 0])])
def test_default_dormancy_and_claiming(read, dialect, dormancies):
    text = f"toplevel T; T or S W; S csp P A G; G or B; W wsp Q C; P lambda=1; Q lambda=1; {EVENTS}"
    model = read("dft", text, dialect=dialect)
    assert [model.components[name].dormancy for name in "ABC"] == dormancies
    assert model.gates["S"].late == (dialect == "dftcalc")
    assert all(any(f"'{name}'" in warning for warning in model.warnings) for name in "ABC")
    assert not any("'P'" in warning for warning in model.warnings)


def test_inputs_without_an_output(read, tmp_path):
    text = f"toplevel T; T or C S F; S seq A B; F fdep A B; {EVENTS}"
    storm, dftcalc = read("dft", text), read("dft", text, dialect="dftcalc")
    assert (storm.gates["T"].inputs, dftcalc.gates["T"].inputs) == (("C",), ("C", "S"))
    assert "--dialect dftcalc" in storm.warnings[0]
    for dialect in ("storm", "dftcalc"):
        dftcalc.save(tmp_path / "out.dft", dialect=dialect)
        assert by_name(load(tmp_path / "out.dft", dialect=dialect)) == by_name(dftcalc)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("G or A D;", "unknown input 'D'"),
        ("G or;", "inputs is empty"),
        ("G;", "expected a gate type"),
        ("G or G;", "cycle"),
        ("G adn A B;", "did you mean 'and'"),
        ("G xor A B;", "Galileo has no such gate"),
        ("G 2of3 A B;", "needs 3 inputs"),
        ("G vot0 A B;", "k must be"),
        ("G pdep A B;", "needs its probability"),
        ("G 2rep4 A;", "replacement is not supported"),
        ("G ru_f A;", "repair units"),
        ("G rdep=2 A B;", "rate dependencies"),
        ("G sand A A;", "cold basic events of its own"),
        ("G or A\nD lambda=1;", "is a ';' missing"),
        ("D lambda=1\nE lambda=1;", "is a ';' missing"),
        ("D lambda=1", "does not end with ';'"),
        ('"D lambda=1;', "quote is not closed"),
        ("/* D lambda=1;", "comment is not closed"),
        ("B lambda=2;", "already defined on line 3"),
        ("toplevel B;", "several top events"),
        ("D lamda=1;", "did you mean 'lambda'"),
        ("D lambda=-1;", "lambda must be"),
        ("D lambda=nan;", "lambda must be"),
        ("D lambda=0,5;", "decimal point"),
        ("D lambda=1/0;", "has no value"),
        ("D lambda=1 phases=1.5;", "whole number"),
        ("D lambda=1 shape=2;", "no law is given by lambda with shape"),
        ("D dorm=1;", "it has no law"),
        ("D lambda=1 cov=0.9;", "'cov'"),
        ("D lambda=1 repl=2;", "'repl'"),
        ('D aph="file";', "'aph'"),
        ("U or D C; V or D; S wsp A U V; D lambda=1 dorm=0;", "overlap"),
    ],
)
def test_a_fault_is_given_with_its_line(refusal, statement, message):
    said = refusal("dft", f"toplevel A; // note\n{EVENTS}\n{statement}\n")
    assert "model.dft, line 6: " in said
    assert message in said


def test_the_top_event(read, refusal):
    assert "no top event" in refusal("dft", EVENTS)
    assert "line 4: unknown top event 'D'" in refusal("dft", EVENTS + "toplevel D;")
    assert read("dft", EVENTS, top="B").top == "B"


def test_the_writer_names_all_that_it_cannot_hold(read, tmp_path):
    model = read("dft", "toplevel A;" + EVENTS).replace(
        components={"A": Gamma(2, 1), "B": Component(Exponential(1), Weibull(1, 2)), 'C"': Probability(0.5)},
        gates={"N": Gate("not", ["A"])},
        load=[LoadRule("A", ["B"], 2)],
    )
    with pytest.raises(InputError) as caught:
        model.save(tmp_path / "out.dft")
    for part in (
        "load rules ('B')",
        "not gates ('N')",
        "gamma lives ('A')",
        "weibull repairs ('B')",
        "quote",
    ):
        assert part in str(caught.value)
    assert not (tmp_path / "out.dft").exists()


def test_claiming_binds_the_dialect_only_for_a_gate_that_can_wait(read, tmp_path):
    read("dft", f"toplevel T; T csp A B; {EVENTS}").save(tmp_path / "out.dft", dialect="dftcalc")
    with pytest.raises(InputError, match=r"early claiming \('U'\)"):
        read("dft", f"toplevel T; T csp A U; U csp B C; {EVENTS}").save(
            tmp_path / "out.dft", dialect="dftcalc"
        )


def test_the_writer_warns_of_what_the_other_tool_would_not_read(read, tmp_path):
    with pytest.warns(FirerelWarning, match="Storm itself refuses or ignores: res"):
        read("dft", "toplevel A; A lambda=1 res=0.5;").save(tmp_path / "out.dft")


def test_a_label_stays_a_comment(read, tmp_path):
    model = read("dft", "toplevel A; A lambda=1;")
    model.replace(components={"A": Component(Exponential(1), label="x\nB lambda=1; /*")}).save(
        tmp_path / "out.dft"
    )
    assert by_name(load(tmp_path / "out.dft")) == by_name(model)
