from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firerel_fast import CommonCause, Component, Crew, Formula, Gate, LoadRule, Model, laws, load
from firerel_fast._support._read_text import decode
from firerel_fast.formats import _toml_read, _toml_write
from firerel_fast.formats._request import Request

ROOT = Path(__file__).parents[2]
VALID = '''\
name = """A pair
[gates]
T = 1"""
top = "T"

[components]
a.life = { law = "exponential", rate = 1 }  # b = [
"b 2" = { life = { law = "probability", p = 0.5 } }

[components.c]
label = "x = ]"
life = { law = "weibull", scale = 10, shape = 2 }

[gates]
U = { type = "or", inputs = [
  "a", "c" ] }
T = { type = "and", inputs = ["U", "b 2"] }

[[load]]
when = "a"
on = ["c"]
factor = 2

[[load]]
when = "not c"
on = ["a"]
factor = 3
'''


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ('top = "T"', 'top = "t"', 4, "unknown top event 't'; did you mean 'T'?"),
        ('top = "T"', 'tpo = "T"', 4, "did you mean 'top'?"),
        ('top = "T"', 'top = "T"\nformat = 3', 5, "reads format 1 or 2, not 3"),
        ("rate = 1", "rate = -1", 7, "component 'a': life: an exponential rate"),
        ("p = 0.5", "p = nan", 8, "component 'b 2'"),
        ("label", "lable", 11, "component 'c': unknown key 'lable'; did you mean 'label'?"),
        ("shape = 2", "shape = 2,5", 12, "not valid TOML"),
        ('life = { law = "weibull", scale = 10, shape = 2 }', "", 10, "the key 'life' is missing"),
        ('"U", "b 2"', '"U", "b2"', 17, "gate 'T': unknown input 'b2'"),
        ('"not c"', '"not d"', 25, "load rule 2: unknown name 'd'"),
        ("factor = 3", "factor = true", 27, "load rule 2: factor must be"),
        ("factor = 3", 'factor = 3\nmeasure = "x"', 28, "belongs before the file's first [table]"),
    ],
)
def test_a_fault_is_given_with_its_line(refusal, old, new, line, message):
    said = refusal("toml", VALID.replace(old, new))
    assert f"model.toml, line {line}: " in said
    assert message in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "there is no top event"),
        ("gates = 1", "must be a table"),
        ("[load]", "write [[load]]"),
        ("a = " + "[" * 5000, "limit of 100 levels"),
        ("a = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_of_the_wrong_shape(refusal, text, message):
    assert message in refusal("toml", text)


def test_the_caller_may_pick_the_top_and_set_parameters(read, refusal):
    text = VALID + "[parameters]\nx = 1"
    model = read("toml", text, top="U", parameters={"x": 2})
    assert (model.top, model.parameters) == ("U", {"x": Formula("2")})
    assert "no parameter 'y'" in refusal("toml", text, parameters={"y": 2})


def test_the_platform():
    model = load(ROOT / "examples/platform.toml")
    assert model.components["pto"] == Component(
        laws.Weibull(10000, 1.2), laws.Exponential(0.02), label="Power take-off"
    )
    assert model.load[0] == LoadRule("not hydraulics_lost", ("manual_drive",), 0)


def test_everything_survives_saving(tmp_path):
    lives = [
        *(laws.Exponential(mean=3), laws.Erlang(2, 1e-300), laws.Weibull(1e22, 0.1), laws.Gamma(2, 3)),
        *(laws.LogNormal(-1, 2), laws.Normal(5, 1), laws.DM(1, 0.5), laws.DN(1, 0.5), laws.Fixed(4)),
        laws.PhaseType([1, 0], [[-2, 1], [0, -1]]),
    ]
    model = Model(
        top="T",
        components={
            f"c{i}": Component(life, life, 0, 0.1, 0.9, 0.2, "A part") for i, life in enumerate(lives)
        }
        | dict.fromkeys("fg", Formula("periodic_test('a-b', 720, 0, t)")),
        gates={
            "T": Gate("atleast", ["P", "S", "f", "on"], k=2, label="Top"),
            "P": Gate("pand", ["c0", "c1"], exclusive=True),
            "S": Gate("wsp", ["c2", "c3"], late=True),
            "D": Gate("pdep", ["c4", "c5"], probability=0),
        },
        load=[LoadRule("not P", ["c6"], 0)],
        crews=[Crew(["c7", "c8"], 2)],
        house_events={"on": False},
        common_causes={"pair": CommonCause("beta", ["f", "g"], [0.1], "probability", "Pair")},
        parameters={"a-b": "lognormal_deviate(x, 3, 0.95)", "x": 1e-5},
        name="All",
        time_unit="km",
        measure="unavailability",
    )
    model.save(tmp_path / "all.toml")
    assert (tmp_path / "all.toml").read_text().startswith("format = 1\n")
    assert load(tmp_path / "all.toml") == model


@given(st.text("aя😀 \xa0\u2028.\"'\\#=[]{}", min_size=1), st.text('a"\\\0\t\r\n\x1a\x7f\x85'))
def test_any_name_and_label_survive(name, label):
    model = Model(top=name, components={name: Component(laws.Probability(0.5), label=label)})
    assert (
        _toml_read.read(decode("m", _toml_write.write(model).encode()), Request(None, "storm", {}, None))
        == model
    )
