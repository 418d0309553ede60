from pathlib import Path

import pytest

import firerel_fast as fr

EXAMPLES = Path(__file__).parents[2] / "examples"


def load_with(tmp_path, life, records="Hours;Code\n3;1\n4;1\n9;0"):
    (tmp_path / "lives.csv").write_text(records)
    (tmp_path / "model.toml").write_text(f'top = "pump"\n[components.pump]\nlife = {{ {life} }}\n')
    return fr.load(tmp_path / "model.toml")


def test_a_model_file_or_a_model_takes_a_fit():
    fit = fr.life.fit(EXAMPLES / "pump_lives.csv")
    assert fr.load(EXAMPLES / "fitted_pumps.toml").components["first_pump"].life == fit.law
    assert fr.Model(components={"pump": fr.Component(fit)}, top="pump").components["pump"].life == fit.law


def test_reading_options_and_a_fixed_parameter(tmp_path):
    life = 'law = "weibull", shape = 2, data = "lives.csv", one_means = "failed", columns = { status = 2 }'
    law = load_with(tmp_path, life).components["pump"].life
    assert law.parameters == pytest.approx({"scale": ((9 + 16 + 81) / 2) ** 0.5, "shape": 2})


def test_the_records_warnings_reach_the_model(tmp_path):
    model = load_with(tmp_path, 'law = "exponential", data = "lives.csv"', "time\n3\nTotal")
    assert "left out as a summary" in model.warnings[0]


@pytest.mark.parametrize(
    ("life", "message"),
    [
        ('law = "weibull", data = "lives.csv"', "lives.csv, row 2, column 'Code'"),
        ('law = "weibull", data = "other.csv"', "cannot read"),
        ('law = "weibull", data = 3', "data must be text"),
        ('law = "erlang", data = "lives.csv"', "unknown law to fit"),
        ('law = "weibull", data = "lives.csv", metod = "rank"', "did you mean 'method'"),
    ],
)
def test_an_error_names_the_models_line_and_the_cause(tmp_path, life, message):
    with pytest.raises(fr.InputError, match=f"model.toml, line 3.*{message}"):
        load_with(tmp_path, life)
