import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import firerel_fast as fr
from firerel_fast.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS = EXAMPLES / "pump_lives.csv"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def document(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_fit_gives_one_law_or_a_ranking(tmp_path):
    one, expected = document("fit", PUMPS, "--law", "Weibull"), fr.life.fit(PUMPS)
    assert (one["format"], one["law"], one["loglik"]) == (1, "weibull", expected.loglik)
    assert one["parameters"] == expected.parameters
    ranked = document("fit", PUMPS, "--csv", tmp_path / "out.csv")
    assert [law["aicc"] for law in ranked["ranking"]] == sorted(law["aicc"] for law in ranked["ranking"])
    first = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert float(first["estimate"]) == ranked["parameters"][first["quantity"]]
    assert document("fit", PUMPS, "--law", "weibull", "--fix", "shape=2")["parameters"]["shape"] == 2


def test_residual_gives_the_measures_a_ranking_or_strength():
    one = document(
        "residual", "--life", "weibull:scale=30,shape=2.5", "--usage", "uniform:low=10,high=30", "--time", 5
    )
    found = one["survived"], *one["reliability"], one["mean"], one["gamma_life"]
    assert found == pytest.approx((0.680883808751, 0.781237910258, 13.2175318641, 2.32645370291))
    lines = document("residual", EXAMPLES / "cable_lines.csv", "--rank-by", "mean")["lines"]
    assert (lines[1]["line"], lines[1]["mean"]) == ("Pump house feeder", pytest.approx(one["mean"]))
    assert document("residual", "--strength", "exponential:1", "--load", "exponential:3")[
        "failure"
    ] == pytest.approx(0.25)


def test_modelling_runs_the_ten_kinds_of_equipment():
    kinds = document("modelling", EXAMPLES / "fire_equipment.csv")["equipment"]
    assert [kind["reliability"]["true"] > 0.999 for kind in kinds] == [True] * 10
    assert kinds[0]["availability"]["true"] == pytest.approx(4431.1346 / (4431.1346 + 4 * 40))
    given = document(
        "modelling", "--life", "weibull:scale=100,shape=2", "--random-numbers", "0,60; 0,33 0.55,.12"
    )
    assert given["lives"] == pytest.approx([71.47, 105.29, 77.32, 145.61], abs=0.005)


def test_fleet_gives_fits_readiness_and_decisions(tmp_path):
    found = document(
        *(
            "fleet",
            EXAMPLES / "hanoi_fleet.csv",
            "--rates",
            "observed",
            "--bays",
            2,
            "--time",
            2,
            "--time",
            "inf",
        ),
        *("--need", 10, "--years", 1, "--csv", tmp_path / "out.csv"),
    )
    assert found["failure_fit"]["age"] == pytest.approx(2.62180086)
    assert (found["time"], found["mean_ready"]) == ([2, "inf"], pytest.approx([12.414311119, 12.039282925]))
    assert found["at_least"][1][10] == found["forecast"][0]["at_least"][10] == pytest.approx(0.977150406)
    assert found["need"]["bays"] == 2
    assert sum("collinear" in warning for warning in found["warnings"]) == 1
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["fit", PUMPS, "--time", 500], "B10 life"),
        (["fit", PUMPS, "--law", "dm", "--method", "rank"], "R squared"),
        (["residual", EXAMPLES / "cable_lines.csv"], "Smoke fans"),
        (["residual", "--life", "dm:mu=1000,nu=0.5", "--usage", 800], "580.787"),
        (["modelling", EXAMPLES / "fire_equipment.csv"], "Motor pumps"),
        (["modelling", "--life", "weibull:scale=100,shape=2", "--mission", 1.2], "0.999856"),
        (["fleet", EXAMPLES / "hanoi_fleet.csv", "--years", 1, "--need", 12, "--replace"], "Replace first"),
    ],
)
def test_text_output(arguments, shown):
    assert shown in run(*arguments).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "missing.csv"], "cannot read missing.csv"),
        (["fit", PUMPS, "--csv", PUMPS], "overwrite"),
        (["fit", PUMPS, "--fix", "shape=2"], "one --law"),
        (["fit", PUMPS, "--law", "dn", "--b-life", 100], "below 100"),
        (["fit", PUMPS, "--column", "tim=1"], "did you mean 'time'"),
        (["residual", "--life", "weibull:30,2.5", "--usage", 1], "weibull:scale=NUMBER,shape=NUMBER"),
        (["residual", "--life", "exponential:1", "--usage", "uniform:low=3,high=1"], "low below high"),
        (["residual", "--strength", 1], "go together"),
        (["modelling"], "give --life"),
        (["fleet", PUMPS], "no failures column"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_packages_load_at_first_use():
    code = (
        "import sys, firerel_fast as fr\n"
        "assert not {'firerel_fast.life', 'firerel_fast.fleet'} & set(sys.modules)\n"
        "fr.fleet.Rates, fr.life.fit([1, 2, 4])\n"
        "assert 'scipy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
